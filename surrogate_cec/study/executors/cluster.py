"""Simulations on the workers of a Dask cluster.

Each runs in a process beside its Dask worker, so that time limits and crashes are handled as on
one machine. When a Dask worker is lost, the scheduler gives its simulations to another.
"""

import math
import pickle
import threading
import time
import uuid
import warnings
from collections.abc import Callable
from concurrent.futures import Future
from contextlib import suppress
from functools import partial
from typing import Any

from surrogate_cec.errors import UsageError
from surrogate_cec.problem import Problem
from surrogate_cec.study.executors.protocol import Executor
from surrogate_cec.study.executors.worker import Worker, WorkerSetup
from surrogate_cec.study.simulation import DiskFull, Job, Outcome, describe

_RECOUNT_S = 2.0
_LIVES = 3  # times that the scheduler may give up on one simulation
_CLOSING_S = 20
_LARGE_BYTES = 2**18  # a simulator beyond this is sent once, and not with every job


class Cluster(Executor):
    """`scheduler` is an address, or a client, which stays open."""

    def __init__(
        self, problem: Problem, scheduler: Any, *, timeout_s: float | None, retries: int
    ) -> None:
        assignment = WorkerSetup.of(problem, timeout_s=timeout_s, retries=retries)
        self._client = _connect(scheduler)
        self._owns_client = self._client is not scheduler
        self._run = uuid.uuid4().hex
        self._tasks: set[Any] = set()
        self._simulate = _unpacker()
        self._assignment: Any = pickle.dumps(assignment)
        if len(self._assignment) > _LARGE_BYTES:
            # A task, unlike scattered data, is rebuilt when the worker that holds it is lost.
            key = f"simulator-{self._run}"
            self._assignment = self._client.submit(bytes, self._assignment, key=key)
            self._tasks.add(self._assignment)
        self._closed = False
        self._threads, self._counted = 0, -math.inf
        if not self._count_threads():
            warnings.warn("The cluster has no workers yet. Waiting for them.", stacklevel=2)

    @property
    def capacity(self) -> int:
        return max(self._count_threads(), 1)

    def submit(self, job: Job) -> Future[Outcome]:
        future: Future[Outcome] = Future()
        self._send(job, future, _LIVES)
        return future

    def close(self) -> None:
        if self._closed:
            return
        self._closed = True
        if self._client.status == "running":
            with suppress(Exception):  # whatever became of the cluster, the study must close
                self._client.cancel(list(self._tasks))
                self._client.run(_dismiss, self._run, callback_timeout=_CLOSING_S)
        if self._owns_client:
            self._client.close()

    def _count_threads(self) -> int:
        if time.monotonic() > self._counted + _RECOUNT_S and self._client.status == "running":
            with suppress(OSError):  # a lost scheduler shows in the tasks
                self._threads = sum(self._client.nthreads().values())
            self._counted = time.monotonic()
        return self._threads

    def _send(self, job: Job, future: Future[Outcome], lives: int) -> None:
        try:
            call = pickle.dumps(partial(_simulate, self._run, job))
            task = self._client.submit(self._simulate, call, self._assignment, pure=False)
        except Exception as error:
            future.set_exception(_lost(error))
            return
        self._tasks.add(task)
        task.add_done_callback(partial(self._receive, job, future, lives))

    def _receive(self, job: Job, future: Future[Outcome], lives: int, task: Any) -> None:
        from distributed import KilledWorker

        self._tasks.discard(task)
        if self._closed:
            return
        try:
            outcome = task.result()
        except (UsageError, DiskFull) as error:
            future.set_exception(error)
        except BaseException as error:
            if isinstance(error, KilledWorker) and lives > 1:
                self._send(job, future, lives - 1)
            else:
                future.set_exception(_lost(error))
        else:
            future.set_result(outcome)


def _connect(scheduler: Any) -> Any:
    try:
        from distributed import Client
    except ImportError:
        raise UsageError("Clusters need Dask: pip install 'dask[distributed]'.") from None
    if isinstance(scheduler, Client):
        return scheduler
    if not isinstance(scheduler, str) or not scheduler.strip():
        raise UsageError(f"scheduler must be an address or a Dask client, not {scheduler!r}.")
    try:
        return Client(scheduler, set_as_default=False)
    except (OSError, ValueError, TypeError) as error:
        raise UsageError(
            f"No Dask scheduler answers at {scheduler} ({error}). "
            "Start one with `dask scheduler`, and give the address that it prints."
        ) from None


def _lost(error: BaseException) -> UsageError:
    return UsageError(
        f"The cluster cannot run simulations ({describe(error)[:300]}). Check that the scheduler "
        "is up and that its workers have this release of surrogate-cec, then resume."
    )


def _unpacker() -> Callable[[bytes, bytes], object]:
    """The scheduler unpickles every task. A local function and bytes spare it this package."""

    def simulate(call: bytes, assignment: bytes) -> object:  # annotations travel too
        return pickle.loads(call)(pickle.loads(assignment))

    return simulate


# What follows runs on the Dask workers.

_workers: dict[int, tuple[str, Worker]] = {}  # by thread: the run, and its process
_dismissed: set[str] = set()


def _simulate(run: str, job: Job, assignment: WorkerSetup) -> Outcome:
    thread = threading.get_ident()
    if thread in _workers and _workers[thread][0] != run:
        _workers.pop(thread)[1].close()
    if thread not in _workers:
        _workers[thread] = run, Worker(assignment, shared=True)
    worker = _workers[thread][1]
    if run in _dismissed:
        worker.close()
    return worker.run(job)


def _dismiss(run: str) -> None:
    _dismissed.add(run)
    for owner, worker in list(_workers.values()):
        if owner == run:
            worker.close()
