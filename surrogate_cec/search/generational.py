"""Lets an algorithm that is written as a plain loop over generations speak the protocol."""

from abc import ABC, abstractmethod
from collections.abc import Generator
from typing import Any, NamedTuple

import numpy as np

from surrogate_cec.problem.space import Array, Mask, keys
from surrogate_cec.search.protocol import History, Proposal, Task

# An algorithm that proposes only known designs this many times in a row has nothing left to offer.
_PATIENCE = 1000


class Generation(NamedTuple):
    """The results of one generation, row for row."""

    f: Array  # (n, objectives), minimised; NaN where the simulation failed
    g: Array  # (n, constraints); NaN where the simulation failed
    ok: Mask


Generations = Generator[Proposal, Generation, None]


class Generational(ABC):
    """Subclasses write `run`, in which `outcome = yield Proposal(x)` simulates a generation.

    `run` must draw its randomness from `task.rng`. Designs that the history already holds are
    answered from it, so nothing is paid for twice, and resuming is a replay. When `run` returns,
    the study ends.
    """

    def __init__(self, task: Task) -> None:
        self.task = task
        self.memory: dict[str, Any] = {}
        self._rows: dict[tuple[bytes, bool], int] = {}
        self._indexed = 0
        self._run: Generations | None = None
        self._generation: Proposal | None = None
        self._keys: list[tuple[bytes, bool]] = []

    @abstractmethod
    def run(self) -> Generations:
        """The algorithm."""

    def imported(self) -> tuple[Array, Generation]:
        """The designs that the study started from, and their results."""
        history = self._history
        rows = history.imported & history.verified
        return history.x[rows], Generation(history.f[rows], history.g[rows], history.ok[rows])

    def tell(self, history: History) -> None:
        self._history = history
        for row, key in enumerate(keys(history.x[self._indexed :]), start=self._indexed):
            self._rows.setdefault((key, bool(history.coarse[row])), row)
        self._indexed = len(history)

    def ask(self, count: int) -> Proposal:
        if self._run is None:
            self._run = self.run()
            self._advance(None)
        history = self._history
        newest, idle = -1, 0
        while (generation := self._generation) is not None and idle < _PATIENCE:
            first = {key: i for i, key in reversed(list(enumerate(self._keys)))}
            if new := sorted(i for key, i in first.items() if key not in self._rows)[:count]:
                predicted = None if generation.predicted is None else generation.predicted[new]
                return Proposal(generation.x[new], generation.initial, generation.coarse, predicted)
            rows = [self._rows[key] for key in self._keys]
            if history.pending[rows].any():
                break
            latest = max(rows, default=-1)
            idle = 0 if latest > newest else idle + 1
            newest = max(newest, latest)
            self._advance(Generation(history.f[rows], history.g[rows], history.ok[rows]))
        return Proposal(np.empty((0, self.task.space.dim)))

    def _advance(self, outcome: Generation | None) -> None:
        assert self._run is not None
        try:
            generation = next(self._run) if outcome is None else self._run.send(outcome)
        except StopIteration:
            self._generation = None
            return
        self._generation = generation
        self._keys = [(key, generation.coarse) for key in keys(self.task.space.snap(generation.x))]
