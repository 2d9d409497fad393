"""Output transforms: the forms in which a surrogate learns. Arrays are (designs, outputs)."""

from typing import NamedTuple

import numpy as np
from scipy.spatial.distance import cdist

from surrogate_cec.analysis.fronts import spread_of
from surrogate_cec.problem.space import Array
from surrogate_cec.search.protocol import History

# An output is learned as log(value − least + offset × range). The last offset is all but linear.
OFFSETS = (0.003, 0.03, 0.3, 1000.0)
LINEAR = len(OFFSETS) - 1
_KNEE = 0.65  # the share of the values that `saturated` leaves as they are


class LogScale:
    """Takes `y` to zero mean and unit variance, drawing in each column's long upper tail."""

    def __init__(self, y: Array, offsets: Array) -> None:
        self._width = spread_of(y)
        self._zero = y.min(axis=0) - offsets * self._width
        logs = np.log((y - self._zero) / self._width)
        self._mean = logs.mean(axis=0)
        self._deviation = np.maximum(logs.std(axis=0), 1e-9)
        self._most = np.log(offsets + 3)
        self.learned: Array = (logs - self._mean) / self._deviation

    def values(self, learned: Array) -> Array:
        """The inverse, for values up to three ranges above the least."""
        logs = np.minimum(learned * self._deviation + self._mean, self._most)
        return np.exp(logs) * self._width + self._zero


class Polar(NamedTuple):
    """Objectives as a direction and a distance from the best value of each.

    Where one cause spoils all objectives at once, the distance is easy to learn, while the
    errors of separate models hide it.
    """

    origin: Array
    unit: Array

    def radius(self, f: Array) -> Array:
        """(n, 1) distances."""
        return np.linalg.norm((f - self.origin) / self.unit, axis=1, keepdims=True) + 1e-9

    def at_distance(self, f: Array, radius: Array) -> Array:
        """`f`, moved along the line from the origin to these (n, 1) distances."""
        return self.origin + (f - self.origin) * radius / self.radius(f)

    def direction(self, f: Array) -> Array:
        return (f - self.origin) / self.unit / self.radius(f)

    def objectives(self, direction: Array, radius: Array) -> Array:
        """The inverse, for directions that need not have unit length."""
        direction = np.maximum(direction, 1e-12)
        length = np.linalg.norm(direction, axis=1, keepdims=True)
        return self.origin + self.unit * direction / length * radius


def outputs_of(history: History) -> Array:
    """(n, objectives + constraints) results, with stand-ins for infinity drawn in.

    A value such as 1e30 would flatten all other differences.
    """
    y = np.clip(np.hstack([history.f, history.g]), -1e100, 1e100)
    for i, column in enumerate(y.T):
        np.minimum(column, _ceiling(column[history.ok]), out=column)
        if i >= history.f.shape[1]:  # by how much a constraint holds does not matter
            np.maximum(column, -_ceiling(-column[history.ok]), out=column)
    return y


def _ceiling(column: Array) -> float:
    """Stand-ins are few different values, a thousand times as far from the least as the rest."""
    values = np.unique(column)
    extent = values - values[:1]
    first = max(5, len(values) - max(3, len(values) // 20))
    jumps = np.flatnonzero(extent[first:] > 1e3 * extent[first - 1 : -1])
    if not len(jumps):
        return np.inf
    last, stand_in = values[first + jumps[0] - 1 :][:2]
    return max(last, min(0, stand_in)) + 0.5 * (last - values[0])  # on the same side of a bound


def with_margins(x: Array, g: Array) -> Array:
    """(n, constraints) `g`, with a margin guessed wherever all that hold are exactly 0.

    Unmet load or a flag says nothing about how well a design keeps its constraint, and a smooth
    model then doubts all of them. The guess grows with the distance to the nearest that does not.
    """
    g = g.copy()
    for column in g.T:
        holds = column == 0
        if column.min() == 0 and not holds.all():
            apart = np.maximum(cdist(x[holds], x[~holds]), 1e-9)
            slope = np.median(column[~holds] / apart.min(axis=0))
            column[holds] = -slope * apart.min(axis=1)
    return g


def lower_bounds(y: Array) -> Array:
    """Each column's least value where several designs share it, such as no import; else −inf."""
    least = y.min(axis=0)
    return np.where((y <= least + 1e-6 * spread_of(y)).sum(axis=0) >= 3, least, -np.inf)


def saturated(y: Array, least_knee: Array | float = -np.inf) -> Array:
    """`y`, with the worst third of each column levelling off, but not below `least_knee`.

    How bad a bad design is does not matter, and would take most of a model's attention.
    """
    knee = np.maximum(np.quantile(y, _KNEE, axis=0), least_knee)
    width = 0.4 * (knee - y.min(axis=0))
    width = np.where(width > 1e-9 * spread_of(y), width, 10 * spread_of(y))
    return np.minimum(y, knee) + width * np.tanh(np.maximum(y - knee, 0) / width)


class Shortfalls:
    """A logarithmic scale for constraints that allow a little of what is mostly none or much.

    Unserved load is one. On a linear scale, "none" and "just too much" would look the same.
    """

    def __init__(self, g: Array) -> None:
        least, span = g.min(axis=0), spread_of(g)
        piled = (g < 0.9 * least).mean(axis=0) >= 0.1
        self._columns = piled & (least < 0) & (-least < 0.1 * span)
        self._room = -1.01 * least[self._columns]

    def learned(self, g: Array) -> Array:
        g = g.copy()
        g[:, self._columns] = np.log1p(g[:, self._columns] / self._room)
        return g

    def values(self, learned: Array) -> Array:
        g = learned.copy()
        g[:, self._columns] = np.expm1(np.minimum(g[:, self._columns], 30)) * self._room
        return g
