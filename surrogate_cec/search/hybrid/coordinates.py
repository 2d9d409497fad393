"""The coordinates that the hybrid search and its surrogates work in.

They are the unit cube's, with sizes on a scale that is logarithmic but for its low end: the step
from no device to a small one matters as much as that from a large one to a huge one.
"""

import numpy as np

from surrogate_cec.problem.space import Array, Space

_LINEAR_BELOW = 0.02  # of a size's range
_SPAN = np.log1p(1 / _LINEAR_BELOW)


def stretch(space: Space, x: Array) -> Array:
    """(n, dim) points of the unit cube to these coordinates."""
    return np.where(space.is_size, np.log1p(x / _LINEAR_BELOW) / _SPAN, x)


def unstretch(space: Space, u: Array) -> Array:
    """The snapped points of the unit cube that `u` stands for."""
    return space.snap(np.where(space.is_size, np.expm1(u * _SPAN) * _LINEAR_BELOW, u))


def features(space: Space, x: Array) -> Array:
    """What a surrogate is given for (n, dim) points of the unit cube."""
    return space.features(stretch(space, x))
