"""Runs a few finalists of a stochastic problem over scenarios that the search has not seen."""

import math
import warnings
from collections.abc import Callable, Sequence

import numpy as np
import pandas as pd

from surrogate_cec.analysis.fronts import minimised
from surrogate_cec.analysis.ranking import nearest_to_ideal, scaled
from surrogate_cec.errors import UsageError, whole_number
from surrogate_cec.problem import Objective, Problem
from surrogate_cec.problem.space import Array
from surrogate_cec.study.results.tables import trials_table
from surrogate_cec.study.settings import affordable
from surrogate_cec.study.storage.ledger import Ledger
from surrogate_cec.study.trial import Trial

DEFAULT_FINALISTS = 5
PILOT = 5  # scenarios that every finalist runs, to estimate the variance
RESERVED_EACH = 30  # simulations set aside per finalist, up to a quarter of the budget
EPSILON, DELTA_SHARE, ALPHA = 0.05, 0.05, 0.01


def scenarios_needed(variance: float) -> int:
    """The sample average approximation's N (Fracas 2022, eq. 5.1), for a scaled objective."""
    return math.ceil(3 * variance / (EPSILON * (1 - DELTA_SHARE)) ** 2 * math.log(1 / ALPHA))


def finalist_count(problem: Problem, confirm: bool | int | None, budget: int) -> int:
    """How many finalists the option `confirm` asks for."""
    if not confirm:
        return 0
    if not problem.stochastic:
        raise UsageError(
            "confirm runs designs over fresh scenarios, but this problem has none. "
            "Leave it out, or make the problem stochastic."
        )
    if budget < 2 * PILOT:
        raise UsageError(f"confirm counts against the budget, which must be {2 * PILOT} or more.")
    return DEFAULT_FINALISTS if confirm is True else whole_number("confirm", confirm, least=1)


def reserve(finalists: int, budget: int) -> int:
    """The part of the budget that the search leaves for the confirmation."""
    return min(finalists * RESERVED_EACH, max(budget // 4, PILOT))


def run_confirmation(
    ledger: Ledger, front: pd.DataFrame, count: int, simulate: Callable[[list[Trial]], None]
) -> None:
    """Confirm up to `count` designs of `front`. Scenarios that are stored are not run again."""
    searched = max((t.number for t in ledger.trials if t.stage != "confirm"), default=-1) + 1
    budget = ledger.settings.budget or 0
    # What was left when the search ended, so that resuming makes the same plan.
    room = affordable(budget - sum(map(ledger.cost, ledger.trials[:searched])))
    if front.empty or room < PILOT:
        why = "no design is feasible" if front.empty else "the budget is spent: raise it"
        warnings.warn(f"Nothing was confirmed, because {why}.", stacklevel=2)
        return
    objectives = ledger.settings.searched(ledger.problem)
    count = min(count, room // PILOT)
    if ledger.settings.asked(ledger.problem).kind:  # the front is then ranked
        rows = list(range(min(count, len(front))))
    else:
        rows = spread_out(minimised(front, objectives), count)
    finalists = [ledger.trials[number] for number in front["trial"].iloc[rows]]
    pilot = _run(ledger, finalists, PILOT, simulate)
    # Asked for more finalists than before, the budget may not reach the new ones.
    finalists = [each for each, runs in zip(finalists, pilot, strict=True) if runs]
    if not finalists:
        return
    needed = max(_needed(ledger, objectives, pilot), PILOT)
    ledger.note(finalists=[each.number for each in finalists], scenarios_needed=needed)
    possible = room // len(finalists)
    runs = _run(ledger, finalists, min(needed, possible), simulate)
    if (done := min(map(len, runs))) < needed:
        warnings.warn(
            f"The budget paid for {done} of the {needed} scenarios that each finalist should "
            "run, so the intervals are wider. Confirm fewer designs, or raise the budget.",
            stacklevel=2,
        )


def spread_out(f: Array, count: int) -> list[int]:
    """The best compromise, then again and again the row furthest from those chosen."""
    points = scaled(f)
    chosen = [nearest_to_ideal(f)]
    distance = np.full(len(f), np.inf)
    while len(chosen) < min(count, len(f)):
        distance = np.minimum(distance, np.linalg.norm(points - points[chosen[-1]], axis=1))
        distance[chosen] = -1
        chosen.append(int(distance.argmax()))
    return chosen


def _run(
    ledger: Ledger,
    finalists: Sequence[Trial],
    scenarios: int,
    simulate: Callable[[list[Trial]], None],
) -> list[list[Trial]]:
    """Every finalist's trials in scenarios 1 to `scenarios`, which are the same for all."""
    fresh = range(1, scenarios + 1)
    wanted = [(each.design, scenario) for scenario in fresh for each in finalists]
    missing = [(design, at) for design, at in wanted if not ledger.find(design, scenario=at)]
    most = affordable((ledger.settings.budget or 0) - ledger.spent)
    trials = [
        Trial(number=number, design=design, stage="confirm", scenario=scenario)
        for number, (design, scenario) in enumerate(missing[:most], start=len(ledger.trials))
    ]
    ledger.add(trials)
    simulate(trials)
    return [
        [trial for at in fresh if (trial := ledger.find(each.design, scenario=at))]
        for each in finalists
    ]


def _needed(ledger: Ledger, objectives: Sequence[Objective], pilot: list[list[Trial]]) -> int:
    """N for the most variable objective, scaled by its spread over the study's designs."""
    history = ledger.history.view()
    weights = ledger.settings.weights
    mix = np.array([[weights[o.name]] for o in objectives]) if weights else np.eye(len(objectives))
    low, high = np.percentile(history.f[history.verified] @ mix, [5, 95], axis=0)
    worst = 0.0
    for trials in pilot:
        good = [trial for trial in trials if trial.status == "ok"]
        if len(good) > 1:
            f = minimised(trials_table(ledger.problem, good), objectives) @ mix
            scale = np.where(high > low, high - low, np.abs(f).max(axis=0))
            worst = max(worst, (f / np.where(scale > 0, scale, 1)).var(axis=0, ddof=1).max())
    return scenarios_needed(worst)
