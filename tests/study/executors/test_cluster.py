"""A real Dask scheduler and two worker processes, all on loopback."""

import json
import os
import signal
import subprocess
import sys
import time

import cloudpickle
import pytest

import surrogate_cec as sc
from surrogate_cec.study.executors.cluster import _unpacker

distributed = pytest.importorskip("distributed")
pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="sends POSIX signals")

LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


@pytest.fixture
def client(tmp_path):
    dask, file = [sys.executable, "-m", "dask"], tmp_path / "scheduler.json"
    commands = [[*dask, "scheduler", "--port", "0"]]
    commands += [[*dask, "worker", "--nthreads", "1", "--no-nanny", "--memory-limit", "0"]] * 2
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    processes = [
        subprocess.Popen([*each, *LOOPBACK, "--scheduler-file", file], cwd=tmp_path, **quiet)
        for each in commands
    ]
    try:
        with distributed.Client(scheduler_file=str(file), timeout=240) as connected:
            connected.wait_for_workers(2, timeout=240)
            assert json.loads(file.read_text())["address"].startswith("tcp://127.0.0.1:")
            yield connected
    finally:
        for process in processes:
            process.kill()
            process.wait()


def test_studies_and_datasets_survive_faults_and_a_killed_worker(
    client, make_problem, plain, tmp_path, alive, wait_until
):
    pids, mark, ballast = tmp_path / "pids", tmp_path / "killed", bytes(2**19)

    def faulty(design):
        with pids.open("a") as log:
            print(os.getpid(), file=log)
        if design["a"] < 1 / 16:
            time.sleep(600)
        if design["a"] > 15 / 16:
            os._exit(3)
        return plain(design) | {"host": os.getppid()}

    def killer(design):
        with pids.open("a") as log:
            print(os.getpid(), file=log)
        if design["n"] == 3 and len(pids.read_text().split()) > 30 and ballast:
            try:
                mark.touch(exist_ok=False)
            except FileExistsError:
                return plain(design)
            os.kill(os.getppid(), signal.SIGKILL)  # the Dask worker
            time.sleep(600)
        return plain(design)

    address = client.scheduler.address
    options = {"budget": 16, "strategy": "sobol", "timeout_s": 5, "asynchronous": True}
    trials = sc.optimize(make_problem(faulty), scheduler=address, **options).trials
    assert trials["status"].value_counts().to_dict() == {"ok": 14, "timeout": 1, "failed": 1}
    assert set(trials["host"].dropna()) <= set(client.run(os.getpid).values())
    assert not alive(pids)

    data = sc.make_dataset(make_problem(plain), samples=12, scheduler=address)
    assert data.equals(sc.make_dataset(make_problem(plain), samples=12))

    options = {"budget": 70, "strategy": "nsga3"}
    result = sc.optimize(make_problem(killer), scheduler=client, out=tmp_path / "run", **options)
    assert len(client.nthreads()) == 1
    assert result.trials.equals(sc.optimize(make_problem(), **options).trials)
    wait_until(lambda: not alive(pids))


def test_what_is_no_scheduler_gets_a_message(make_problem):
    with pytest.raises(sc.UsageError, match="an address or a Dask client"):
        sc.optimize(make_problem(), budget=3, strategy="sobol", scheduler=8786)


def test_the_scheduler_can_unpickle_a_task_without_this_package():
    program = (
        "import pickle, sys; sys.modules['surrogate_cec'] = None; pickle.load(sys.stdin.buffer)"
    )
    subprocess.run(
        [sys.executable, "-c", program], input=cloudpickle.dumps(_unpacker()), check=True
    )
