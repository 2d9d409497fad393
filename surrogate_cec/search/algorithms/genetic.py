"""The loop that NSGA-II, NSGA-III and RVEA share. They differ in who survives."""

import warnings
from abc import abstractmethod
from functools import partial
from typing import Any

import numpy as np
from pymoo.core.population import Population as PymooPopulation
from pymoo.core.problem import Problem as PymooProblem

from surrogate_cec.errors import whole_number
from surrogate_cec.problem.space import Array, Index
from surrogate_cec.search.generational import Generational, Generations
from surrogate_cec.search.operators.population import MAX_POPULATION, Novelty, Population, simulated
from surrogate_cec.search.operators.variation import latin_hypercube, offspring, tournament
from surrogate_cec.search.protocol import Task


class Genetic(Generational):
    """Parents and children compete: feasible designs by `survivors`, the rest by violation.

    The default population is a tenth of the budget, from 20 to 100, and at least one design more
    than there are objectives.
    """

    crossover_eta = 30.0

    def __init__(self, task: Task, *, population: int | None = None) -> None:
        super().__init__(task)
        if population is None:
            population = max(min(max(task.budget // 10, 20), 100), task.goal_count + 1)
        self.size = whole_number("population", population, least=4, most=MAX_POPULATION)
        self.rng = task.rng(0)
        self.generation = 0

    @abstractmethod
    def survivors(self, goals: Array) -> tuple[Index, Array]:
        """At most `size` rows of (n, two or more goals), and their ranks as parents, below 0."""

    def run(self) -> Generations:
        task = self.task
        known = Population.of(task, *self.imported())
        novelty, parents = Novelty(task.space, known.x), known.starters(self.size)
        if len(parents) < self.size:
            sample = partial(latin_hypercube, task.space, rng=self.rng)
            x = novelty.draw(self.size - len(parents), sample, self.rng)
            parents += yield from simulated(task, x, initial=True)
        while True:
            parents, rank = self._select(parents)
            x = novelty.draw(self.size, partial(self._breed, parents, rank), self.rng)
            if len(x) == 0:
                return
            parents += yield from simulated(task, x)
            self.generation += 1

    def _select(self, pool: Population) -> tuple[Population, Array]:
        pool = pool[pool.ok]
        violation = pool.violation
        feasible = np.flatnonzero(violation == 0)
        if len(feasible) > 1 and self.task.goal_count > 1:
            rows, rank = self.survivors(pool.goals[feasible])
        else:
            rows = np.argsort(pool.goals[feasible, 0], kind="stable")[: self.size]
            rank = np.arange(-len(rows), 0, dtype=float)
        others = np.argsort(violation, kind="stable")[len(feasible) : self.size]
        kept = np.concatenate([feasible[rows], others])
        return pool[kept], np.concatenate([rank, violation[others]])

    def _breed(self, parents: Population, rank: Array, count: int) -> Array:
        space = self.task.space
        if len(parents) == 0:
            return latin_hypercube(space, count, self.rng)
        first, second = (parents.x[tournament(rank, count, self.rng)] for _ in range(2))
        return offspring(space, first, second, self.rng, eta=self.crossover_eta)

    def pymoo_survivors(self, survival: Any, goals: Array, **settings: int) -> Index:
        """The rows of `goals` that one of pymoo's survival operators keeps."""
        # NSGA-III's operator switches off every warning of the process unless it is fenced in.
        with warnings.catch_warnings(), np.errstate(all="ignore"):
            rows = survival.do(
                PymooProblem(n_obj=goals.shape[1]),
                PymooPopulation.new(F=goals),
                n_survive=self.size,
                random_state=self.rng,
                return_indices=True,
                **settings,
            )
        return np.array(rows, dtype=np.intp)
