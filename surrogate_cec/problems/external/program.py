"""Running a program on this machine, in a folder that was prepared for it."""

import errno
import os
import subprocess
import sys
import tempfile
from pathlib import Path

from surrogate_cec.problems.external.capture import KEPT_BYTES, Capture
from surrogate_cec.study.executors.process_tree import (
    kill_orphans,
    kill_tree,
    terminate_orphans,
    terminate_tree,
)
from surrogate_cec.study.simulation import (
    DESIGN_FILE,
    STDERR_FILE,
    STDOUT_FILE,
    SimulationError,
    SimulationTimeout,
    side_by_side,
    time_limit_s,
)


def run_program(arguments: list[str], folder: Path, kept: int = KEPT_BYTES) -> int:
    """Its exit status, once it and all that it started have ended. `kept` bytes of each stream."""
    if not side_by_side.get():
        return _run(arguments, folder, kept, {})
    # Many programs keep a scratch file of a fixed name among the temporary files.
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as own:
        return _run(arguments, folder, kept, dict.fromkeys(("TMPDIR", "TEMP", "TMP"), own))


def _run(arguments: list[str], folder: Path, kept: int, variables: dict[str, str]) -> int:
    process = _start(arguments, folder, variables)
    captures: list[Capture] = []
    try:
        for pipe, name in ((process.stdout, STDOUT_FILE), (process.stderr, STDERR_FILE)):
            assert pipe is not None
            captures.append(Capture(pipe, folder / name, kept))
        return process.wait(time_limit_s.get())
    except subprocess.TimeoutExpired as late:
        raise SimulationTimeout.after(late.timeout) from None
    finally:
        if process.poll() is None:
            terminate_tree(process.pid)
        else:
            terminate_orphans(process.returncode)
        kill_tree(process.pid)
        process.wait()
        kill_orphans()
        for capture in captures:
            capture.finish()


def _start(
    arguments: list[str], folder: Path, variables: dict[str, str]
) -> "subprocess.Popen[bytes]":
    with (folder / DESIGN_FILE).open("rb") as design:
        try:
            return subprocess.Popen(
                arguments,
                bufsize=0,
                cwd=folder,
                env=os.environ | variables | {"PWD": str(folder)},
                stdin=design,
                stdout=subprocess.PIPE,
                stderr=subprocess.PIPE,
                process_group=None if sys.platform == "win32" else 0,
            )
        except OSError as error:
            hint = " A script needs its interpreter before it." * (error.errno == errno.ENOEXEC)
            raise SimulationError(f"{arguments[0]} cannot start: {error.strerror}.{hint}") from None
