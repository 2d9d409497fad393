"""The designs of a dataset."""

from collections.abc import Callable

import numpy as np
from scipy.stats import qmc

from surrogate_cec.errors import unknown_name
from surrogate_cec.problem.space import Array, Space, keys
from surrogate_cec.search.algorithms.sobol import sobol_points
from surrogate_cec.search.operators.sampling import cover_small_sizes

_MOST_SPARE_DRAWS = 2**17  # before a discrete space counts as used up


def _latin_hypercubes(dim: int, count: int, drawn: int, rng: np.random.Generator) -> Array:
    engine = qmc.LatinHypercube(dim, rng=rng)
    return np.vstack([engine.random(count) for _ in range(drawn // count)])


SAMPLINGS: dict[str, Callable[[int, int, int, np.random.Generator], Array]] = {
    "sobol": lambda dim, count, drawn, rng: sobol_points(dim, drawn, rng),
    "lhs": _latin_hypercubes,
}


def sample_points(
    space: Space, count: int, *, sampling: str, small_sizes: bool, seed: int, stream: int = 0
) -> Array:
    """(count, dim) points of different designs; fewer if the space has no more.

    A larger Sobol sample starts with the smaller one. Another `stream` gives unrelated points.
    """
    if sampling not in SAMPLINGS:
        raise unknown_name("sampling", sampling, SAMPLINGS)
    drawn = count = int(min(count, space.count))
    while True:
        rng = np.random.default_rng([seed, stream, 1])
        points = SAMPLINGS[sampling](space.dim, count, drawn, rng)
        if small_sizes:
            points = cover_small_sizes(space, points, np.random.default_rng([seed, stream, 2]))
        points = space.snap(points)
        distinct = list(dict(zip(keys(points), points, strict=True)).values())
        if len(distinct) >= count or drawn > count + _MOST_SPARE_DRAWS:
            return np.array(distinct[:count])
        drawn *= 2
