"""A study's folder, which one process at a time may write to."""

import errno
import os
from pathlib import Path

from filelock import FileLock, Timeout

from surrogate_cec.errors import UsageError
from surrogate_cec.problem import Problem
from surrogate_cec.study.storage.store import FILE_NAME, read_record
from surrogate_cec.study.trial import SIMULATIONS

TRIALS, FRONT, CONFIRMATION, REPORT = "trials.csv", "front.csv", "confirmation.csv", "report.html"
CHOICE = "choice.html"  # the report under limits and weights that are not the study's own
PATIENCE_S, _MOST_WAITS = 60.0, 15


def study_folder(out: str | os.PathLike[str]) -> Path:
    """`out` as an absolute path, or an error if a study there would overwrite something."""
    folder = Path(out).expanduser().absolute()
    if folder.exists() and not folder.is_dir():
        raise UsageError(f"{out} is a file, but a study needs a folder. Choose another name.")
    if not (folder / FILE_NAME).exists():
        for name in (TRIALS, FRONT, CONFIRMATION, REPORT, SIMULATIONS):
            if (folder / name).exists():
                raise UsageError(
                    f"{out} holds no study, but its {name} would be overwritten. "
                    "Choose another folder."
                )
    elif (stored := read_record(folder, trials=False)) and stored.notes.get("learning"):
        raise UsageError(
            f"{out} holds a run of `learn`, which only `learn` goes on with. Choose another "
            f"folder; a search there can start from these simulations (--start-from {out})."
        )
    return folder


def lock_folder(folder: Path, *, patient: bool = False) -> FileLock:
    """Take the folder's lock. The system frees it when this process ends, however it ends.

    A `patient` caller waits its turn, unless one other process keeps the lock for long.
    """
    lock = FileLock(folder / ".lock", thread_local=False)
    try:
        folder.mkdir(parents=True, exist_ok=True)
        # Windows would report a read-only lock file as one that is held.
        if not os.access(lock.lock_file if Path(lock.lock_file).exists() else folder, os.W_OK):
            raise PermissionError(errno.EACCES, "")
        _acquire(lock, folder, PATIENCE_S if patient else 0)
    except Timeout:
        raise UsageError(
            f"The study in {folder} is in use by another process that is still running. "
            "Wait for it, stop it, or use another folder. `surrogate-cec report` can read it."
        ) from None
    except OSError as error:
        if error.errno not in (errno.EACCES, errno.EPERM, errno.EROFS):
            raise
        advice = "The folder is read-only. To go on with its study, copy it to one that is not."
        raise PermissionError(error.errno, advice, str(folder)) from None
    return lock


def _acquire(lock: FileLock, folder: Path, patience_s: float) -> None:
    """The wait goes on while the study's file changes, as it does when others take their turns."""

    def stamp() -> int:
        return path.stat().st_mtime_ns if (path := folder / FILE_NAME).exists() else 0

    for turns_left in reversed(range(_MOST_WAITS)):
        before = stamp()
        try:
            lock.acquire(timeout=patience_s)
            return
        except Timeout:
            if not (patience_s and turns_left) or stamp() == before:
                raise


def as_begun(problem: Problem, folder: Path | None) -> Problem:
    """The problem as the study in `folder` began it, so that it goes on in the same way."""
    stored = folder and read_record(folder, trials=False)
    if not stored or stored.notes.get("stopped") == "failing":  # that one starts afresh
        return problem
    return problem.continuing(stored.problem)
