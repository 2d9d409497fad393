"""The files through which a study and its jobs talk, in the study's folder `queue`.

A job called NAME has NAME.ticket (what it simulates), NAME.job (its input), NAME.log and, when it
has finished, NAME.outcome. The study reads only JSON. The pickles are for the jobs alone.
"""

import json
import os
import re
import secrets
import shlex
import shutil
from contextlib import suppress
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any

from surrogate_cec.errors import UsageError
from surrogate_cec.study.simulation import Job, Outcome

QUEUE = "queue"
KEPT_LOG = "job.log"  # in a trial's folder
_TICKET = re.compile(r"(cec-\d+-[0-9a-f]{12})\.ticket")
_LOG_BYTES = 2**16  # of a log's end


@dataclass(frozen=True)
class Ticket:
    """A job's record. It is written before the job is submitted, so no job is ever unknown."""

    name: str
    kind: str  # of queue
    job: Job
    simulator: str  # a checksum
    losses: int = 0  # earlier jobs of this simulation that vanished
    withdrawn: bool = False  # cancelled by the study, which is no fault of the design


def job_name(job: Job) -> str:
    return f"cec-{job.number}-{secrets.token_hex(6)}"


def cancel_command(home: Path) -> str:
    return f"surrogate-cec cancel {shlex.quote(str(home))}"


def write_whole(path: Path, content: bytes) -> None:
    """Another machine sees all of the file, or none."""
    partial = path.with_name(f"{path.name}.new")
    with partial.open("wb") as file:
        file.write(content)
        file.flush()
        os.fsync(file.fileno())
    partial.replace(path)


class Spool:
    """The queue's files of the study in `home`."""

    def __init__(self, home: Path) -> None:
        self.home, self.folder = home, home / QUEUE
        self.script, self.board = self.folder / "cec-job.sh", self.folder / "cec-board"

    def file(self, name: str, part: str) -> Path:
        return self.folder / f"{name}.{part}"

    def names(self) -> set[str]:
        """The files that are there. On NFS, listing a folder also refreshes what is cached."""
        try:
            return {each.name for each in self.folder.iterdir()}
        except (FileNotFoundError, NotADirectoryError):
            return set()

    def tickets(self) -> list[Ticket]:
        found = (_TICKET.fullmatch(name) for name in sorted(self.names()))
        return [self._ticket(each[1]) for each in found if each]

    def _ticket(self, name: str) -> Ticket:
        path = self.file(name, "ticket")
        try:
            parts = json.loads(path.read_bytes())
            return Ticket(**parts | {"name": name, "job": Job(**parts["job"])})
        except (ValueError, TypeError, KeyError, RecursionError):
            raise UsageError(
                f"{path} is damaged. Cancel the job {name} if it is queued, and remove the file."
            ) from None

    def write_ticket(self, ticket: Ticket) -> None:
        parts = asdict(replace(ticket, job=replace(ticket.job, folder=None)))
        text = json.dumps(parts, default=lambda number: number.item())
        write_whole(self.file(ticket.name, "ticket"), text.encode())

    def write_outcome(self, name: str, outcome: Outcome | Exception) -> None:
        """An exception stops the study: no design is to blame for it."""
        parts = asdict(outcome) if isinstance(outcome, Outcome) else {"stop": str(outcome)}
        write_whole(self.file(name, "outcome"), json.dumps(parts).encode())

    def outcome(self, name: str) -> Outcome | UsageError | None:
        """None while the file is missing, or shows only in part."""
        try:
            parts: dict[str, Any] = json.loads(self.file(name, "outcome").read_bytes())
            if "stop" in parts:
                return UsageError(f"The job {name} cannot simulate. {parts['stop']}")
            return replace(Outcome(**parts), too_long=tuple(parts["too_long"]))
        except (OSError, ValueError, TypeError, KeyError, RecursionError):
            return None

    def log(self, name: str) -> str:
        """The end of what the job and the batch system wrote."""
        try:
            with self.file(name, "log").open("rb") as file:
                file.seek(max(file.seek(0, os.SEEK_END) - _LOG_BYTES, 0))
                return file.read().decode(errors="replace")
        except OSError:
            return ""

    def discard(self, name: str, keep_log_in: Path | None = None) -> None:
        with suppress(OSError):
            if keep_log_in and (log := self.file(name, "log")).stat().st_size:
                keep_log_in.mkdir(parents=True, exist_ok=True)
                log.replace(keep_log_in / KEPT_LOG)
        for part in ("ticket", "job", "log", "outcome"):
            self.file(name, part).unlink(missing_ok=True)

    def tidy(self) -> None:
        """Remove the files that jobs share, once no job is left."""
        names = self.names()
        if not any(map(_TICKET.fullmatch, names)):
            shutil.rmtree(self.board, ignore_errors=True)
            with suppress(OSError):
                for name in names - {self.board.name}:
                    if name.startswith("cec-"):
                        (self.folder / name).unlink()
                self.folder.rmdir()
