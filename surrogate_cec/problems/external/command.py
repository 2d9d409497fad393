"""A simulator that is a program of its own."""

import errno
import json
import os
import shutil
import subprocess
import tempfile
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from surrogate_cec.problem import Design
from surrogate_cec.problems.external.capture import Capture
from surrogate_cec.problems.external.command_outputs import (
    outputs_from_file,
    outputs_from_text,
    printed_text,
)
from surrogate_cec.problems.external.placeholders import Template, fill
from surrogate_cec.study.executors.process_tree import ending, kill_orphans, kill_tree
from surrogate_cec.study.simulation import (
    DiskFull,
    SimulationError,
    SimulationTimeout,
    time_limit_s,
    working_folder,
)

DESIGN_FILE, STDOUT_FILE, STDERR_FILE = "design.json", "stdout.txt", "stderr.txt"
_SHOWN_CHARACTERS = 1200  # of the end of a failed program's messages
_NEARLY_FULL_BYTES = 2**16


@dataclass(frozen=True, kw_only=True)
class Command:
    """Runs without a shell, in a fresh folder, with the design as JSON on standard input."""

    arguments: tuple[str, ...]
    output_names: tuple[str, ...]
    stochastic: bool = False
    template: Template | None = None
    input_file: str = ""
    output_file: str | None = None
    files: tuple[Path, ...] = ()  # copied into the folder

    def __call__(self, design: Design, scenario: int = 0) -> Mapping[str, Any]:
        values = design | ({"scenario": scenario} if self.stochastic else {})
        try:
            if (folder := working_folder.get()) is not None:
                shutil.rmtree(folder, ignore_errors=True)  # an earlier attempt's result is stale
                folder.mkdir(parents=True, exist_ok=True)
                return self._simulate(values, folder)
            with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
                return self._simulate(values, Path(scratch))
        except OSError as error:
            if error.errno in (errno.ENOSPC, errno.EDQUOT):
                raise _disk_full(working_folder.get() or Path(tempfile.gettempdir())) from None
            raise

    def _simulate(self, values: Design, folder: Path) -> Mapping[str, Any]:
        self._lay_out(values, folder)
        try:
            printed = self._execute([fill(each, values) for each in self.arguments], folder)
            if self.output_file:
                return outputs_from_file(folder / self.output_file, self.output_names)
            return outputs_from_text(printed, self.output_names, "The program's output")
        except SimulationError:
            if shutil.disk_usage(folder).free < _NEARLY_FULL_BYTES:
                raise _disk_full(folder) from None
            raise

    def _lay_out(self, values: Design, folder: Path) -> None:
        for source in self.files:
            if source.is_dir():
                shutil.copytree(source, folder / source.name)
            else:
                shutil.copy(source, folder)
        (folder / DESIGN_FILE).write_text(json.dumps(values, default=_plain) + "\n")
        if self.template is not None:
            target = folder / self.input_file
            target.parent.mkdir(parents=True, exist_ok=True)
            target.write_bytes(self.template.filled(values))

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
                process_group=0,
            )
        except OSError as error:
            hint = " A script needs its interpreter before it." * (error.errno == errno.ENOEXEC)
            raise SimulationError(f"{arguments[0]} cannot start: {error.strerror}.{hint}") from None


def _plain(value: Any) -> Any:
    return value.item()  # a NumPy number, from a row of a table


def _disk_full(folder: Path) -> DiskFull:
    message = "The disk is full. What was stored is safe: make room, and resume the study."
    return DiskFull(errno.ENOSPC, message, str(folder))
