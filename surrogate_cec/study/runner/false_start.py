"""Stops a study whose simulator does not work at all, before it spends the budget on that."""

from surrogate_cec.errors import UsageError, unknown_name
from surrogate_cec.study.simulation import Outcome
from surrogate_cec.study.storage.ledger import Ledger
from surrogate_cec.study.trial import SIMULATIONS

PATIENCE = 10  # simulations that may all fail at the start
_PATIENCE_INCOMPLETE = 3  # if they all lack the same output, a name is wrong


class Failing(UsageError):
    """The first simulations all failed."""


class FalseStart:
    """Judges the first simulations in the order of asking, since failures tend to finish first."""

    def __init__(self, ledger: Ledger) -> None:
        self._ledger = ledger
        # Whoever starts again may know that much of the space fails.
        self._factor = 2 ** ledger.notes.get("false_starts", 0)
        self._first: dict[int, Outcome | None] = {}

    def expect(self, number: int) -> None:
        """Note that a simulation has started."""
        if len(self._first) < PATIENCE * self._factor:
            self._first[number] = None

    def check(self, number: int, outcome: Outcome) -> None:
        """Note how a simulation ended, and raise if there is no point in going on."""
        if outcome.status == "ok" and self._ledger.succeeded == 1:
            self._check_limits(outcome)
        if self._ledger.succeeded or number not in self._first:
            return
        self._first[number] = outcome
        failed = self._failed()
        few = _PATIENCE_INCOMPLETE * self._factor
        same = all(each.incomplete and each.error == failed[0].error for each in failed)
        if len(failed) == PATIENCE * self._factor or (same and len(failed) >= few):
            raise self._error(failed)

    def check_at_end(self) -> None:
        """Raise if a short study ends with nothing but failures.

        After imported results, one or two failures do not show that the simulator is broken.
        """
        if not self._ledger.succeeded and (failed := self._failed()):
            worked = any(each.status == "ok" for each in self._ledger.trials)
            if not worked or len(failed) >= _PATIENCE_INCOMPLETE or failed[0].incomplete:
                raise self._error(failed)

    def _check_limits(self, outcome: Outcome) -> None:
        """Only a result shows which further outputs a function returns."""
        ledger = self._ledger
        known = [*ledger.problem.variable_names, *outcome.outputs]
        for name in (each.name for each in ledger.settings.asked(ledger.problem).limits):
            if name not in known and not any(name in each.outputs for each in ledger.trials):
                raise unknown_name("name in a limit:", name, known)

    def _failed(self) -> list[Outcome]:
        failed = []
        for outcome in self._first.values():
            if outcome is None:
                break
            failed.append(outcome)
        return failed

    def _error(self, failed: list[Outcome]) -> Failing:
        number, folder = next(iter(self._first)), self._ledger.folder
        which = f"first {len(failed)} simulations all" if failed[1:] else "only simulation"
        lines = [f"The {which} failed, so the study stopped. Trial {number}:", failed[0].error]
        if folder and (files := folder / SIMULATIONS / f"{number:06}").is_dir():
            lines.append(f"Its files are in {files}.")
        lines.append("Put that right and start the study again.")
        return Failing("\n".join(lines))
