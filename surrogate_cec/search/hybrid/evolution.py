"""Maximises an acquisition function with a (μ + λ) evolutionary algorithm."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from surrogate_cec.problem.space import Array, Index, keys, unseen
from surrogate_cec.search.hybrid.coordinates import Coordinates
from surrogate_cec.search.operators.variation import tournament

_POPULATION = 60
_CHILDREN = 150
_FURTHER = np.array([[3.0], [9.0], [27.0]])


Scores = Sequence[Any]  # arrays with a row for each design


class Judge(NamedTuple):
    """An acquisition function."""

    score: Callable[[Array], Scores]
    rank: Callable[[Scores, int], Index]  # all rows, best first; the first so many are diverse

    def best(self, x: Array, scores: Scores, count: int, diverse: int) -> tuple[Array, Scores]:
        order = self.rank(scores, diverse)[:count]
        return x[order], [column[order] for column in scores]


@dataclass(frozen=True)
class Evolution:
    """Designs are buildable points of the unit cube."""

    coordinates: Coordinates
    judge: Judge
    elite: Array  # verified designs, best first: they add nothing, but are sound parents
    region: Array  # (2, dim) trust region, in the search's coordinates
    known: set[bytes]
    rng: np.random.Generator

    def run(self, seeds: Array, wanted: int) -> tuple[Array, Scores]:
        """New designs, best first, and their scores."""
        size, seen = max(_POPULATION, 2 * wanted), set(self.known)
        brood = max(_CHILDREN, size)
        x = _first_met(np.vstack([seeds, self._children(self.elite, 2 * brood)]), seen)
        if not len(x):
            return x, []
        x, scores = self.judge.best(x, self.judge.score(x), size, size // 2)
        generations = min(5 + x.shape[1] // 3, 15)
        # A large batch must stay varied, so its population may not converge.
        for _ in range(generations if wanted < _POPULATION // 3 else generations // 2):
            if not len(new := _first_met(self._children(x, brood), seen)):
                break
            both = [
                np.concatenate(pair) for pair in zip(scores, self.judge.score(new), strict=True)
            ]
            x, scores = self.judge.best(np.vstack([x, new]), both, size, size // 2)
        return x, scores

    def _children(self, ranked: Array, count: int) -> Array:
        coordinates, rng = self.coordinates, self.rng
        elite, others = coordinates.stretch(self.elite), coordinates.stretch(ranked)

        def drawn(u: Array) -> Array:
            return u[tournament(np.arange(len(u)), count, rng)]

        first, second = (
            np.where(rng.random((count, 1)) < share, drawn(elite), drawn(others))
            for share in (0.15, 0.3)
        )
        u = breed(coordinates, first, second, self.region, rng)
        if coordinates.dependent.any():  # a new device may be useless without those that need it
            space, both = coordinates.space, coordinates.shares(np.vstack([first, u]))
            before, after = np.split(space.active(space.placed(both)), 2)
            joins = coordinates.dependent & after & ~before & (rng.random(u.shape) < 0.5)
            u = np.where(joins, rng.uniform(coordinates.smallest, 1, u.shape), u).clip(
                0, self.region[1]
            )
        x = coordinates.unstretch(u)
        return x[~coordinates.slivers(x).any(axis=1)]  # as a rule's repair may leave


def _first_met(x: Array, seen: set[bytes]) -> Array:
    """The rows that are not in `seen`, which they then join."""
    seen.update(keys(new := unseen(x, seen)))
    return new


def breed(
    coordinates: Coordinates, first: Array, second: Array, region: Array, rng: np.random.Generator
) -> Array:
    """One child per pair of parents, within the (2, dim) `region`.

    Steps come in all sizes, and may end on a bound: that is where good designs often lie.
    """
    space, (count, dim) = coordinates.space, first.shape
    kind = rng.random((count, 1))
    crossed = np.where(rng.random((count, dim)) < rng.random((count, 1)) / 2, second, first)
    along = first + rng.uniform(-0.5, 0.7, (count, 1)) * (second - first) * ~space.is_choice
    children = np.where(kind < 0.4, crossed, np.where(kind < 0.55, along, first))

    absent = coordinates.is_size & (children <= 0)
    often = np.where(absent, 0.25, 1) * dim ** -rng.uniform(0.3, 1.3, (count, 1))
    moved = rng.random((count, dim)) < often
    moved[np.arange(count), (rng.random((count, dim)) - 0.1 * absent).argmax(axis=1)] |= (
        kind[:, 0] >= 0.55
    )
    steps = rng.standard_normal((count, dim)) * 10 ** rng.uniform(-2.0, -0.4, (count, 1))
    steps = np.sign(steps) * np.maximum(np.abs(steps), 1 / space.levels)
    anywhere = region + np.where(space.is_choice, 0, 0.4) * np.array([[-1], [1]])
    jumps = (rng.random((count, dim)) < 0.15) | space.is_choice
    landed = np.where(jumps, rng.uniform(anywhere[0], anywhere[1], (count, dim)), children + steps)
    landed = np.where(absent, coordinates.smallest + 0.8 * rng.random((count, dim)) ** 1.5, landed)
    children = _in_groups(coordinates, np.where(moved, landed, children), rng)
    children = np.clip(children, region[0], region[1])

    built = np.where(coordinates.is_size & (children > 0), rng.random((count, dim)), 0)
    drops = (built > 0) & (built == built.max(axis=1, keepdims=True))
    return np.where(drops & (rng.random((count, 1)) < 0.25), 0, children)


def pattern_moves(coordinates: Coordinates, start: Array, end: Array) -> Array:
    """Designs 3, 9 and 27 times as far from `start` as `end` is (Hooke and Jeeves 1961)."""
    first, last = coordinates.stretch(start), coordinates.stretch(end)
    u = np.where(coordinates.space.is_choice, last, first + _FURTHER * (last - first))
    x = coordinates.unstretch(u.clip(0, 1))
    return x[~coordinates.slivers(x).any(axis=1)]


def _in_groups(coordinates: Coordinates, u: Array, rng: np.random.Generator) -> Array:
    """`u`, in some rows with a group of like variables shifted as one, or drawn together."""
    groups, count = coordinates.groups, len(u)
    if groups:
        chosen = np.where(rng.random(count) < 0.3, rng.integers(len(groups), size=count), -1)
        shift = rng.standard_normal((count, 1)) * 10 ** rng.uniform(-2, -0.7, (count, 1))
        pull = np.clip(rng.uniform(-1, 1.3, (count, 1)), 0, 1)
        for i, group in enumerate(groups):
            rows = np.flatnonzero(chosen == i)
            block = u[rows[:, None], group]
            block += pull[rows] * (block.mean(axis=1, keepdims=True) - block) + shift[rows]
            u[rows[:, None], group] = block
    return u
