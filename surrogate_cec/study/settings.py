"""The settings of a study, and the task that they give to a strategy."""

import json
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from difflib import get_close_matches
from numbers import Real
from typing import Any

import numpy as np

from surrogate_cec.analysis.limit_checks import check_limits, confined_space
from surrogate_cec.analysis.limits import Limit, Limits, named_in, read_limits
from surrogate_cec.analysis.question import Question, read_question
from surrogate_cec.errors import UsageError, unknown_name, whole_number
from surrogate_cec.problem import Objective, Problem
from surrogate_cec.search.protocol import Task, Term, exact_outputs

DEFAULT_BATCH_SIZE = 10
ASSUMED_BUDGET = 300  # what strategies plan for when a study has no budget
_ROUNDING = 1e-9  # coarse shares of a budget do not add up exactly
_MISSPELT = 0.85  # how like a known name another must be to count as a slip
MAX_BUDGET = 2**63
MAX_BATCH_SIZE = 100_000
MAX_SAMPLES = 10_000_000


def affordable(room: float, cost: float = 1) -> int:
    """How many simulations of this cost fit into what is left of a budget."""
    return max(math.floor(min(room / cost + _ROUNDING, 2**62)), 0) if cost else 2**62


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
    """How a study searches. The budget, the batch size and the preferences may change on resuming.

    `limits` are worst values of the searched objectives. A `question` is there if anything more
    was asked, and then holds all limits. A `refinement` has the `trial` it began from, if any.
    """

    strategy: str = "hybrid"
    seed: int = 0
    budget: int | None = None
    batch_size: int | None = None
    surrogate: str = "auto"
    objectives: list[str] = field(default_factory=list)
    weights: dict[str, float] | None = None
    limits: dict[str, float] | None = None
    strategy_options: dict[str, Any] = field(default_factory=dict)
    question: dict[str, Any] | None = None
    refinement: dict[str, Any] | None = None

    def __post_init__(self) -> None:
        _check_sizes(self, MAX_BATCH_SIZE)

    def searched(self, problem: Problem) -> list[Objective]:
        """The objectives that the search is after, in the problem's order."""
        return [each for each in problem.objectives if each.name in self.objectives]

    def asked(self, problem: Problem) -> Question:
        """The preferences, in whichever form they are stored."""
        if self.question:
            return Question.from_dict(self.question, problem)
        limits = tuple(read_limits(self.limits or {}, problem, self.objectives))
        return Question(
            limits=limits, kind="fitness" if self.weights else None, values=self.weights
        )

    def terms(self, problem: Problem) -> list[Term]:
        """The columns of f and g: objectives, constraints, and the limits that `limits` lacks."""
        searched = self.searched(problem)
        terms = [Term(each.name, each.sign) for each in searched]
        terms += [Term(each.name, *side) for each in problem.constraints for side in each.sides]
        limits = [each for each in self.asked(problem).limits if not _is_worst(each, searched)]
        for each in limits:
            if each.name not in problem.variable_names:
                sides = {"<": (1.0, each.high), ">": (-1.0, each.low), "=": (0.0, each.value)}
                terms.append(Term(each.name, *sides[each.sign[0]]))
        return terms + [Term(None, 1.0)] * any(e.name in problem.variable_names for e in limits)


@dataclass(frozen=True, kw_only=True)
class SearchPlan:
    """What the strategy was told at its start. It stays as it is, so that a replay is exact."""

    budget: int
    batch_size: int
    coarse_cost: float | None

    def __post_init__(self) -> None:
        _check_sizes(self, MAX_SAMPLES)  # an unfinished dataset of format 1 is one batch


def checked_problem(problem: Any) -> Problem:
    if not isinstance(problem, Problem):
        raise UsageError(
            f"problem must be a Problem, not {problem!r:.80}. "
            "load_problem gives one for a built-in name or a study file."
        )
    return problem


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
    outputs: Sequence[str] | None = (),
    **ranking: Any,
) -> StudySettings:
    """The settings in the form in which they are stored, or an error that names the mistake.

    `outputs` are the further ones that the simulator returns; None if only a simulation can tell.
    `ranking` holds `by`, `scaled_weights` and `target`.
    """
    names = [each.name for each in checked_problem(problem).objectives]
    if objectives is not None:
        names = subset_of([objectives] if isinstance(objectives, str) else list(objectives), names)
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
    if limits is not None and not isinstance(limits, Mapping | str) and hasattr(limits, "__iter__"):
        limits = list(limits)
    columns = _limit_columns(problem, limits or (), outputs)
    question = read_question(problem, columns, limits=limits or None, **ranking)
    if weights is not None:
        if question.kind:
            raise UsageError("Give only one of weights, scaled_weights, target and by.")
        question = replace(question, kind="fitness", values=weights)
    elif question.values:
        wanted = {*question.values, *(names if objectives is not None else ())}
        names = [each.name for each in problem.objectives if each.name in wanted]
    settings = StudySettings(
        strategy=strategy,
        seed=whole_number("seed", seed, least=0),
        budget=None if budget is None else whole_number("budget", budget, least=1),
        batch_size=None if batch_size is None else whole_number("batch_size", batch_size, least=1),
        surrogate=surrogate,
        objectives=names,
        strategy_options=_plain_options(strategy_options or {}),
    )
    return with_question(settings, question, problem)


def with_question(settings: StudySettings, question: Question, problem: Problem) -> StudySettings:
    """The settings of a search for the answer to `question`."""
    check_limits(question.limits, problem)
    searched = settings.searched(problem)
    question.ranking(searched)  # which refuses what cannot be ranked
    worst = {
        each.name: each.sign * min(each.sign * limit.value for limit in own)
        for each in searched
        if (own := [limit for limit in question.limits if _is_worst(limit, [each])])
    }
    weights = None
    if question.kind == "fitness" and question.values:
        weights = {each.name: question.values.get(each.name, 0.0) for each in searched}
    plain = len(worst) == len(question.limits) and question.kind in (None, "fitness")
    stored = None if plain and settings.refinement is None else question.to_dict()
    return replace(settings, weights=weights, limits=worst or None, question=stored)


def make_task(problem: Problem, settings: StudySettings, plan: SearchPlan) -> Task:
    """The study as its strategy sees it."""
    searched = settings.searched(problem)
    weights = limits = None
    if settings.weights:
        weights = np.array([settings.weights[each.name] for each in searched])
    question, terms = settings.asked(problem), settings.terms(problem)
    if settings.limits:
        limits = np.full(len(searched), np.inf)
        for i, each in enumerate(searched):
            own = (
                e.high if each.sign > 0 else -e.low for e in question.limits if e.name == each.name
            )
            limits[i] = min(own, default=np.inf)
    space = confined_space(question.limits, problem)
    return Task(
        space=space,
        objectives=len(searched),
        constraints=len(terms) - len(searched),
        seed=settings.seed,
        budget=plan.budget,
        batch_size=plan.batch_size,
        weights=weights,
        limits=limits,
        coarse_cost=plan.coarse_cost,
        surrogate=settings.surrogate,
        noisy=problem.noisy,
        exact=exact_outputs(space, terms, problem.exact_names),
        ranking=question.ranking(searched) if settings.question and question.kind else None,
        refining=settings.refinement is not None,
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


def subset_of(chosen: list[str], names: list[str]) -> list[str]:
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


def _is_worst(limit: Limit, objectives: Sequence[Objective]) -> bool:
    """Whether a limit gives the worst acceptable value of one of these objectives."""
    return any(
        each.name == limit.name and limit.sign[0] == (">" if each.maximize else "<")
        for each in objectives
    )


def _limit_columns(problem: Problem, limits: Limits, outputs: Sequence[str] | None) -> list[str]:
    """What a limit may name. Before any simulation, that is whatever looks like no misspelling."""
    listed = problem.source.get("outputs", ()) if "builtin" in problem.source else ()
    declared = [*problem.output_names, *problem.formulas, *problem.simulated_names, *listed]
    known = list(dict.fromkeys([*problem.variable_names, *declared, *(outputs or ())]))
    if outputs is not None or listed:
        return known
    folded = [each.casefold() for each in known]
    return known + [
        name
        for name in map(str, named_in(limits, known))
        if name and not get_close_matches(name.casefold(), folded, cutoff=_MISSPELT)
        if not any(each.startswith(f"{name.casefold()}_") for each in folded)
    ]


def _plain_options(options: Mapping[str, Any]) -> dict[str, Any]:
    if not isinstance(options, Mapping):
        raise UsageError(f"strategy_options must be a dict, not {options!r}.")
    return json.loads(to_json(options))


def _check_surrogate(name: str) -> None:
    from surrogate_cec.surrogates.models import MODELS

    if name not in MODELS:
        raise unknown_name("surrogate", name, ["auto", *MODELS])
