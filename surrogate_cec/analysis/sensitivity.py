"""How much of an output's variance each variable has a part in."""

from collections.abc import Callable

import numpy as np
from scipy.stats import sobol_indices, uniform

from surrogate_cec.problem.space import Array


def total_indices(function: Callable[[Array], Array], dim: int, *, samples: int = 1024) -> Array:
    """(outputs, dim) total Sobol indices of a function from (n, dim) points to (n, outputs).

    The points are uniform in the unit cube. `samples` is a power of two, and the function gets
    `samples * (dim + 2)` points. Interactions count for every variable in them, so an output's
    indices may add up to more than 1.
    """

    def columns(x: Array) -> Array:
        y = function(x.T).T
        return np.vstack([y, y[:1]])  # SciPy cannot take one output of one variable

    found = sobol_indices(func=columns, n=samples, dists=[uniform()] * dim, rng=0)
    return np.clip(np.reshape(found.total_order, (-1, dim))[:-1], 0, 1)
