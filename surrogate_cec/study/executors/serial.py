"""Simulations in this process, one after the other."""

from concurrent.futures import Future
from functools import partial

from surrogate_cec.problem import Problem
from surrogate_cec.study.executors.protocol import Executor
from surrogate_cec.study.simulation import Job, Outcome, run_job, with_retries


class Serial(Executor):
    """Runs each job as it is submitted."""

    capacity = 1

    def __init__(self, problem: Problem, *, retries: int) -> None:
        self._problem = problem
        self._retries = retries

    def submit(self, job: Job) -> Future[Outcome]:
        future: Future[Outcome] = Future()
        future.set_result(with_retries(partial(run_job, self._problem, job), self._retries))
        return future

    def close(self) -> None:
        """Nothing is left running."""
