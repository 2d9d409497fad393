"""Simulations in processes of this machine."""

from concurrent.futures import Future, ThreadPoolExecutor
from queue import LifoQueue
from tempfile import TemporaryDirectory

from surrogate_cec.problem import Problem
from surrogate_cec.study.executors.protocol import Executor
from surrogate_cec.study.executors.worker import Worker, WorkerSetup
from surrogate_cec.study.simulation import Job, Outcome


class LocalWorkers(Executor):
    """One thread watches each worker, so that one can be killed without touching the others."""

    def __init__(
        self, problem: Problem, workers: int, *, timeout_s: float | None, retries: int
    ) -> None:
        assignment = WorkerSetup.of(problem, timeout_s=timeout_s, retries=retries)
        self._board = TemporaryDirectory(ignore_cleanup_errors=True) if workers > 1 else None
        board = self._board.name if self._board else None
        self._workers = [
            Worker(assignment, shared=workers > 1, board=board) for _ in range(workers)
        ]
        self._idle: LifoQueue[Worker] = LifoQueue()
        for worker in self._workers:
            self._idle.put(worker)
        self._threads = ThreadPoolExecutor(workers)

    @property
    def capacity(self) -> int:
        return len(self._workers)

    def submit(self, job: Job) -> Future[Outcome]:
        return self._threads.submit(self._run, job)

    def close(self) -> None:
        self._threads.shutdown(wait=False, cancel_futures=True)
        with ThreadPoolExecutor(self.capacity) as closers:
            list(closers.map(Worker.close, self._workers))
        self._threads.shutdown()
        if self._board:
            self._board.cleanup()

    def _run(self, job: Job) -> Outcome:
        worker = self._idle.get()
        try:
            return worker.run(job)
        finally:
            self._idle.put(worker)
