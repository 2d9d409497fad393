"""Making new designs from old ones. Arrays are (designs, dim) points of the unit cube."""

import numpy as np
from scipy.stats import qmc

from surrogate_cec.problem.space import Array, Index, Mask, Space


def latin_hypercube(space: Space, count: int, rng: np.random.Generator) -> Array:
    """`count` snapped points, one in each of `count` slices of every variable that is free."""
    return space.sample(qmc.LatinHypercube(space.dim, rng=rng).random(count))


def some_of(x: Array, rate: Array | float, rng: np.random.Generator) -> Mask:
    """Marks each variable with a chance of `rate`, and one in every row for certain."""
    marked = rng.random(x.shape) < rate
    marked[np.arange(len(x)), rng.integers(x.shape[1], size=len(x))] = True
    return marked


def sbx(
    space: Space, first: Array, second: Array, rng: np.random.Generator, *, eta: float = 20.0
) -> Array:
    """One child per pair by bounded simulated binary crossover (Deb and Agrawal 1995).

    Half of the variables stay those of `first`. A choice comes whole from one parent.
    """
    low, high = np.minimum(first, second), np.maximum(first, second)
    gap = np.maximum(high - low, 1e-14)
    upwards = rng.random(first.shape) < 0.5
    room = np.maximum(np.where(upwards, 1 - high, low), 0)
    draw = rng.random(first.shape) * (2 - (1 + 2 * room / gap) ** -(eta + 1))
    spread = np.where(draw <= 1, draw, 1 / (2 - draw)) ** (1 / (eta + 1))
    blend = (low + high + np.where(upwards, spread, -spread) * (high - low)) / 2
    crossed = rng.random(first.shape) < 0.5
    return np.clip(np.where(crossed, np.where(space.is_choice, second, blend), first), 0, 1)


def mutate(
    space: Space,
    x: Array,
    rng: np.random.Generator,
    *,
    eta: float = 20.0,
    rate: float | None = None,
) -> Array:
    """Bounded polynomial mutation (Deb and Goyal 1996) of a share `rate` of the variables.

    By default that is one variable per design. An integer moves by at least one step, and a
    choice becomes any of the others.
    """
    x = np.clip(x, 0, 1)
    rate = min(0.5, 1 / space.dim) if rate is None else rate
    rows, columns = np.nonzero(rng.random(x.shape) < rate)
    old = x[rows, columns]
    sign = np.where(rng.random(len(old)) < 0.5, 1, -1)
    draw = rng.random(len(old))
    behind = np.where(sign > 0, old, 1 - old)
    step = 1 - (draw + (1 - draw) * behind ** (eta + 1)) ** (1 / (eta + 1))
    levels = np.where(space.is_real, 1, space.levels)[columns]
    step = np.where(space.is_real[columns], step, np.maximum(step, 1 / levels))
    other = (old + (1 + np.floor(draw * (levels - 1))) / levels) % 1
    x[rows, columns] = np.where(space.is_choice[columns], other, np.clip(old + sign * step, 0, 1))
    return x


def offspring(
    space: Space, first: Array, second: Array, rng: np.random.Generator, *, eta: float = 20.0
) -> Array:
    """One snapped child per pair: `sbx` with index `eta`, then `mutate`."""
    return space.snap(mutate(space, sbx(space, first, second, rng, eta=eta), rng))


def tournament(rank: Array | Index, count: int, rng: np.random.Generator) -> Index:
    """The positions of the winners of `count` random duels, which the lower rank wins."""
    one, other = rng.integers(len(rank), size=(2, count))
    return np.where(rank[one] <= rank[other], one, other)
