"""The verified designs, their Pareto front, and the best of them."""

import numpy as np

from surrogate_cec.analysis.fronts import non_dominated, spread_of
from surrogate_cec.problem.space import Array, Index
from surrogate_cec.search.hybrid.acquisition import Acquisition
from surrogate_cec.search.hybrid.reference_box import ReferenceBox, reference_box
from surrogate_cec.search.hybrid.transforms import outputs_of
from surrogate_cec.search.protocol import History, Task


class Archive:
    """Of the verified designs `x`, with (n, objectives + constraints) outputs `y`."""

    def __init__(self, task: Task, history: History) -> None:
        self._task = task
        self.x = history.x[history.verified]
        self.y = outputs_of(history)[history.verified]
        limits = np.full(task.objectives, np.inf) if task.limits is None else task.limits
        self.upper: Array = np.r_[limits, np.zeros(task.constraints)]
        self._seen = self.goals(self.y)
        self._violation = self.violation(self.y)
        feasible = self._seen[self._violation == 0]
        self.front: Array = feasible[non_dominated(feasible)]
        # Limits close the box in. They do not decide where it starts.
        held = (self.y[:, task.objectives :] <= 0).all(axis=1)
        boxed = self._seen[held] if held.any() else self._seen
        self._boxed = boxed[non_dominated(boxed)]

    def goals(self, outputs: Array) -> Array:
        return self._task.goals(outputs[:, : self._task.objectives])

    def violation(self, outputs: Array) -> Array:
        """(n,) summed excess over constraints and limits, each in units of its range."""
        return (np.maximum(outputs - self.upper, 0) / spread_of(self.y)).sum(axis=1)

    def box(self, trade_off: float) -> ReferenceBox:
        limits = self._task.limits if self._task.weights is None else None
        return reference_box(self._boxed, self._seen, trade_off=trade_off, limits=limits)

    def best(self, box: ReferenceBox, count: int, rng: np.random.Generator) -> Index:
        """The `count` rows that together hold most hypervolume; then the least infeasible."""
        acquisition = Acquisition(box, self.front[:0], rng)
        order, _ = acquisition.ranked(
            acquisition.scored(self._seen, 1.0 * (self._violation == 0)), count
        )
        return order[np.argsort(self._violation[order], kind="stable")][:count]
