"""One run of a study, from taking up what is pending to noting why it stopped."""

import math
import time
from collections.abc import Sequence
from contextlib import closing, suppress
from dataclasses import dataclass

import numpy as np

from surrogate_cec.analysis.fronts import non_dominated
from surrogate_cec.analysis.limits import Limit
from surrogate_cec.problem import Problem
from surrogate_cec.study.executors.protocol import Executor
from surrogate_cec.study.results.result import Result
from surrogate_cec.study.runner import confirmation, repeats
from surrogate_cec.study.runner.false_start import Failing
from surrogate_cec.study.runner.loop import Loop
from surrogate_cec.study.runner.outages import Outage
from surrogate_cec.study.runner.progress import Update, show_progress
from surrogate_cec.study.runner.proposer import Proposer
from surrogate_cec.study.runner.stopping import Callback, Stopping
from surrogate_cec.study.storage.ledger import Ledger

_STOPPED_BY: dict[type, str] = {Failing: "failing", Outage: "outage"}
_SEARCH_SHARE = 0.75  # of the time allowed, where finalists are run again afterwards


@dataclass(frozen=True, kw_only=True)
class Run:
    """The options that may differ from one run of a study to the next."""

    budget: int
    progress: bool | None
    finalists: int = 0
    stall_window: int | None = None
    asynchronous: bool = False
    deadline: float = math.inf  # on the monotonic clock
    targets: Sequence[Limit] = ()
    callback: Callback | None = None
    retry_failed: bool = False
    outage_wait_s: float | None = None

    @property
    def before_confirming(self) -> int:
        return self.budget - confirmation.reserve(self.finalists, self.budget)

    def search_budget(self, problem: Problem) -> int:
        """What the strategy may spend."""
        return self.before_confirming - repeats.reserve(problem, self.before_confirming)


def run_study(proposer: Proposer, executor: Executor, run: Run) -> None:
    """Search, then confirm. However it ends, the executor is closed and the reason is noted."""
    ledger = proposer.ledger
    ledger.running = True
    ledger.note(stopped="running")
    try:
        with closing(executor):
            stopped = _search_and_confirm(proposer, executor, run)
    except BaseException as error:
        with suppress(OSError):
            ledger.note(stopped=_STOPPED_BY.get(type(error), "interrupted"))
        raise
    ledger.note(stopped=stopped)


def _search_and_confirm(proposer: Proposer, executor: Executor, run: Run) -> str:
    ledger = proposer.ledger
    with show_progress(run.budget, run.progress, executor.capacity) as update:
        watch = Watch(ledger, update)
        loop = Loop(proposer, executor, watch, run.outage_wait_s)
        retried = {trial.number for trial in ledger.reopen_failed()} if run.retry_failed else set()
        watch()
        now = time.monotonic()
        reruns = run.finalists or ledger.problem.noisy
        loop.deadline = now + (run.deadline - now) * (_SEARCH_SHARE if reruns else 1)
        stopping = Stopping(ledger, proposer.task, run.targets, run.callback, run.stall_window)
        budget = min(run.search_budget(ledger.problem) + ledger.repeated, run.before_confirming)
        stopped = loop.search(budget, stopping, asynchronous=run.asynchronous)
        loop.deadline = run.deadline
        if run.retry_failed and stopped in ("budget", "exhausted", "stalled"):
            loop.finish(ledger.reopen_failed(t for t in ledger.trials if t.number not in retried))
        if ledger.problem.noisy and stopped != "target":
            end = float(run.before_confirming)
            if stopped not in ("budget", "exhausted"):  # as many as go with the search so far
                searched = ledger.spent - ledger.repeated
                end = min(end, searched + repeats.share_of(searched))
            _repeat(proposer, loop, stopping, end)
        if run.finalists:
            front = Result(ledger.record()).front
            confirmation.run_confirmation(ledger, front, run.finalists, loop.finish)
        watch()
    return "time" if loop.cut_short else stopped


def _repeat(proposer: Proposer, loop: Loop, stopping: Stopping, end: float) -> None:
    ledger = proposer.ledger
    while trials := proposer.repeat(ledger.settings.batch_size or 1, end - ledger.spent):
        loop.finish(trials)
        stopping.after_batch()
        if trials[-1].number in ledger.pending:  # the time is up
            return


class Watch:
    """What the progress display says about a running study. Call it to bring that up to date."""

    def __init__(self, ledger: Ledger, update: Update) -> None:
        self._ledger = ledger
        self._update = update
        self._dominated = np.zeros(0, dtype=bool)  # for good, so not compared again

    def __call__(self) -> None:
        self._update(self._ledger.done, self._note)

    def _note(self) -> str:
        history = self._ledger.history.view()
        self._dominated = self._dominated[: len(history)]  # an outage takes batches back
        self._dominated = np.pad(self._dominated, (0, len(history) - len(self._dominated)))
        rows = np.flatnonzero(history.feasible & ~self._dominated)
        on_front = non_dominated(history.f[rows])
        self._dominated[rows[~on_front]] = True
        failed = int((~history.ok & ~history.pending).sum())
        found = f"{on_front.sum():,} on the front"
        if self._ledger.problem.noisy:  # single runs do not make its front
            found = "repeating finalists" if self._ledger.repeated else "searching"
        return found + (f", {failed:,} failed" if failed else "")
