"""The verified designs, their Pareto front, and the best of them."""

import numpy as np

from surrogate_cec.analysis.fronts import non_dominated, spread_of
from surrogate_cec.problem.space import Array, Index, Mask
from surrogate_cec.search.hybrid.acquisition import Acquisition
from surrogate_cec.search.hybrid.coordinates import Coordinates
from surrogate_cec.search.hybrid.reference_box import ReferenceBox, reference_box
from surrogate_cec.search.protocol import Task

_CHARGE = 0.001  # of `scale` for each goal, up to ten: what a device must earn to be built
_BEST_ROWS, _END_ROWS, _LATEST_ROWS = 200, 50, 100


class Archive:
    """Designs `x` with (n, objectives + constraints) outputs `y`.

    Their goals carry a small charge for each device (L0 regularisation), as nothing in the
    hypervolume rewards leaving out one that earns nothing.
    """

    def __init__(self, task: Task, coordinates: Coordinates, x: Array, y: Array) -> None:
        self._task, self._coordinates, self.x, self.y = task, coordinates, x, y
        self.upper = task.upper
        self._span = spread_of(y)
        self.violations = self.violation(y)
        self.feasible: Mask = self.violations == 0
        # Limits close the box in. They do not decide where it starts.
        held = (y[:, task.objectives :] <= 0).all(axis=1)
        held |= not held.any()
        plain = task.goals(y[:, : task.objectives])
        typical = plain[held] if held.sum() >= 10 else plain
        # From each goal's best value to a typical one.
        self.scale: Array = np.maximum(
            np.median(typical, axis=0) - typical.min(axis=0), 1e-3 * spread_of(typical)
        )
        self.charge: Array = self.scale * _CHARGE * min(task.goal_count, 10)
        self.seen = self.goals(x, y)
        self.on_front: Mask = self.feasible.copy()
        self.on_front[self.feasible] = non_dominated(self.seen[self.feasible])
        self.front: Array = self.seen[self.on_front]
        self._boxed = self.seen[held][non_dominated(self.seen[held])]

    def goals(self, x: Array, outputs: Array, charged: float = 1.0) -> Array:
        """(n, goals) to minimise, with this share of the charge."""
        devices = self._coordinates.built(x).sum(axis=1, keepdims=True)
        return (
            self._task.goals(outputs[:, : self._task.objectives]) + charged * self.charge * devices
        )

    def violation(self, outputs: Array) -> Array:
        """(n,) summed excess over constraints and limits, each in units of its range."""
        return (np.maximum(outputs - self.upper, 0) / self._span).sum(axis=1)

    def box(self, trade_off: float) -> ReferenceBox:
        limits = self._task.limits if self._task.weights is None else None
        return reference_box(self._boxed, self.seen, trade_off=trade_off, limits=limits)

    def best(self, box: ReferenceBox, count: int, rng: np.random.Generator) -> Index:
        """The `count` rows that together hold most hypervolume; then the least infeasible."""
        acquisition = Acquisition(box, self.front[:0], rng)
        order, _ = acquisition.ranked(
            acquisition.scored(self.seen, self.feasible.astype(float)), count
        )
        return order[np.argsort(self.violations[order], kind="stable")][:count]

    def most_telling(self, rng: np.random.Generator) -> tuple[Index, int]:
        """All rows: the best, the latest, then the others at random; and how many are the best."""
        count, goals = self.seen.shape
        if count <= _BEST_ROWS + _LATEST_ROWS:
            return np.arange(count), count
        ends = np.lexsort((self.seen.T, np.tile(self.violations, (goals, 1))))
        best = np.union1d(
            ends.T.ravel()[: max(_END_ROWS, 8 * goals)], self.best(self.box(0.0), _BEST_ROWS, rng)
        )
        rows = np.r_[best, np.arange(count)[-_LATEST_ROWS:], rng.permutation(count)]
        return rows[np.sort(np.unique(rows, return_index=True)[1])], len(best)
