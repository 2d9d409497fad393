"""Chooses the designs that are likely to be a question's answer, one after the other."""

from typing import Any

import numpy as np
from scipy.special import erfcx, ndtr

from surrogate_cec.problem.space import Array, keys
from surrogate_cec.search.hybrid.question.forecast import MOST_ROWS, Forecast
from surrogate_cec.search.hybrid.question.maximising import (
    maximise,
    other_systems,
    round_design,
)
from surrogate_cec.search.hybrid.question.outlook import best_predicted
from surrogate_cec.search.hybrid.rounds import Round
from surrogate_cec.search.operators.rounding import RISK
from surrogate_cec.search.protocol import Proposal

# Turn by turn, how many of the trials nearest to the best one the surrogates learn from. All
# of them show which other systems are good, and a few give the sharper picture of this one.
_ROWS = (MOST_ROWS, 130, 130)
_TUNING_STEPS = 10
_FIRST_STEP, _LEAST_STEP = 0.3, 0.003  # of the yardstick
_BOLDNESS = 2.0  # times the standard deviation: beside its best row, a process is too sure
_POWER = 2  # of the chance to keep the limits, as the surrogates promise most where they are wrong
_SURE = 1e-4  # of a range: the least standard deviation


def plan_answers(round_: Round, count: int) -> tuple[Proposal, dict[str, Any]]:
    """Up to `count` designs, and what to remember of this round."""
    task, rng, memory = round_.task, round_.rng, round_.memory.get("answer", {})
    turn, states = memory.get("turn", 0), memory.get("models", {})
    rows = _ROWS[turn % len(_ROWS)]
    state = states[str(rows)] | {"steps": _TUNING_STEPS} if str(rows) in states else {}
    forecast = Forecast(task, round_.coordinates, round_.history, state, rows)
    best = forecast.x[forecast.order[0]].tolist()
    step = _next_step(memory, best) if forecast.feasible.any() else _FIRST_STEP
    kept = {"models": states | {str(rows): forecast.state}, "step": step, "best": best}

    known, waiting, chosen = set(round_.known), round_.pending, round_.pending[:0]
    predicted = np.full((count, task.objectives + task.constraints), np.nan)
    for slot in range(count):
        if len(waiting):
            forecast.believe(waiting)
        upper = forecast.upper
        if turn + slot == 0:  # the design that the outlook shows
            found = best_predicted(forecast, known, rng)
        elif forecast.feasible.any():
            found = _improving(forecast, step / 3 ** (slot % 3), known, rng)
        else:
            found, upper = _approaching(forecast, turn + slot, known, rng)
        if not len(found):
            break
        waiting = round_design(forecast, found[0], upper, known)[None]
        chosen = np.vstack([chosen, waiting])
        known.update(keys(waiting))
        predicted[slot, forecast.columns] = forecast.predicted(waiting)[0]
    proposal = Proposal(chosen, predicted=predicted[: len(chosen)], rounded=True)
    return proposal, {"answer": kept | {"turn": turn + len(chosen)}}


def _next_step(memory: dict[str, Any], best: list[float]) -> float:
    """As in TuRBO (Eriksson et al. 2019): longer after a success, shorter after a failure."""
    if "best" not in memory:
        return _FIRST_STEP
    step = min(2 * memory["step"], 1) if best != memory["best"] else memory["step"] / 2
    return float(step) if step > _LEAST_STEP else _FIRST_STEP


def _improving(
    forecast: Forecast, step: float, known: set[bytes], rng: np.random.Generator
) -> Array:
    """Designs by constrained expected improvement (Gardner et al. 2014), up to `step` of it.

    A short step asks for the surest gain, which keeps the search on the safe side of a cliff.
    """
    best, upper, elite = forecast.order[:1], forecast.upper, forecast.elite()
    target = forecast.score_of(forecast.y[best]) + forecast.charge(forecast.x[best])

    def merit(x: Array) -> tuple[Array, Array]:
        said = forecast(x, upper)
        gain = target - said.score - forecast.charge(x)
        deviation = np.hypot(_BOLDNESS * said.deviation, _SURE * forecast.yardstick)
        whole = log_improvement(gain, deviation)
        beyond = log_improvement(gain - step * forecast.yardstick, deviation)
        capped = whole + np.log(-np.expm1(np.minimum(beyond - whole, -1e-9)))
        return capped + _POWER * said.log_chance, said.excess

    seeds = other_systems(forecast, elite, upper, rng)
    found = maximise(merit, forecast.coordinates, elite, seeds, known, rng)
    if len(found) and keys((fewer := _pruned(forecast, found[0]))[None])[0] not in known:
        found[0] = fewer
    return found


def _approaching(
    forecast: Forecast, turn: int, known: set[bytes], rng: np.random.Generator
) -> tuple[Array, Array]:
    """Designs for limits that no trial keeps yet, and the limits that they are to beat.

    The limits take turns: one is approached while the others hold. If they are out of reach, this
    shows how far each would have to move. Where no trial misses only one, the chance to keep them
    all is maximised.
    """
    upper, limited = forecast.upper.copy(), np.flatnonzero(np.isfinite(forecast.upper))
    broken, elite, aim = (forecast.y > upper)[:, limited], forecast.elite(), None
    alone = broken & (broken.sum(axis=1, keepdims=True) == 1)
    alone[:, -1] &= forecast.coordinates.space.confinement is None  # every new design keeps that
    if len(aims := np.flatnonzero(alone.any(axis=0))):
        aim = int(aims[turn % len(aims)])
        rows = np.flatnonzero(alone[:, aim])
        rows = rows[np.argsort(forecast.y[rows, limited[aim]], kind="stable")]
        upper[limited[aim]] = forecast.y[rows[0], limited[aim]]
        elite = np.vstack([forecast.x[rows[: len(elite)]], elite])

    def merit(x: Array) -> tuple[Array, Array]:
        said = forecast(x, upper)
        if aim is None:
            return said.log_chance, said.excess
        gain = log_improvement(-said.overrun[:, aim], np.hypot(said.doubt[:, aim], _SURE))
        return gain + _POWER * said.without(aim).log_chance, said.without(aim).excess

    return maximise(merit, forecast.coordinates, elite, elite[:0], known, rng), upper


def _pruned(forecast: Forecast, design: Array) -> Array:
    """The (dim,) design without the new devices that are predicted to do it no good.

    Expected improvement adds whatever the surrogates know least of, which mostly earns nothing.
    """
    coordinates = forecast.coordinates
    new = ~coordinates.built(forecast.x[forecast.order[0]])
    while len(devices := np.flatnonzero(coordinates.built(design) & new)):
        x = np.vstack([design, coordinates.without(design, devices)])
        said, counts = forecast(x, forecast.upper), coordinates.built(x).sum(axis=1)
        safe = (said.violation <= said.violation[0]) & (counts < counts[0])
        safe &= said.log_chance >= said.log_chance[0] - RISK
        scores = said.score + forecast.charge(x)
        if not (better := safe & (scores <= scores[0])).any():
            break
        design = x[np.where(better, scores, np.inf).argmin()]
    return design


def log_improvement(gain: Array, deviation: Array) -> Array:
    """The logarithm of expected improvement, which has a slope even far out (Ament et al. 2023)."""
    z = np.clip(gain / deviation, -1e4, 1e8)
    low, high = np.minimum(z, -1), np.maximum(z, -1)
    tail = np.log(np.maximum(1 + low * np.sqrt(np.pi / 2) * erfcx(-low / np.sqrt(2)), 1e-12))
    body = np.log(high * ndtr(high) + np.exp(-(high**2) / 2) / np.sqrt(2 * np.pi))
    return np.log(deviation) + np.where(z < -1, tail - (low**2 + np.log(2 * np.pi)) / 2, body)
