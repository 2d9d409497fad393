"""One worker process, seen from the study: started when needed, and replaced when it dies."""

import math
import os
import pickle
import subprocess
import sys
import threading
import time
from concurrent.futures import CancelledError
from contextlib import ExitStack, suppress
from dataclasses import dataclass, replace
from importlib.machinery import PathFinder
from queue import Empty, SimpleQueue
from typing import IO, Any

import cloudpickle

from surrogate_cec.errors import UsageError
from surrogate_cec.problem import Problem
from surrogate_cec.study.executors.process_tree import (
    ending,
    kill_session,
    terminate_descendants,
    terminate_tree,
)
from surrogate_cec.study.executors.serving import send
from surrogate_cec.study.simulation import (
    Job,
    Outcome,
    SimulationTimeout,
    describe,
    failure,
    with_retries,
)

# The study's import path comes first, so that the worker finds the user's modules.
_PROGRAM = (
    "import sys; sys.path[:] = sys.argv[1:]; del sys.argv[1:]; "
    "from surrogate_cec.study.executors.serving import serve; serve()"
)
_THREAD_VARIABLES = (
    "OMP_NUM_THREADS",
    "OPENBLAS_NUM_THREADS",
    "MKL_NUM_THREADS",
    "BLIS_NUM_THREADS",
    "NUMBA_NUM_THREADS",
    "NUMEXPR_NUM_THREADS",
    "VECLIB_MAXIMUM_THREADS",
)
_KILLED = (-1, -2, -9, -15)  # SIGHUP, SIGINT, SIGKILL, SIGTERM: probably not the design's doing
_LIVES = 3  # kills during one simulation, before the design gets the blame after all
_POLL_S = 0.2
_LAST_WORDS_S = 1
_FAREWELL_S = 5  # for an idle worker to flush its files and give back its licences


@dataclass(frozen=True)
class WorkerSetup:
    """What a worker needs to know."""

    problem: bytes
    import_path: tuple[str, ...]
    timeout_s: float | None
    retries: int

    @classmethod
    def of(cls, problem: Problem, *, timeout_s: float | None, retries: int) -> "WorkerSetup":
        try:
            packed = _pack(replace(problem, details=None))
        except Exception as error:
            raise UsageError(
                f"The simulator cannot be sent to another process ({describe(error)}). Open files "
                "and connections inside the function, or do without workers and a time limit."
            ) from None
        return cls(packed, tuple(map(str, sys.path)), timeout_s, retries)


def _pack(problem: Problem) -> bytes:
    """A module that is not on the import path travels whole, as a notebook's functions do."""
    names = {getattr(each, "__module__", None) or "" for each in (problem.simulate, problem.coarse)}
    own = {"", "__main__", "builtins", "surrogate_cec"}
    own |= cloudpickle.list_registry_pickle_by_value()
    strays = [
        sys.modules[name]
        for name in names & sys.modules.keys()
        if not {name, name.partition(".")[0]} & own
        and not PathFinder.find_spec(name.partition(".")[0])
    ]
    with ExitStack() as stack:
        for module in strays:
            cloudpickle.register_pickle_by_value(module)
            stack.callback(cloudpickle.unregister_pickle_by_value, module)
        return cloudpickle.dumps(problem)


def worker_environment(*, share_cores: bool) -> dict[str, str]:
    """This process's environment. Workers side by side get one thread each, unless it says more."""
    limits = {name: str(threads_asked(name) or 1) for name in _THREAD_VARIABLES if share_cores}
    return limits | dict(os.environ)


def threads_asked(variable: str) -> int | None:
    """What the environment asks of the library that reads `variable`. Most also obey OpenMP's."""
    older = ("GOTO_NUM_THREADS",) if variable == "OPENBLAS_NUM_THREADS" else ()
    for name in (variable, *older, "OMP_NUM_THREADS"):
        outermost = os.environ.get(name, "").partition(",")[0].strip()
        if outermost.isdecimal() and int(outermost):
            return int(outermost)
    return None


class _Died(Exception):
    """The process ended. The argument is its exit status."""


class Worker:
    """One thread calls `run`, and any thread may call `close`."""

    def __init__(self, assignment: WorkerSetup, *, shared: bool, board: str | None = None) -> None:
        """`shared`: others run beside it. `board` is a folder for `SharedFiles`."""
        self._assignment = assignment
        self._environment = worker_environment(share_cores=shared)
        self._greeting = (assignment.problem, shared, board)
        self._process: subprocess.Popen[bytes] | None = None
        self._answers: SimpleQueue[Any] = SimpleQueue()
        self._turn = threading.Lock()
        self._running = threading.Lock()
        self._closed = False

    def run(self, job: Job) -> Outcome:
        """Simulate, with the assignment's time limit and retries."""
        with self._running:
            return with_retries(lambda: self._attempt(job), self._assignment.retries)

    def close(self) -> None:
        """End the process and all it started. A job that was running is cancelled."""
        self._closed = True
        if not self._running.locked() and (process := self._process) and process.stdin:
            with suppress(OSError, ValueError, subprocess.TimeoutExpired):
                send(process.stdin, None)
                process.wait(_FAREWELL_S)
        else:
            self._wind_down()
        self._stop()

    def _attempt(self, job: Job) -> Outcome:
        timeout_s = self._assignment.timeout_s or math.inf
        for _ in range(_LIVES):
            started = None
            try:
                self._start()
                started = time.perf_counter()
                answer = self._exchange(job, timeout_s)
            except TimeoutError:
                self._wind_down()
                self._stop()
                reason = str(SimulationTimeout.after(timeout_s))
                return failure(reason, status="timeout", seconds=timeout_s)
            except _Died as died:
                self._stop()
                if (code := died.args[0]) not in _KILLED:
                    break
            else:
                if isinstance(answer, Exception):
                    raise answer
                return answer
        if started is None:
            raise UsageError(f"A worker {ending(code)} while loading the simulator.")
        reason = f"The simulation crashed: its process {ending(code)}."
        return failure(reason, seconds=time.perf_counter() - started)

    def _start(self) -> None:
        if self._process is not None and self._process.poll() is None:
            return
        self._stop()
        import_path = dict.fromkeys([*self._assignment.import_path, *map(str, sys.path)])
        with self._turn:
            if self._closed:
                raise CancelledError
            self._process = subprocess.Popen(
                [sys.executable, "-c", _PROGRAM, *import_path],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                env=self._environment,
                # Ctrl-C goes to the study, which ends its workers.
                start_new_session=True,
                creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),  # Windows
            )
            self._answers = SimpleQueue()
            pipe_and_queue = (self._process.stdout, self._answers)
        threading.Thread(target=_listen, args=pipe_and_queue, daemon=True).start()
        if reason := self._exchange(self._greeting, math.inf):
            self._stop()
            raise UsageError(
                f"A worker cannot load the simulator: {reason}. "
                "It needs the same packages and files as this process."
            )

    def _exchange(self, message: Any, timeout_s: float) -> Any:
        if (process := self._process) is None or process.stdin is None:
            raise CancelledError
        with suppress(OSError, ValueError):  # its death is noticed below
            send(process.stdin, message)
        deadline = time.monotonic() + timeout_s
        while True:
            try:
                wait_s = min(max(deadline - time.monotonic(), 0), _POLL_S)
                answer = self._answers.get(timeout=wait_s)
                if answer is not EOFError and not self._closed:
                    return answer
                with suppress(subprocess.TimeoutExpired):
                    process.wait(_POLL_S)
            except Empty:
                pass
            if self._closed:
                raise CancelledError
            if (code := process.poll()) is not None:
                raise _Died(code)
            if time.monotonic() >= deadline:
                raise TimeoutError

    def _wind_down(self) -> None:
        """Send SIGTERM to the programs that the simulation runs, or else to the worker itself."""
        if (process := self._process) is None:
            return
        if terminate_descendants(process.pid):
            with suppress(Empty):  # it stores their last words, and clears up
                self._answers.get(timeout=_LAST_WORDS_S)
        else:
            terminate_tree(process.pid)

    def _stop(self) -> None:
        with self._turn:
            process, self._process = self._process, None
            if process is not None:
                kill_session(process.pid)
                process.wait()
                if process.stdin is not None:
                    with suppress(OSError):
                        process.stdin.close()


def _listen(pipe: IO[bytes], answers: SimpleQueue[Any]) -> None:
    with pipe, suppress(EOFError, OSError, pickle.UnpicklingError):
        while True:
            answers.put(pickle.load(pipe))
    answers.put(EOFError)
