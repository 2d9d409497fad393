"""Simulated designs as population-based strategies see them."""

from collections.abc import Callable, Generator
from dataclasses import dataclass
from typing import Self

import moocore
import numpy as np

from surrogate_cec.problem.space import Array, Index, Mask, Space, keys
from surrogate_cec.search.generational import Generation
from surrogate_cec.search.protocol import History, Proposal, Task

_TRIES = 20
MAX_POPULATION = 10_000
# Where all pairs are compared, memory grows with the square of the population.
MAX_PAIRED_POPULATION = 2000


def excess_with_limits(task: Task, f: Array, g: Array) -> Array:
    """The constraints, then one more column for each objective with a worst acceptable value."""
    if task.limits is None:
        return g
    return np.hstack([g, (f - task.limits)[:, np.isfinite(task.limits)]])


def outside_results(history: History, most: int) -> tuple[Array, Array]:
    """Points, and f beside g, of the `most` imported rows that lie least outside the bounds."""
    rows = history.outside
    if rows is None:
        return history.x[:0], np.hstack([history.f[:0], history.g[:0]])
    x, y = rows.x[rows.verified], np.hstack([rows.f, rows.g])[rows.verified]
    nearest = np.argsort(np.abs(x - np.clip(x, 0, 1)).sum(axis=1), kind="stable")[:most]
    return x[nearest], y[nearest]


@dataclass(frozen=True)
class Population:
    """Designs and their results, row for row."""

    x: Array
    goals: Array  # (n, task.goal_count); NaN where the simulation failed
    excess: Array  # constraints and limits, at most 0 where they hold; NaN likewise
    ok: Mask

    @classmethod
    def of(cls, task: Task, x: Array, outcome: Generation) -> Self:
        excess = excess_with_limits(task, outcome.f, outcome.g)
        return cls(x, task.goals(outcome.f), excess, outcome.ok)

    def __len__(self) -> int:
        return len(self.x)

    def __getitem__(self, rows: Index | Mask | slice) -> "Population":
        return Population(self.x[rows], self.goals[rows], self.excess[rows], self.ok[rows])

    def __add__(self, other: "Population") -> "Population":
        return Population(
            np.vstack([self.x, other.x]),
            np.vstack([self.goals, other.goals]),
            np.vstack([self.excess, other.excess]),
            np.concatenate([self.ok, other.ok]),
        )

    @property
    def inside(self) -> Mask:
        """Which designs lie within the bounds. An imported one need not."""
        return np.asarray(((self.x >= 0) & (self.x <= 1)).all(axis=1))

    @property
    def violation(self) -> Array:
        """0 if feasible and infinite if failed; else the summed shares of the worst violations.

        Shares keep a constraint in euros from drowning one in per cent. They compare only within
        one population.
        """
        over = np.where(self.ok[:, None], np.maximum(self.excess, 0), 0)
        worst = over.max(axis=0, initial=0)
        return np.where(self.ok, (over / np.where(worst > 0, worst, 1)).sum(axis=1), np.inf)

    def best_rows(self, most: int) -> Index:
        """At most so many rows, in their order: by violation, then by non-dominated rank."""
        if len(self) <= most:
            return np.arange(len(self))
        rank, violation = np.zeros(len(self)), self.violation
        feasible = np.flatnonzero(violation == 0)
        if len(goals := self.goals[feasible]):
            rank[feasible] = moocore.pareto_rank(goals) if goals.shape[1] > 1 else goals[:, 0]
            rank[feasible[goals.argmin(axis=0)]] = -np.inf  # the Pareto front's ends
        ties = np.random.default_rng(0).random(len(self))
        return np.sort(np.lexsort((ties, rank, violation))[:most])

    def starters(self, most: int = MAX_PAIRED_POPULATION) -> "Population":
        """The imported designs that a search starts from: within the bounds, and not too many."""
        inside = self[self.inside]
        return inside[inside.best_rows(max(most, MAX_PAIRED_POPULATION))]


def simulated(
    task: Task, x: Array, *, initial: bool = False, coarse: bool = False
) -> Generator[Proposal, Generation, Population]:
    """`population = yield from simulated(task, x)` simulates one generation."""
    x = task.space.snap(x)
    outcome = yield Proposal(x, initial, coarse)
    return Population.of(task, x, outcome)


class Novelty:
    """Remembers the designs of a run, so that each generation consists of new ones."""

    def __init__(self, space: Space, known: Array) -> None:
        self.space = space
        self.seen = set(keys(known))

    def unseen(self, x: Array) -> Mask:
        """Which of the snapped points are new; of equal ones, the first."""
        first = {key: row for row, key in reversed(list(enumerate(keys(x))))}
        return np.isin(np.arange(len(x)), [first[key] for key in first.keys() - self.seen])

    def add(self, x: Array) -> None:
        self.seen.update(keys(x))

    def draw(self, count: int, make: Callable[[int], Array], rng: np.random.Generator) -> Array:
        """`count` new snapped points from `make(count)`, or random ones when that runs dry.

        Fewer come back only when the space is used up.
        """
        count = int(min(count, self.space.count - len(self.seen)))
        found = np.empty((0, self.space.dim))
        for attempt in range(2 * _TRIES):
            if len(found) >= count:
                break
            many = min(10 * (len(self.seen) + count), 2**9 if self.space.is_ruled.any() else 2**16)
            if attempt < _TRIES:
                x = self.space.snap(make(count))
            else:
                x = self.space.sample(rng.random((many, self.space.dim)))
            x = x[self.unseen(x)][: count - len(found)]
            self.add(x)
            found = np.vstack([found, x])
        return found
