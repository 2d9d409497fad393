"""The loop: ask, simulate, store, until the budget is spent."""

import math
import time
from collections import deque
from collections.abc import Callable, Iterable
from concurrent.futures import Future
from functools import partial
from queue import Empty, SimpleQueue

from surrogate_cec.study.executors.protocol import Executor
from surrogate_cec.study.runner.false_start import FalseStart
from surrogate_cec.study.runner.proposer import Proposer, affordable
from surrogate_cec.study.simulation import Job, Outcome
from surrogate_cec.study.storage.folder import SIMULATIONS
from surrogate_cec.study.trial import Trial

_TICK_S = 1.0  # how often to look up from waiting: workers may have joined a cluster


class Loop:
    """Keeps an executor supplied with a study's trials, and stores each as it finishes."""

    def __init__(self, proposer: Proposer, executor: Executor, watch: Callable[[], None]) -> None:
        self.ledger = proposer.ledger
        self._proposer = proposer
        self._executor = executor
        self._watch = watch
        self._waiting: deque[Trial] = deque()
        self._running = 0
        self._finished: SimpleQueue[tuple[Trial, Outcome] | BaseException] = SimpleQueue()
        self._start = FalseStart(self.ledger)
        self._ask_s = 0.0
        self._simulation_s = math.inf

    def search(self, budget: float, *, asynchronous: bool, stalled: Callable[[], bool]) -> str:
        """Search until `budget` is spent. Returns why the search ended."""
        ledger = self.ledger
        batch_size = ledger.settings.batch_size or 1
        self._take_up_pending(budget, batch_size)
        while True:
            self._dispatch(everything=asynchronous)
            busy = self._running + len(self._waiting)
            count = self._wanted(busy) if asynchronous else 0 if busy else batch_size
            if count:
                reason = self._ask(min(count, batch_size), budget, stalled)
                if reason is None:
                    continue
                if not busy:
                    self._start.check_at_end()
                    return reason
            self._collect()

    def finish(self, trials: Iterable[Trial]) -> None:
        """Simulate these pending trials."""
        self._waiting.extend(trials)
        while self._waiting or self._running:
            self._dispatch(everything=False)
            self._collect()

    def _take_up_pending(self, budget: float, batch_size: int) -> None:
        ledger = self.ledger
        if ledger.notes.get("batch_open"):  # stopped between the baseline and the rest of its batch
            self._proposer.propose(batch_size - 1, budget - ledger.spent)
        room = (ledger.settings.budget or budget) - ledger.spent
        room += sum(map(ledger.cost, ledger.pending.values()))
        for trial in ledger.pending.values():  # all of them, unless the budget was lowered
            if affordable(room, ledger.cost(trial)):
                room -= ledger.cost(trial)
                self._waiting.append(trial)

    def _ask(self, count: int, budget: float, stalled: Callable[[], bool]) -> str | None:
        room = budget - self.ledger.spent
        if not affordable(room):
            return "budget"
        if stalled():
            return "stalled"
        started = time.perf_counter()
        trials = self._proposer.propose(count, room)
        self._ask_s = time.perf_counter() - started
        self._waiting.extend(trials)
        return None if trials else "exhausted"

    def _wanted(self, busy: int) -> int:
        """Enough designs for every worker, and for those who finish while the strategy thinks."""
        capacity = self._executor.capacity
        ahead = min(round(capacity * self._ask_s / self._simulation_s), capacity)
        return capacity + 2 * ahead - busy if busy < capacity + ahead else 0

    def _dispatch(self, *, everything: bool) -> None:
        capacity = self._executor.capacity
        while self._waiting and (self._running < capacity or (everything and capacity > 1)):
            trial = self._waiting.popleft()
            folder = self.ledger.folder and self.ledger.folder / SIMULATIONS / f"{trial.number:06}"
            job = Job(trial.number, trial.design, trial.scenario, trial.fidelity != "full", folder)
            self._start.expect(trial.number)
            self._running += 1
            self._executor.submit(job).add_done_callback(partial(self._keep, trial.number))

    def _keep(self, number: int, future: Future[Outcome]) -> None:
        """Runs in the executor's thread, so a result is safe even while the strategy thinks."""
        try:
            outcome = future.result()
            self._finished.put((self.ledger.keep({number: outcome})[0], outcome))
        except BaseException as error:
            self._finished.put(error)

    def _collect(self) -> None:
        try:
            self._take(self._finished.get(timeout=_TICK_S))
            while True:
                self._take(self._finished.get_nowait())
        except Empty:
            self._watch()

    def _take(self, finished: tuple[Trial, Outcome] | BaseException) -> None:
        if isinstance(finished, BaseException):
            raise finished
        trial, outcome = finished
        self._running -= 1
        self.ledger.settle(trial)
        if seconds := outcome.seconds:
            usual = self._simulation_s
            self._simulation_s = seconds if usual == math.inf else 0.9 * usual + 0.1 * seconds
        self._start.check(trial.number, outcome)
