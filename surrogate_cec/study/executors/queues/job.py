"""The program that a job runs on its node: one simulation, in a worker as on any machine."""

import os
import pickle
import signal
import sys
import time
from contextlib import closing
from pathlib import Path
from typing import Any, NamedTuple

from surrogate_cec.errors import UsageError
from surrogate_cec.study.executors.spool import Spool
from surrogate_cec.study.executors.worker import Worker
from surrogate_cec.study.simulation import DiskFull, Job, Outcome

# The study's import path comes first, so that the job finds the same packages.
_PROGRAM = (
    "import sys; sys.path[:] = sys.argv[4:]; "
    "from surrogate_cec.study.executors.queues.job import main; main(*sys.argv[1:4])"
)
_TERMINATED = 143


class Order(NamedTuple):
    """What a job is to do."""

    job: Job
    setup: Path  # a pickled `WorkerSetup`, which many jobs share
    cores_variable: str


def command(spool: Spool, name: str, file_delay_s: float) -> list[str]:
    """The command line of the job called `name`."""
    import_path = [str(Path(each).absolute()) for each in sys.path]
    return [sys.executable, "-c", _PROGRAM, str(spool.home), name, str(file_delay_s), *import_path]


def main(home: str, name: str, file_delay_s: str) -> None:
    """Exits with 0 only if it has written an outcome."""
    spool, deadline = Spool(Path(home)), time.monotonic() + float(file_delay_s)
    earlier = spool.outcome(name)  # a queue may run a job again
    if isinstance(earlier, Outcome) and earlier.status == "ok":
        return
    spool.file(name, "outcome").unlink(missing_ok=True)
    order: Order = _read(spool, spool.file(name, "job"), deadline)
    setup = _read(spool, order.setup, deadline)
    if cores := os.environ.get(order.cores_variable):
        os.environ.setdefault("OMP_NUM_THREADS", cores)
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(_TERMINATED))
    started = time.perf_counter()
    answer: Outcome | Exception
    with closing(Worker(setup, shared=True, board=str(spool.board))) as worker:
        try:
            answer = worker.run(order.job)
        except (UsageError, DiskFull) as error:
            answer = error
        except SystemExit:  # only the queue knows why
            spool.write_outcome(name, Outcome("pending", seconds=time.perf_counter() - started))
            raise
    spool.write_outcome(name, answer)


def _read(spool: Spool, path: Path, deadline: float) -> Any:
    while path.name not in spool.names() and time.monotonic() < deadline:
        time.sleep(0.5)
    try:
        return pickle.loads(path.read_bytes())
    except FileNotFoundError:
        sys.exit(f"This node does not see {path}. A study's folder must be on a shared disk.")
