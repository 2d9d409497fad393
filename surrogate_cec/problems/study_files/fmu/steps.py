"""The simulated time of an FMU, and a step that suits its solver and its table of inputs."""

import math
import warnings
from collections.abc import Mapping
from typing import Any

import numpy as np

from surrogate_cec.errors import UsageError
from surrogate_cec.problem.space import Array
from surrogate_cec.problems.study_files.fmu.inputs import InputTable
from surrogate_cec.problems.study_files.fmu.model import Model

DEFAULT_STEPS = 1000
MAX_STEPS = 10**7
_MOST_UNASKED = 10**6  # steps that a table may bring about
_FINE = 0.02  # of the time between two rows: steps this short need not fall on them
_TICK_S = 1e-6


def simulated_time(keys: Mapping[str, Any], model: Model) -> tuple[float, float]:
    """The start and the stop."""
    start_s = keys.get("start_time_s", model.experiment("startTime")) or 0.0
    if (stop_s := keys.get("stop_time_s", model.experiment("stopTime"))) is None:
        raise UsageError("The FMU does not say how long to simulate. Add stop_time_s.")
    if not 0 < stop_s - start_s < math.inf:
        raise UsageError(f"stop_time_s ({stop_s:g}) must come after start_time_s ({start_s:g}).")
    return float(start_s), float(stop_s)


def chosen_step(
    given_s: float | None, model: Model, table: InputTable | None, start_s: float, stop_s: float
) -> float:
    """The file's step, or else the FMU's, or else one that brings every row of the table to it."""
    span_s, inner_s = stop_s - start_s, model.internal_step_s
    events = not model.varies_step or model.is_fmi1
    turns_s = table.turns_s(events=events) - start_s if table else np.empty(0)
    # Left to FMPy, the step is doubled until at most 1,000 remain, which changes the results.
    if given_s is not None:
        step_s = float(given_s)
    elif stated_s := model.experiment("stepSize"):
        step_s = min(stated_s, span_s)
    else:
        step_s = _default_step(span_s, turns_s, inner_s)
    if not span_s / MAX_STEPS <= step_s <= span_s:
        whose = "" if given_s is not None else ", the FMU's own"
        raise UsageError(
            f"step_s must be from {span_s / MAX_STEPS:g} to {span_s:g} s, not {step_s:g}{whose}."
        )
    if not (model.varies_step or divides(step_s, span_s)):
        steps = math.ceil(span_s / step_s)
        raise UsageError(
            f"The FMU takes only steps of one length, and step_s = {step_s:g} does not divide "
            f"the simulated {span_s:g} s. Change step_s, or set stop_time_s = "
            f"{start_s + steps * step_s:.12g}."
        )
    if inner_s and not divides(inner_s, step_s):
        warnings.warn(
            f"The FMU's solver takes steps of {inner_s:g} s, so its signals lag behind steps of "
            f"{step_s:g} s. Make step_s a multiple of {inner_s:g}.",
            stacklevel=2,
        )
    if table and model.has_solver and step_s > (apart_s := _least_gap(turns_s)) * (1 + 1e-6):
        warnings.warn(
            f"The FMU reads its inputs every {step_s:g} s, and so misses rows of {table.name}, "
            f"which are as little as {apart_s:g} s apart. Lower step_s.",
            stacklevel=2,
        )
    return step_s


def divides(step_s: float, span_s: float) -> bool:
    return math.isclose(round(span_s / step_s) * step_s, span_s, rel_tol=1e-9)


def _default_step(span_s: float, turns_s: Array, inner_s: float) -> float:
    """A thousandth of the time, or less so that steps fall on the turns and on the solver's own."""
    step_s, apart_s = span_s / DEFAULT_STEPS, _least_gap(np.r_[0, turns_s, span_s])
    whole_s = span_s  # which the step is to divide
    if step_s > _FINE * apart_s:
        ticks = math.gcd(*(round(each / _TICK_S) for each in (*turns_s, span_s)))
        whole_s = round(ticks * _TICK_S, 6)
        if whole_s < span_s / _MOST_UNASKED or not divides(whole_s, span_s):  # irregular times
            whole_s = span_s / min(math.ceil(span_s / apart_s), _MOST_UNASKED)
    if not divides(step_s, whole_s):
        step_s = whole_s / math.ceil(whole_s / step_s)
    if not inner_s or divides(inner_s, step_s):
        return step_s
    count = round(whole_s / inner_s)
    most = min(max(int(step_s / inner_s), 1), _MOST_UNASKED)
    return inner_s * next(each for each in range(most, 0, -1) if count % each == 0)


def _least_gap(times_s: Array) -> float:
    return float(np.diff(times_s).min(initial=math.inf))
