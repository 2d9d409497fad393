import threading
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

import surrogate_cec as sc
from surrogate_cec.study.storage import folder

PROBLEM = sc.Problem(variables=[sc.Real("x", 0, 1)], objectives=[sc.Objective("cost")])


def test_threads_ask_and_tell_at_once(tmp_path):
    with sc.Study(PROBLEM, strategy="sobol", out=tmp_path / "lab") as study:

        def work(_):
            [trial] = study.ask()
            study.tell(trial, {"cost": trial.design["x"]})

        with ThreadPoolExecutor(8) as pool:
            list(pool.map(work, range(40)))
    trials = sc.load_result(tmp_path / "lab").trials
    assert list(trials["cost"]) == list(trials["x"])
    assert trials["x"].nunique() == 40


@pytest.fixture
def held(command):
    """The lock of a study with one pending trial, as another process would hold it."""
    with sc.Study(PROBLEM, strategy="sobol", out="lab") as study:
        study.ask()
    Path("row.csv").write_text("trial,cost\n0,5\n")
    lock = folder.lock_folder(Path("lab"))
    yield lock
    lock.release()


def test_tell_waits_its_turn(held, command):
    threading.Timer(0.5, held.release).start()
    assert "New results: 1" in command("tell lab row.csv").out


def test_opening_a_study_waits_while_others_take_their_turns(held, monkeypatch):
    monkeypatch.setattr(folder, "PATIENCE_S", 1.0)
    for delay_s in (0.3, 0.6, 0.9, 1.2):
        threading.Timer(delay_s, Path("lab/study.db").absolute().touch).start()
    threading.Timer(1.5, held.release).start()
    with sc.Study(PROBLEM, strategy="sobol", out="lab") as study:
        assert len(study.pending) == 1


def test_tell_gives_up_on_a_process_that_keeps_the_study(held, command, monkeypatch):
    monkeypatch.setattr(folder, "PATIENCE_S", 0.1)
    assert "in use by another process" in command("tell lab row.csv", 2).err
