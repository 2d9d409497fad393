"""A simulator that is a program of its own."""

import errno
import json
import os
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

from surrogate_cec.problem import Design
from surrogate_cec.problems.external.capture import Capture
from surrogate_cec.problems.external.command_outputs import (
    OutputFile,
    outputs_from_text,
    printed_text,
)
from surrogate_cec.problems.external.placeholders import Template, fill
from surrogate_cec.problems.external.run_folder import copy_into, empty, stamps, was_changed
from surrogate_cec.study.executors.process_tree import ending, kill_orphans, kill_tree
from surrogate_cec.study.simulation import (
    DiskFull,
    SimulationError,
    SimulationTimeout,
    side_by_side,
    time_limit_s,
    working_folder,
)

DESIGN_FILE, STDOUT_FILE, STDERR_FILE = "design.json", "stdout.txt", "stderr.txt"
_COPIES = "arguments"
_SHOWN_CHARACTERS = 1200  # of the end of a failed program's messages
_NEARLY_FULL_BYTES = 2**16


class SharedPath(NamedTuple):
    """An argument that names data beside the study file, which all runs are given."""

    flag: str  # such as "--data="
    path: Path


@dataclass(frozen=True, kw_only=True)
class Command:
    """Runs without a shell, in a fresh folder, with the design as JSON on standard input."""

    arguments: tuple[str | SharedPath, ...]
    output_names: tuple[str, ...]
    stochastic: bool = False
    templates: Mapping[str, Template] = field(default_factory=dict)  # by the file that it becomes
    output_file: str | None = None
    files: tuple[Path, ...] = ()  # copied into the folder
    _written: set[Path] = field(default_factory=set, compare=False)  # shared paths, not shareable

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
        """If runs side by side write to a file that they share, run again with a copy of it."""
        while True:
            shared = {each.path for each in self.arguments if isinstance(each, SharedPath)}
            watched = shared - self._written if side_by_side.get() else set()
            before = {path: stamps(path) for path in watched}
            outcome: Mapping[str, Any] | SimulationError
            try:
                outcome = self._attempt(values, folder)
            except SimulationError as error:
                outcome = error
            if changed := {path for path in watched if was_changed(path, before[path])}:
                self._written.update(changed)
            elif isinstance(outcome, SimulationError):
                raise outcome
            else:
                return outcome

    def _attempt(self, values: Design, folder: Path) -> Mapping[str, Any]:
        self._lay_out(values, folder)
        arguments = [self._argument(each, values, folder) for each in self.arguments]
        file = (
            OutputFile(folder / self.output_file, self.output_names) if self.output_file else None
        )
        try:
            printed = self._execute(arguments, folder)
            if file:
                return file.read()
            return outputs_from_text(printed, self.output_names, "The program's output")
        except SimulationError:
            if shutil.disk_usage(folder).free < _NEARLY_FULL_BYTES:
                raise _disk_full(folder) from None
            raise

    def _argument(self, argument: str | SharedPath, values: Design, folder: Path) -> str:
        if isinstance(argument, str):
            return fill(argument, values)
        flag, path = argument
        if path in self._written:
            home = folder / _COPIES / str(self.arguments.index(argument))
            home.mkdir(parents=True, exist_ok=True)
            path = copy_into(home, path) if path.exists() else home / path.name
        return f"{flag}{path}"

    def _lay_out(self, values: Design, folder: Path) -> None:
        empty(folder)
        for source in self.files:
            copy_into(folder, source)
        (folder / DESIGN_FILE).write_bytes(json.dumps(values, default=_plain).encode() + b"\n")
        for name, template in self.templates.items():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            (folder / name).write_bytes(template.filled(values))

    def _execute(self, arguments: list[str], folder: Path) -> str:
        """What the program printed, once it and everything that it started have ended."""
        process = _start(arguments, folder)
        captures: list[Capture] = []
        try:
            for pipe, name in ((process.stdout, STDOUT_FILE), (process.stderr, STDERR_FILE)):
                assert pipe is not None
                captures.append(Capture(pipe, folder / name))
            code = process.wait(time_limit_s.get())
        except subprocess.TimeoutExpired as late:
            raise SimulationTimeout.after(late.timeout) from None
        finally:
            kill_tree(process.pid)
            process.wait()
            kill_orphans()
            kept = [printed_text(capture.finish()) for capture in captures]
        printed, complaints = kept
        if code:
            said = (complaints.strip() or printed.strip())[-_SHOWN_CHARACTERS:]
            raise SimulationError(f"The program {ending(code)}" + (f":\n{said}" if said else "."))
        return printed


def _start(arguments: list[str], folder: Path) -> "subprocess.Popen[bytes]":
    with (folder / DESIGN_FILE).open("rb") as design:
        try:
            return subprocess.Popen(
                arguments,
                bufsize=0,
                cwd=folder,
                env=os.environ | {"PWD": str(folder)},
                stdin=design,
                stdout=subprocess.PIPE,
                stderr=subprocess.PIPE,
                process_group=None if sys.platform == "win32" else 0,
            )
        except OSError as error:
            hint = " A script needs its interpreter before it." * (error.errno == errno.ENOEXEC)
            raise SimulationError(f"{arguments[0]} cannot start: {error.strerror}.{hint}") from None


def _plain(value: Any) -> Any:
    return value.item()  # a NumPy number, from a row of a table


def _disk_full(folder: Path) -> DiskFull:
    message = "The disk is full. What was stored is safe: make room, and resume the study."
    return DiskFull(errno.ENOSPC, message, str(folder))
