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
from surrogate_cec.study.runner.outages import MOST_STREAK, OutageGuard
from surrogate_cec.study.runner.proposer import Mark, Proposer
from surrogate_cec.study.runner.stopping import Stopping
from surrogate_cec.study.settings import affordable
from surrogate_cec.study.simulation import Job, Outcome
from surrogate_cec.study.trial import Trial, job_of

_TICK_S = 1.0  # how often to look up from waiting: workers may have joined a cluster


class Loop:
    """Keeps an executor supplied with a study's trials, and stores each as it finishes."""

    def __init__(
        self,
        proposer: Proposer,
        executor: Executor,
        watch: Callable[[], None],
        outage_wait_s: float | None = None,
    ) -> None:
        self.ledger = proposer.ledger
        self.deadline = math.inf  # on the monotonic clock; no simulation starts after it
        self.cut_short = False  # whether the deadline has left a trial pending
        self._proposer = proposer
        self._executor = executor
        self._watch = watch
        self._waiting: deque[Trial] = deque()
        self._running = 0
        self._unreported = 0  # finished since the last batch ended
        self._finished: SimpleQueue[tuple[Trial, Outcome] | BaseException] = SimpleQueue()
        self._start = FalseStart(self.ledger)
        self._guard = OutageGuard(self.ledger.trials, self.ledger.folder, outage_wait_s)
        self._marks: deque[Mark] = deque(maxlen=MOST_STREAK)
        self._ask_s = 0.0
        self._simulation_s = math.inf
        executor.take_up(self.ledger.folder, self._is_pending)

    def _is_pending(self, job: Job) -> bool:
        trial = self.ledger.pending.get(job.number)
        return trial is not None and job_of(trial, None) == job

    def search(self, budget: float, stopping: Stopping, *, asynchronous: bool) -> str:
        """Search until `budget` is spent, or something else says to stop. Returns why it ended."""
        batch_size = self.ledger.settings.batch_size or 1
        asynchronous = asynchronous or self._executor.asynchronous
        self._take_up_pending(budget, batch_size)
        while True:
            busy = self._dispatch(everything=asynchronous)
            if self._unreported and (not busy or (asynchronous and self._unreported >= batch_size)):
                self._unreported = 0
                stopping.after_batch()
            count = self._wanted(busy) if asynchronous else 0 if busy else batch_size
            if count and not (busy and self._guard.suspicious()):
                reason = self._ask(min(count, batch_size), budget, stopping)
                if reason is None:
                    continue
                if not busy:
                    if self._check(at_end=True):
                        continue
                    self._start.check_at_end()
                    return reason
            self._collect()

    def finish(self, trials: Iterable[Trial]) -> None:
        """Simulate these pending trials."""
        self._marks.clear()  # the search is over, and stays as it is
        self._waiting.extend(trials)
        while self._dispatch(everything=False) or self._check(at_end=True):
            self._collect()

    def _take_up_pending(self, budget: float, batch_size: int) -> None:
        ledger = self.ledger
        if left := ledger.notes.get("batch_open"):  # stopped before the strategy filled a batch
            self._proposer.propose(batch_size - 1 if left is True else left, budget - ledger.spent)
        room = (ledger.settings.budget or budget) - ledger.spent
        room += sum(map(ledger.cost, ledger.pending.values()))
        for trial in ledger.pending.values():  # all of them, unless the budget was lowered
            if affordable(room, ledger.cost(trial)):
                room -= ledger.cost(trial)
                self._waiting.append(trial)

    def _ask(self, count: int, budget: float, stopping: Stopping) -> str | None:
        room = budget - self.ledger.spent
        if reason := stopping.asked_for():
            return reason
        if not affordable(room):
            return "time" if self.cut_short else "budget"
        if time.monotonic() >= self.deadline:
            return "time"
        if stopping.stalled():
            return "stalled"
        if again := stopping.unconfirmed()[: affordable(room)]:
            self._waiting.extend(self._proposer.add(again, "search"))
            return None
        if self._guard.doubtful:  # the failures may yet turn out to be an outage
            self._marks.append(self._proposer.mark())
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

    def _dispatch(self, *, everything: bool) -> int:
        """Start what may start. Returns how many trials run or wait."""
        if not self._running:
            self._check()
        if time.monotonic() >= self.deadline and self._waiting:
            self.cut_short = True
            self._waiting.clear()
        capacity = self._executor.capacity
        # What the executor has queued starts even after the deadline.
        far = self.deadline == math.inf or self.deadline > time.monotonic() + 3 * self._simulation_s
        most = math.inf if everything and capacity > 1 and far else capacity
        while self._waiting and self._running < most and not self._guard.suspicious():
            trial = self._waiting.popleft()
            self._start.expect(trial.number)
            self._guard.started(trial.number)
            self._running += 1
            job = job_of(trial, self.ledger.folder)
            self._executor.submit(job).add_done_callback(partial(self._keep, job))
        return self._running + len(self._waiting)

    def _check(self, *, at_end: bool = False) -> bool:
        """Check the simulator after a streak of failures. Returns whether trials wait again."""
        if self._guard.suspicious(at_end=at_end) and time.monotonic() < self.deadline:
            self._guard.check(self._executor, self._forget, self.deadline)
        return bool(self._waiting)

    def _forget(self, failures: list[Trial]) -> None:
        numbers = sorted(trial.number for trial in [*failures, *self._waiting])
        self._proposer.rewind(failures, self._marks)
        self._marks.clear()
        pending = self.ledger.pending
        self._waiting = deque(pending[number] for number in numbers if number in pending)

    def _keep(self, job: Job, future: Future[Outcome]) -> None:
        """Runs in the executor's thread, so a result is safe even while the strategy thinks."""
        try:
            outcome = future.result()
            [trial] = self.ledger.keep({job.number: outcome})
            self._executor.stored(job)
            self._finished.put((trial, outcome))
        except BaseException as error:
            self._finished.put(error)

    def _collect(self) -> None:
        try:
            self._take(self._finished.get(timeout=_TICK_S if self._running else 0))
            while True:
                self._take(self._finished.get_nowait())
        except Empty:
            self._watch()

    def _take(self, finished: tuple[Trial, Outcome] | BaseException) -> None:
        if isinstance(finished, BaseException):
            raise finished
        trial, outcome = finished
        self._running -= 1
        self._unreported += 1
        self.ledger.settle(trial)
        self._guard.ended(trial)
        if seconds := outcome.seconds:
            usual = self._simulation_s
            self._simulation_s = seconds if usual == math.inf else 0.9 * usual + 0.1 * seconds
        self._start.check(trial.number, outcome)
