"""What runs simulations: this process, local processes, a cluster or a batch queue."""

from collections.abc import Callable
from concurrent.futures import Future
from pathlib import Path
from typing import Protocol

from surrogate_cec.errors import UsageError
from surrogate_cec.study.executors.spool import Spool, cancel_command
from surrogate_cec.study.simulation import Job, Outcome


class Executor(Protocol):
    """Runs jobs. A simulation that fails is an outcome; an exception means none can run.

    `take_up` and `stored` matter only where jobs outlive this process.
    """

    asynchronous: bool = False  # whether a search should not wait for whole batches

    @property
    def capacity(self) -> int:
        """How many simulations run at once. Further jobs wait their turn."""

    def submit(self, job: Job) -> Future[Outcome]:
        """Start a job, or queue it."""

    def close(self) -> None:
        """End whatever still runs on this machine, and leave no process behind."""

    def take_up(self, folder: Path | None, wanted: Callable[[Job], bool]) -> list[Job]:
        """The `wanted` jobs that an earlier run in `folder` left. The others are cancelled.

        Call it with the folder's lock, before `submit`. Submitting such a job starts no second one.
        """
        if folder and any(not each.withdrawn for each in Spool(folder).tickets()):
            raise UsageError(
                f"{folder} has jobs in a batch queue. Go on with that queue to take their "
                f"results, or give them up first: {cancel_command(folder)}"
            )
        return []

    def stored(self, job: Job) -> None:
        """The job's outcome is safe, so the executor need not keep it."""
        return
