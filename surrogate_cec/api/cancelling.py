"""Cancelling the jobs that a stopped study left in a batch queue."""

import os
from pathlib import Path

from surrogate_cec.api.datasets import unfinished_folder
from surrogate_cec.errors import UsageError
from surrogate_cec.study.executors.queues import batch_system
from surrogate_cec.study.executors.queues.cancelling import withdraw
from surrogate_cec.study.executors.spool import Spool
from surrogate_cec.study.storage.folder import lock_folder
from surrogate_cec.study.storage.store import FILE_NAME


def cancel(folder: str | os.PathLike[str], /) -> list[str]:
    """Cancel the jobs that a stopped study still has in a batch queue.

    Their trials stay pending, and run if the study is resumed. Finished jobs keep their results.

    Parameters
    ----------
    folder
        The study's folder, or the file of an unfinished dataset.

    Returns
    -------
    list of str
        The queue's numbers of the jobs that were cancelled.
    """
    path = Path(folder).expanduser().absolute()
    home = unfinished_folder(path) if path.name and unfinished_folder(path).is_dir() else path
    spool = Spool(home)
    if not (spool.folder.is_dir() or (home / FILE_NAME).is_file() or path.is_file()):
        raise UsageError(f"There is no study in {folder}. Give the folder that --out named.")
    if not spool.folder.is_dir():
        return []
    lock, ids = lock_folder(home), []
    try:
        tickets = spool.tickets()
        for kind in {each.kind for each in tickets}:
            (system := batch_system(kind)).check()
            ids += withdraw(spool, system, [each for each in tickets if each.kind == kind])
    finally:
        lock.release()
    return ids
