"""The program that a worker process runs: jobs in on one pipe, outcomes out on another.

The pipes join two processes of one run, and nothing that crosses them is stored.
"""

import atexit
import os
import pickle
import sys
import threading
from dataclasses import replace
from queue import SimpleQueue
from typing import IO, Any

from surrogate_cec.study.executors.process_tree import adopt_orphans, kill_descendants
from surrogate_cec.study.simulation import DiskFull, Guarded, describe, run_job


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
        problem = pickle.loads(messages.get())
    except Exception as error:
        send(outgoing, describe(error))
        return
    if isinstance(problem.simulate, Guarded):  # the study keeps the time
        problem = replace(problem, simulate=problem.simulate.function)
    answer: Any = None
    while True:
        try:
            send(outgoing, answer)
        except BrokenPipeError:
            _end()
        if (job := messages.get()) is None:
            return
        try:
            answer = run_job(problem, job)
        except DiskFull as error:
            answer = error
        sys.stdout.flush()


def _take_pipes() -> tuple[IO[bytes], IO[bytes]]:
    """Keep the pipes from the simulator: it reads nothing, and prints to standard error."""
    pipes = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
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
        kill_descendants()
    finally:
        os._exit(0)
