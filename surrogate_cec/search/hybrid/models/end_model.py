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
    *,
    worst: float = -np.inf,
    smooth: Callable[[Array], Inputs] | None = None,
) -> EndModel:
    """Of (n,) `y` at the designs `x`. `inputs` gives their features and their exact objectives.

    Values up to `worst` matter too, even if they are among the poor ones. Of up to three forms, the
    one is used that predicts left-out rows best:

    - The objective, with its poor values levelled off.
    - A return, such as the IRR, is a benefit over an outlay. It is steepest where the outlay is
      small, which is where its end lies. So the benefit is learned, and divided by the outlay.
    - The objective as it is, on the `smooth` inputs. Levelling off would hide that it is nearly a
      sum of the variables' effects, as money and emissions often are.
    """
    exact = inputs(x)[1]
    factors: dict[str, Factor] = {"theta": lambda exact: np.ones(len(exact))}
    if outlay := _outlay(y, exact):
        factors["benefit"] = outlay
    if smooth:
        factors["smooth"] = factors["theta"]

    def given(name: str, x: Array) -> Inputs:
        return smooth(x) if smooth and name == "smooth" else inputs(x)[0]

    processes, errors = {}, {}
    for name, factor in factors.items():
        last = {"theta": state[name], "steps": _STEPS} if name in state else {}
        target = (y * factor(exact))[:, None]
        if name != "smooth":
            target = saturated(target, target[y <= worst].max(initial=-np.inf))
        processes[name] = process = OutputGps(given(name, x), target, 0, last, noisy=False)
        misses = np.abs(process.left_out[:, 0] / factor(exact) - y)
        errors[name] = np.log(misses[y <= max(np.median(y), worst)].mean() + 1e-300)
    lead = float(errors.get("benefit", errors["theta"]) - errors["theta"])
    lead = (lead + state.get("lead", lead)) / 2
    chosen = "benefit" if outlay and lead < _CLEARLY_LESS else "theta"
    if smooth and errors["smooth"] < errors[chosen]:
        chosen = "smooth"

    def predict(x: Array) -> tuple[Array, Array]:
        low, middle, _ = processes[chosen].levels(given(chosen, x)) / factors[chosen](inputs(x)[1])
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
