"""A dense trade-off curve by the ε-constraint method: each design answers a question in a gap."""

from dataclasses import replace
from itertools import combinations
from typing import Any

import numpy as np
from scipy.spatial.distance import cdist

from surrogate_cec.analysis.fronts import non_dominated, spread_of
from surrogate_cec.analysis.ranking import Ranking
from surrogate_cec.problem.space import Array, keys
from surrogate_cec.search.hybrid.question.answering import plan_answers
from surrogate_cec.search.hybrid.question.forecast import Forecast
from surrogate_cec.search.hybrid.question.maximising import round_design
from surrogate_cec.search.hybrid.question.outlook import best_predicted
from surrogate_cec.search.hybrid.rounds import Round
from surrogate_cec.search.protocol import Proposal, Task

_ROWS = 200
_END_EVERY = 6  # designs, of which one goes to an end of the curve
_WORTHWHILE = 0.005  # of the yardstick: what an end must promise
_TUNING_STEPS = 5
_MOST_POINTS = 150  # of the front, between which gaps are sought


def plan_curve(round_: Round, count: int) -> tuple[Proposal, dict[str, Any]]:
    """Up to `count` designs, and what to remember of this round."""
    task, history, memory = round_.task, round_.history, round_.memory.get("curve", {})
    # An exact objective makes the better limit, so a learned one is minimised.
    exact = task.exact.columns[: task.objectives] if task.exact else np.zeros(task.objectives)
    goal = int(np.argmin(exact))
    f = history.f[history.verified & (round_.y <= task.upper).all(axis=1)]
    if not len(f):
        return plan_answers(replace(round_, task=_asking(task, goal)), count)

    front, known, chosen = f[non_dominated(f)], set(round_.known), history.x[:0]
    turn, aims = memory.get("turn", 0), memory.get("aims", [])
    states, predicted = dict(memory.get("models", {})), np.full((count, len(task.upper)), np.nan)
    for _ in range(count + task.objectives):
        first, turn = turn < task.objectives, turn + 1
        end = first or len(front) < 2 or turn % _END_EVERY == 0
        if end:
            asked = _asking(task, (turn - 1 if first else turn // _END_EVERY) % task.objectives)
        else:
            aims = [*aims, _widest_gap(front, aims).tolist()]
            asked = _asking(task, goal, np.array(aims[-1]))
        assert asked.ranking is not None
        name = f"end {asked.ranking.columns[0]}" if end else "gap"
        state = states[name] | {"steps": _TUNING_STEPS} if name in states else {}
        forecast = Forecast(asked, round_.coordinates, history, state, _ROWS)
        states[name] = forecast.state
        if not len(found := best_predicted(forecast, known, round_.rng)):
            break
        if end and len(front) > 1 and forecast.promise(found[:1]) < _WORTHWHILE:
            continue
        design = round_design(forecast, found[0], forecast.upper, known)[None]
        predicted[len(chosen), forecast.columns] = forecast.predicted(design)[0]
        chosen = np.vstack([chosen, design])
        known.update(keys(design))
        if len(chosen) == count:
            break
    kept = {"curve": {"turn": turn, "aims": aims, "models": states}}
    return Proposal(chosen, predicted=predicted[: len(chosen)], rounded=True), kept


def _asking(task: Task, goal: int, aim: Array | None = None) -> Task:
    """The task of minimising one objective, with the others no worse than at `aim`."""
    limits = task.upper[: task.objectives]
    if aim is not None:
        limits = np.where(np.arange(task.objectives) == goal, limits, np.minimum(limits, aim))
    return replace(task, limits=limits, ranking=Ranking("weights", np.array([goal]), np.ones(1)))


def _widest_gap(front: Array, aims: list[list[float]]) -> Array:
    """The point halfway between two designs of the front that is furthest from all of them.

    Each earlier aim makes its gap count less, as nothing may be able to fill it.
    """
    span, some = spread_of(front), front[:: len(front) // _MOST_POINTS + 1]
    pairs = np.array(list(combinations(range(len(some)), 2)))
    middles = some[pairs].mean(axis=1)
    # Only between neighbours: across a bend, the middle lies off the front.
    apart = cdist(middles / span, front / span).min(axis=1)
    neighbours = apart >= 0.499 * np.linalg.norm(np.diff(some[pairs] / span, axis=1)[:, 0], axis=1)
    if aims:
        apart = apart / 3.0 ** (cdist(middles / span, aims / span) < apart[:, None] / 2).sum(axis=1)
    return np.asarray(middles[np.argmax(apart * (neighbours + 1e-3))])
