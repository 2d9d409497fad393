"""One run of a study, from taking up what is pending to noting why it stopped."""

from contextlib import closing, suppress
from dataclasses import dataclass

import numpy as np

from surrogate_cec.analysis.fronts import non_dominated
from surrogate_cec.study.executors.protocol import Executor
from surrogate_cec.study.results.result import Result
from surrogate_cec.study.runner import confirmation
from surrogate_cec.study.runner.false_start import Failing
from surrogate_cec.study.runner.loop import Loop
from surrogate_cec.study.runner.progress import Update, show_progress
from surrogate_cec.study.runner.proposer import Proposer
from surrogate_cec.study.runner.stall import has_stalled
from surrogate_cec.study.storage.ledger import Ledger


@dataclass(frozen=True, kw_only=True)
class Run:
    """The options that may differ from one run of a study to the next."""

    budget: int
    finalists: int
    stall_window: int | None
    asynchronous: bool
    progress: bool | None

    @property
    def search_budget(self) -> int:
        return self.budget - confirmation.reserve(self.finalists, self.budget)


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
            ledger.note(stopped="failing" if isinstance(error, Failing) else "interrupted")
        raise
    ledger.note(stopped=stopped)


def _search_and_confirm(proposer: Proposer, executor: Executor, run: Run) -> str:
    ledger, window = proposer.ledger, run.stall_window
    with show_progress(run.budget, run.progress) as update:
        watch = Watch(ledger, update)
        watch()
        loop = Loop(proposer, executor, watch)
        stopped = loop.search(
            run.search_budget,
            asynchronous=run.asynchronous,
            stalled=lambda: window is not None and has_stalled(ledger, proposer.task, window),
        )
        if run.finalists:
            front = Result(ledger.record()).front
            confirmation.run_confirmation(ledger, front, run.finalists, loop.finish)
    return stopped


class Watch:
    """What the progress display says about a running study. Call it to bring that up to date."""

    def __init__(self, ledger: Ledger, update: Update) -> None:
        self._ledger = ledger
        self._update = update
        self._dominated = np.zeros(0, dtype=bool)  # for good, so not compared again

    def __call__(self) -> None:
        ledger = self._ledger
        self._update(ledger.spent - sum(map(ledger.cost, ledger.pending.values())), self._note)

    def _note(self) -> str:
        history = self._ledger.history.view()
        self._dominated = np.pad(self._dominated, (0, len(history) - len(self._dominated)))
        rows = np.flatnonzero(history.feasible & ~self._dominated)
        on_front = non_dominated(history.f[rows])
        self._dominated[rows[~on_front]] = True
        failed = int((~history.ok & ~history.pending).sum())
        return f"{on_front.sum():,} on the front" + (f", {failed:,} failed" if failed else "")
