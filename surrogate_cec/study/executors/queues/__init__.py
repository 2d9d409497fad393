"""Simulations as jobs of a batch queue. A batch system is one file that follows `protocol.py`."""

from collections.abc import Callable, Sequence

from surrogate_cec.errors import unknown_name
from surrogate_cec.study.executors.queues.protocol import BatchSystem
from surrogate_cec.study.executors.queues.slurm import Slurm

SYSTEMS: dict[str, Callable[[Sequence[str]], BatchSystem]] = {"slurm": Slurm}


def batch_system(kind: str, options: Sequence[str] = ()) -> BatchSystem:
    """The batch system of this kind. It checks the options, and calls nothing yet."""
    if not isinstance(kind, str) or kind not in SYSTEMS:
        raise unknown_name("kind of queue", kind, SYSTEMS)
    return SYSTEMS[kind](options)
