"""A Gaussian process for every output, refitted from its last state after each batch."""

from typing import Any, NamedTuple

import numpy as np

from surrogate_cec.analysis.fronts import spread_of
from surrogate_cec.problem.space import Array, Mask
from surrogate_cec.search.hybrid.transforms import LINEAR, OFFSETS, LogScale, Polar
from surrogate_cec.surrogates.models.gp import warped as warped_gp
from surrogate_cec.surrogates.models.gp.warped import WarpedGp

# The polar form starts, and ends, at these ratios of the errors in the distance: of its own model
# to that of the objectives' models.
_POLAR_START, _POLAR_END = 0.5, 0.7
_FIRST_STEPS = 30
LEVELS = np.array([-1.0, 0.0, 1.0])[:, None, None]  # in standard deviations


class Prediction(NamedTuple):
    levels: Array  # (3, n, outputs), at `LEVELS`
    distance: Array  # (n, 1) from its own model; (n, 0) without one


class OutputGps:
    """Learns (n, outputs) `y`, and the distance of its first `polar_columns` from their best.

    Each fit also finds, by leaving rows out, the forms that the next one should learn. They and
    the hyperparameters are in `state`, which is plain data.
    """

    def __init__(self, x: Array, y: Array, polar_columns: int, state: dict[str, Any]) -> None:
        self._count, self._outputs = polar_columns, y.shape[1]
        f = y[:, :polar_columns]
        self.form = Polar(f.min(axis=0), spread_of(f))
        self.polar = bool(state.get("polar"))
        columns = [self.form.direction(f) if self.polar else f, y[:, polar_columns:]]
        targets = np.hstack([*columns, self.form.radius(f)] if polar_columns else columns)
        offsets = state.get("offsets", [LINEAR] * targets.shape[1])
        self._scale = LogScale(targets, np.take(OFFSETS, offsets))
        learned = self._scale.learned

        start = state.get("theta") or [warped_gp.start(x.shape[1])] * learned.shape[1]
        steps = state.get("steps", _FIRST_STEPS)
        parts = warped_gp.pieces(x)
        self._models = [
            WarpedGp(warped_gp.refine(np.array(theta), parts, column, steps), parts, column)
            for theta, column in zip(start, learned.T, strict=True)
        ]
        left_out = [each.left_out(learned[:, [i]]) for i, each in enumerate(self._models)]
        self._residuals = np.maximum(targets - self._scale.values(np.hstack(left_out)), 0)
        self.state = self._next_forms(y, targets[:, -1])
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

    def predict(self, x: Array, *, spread: Mask | bool) -> Prediction:
        """The three levels differ only for the outputs marked in `spread`, which take longer."""
        parts = warped_gp.pieces(x)
        uncertain = np.zeros(len(self._models), dtype=bool)
        uncertain[: self._outputs] = spread
        if self.polar:  # the objectives then owe their spread to the distance
            uncertain[-1] = uncertain[: self._count].any()
            uncertain[: self._count] = False
        moments = [
            model.predict(parts, spread=wanted)
            for model, wanted in zip(self._models, uncertain, strict=True)
        ]
        mean, deviation = np.stack(moments, axis=-1)
        values = self._scale.values(mean + LEVELS * deviation)
        levels, distance = values[..., : self._outputs], np.maximum(values[..., self._outputs :], 0)
        if self.polar:
            for level, radius in zip(levels[..., : self._count], distance, strict=True):
                level[:] = self.form.objectives(level, radius)
        return Prediction(levels, distance[1])

    def local_residual(self, x: Array, columns: int) -> Array:
        """(n, outputs): by how much rows near `x` were worse than the other rows promised.

        It is large beside a cliff, where a smooth model predicts a compromise that does not exist.
        """
        values = np.zeros((len(x), self._outputs))
        if not self.polar:
            parts = warped_gp.pieces(x)
            for i, model in enumerate(self._models[:columns]):
                values[:, i] = model.nearby(parts, self._residuals[:, i])
        return values
