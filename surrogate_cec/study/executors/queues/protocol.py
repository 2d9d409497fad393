"""What a study needs of a batch system."""

from collections.abc import Sequence
from enum import Enum, auto
from pathlib import Path
from typing import NamedTuple, Protocol

from surrogate_cec.errors import UsageError


class State(Enum):
    """What has become of a job."""

    WAITING = auto()
    RUNNING = auto()
    COMPLETED = auto()
    CANCELLED = auto()
    OUT_OF_TIME = auto()
    OUT_OF_MEMORY = auto()
    PREEMPTED = auto()
    CRASHED = auto()  # its node failed, or its script did
    UNKNOWN = auto()  # the queue has forgotten it, or never had it


class Status(NamedTuple):
    """A job as the queue lists it."""

    state: State
    id: str = ""
    obstacle: str = ""  # why it waits, unless that is simply its turn

    @property
    def active(self) -> bool:
        return self.state in (State.WAITING, State.RUNNING)


class Unavailable(UsageError):
    """The queue does not answer, or takes no more jobs just now. A request may have arrived."""


class BatchSystem(Protocol):
    """Built from the user's options. Jobs go by their names, since a queue reuses its numbers."""

    title: str
    cores_variable: str  # tells a job how many cores it has

    def check(self) -> None:
        """Raise `UsageError` unless this machine has the system's commands."""

    def submit(self, name: str, command: Sequence[str], script: Path, log: Path) -> None:
        """Run `command` as a job in the working directory. `script` is a file that it may write."""

    def statuses(self) -> dict[str, Status]:
        """All of this user's jobs that the queue knows, by name, in one call."""

    def cancel(self, ids: Sequence[str]) -> None:
        """End these jobs, or take them out of the queue."""

    def state_in_log(self, text: str) -> State | None:
        """How a job ended, if the system wrote that into its log."""
