"""Ways to run simulations: one file each, one protocol."""

import math
from dataclasses import replace
from numbers import Real
from typing import Any

from surrogate_cec.errors import UsageError, whole_number
from surrogate_cec.problem import Problem, no_simulator
from surrogate_cec.study.executors.protocol import Executor
from surrogate_cec.study.executors.serial import Serial
from surrogate_cec.study.queue import LOCAL, queue_for
from surrogate_cec.study.simulation import Guarded

MAX_WORKERS = 1024
MAX_RETRIES = 1000


def open_executor(
    problem: Problem,
    *,
    workers: int = 1,
    scheduler: Any = None,
    timeout_s: float | None = None,
    retries: int | None = None,
) -> Executor:
    """The executor for these options; close it after use.

    `scheduler` is a `Queue` or its kind, "local", a Dask scheduler's address or a Dask client.
    The queue, the time limit and the retries default to those of the problem's study file.
    """
    from surrogate_cec.study.settings import bounded  # each worker and job imports this package

    if problem.simulate is no_simulator:
        if problem.simulated_names:
            no_simulator({})
        problem = replace(problem, simulate=_nothing)
    if whole_number("workers", workers, least=1) > MAX_WORKERS:
        raise UsageError(f"workers must be at most {MAX_WORKERS}. For more, use a cluster.")
    guard = problem.simulate if isinstance(problem.simulate, Guarded) else None
    if guard:
        timeout_s = guard.timeout_s if timeout_s is None else timeout_s
        retries = guard.retries if retries is None else retries
    retries = bounded("retries", retries or 0, least=0, most=MAX_RETRIES)
    if timeout_s is not None and not (isinstance(timeout_s, Real) and 0 < timeout_s < math.inf):
        raise UsageError(f"timeout_s must be a number of seconds above 0, not {timeout_s!r}.")
    if queue := queue_for(problem, scheduler):
        from surrogate_cec.study.executors.queues.executor import QueuedJobs

        queue = replace(queue, max_jobs=workers) if workers > 1 else queue
        return QueuedJobs(problem, queue, timeout_s=timeout_s, retries=retries)
    if scheduler not in (None, LOCAL):
        from surrogate_cec.study.executors.cluster import Cluster

        return Cluster(problem, scheduler, timeout_s=timeout_s, retries=retries)
    if workers > 1 or timeout_s or guard:
        from surrogate_cec.study.executors.processes import LocalWorkers

        return LocalWorkers(problem, workers, timeout_s=timeout_s, retries=retries)
    return Serial(problem, retries=retries)


def _nothing(_design: Any, **_scenario: int) -> dict[str, float]:
    """The simulator of a problem whose formulas give every output."""
    return {}
