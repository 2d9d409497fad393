"""Bounds that an output shows in the training rows, such as 0 and 1 for a share."""

import numpy as np

from surrogate_cec.problem.space import Array

_CLOSE = 0.02  # of an output's range


def plateaus(y: Array) -> tuple[Array, Array]:
    """Each column's least and greatest value where several rows sit on it, else infinities."""
    several = max(3, len(y) // 200)
    least, most = y.min(axis=0), y.max(axis=0)
    rounding = 1e-9 * (most - least)
    return (
        np.where((y <= least + rounding).sum(axis=0) >= several, least, -np.inf),
        np.where((y >= most - rounding).sum(axis=0) >= several, most, np.inf),
    )


def hard_limits(y: Array) -> tuple[Array, Array]:
    """The plateaus, and 0 or 1 where several rows crowd up to it and none crosses it."""
    low, high = plateaus(y)
    least, most = y.min(axis=0), y.max(axis=0)

    def crowded(value: float) -> Array:
        return (np.abs(y - value) <= _CLOSE * (most - least)).sum(axis=0) >= 3

    low = np.where(np.isinf(low) & (least >= 0) & crowded(0), 0.0, low)
    high = np.where(np.isinf(high) & (least >= 0) & (most <= 1) & crowded(1), 1.0, high)
    return low, high
