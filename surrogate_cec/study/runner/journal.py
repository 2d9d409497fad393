"""Simulating given designs, with every result kept in a study's store as it comes."""

import warnings
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Mapping
from concurrent.futures import FIRST_COMPLETED, Future, wait
from contextlib import ExitStack
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, Self

from surrogate_cec.errors import UsageError
from surrogate_cec.problem import Design, Problem
from surrogate_cec.study.executors.protocol import Executor
from surrogate_cec.study.runner.identity import DesignKeys, Key
from surrogate_cec.study.runner.outages import OutageGuard
from surrogate_cec.study.settings import SearchPlan, StudySettings
from surrogate_cec.study.simulation import MAX_ALL_CURVE_VALUES, MAX_CURVE_VALUES, Job, Outcome
from surrogate_cec.study.storage.folder import lock_folder
from surrogate_cec.study.storage.store import Store, StoredStudy, read_record
from surrogate_cec.study.trial import Trial, finished, job_of, reopened

_PATIENCE = 25  # simulations that may all fail at the start


class Journal:
    """Knows the designs that were simulated, and never simulates one again.

    With a folder it knows those of earlier runs too. `notes` are what such a run stored.
    """

    def __init__(
        self, problem: Problem, folder: Path | None, *, outage_wait_s: float | None = None
    ) -> None:
        # A simulator may change the working directory.
        self.problem, self.folder = problem, folder and folder.absolute()
        self.notes: Mapping[str, Any] = {}
        self._keys = DesignKeys(problem)
        self._known: dict[Key, Trial] = {}
        self._stored = 0
        self._queued: dict[Key, Job] = {}  # what an earlier run left in a batch queue
        self._broken = False  # whether the simulator never worked in that run
        self._store: Store | None = None
        self._held = ExitStack()
        self._outage_wait_s = outage_wait_s
        self._too_long: set[str] = set()

    def __enter__(self) -> Self:
        if self.folder:
            with ExitStack() as held:
                held.callback(lock_folder(self.folder).release)
                record = read_record(self.folder)
                self._store = Store(self.folder)
                held.callback(self._store.close)
                self._held = held.pop_all()
            # A simulator that never worked has been put right since, one hopes.
            if record and any(trial.status == "ok" for trial in record.trials):
                self.notes, self._stored = record.notes, record.trials[-1].number + 1
                self.learn(record.trials)
            elif record:
                self._broken = len(record.trials) >= _PATIENCE
        return self

    def __exit__(self, *_: object) -> None:
        self._held.close()

    def learn(self, trials: Iterable[Trial]) -> None:
        """Take note of simulations that are kept elsewhere. A failure replaces nothing."""
        for trial in trials:
            key = self._keys.remember(trial.design, trial.fidelity)
            if trial.status == "ok" or key not in self._known:
                self._known[key] = trial

    @property
    def trials(self) -> list[Trial]:
        """Every simulation that is known."""
        return sorted(self._known.values(), key=lambda trial: trial.number)

    def lacks(self, design: Design, fidelity: str = "full") -> bool:
        return self._keys.of(design, fidelity) not in self._known

    def strangers(self, designs: Iterable[Design], fidelity: str = "full") -> int:
        """How many known simulations are of none of these designs."""
        left = set(self._known)
        for design in designs:
            left.discard(self._keys.of(design, fidelity))
            if not left:
                break
        return len(left)

    def simulate(
        self,
        designs: Iterable[Design],
        executor: Executor,
        notes: Mapping[str, Any],
        update: Callable[[int], None],
        *,
        fidelity: str = "full",
        stage: str = "initial",
        retry_failed: bool = False,
    ) -> list[Trial]:
        """A trial for each design, numbered in their order. Designs are drawn as needed."""
        self._begin(notes)
        for job in executor.take_up(self.folder, self._is_wanted):
            self._queued[self._keys.remember(job.design, _fidelity(job))] = job
            self._stored = max(self._stored, job.number + 1)
        keys: list[Key] = []
        first: list[Key] = []  # to be simulated
        started: set[Key] = set()

        def missing() -> Iterator[Trial]:
            for design in designs:
                keys.append(key := self._keys.of(design, fidelity))
                known = self._known.get(key)
                if key in started or (known and (known.status == "ok" or not retry_failed)):
                    continue
                started.add(key)
                if len(first) < _PATIENCE:
                    first.append(key)
                if len(started) == 1:
                    update(len(keys) - 1)
                self._drop([known] if known else [])
                job = self._queued.pop(key, None) or Job(self._stored, design)
                self._stored = max(self._stored, job.number + 1)
                yield Trial(number=job.number, design=job.design, stage=stage, fidelity=fidelity)

        worked = any(trial.status == "ok" for trial in self._known.values())
        for trial, waiting in self._run(missing(), executor):
            update(len(keys) - waiting)
            worked = worked or trial.status == "ok"
            if not worked and len(first) == _PATIENCE:
                self._check_start(first)
        if first and not worked:
            self._check_start(first)
        update(len(keys))
        return [replace(self._known[key], number=i) for i, key in enumerate(keys)]

    def _is_wanted(self, job: Job) -> bool:
        if self._broken or job.design.keys() != set(self.problem.variable_names):
            return False
        known = self._known.get(self._keys.of(job.design, _fidelity(job)))
        return known is None or (known.status != "ok" and known.number != job.number)  # a retry

    def _run(self, trials: Iterator[Trial], executor: Executor) -> Iterator[tuple[Trial, int]]:
        """Each trial as it is stored, with the number of those drawn and not yet finished."""
        guard = OutageGuard(self._known.values(), self.folder, self._outage_wait_s)
        running: dict[Future[Outcome], Trial] = {}
        again: deque[Trial] = deque()
        while True:
            while len(running) < executor.capacity and not guard.suspicious():
                if (trial := again.popleft() if again else next(trials, None)) is None:
                    break
                guard.started(trial.number)
                running[executor.submit(job_of(trial, self.folder))] = trial
            if not running:
                if not guard.suspicious(at_end=True):
                    return
                guard.check(executor, partial(self._reopen, again))
            # With a time limit, since on Windows Ctrl-C cannot end an endless wait.
            for future in wait(running, timeout=1, return_when=FIRST_COMPLETED).done:
                trial = self._keep(running.pop(future), future.result())
                executor.stored(job_of(trial, self.folder))
                guard.ended(trial)
                yield trial, len(running) + len(again)

    def _keep(self, trial: Trial, outcome: Outcome) -> Trial:
        trial = finished(trial, outcome)
        if self._store:
            self._store.write([trial])
        self.learn([trial])
        for name in set(outcome.too_long) - self._too_long:
            self._too_long.add(name)
            warnings.warn(
                f"The series {name!r} is not kept. A curve may have {MAX_CURVE_VALUES:,} values, "
                f"and all together {MAX_ALL_CURVE_VALUES:,}: return it in coarser steps.",
                stacklevel=2,
            )
        return trial

    def _reopen(self, again: deque[Trial], failures: list[Trial]) -> None:
        self._drop(failures)
        again.extend(map(reopened, failures))

    def _drop(self, failures: list[Trial]) -> None:
        for trial in failures:
            del self._known[self._keys.of(trial.design, trial.fidelity)]
        if self._store and failures:
            # One that is kept elsewhere has a number of that place, and no `seconds`.
            self._store.write(drop=[each.number for each in failures if each.seconds is not None])

    def _check_start(self, first: list[Key]) -> None:
        if all(key in self._known for key in first):
            raise UsageError(
                f"The first {len(first)} simulations all failed, so the run stopped. "
                f"The first:\n{self._known[first[0]].error}"
            )

    def _begin(self, notes: Mapping[str, Any]) -> None:
        if self._store:
            objectives = [each.name for each in self.problem.objectives]
            settings = StudySettings(strategy="sobol", objectives=objectives)
            plan = SearchPlan(budget=1, batch_size=1, coarse_cost=None)  # nothing is searched
            study = StoredStudy(self.problem, settings, plan, notes=dict(notes))
            self._store.write(notes=study.head(), afresh=not self._stored)


def _fidelity(job: Job) -> str:
    return "coarse" if job.coarse else "full"


def mean_seconds(trials: Iterable[Trial]) -> float | None:
    """What a simulation takes, without the slowest hundredth: first runs load and compile."""
    times = sorted(t.seconds for t in trials if t.seconds and t.status == "ok")
    usual = times[: max(len(times) - 1 - len(times) // 100, 1)]
    return sum(usual) / len(usual) if usual else None
