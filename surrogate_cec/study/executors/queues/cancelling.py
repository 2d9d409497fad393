"""Taking a study's jobs out of the queue."""

from collections.abc import Iterable
from dataclasses import replace

from surrogate_cec.study.executors.queues.protocol import BatchSystem
from surrogate_cec.study.executors.spool import Spool, Ticket


def withdraw(spool: Spool, system: BatchSystem, tickets: Iterable[Ticket]) -> list[str]:
    """Cancel those of the jobs that wait or run, and return their numbers in the queue.

    A cancelled job does not count as a failure. Results that jobs have written are kept.
    """
    statuses, ids = system.statuses(), []
    for ticket in tickets:
        spool.write_ticket(replace(ticket, withdrawn=True))
        if (status := statuses.get(ticket.name)) and status.active:
            ids.append(status.id)
    system.cancel(ids)
    return ids
