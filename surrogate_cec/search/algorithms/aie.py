"""The self-adaptive artificial immune algorithm, AIE (Fracas 2022, section 4.3.3)."""

import numpy as np

from surrogate_cec.problem.space import Array, Mask
from surrogate_cec.search.algorithms.ade import Ade
from surrogate_cec.search.operators.query import Query, ranking

_RANDOM_GENERATIONS = 20
_DIVERSE = 0.4
_PROMISING_CONVERGENCE = (0.15, 0.30)
_PROMISING_DIVERSITY = (0.30, 0.40)
_STRONG_CROSSOVER = 0.3
_TRANSFER = 0.2  # share of the trials; the thesis gives none


class Aie(Ade):
    """ADE with random mutants at first, and genes from the best designs of earlier runs."""

    def trials(self, query: Query) -> Array:
        genes, diversity, convergence = query.genes, query.diversity, _convergence(query)
        if query.generation < _RANDOM_GENERATIONS and diversity < _DIVERSE:
            deviation = diversity * (0.5 + convergence)
            normal = self.rng.normal(genes.mean(axis=1), deviation, genes.T.shape).T  # eq. 4.11
            mutants = self.with_choices(normal, genes, np.ones(genes.shape, dtype=bool))
        else:
            mutants = self.mutants(query)
        promising = _within(convergence, _PROMISING_CONVERGENCE)
        promising &= _within(np.array(diversity), _PROMISING_DIVERSITY)
        rate = np.where(promising, _STRONG_CROSSOVER, self.crossover_rates(query))
        return self.cross(self._partners(query), mutants, rate) * query.high

    def _partners(self, query: Query) -> Array:
        """What mutants cross with: their target (vertical transfer) or a donor (horizontal)."""
        if len(self.donors) == 0:
            return query.genes
        donors = self.donors[self.rng.integers(len(self.donors), size=self.size)] / query.high
        return np.where(self.rng.random((self.size, 1)) < _TRANSFER, donors, query.genes)


def _convergence(query: Query) -> Array:
    """How far each design is from the best: 0 to 1 by rank, so that the fitness's unit is free."""
    return np.argsort(ranking(query.population)) / (len(query.population) - 1)


def _within(values: Array, band: tuple[float, float]) -> Mask:
    return (band[0] <= values) & (values <= band[1])
