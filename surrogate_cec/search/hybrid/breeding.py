"""New candidates from good ones, as points in the search's own `coordinates`."""

import numpy as np

from surrogate_cec.problem.space import Array, Space


def breed(space: Space, first: Array, second: Array, box: Array, rng: np.random.Generator) -> Array:
    """One child per pair of parents, within the (2, dim) `box`.

    Steps come in all sizes, and may end on a bound: that is where good designs often lie.
    """
    count, dim = first.shape
    kind = rng.random((count, 1))
    crossed = np.where(rng.random((count, dim)) < rng.random((count, 1)) / 2, second, first)
    along = first + rng.uniform(-0.5, 0.7, (count, 1)) * (second - first) * ~space.is_choice
    children = np.where(kind < 0.4, crossed, np.where(kind < 0.55, along, first))

    moved = rng.random((count, dim)) < dim ** -rng.uniform(0.3, 1.3, (count, 1))
    moved[np.arange(count), rng.integers(dim, size=count)] |= kind[:, 0] >= 0.55
    steps = rng.standard_normal((count, dim)) * 10 ** rng.uniform(-1.8, -0.4, (count, 1))
    levels = np.where(space.is_real, np.inf, space.high - space.low + 1)
    steps = np.sign(steps) * np.maximum(np.abs(steps), 1 / levels)
    anywhere = box + np.where(space.is_choice, 0, 0.4) * np.array([[-1], [1]])
    jumps = (rng.random((count, dim)) < 0.15) | space.is_choice
    landed = np.where(jumps, rng.uniform(anywhere[0], anywhere[1], (count, dim)), children + steps)
    return np.clip(np.where(moved, landed, children), box[0], box[1])
