"""RVEA (Cheng et al. 2016), with pymoo's survival by angle-penalised distance."""

import numpy as np
from pymoo.algorithms.moo.rvea import APDSurvival

from surrogate_cec.analysis.fronts import spread_of
from surrogate_cec.problem.space import Array, Index
from surrogate_cec.search.algorithms.genetic import Genetic
from surrogate_cec.search.operators.directions import reference_directions

_ADAPTATIONS = 10  # per run


class Rvea(Genetic):
    """One design survives per reference vector: at first the closest, later the best aligned.

    The paper stretches the vectors to the objectives' ranges now and then. This scales the
    objectives instead, from the start, so that units do not matter and a constant does no harm.
    """

    _ideal: Array | None = None
    _unit: Array | None = None

    def survivors(self, goals: Array) -> tuple[Index, Array]:
        planned = max(1, self.task.budget // self.size - 1)
        best = goals.min(axis=0)
        self._ideal = best if self._ideal is None else np.minimum(self._ideal, best)
        if self._unit is None:
            self._unit = spread_of(goals)
        survival = APDSurvival(reference_directions(goals.shape[1], self.size))
        # Just below the ideal, since a cosine that rounds to more than 1 has no angle.
        survival.ideal = np.full(goals.shape[1], -1e-6)
        rows = self.pymoo_survivors(
            survival,
            (goals - self._ideal) / self._unit,
            n_gen=min(self.generation, planned),
            n_max_gen=planned,
        )
        if self.generation % -(-planned // _ADAPTATIONS) == 0:
            reach = goals[rows].max(axis=0) - self._ideal
            self._unit = np.where(reach > 1e-6 * self._unit, reach, self._unit)
        return rows, np.full(len(rows), -1.0)
