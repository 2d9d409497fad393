"""`hybrid`: search and screen on surrogates, verify on the simulator, refit."""

import warnings
from typing import Any

import numpy as np

from surrogate_cec.errors import whole_number
from surrogate_cec.problem.space import Array, keys
from surrogate_cec.search.algorithms.sobol import Sobol
from surrogate_cec.search.hybrid.acquisition import Acquisition
from surrogate_cec.search.hybrid.archive import Archive
from surrogate_cec.search.hybrid.batch import BatchSelector
from surrogate_cec.search.hybrid.low_fidelity import LowFidelity, candidates_per_design
from surrogate_cec.search.hybrid.options import HybridOptions
from surrogate_cec.search.operators.sampling import cover_small_sizes
from surrogate_cec.search.protocol import History, Proposal, Task

_FEWEST = 4  # verified designs to fit surrogates to
# Past so many simulations, one fit plans a share of their number, as one batch changes little.
_LONG_STUDY, _PLANNED_SHARE = 300, 1 / 10
_COARSE_ROWS = 300  # coarse results that the surrogates learn from


class _Start(Sobol):
    def shape(self, points: Array) -> Array:
        return cover_small_sizes(self.task.space, points, self.task.rng(1))


class Hybrid:
    """The default strategy. docs/hybrid.md explains it and its options."""

    def __init__(
        self,
        task: Task,
        *,
        initial: int | None = None,
        choose: bool = False,
        explore: bool = True,
        trust: bool = True,
        prune: bool = True,
        distance: bool = True,
        coarse: bool = True,
        avoid_failures: bool = True,
    ) -> None:
        self.task = task
        self.memory: dict[str, Any] = {}
        if initial is None:
            dim = task.space.dim
            initial = max(min(task.budget // 6, 10 * dim), min(dim + 1, task.budget // 3), _FEWEST)
        self._initial = whole_number("initial", initial, least=_FEWEST)
        self._options = HybridOptions(
            choose=choose,
            explore=explore,
            trust=trust,
            prune=prune,
            distance=distance,
            coarse=coarse,
            avoid_failures=avoid_failures,
        )
        self._start = _Start(task)

    def tell(self, history: History) -> None:
        self._history = history
        self._start.tell(history)
        paid = np.where(history.coarse, self.task.coarse_cost or 1, 1)
        self._spent = float(paid[~history.imported].sum())

    def ask(self, count: int) -> Proposal:
        history = self._history
        full = ~history.coarse
        if (
            full.sum() < self._initial
            or (full & ~history.pending).sum() < self._initial / 2
            or history.verified.sum() < _FEWEST
        ):
            if self._initial < self.task.budget <= self.task.batch_size and self._spent <= 1:
                note = (
                    "One batch takes the whole budget, so no surrogate is used. Lower batch_size."
                )
                warnings.warn(note, stacklevel=1)
            return self._sample(count)
        if (history.coarse & history.pending).any():
            return Proposal(history.x[:0])
        if not self.memory.get("queue") and (coarse := self._fill_queue(count)) is not None:
            return coarse
        queue = self.memory.get("queue", [])
        self.memory = self.memory | {"queue": queue[count:]}
        if not queue:
            return self._sample(count)
        x, predicted = map(np.array, zip(*queue[:count], strict=True))
        return Proposal(x, predicted=predicted)

    def _sample(self, count: int) -> Proposal:
        self._start.memory = {"drawn": self.memory.get("drawn", 0)}
        proposal = self._start.ask(count)
        self.memory = self.memory | self._start.memory
        return proposal

    def _fill_queue(self, count: int) -> Proposal | None:
        """Queue designs to verify, or else return the coarse runs that must come first."""
        size = max(count, int(self._spent * _PLANNED_SHARE) if self._spent > _LONG_STUDY else 0)
        each = candidates_per_design(self.task) if self._options.coarse else 1
        if each < 2:
            self._queue_planned(size, None)
            return None
        coarse = LowFidelity(self.task, self._history)
        estimates = (
            coarse.estimates(max(_COARSE_ROWS, each * size)) if coarse.ranks_alike() else None
        )
        screened, self.memory = self.memory.get("screened"), self.memory | {"screened": None}
        if screened and estimates is not None and self._queue_best(*estimates, screened):
            return None
        left = self.task.budget - self._spent
        # Near the end, too little is left to verify with. A short batch marks an extension's.
        ending = left < 2 * size if left > 0 else count < self.task.batch_size
        if not screened and not ending:
            if len(probes := coarse.probes()):
                return Proposal(probes, coarse=True)
            if estimates is not None and len((found := self._plan(each * size, estimates)).x):
                self.memory |= {"screened": size}
                return Proposal(found.x, coarse=True, predicted=found.predicted)
        self._queue_planned(size, estimates)
        return None

    def _queue_planned(self, count: int, estimates: tuple[Array, Array] | None) -> None:
        found = self._plan(count, estimates)
        if found.predicted is not None:
            self._queue(found.x, found.predicted)

    def _plan(self, count: int, estimates: tuple[Array, Array] | None) -> Proposal:
        try:
            selector = BatchSelector(
                self.task, self._options, self._history, self.memory, estimates
            )
            proposal, memory = selector.plan(count, self._start.known, self._spent)
        except (FloatingPointError, np.linalg.LinAlgError) as error:
            note = f"The surrogates could not be fitted ({error}), so this batch is a plain sample."
            warnings.warn(note, stacklevel=1)
            proposal, memory = Proposal(self._history.x[:0]), {"gp": {}}
        self.memory = self.memory | memory
        return proposal

    def _queue(self, x: Array, predicted: Array) -> None:
        queue = [list(pair) for pair in zip(x.tolist(), predicted.tolist(), strict=True)]
        self.memory = self.memory | {"queue": queue}

    def _queue_best(self, x: Array, estimated: Array, wanted: int) -> bool:
        """Queue the coarsely run designs that promise most. False if there is none."""
        new = np.array([key not in self._start.known for key in keys(x)], dtype=bool)
        x, estimated = x[new], estimated[new]
        if not len(x):
            return False
        archive = Archive(self.task, self._history)
        box = archive.box(0.02 * self._options.prune)
        acquisition = Acquisition(box, archive.front, self.task.rng(3, len(self._history)))
        chance = np.exp(-100 * archive.violation(estimated))
        order, _ = acquisition.ranked(acquisition.scored(archive.goals(estimated), chance), wanted)
        self._queue(x[order[:wanted]], estimated[order[:wanted]])
        return True
