"""A batch system that is simulated here, with the mishaps of real ones."""

import pickle
import threading
import time
from pathlib import Path

import pytest

import surrogate_cec as sc
from surrogate_cec.study.executors import queues
from surrogate_cec.study.executors.queues.protocol import State, Status, Unavailable
from surrogate_cec.study.executors.queues.slurm import Slurm
from surrogate_cec.study.executors.spool import Spool
from surrogate_cec.study.simulation import failure, run_job

PROBLEM = sc.Problem(
    variables=[sc.Real("x", 0, 1)],
    objectives=[sc.Objective("cost")],
    simulate=lambda d: {"cost": (d["x"] - 0.3) ** 2},
)
QUEUE = sc.Queue(max_jobs=3, poll_s=0.02, file_delay_s=0.3)
pytestmark = pytest.mark.filterwarnings("ignore:Taking up", "ignore:Slurm still has")


class Fake(Slurm):
    """`fate(name, job)` runs at each submission. By default the job finishes at once."""

    def __init__(self):
        self.jobs, self.states, self.calls, self.most = {}, {}, 0, 0
        self.fate = self.finish

    def check(self):
        pass

    def submit(self, name, command, script, log):
        self.spool = Spool(log.parents[1])
        self.jobs[name] = pickle.loads(self.spool.file(name, "job").read_bytes()).job
        self.states[name] = State.RUNNING
        self.most = max(self.most, len(self.running()))
        self.fate(name, self.jobs[name])

    def finish(self, name, job):
        self.spool.write_outcome(name, run_job(PROBLEM, job))
        self.states[name] = State.COMPLETED

    def running(self):
        return [name for name, state in self.states.items() if state is State.RUNNING]

    def statuses(self):
        self.calls += 1
        return {name: Status(state, name) for name, state in self.states.items()}

    def cancel(self, ids):
        self.states |= dict.fromkeys(ids, State.CANCELLED)

    def first(self, mishap):
        """Only the next job meets this fate."""

        def once(name, job):
            self.fate = self.finish
            mishap(name, job)

        self.fate = once


@pytest.fixture
def fake(monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    system = Fake()
    monkeypatch.setitem(queues.SYSTEMS, "slurm", lambda options: system)
    return system


def search(budget=4, scheduler=QUEUE, out="lab", **options):
    options |= {"scheduler": scheduler, "out": out}
    return sc.optimize(PROBLEM, budget=budget, strategy="sobol", **options).trials


def stopped_with_jobs(fake, call, finished=(1,)):
    """Stop a run by a refusal when jobs 0 to 2 run, but for those that have `finished`."""

    def fate(name, job):
        if job.number in finished:
            fake.finish(name, job)
        elif job.number > 2:
            del fake.jobs[name], fake.states[name]
            raise sc.UsageError("refused")

    fake.fate = fate
    with pytest.raises(sc.UsageError, match="refused"):
        call()
    fake.fate = fake.finish


@pytest.mark.parametrize(
    "call",
    [
        lambda: search(6),
        lambda: sc.make_dataset(PROBLEM, samples=6, scheduler=QUEUE, out="data.csv"),
    ],
    ids=["study", "dataset"],
)
def test_a_run_takes_up_its_jobs(fake, call):
    stopped_with_jobs(fake, call)
    first, second = fake.running()
    fake.finish(first, fake.jobs[first])
    fake.states.pop(first)  # the queue has forgotten it
    threading.Timer(0.2, fake.finish, [second, fake.jobs[second]]).start()
    table = call()
    assert list(table["cost"]) == list((table["x"] - 0.3) ** 2)
    assert sorted(job.design["x"] for job in fake.jobs.values()) == sorted(table["x"])
    assert len({job.folder for job in fake.jobs.values()}) == 6
    assert fake.most <= 3


def test_cancel_finds_an_unfinished_dataset(fake):
    def call():
        return sc.make_dataset(PROBLEM, samples=6, scheduler=QUEUE, out="data.csv")

    stopped_with_jobs(fake, call)
    assert len(sc.cancel("data.csv")) == 2
    assert set(call()["status"]) == {"ok"}
    assert sc.cancel("data.csv") == []
    with pytest.raises(sc.UsageError, match="no study in nowhere"):
        sc.cancel("nowhere")


def test_going_on_without_the_queue_is_refused_while_it_has_jobs(fake):
    stopped_with_jobs(fake, lambda: search(6))
    with pytest.raises(sc.UsageError, match="surrogate-cec cancel"):
        search(6, scheduler="local")
    done = fake.running()[0]
    fake.finish(done, fake.jobs[done])
    sc.cancel("lab")
    assert set(search(6, scheduler="local")["status"]) == {"ok"}


def test_without_a_folder_no_job_is_left(fake):
    stopped_with_jobs(fake, lambda: search(6, out=None))
    assert not fake.running()
    assert not list(Path().iterdir())


def test_the_search_goes_on_past_a_slow_job(fake):
    def fate(name, job):
        if job.number:
            fake.finish(name, job)
        if job.number == 24:
            fake.finish(*next(iter(fake.jobs.items())))

    fake.fate = fate
    assert set(search(25)["status"]) == {"ok"}


def test_one_call_asks_about_all_jobs(fake):
    fake.fate = lambda *job: threading.Timer(0.5, fake.finish, job).start()
    started = time.monotonic()
    search(20, scheduler=sc.Queue(max_jobs=20, poll_s=0.25))
    assert fake.calls <= 1 + (time.monotonic() - started) / 0.25


@pytest.mark.parametrize("shown", [b"", b'{"status": "ok", "outp'])
def test_a_result_that_shows_late_is_awaited(fake, shown):
    def late(name, job):
        fake.states[name] = State.COMPLETED
        if shown:
            fake.spool.file(name, "outcome").write_bytes(shown)
        threading.Timer(0.3, fake.finish, [name, job]).start()

    fake.first(late)
    assert set(search(scheduler=sc.Queue(poll_s=0.02))["status"]) == {"ok"}
    assert len(fake.jobs) == 4


@pytest.mark.parametrize("state", [State.UNKNOWN, State.COMPLETED, State.CRASHED, State.PREEMPTED])
def test_a_lost_job_runs_again(fake, state):
    fake.first(lambda name, job: fake.states.update({name: state}))
    assert set(search()["status"]) == {"ok"}
    assert len(fake.jobs) == 5


def test_jobs_that_never_start_stop_the_study_with_their_log(fake):
    def crash(name, job):
        fake.spool.file(name, "log").write_text("exec: /venv/bin/python: not found")
        fake.states[name] = State.CRASHED

    fake.fate = crash
    with pytest.raises(sc.UsageError, match=r"(?s)3 times without a result.*python: not found"):
        search(2)


# What Slurm 22.05 writes into a job's log.
ENDED = "slurmstepd-vm: error: *** JOB 7 ON vm CANCELLED AT 2026-01-05T10:00:00"


@pytest.mark.parametrize(
    ("state", "log", "status", "reason"),
    [
        (State.OUT_OF_TIME, "", "timeout", "out of time"),
        (State.OUT_OF_MEMORY, "", "failed", "out of memory"),
        (State.UNKNOWN, f"{ENDED} DUE TO TIME LIMIT ***", "timeout", "out of time"),
        (State.UNKNOWN, f"{ENDED} ***", "failed", "was cancelled"),
        (State.UNKNOWN, "error: Detected 1 oom-kill event(s) in", "failed", "out of memory"),
        (State.UNKNOWN, f"{ENDED} DUE TO PREEMPTION ***", "ok", ""),
        (State.COMPLETED, "", "failed", "killed by SIGKILL"),
    ],
)
def test_the_queues_reason_outranks_the_programs(fake, state, log, status, reason):
    def end(name, job):
        fake.spool.write_outcome(name, failure("The program was killed by SIGKILL."))
        fake.spool.file(name, "log").write_text(log)
        threading.Timer(0.1, lambda: fake.states.update({name: state})).start()

    fake.first(end)
    trials = search()
    assert trials["status"][0] == status
    assert reason in trials["error"][0]
    assert set(search(retry_failed=True)["status"]) == {"ok"}


@pytest.mark.parametrize("arrived", [True, False])
def test_a_submission_without_an_answer_is_not_repeated_blindly(fake, arrived):
    def silent(name, job):
        if arrived:
            threading.Timer(0.5, fake.finish, [name, job]).start()
        else:
            del fake.jobs[name], fake.states[name]
        raise Unavailable("Socket timed out.")

    fake.first(silent)
    with pytest.warns(UserWarning, match="tries again"):
        assert set(search()["status"]) == {"ok"}
    assert len(fake.jobs) == 4


def test_a_silent_queue_loses_no_job(fake):
    def down():
        raise Unavailable("Unable to contact slurm controller.")

    fake.statuses = down
    fake.fate = lambda *job: threading.Timer(0.5, fake.finish, job).start()
    with pytest.warns(UserWarning, match="asks again"):
        search(3)
    assert len(fake.jobs) == 3


def test_refine_validate_and_learn_use_the_queue(fake):
    study = sc.optimize(PROBLEM, budget=8, strategy="sobol")
    sc.refine(PROBLEM, study, trial=0, budget=2, scheduler=QUEUE, out="finer")
    assert len(fake.jobs) == 2
    model = sc.learn(PROBLEM, budget=20, model="mlr", scheduler=QUEUE, out="model")
    assert len(fake.jobs) == 22
    sc.validate(model, problem=PROBLEM, samples=10, scheduler=QUEUE, learning_curve=False)
    assert len(fake.jobs) >= 32


def test_flags_add_to_the_study_files_queue(fake, command, monkeypatch):
    given = []
    monkeypatch.setitem(queues.SYSTEMS, "slurm", lambda options: given.append(options) or fake)
    Path("plant.py").write_text("def run(design): return {'cost': design['x']}")
    simulator = '[simulator]\npython = "plant:run"\n'
    rest = '[variables]\nx = { low = 0, high = 1 }\n[objectives]\ncost = "minimize"\n'
    queue = '[simulator.queue]\nkind = "slurm"\noptions = ["--time=5"]\npoll_s = 0.02\n'
    Path("plain.toml").write_text(simulator + rest)
    Path("study.toml").write_text(simulator + queue + rest)
    fake.fate = lambda *job: threading.Timer(0.1, fake.finish, job).start()
    command("dataset study.toml --samples 4 --out a.csv --queue-option=--mem=1G --max-jobs 2")
    assert (given[-1], fake.most, len(fake.jobs)) == (("--time=5", "--mem=1G"), 2, 4)
    command("dataset study.toml --samples 1 --out b.csv --scheduler local")
    assert len(fake.jobs) == 4
    assert (
        "need a queue" in command("dataset plain.toml --samples 1 --out c.csv --max-jobs 2", 2).err
    )


@pytest.mark.parametrize(
    ("table", "said"),
    [
        ("options = []", "must name its batch system"),
        ('kind = "pbs"', "kind of queue 'pbs'"),
        ('kind = "slurm"\nmax_job = 3', "max_jobs"),
        ('kind = "slurm"\nmax_jobs = 0', "max_jobs"),
        ('kind = "slurm"\noptions = [3]', "list of texts"),
        ('kind = "slurm"\noptions = ["job.sh"]', "no option of sbatch"),
        ('kind = "slurm"\noptions = ["--arr=1-3"]', "cannot include --arr"),
        ('kind = "slurm"\noptions = ["-J", "mine"]', "cannot include -J"),
        ('kind = "slurm"\noptions = ["-p short --mem=1G"]', "several options"),
    ],
)
def test_a_wrong_table_is_refused_with_its_cause(tmp_path, table, said):
    path = tmp_path / "study.toml"
    path.write_text(f'[simulator]\nbuiltin = "building"\n[simulator.queue]\n{table}\n')
    with pytest.raises(sc.UsageError, match=said):
        sc.load_problem(path)


def test_a_machine_without_slurm_says_how_to_go_on(monkeypatch, tmp_path):
    monkeypatch.setenv("PATH", str(tmp_path))
    with pytest.raises(sc.UsageError, match="--scheduler local"):
        search(scheduler="slurm", out=None)
