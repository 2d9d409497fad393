"""The settings of a study, and the task that they give to a strategy."""

import json
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from numbers import Real
from typing import Any

import numpy as np

from surrogate_cec.analysis.limits import Limits, read_limits
from surrogate_cec.errors import UsageError, unknown_name, whole_number
from surrogate_cec.problem import Objective, Problem
from surrogate_cec.search.protocol import Task, exact_outputs

DEFAULT_BATCH_SIZE = 10
ASSUMED_BUDGET = 300  # what strategies plan for when a study has no budget
_ROUNDING = 1e-9  # coarse shares of a budget do not add up exactly
MAX_BUDGET = 2**63
MAX_BATCH_SIZE = 100_000
MAX_SAMPLES = 10_000_000


def affordable(room: float, cost: float = 1) -> int:
    """How many simulations of this cost fit into what is left of a budget."""
    return max(math.floor(min(room / cost + _ROUNDING, 2**62)), 0)


def bounded(name: str, value: object, *, least: int = 1, most: int) -> int:
    """A whole number that is not absurd either, be it typed or stored."""
    if (number := whole_number(name, value, least=least)) > most:
        raise UsageError(f"{name} must be at most {most:,}, not {number!s:.40}.")
    return number


def _check_sizes(part: "StudySettings | SearchPlan", most_batch: int) -> None:
    for name, most in (("budget", MAX_BUDGET), ("batch_size", most_batch)):
        if (value := getattr(part, name)) is not None:
            bounded(name, value, least=0, most=most)


@dataclass(frozen=True, kw_only=True)
class StudySettings:
    """How a study searches. Only the budget and the batch size may change on resuming."""

    strategy: str = "hybrid"
    seed: int = 0
    budget: int | None = None
    batch_size: int | None = None
    surrogate: str = "auto"
    objectives: list[str] = field(default_factory=list)
    weights: dict[str, float] | None = None
    limits: dict[str, float] | None = None
    strategy_options: dict[str, Any] = field(default_factory=dict)

    def __post_init__(self) -> None:
        _check_sizes(self, MAX_BATCH_SIZE)

    def searched(self, problem: Problem) -> list[Objective]:
        """The objectives that the search is after, in the problem's order."""
        return [each for each in problem.objectives if each.name in self.objectives]


@dataclass(frozen=True, kw_only=True)
class SearchPlan:
    """What the strategy was told at the start. It never changes, so that a replay is exact."""

    budget: int
    batch_size: int
    coarse_cost: float | None

    def __post_init__(self) -> None:
        _check_sizes(self, MAX_SAMPLES)  # an unfinished dataset of format 1 is one batch


def checked_settings(
    problem: Problem,
    *,
    strategy: str,
    seed: int,
    budget: int | None,
    batch_size: int | None,
    surrogate: str,
    objectives: Sequence[str] | None,
    weights: Mapping[str, float] | None,
    limits: Limits | None,
    strategy_options: Mapping[str, Any] | None,
) -> StudySettings:
    """The settings in the form in which they are stored, or an error that names the mistake."""
    if not isinstance(problem, Problem):
        raise UsageError(
            f"problem must be a Problem, not {problem!r:.80}. "
            "load_problem gives one for a built-in name or a study file."
        )
    names = [each.name for each in problem.objectives]
    if objectives is not None:
        names = _subset([objectives] if isinstance(objectives, str) else list(objectives), names)
    if weights is not None:
        weights = _weights(weights, names)
        if min(weights.values(), default=0) < 0 or not any(weights.values()):
            raise UsageError(
                "weights must be at least 0, and one above 0. "
                "A maximised objective needs no minus sign."
            )
        if objectives is not None and (unweighted := [n for n in names if n not in weights]):
            raise UsageError(f"{unweighted[0]!r} has no weight. Give it one, or leave it out.")
        names = list(weights)
    if surrogate != "auto":
        _check_surrogate(surrogate)
    return StudySettings(
        strategy=strategy,
        seed=whole_number("seed", seed, least=0),
        budget=None if budget is None else whole_number("budget", budget, least=1),
        batch_size=None if batch_size is None else whole_number("batch_size", batch_size, least=1),
        surrogate=surrogate,
        objectives=names,
        weights=None if weights is None else dict(weights),
        limits=_worst_values(limits, problem, names) if limits else None,
        strategy_options=_plain_options(strategy_options or {}),
    )


def make_task(problem: Problem, settings: StudySettings, plan: SearchPlan) -> Task:
    """The study as its strategy sees it."""
    searched = settings.searched(problem)
    weights = limits = None
    if settings.weights:
        weights = np.array([settings.weights[each.name] for each in searched])
    if worst := settings.limits:
        limits = np.array([o.sign * worst[o.name] if o.name in worst else np.inf for o in searched])
    return Task(
        space=problem.space,
        objectives=len(searched),
        constraints=sum(len(each.sides) for each in problem.constraints),
        seed=settings.seed,
        budget=plan.budget,
        batch_size=plan.batch_size,
        weights=weights,
        limits=limits,
        coarse_cost=plan.coarse_cost,
        surrogate=settings.surrogate,
        noisy=problem.noisy,
        exact=exact_outputs(problem, searched),
    )


def to_json(value: Any) -> str:
    """JSON that keeps every bit of a float, and takes NumPy's values too."""
    return json.dumps(value, default=_listed, separators=(",", ":"))


def _listed(value: Any) -> Any:
    if isinstance(value, Mapping):
        return dict(value)
    if hasattr(value, "tolist"):
        return value.tolist()
    raise UsageError(f"{value!r:.80} cannot be stored. Use numbers, text, lists and dicts.")


def _subset(chosen: list[str], names: list[str]) -> list[str]:
    if not chosen:
        raise UsageError(f"Name at least one objective. Choose from: {', '.join(names)}.")
    for name in chosen:
        if name not in names:
            raise unknown_name("objective", name, names)
    return [name for name in names if name in chosen]


def _weights(given: Mapping[str, float], names: list[str]) -> dict[str, float]:
    if not isinstance(given, Mapping):
        raise UsageError(f"weights must be a dict of objective names and numbers, not {given!r}.")
    for name, value in given.items():
        if name not in names:
            raise unknown_name("objective in weights:", name, names)
        if isinstance(value, bool) or not isinstance(value, Real) or not math.isfinite(value):
            raise UsageError(f"weights: {name} must be a finite number, not {value!r}.")
    return {name: float(given[name]) for name in names if name in given}


def _worst_values(given: Limits, problem: Problem, names: list[str]) -> dict[str, float]:
    maximised = {each.name for each in problem.objectives if each.maximize}
    worst: dict[str, float] = {}
    for limit in read_limits(given, problem, names):
        if limit.sign.startswith(">") != (limit.name in maximised):
            raise UsageError(
                f"The limit '{limit}' rules out the best values of {limit.name}. A search takes "
                "the worst acceptable value; for any other bound, add a constraint to the problem."
            )
        if limit.name in worst:
            raise UsageError(f"{limit.name} has two limits. Keep one.")
        worst[limit.name] = limit.value
    return {name: worst[name] for name in names if name in worst}


def _plain_options(options: Mapping[str, Any]) -> dict[str, Any]:
    if not isinstance(options, Mapping):
        raise UsageError(f"strategy_options must be a dict, not {options!r}.")
    return json.loads(to_json(options))


def _check_surrogate(name: str) -> None:
    from surrogate_cec.surrogates.models import MODELS

    if name not in MODELS:
        raise unknown_name("surrogate", name, ["auto", *MODELS])
