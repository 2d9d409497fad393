"""Against a real Slurm. `test_queue.py` has what a real one cannot be made to do quickly."""

import json
import signal
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

import surrogate_cec as sc

# Each run notes its start, and goes on once the file `go` is there.
PROGRAM = """
echo "$1" >> "$2/started"
for _ in $(seq 300); do [ -e "$2/go" ] && break; sleep 0.2; done
echo "cost = $1"
"""
STUDY = """
[simulator]
command = ["sh", "plant.sh", "{{{{x}}}}", {home}]
{keys}
[simulator.queue]
kind = "slurm"
options = {options}
max_jobs = 3
poll_s = 0.5
[variables]
x = {{ low = 0, high = 1 }}
[objectives]
cost = "minimize"
"""


@pytest.fixture
def home(tmp_path, monkeypatch, slurm):
    monkeypatch.chdir(tmp_path)
    Path("plant.sh").write_text(PROGRAM)
    Path("started").touch()
    return tmp_path


def study_file(options=(), keys=""):
    texts = {"home": json.dumps(str(Path.cwd())), "options": json.dumps(options)}
    Path("study.toml").write_text(STUDY.format(keys=keys, **texts))
    return "study.toml"


def started():
    return Path("started").read_text().split()


def until(condition):
    deadline = time.monotonic() + 120
    while not (found := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.1)
    return found


def searching(budget):
    line = f"optimize {study_file()} --budget {budget} --strategy sobol --out lab"
    return subprocess.Popen(
        [sys.executable, "-m", "surrogate_cec", *line.split()],
        stderr=subprocess.PIPE,
        text=True,
        # A shell's background job inherits that Ctrl-C is ignored.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )


def test_jobs_outlive_a_killed_search_and_none_runs_twice(home, slurm):
    with searching(4) as search:
        until(lambda: len(started()) == 3)
        search.kill()
    slurm("scancel", slurm.jobs()[0])
    until(lambda: len(slurm.jobs()) == 2)
    Path("go").touch()
    until(lambda: not slurm.jobs())
    with pytest.warns(UserWarning, match="Taking up 3 jobs"):
        result = sc.optimize(sc.load_problem("study.toml"), budget=4, strategy="sobol", out="lab")
    good = result.trials.query("status == 'ok'")
    assert sorted(result.trials["error"]) == ["", "", "", "The job was cancelled."]
    assert list(good["cost"]) == list(good["x"])
    assert sorted(map(float, started())) == sorted(result.trials["x"])
    assert not Path("lab/queue").exists()


def test_ctrl_c_names_the_jobs_and_one_command_cancels_them(home, slurm, command):
    with searching(2) as search:
        until(lambda: len(started()) == 2)
        assert "in use" in command("cancel lab", 2).err
        search.send_signal(signal.SIGINT)
        said = search.stderr.read()
    jobs = sorted(slurm.jobs(), key=int)
    assert f"(2 running: {' '.join(jobs)})" in said
    assert f"surrogate-cec cancel {home / 'lab'}" in said
    assert json.loads(command("cancel lab --json").out) == {"cancelled": jobs}
    until(lambda: not slurm.jobs())
    Path("go").touch()
    command("optimize study.toml --budget 2 --strategy sobol --out lab")
    assert list(sc.load_result("lab").trials["status"]) == ["ok", "ok"]


def test_waiting_does_not_count_towards_the_time_limit(home, slurm):
    Path("go").touch()
    problem = sc.load_problem(study_file(["--hold"], "timeout_s = 3"))
    with ThreadPoolExecutor() as pool, pytest.warns(UserWarning, match="waiting: JobHeld"):
        table = pool.submit(sc.make_dataset, problem, samples=1)
        [job] = until(slurm.jobs)
        time.sleep(3.5)
        slurm("scontrol", "release", job)
        assert list(table.result()["status"]) == ["ok"]
    assert not list(home.glob("cec-jobs-*"))


def test_a_pre_empted_job_runs_again(home, slurm):
    with ThreadPoolExecutor() as pool:
        table = pool.submit(sc.make_dataset, sc.load_problem(study_file()), samples=1)
        until(started)
        slurm("sbatch", "--partition=urgent", "--exclusive", "--output=/dev/null", "--wrap=true")
        until(lambda: len(started()) == 2)
        Path("go").touch()
        assert list(table.result()["status"]) == ["ok"]


def test_a_job_beyond_its_memory_fails_with_that_reason(home, command):
    said = command(f"simulate {study_file(['--mem=1M'])} --set x=0.5", 2).err
    assert "The job ran out of memory" in said


@pytest.mark.parametrize("folder", ["a'b \"$(touch oops)`touch oops`;%j\n#SBATCH -p no", "c\\d%j"])
def test_users_text_stays_text(home, slurm, folder):
    text = "$(touch oops); 'x' `touch oops`"

    def simulate(design):
        print(design["label"])
        return {"length": len(design["label"])}

    problem = sc.Problem(
        variables=[sc.Choice("label", [text])],
        objectives=[sc.Objective("length")],
        simulate=simulate,
    )
    queue = sc.Queue("slurm", options=[f"--comment={text}"], poll_s=0.5)
    result = sc.optimize(problem, budget=1, strategy="sobol", scheduler=queue, out=folder)
    assert list(result.front["length"]) == [len(text)]
    assert Path(folder, "simulations/000000/job.log").read_text() == f"{text}\n"
    assert text in slurm("squeue", "--states=all", "--format=%k")
    assert not list(home.rglob("oops"))


def test_a_refused_option_stops_the_study_in_slurms_words(home, command):
    line = f"optimize {study_file()} --budget 2 --strategy sobol --out lab --queue-option=-pnone"
    assert "Invalid partition" in command(line, 2).err
    assert set(sc.load_result("lab").trials["status"]) == {"pending"}
