"""The search on the surrogates: a pymoo genetic algorithm that selects by hypervolume gain."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from pymoo.algorithms.base.genetic import GeneticAlgorithm
from pymoo.core.infill import InfillCriterion
from pymoo.core.population import Population
from pymoo.core.problem import Problem
from pymoo.core.survival import Survival

from surrogate_cec.problem.space import Array, Space, keys
from surrogate_cec.search.hybrid.breeding import breed
from surrogate_cec.search.hybrid.coordinates import stretch, unstretch
from surrogate_cec.search.hybrid.screen import Prospects, Screen
from surrogate_cec.search.operators.variation import tournament

_POPULATION = 60
_CHILDREN = 150


@dataclass(frozen=True, kw_only=True)
class Evolution:
    """Designs are snapped points of the unit cube."""

    space: Space
    screen: Screen
    expect: Callable[[Array], tuple[Array, Array]]  # designs to their goals and chances
    elite: Array  # verified designs, best first: they add nothing, but are sound parents
    box: Array  # (2, dim) bounds on children, in the search's coordinates
    known: set[bytes]
    rng: np.random.Generator

    def run(self, seeds: Array, wanted: int) -> tuple[Array, int]:
        """New designs, best first, and how many of them each add to those before."""
        mating, problem = _Mating(self), _Candidates(self)
        start = np.vstack([mating.new(seeds), mating.children(self.elite, 2 * _CHILDREN)])
        if not len(start):
            return start, 0
        size = max(_POPULATION, 2 * wanted)
        survival = _Survival(size // 2)
        algorithm = GeneticAlgorithm(
            pop_size=size,
            n_offsprings=max(_CHILDREN, size),
            sampling=start,
            mating=mating,
            survival=survival,
            eliminate_duplicates=False,
            advance_after_initial_infill=True,
        )
        generations = min(6 + self.space.dim // 3, 20)
        algorithm.setup(problem, termination=("n_gen", generations), seed=0)
        for _ in range(generations):
            children = algorithm.ask()
            if children is None:  # a small space has run out
                break
            algorithm.tell(children.set("row", problem.add(children.get("X"))))
        return algorithm.pop.get("X"), survival.adding


class _Candidates(Problem):
    """Keeps the prospects of all candidates in arrays, which pymoo's individuals point into."""

    def __init__(self, evolution: Evolution) -> None:
        super().__init__(n_var=evolution.space.dim, xl=0.0, xu=1.0)
        self.evolution = evolution
        self.columns: list[Any] = []

    def add(self, x: Array) -> Any:
        new = self.evolution.screen.prospects(*self.evolution.expect(x))
        before = self.columns or [each[:0] for each in new]
        self.columns = [np.concatenate(pair) for pair in zip(before, new, strict=True)]
        return len(before[0]) + np.arange(len(x))


class _Survival(Survival):
    def __init__(self, diverse: int) -> None:
        super().__init__(filter_infeasible=False)
        self.diverse, self.adding = diverse, 0

    def _do(self, problem: _Candidates, pop: Any, *, n_survive: int, **_: Any) -> Any:
        rows = pop.get("row")
        prospects = Prospects(*(column[rows] for column in problem.columns))
        order, self.adding = problem.evolution.screen.ranked(prospects, self.diverse)
        return pop[order[:n_survive]].set("F", np.arange(n_survive, dtype=float)[:, None])


class _Mating(InfillCriterion):
    def __init__(self, evolution: Evolution) -> None:
        super().__init__()
        self.evolution = evolution
        self.seen: set[bytes] = set()

    def do(self, problem: Any, pop: Any, n_offsprings: int, **_: Any) -> Any:
        return Population.new(X=self.children(pop.get("X"), n_offsprings))

    def children(self, ranked: Array, count: int) -> Array:
        own = self.evolution

        def drawn(designs: Array) -> Array:
            return stretch(own.space, designs)[tournament(np.arange(len(designs)), count, own.rng)]

        first, second = (
            np.where(own.rng.random((count, 1)) < share, drawn(own.elite), drawn(ranked))
            for share in (0.15, 0.3)
        )
        return self.new(unstretch(own.space, breed(own.space, first, second, own.box, own.rng)))

    def new(self, x: Array) -> Array:
        """The rows that neither the study nor this search has met."""
        known, seen = self.evolution.known, self.seen
        rows = {key: i for i, key in enumerate(keys(x)) if key not in known and key not in seen}
        seen.update(rows)
        return x[list(rows.values())]
