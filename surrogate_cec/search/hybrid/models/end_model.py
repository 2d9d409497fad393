"""A Gaussian process of one objective that attends to its best values."""

from collections.abc import Callable
from typing import Any

import numpy as np

from surrogate_cec.analysis.correlation import spearman
from surrogate_cec.problem.space import Array
from surrogate_cec.search.hybrid.models.bands import EndModel, Inputs
from surrogate_cec.search.hybrid.models.processes import OutputGps
from surrogate_cec.search.hybrid.models.transforms import saturated

_STEPS = 10
_OFFSET = 0.01  # of an outlay's median, so that nothing is divided by 0
_CLEARLY_LESS = np.log(0.95)  # of the ratio of two errors

Factor = Callable[[Array], Array]  # of (n, k) exact objectives: what (n,) values are multiplied by


def fit_end_model(
    inputs: Callable[[Array], tuple[Inputs, Array]],
    x: Array,
    y: Array,
    state: dict[str, Any],
    worst: float = -np.inf,
) -> EndModel:
    """Of (n,) `y` at the designs `x`. `inputs` gives their features and their exact objectives.

    Values up to `worst` matter too, even if they are among the poor ones.

    A return, such as the IRR, is a benefit over an outlay. It is steepest where the outlay is
    small, which is where its end lies. So where that predicts left-out rows better, the benefit is
    learned, and divided by the outlay, which is exact.
    """
    given, exact = inputs(x)
    factors: dict[str, Factor] = {"theta": lambda exact: np.ones(len(exact))}
    if outlay := _outlay(y, exact):
        factors["benefit"] = outlay
    processes, errors = {}, []
    for name, factor in factors.items():
        last = {"theta": state[name], "steps": _STEPS} if name in state else {}
        values = y * factor(exact)
        target = saturated(values[:, None], values[y <= worst].max(initial=-np.inf))
        processes[name] = process = OutputGps(given, target, 0, last, noisy=False)
        error = np.abs(process.left_out[:, 0] / factor(exact) - y)[
            y <= max(np.median(y), worst)
        ].mean()
        errors.append(np.log(error + 1e-300))
    lead = float(errors[-1] - errors[0])
    lead = (lead + state.get("lead", lead)) / 2
    chosen = "benefit" if outlay and lead < _CLEARLY_LESS else "theta"

    def predict(x: Array) -> tuple[Array, Array]:
        given, exact = inputs(x)
        low, middle, _ = processes[chosen].levels(given) / factors[chosen](exact)
        return middle, middle - low

    thetas = {name: each.state["theta"] for name, each in processes.items()}
    return EndModel(predict, thetas | {"lead": lead})


def _outlay(y: Array, exact: Array) -> Factor | None:
    """For a maximised `y`: the exact objective, never negative, that it depends on most."""
    typical = np.median(exact, axis=0)
    usable = np.flatnonzero((exact.min(axis=0) >= 0) & (typical > 0))
    if y.min() >= 0 or not len(usable):
        return None
    column = usable[np.abs(spearman(exact[:, usable], y[:, None])).argmax()]
    return lambda exact: np.maximum(exact[:, column], 0) / typical[column] + _OFFSET
