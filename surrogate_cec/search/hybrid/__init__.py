"""`hybrid`: batch Bayesian optimisation for many objectives, verified on the simulator.

`rounds` fits the `models` and has `batch` pick by hypervolume (`acquisition`) and for the front's
`ends`. `low_fidelity` does the same on a coarse model, and `noise` for a noisy simulator.
Where one design is wanted and no front, `question` takes over after the broad search.
"""

import warnings
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from surrogate_cec.errors import whole_number
from surrogate_cec.problem.space import Array
from surrogate_cec.search.hybrid.coordinates import Coordinates
from surrogate_cec.search.hybrid.low_fidelity import MOST_COST, PROBES, LowFidelity
from surrogate_cec.search.hybrid.options import HybridOptions
from surrogate_cec.search.hybrid.question.answering import plan_answers
from surrogate_cec.search.hybrid.question.curve import plan_curve
from surrogate_cec.search.hybrid.rounds import Round
from surrogate_cec.search.hybrid.start import Start
from surrogate_cec.search.protocol import History, Proposal, Task

_FEWEST = 4  # verified designs to fit surrogates to
# Past so many simulations, one fit plans a share of their number, as one batch changes little.
_LONG_STUDY, _PLANNED_SHARE = 300, 1 / 10
_ANSWERING, _MOST_ANSWERING = 1 / 3, 40  # the part of a study that is left for its question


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
        ends: bool = True,
        local: bool = False,
    ) -> None:
        self.task = task
        self.memory: dict[str, Any] = {}
        if initial is None and task.refining:
            initial = _FEWEST
        elif initial is None:
            dim = task.space.dim
            initial = max(min(task.budget // 6, 10 * dim), min(dim + 1, task.budget // 3), _FEWEST)
        self._initial = whole_number("initial", initial, least=_FEWEST)
        self._options = HybridOptions(
            choose=choose,
            ends=ends,
            local=local,
            explore=explore,
            trust=trust,
            prune=prune,
            distance=distance,
            coarse=coarse,
            avoid_failures=avoid_failures,
        )
        self._coarse = (
            coarse and not (local or task.refining) and (task.coarse_cost or 1) <= MOST_COST
        )
        self._coordinates = Coordinates(task.space)
        self._start = Start(task, self._coordinates)

    def tell(self, history: History) -> None:
        self._history = history
        self._start.tell(history)
        paid = np.where(history.coarse, self.task.coarse_cost or 1, 1)
        self._spent = float(paid[~history.imported].sum())

    def ask(self, count: int) -> Proposal:
        history, task = self._history, self.task
        if not self._has_begun(min(self._initial, PROBES) if self._coarse else self._initial):
            if self._initial < task.budget <= task.batch_size and self._spent <= 1:
                note = (
                    "One batch takes the whole budget, so no surrogate is used. Lower batch_size."
                )
                warnings.warn(note, stacklevel=1)
            return self._sample(count)
        if (history.coarse & history.pending).any():
            return Proposal(history.x[:0])
        if len(uncovered := self._uncovered(count)):
            return Proposal(uncovered, initial=True)
        if not self.memory.get("queue") and (coarse := self._fill_queue(count)) is not None:
            return coarse
        queue = self.memory.get("queue", [])
        self.memory = self.memory | {"queue": queue[count:]}
        if not queue:
            return self._sample(count)
        x, predicted = map(np.array, zip(*queue[:count], strict=True))
        return Proposal(x, predicted=predicted, repeats=task.noisy, rounded=self._answering)

    @property
    def _answering(self) -> bool:
        """Whether the broad search is over, and the simulations go to the question's answer."""
        task, history = self.task, self._history
        whole = task.budget + (history.imported & ~history.coarse).sum()
        late = task.budget - self._spent <= min(_ANSWERING * whole, _MOST_ANSWERING)
        return task.refining or (task.ranking is not None and bool(late))

    def _has_begun(self, initial: int) -> bool:
        """Whether an initial sample of this size is drawn, and enough of it has run."""
        history = self._history
        return bool(
            (~history.coarse).sum() >= initial
            and (~history.coarse & ~history.pending).sum() >= initial / 2
            and history.verified.sum() >= _FEWEST
        )

    def _sample(self, count: int) -> Proposal:
        self._start.memory = {"drawn": self.memory.get("drawn", 0)}
        proposal = self._start.ask(count)
        self.memory = self.memory | self._start.memory
        return proposal

    def _uncovered(self, count: int) -> Array:
        """The next samples of what imported trials leave open, before the first fit."""
        if self._options.local or self._answering:
            return self._history.x[:0]
        if "turn" in self.memory or "gp" in self.memory:
            return self._history.x[:0]
        x, drawn = self._start.uncovered(self._history, self._initial), self.memory.get("open", 0)
        self.memory = self.memory | {"open": drawn + len(x := x[drawn : drawn + count])}
        return x

    def _fill_queue(self, count: int) -> Proposal | None:
        """Queue designs to verify, or else return the coarse runs that must come first."""
        size = max(count, int(self._spent * _PLANNED_SHARE) if self._spent > _LONG_STUDY else 0)
        round_ = Round(
            task=self.task,
            options=self._options,
            coordinates=self._coordinates,
            history=self._history,
            memory=self.memory,
            known=self._start.known,
            spent=self._spent,
        )
        if self._answering and not self._options.local:
            plan = plan_answers if self.task.ranking else plan_curve
            self._queue(self._tried(partial(plan, round_), count))
            return None
        if self._coarse:
            coarse, left = LowFidelity(round_), self.task.budget - self._spent
            # Near the end, too little is left to verify with. A short batch marks an extension's.
            ending = left < 2 * size if left > 0 else count < self.task.batch_size
            if not ending and len(probes := coarse.probes()):
                return Proposal(probes, coarse=True)
            if each := coarse.runs_per_design():
                owed = self.memory.get("coarse", {}).get("owed")
                owed = int(each * size) * (not ending) if owed is None else owed
                if owed and len((found := self._tried(coarse.coarse_batch, owed)).x):
                    return found
                self._queue(self._tried(coarse.verification, size))
                self.memory |= {"coarse": self.memory.get("coarse", {}) | {"owed": None}}
        if not self.memory.get("queue") and self._has_begun(self._initial):
            self._queue(self._tried(round_.plan, size))
        return None

    def _tried(
        self, plan: Callable[[int], tuple[Proposal, dict[str, Any]]], count: int
    ) -> Proposal:
        try:
            proposal, memory = plan(count)
        except (FloatingPointError, np.linalg.LinAlgError) as error:
            note = f"The surrogates could not be fitted ({error}), so this batch is a plain sample."
            warnings.warn(note, stacklevel=1)
            proposal, memory = Proposal(self._history.x[:0]), {"gp": {}, "coarse": {}}
        self.memory = self.memory | memory
        return proposal

    def _queue(self, found: Proposal) -> None:
        if found.predicted is not None:
            pairs = zip(found.x.tolist(), found.predicted.tolist(), strict=True)
            self.memory = self.memory | {"queue": [list(pair) for pair in pairs]}
