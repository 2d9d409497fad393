"""K-RVEA (Chugh et al. 2018): RVEA on Kriging models, verifying a few designs at a time."""

import warnings

import numpy as np
from scipy.cluster.vq import kmeans2
from scipy.spatial.distance import cdist

from surrogate_cec.analysis.fronts import spread_of
from surrogate_cec.errors import UsageError, whole_number
from surrogate_cec.problem.space import Array, Index
from surrogate_cec.search.algorithms.kriging import Kriging, KrigingModel
from surrogate_cec.search.generational import Generation
from surrogate_cec.search.operators.directions import (
    Assignment,
    ReferenceVectors,
    best_of_each,
    reference_directions,
)
from surrogate_cec.search.operators.population import MAX_PAIRED_POPULATION, Novelty, Population
from surrogate_cec.search.operators.variation import offspring
from surrogate_cec.search.protocol import Proposal, Task

_GENERATIONS = 20  # on the models, between two updates
_ADAPT_EVERY = 2  # generations
_VERIFIED = 5  # designs per update
_DIVERSITY_LOSS = 0.05  # share of the vectors
_ARCHIVE = 300  # designs that the models learn from


class Krvea(Kriging):
    """Evolves a population on the models, then verifies one design from each of five clusters.

    That is the one of least angle-penalised distance, or the most uncertain one if the population
    has lost diversity since the last update. `population` is the number of reference vectors.
    The first sample has the paper's 11 × variables − 1 designs, or a third of the budget if less.

    With `normalise=False` the vectors are stretched to the objectives' ranges, as in the paper.
    Distances are then in the objectives' own units, so the largest objective decides.
    """

    def __init__(
        self,
        task: Task,
        *,
        population: int = 100,
        initial: int | None = None,
        normalise: bool = True,
    ) -> None:
        if not isinstance(normalise, bool):
            raise UsageError(f"normalise must be true or false, not {normalise!r}.")
        self.normalise = normalise
        usual = max(min(11 * task.space.dim - 1, task.budget // 3), 2)
        super().__init__(task, usual if initial is None else initial)
        self.size = whole_number(
            "population", population, least=_VERIFIED, most=MAX_PAIRED_POPULATION
        )
        self.vectors = ReferenceVectors(reference_directions(task.goal_count, self.size))
        self.memory |= {"archive": [], "read": 0, "active": 0}

    def propose(self, count: int, rng: np.random.Generator) -> Proposal:
        history = self.history
        if history.pending.any():
            return self.nothing()
        rows = self._archive()
        models = self.fit(history.x[rows], np.hstack([history.f[rows], history.g[rows]]))
        known = Generation(history.f[rows], history.g[rows], history.ok[rows])
        parents = Population.of(self.task, history.x[rows], known)
        first_unit = unit = spread_of(parents.goals)
        for generation in range(1, _GENERATIONS + 1):
            first, second = parents.x[rng.integers(len(parents), size=(2, self.size))]
            pool = parents + self._predicted(models, offspring(self.task.space, first, second, rng))
            goals = pool.goals - pool.goals.min(axis=0)
            placed = self._assign(goals, unit, generation / _GENERATIONS)
            survivors = self._survivors(pool, placed)
            parents = pool[survivors]
            if generation % _ADAPT_EVERY == 0 and generation < _GENERATIONS:
                reach = goals[survivors].max(axis=0)
                unit = np.where(reach > 1e-6 * first_unit, reach, unit)
        score = placed.distance
        if self._lost_diversity(goals[survivors] / first_unit):
            score = -models.spread(pool.x)[:, : self.task.objectives].mean(axis=1)
        x = self._pick(pool, survivors, placed.vector, score, min(count, _VERIFIED), rng)
        return Proposal(x, predicted=models.predict(x))

    def _assign(self, goals: Array, unit: Array, progress: float) -> Assignment:
        if self.normalise:
            return self.vectors.assign(goals / unit, progress)
        return ReferenceVectors(self.vectors.vectors * unit).assign(goals, progress)

    def _predicted(self, models: KrigingModel, x: Array) -> Population:
        """The models' view of designs. One whose nearest neighbour failed is taken to fail too."""
        history, space = self.history, self.task.space
        f, g = np.hsplit(models.predict(x), [self.task.objectives])
        ok = np.ones(len(x), dtype=bool)
        if not history.ok.all():
            ok = history.ok[cdist(space.features(x), space.features(history.x)).argmin(axis=1)]
        return Population.of(self.task, x, Generation(f, g, ok))

    def _survivors(self, pool: Population, placed: Assignment) -> Index:
        if self.task.goal_count == 1:  # a single vector would leave a single parent
            return np.lexsort((placed.distance, pool.violation))[: self.size]
        return best_of_each(placed.vector, placed.distance, pool.violation)

    def _lost_diversity(self, goals: Array) -> bool:
        """Whether notably fewer of the fixed vectors have a design than at the last update."""
        active = len(np.unique(self.vectors.assign(goals, 0).vector))
        lost = self.memory["active"] - active
        self.memory = self.memory | {"active": active}
        return lost > _DIVERSITY_LOSS * self.size

    def _pick(
        self,
        pool: Population,
        survivors: Index,
        vector: Index,
        score: Array,
        count: int,
        rng: np.random.Generator,
    ) -> Array:
        """The best new survivor of each cluster of vectors; the next best where those run out."""
        new = Novelty(self.task.space, self.history.x).unseen(pool.x) & pool.inside
        violation = pool.violation
        rows = survivors[new[survivors]]
        if (violation[rows] == 0).sum() >= count:
            rows = rows[violation[rows] == 0]
        if len(np.unique(vector[rows])) > count:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")  # an empty cluster is made up for below
                _, cluster = kmeans2(self.vectors.vectors[vector[rows]], count, minit="++", rng=rng)
            rows = rows[best_of_each(cluster, score[rows], violation[rows])]
        others = np.lexsort((score, violation))
        others = others[new[others] & ~np.isin(others, rows)]
        return pool.x[np.concatenate([rows, others])[:count]]

    def _archive(self) -> Index:
        """The rows to learn from: the newest, then those that cover the objectives most evenly."""
        history = self.history
        verified = np.flatnonzero(history.verified)
        rows = np.r_[self.memory["archive"], verified[verified >= self.memory["read"]]].astype(int)
        if len(rows) > _ARCHIVE:
            rows = rows[self._thinned(self.task.goals(history.f[rows]))]
        self.memory = self.memory | {"archive": rows.tolist(), "read": len(history)}
        return rows

    @staticmethod
    def _thinned(goals: Array) -> Index:
        goals = goals / spread_of(goals)
        keep = [*range(len(goals) - _VERIFIED, len(goals)), *goals.argmin(axis=0).tolist()]
        gaps = cdist(goals, goals[keep]).min(axis=1)
        gaps[keep] = -1
        while len(set(keep)) < _ARCHIVE:
            keep.append(int(gaps.argmax()))
            gaps = np.minimum(gaps, np.linalg.norm(goals - goals[keep[-1]], axis=1))
            gaps[keep[-1]] = -1
        return np.unique(keep)
