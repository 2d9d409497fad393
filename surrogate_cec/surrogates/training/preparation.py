"""Scaling of inputs and transforms of outputs (Fracas 2022, eq. 3.2 to 3.5).

Each is fitted on training rows alone, and is a handful of arrays.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from surrogate_cec.problem import Choice, Problem, Real, Variable
from surrogate_cec.problem.space import Array, Index, Mask
from surrogate_cec.surrogates.models.plateaus import hard_limits

# Each gives an offset and a divisor for every column.
SCALINGS: dict[str, Callable[[Array], tuple[Array, Array]]] = {
    "minmax": lambda x: (x.min(axis=0), np.ptp(x, axis=0)),
    "standard": lambda x: (x.mean(axis=0), x.std(axis=0)),
    "common": lambda x: (np.full(x.shape[1], x.min()), np.full(x.shape[1], np.ptp(x))),
}
# Shares of a size's range below which its logarithmic features turn straight. The first resolves
# small devices, and the second tells a tiny one from none.
_SMALL_SIZES = (0.03, 1e-4)
_AT_END = 0.1  # standard deviations from an output's least or greatest value
_LEAST_SKEW = 1.0
_KNEES = (1.0, 0.3)  # in standard deviations of the output


@dataclass(frozen=True)
class Inputs:
    """Turns (n, variables) values into a model's features.

    First the ordered variables, scaled. Then every size twice more, on logarithmic scales: the
    first kilowatts of a device matter more than the last. Then a 0/1 column for each choice.
    """

    ordered: Index
    offset: Array
    divisor: Array
    sizes: Index
    absent: Array
    knee: Array
    log_divisor: Array
    choices: Index
    positions: Array

    @classmethod
    def fit(cls, values: Array, variables: Sequence[Variable], scaling: str) -> Self:
        ordered = np.flatnonzero([not isinstance(each, Choice) for each in variables])
        offset = divisor = np.zeros(0)
        if len(ordered):
            offset, divisor = SCALINGS[scaling](values[:, ordered])
        width = np.ptp(values, axis=0)
        # Rounding gives a constant column a standard deviation that is not quite zero.
        divisor = np.where(width[ordered] > 0, divisor, np.maximum(divisor, 1.0))
        sizes = np.flatnonzero([isinstance(v, Real) and v.size for v in variables] & (width > 0))
        shares, sizes = np.repeat(_SMALL_SIZES, len(sizes)), np.tile(sizes, len(_SMALL_SIZES))
        pairs = [
            (i, position)
            for i, each in enumerate(variables)
            if isinstance(each, Choice)
            for position in range(len(each.choices))
        ]
        choices, positions = np.array(pairs, dtype=np.intp).reshape(-1, 2).T
        return cls(
            ordered=ordered,
            offset=offset,
            divisor=divisor,
            sizes=sizes,
            absent=values.min(axis=0)[sizes],
            knee=shares * width[sizes],
            log_divisor=np.arcsinh(1 / shares),
            choices=choices,
            positions=positions.astype(float),
        )

    def features(self, values: Array) -> Array:
        return np.hstack(
            [
                (values[:, self.ordered] - self.offset) / self.divisor,
                np.arcsinh((values[:, self.sizes] - self.absent) / self.knee) / self.log_divisor,
                values[:, self.choices] == self.positions,
            ]
        )

    def mirror(self, twins: Mapping[int, int]) -> Index:
        """The order of the features in which twin variables trade places."""
        labels = [(i, "scaled", 0.0) for i in self.ordered]
        labels += [(i, "log", each) for i, each in zip(self.sizes, self.log_divisor, strict=True)]
        labels += [(i, "is", each) for i, each in zip(self.choices, self.positions, strict=True)]
        places = {label: place for place, label in enumerate(labels)}
        swapped = [(twins.get(i, i), kind, which) for i, kind, which in labels]
        return np.array([places.get(label, place) for place, label in enumerate(swapped)])


@dataclass(frozen=True)
class Outputs:
    """Turns (n, outputs) values into a model's targets, of zero mean and unit variance, and back.

    A `bent` output first becomes asinh((y − origin) / knee): straight within the knee, logarithmic
    beyond it. `reach` keeps the way back from exploding, and `low` and `high` are hard limits.
    """

    bent: Mask
    origin: Array
    knee: Array
    mean: Array
    deviation: Array
    reach: Array  # (2, outputs)
    low: Array
    high: Array

    @classmethod
    def fit(cls, y: Array, x: Array, problem: Problem, *, transform: bool) -> Self:
        varies = np.ptp(y, axis=0) > 0
        origin, knee = y[0].copy(), np.where(varies, y.std(axis=0), 1.0)
        bent = np.zeros(y.shape[1], dtype=bool)
        basis = _linear_basis(x)
        for i in np.flatnonzero(varies & transform):
            name = problem.output_names[i]
            bounds = [b for each in problem.constraints if each.name == name for _, b in each.sides]
            if bend := _bend_at_bound(y[:, i], bounds) or _bend(y[:, i], basis, bounds):
                bent[i], (origin[i], knee[i]) = True, bend
        z = (y - origin) / knee
        z = np.where(bent, np.arcsinh(z), z)
        reach = np.where(bent, [z.min(axis=0) - 0.7, z.max(axis=0) + 0.7], [[-np.inf], [np.inf]])
        deviation = np.where(varies, z.std(axis=0), 1.0)
        return cls(bent, origin, knee, z.mean(axis=0), deviation, reach, *hard_limits(y))

    def targets(self, y: Array) -> Array:
        z = (y - self.origin) / self.knee
        return (np.where(self.bent, np.arcsinh(z), z) - self.mean) / self.deviation

    def values(self, targets: Array) -> Array:
        z = np.clip(targets * self.deviation + self.mean, *self.reach)
        z[:, self.bent] = np.sinh(z[:, self.bent])
        y = z * self.knee + self.origin
        # A limit comes back as itself, not a rounding error away from it.
        rounding = 1e-9 * self.knee
        y = np.where(y < self.low + rounding, self.low, y)
        return np.where(y > self.high - rounding, self.high, y)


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
    first, third = np.quantile(y, [0.25, 0.75], axis=0)
    margin = np.where(third > first, cut * (third - first), np.inf)
    return np.asarray(((y >= first - margin) & (y <= third + margin)).all(axis=1))
