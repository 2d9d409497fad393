"""A Gaussian process for every output, refitted from its last state after each batch."""

from typing import Any

import numpy as np

from surrogate_cec.analysis.fronts import spread_of
from surrogate_cec.problem.space import Array, Mask
from surrogate_cec.search.hybrid.models.bands import LEVELS, Inputs, Prediction
from surrogate_cec.search.hybrid.models.transforms import LINEAR, OFFSETS, LogScale, Polar
from surrogate_cec.surrogates.models.gp import warped
from surrogate_cec.surrogates.models.gp.warped import WarpedGp

# The polar form starts, and ends, at these ratios of the errors in the distance: of its own model
# to that of the objectives' models.
_POLAR_START, _POLAR_END = 0.5, 0.7
_FIRST_STEPS = 30


class OutputGps:
    """Learns (n, outputs) `y`, and the distance of its first `polar_columns` from their best.

    Each fit also finds, by leaving rows out, the forms that the next one should learn. They and
    the hyperparameters are in `state`, which is plain data.
    """

    def __init__(
        self, given: Inputs, y: Array, polar_columns: int, state: dict[str, Any], *, noisy: bool
    ) -> None:
        self._count, self._outputs = polar_columns, y.shape[1]
        first = warped.start(given.features.shape[1], given.trend.shape[1])
        if np.shape(state.get("theta", [])) != (y.shape[1] + bool(polar_columns), len(first)):
            state = {}
        f = y[:, :polar_columns]
        self.form = Polar(f.min(axis=0), spread_of(f))
        self.polar = bool(state.get("polar"))
        columns = [self.form.direction(f) if self.polar else f, y[:, polar_columns:]]
        targets = np.hstack([*columns, self.form.radius(f)] if polar_columns else columns)
        offsets = state.get("offsets", [LINEAR] * targets.shape[1])
        self._scale = LogScale(targets, np.take(OFFSETS, offsets))
        learned = self._scale.learned

        parts, steps = warped.pieces(given.features), state.get("steps", _FIRST_STEPS)
        self._models = []
        for theta, column in zip(
            state.get("theta") or [first] * len(offsets), learned.T, strict=True
        ):
            tuned = np.array(theta)
            if steps and np.ptp(column):
                tuned = warped.refine(tuned, parts, column, steps, trend=given.trend, noisy=noisy)
            self._models.append(WarpedGp(tuned, parts, column, given.trend))
        left_out = [each.left_out(learned[:, [i]]) for i, each in enumerate(self._models)]
        self.left_out: Array = self._scale.values(np.hstack(left_out))
        self._residuals = np.maximum(targets - self.left_out, 0)
        # The mean of a noisy output is not that of its logarithm.
        self.state = {} if noisy else self._next_forms(y, targets[:, -1])
        self.state["theta"] = [np.round(each.theta, 3).tolist() for each in self._models]

    def _best_offset(self, column: int, target: Array) -> tuple[int, Array]:
        """The best offset for `target`, and what is predicted with it for each row without it."""
        scale = LogScale(np.repeat(target[:, None], len(OFFSETS), axis=1), np.array(OFFSETS))
        predicted = scale.values(self._models[column].left_out(scale.learned))
        cap = np.quantile(target, 0.9)  # how bad the worst designs are does not matter
        errors = np.abs(np.minimum(predicted, cap) - np.minimum(target, cap)[:, None]).mean(axis=0)
        best = LINEAR - int(np.argmin(errors[::-1]))
        return best, predicted[:, best]

    def _next_forms(self, y: Array, radius: Array) -> dict[str, Any]:
        count = self._count
        offsets, predicted = zip(*map(self._best_offset, range(y.shape[1]), y.T), strict=True)
        if not count:
            return {"offsets": list(offsets)}
        offset, own = self._best_offset(-1, radius)
        joined = self.form.radius(np.column_stack(predicted[:count]))[:, 0]
        share = _POLAR_END if self.polar else _POLAR_START
        polar = bool(np.abs(own - radius).mean() < share * np.abs(joined - radius).mean())
        first = [LINEAR] * count if polar else offsets[:count]
        return {"polar": polar, "offsets": [*first, *offsets[count:], offset]}

    def levels(self, given: Inputs) -> Array:
        """(3, n) at `LEVELS`, where there is only one output."""
        one = np.ones(1, dtype=bool)
        return self.predict(given, one, one, residual=False).levels[..., 0]

    def predict(self, given: Inputs, wanted: Mask, spread: Mask, *, residual: bool) -> Prediction:
        """Of the `wanted` outputs. The levels differ only for those in `spread`, which take longer.

        The residual is large beside a cliff, where a smooth model predicts a compromise that does
        not exist.
        """
        count, parts = self._count, warped.pieces(given.features)
        if count:  # the distance needs every objective
            wanted = np.r_[[wanted[:count].any()] * count, wanted[count:], wanted[:count].any()]
            spread = np.r_[spread, self.polar and spread[:count].any()]
            spread[:count] &= not self.polar  # they then owe their spread to the distance
        mean, deviation, residuals = np.zeros((3, len(given.features), len(self._models)))
        for i in np.flatnonzero(wanted):
            model = self._models[i]
            mean[:, i], deviation[:, i] = model.predict(parts, spread=spread[i], trend=given.trend)
            if residual and not self.polar and i < self._outputs:
                residuals[:, i] = model.nearby(parts, self._residuals[:, i])
        values = self._scale.values(mean + LEVELS * deviation)
        levels, distance = values[..., : self._outputs], np.maximum(values[..., self._outputs :], 0)
        if self.polar:
            for level, radius in zip(levels[..., :count], distance, strict=True):
                level[:] = self.form.objectives(level, radius)
        return Prediction(levels, distance[1], residuals[:, : self._outputs])
