"""Real worker processes, and real studies that are killed."""

import os
import random
import signal
import subprocess
import sys
import threading
import time
from pathlib import Path

import pytest

import surrogate_cec as sc
from surrogate_cec.study.executors.worker import worker_environment

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="sends POSIX signals")

STUDY = """
[simulator]
python = "plant:run"
[variables]
a = { low = 0, high = 1 }
b = { low = 0, high = 1 }
[objectives]
f = "minimize"
g = "minimize"
"""
# It logs every start, and holds back while a file `gate` has no more lines than that log.
PLANT = """
import os, subprocess, time
from pathlib import Path
here = Path(__file__).parent

def run(design):
    with open(here / "pids", "a") as log:
        print(os.getpid(), file=log)
    with open(here / "started", "a") as log:
        print(repr(design["a"]), file=log)
    gate = here / "gate"
    if gate.exists() and len((here / "started").read_text().split()) > int(gate.read_text()):
        child = subprocess.Popen(["sleep", "600"], start_new_session=True)
        with open(here / "pids", "a") as log:
            print(child.pid, file=log)
        (here / "held").touch()
        child.wait()
    time.sleep(0.01)
    return {"f": design["a"], "g": 1 - design["a"] ** 0.5 + design["b"]}
"""


@pytest.fixture
def start_study(tmp_path):
    (tmp_path / "study.toml").write_text(STUDY)
    (tmp_path / "plant.py").write_text(PLANT)
    (tmp_path / "started").touch()
    processes = []

    def start(*flags):
        command = [sys.executable, "-m", "surrogate_cec", "optimize", "study.toml", "--out", "run"]
        command += ["--strategy", "nsga3", "--budget", "150", "--quiet", *flags]
        processes.append(
            subprocess.Popen(
                command,
                cwd=tmp_path,
                stderr=subprocess.PIPE,
                text=True,
                preexec_fn=lambda: signal.signal(signal.SIGINT, signal.default_int_handler),
            )
        )
        return processes[-1]

    yield start
    for process in processes:
        with process:
            process.kill()


def started(folder):
    return [float(line) for line in (folder / "started").read_text().split()]


def test_sigkill_at_random_moments_loses_and_repeats_nothing(
    start_study, tmp_path, wait_until, alive
):
    rng, stored = random.Random(0), []
    for moment in sorted(rng.sample(range(1, 110), 4)):
        before = len(started(tmp_path))
        (tmp_path / "gate").write_text(str(moment + 25))  # it cannot finish before it is killed
        study = start_study("--workers", "2")
        wait_until(lambda: len(started(tmp_path)) >= max(moment, before + 1))  # noqa: B023
        time.sleep(rng.uniform(0, 0.02))
        study.kill()
        study.wait()
        wait_until(lambda: not alive(tmp_path / "pids"))
        trials = sc.load_result(tmp_path / "run").trials
        now, finished = started(tmp_path)[before:], set(trials["a"][trials["status"] == "ok"])
        assert finished >= set(stored)
        assert len(now) - (trials["status"] == "ok").sum() + len(stored) <= 2  # those under way
        stored = trials["a"][trials["status"] == "ok"].tolist()
    before = len(started(tmp_path))
    (tmp_path / "gate").unlink()
    problem = sc.load_problem(tmp_path / "study.toml")
    resumed = sc.optimize(problem, budget=150, strategy="nsga3", out=tmp_path / "run", workers=3)
    assert len(started(tmp_path)) - before == 150 - len(stored)
    assert resumed.trials.equals(sc.optimize(problem, budget=150, strategy="nsga3").trials)


@pytest.mark.parametrize(("name", "status"), [("SIGINT", 130), ("SIGTERM", 143)])
def test_a_signal_stops_cleanly_and_meanwhile_the_folder_is_read_only(
    start_study, tmp_path, wait_until, alive, name, status
):
    (tmp_path / "gate").write_text("12")
    study = start_study()
    wait_until((tmp_path / "held").exists)
    problem = sc.load_problem(tmp_path / "study.toml")
    with pytest.raises(sc.UsageError, match="in use by another process"):
        sc.optimize(problem, budget=150, strategy="nsga3", out=tmp_path / "run")
    running = sc.load_result(tmp_path / "run")
    assert running.stopped == "running" and (running.trials["status"] == "ok").sum() == 12
    study.send_signal(getattr(signal, name))
    said = study.communicate()[1]
    assert study.returncode == status
    assert "same command to resume" in said and "Traceback" not in said
    stopped = sc.load_result(tmp_path / "run")
    assert stopped.stopped == "interrupted" and stopped.trials.equals(running.trials)
    wait_until(lambda: not alive(tmp_path / "pids"))


def test_a_fifth_of_simulations_crash_hang_or_return_nan(
    make_problem, plain, tmp_path, alive, wait_until
):
    pids = tmp_path / "pids"

    def simulate(design):
        fault = design["a"] < 0.2 and ("crash", "hang", "nan")[int(design["a"] * 15)]
        children = []
        if fault in ("crash", "hang"):
            children = [subprocess.Popen(["sleep", "600"], start_new_session=fault == "hang")]
        with pids.open("a") as log:
            print(os.getpid(), *(child.pid for child in children), file=log)
        if fault == "crash":
            os._exit(3)
        if fault == "hang":
            children[0].wait()
        return plain(design) | ({"cost": float("nan")} if fault else {})

    result = sc.optimize(
        make_problem(simulate), budget=40, strategy="sobol", workers=3, timeout_s=5
    )
    trials = result.trials
    assert ((trials["status"] == "ok") == (trials["a"] >= 0.2)).all()
    assert set(zip(trials["status"], trials["error"], strict=True)) == {
        ("ok", ""),
        ("failed", "The simulation crashed: its process ended with exit status 3."),
        ("failed", "Not a finite number: cost = nan."),
        ("timeout", "The simulation was ended after its time limit of 5 s."),
    }
    assert all(plain(row).items() <= row.items() for row in result.front.to_dict("records"))
    assert len(result.front) > 1
    wait_until(lambda: not alive(pids))


def test_killing_a_worker_loses_nothing_and_workers_change_nothing(make_problem, plain, tmp_path):
    mark = tmp_path / "killed"

    def simulate(design):
        if design["n"] == 3 and not mark.exists():
            mark.touch()
            os.kill(os.getpid(), signal.SIGKILL)
        return plain(design)

    options = {"budget": 70, "strategy": "nsga3"}
    parallel = sc.optimize(make_problem(simulate), workers=3, **options)
    assert mark.exists() and parallel.trials.equals(sc.optimize(make_problem(), **options).trials)


def test_asynchronous_workers_do_not_wait_for_a_slow_simulation(make_problem, plain, tmp_path):
    baseline = {"a": 0.25, "n": 1, "kind": "x"}

    def simulate(design):
        (tmp_path / repr(design["a"])).touch()
        while design == baseline and len([*tmp_path.iterdir()]) < 35:  # until three batches later
            time.sleep(0.05)
        return plain(design)

    problem = make_problem(simulate, baseline=baseline)
    options = {"workers": 2, "asynchronous": True, "timeout_s": 240}
    result = sc.optimize(problem, budget=35, strategy="sobol", **options)
    assert result.trials["status"].tolist() == ["ok"] * 35


def test_workers_get_one_thread_and_may_clean_up(make_problem, plain, tmp_path, monkeypatch):
    monkeypatch.delenv("OMP_NUM_THREADS")

    def simulate(design):
        __import__("atexit").register((tmp_path / "farewell").touch)
        print("chatter does not disturb the study")
        return plain(design) | {"threads": int(os.environ["OMP_NUM_THREADS"])}

    monkeypatch.setattr("surrogate_cec.study.executors.worker._FAREWELL_S", 240)
    result = sc.optimize(make_problem(simulate), budget=4, strategy="sobol", workers=2)
    assert set(result.trials["threads"]) == {1} and (tmp_path / "farewell").exists()


def test_a_function_from_a_module_off_the_import_path_travels_whole(make_problem, monkeypatch):
    module = type(sys)("stray_plant")
    exec("def run(design): return {'cost': design['a'], 'gain': 0, 'load': 0}", vars(module))
    monkeypatch.setitem(sys.modules, "stray_plant", module)
    result = sc.optimize(make_problem(module.run), budget=1, strategy="sobol", workers=2)
    assert result.trials["status"].tolist() == ["ok"]


def test_a_simulator_that_cannot_travel_gets_a_message(make_problem):
    lock = threading.Lock()
    with pytest.raises(sc.UsageError, match="cannot be sent to another process"):
        sc.optimize(make_problem(lambda design: lock), budget=4, strategy="sobol", workers=2)


@pytest.mark.parametrize(
    ("given", "blas", "numba"),
    [({}, "1", "1"), ({"OMP_NUM_THREADS": "3,1"}, "3", "3"), ({"GOTO_NUM_THREADS": "2"}, "2", "1")],
)
def test_no_default_overrides_the_threads_that_were_asked_for(monkeypatch, given, blas, numba):
    monkeypatch.setattr(os, "environ", given)
    found = worker_environment(share_cores=True)
    assert (found["OPENBLAS_NUM_THREADS"], found["NUMBA_NUM_THREADS"]) == (blas, numba)


def test_a_scratch_file_that_workers_share_stops_the_study(make_problem, tmp_path):
    folder = str(tmp_path)

    def simulate(design):
        Path(folder, "status.txt").write_text("busy")  # shared too, but never read
        Path(folder, "work.dat").write_text(str(design["a"]))
        Path(folder, f"started-{os.getpid()}").touch()
        while len(list(Path(folder).glob("started-*"))) < 2:
            time.sleep(0.01)
        return {"cost": float(Path(folder, "work.dat").read_text()), "gain": 0, "load": 0}

    with pytest.raises(sc.UsageError, match=r"all write .*work\.dat"):
        sc.optimize(
            make_problem(simulate), budget=4, strategy="sobol", workers=2, out=tmp_path / "a"
        )
    stored = sc.load_result(tmp_path / "a").trials.query("status == 'ok'")
    assert (stored["cost"] == stored["a"]).all()
