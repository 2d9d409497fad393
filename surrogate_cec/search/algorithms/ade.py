"""Self-adaptive differential evolution, ADE (Fracas 2022, section 4.3.2)."""

import numpy as np

from surrogate_cec.problem.space import Array
from surrogate_cec.search.algorithms.de import De
from surrogate_cec.search.operators.query import Query

_WINDOW = 7  # generations (eq. 4.6)
# The thesis gives the whole of each range. It is halved here: (while improving, otherwise).
# Steps are long while every generation improves, and short otherwise.
_PULLS = ((0.54, 0.76), (0.76, 0.98))
_DITHERS = ((0.76, 0.98), (0.54, 0.76))
_CROSSOVERS = ((0.74, 0.98), (0.5, 0.74))


class Ade(De):
    """Draws its factors anew for every trial, from ranges that depend on recent progress."""

    def trials(self, query: Query) -> Array:
        rate = self.crossover_rates(query)
        return self.cross(query.genes, self.mutants(query), rate) * query.high

    def mutants(self, query: Query) -> Array:
        """Eq. 4.5. Its first factor pulls towards 0, so it applies to sizes only."""
        base, second, third = self.parents(query)
        pull, dither = (self._draw(query, each)[:, None] for each in (_PULLS, _DITHERS))
        differences = (second - third) + (base - second) + (base - third)
        pulled = np.where(self.task.space.is_size, pull * base, base)
        return self.with_choices(pulled + dither * differences / 3, base, base != third)

    def crossover_rates(self, query: Query) -> Array:
        return self._draw(query, _CROSSOVERS)

    def _draw(self, query: Query, ranges: tuple[tuple[float, float], ...]) -> Array:
        """Eq. 4.8: one value per design."""
        low, high = ranges[0 if all(query.improved[-_WINDOW:]) else 1]
        return self.rng.uniform(low, high, self.size)
