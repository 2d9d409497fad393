"""The designs of a dataset, drawn as they are needed."""

import copy
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
from scipy.stats import qmc

from surrogate_cec.errors import unknown_name
from surrogate_cec.problem import Design
from surrogate_cec.problem.space import Array, Space, keys
from surrogate_cec.search.operators.sampling import cover_small_sizes

_MOST_SPARE_DRAWS = 2**17  # beyond twice the sample, before a discrete space counts as used up
_CHUNK = 1024


def _sobol(dim: int, _count: int, rng: np.random.Generator) -> Iterator[Array]:
    engine = qmc.Sobol(dim, rng=rng)
    while True:
        yield engine.random(_CHUNK)


def _latin_hypercubes(dim: int, count: int, rng: np.random.Generator) -> Iterator[Array]:
    """The points of SciPy's `LatinHypercube`, with only the strata held in memory."""
    rng = rng.spawn(1)[0]
    sizes = [min(_CHUNK, count - start) for start in range(0, count, _CHUNK)]
    while True:
        offsets = copy.deepcopy(rng)
        for size in sizes:
            rng.uniform(size=(size, dim))
        strata = np.tile(np.arange(1, count + 1, dtype=np.int32), (dim, 1))
        for row in strata:
            rng.shuffle(row)
        for i, size in enumerate(sizes):
            part = strata[:, i * _CHUNK : i * _CHUNK + size].T
            yield (part - offsets.uniform(size=(size, dim))) / count


SAMPLINGS: dict[str, Callable[[int, int, np.random.Generator], Iterator[Array]]] = {
    "sobol": _sobol,
    "lhs": _latin_hypercubes,
}


@dataclass(frozen=True)
class Sample:
    """`count` different designs; fewer if the space has no more.

    A larger Sobol sample starts with the smaller one. Another `stream` gives unrelated points.
    """

    space: Space
    count: int
    sampling: str
    small_sizes: bool
    seed: int
    stream: int = 0

    def __post_init__(self) -> None:
        if self.sampling not in SAMPLINGS:
            raise unknown_name("sampling", self.sampling, SAMPLINGS)

    def __len__(self) -> int:
        return int(min(self.count, self.space.count))

    def __iter__(self) -> Iterator[Design]:
        for points in self.chunks():
            yield from self.space.decode(points)

    def chunks(self) -> Iterator[Array]:
        """The points, (n, dim) at a time."""
        space, count = self.space, len(self)
        spread, bend = (np.random.default_rng([self.seed, self.stream, i]) for i in (1, 2))
        seen: set[bytes] = set()
        drawn = 0
        for points in SAMPLINGS[self.sampling](space.dim, count, spread):
            drawn += len(points)
            points = space.sample(
                cover_small_sizes(space, points, bend) if self.small_sizes else points
            )
            new = []
            for row, key in enumerate(keys(points)):
                if key not in seen and len(seen) < count:
                    seen.add(key)
                    new.append(row)
            yield points[new]
            if len(seen) == count or drawn > 2 * (count + _MOST_SPARE_DRAWS):
                return


def sample_points(
    space: Space, count: int, *, sampling: str, small_sizes: bool, seed: int, stream: int = 0
) -> Array:
    """A whole `Sample` as (count, dim) points."""
    return np.vstack(list(Sample(space, count, sampling, small_sizes, seed, stream).chunks()))
