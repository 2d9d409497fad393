"""What K-RVEA and ParEGO share: a Sobol start, then a Gaussian process per output."""

from abc import ABC, abstractmethod
from typing import Any

import numpy as np

from surrogate_cec.errors import UsageError, whole_number
from surrogate_cec.problem.space import Array
from surrogate_cec.search.algorithms.sobol import Sobol
from surrogate_cec.search.operators.population import outside_results
from surrogate_cec.search.protocol import History, Proposal, Task
from surrogate_cec.surrogates.models.gp import matern
from surrogate_cec.surrogates.models.gp.exact import ExactGp

_COLD_STEPS = 40
_WARM_STEPS = 6
_MOST_OUTSIDE = 150


class Standard:
    """Takes columns to zero mean and unit variance, and back. A constant is only shifted."""

    def __init__(self, y: Array) -> None:
        self.mean, deviation = y.mean(axis=0), y.std(axis=0)
        self.unit = np.where(deviation > 1e-12 * np.abs(self.mean), deviation, 1.0)

    def apply(self, y: Array) -> Array:
        return (y - self.mean) / self.unit

    def undo(self, z: Array) -> Array:
        return z * self.unit + self.mean


class KrigingModel:
    """Gaussian processes from points to (n, outputs) `y`, started from `theta` if it is known."""

    def __init__(self, task: Task, x: Array, y: Array, theta: list[list[float]] | None) -> None:
        self.task, self.space = task, task.space
        self.standard = Standard(y)
        features = self.space.features(x)
        usual = np.tile(matern.prior(features.shape[1])[0], (y.shape[1], 1))
        self.gp = ExactGp()
        self.gp.theta = usual if theta is None else np.array(theta)
        self.gp.steps = _COLD_STEPS if theta is None else _WARM_STEPS
        self.gp.fit(features, self.standard.apply(y))
        self.theta = self.gp.theta.tolist()

    def predict(self, x: Array) -> Array:
        return self.task.with_exact(x, self.standard.undo(self.gp.predict(self.space.features(x))))

    def spread(self, x: Array) -> Array:
        """Standard deviations, as shares of each output's own."""
        spread = self.gp.spread(self.space.features(x))
        return spread if self.task.exact is None else spread * ~self.task.exact.columns


class Kriging(ABC):
    """Samples until `initial` designs are known and two have succeeded; then calls `propose`."""

    def __init__(self, task: Task, initial: int) -> None:
        if task.surrogate not in ("auto", "gp"):
            raise UsageError(
                f"This strategy works on Gaussian processes, not on {task.surrogate!r}."
                " Leave out `surrogate`, or use the strategy 'hybrid'."
            )
        self.task = task
        self.initial = whole_number("initial", initial, least=2)
        self.memory: dict[str, Any] = {"drawn": 0, "theta": None}
        self._sobol = Sobol(task)

    @abstractmethod
    def propose(self, count: int, rng: np.random.Generator) -> Proposal:
        """Up to `count` new designs that the models favour."""

    def tell(self, history: History) -> None:
        self.history = history
        self._sobol.tell(history)

    def ask(self, count: int) -> Proposal:
        history = self.history
        known = int((~history.coarse).sum())
        if known < self.initial:
            return self._sample(min(count, self.initial - known))
        if known >= self.task.space.count:
            return self.nothing()
        if history.verified.sum() < 2:
            return self.nothing() if history.pending.any() else self._sample(count)
        proposal = self.propose(count, self.task.rng(1, len(history)))
        return proposal if len(proposal.x) or history.pending.any() else self._sample(count)

    def nothing(self) -> Proposal:
        return Proposal(np.empty((0, self.task.space.dim)))

    def fit(self, x: Array, y: Array) -> KrigingModel:
        """Models of these rows and, after them, of imported ones that the problem rules out."""
        more_x, more_y = outside_results(self.history, _MOST_OUTSIDE)
        x, y = np.vstack([x, more_x]), np.vstack([y, more_y])
        models = KrigingModel(self.task, x, y, self.memory["theta"])
        self.memory = self.memory | {"theta": models.theta}
        return models

    def _sample(self, count: int) -> Proposal:
        self._sobol.memory = {"drawn": self.memory["drawn"]}
        proposal = self._sobol.ask(count)
        self.memory = self.memory | self._sobol.memory
        return proposal
