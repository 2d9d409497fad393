"""Differential evolution (DE/rand/1/bin), and the loop over queries that its variants share."""

import math
from collections.abc import Generator

import numpy as np

from surrogate_cec.errors import UsageError, whole_number
from surrogate_cec.problem.checks import positive_number
from surrogate_cec.problem.space import Array, Mask
from surrogate_cec.search.generational import Generation, Generational, Generations
from surrogate_cec.search.operators.population import (
    MAX_PAIRED_POPULATION,
    Novelty,
    Population,
    simulated,
)
from surrogate_cec.search.operators.query import Query, ranking
from surrogate_cec.search.operators.variation import some_of
from surrogate_cec.search.protocol import Proposal, Task

# The values that Fracas (2022, section 4.3.3) compares with.
_FACTOR = 0.5
_CROSSOVER = 0.8
_AGREEING = 3  # queries whose best fitness must agree (section 5.1)
_MOST_QUERIES = 10_000
_MOST_IDLE = 20  # generations without a new design, after which a population has collapsed


class De(Generational):
    """Minimises one fitness in up to `queries` independent runs that share the budget evenly.

    With a `tolerance`, in units of the fitness, a query ends by the thesis's stopping rule, and
    the study once three queries agree within it or all are done. Without, the budget ends it.
    """

    def __init__(
        self, task: Task, *, population: int = 12, queries: int = 1, tolerance: float | None = None
    ) -> None:
        super().__init__(task)
        if task.goal_count > 1:
            raise UsageError(
                f"This strategy minimises one fitness, but there are {task.objectives} objectives."
                " Give `weights` to sum them, or name one of them in `objectives`."
            )
        self.size = whole_number("population", population, least=4, most=MAX_PAIRED_POPULATION)
        self.queries = whole_number("queries", queries, least=1, most=_MOST_QUERIES)
        self.tolerance = None if tolerance is None else positive_number("tolerance", tolerance)
        self.rng = task.rng(0)
        self.spent = 0.0  # in full simulations
        self.high = np.ones(task.space.dim)
        self.donors = np.empty((0, task.space.dim))  # the best designs of earlier runs
        self._simulated = Novelty(task.space, self.donors)
        self._screened = Novelty(task.space, self.donors)

    def run(self) -> Generations:
        known = Population.of(self.task, *self.imported())
        self._simulated.add(known.x)
        start = yield from self.prepare(known[known.inside])
        best: list[float] = []
        while not self._finished(best):
            left = self.queries - len(best)
            until = self.spent + (self.task.budget - self.spent) / max(left, 1)
            before = self.spent
            query = yield from self.search(start, until, last=left <= 1)
            if self.spent == before:  # the box is used up
                self.high = np.ones(self.task.space.dim)
            start, winner = start[:0], query.best
            best.append(float(winner.goals[0, 0]) if winner.violation[0] == 0 else math.nan)
            self.donors = np.vstack([self.donors, winner.x[winner.ok]])

    def prepare(self, known: Population) -> Generator[Proposal, Generation, Population]:
        """The designs that the first query starts with: the best of those imported."""
        yield from ()
        start = known[ranking(known)[: self.size]]
        self.donors = start.x
        return start

    def search(
        self, start: Population, until: float, *, last: bool
    ) -> Generator[Proposal, Generation, Query]:
        """One query. The last one carries on beyond `until`, should the budget be extended."""
        fresh = yield from self.simulate(self.sample(self.size - len(start)), initial=True)
        query = Query(start + fresh, self.high)
        yield from self.evolve(query, math.inf if last else until)
        return query

    def evolve(self, query: Query, until: float, *, coarse: bool = False) -> Generations:
        idle = 0
        while self.spent < until and idle < _MOST_IDLE:
            if self.tolerance is not None and query.settled(self.tolerance):
                return
            before = self.spent
            query.select((yield from self.simulate(self.trials(query), coarse=coarse)))
            idle = idle + 1 if self.spent == before else 0

    def simulate(
        self, x: Array, *, initial: bool = False, coarse: bool = False
    ) -> Generator[Proposal, Generation, Population]:
        self.charge(x, coarse=coarse)
        return (yield from simulated(self.task, x, initial=initial, coarse=coarse))

    def charge(self, x: Array, *, coarse: bool) -> None:
        """Add the cost of those designs that are new to `spent`."""
        x = self.task.space.snap(x)
        seen = self._screened if coarse else self._simulated
        cost = self.task.coarse_cost if coarse else None
        self.spent += int(seen.unseen(x).sum()) * (cost or 1)
        seen.add(x)

    def sample(self, count: int) -> Array:
        """Points drawn uniformly within the bounds and rules (eq. 4.4)."""
        return self.task.space.even(self.rng.random((count, self.task.space.dim))) * self.high

    def trials(self, query: Query) -> Array:
        """One trial point for each design of the population."""
        base, second, third = self.parents(query)
        mutants = self.with_choices(base + _FACTOR * (second - third), base, second != third)
        return self.cross(query.genes, mutants, np.full(self.size, _CROSSOVER)) * query.high

    def parents(self, query: Query) -> Array:
        """(3, size, dim) genes: for each target, three different designs other than itself."""
        draws = self.rng.random((self.size, self.size)) + np.eye(self.size)
        return query.genes[np.argsort(draws, axis=1)[:, :3].T]

    def with_choices(self, mutants: Array, base: Array, differ: Mask) -> Array:
        """A choice has no distance to scale: where the parents differ, it may be drawn anew."""
        redrawn = differ & (self.rng.random(base.shape) < _FACTOR)
        choices = np.where(redrawn, self.rng.random(base.shape), base)
        return np.where(self.task.space.is_choice, choices, mutants)

    def cross(self, targets: Array, mutants: Array, rate: Array) -> Array:
        """Genes of the mutant at each design's `rate`, and at least one (eq. 4.9)."""
        trials = np.where(some_of(targets, rate[:, None], self.rng), mutants, targets)
        # Only half of the strays land on the bound: a gene that all designs hold there is lost.
        bounded = np.clip(trials, 0, 1)
        inwards = (trials != bounded) & (self.rng.random(targets.shape) < 0.5)
        drawn = self.rng.random(targets.shape) * np.minimum(np.abs(trials - bounded), 1)
        return np.where(inwards, np.abs(bounded - drawn), bounded)

    def _finished(self, best: list[float]) -> bool:
        if len(self._simulated.seen) >= self.task.space.count:
            return True
        if self.tolerance is None:
            return False
        agreeing = np.sort(best)[:_AGREEING]
        agree = len(agreeing) == _AGREEING and np.ptp(agreeing) <= self.tolerance
        return bool(agree) or len(best) >= self.queries
