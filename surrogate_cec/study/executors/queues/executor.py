"""Runs each simulation as a job, and finds the jobs of an earlier run again."""

import hashlib
import json
import math
import pickle
import secrets
import shutil
import tempfile
import threading
import time
import warnings
from collections import Counter, deque
from collections.abc import Callable
from concurrent.futures import Future
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from queue import Empty, SimpleQueue
from typing import NamedTuple

from surrogate_cec.errors import UsageError
from surrogate_cec.problem import Problem
from surrogate_cec.study.executors.processes import LocalWorkers
from surrogate_cec.study.executors.protocol import Executor
from surrogate_cec.study.executors.queues import batch_system
from surrogate_cec.study.executors.queues.cancelling import withdraw
from surrogate_cec.study.executors.queues.flight import Again, Flight
from surrogate_cec.study.executors.queues.job import Order, command
from surrogate_cec.study.executors.queues.protocol import State, Status, Unavailable
from surrogate_cec.study.executors.spool import Spool, Ticket, cancel_command, job_name, write_whole
from surrogate_cec.study.executors.worker import WorkerSetup
from surrogate_cec.study.queue import Queue
from surrogate_cec.study.simulation import Job, Outcome

_POLL_S = (5.0, 60.0)
_LOOKS_PER_POLL = 25  # listing a folder costs the cluster far less than asking its controller
_SHOWN_IDS = 20


class _Request(NamedTuple):
    job: Job
    future: Future[Outcome]
    losses: int = 0


class QueuedJobs(Executor):
    """One thread submits the jobs and watches them. Jobs outlive `close` if there is a folder."""

    def __init__(
        self, problem: Problem, queue: Queue, *, timeout_s: float | None, retries: int
    ) -> None:
        self._queue, self._system = queue, batch_system(queue.kind, queue.options)
        self._system.check()
        self.asynchronous = queue.asynchronous
        self._setup = pickle.dumps(WorkerSetup.of(problem, timeout_s=timeout_s, retries=retries))
        self._setup_name = f"cec-{secrets.token_hex(6)}"  # so no job loads what it finds there
        identity = [problem.source, problem.revision, problem.formulas]
        self._simulator = hashlib.sha256(
            json.dumps(identity, sort_keys=True, default=str).encode()
        ).hexdigest()
        self._outputs = set(problem.output_names)
        self._local = None
        if problem.coarse and not queue.coarse_jobs:
            self._local = LocalWorkers(problem, 1, timeout_s=timeout_s, retries=retries)
        self._requests: SimpleQueue[_Request | None] = SimpleQueue()
        self._backlog: deque[_Request] = deque()
        self._flights: dict[str, Flight] = {}
        self._delivered: dict[int, list[str]] = {}  # by trial, until its outcome is stored
        self._thread: threading.Thread | None = None
        self._closing = threading.Event()
        self._polled_at, self._held_back = -math.inf, False
        self._said: set[str] = set()

    @property
    def capacity(self) -> int:
        return self._queue.max_jobs

    def take_up(self, folder: Path | None, wanted: Callable[[Job], bool]) -> list[Job]:
        if self._thread is not None:
            return []
        self._temporary = folder is None
        # The system's folder for temporary files is seldom shared with the nodes.
        self._spool = spool = Spool(folder or Path(tempfile.mkdtemp("", "cec-jobs-", Path.cwd())))
        for ticket in spool.tickets():
            fits = ticket.simulator == self._simulator and wanted(ticket.job)
            self._flights[ticket.name] = Flight(ticket, wanted=fits, inherited=True)
        if strays := [each.ticket for each in self._flights.values() if not each.wanted]:
            withdraw(spool, self._system, strays)
        found = [each.ticket.job for each in self._flights.values() if each.wanted]
        if found:
            self._say(f"Taking up {_jobs(len(found))} of an earlier run.")
        self._thread = threading.Thread(target=self._watch, daemon=True)
        self._thread.start()
        return found

    def submit(self, job: Job) -> Future[Outcome]:
        if job.coarse and self._local:
            return self._local.submit(job)
        self.take_up(None, lambda _: False)
        self._requests.put(request := _Request(job, Future()))
        return request.future

    def stored(self, job: Job) -> None:
        for name in self._delivered.pop(job.number, ()):
            self._spool.discard(name, keep_log_in=job.folder)

    def close(self) -> None:
        if self._closing.is_set():
            return
        self._closing.set()
        if self._local:
            self._local.close()
        if self._thread is None:
            return
        self._requests.put(None)
        self._thread.join()
        if not self._temporary:
            self._leave()
            return
        if self._flights:
            withdraw(self._spool, self._system, [each.ticket for each in self._flights.values()])
        shutil.rmtree(self._spool.home, ignore_errors=True)

    def _leave(self) -> None:
        """Say which jobs go on without this process."""
        for flight in [each for each in self._flights.values() if not each.wanted]:
            self._spool.discard(self._flights.pop(flight.ticket.name).ticket.name)
        self._spool.tidy()
        if not self._flights:
            return
        with suppress(Unavailable):
            self._ask_queue()
        if not (left := [each.status for each in self._flights.values() if each.active]):
            return
        counts = Counter(each.state.name.lower() for each in left if each)
        ids = [each.id for each in left if each]
        shown = " ".join(ids[:_SHOWN_IDS]) + " …" * (len(ids) > _SHOWN_IDS)
        states = ", ".join(f"{count:,} {state}" for state, count in counts.items())
        self._say(
            f"{self._system.title} still has {_jobs(len(left))} of this study"
            f"{f' ({states}: {shown})' if ids else ''}. Run it again to take their results, or "
            f"cancel them: {cancel_command(self._spool.home)}"
        )

    def _watch(self) -> None:
        try:
            while not self._closing.is_set():
                self._receive()
                self._poll()
                self._collect()
                self._start_jobs()
        except BaseException as error:  # it stops the study, which hears of it through its futures
            futures = [each.future for each in self._flights.values() if each.future]
            for future in [*futures, *(each.future for each in self._backlog)]:
                if not future.done():
                    future.set_exception(error)
            while not self._closing.is_set() and (request := self._requests.get()):
                request.future.set_exception(error)

    @property
    def _poll_s(self) -> float:
        oldest = min((each.since for each in self._flights.values()), default=math.inf)
        by_age = (time.monotonic() - oldest) / 10
        return self._queue.poll_s or min(max(by_age, _POLL_S[0]), _POLL_S[1])

    def _receive(self) -> None:
        """Pause until there is a request. A job of an earlier run may already answer it."""
        with suppress(Empty):
            request = self._requests.get(timeout=min(self._poll_s, _POLL_S[1]) / _LOOKS_PER_POLL)
            while request:
                job = replace(request.job, folder=None)
                free = (each for each in self._flights.values() if each.wanted and not each.future)
                if flight := next((each for each in free if each.ticket.job == job), None):
                    flight.ticket = replace(flight.ticket, job=request.job)
                    flight.future = request.future
                else:
                    self._backlog.append(request)
                request = self._requests.get_nowait()

    def _poll(self) -> None:
        if not (self._flights or self._held_back):
            return
        if time.monotonic() >= self._polled_at + self._poll_s:
            try:
                self._ask_queue()
                self._held_back = False
            except Unavailable as error:
                self._say(f"{error} The study waits, and asks again.")
            self._polled_at = time.monotonic()

    def _ask_queue(self) -> None:
        statuses = self._system.statuses()
        for name, flight in self._flights.items():
            flight.update(status := statuses.get(name, Status(State.UNKNOWN)))
            if status.obstacle:
                self._say(f"{self._system.title} keeps jobs waiting: {status.obstacle}.")

    def _collect(self) -> None:
        files = self._spool.names() if self._flights else set()
        for name, flight in list(self._flights.items()):
            if not flight.wanted and not flight.active:
                self._spool.discard(self._flights.pop(name).ticket.name)
            if (future := flight.future) is None:
                continue
            ticket = flight.ticket
            verdict = flight.verdict(self._spool, files, self._system, self._queue.file_delay_s)
            if verdict is None:
                continue
            if isinstance(verdict, Outcome) and verdict.status == "ok":
                # A job of an earlier run may lack an output that the study has gained since.
                verdict = verdict if self._outputs <= verdict.outputs.keys() else Again.LOST
            if isinstance(verdict, Outcome):
                self._delivered.setdefault(ticket.job.number, []).append(name)
                del self._flights[name]
                future.set_result(verdict)
                continue
            self._spool.discard(name)
            del self._flights[name]
            if isinstance(verdict, UsageError):
                future.set_exception(verdict)
            else:
                losses = ticket.losses + (verdict is Again.LOST)
                self._backlog.appendleft(_Request(ticket.job, future, losses))

    def _start_jobs(self) -> None:
        while self._backlog and not (self._held_back or self._closing.is_set()):
            active = [each for each in self._flights.values() if each.active]
            # A job that is being cancelled may still write to its trial's folder.
            if len(active) >= self.capacity or not all(each.wanted for each in active):
                return
            self._start(self._backlog[0])
            self._backlog.popleft()

    def _start(self, request: _Request) -> None:
        spool, name, system = self._spool, job_name(request.job), self._system
        spool.board.mkdir(parents=True, exist_ok=True)
        if not (setup := spool.file(self._setup_name, "simulator")).exists():
            write_whole(setup, self._setup)
        order = Order(request.job, setup, system.cores_variable)
        write_whole(spool.file(name, "job"), pickle.dumps(order))
        ticket = Ticket(name, self._queue.kind, request.job, self._simulator, request.losses)
        spool.write_ticket(ticket)
        flight = Flight(ticket, request.future)
        line = command(spool, name, self._queue.file_delay_s)
        try:
            system.submit(name, line, spool.script, spool.file(name, "log"))
        except Unavailable as error:  # the job may have arrived, so it is looked for first
            flight.confirmed, self._held_back = False, True
            self._say(f"{error} The study waits, and tries again.")
        except UsageError:
            spool.discard(name)
            raise
        self._flights[name] = flight

    def _say(self, note: str) -> None:
        if note not in self._said:
            self._said.add(note)
            warnings.warn(note, stacklevel=2)


def _jobs(count: int) -> str:
    return f"{count:,} job{'s' * (count != 1)}"
