"""What a user says about a batch queue."""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Any

from surrogate_cec.errors import UsageError, unknown_name, whole_number
from surrogate_cec.problem import Problem
from surrogate_cec.problem.checks import check_flags, finite_number
from surrogate_cec.study.simulation import Guarded

KINDS = ("slurm",)
LOCAL = "local"  # as `scheduler`: this machine, whatever the study file says
_MOST_JOBS = 10_000


@dataclass(frozen=True)
class Queue:
    """A cluster's batch queue, on which each simulation runs as a job. Pass it as `scheduler`.

    Parameters
    ----------
    kind
        The batch system: ``"slurm"``.
    options
        Options for each job, as `sbatch` takes them: ``["--partition=short", "--mem=8G"]``.
    max_jobs
        The most jobs that wait or run at a time.
    asynchronous
        Whether the search proposes new designs as results come in. Otherwise it waits for each
        batch, and the same seed gives the same trials.
    coarse_jobs
        Whether runs of the problem's coarse model are jobs too. Otherwise they run on this machine.
    poll_s
        Seconds between two calls that ask the queue about the jobs. By default a tenth of the age
        of the oldest job, from 5 s to a minute.
    file_delay_s
        How long the shared file system may take to show a file that another machine wrote.

    Examples
    --------
    >>> import surrogate_cec as sc
    >>> sc.Queue("slurm", options=["--partition=short"], max_jobs=50).max_jobs
    50
    """

    kind: str = "slurm"
    _: KW_ONLY
    options: Sequence[str] = ()
    max_jobs: int = 10
    asynchronous: bool = True
    coarse_jobs: bool = False
    poll_s: float | None = None
    file_delay_s: float = 60.0

    def __post_init__(self) -> None:
        if self.kind not in KINDS:
            raise unknown_name("kind of queue", self.kind, KINDS)
        if not isinstance(self.options, list | tuple) or not all(
            isinstance(each, str) and "\0" not in each for each in self.options
        ):
            raise UsageError(
                'The queue\'s options must be a list of texts, such as ["--partition=short"], '
                f"not {self.options!r:.80}."
            )
        object.__setattr__(self, "options", tuple(self.options))
        object.__setattr__(self, "max_jobs", whole_number("max_jobs", self.max_jobs, least=1))
        if self.max_jobs > _MOST_JOBS:
            raise UsageError(f"max_jobs must be at most {_MOST_JOBS:,}, not {self.max_jobs:,}.")
        check_flags("The queue", asynchronous=self.asynchronous, coarse_jobs=self.coarse_jobs)
        if self.poll_s is not None and finite_number("poll_s", self.poll_s) <= 0:
            raise UsageError(f"poll_s must be a number of seconds above 0, not {self.poll_s}.")
        if finite_number("file_delay_s", self.file_delay_s) < 0:
            raise UsageError(f"file_delay_s must be 0 or more seconds, not {self.file_delay_s}.")


@dataclass(frozen=True)
class Queued(Guarded):
    """A simulator whose study file names a queue."""

    queue: Queue = Queue()


def queue_for(problem: Problem, scheduler: Any) -> Queue | None:
    """The queue that the option `scheduler` asks for: by default the study file's, if any."""
    own = problem.simulate.queue if isinstance(problem.simulate, Queued) else None
    if scheduler is None or isinstance(scheduler, Queue):
        return scheduler or own
    if isinstance(scheduler, str) and scheduler in KINDS:
        return own if own and own.kind == scheduler else Queue(scheduler)
    return None
