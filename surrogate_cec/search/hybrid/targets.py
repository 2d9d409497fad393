"""The forms in which a surrogate may learn outputs. Arrays are (designs, outputs)."""

from typing import NamedTuple

import numpy as np

from surrogate_cec.analysis.fronts import spread_of
from surrogate_cec.problem.space import Array

# An output is learned as log(value − least + offset × range). The last offset is all but linear.
OFFSETS = (0.003, 0.03, 0.3, 1000.0)
LINEAR = len(OFFSETS) - 1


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
