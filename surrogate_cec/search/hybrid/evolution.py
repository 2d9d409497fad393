"""Maximises the acquisition function with a (μ + λ) evolutionary algorithm."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from surrogate_cec.problem.space import Array, Space, keys
from surrogate_cec.search.hybrid.acquisition import Acquisition, Scored
from surrogate_cec.search.hybrid.coordinates import stretch, unstretch
from surrogate_cec.search.operators.variation import tournament

_POPULATION = 60
_CHILDREN = 150


@dataclass(frozen=True, kw_only=True)
class Evolution:
    """Designs are snapped points of the unit cube."""

    space: Space
    acquisition: Acquisition
    expect: Callable[[Array], tuple[Array, Array]]  # designs to their goals and feasibility
    elite: Array  # verified designs, best first: they add nothing, but are sound parents
    region: Array  # (2, dim) trust region, in the search's coordinates
    known: set[bytes]
    rng: np.random.Generator

    def run(self, seeds: Array, wanted: int) -> tuple[Array, int]:
        """New designs, best first, and how many of them each add to those before."""
        seen = set(self.known)
        x = _unseen(seeds, seen)
        x = np.vstack([x, _unseen(self._children(self.elite, 2 * _CHILDREN), seen)])
        if not len(x):
            return x, 0
        size = max(_POPULATION, 2 * wanted)
        scored = self.acquisition.scored(*self.expect(x))
        survivors = len(x)
        for left in reversed(range(min(6 + self.space.dim // 3, 20))):
            order, adding = self.acquisition.ranked(scored, size // 2)
            order, survivors = order[:survivors], size
            x, kept = x[order], [column[order] for column in scored]
            if not left or not len(new := _unseen(self._children(x, max(_CHILDREN, size)), seen)):
                break
            columns = zip(kept, self.acquisition.scored(*self.expect(new)), strict=True)
            x, scored = np.vstack([x, new]), Scored._make(map(np.concatenate, columns))
        return x, adding

    def _children(self, ranked: Array, count: int) -> Array:
        space, rng = self.space, self.rng

        def drawn(designs: Array) -> Array:
            return stretch(space, designs)[tournament(np.arange(len(designs)), count, rng)]

        first, second = (
            np.where(rng.random((count, 1)) < share, drawn(self.elite), drawn(ranked))
            for share in (0.15, 0.3)
        )
        return unstretch(space, breed(space, first, second, self.region, rng))


def _unseen(x: Array, seen: set[bytes]) -> Array:
    """The rows that are not in `seen`, which they then join."""
    rows = {key: i for i, key in enumerate(keys(x)) if key not in seen}
    seen.update(rows)
    return x[list(rows.values())]


def breed(
    space: Space, first: Array, second: Array, region: Array, rng: np.random.Generator
) -> Array:
    """One child per pair of parents, within the (2, dim) `region`.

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
    anywhere = region + np.where(space.is_choice, 0, 0.4) * np.array([[-1], [1]])
    jumps = (rng.random((count, dim)) < 0.15) | space.is_choice
    landed = np.where(jumps, rng.uniform(anywhere[0], anywhere[1], (count, dim)), children + steps)
    return np.clip(np.where(moved, landed, children), region[0], region[1])
