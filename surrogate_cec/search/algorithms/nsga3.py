"""NSGA-III (Deb and Jain 2014), with pymoo's survival along reference directions."""

from functools import cached_property
from typing import Any

import numpy as np
from pymoo.algorithms.moo.nsga3 import ReferenceDirectionSurvival

from surrogate_cec.analysis.fronts import spread_of
from surrogate_cec.problem.space import Array, Index
from surrogate_cec.search.algorithms.genetic import Genetic
from surrogate_cec.search.operators.directions import reference_directions


class Nsga3(Genetic):
    """Designs survive by non-dominated rank, and of the last rank in the emptiest niches."""

    _unit: Array | None = None

    @cached_property
    def _survival(self) -> Any:
        return ReferenceDirectionSurvival(reference_directions(self.task.goal_count, self.size))

    def survivors(self, goals: Array) -> tuple[Index, Array]:
        if self._unit is None:  # pymoo's thresholds are absolute, so give it values of about 1
            self._unit = spread_of(goals)
        rows = self.pymoo_survivors(self._survival, goals / self._unit)
        return rows, np.full(len(rows), -1.0)
