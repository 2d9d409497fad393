"""Objectives that a controller holds at a set point, for as long as the devices suffice.

Under peak shaving the peak import equals the threshold, until the battery runs empty and the peak
jumps. The best designs lie on the edge of that cliff. One smooth model sees a valley there, and
stays on its floor. So a process of its own learns where the set point holds.
"""

from typing import Any, NamedTuple

import numpy as np
from scipy.special import ndtr

from surrogate_cec.problem.space import Array, Mask
from surrogate_cec.search.hybrid.models.bands import Inputs
from surrogate_cec.search.hybrid.models.transforms import with_margins
from surrogate_cec.surrogates.models.gp import warped

_EXACT = 1e-9  # relative
_FEWEST_SETTINGS, _FEWEST_MISSES = 2, 4
_MOSTLY = 0.75  # of the other rows are worse than their set point
_SMALL_MISS = 0.05  # of the objective's range; larger ones count by their logarithm
_LEAST_MISSED = 0.25  # the quantile of the other rows below which none is expected
_FIRST_STEPS = 30


class SetPoint(NamedTuple):
    """An objective is `factor` times one variable in the rows that are `held`."""

    variable: int
    factor: float
    held: Mask


def find_set_point(values: Array, settings: Mask, y: Array) -> SetPoint | None:
    """The set point of the best of (n,) `y`, if one of the `settings` in (n, dim) `values` is."""
    best, found, most = y.argmin(), None, _FEWEST_SETTINGS - 1
    for variable in np.flatnonzero(settings & (values[best] != 0) & (y[best] != 0)):
        setting = values[:, variable]
        factor = y[best] / setting[best]
        miss = y - factor * setting
        held = np.abs(miss) <= _EXACT * np.abs(y)
        distinct = len(np.unique(np.round(setting[held & (y != 0)] / setting[best], 3)))
        missed = miss[~held] > 0
        if distinct > most and missed.sum() >= max(_FEWEST_MISSES, _MOSTLY * len(missed)):
            found, most = SetPoint(int(variable), float(factor), held), distinct
    return found


class SetPointModel:
    """Learns where (n,) `y` keeps its set point. `state` is plain data."""

    def __init__(
        self, law: SetPoint, given: Inputs, values: Array, y: Array, state: dict[str, Any]
    ) -> None:
        self._law, (features, trend), held = law, given, law.held
        miss = np.maximum(y - self._set_point(values), 0) * ~held / (_SMALL_MISS * np.ptp(y))
        margin = with_margins(features, np.log1p(miss)[:, None])[:, 0]
        margin /= margin.std()
        parts, steps = warped.pieces(features), state.get("steps", _FIRST_STEPS)
        theta = warped.start(features.shape[1], trend.shape[1])
        if len(state.get("theta", [])) == len(theta):
            theta = np.array(state["theta"])
        else:
            steps = _FIRST_STEPS
        if steps:
            theta = np.round(warped.refine(theta, parts, margin, steps, trend=trend), 3)
        self._margin = warped.WarpedGp(theta, parts, margin, trend)
        # A smooth model predicts a compromise beside the cliff, which does not exist.
        self.least_missed = float(np.quantile(y[~held], _LEAST_MISSED))
        self.typically_missed = float(np.median(y[~held]))
        self.state = {"theta": theta.tolist()}

    def _set_point(self, values: Array) -> Array:
        return self._law.factor * values[:, self._law.variable]

    def predict(self, given: Inputs, values: Array) -> tuple[Array, Array]:
        """(n,) chances that the set point holds, and its (n,) values."""
        parts = warped.pieces(given.features)
        mean, deviation = self._margin.predict(parts, spread=True, trend=given.trend)
        chance = ndtr(-mean / np.sqrt(deviation**2 + self._margin.kernel.noise))
        return chance, self._set_point(values)
