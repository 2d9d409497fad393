"""Simulating a given list of designs, with every result kept in a study's store as it comes."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path
from typing import Any, Self

from surrogate_cec.errors import UsageError
from surrogate_cec.problem import Design, Problem
from surrogate_cec.study.executors import run_jobs
from surrogate_cec.study.executors.protocol import Executor
from surrogate_cec.study.settings import SearchPlan, StudySettings
from surrogate_cec.study.simulation import Job
from surrogate_cec.study.storage.folder import SIMULATIONS, lock_folder
from surrogate_cec.study.storage.store import Store, StoredStudy, read_record
from surrogate_cec.study.trial import Trial, finished

_PATIENCE = 25  # simulations that may all fail at the start


class Journal:
    """Knows the designs that were simulated, and never simulates one again.

    With a folder it knows those of earlier runs too. `notes` are what such a run stored.
    """

    def __init__(self, problem: Problem, folder: Path | None) -> None:
        self.problem, self.folder = problem, folder
        self.notes: Mapping[str, Any] = {}
        self._known: dict[tuple[Any, ...], Trial] = {}
        self._stored = 0
        self._store: Store | None = None
        self._held = ExitStack()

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
        return self

    def __exit__(self, *_: object) -> None:
        self._held.close()

    def learn(self, trials: Iterable[Trial]) -> None:
        """Take note of simulations that are kept elsewhere."""
        self._known |= {self._key(trial.design): trial for trial in trials}

    def lacks(self, design: Design) -> bool:
        return self._key(design) not in self._known

    def strangers(self, designs: Iterable[Design]) -> int:
        """How many known simulations are of none of these designs."""
        return len(self._known.keys() - set(map(self._key, designs)))

    def simulate(
        self,
        designs: Sequence[Design],
        executor: Executor,
        notes: Mapping[str, Any],
        update: Callable[[int], None],
    ) -> list[Trial]:
        """A trial for each design, numbered in their order."""
        self._begin(len(designs), notes)
        missing = list({self._key(each): each for each in designs if self.lacks(each)}.values())
        jobs = [self._job(self._stored + i, design) for i, design in enumerate(missing)]
        self._stored += len(jobs)
        worked = any(trial.status == "ok" for trial in self._known.values())
        update(done := len(designs) - len(missing))
        for job, outcome in run_jobs(executor, jobs):
            trial = finished(Trial(number=job.number, design=job.design, stage="initial"), outcome)
            if self._store:
                self._store.write([trial])
            self.learn([trial])
            update(done := done + 1)
            worked = worked or trial.status == "ok"
            if not worked and not any(map(self.lacks, first := missing[:_PATIENCE])):
                raise UsageError(
                    f"The first {len(first)} simulations all failed, so the run stopped. "
                    f"The first:\n{self._known[self._key(first[0])].error}"
                )
        return [replace(self._known[self._key(d)], number=i) for i, d in enumerate(designs)]

    def _begin(self, count: int, notes: Mapping[str, Any]) -> None:
        if self._store:
            objectives = [each.name for each in self.problem.objectives]
            settings = StudySettings(strategy="sobol", objectives=objectives)
            plan = SearchPlan(budget=count, batch_size=count, coarse_cost=None)
            study = StoredStudy(self.problem, settings, plan, notes=dict(notes))
            self._store.write(notes=study.head(), afresh=not self._stored)

    def _job(self, number: int, design: Design) -> Job:
        files = self.folder / SIMULATIONS / f"{number:06}" if self.folder else None
        return Job(number, design, folder=files)

    def _key(self, design: Design) -> tuple[Any, ...]:
        return tuple(design.get(name) for name in self.problem.variable_names)


def mean_seconds(trials: Iterable[Trial]) -> float | None:
    """What a simulation takes, without the slowest hundredth: first runs load and compile."""
    times = sorted(t.seconds for t in trials if t.seconds and t.status == "ok")
    usual = times[: max(len(times) - 1 - len(times) // 100, 1)]
    return sum(usual) / len(usual) if usual else None
