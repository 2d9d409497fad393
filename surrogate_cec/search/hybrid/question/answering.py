"""Chooses the designs that are likely to be a question's answer, one after the other."""

from typing import Any

import numpy as np
from scipy.special import erfcx, ndtr

from surrogate_cec.problem.space import Array, keys, unseen
from surrogate_cec.search.hybrid.question.forecast import MOST_ROWS, Forecast
from surrogate_cec.search.hybrid.question.maximising import (
    Merit,
    maximise,
    other_systems,
    round_design,
)
from surrogate_cec.search.hybrid.question.outlook import best_predicted
from surrogate_cec.search.hybrid.rounds import Round
from surrogate_cec.search.protocol import Proposal

# Turn by turn, how many of the trials nearest to the best one the surrogates learn from. All
# of them show which other systems are good, and a few give the sharper picture of this one.
_ROWS = (MOST_ROWS, 130, 130)
_TUNING_STEPS = 10
_FIRST_STEP, _LEAST_STEP = 0.3, 0.003  # of the yardstick
_BOLDNESS = 2.0  # times the standard deviation: beside its best row, a process is too sure
_POWER = 2  # of the chance to keep the limits, as the surrogates promise most where they are wrong


def log_improvement(gain: Array, deviation: Array) -> Array:
    """The logarithm of expected improvement, which has a slope even far out (Ament et al. 2023)."""
    z = np.clip(gain / deviation, -1e4, 1e8)
    low, high = np.minimum(z, -1), np.maximum(z, -1)
    tail = np.log(np.maximum(1 + low * np.sqrt(np.pi / 2) * erfcx(-low / np.sqrt(2)), 1e-12))
    body = np.log(high * ndtr(high) + np.exp(-(high**2) / 2) / np.sqrt(2 * np.pi))
    return np.log(deviation) + np.where(z < -1, tail - (low**2 + np.log(2 * np.pi)) / 2, body)


def plan_answers(round_: Round, count: int) -> tuple[Proposal, dict[str, Any]]:
    """Up to `count` designs, and what to remember of this round."""
    task, memory = round_.task, round_.memory.get("answer", {})
    turn, states = memory.get("turn", 0), memory.get("models", {})
    rows = _ROWS[turn % len(_ROWS)]
    state = states.get(str(rows), {})
    state = state | {"steps": _TUNING_STEPS} if state else {}
    forecast = Forecast(task, round_.coordinates, round_.history, state, rows)
    state, known, waiting = forecast.state, set(round_.known), round_.pending
    step = memory.get("step", _FIRST_STEP)
    best = forecast.x[forecast.order[0]].tolist()
    if "best" in memory and forecast.feasible.any():
        step = min(step * 2, 1) if best != memory["best"] else step * 0.5
        step = step if step > _LEAST_STEP else _FIRST_STEP
    chosen, predicted = [], np.full((count, task.objectives + task.constraints), np.nan)
    for slot in range(count):
        if len(waiting):
            forecast.believe(waiting)
        merit, upper = _merit(forecast, turn + slot, step * 3.0 ** -(slot % 3))
        if turn + slot:
            elite = forecast.elite()
            seeds = other_systems(forecast, elite, upper, round_.rng)
            found = maximise(merit, round_.coordinates, elite, seeds, known, round_.rng)
        else:  # the design that the outlook shows
            found = best_predicted(forecast, known, round_.rng)
        if not len(found):
            break
        waiting = found[:1]
        for design in found[:3]:  # the best may round to a design that has run
            if len(new := unseen(round_design(forecast, design, upper)[None], known)):
                waiting = new
                break
        chosen.append(waiting[0])
        known.update(keys(waiting))
        predicted[slot, forecast.columns] = forecast.predicted(waiting)[0]
    x = np.array(chosen).reshape(-1, task.space.dim)
    kept = {
        "answer": {
            "turn": turn + len(x),
            "models": states | {str(rows): state},
            "step": step,
            "best": best,
        }
    }
    return Proposal(x, predicted=predicted[: len(x)], rounded=True), kept


def _merit(forecast: Forecast, turn: int, step: float) -> tuple[Merit, Array]:
    """Constrained expected improvement (Gardner et al. 2014), and the limits that it assumes.

    While no design keeps the limits, it is the chance to keep them. Every other turn they are then
    moved halfway to the nearest miss, so that limits out of reach still get ever nearer misses.
    """
    best, upper = forecast.order[:1], forecast.upper
    if not forecast.feasible.any() and turn % 2:
        upper = np.maximum(upper, (upper + forecast.y[best[0]]) / 2)
    target = forecast.score_of(forecast.y[best]) + forecast.charge(forecast.x[best])

    def merit(x: Array) -> tuple[Array, Array]:
        said = forecast(x, upper)
        gain = target - said.score - forecast.charge(x)
        if not forecast.feasible.any():
            return said.log_chance + 0.1 * np.tanh(gain / forecast.scale), said.excess
        deviation = np.hypot(_BOLDNESS * said.deviation, 1e-4 * forecast.yardstick)
        value = log_improvement(gain, deviation)
        beyond = log_improvement(gain - step * forecast.yardstick, deviation)
        value = value + np.log(-np.expm1(np.minimum(beyond - value, -1e-9)))
        return value + _POWER * said.log_chance, said.excess

    return merit, upper
