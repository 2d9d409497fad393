"""The accounts of a study: its trials in memory, and in step with them its store."""

import math
import threading
import warnings
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path
from typing import Any
from weakref import WeakValueDictionary, finalize

from surrogate_cec.errors import UsageError
from surrogate_cec.problem import Design, Problem
from surrogate_cec.problem.corrections import corrected_since, simulate_again
from surrogate_cec.study.history import HistoryLog
from surrogate_cec.study.settings import SearchPlan, StudySettings, affordable
from surrogate_cec.study.simulation import Outcome
from surrogate_cec.study.storage import differences
from surrogate_cec.study.storage.folder import lock_folder
from surrogate_cec.study.storage.store import Store, StoredStudy, read_record
from surrogate_cec.study.trial import Trial, finished, reopened
from surrogate_cec.version import __version__

_open: "WeakValueDictionary[Path, Ledger]" = WeakValueDictionary()
_opening = threading.Lock()


class Ledger:
    """Starts a study or resumes the one in `folder`. Without a folder, nothing is written.

    A `patient` one waits while other processes have the folder.
    """

    def __init__(
        self,
        problem: Problem,
        settings: StudySettings,
        plan: SearchPlan,
        folder: Path | None,
        *,
        patient: bool = False,
    ) -> None:
        self.folder = folder
        self.running = False
        self._store: Store | None = None
        self._record = StoredStudy(problem, replace(settings, batch_size=plan.batch_size), plan)
        self._held = ExitStack()
        self.close = finalize(self, self._held.close)
        if folder is not None:
            try:
                self._open_folder(folder, settings, patient)
            except BaseException:
                self.close()
                raise
        record = self._record
        self.problem, self.settings, self.plan = record.problem, record.settings, record.plan
        self.trials, self.notes = record.trials, record.notes
        self.rewrites = 0  # how often the past has changed, which spoils what others keep of it
        self._index_afresh()
        if self.notes.get("stopped") == "failing":  # kept for its imported results alone
            self.reopen_failed(each for each in self.trials if each.stage != "imported")
            self.note(stopped="running", false_starts=self.notes.get("false_starts", 0) + 1)

    def _open_folder(self, folder: Path, asked: StudySettings, patient: bool) -> None:
        with _opening:
            # A notebook cell that runs again replaces its earlier Study.
            if (earlier := _open.get(folder.resolve())) and not earlier.running:
                earlier.close()
            self._held.callback(lock_folder(folder, patient=patient).release)
            _open[folder.resolve()] = self
        record, stored = self._record, read_record(folder)
        afresh = stored is not None and _never_worked(stored)
        if stored is not None and afresh:
            warnings.warn(f"No simulation in {folder} succeeded. Starting again.", stacklevel=2)
            record.notes["false_starts"] = stored.notes.get("false_starts", 0) + 1
        elif stored is not None:
            if stored.trials and stored.trials[-1].number != len(stored.trials) - 1:
                raise UsageError(f"{folder} lacks some of its trials. Start from it in another.")
            _check_same(stored, record, folder)
            record.trials, record.notes = stored.trials, stored.notes
            if differences.same_preferences(stored.settings, asked):
                record.plan = stored.plan
            else:
                _ask_anew(record, stored, folder)
            record.settings = replace(
                asked, batch_size=asked.batch_size or stored.settings.batch_size
            )
        record.notes["release"] = __version__
        self._store = Store(folder)
        self._held.callback(self._store.close)
        self._store.write(notes=record.head(), afresh=afresh)

    def record(self) -> StoredStudy:
        """The study as it stands, safe from later changes."""
        return replace(self._record, trials=list(self.trials), notes=dict(self.notes))

    @property
    def spent(self) -> float:
        """How much of the budget the trials take up, the pending ones too."""
        return self._charged["full"] + self._charged["coarse"] * (self.problem.coarse_cost or 0)

    @property
    def done(self) -> float:
        """How much of the budget the finished trials take up."""
        return (
            self.spent - self._open["full"] - self._open["coarse"] * (self.problem.coarse_cost or 0)
        )

    def cost(self, trial: Trial) -> float:
        """A trial's share of the budget."""
        if trial.stage == "imported":
            return 0
        return 1 if trial.fidelity == "full" else self.problem.coarse_cost or 0

    def find(self, design: Design, *, scenario: int = 0, fidelity: str = "full") -> Trial | None:
        """The trial of this very simulation, if the study has it."""
        number = self._numbers.get(self._slot(design, scenario, fidelity))
        return None if number is None else self.trials[number]

    def _slot(self, design: Design, scenario: int, fidelity: str) -> int:
        """A simulation's own key. A hash takes less memory than a second copy of every design."""
        slot = hash((scenario, fidelity, *design.values()))
        while slot in self._numbers:
            other = self.trials[self._numbers[slot]]
            if (other.design, other.scenario, other.fidelity) == (design, scenario, fidelity):
                break
            slot += 1
        return slot

    def add(self, trials: Sequence[Trial], notes: Mapping[str, Any] = {}) -> None:
        """Store new trials, numbered on from the last, and notes in one transaction."""
        self._write(trials, notes)
        self.notes.update(notes)
        self.trials.extend(trials)
        self._index(trials)

    def note(self, **notes: Any) -> None:
        self._write((), notes)
        self.notes.update(notes)

    def keep(self, outcomes: Mapping[int, Outcome]) -> list[Trial]:
        """Store the outcomes of pending trials, from any thread. Then `settle` them."""
        trials = [finished(self.trials[number], outcome) for number, outcome in outcomes.items()]
        self._write(trials, {})
        return trials

    def settle(self, trial: Trial) -> None:
        """Let the search see a trial that `keep` has stored."""
        self.trials[trial.number] = trial
        self.history.update(trial)
        self.succeeded += trial.status == "ok"
        self._open[trial.fidelity] -= trial.stage != "imported"
        del self.pending[trial.number]

    def tell(self, outcomes: Mapping[int, Outcome]) -> list[Trial]:
        """Store outcomes from elsewhere, all or none. A result that is replaced goes on record."""
        before = [self.trials[number] for number in outcomes if number not in self.pending]
        if imported := [each.number for each in before if each.stage == "imported"]:
            raise UsageError(
                f"Trial {imported[0]} was imported, not told. Put it right in the table that it "
                "came from, and start a new study from that."
            )
        outcomes = {
            n: o for n, o in outcomes.items() if o.status != "pending" or n not in self.pending
        }
        if before:
            trials = [finished(self.trials[number], each) for number, each in outcomes.items()]
            old = [{"trial": t.number, "outputs": t.outputs, "error": t.error} for t in before]
            self.rewrite(trials, {"replaced": [*self.notes.get("replaced", ()), *old]})
        else:
            for trial in (trials := self.keep(outcomes)):
                self.settle(trial)
        if outcomes and self.state != self.notes.get("stopped"):
            self.note(stopped=self.state)
        return trials

    @property
    def state(self) -> str:
        """Whether a study by ask and tell is "running", or has spent its "budget"."""
        room = (self.settings.budget or math.inf) - self.spent
        return "running" if self.pending or affordable(room) else "budget"

    def rewrite(
        self, trials: Sequence[Trial], notes: Mapping[str, Any] = {}, *, count: int | None = None
    ) -> None:
        """Replace trials that had finished, and keep only the first `count`, while none runs."""
        count = len(self.trials) if count is None else count
        trials = [trial for trial in trials if trial.number < count]
        self._write(trials, notes, range(count, len(self.trials)))
        self.notes.update(notes)
        del self.trials[count:]
        for trial in trials:
            self.trials[trial.number] = trial
        self.rewrites += 1
        self._index_afresh()

    def reopen_failed(self, among: Iterable[Trial] | None = None) -> list[Trial]:
        """Make the failed trials pending again. They keep their numbers, and cost nothing more."""
        trials = self.trials if among is None else among
        again = [reopened(each) for each in trials if each.status in ("failed", "timeout")]
        if again:
            self.rewrite(again)
        return again

    def _write(
        self, trials: Sequence[Trial], notes: Mapping[str, Any], drop: Iterable[int] = ()
    ) -> None:
        if not self.close.alive:
            raise UsageError("This study was closed, or opened anew. Open it again to go on.")
        if self._store is not None:
            self._store.write(trials, notes, drop=drop)

    def _index_afresh(self) -> None:
        self.history = HistoryLog(self.problem, self.settings, self.notes.get("asked_at", 0))
        self.pending: dict[int, Trial] = {}
        self.succeeded = 0  # simulations of this study, so no imported ones
        self.repeated = 0  # trials of the stage "repeat"
        self._charged: Counter[str] = Counter()  # by fidelity
        self._open: Counter[str] = Counter()
        self._numbers: dict[int, int] = {}  # by `_slot`
        self._index(self.trials)

    def _index(self, trials: Sequence[Trial]) -> None:
        self.history.add(trials)
        for trial in trials:
            slot = self._slot(trial.design, trial.scenario, trial.fidelity)
            self._numbers.setdefault(slot, trial.number)
            if trial.status == "pending":
                self.pending[trial.number] = trial
                self._open[trial.fidelity] += trial.stage != "imported"
            if trial.stage != "imported":
                self._charged[trial.fidelity] += 1
                self.repeated += trial.stage == "repeat"
                self.succeeded += trial.status == "ok"


def _never_worked(stored: StoredStudy) -> bool:
    stopped_at_once = stored.notes.get("stopped") == "failing"
    return stopped_at_once and all(trial.status != "ok" for trial in stored.trials)


def _ask_anew(record: StoredStudy, stored: StoredStudy, folder: Path) -> None:
    """Under new preferences the strategy begins again, as if it had imported the trials so far."""
    before, now = (each.settings.asked(each.problem) for each in (stored, record))
    lost = [f"the limit '{e}'" for e in before.limits if e.name not in [n.name for n in now.limits]]
    if lost := lost + ["its ranking"] * (before.kind is not None and now.kind is None):
        warnings.warn(f"The study in {folder} goes on without {' and '.join(lost)}.", stacklevel=2)
    own = (each.fidelity for each in stored.trials if each.stage != "imported")
    spent = sum(1 if each == "full" else stored.problem.coarse_cost or 0 for each in own)
    record.plan = replace(record.plan, budget=max(affordable(record.plan.budget - spent), 1))
    record.notes |= {"asked_at": len(stored.trials), "memory": None, "batch_open": 0}


def _check_same(stored: StoredStudy, asked: StoredStudy, folder: Path) -> None:
    if texts := corrected_since(stored.problem, asked.problem):
        before = f"{folder} holds a study from before the simulator was corrected."
        raise UsageError(" ".join([before, *texts, simulate_again(folder)]))
    if changed := differences.simulator_differences(stored.problem, asked.problem):
        raise UsageError(
            f"{folder} holds a study of another simulator: {differences.listed(changed)}. "
            "Undo that to resume, or use another folder. If you know that its trials still "
            "apply, copy its trials.csv to another folder, and start the new study with "
            "--start-from COPY (start_from= in Python)."
        )
    refined = stored.settings.refinement is not None
    if refined != (asked.settings.refinement is not None) and not stored.settings.strategy_options:
        kind = "a refinement, which only `refine` resumes" if refined else "a study of `optimize`"
        raise UsageError(f"{folder} holds {kind}. Use another folder.")
    if refined and not differences.same_preferences(stored.settings, asked.settings):
        raise UsageError(
            f"{folder} holds the answer to another question. To build on its simulations, "
            "give it as the study to refine, and use a new folder for the new answer."
        )
    changed = differences.question_differences(stored.problem, asked.problem)
    kind = "of another problem" if changed else "with other settings"
    if changed := changed or differences.settings_differences(stored.settings, asked.settings):
        raise UsageError(
            f"{folder} holds a study {kind}: {differences.listed(changed)}. Undo that to resume, "
            "or use another folder and reuse the trials that still apply: "
            f"--start-from {folder} (start_from= in Python)."
        )
