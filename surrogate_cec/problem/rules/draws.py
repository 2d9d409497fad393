"""Random numbers that depend on a point alone, so that no result depends on its neighbours."""

import numpy as np
from numpy.typing import NDArray

from surrogate_cec.problem.box import Array

_GOLDEN = np.uint64(0x9E3779B97F4A7C15)


class Draws:
    """One SplitMix64 generator (Steele et al. 2014) for each of (n, dim) points."""

    def __init__(self, x: Array) -> None:
        bits = np.ascontiguousarray(x + 0.0).view(np.uint64)
        self._state = _mixed(bits + _counted(x.shape[1])).sum(axis=1, dtype=np.uint64)[:, None]

    def __call__(self, count: int) -> Array:
        """The next (n, count) numbers in [0, 1)."""
        states = self._state + _counted(count)
        self._state = states[:, -1:]
        return (_mixed(states) >> np.uint64(11)) * 2.0**-53


def _counted(count: int) -> NDArray[np.uint64]:
    return np.arange(1, count + 1, dtype=np.uint64) * _GOLDEN


def _mixed(z: NDArray[np.uint64]) -> NDArray[np.uint64]:
    z = (z ^ (z >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    z = (z ^ (z >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return z ^ (z >> np.uint64(31))
