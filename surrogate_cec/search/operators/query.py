"""One run of a population towards the least fitness, which Fracas (2022) calls a query."""

import numpy as np

from surrogate_cec.problem.space import Array, Index
from surrogate_cec.search.operators.population import Population

_WINDOW = 10  # generations over which the stopping rule takes its slopes
_LEVEL = 1e-3  # a change of diversity per generation that counts as none


def ranking(population: Population) -> Index:
    """Rows from best to worst: by violation, then by fitness."""
    return np.lexsort((population.goals[:, 0], population.violation))


class Query:
    """A population within the box from 0 to `high`, and the record of its generations."""

    def __init__(self, population: Population, high: Array) -> None:
        self.population = population
        self.high = high
        self.improved: list[bool] = []  # per generation: whether the best so far got better
        self._spreads: list[float] = []
        self._diversities: list[float] = []

    @property
    def generation(self) -> int:
        return len(self.improved)

    @property
    def genes(self) -> Array:
        """The designs, from 0 to 1 within the box."""
        return self.population.x / self.high

    @property
    def diversity(self) -> float:
        """The standard deviation of all genes of all designs (section 4.3.3)."""
        return float(self.genes.std())

    @property
    def best(self) -> Population:
        return self.population[ranking(self.population)[:1]]

    def select(self, trials: Population) -> None:
        """Each trial replaces its own target unless it is worse (eq. 4.10)."""
        size = len(trials)
        both = self.population + trials
        violation, fitness = both.violation, both.goals[:, 0]
        worse = np.where(
            violation[size:] == violation[:size],
            fitness[size:] > fitness[:size],
            violation[size:] > violation[:size],
        )
        self.improved.append(bool(ranking(both)[0] >= size))
        kept = np.arange(size) + np.where(worse, 0, size)
        self.population = both[kept]
        self._spreads.append(np.inf if violation[kept].any() else float(fitness[kept].std()))
        self._diversities.append(self.diversity)

    def change_model(self, population: Population) -> None:
        """Carry on with the same designs as another model rates them."""
        self.population = population
        self._spreads, self._diversities = [], []

    def settled(self, tolerance: float) -> bool:
        """The stopping rule (section 5.1): the fitness values draw together, the genes do not.

        Such slopes also occur by chance early on, so the spread must be within `tolerance` too.
        """
        spreads, diversities = self._spreads[-_WINDOW:], self._diversities[-_WINDOW:]
        if len(spreads) < _WINDOW or spreads[-1] > tolerance or not np.isfinite(spreads).all():
            return False
        return _slope(spreads) <= 0 and _slope(diversities) > -_LEVEL


def _slope(values: list[float]) -> float:
    steps = np.arange(len(values)) - (len(values) - 1) / 2
    return float(steps @ (np.array(values) - values[0]) / (steps @ steps))
