"""A study file's [simulator.queue]."""

from typing import Any

from surrogate_cec.errors import UsageError
from surrogate_cec.problems.study_files.toml_tables import checked_table
from surrogate_cec.study.executors.queues import batch_system
from surrogate_cec.study.queue import Queue

_KEYS = {
    "kind": str,
    "options": list,
    "max_jobs": int,
    "asynchronous": bool,
    "coarse_jobs": bool,
    "poll_s": float,
    "file_delay_s": float,
}


def read_queue(table: Any) -> Queue:
    """The queue, whether or not this machine has it."""
    if "kind" not in checked_table("[simulator.queue]", table, _KEYS):
        raise UsageError('[simulator.queue] must name its batch system: kind = "slurm".')
    queue = Queue(**table)
    batch_system(queue.kind, queue.options)  # checks the options
    return queue
