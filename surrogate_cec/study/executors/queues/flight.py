"""One job on its way through the queue, and what its end means for the simulation."""

import math
import time
from concurrent.futures import Future
from dataclasses import dataclass, field
from enum import Enum, auto

from surrogate_cec.errors import UsageError
from surrogate_cec.study.executors.queues.protocol import BatchSystem, State, Status
from surrogate_cec.study.executors.spool import Spool, Ticket
from surrogate_cec.study.simulation import Outcome, failure

_LIVES = 3  # jobs of one simulation that may vanish before the design gets the blame
_SHOWN_CHARACTERS = 800  # of a lost job's log
_UNDISTURBED = (State.COMPLETED, State.UNKNOWN)
_FAILURES = {
    State.CANCELLED: ("failed", "The job was cancelled."),
    State.OUT_OF_MEMORY: ("failed", "The job ran out of memory. Ask the queue for more."),
    State.OUT_OF_TIME: ("timeout", "The job ran out of time. Ask the queue for more."),
}


class Again(Enum):
    """Why a simulation needs another job."""

    INTERRUPTED = auto()
    LOST = auto()


@dataclass
class Flight:
    """`future` is None for a job of an earlier run, until this run asks for its simulation."""

    ticket: Ticket
    future: Future[Outcome] | None = None
    wanted: bool = True
    inherited: bool = False  # from an earlier run
    confirmed: bool = True  # whether the queue is known to have taken it
    status: Status | None = None  # None until the queue has been asked
    since: float = field(default_factory=time.monotonic)
    ended_at: float = math.inf

    @property
    def active(self) -> bool:
        return self.status is None or self.status.active

    def update(self, status: Status) -> None:
        self.status = status
        self.ended_at = math.inf if status.active else min(self.ended_at, time.monotonic())
        self.confirmed |= status.state is not State.UNKNOWN

    def verdict(
        self, spool: Spool, files: set[str], system: BatchSystem, file_delay_s: float
    ) -> Outcome | UsageError | Again | None:
        """How the simulation ended, or None while that is open.

        A result counts at once. A failure waits for the job's end: the queue may be its cause.
        """
        name = self.ticket.name
        written = spool.outcome(name) if spool.file(name, "outcome").name in files else None
        if isinstance(written, Outcome) and written.status == "ok":
            return written
        if self.status is None or self.active:
            return None
        state, log = self.status.state, spool.log(name)
        logged = system.state_in_log(log)
        # Without cgroups, a job beyond its memory is listed as cancelled or failed.
        if logged and (state is State.UNKNOWN or logged is State.OUT_OF_MEMORY):
            state = logged
        outdated = self.inherited and isinstance(written, UsageError)  # put right since, one hopes
        given_up = self.ticket.withdrawn and not (written and state in _UNDISTURBED)
        if given_up or outdated or state is State.PREEMPTED:
            return Again.INTERRUPTED
        seconds = written.seconds if isinstance(written, Outcome) else 0.0
        if state in _FAILURES:
            status, reason = _FAILURES[state]
            return failure(reason, status=status, seconds=seconds)
        interrupted = isinstance(written, Outcome) and written.status == "pending"
        if state is not State.CRASHED and not interrupted:
            if written is not None or time.monotonic() < self.ended_at + file_delay_s:
                return written
            if not self.confirmed:
                return Again.INTERRUPTED
        if self.ticket.losses + 1 < _LIVES:
            return Again.LOST
        said = log.strip()[-_SHOWN_CHARACTERS:]
        advice = f"Its log ends:\n{said}" if said else f"Can the nodes write to {spool.folder}?"
        return failure(f"The job ended {_LIVES} times without a result. {advice}", seconds=seconds)
