"""Space-filling search: a scrambled Sobol sequence."""

import warnings
from typing import Any

import numpy as np
from scipy.stats import qmc

from surrogate_cec.problem.space import Array, keys
from surrogate_cec.search.protocol import History, Proposal, Task

_MOST_DRAWS = 2**17  # beyond what is needed, before a discrete space counts as used up
_MOST_RULED_DRAWS = 2**13  # each costs a random walk


def sobol_points(dim: int, count: int, rng: np.random.Generator, *, skip: int = 0) -> Array:
    """(count, dim) points of a scrambled Sobol sequence, from position `skip` on."""
    engine = qmc.Sobol(dim, rng=rng)
    if skip:
        engine.fast_forward(skip)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "The balance properties")
        return engine.random(count)


class Sobol:
    """Proposes the next designs of the sequence that the study does not hold yet."""

    def __init__(self, task: Task) -> None:
        self.task = task
        self.memory: dict[str, Any] = {"drawn": 0}
        self.known: set[bytes] = set()
        self._indexed = 0
        self._sequence = np.empty((0, task.space.dim))

    def tell(self, history: History) -> None:
        fresh = slice(self._indexed, None)
        self.known.update(keys(history.x[fresh][~history.coarse[fresh]]))
        self._indexed = len(history)

    def ask(self, count: int) -> Proposal:
        space = self.task.space
        count = int(min(count, space.count - len(self.known)))
        found: dict[bytes, Array] = {}
        drawn = self.memory["drawn"]
        last = drawn + count + (_MOST_RULED_DRAWS if space.is_ruled.any() else _MOST_DRAWS)
        while len(found) < count and drawn < last:
            if drawn >= len(self._sequence):
                points = sobol_points(space.dim, 2 * drawn + 256, self.task.rng(0))
                new = self.shape(points)[len(self._sequence) :]
                self._sequence = np.vstack([self._sequence, space.sample(new)])
            point = self._sequence[drawn]
            drawn += 1
            if (key := keys(point[None])[0]) not in self.known:
                found[key] = point
        self.memory = {"drawn": drawn}
        return Proposal(np.array(list(found.values())).reshape(-1, space.dim), initial=True)

    def shape(self, points: Array) -> Array:
        """Where a subclass bends the even spread of the points."""
        return points
