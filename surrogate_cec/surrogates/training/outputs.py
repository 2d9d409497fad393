"""From outputs to a model's targets and back: warps, limits, and the link to a coarse model."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np

from surrogate_cec.problem import Problem
from surrogate_cec.problem.space import Array, Mask
from surrogate_cec.surrogates.models.gaps import by_output
from surrogate_cec.surrogates.models.plateaus import hard_limits

_AT_END = 0.1  # standard deviations from an output's least or greatest value
_LEAST_SKEW = 1.0
_KNEES = (1.0, 0.3)  # in standard deviations of the output


@dataclass(frozen=True)
class Outputs:
    """Turns (n, outputs) values into a model's targets, of zero mean and unit variance, and back.

    A `bent` output first becomes asinh((y − origin) / knee): straight within the knee, logarithmic
    beyond it. `reach` keeps the way back from exploding, and `low` and `high` are hard limits.

    With a coarse model, a model learns what a straight line in the coarse prediction leaves over
    (Kennedy and O'Hagan 2000), in units of its standard deviation, `residual`.
    """

    bent: Mask
    origin: Array
    knee: Array
    mean: Array
    deviation: Array
    reach: Array  # (2, outputs)
    low: Array
    high: Array
    slope: Array = field(default_factory=lambda: np.zeros(1))
    intercept: Array = field(default_factory=lambda: np.zeros(1))
    residual: Array = field(default_factory=lambda: np.ones(1))

    @classmethod
    def fit(cls, y: Array, x: Array, problem: Problem, *, transform: bool) -> Self:
        known, varies = ~np.isnan(y), np.nanmax(y, axis=0) > np.nanmin(y, axis=0)
        origin = y[known.argmax(axis=0), np.arange(y.shape[1])]
        knee = np.where(varies, np.nanstd(y, axis=0), 1.0)
        bent = np.zeros(y.shape[1], dtype=bool)
        whole = _linear_basis(x)
        for i in np.flatnonzero(varies & transform):
            name, rows = problem.output_names[i], known[:, i]
            basis = whole if rows.all() else _linear_basis(x[rows])
            bounds = [b for each in problem.constraints if each.name == name for _, b in each.sides]
            if bend := _bend_at_bound(y[rows, i], bounds) or _bend(y[rows, i], basis, bounds):
                bent[i], (origin[i], knee[i]) = True, bend
        z = (y - origin) / knee
        z = np.where(bent, np.arcsinh(z), z)
        ends = [np.nanmin(z, axis=0) - 0.7, np.nanmax(z, axis=0) + 0.7]
        reach = np.where(bent, ends, [[-np.inf], [np.inf]])
        mean, deviation = np.nanmean(z, axis=0), np.where(varies, np.nanstd(z, axis=0), 1.0)
        return cls(bent, origin, knee, mean, deviation, reach, *by_output(hard_limits, y))

    def targets(self, y: Array) -> Array:
        z = (y - self.origin) / self.knee
        return (np.where(self.bent, np.arcsinh(z), z) - self.mean) / self.deviation

    def values(self, targets: Array) -> Array:
        z = np.clip(targets * self.deviation + self.mean, *self.reach)
        z[:, self.bent] = np.sinh(z[:, self.bent])
        return self.within_limits(z * self.knee + self.origin)

    def within_limits(self, y: Array) -> Array:
        """A limit comes back as itself, not a rounding error away from it."""
        rounding = 1e-9 * self.knee
        y = np.where(y < self.low + rounding, self.low, y)
        return np.where(y > self.high - rounding, self.high, y)

    def interval(self, y: Array, half: Array) -> Array:
        """(2, n, outputs) ends that lie `half` below and above `y` on the targets' scale."""
        centre = self.targets(y)
        lower, upper = self.values(centre - half), self.values(centre + half)
        return np.array([np.minimum(lower, y), np.maximum(upper, y)])

    def linked(self, y: Array, coarse: Array, known: Array) -> Self:
        """With the line from `coarse` predictions to `y`. `known` are coarse results."""
        given, wanted = self.targets(coarse), self.targets(y)
        slope, intercept = np.transpose([*map(_robust_line, given.T, wanted.T)])
        residual = np.maximum(np.nanstd(wanted - slope * given - intercept, axis=0), 1e-12)
        # The many coarse rows show tails that the few full ones have not reached.
        ends = self.targets(np.array([known.min(axis=0), known.max(axis=0)])) * slope + intercept
        ends = ends * self.deviation + self.mean
        reach = [np.minimum(self.reach[0], ends.min(0)), np.maximum(self.reach[1], ends.max(0))]
        return replace(
            self, slope=slope, intercept=intercept, residual=residual, reach=np.array(reach)
        )

    def residuals(self, y: Array, coarse: Array | None) -> Array:
        """What a model is to learn of `y`."""
        return (self.targets(y) - self.corrected(0 * y, coarse)) / self.residual

    def corrected(self, residuals: Array, coarse: Array | None) -> Array:
        """The targets that a model's answers stand for."""
        if coarse is None:
            return residuals
        return self.slope * self.targets(coarse) + self.intercept + residuals * self.residual


def _robust_line(x: Array, y: Array) -> tuple[float, float]:
    """Slope and intercept by least absolute deviations, so that a few wild rows do not tilt it."""
    x, y = x[~np.isnan(y)], y[~np.isnan(y)]
    basis, weights = np.column_stack([x - x.mean(), np.ones(len(x))]), np.ones(len(x))
    for _ in range(20):
        line = np.linalg.lstsq(basis * weights[:, None], y * weights, rcond=1e-9)[0]
        weights = (np.abs(y - basis @ line) + 1e-3) ** -0.5
    return line[0], line[1] - line[0] * x.mean()


def _linear_basis(x: Array) -> Array:
    """Orthonormal columns that span the linear functions of the features."""
    axes, lengths, _ = np.linalg.svd(np.column_stack([x, np.ones(len(x))]), full_matrices=False)
    return axes[:, lengths > 1e-10 * lengths[0]]


def _bend_at_bound(y: Array, bounds: Sequence[float]) -> tuple[float, float] | None:
    """The origin and knee that magnify a constraint's bound amid rows that crowd at one end.

    Whether 0.5 % or 2 % of a load goes unserved decides feasibility, and is nothing to R².
    """
    near = _AT_END * float(y.std())
    for end in (float(y.min()), float(y.max())):
        gap = min((abs(bound - end) for bound in bounds), default=np.inf)
        if gap < near and np.mean(np.abs(y - end) < near) > 0.1:
            return end, max(gap, near / 10)
    return None


def _bend(y: Array, basis: Array, bounds: Sequence[float]) -> tuple[float, float] | None:
    """The origin and knee for a skewed output, or None to leave it straight.

    As with Box and Cox (1964), the one wins under which a linear model finds the values likeliest.
    So an output that is skewed only because its inputs are stays straight.
    """
    deviation = float(y.std())
    skew = float(np.mean(((y - y.mean()) / deviation) ** 3))
    if abs(skew) < _LEAST_SKEW:
        return None

    def misfit(bend: tuple[float, float] | None) -> float:
        origin, knee = bend or (float(y.mean()), 1e6 * deviation)
        z = np.arcsinh((y - origin) / knee)
        residual = (z - basis @ (basis.T @ z)).std() + 1e-9 * z.std()
        return float(np.log(residual) + np.log(np.hypot(knee, y - origin)).mean())

    end = float(y.min() if skew > 0 else y.max())
    bends = [(origin, k * deviation) for origin in (end, float(np.median(y))) for k in _KNEES]
    best = min([None, *bends], key=misfit)
    if best is None:
        return None
    # A constraint's bound close to the origin must stay distinguishable from it.
    origin, knee = best
    return origin, min([knee, *(max(abs(bound - origin), knee / 30) for bound in bounds)])


def inliers(y: Array, cut: float) -> Mask:
    """The rows whose outputs all lie within `cut` interquartile ranges of the quartiles."""
    first, third = np.nanquantile(y, [0.25, 0.75], axis=0)
    margin = np.where(third > first, cut * (third - first), np.inf)
    return np.asarray(~((y < first - margin) | (y > third + margin)).any(axis=1))
