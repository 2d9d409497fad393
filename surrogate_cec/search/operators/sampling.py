"""Samples that also cover small and absent devices.

Where sizes range widely, nearly every evenly drawn design is far too large, and none lacks a
device. Good designs are mostly small and sparse.
"""

import numpy as np

from surrogate_cec.problem.box import ABSENT_SHARE
from surrogate_cec.problem.space import Array, Space

_MOST_ABSENT = 0.7  # share of a design's devices
_MOST_POWER = 5.0  # a uniform number to this power has a median of 3 %


def cover_small_sizes(space: Space, points: Array, rng: np.random.Generator) -> Array:
    """Bend (n, dim) evenly spread points towards the low end of the variables that are sizes.

    Each design draws how sparse and how small it is, so that large and complete ones still occur.
    A row's result does not depend on the rows after it.
    """
    draws = rng.random((len(points), 2))
    absent = _MOST_ABSENT * draws[:, :1]
    power = 1 + (_MOST_POWER - 1) * draws[:, 1:]
    bent = (np.maximum(points - absent, 0) / (1 - absent)) ** power
    # `Space.sample` has its own share of absent devices, and a log scale favours small ones.
    bent = np.where(space.is_log, bent ** (1 / power), bent)
    bent = np.where(space.has_gap & (bent > 0), ABSENT_SHARE + (1 - ABSENT_SHARE) * bent, bent)
    return np.where(space.is_size & (space.has_gap | ~space.is_log), bent, points)
