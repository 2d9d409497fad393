"""A simulator that is a program of its own."""

import errno
import json
import shutil
import tempfile
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from surrogate_cec.problem import Design
from surrogate_cec.problems.external.capture import KEPT_BYTES
from surrogate_cec.problems.external.memory import Memory
from surrogate_cec.problems.external.output_reader import OutputReader
from surrogate_cec.problems.external.placeholders import Template
from surrogate_cec.problems.external.program import run_program
from surrogate_cec.problems.external.run_folder import (
    MAX_SEARCHED_BYTES,
    RunFolder,
    copy_into,
    empty,
)
from surrogate_cec.problems.external.shared_paths import SharedPath, stamps
from surrogate_cec.study.executors.process_tree import ending
from surrogate_cec.study.simulation import (
    DESIGN_FILE,
    STDERR_FILE,
    STDOUT_FILE,
    DiskFull,
    SimulationError,
    side_by_side,
    trial_number,
    working_folder,
)

_COPIES = "arguments"
_SHOWN_CHARACTERS = 1200  # of the end of a failed program's messages
_NEARLY_FULL_BYTES = 2**16


@dataclass(frozen=True, kw_only=True)
class Command:
    """Runs without a shell, in a fresh folder, with the design as JSON on standard input."""

    arguments: tuple[Template | SharedPath, ...]
    reader: OutputReader
    stochastic: bool = False
    templates: Mapping[str, Template] = field(default_factory=dict)  # by the file that it becomes
    files: tuple[Path, ...] = ()  # copied into the folder
    results: Mapping[str, Template] = field(default_factory=dict)  # names of the files to read
    memory: Memory = field(default_factory=Memory, compare=False)

    def __call__(self, design: Design, scenario: int = 0) -> Mapping[str, Any]:
        values = design | ({"scenario": scenario} if self.stochastic else {})
        try:
            if (folder := working_folder.get()) is not None:
                return self._simulate(values, folder)
            with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
                return self._simulate(values, Path(scratch))
        except OSError as error:
            if error.errno in (errno.ENOSPC, errno.EDQUOT):
                raise _disk_full(working_folder.get() or Path(tempfile.gettempdir())) from None
            raise

    def _simulate(self, values: Design, folder: Path) -> Mapping[str, Any]:
        """If runs side by side write to a path that they share, run again with a copy of it."""
        shared = {each for each in self.arguments if isinstance(each, SharedPath)}
        while True:
            written = {each for each in shared if self.memory.recall(f"{each.flag}{each.path}")}
            scratch = {each for each in written if not each.pinned}
            before = {each: stamps(each.path) for each in shared - scratch if side_by_side.get()}
            outcome: Mapping[str, Any] | SimulationError
            try:
                outcome = self._attempt(values, folder, scratch)
            except SimulationError as error:
                outcome = error
            changed = {each for each in before if each.was_written(before[each])}
            for each in changed - written:
                self._note_writes(each)
            if any(not each.pinned for each in changed):
                continue
            if isinstance(outcome, SimulationError):
                raise outcome
            return outcome

    def _note_writes(self, shared: SharedPath) -> None:
        self.memory.settle(f"{shared.flag}{shared.path}", "written")
        then = "Each now gets its own copy, in its working folder."
        if shared.pinned:
            then = "If the program keeps scratch files there, put {{trial}} into the path."
        self.memory.note_once(f"Runs side by side write to {shared.path}. {then}")

    def _attempt(self, design: Design, folder: Path, scratch: set[SharedPath]) -> Mapping[str, Any]:
        values = design | {"trial": trial_number.get()}
        self._lay_out(design, values, folder)
        arguments = []
        for i, each in enumerate(self.arguments):
            if isinstance(each, Template):
                arguments.append(each.text(values))
            else:
                path = each.copy(folder / _COPIES / str(i)) if each in scratch else each.path
                arguments.append(f"{each.flag}{path}")
        run = RunFolder(folder, {name: each.text(values) for name, each in self.results.items()})
        kept = MAX_SEARCHED_BYTES if self.reader.searches_printed else KEPT_BYTES
        try:
            status = run_program(arguments, folder, kept)
            self.reader.check(run)  # its lines say more than an exit status
            if status:
                said = run.end(STDERR_FILE, _SHOWN_CHARACTERS) or run.end(
                    STDOUT_FILE, _SHOWN_CHARACTERS
                )
                raise SimulationError(
                    f"The program {ending(status)}" + (f":\n{said}" if said else ".")
                )
            return self.reader.read(run)
        except SimulationError:
            if shutil.disk_usage(folder).free < _NEARLY_FULL_BYTES:
                raise _disk_full(folder) from None
            raise

    def _lay_out(self, design: Design, values: Design, folder: Path) -> None:
        empty(folder)
        for source in self.files:
            copy_into(folder, source)
        (folder / DESIGN_FILE).write_bytes(json.dumps(design, default=_plain).encode() + b"\n")
        for name, template in self.templates.items():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            (folder / name).write_bytes(template.content(values))


def _plain(value: Any) -> Any:
    return value.item()  # a NumPy number, from a row of a table


def _disk_full(folder: Path) -> DiskFull:
    message = "The disk is full. What was stored is safe: make room, and resume the study."
    return DiskFull(errno.ENOSPC, message, str(folder))
