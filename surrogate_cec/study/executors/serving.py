"""The program that a worker process runs: jobs in on one pipe, outcomes out on another.

The pipes join two processes of one run, and nothing that crosses them is stored.
"""

import atexit
import io
import os
import pickle
import sys
import threading
from contextlib import nullcontext
from dataclasses import replace
from pathlib import Path
from queue import SimpleQueue
from typing import IO, Any

from surrogate_cec.errors import UsageError
from surrogate_cec.study.executors.process_tree import (
    adopt_orphans,
    kill_descendants,
    terminate_descendants,
)
from surrogate_cec.study.executors.shared_files import SharedFiles
from surrogate_cec.study.simulation import DiskFull, Guarded, describe, run_job, side_by_side


def send(pipe: IO[bytes], message: Any) -> None:
    pipe.write(pickle.dumps(message))
    pipe.flush()


def serve() -> None:
    """Load the problem, answer None or why that failed, then every job until None comes."""
    incoming, outgoing = _take_pipes()
    adopt_orphans()
    atexit.register(kill_descendants)
    messages: SimpleQueue[Any] = SimpleQueue()
    threading.Thread(target=_listen, args=(incoming, messages), daemon=True).start()
    try:
        packed, shared, board = messages.get()
        side_by_side.set(shared)
        problem = pickle.loads(packed)
    except Exception as error:
        send(outgoing, describe(error))
        return
    if isinstance(problem.simulate, Guarded):  # the study keeps the time
        problem = replace(problem, simulate=problem.simulate.function)
    files = SharedFiles(Path(board)) if board else None
    answer: Any = None
    while True:
        try:
            send(outgoing, answer)
        except OSError:  # the study is gone; Windows does not call that a broken pipe
            _end()
        if (job := messages.get()) is None:
            return
        try:
            with files.watched() if files else nullcontext():
                answer = run_job(problem, job)
        except (DiskFull, UsageError) as error:
            answer = error
        sys.stdout.flush()


def _take_pipes() -> tuple[IO[bytes], IO[bytes]]:
    """Keep the pipes from the simulator: it reads nothing, and prints to standard error."""
    pipes = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):  # on Windows, a pipe cannot take every character
            stream.reconfigure(errors="backslashreplace")
    return pipes


def _listen(incoming: IO[bytes], messages: SimpleQueue[Any]) -> None:
    try:
        while (message := pickle.load(incoming)) is not None:
            messages.put(message)
    except (EOFError, OSError, pickle.UnpicklingError):  # the study was killed
        _end()
    messages.put(None)


def _end() -> None:
    try:
        terminate_descendants(os.getpid())
        kill_descendants()
    finally:
        os._exit(0)
