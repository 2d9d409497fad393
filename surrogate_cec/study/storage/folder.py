"""A study's folder, which one process at a time may write to."""

import os
from pathlib import Path

from filelock import FileLock, Timeout

from surrogate_cec.errors import UsageError
from surrogate_cec.study.storage.store import FILE_NAME

TRIALS, FRONT, CONFIRMATION, REPORT = "trials.csv", "front.csv", "confirmation.csv", "report.html"
SIMULATIONS = "simulations"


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
    return folder


def lock_folder(folder: Path) -> FileLock:
    """Take the folder's lock. The system frees it when this process ends, however it ends."""
    folder.mkdir(parents=True, exist_ok=True)
    lock = FileLock(folder / ".lock", thread_local=False)
    try:
        lock.acquire(timeout=0)
    except Timeout:
        raise UsageError(
            f"The study in {folder} is in use by another process that is still running. "
            "Wait for it, stop it, or use another folder. `surrogate-cec report` can read it."
        ) from None
    return lock
