import csv
import errno
import math
import os
import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import pandas as pd
import pytest

import surrogate_cec as sc
from surrogate_cec.study.results.csv_files import write_csv
from surrogate_cec.study.settings import SearchPlan, StudySettings
from surrogate_cec.study.storage import store
from surrogate_cec.study.storage.differences import simulator_differences
from surrogate_cec.study.storage.store import Store

BASELINE = {"a": 0.25, "n": 1, "kind": "x"}


@pytest.mark.parametrize("strategy", ["sobol", "nsga3"])
def test_a_study_interrupted_again_and_again_equals_one_that_was_not(
    make_problem, plain, tmp_path, strategy
):
    stops, finished = [0, 1, 10, 17, 59, 60, 99], []

    def simulate(design):
        if len(finished) in stops:
            stops.remove(len(finished))
            raise KeyboardInterrupt
        finished.append(design)
        return plain(design)

    options = {"budget": 100, "strategy": strategy, "seed": 3}
    problem = make_problem(simulate, baseline=BASELINE)
    while stops:
        with pytest.raises(KeyboardInterrupt):
            sc.optimize(problem, out=tmp_path, **options)
        assert sc.load_result(tmp_path).stopped == "interrupted"
    resumed = sc.optimize(problem, out=tmp_path, **options)
    assert resumed.trials.equals(sc.optimize(make_problem(baseline=BASELINE), **options).trials)
    assert resumed.trials.equals(sc.load_result(tmp_path).trials)
    assert len(finished) == 100


def test_a_stop_after_any_transaction_changes_nothing(make_problem, tmp_path, monkeypatch):
    problem = make_problem(baseline=BASELINE)
    options = {"budget": 7, "batch_size": 3, "strategy": "sobol"}
    write, copies = Store.write, []

    def write_and_copy(self, *args, **kwargs):
        write(self, *args, **kwargs)
        copies.append(shutil.copytree(self.path.parent, tmp_path / str(len(copies))))

    with monkeypatch.context() as patch:
        patch.setattr(Store, "write", write_and_copy)
        whole = sc.optimize(problem, out=tmp_path / "whole", **options)
    assert len(copies) > 10
    for copy in copies:
        assert sc.optimize(problem, out=copy, **options).trials.equals(whole.trials)


def test_without_a_folder_an_interrupt_returns_what_there_is(make_problem, plain, calls):
    def simulate(design):
        if len(calls) == 13:
            raise KeyboardInterrupt
        calls.append(design)
        return plain(design)

    with pytest.warns(UserWarning, match="Interrupted"):
        result = sc.optimize(make_problem(simulate), budget=50, strategy="sobol")
    assert result.stopped == "interrupted" and (result.trials["status"] == "ok").sum() == 13


def test_a_larger_budget_extends_and_a_smaller_one_does_nothing(make_problem, tmp_path, calls):
    options = {"strategy": "nsga3", "out": tmp_path}
    first = sc.optimize(make_problem(), budget=25, batch_size=4, **options)
    longer = sc.optimize(make_problem(), budget=60, **options)
    assert longer.trials.head(25).equals(first.trials) and longer.settings["batch_size"] == 4
    assert sc.optimize(make_problem(), budget=5, **options).trials.equals(longer.trials)
    assert len(calls) == 60


@pytest.mark.parametrize(
    ("changes", "options", "message"),
    [
        ({"revision": 2}, {}, "revision was 1 and is now 2"),
        ({"source": {"options": {"site": "hof"}}}, {}, "option site was not set and is now hof"),
        ({"objectives": [sc.Objective("cost")]}, {}, "objective gain was maximised"),
        ({"variables": [sc.Real("a", 0, 2)]}, {}, "variable a was real from 0.0 to 1.0"),
        ({"constraints": [sc.Constraint("load", upper=3)]}, {}, "is now at most 3"),
        ({}, {"seed": 1}, "seed was 0 and is now 1"),
        ({}, {"objectives": ["cost"]}, "objectives was"),
    ],
)
def test_a_changed_study_is_refused_and_left_alone(
    make_problem, tmp_path, changes, options, message
):
    sc.optimize(make_problem(), budget=5, strategy="sobol", out=tmp_path)
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    with pytest.raises(sc.UsageError, match=f"{message}.*--start-from"):
        sc.optimize(make_problem(**changes), budget=9, strategy="sobol", out=tmp_path, **options)
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


def test_a_data_file_counts_by_its_content_and_not_its_place(make_problem, tmp_path):
    def run(place, digest):
        source = {"options": {"load": place}, "checksums": {"load": digest}}
        return sc.optimize(make_problem(source=source), budget=3, strategy="sobol", out=tmp_path)

    assert run("here.csv", "abc").trials.equals(run("there.csv", "abc").trials)
    with pytest.raises(sc.UsageError, match="option load"):
        run("here.csv", "abd")


def test_someone_elses_files_are_not_overwritten(make_problem, tmp_path):
    (tmp_path / "front.csv").write_text("mine")
    for out in (tmp_path, tmp_path / "front.csv"):
        with pytest.raises(sc.UsageError, match="Choose another"):
            sc.optimize(make_problem(), budget=3, strategy="sobol", out=out)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["mine"]


def test_damaged_missing_and_newer_stores_get_a_message(make_problem, tmp_path):
    with pytest.raises(sc.UsageError, match="no study in"):
        sc.load_result(tmp_path)
    sc.optimize(make_problem(), budget=3, strategy="sobol", out=tmp_path)
    with closing(sqlite3.connect(tmp_path / "study.db")) as db:
        db.execute("PRAGMA user_version = 99")
    with pytest.raises(sc.UsageError, match=r"format 99.*Upgrade"):
        sc.load_result(tmp_path)
    (tmp_path / "study.db").write_text("not a database, but long enough to be read as one" * 9)
    with pytest.raises(sc.UsageError, match="damaged"):
        sc.optimize(make_problem(), budget=3, strategy="sobol", out=tmp_path)


def test_a_full_disk_stops_the_study_and_leaves_it_whole(make_problem, tmp_path, monkeypatch):
    open_store = Store.__init__

    def open_small(self, folder):
        open_store(self, folder)
        self._db.execute("PRAGMA max_page_count = 8")  # SQLite then answers as on a full disk

    options = {"budget": 300, "strategy": "sobol"}
    with monkeypatch.context() as patch:
        patch.setattr(Store, "__init__", open_small)
        with pytest.raises(OSError, match="disk full") as raised:
            sc.optimize(make_problem(), out=tmp_path, **options)
    assert raised.value.errno == errno.ENOSPC
    assert 10 < (sc.load_result(tmp_path).trials["status"] == "ok").sum() < 300
    resumed = sc.optimize(make_problem(), out=tmp_path, **options)
    assert resumed.trials.equals(sc.optimize(make_problem(), **options).trials)


@pytest.mark.parametrize(
    "change",
    [
        "DROP TABLE trials; CREATE VIEW trials AS "
        "WITH RECURSIVE n(i) AS (SELECT 0 UNION ALL SELECT i + 1 FROM n) SELECT i FROM n",
        "UPDATE study SET value = json_set(value, '$.batch_size', 1e15) WHERE key = 'settings'",
        "UPDATE study SET value = printf('%.100000c', '[') WHERE key = 'memory'",
        "UPDATE trials SET outputs = '{}'",
    ],
)
def test_a_small_file_that_would_take_all_memory_or_makes_no_sense(make_problem, tmp_path, change):
    sc.optimize(make_problem(), budget=3, strategy="sobol", out=tmp_path)
    with closing(sqlite3.connect(tmp_path / "study.db")) as db:
        db.executescript(change)
    with pytest.raises(sc.UsageError, match="damaged"):
        sc.load_result(tmp_path)


@pytest.mark.parametrize("lock", ["IMMEDIATE", "EXCLUSIVE"])
def test_a_locked_study_is_called_locked(make_problem, tmp_path, monkeypatch, lock):
    monkeypatch.setattr(store, "_OPEN_WAIT_S", 0)
    options = {"strategy": "sobol", "out": tmp_path}
    sc.optimize(make_problem(), budget=3, **options)
    with closing(sqlite3.connect(tmp_path / "study.db")) as db:
        db.execute(f"BEGIN {lock}")
        with pytest.raises(sc.UsageError, match="locked by another program"):
            sc.optimize(make_problem(), budget=5, **options)
    assert len(sc.optimize(make_problem(), budget=5, **options).trials) == 5


def test_a_killed_study_opens_where_nothing_can_be_written(make_problem, tmp_path, monkeypatch):
    with sc.Study(make_problem(), strategy="sobol", out=tmp_path / "live") as study:
        study.ask(5)
        killed = shutil.copytree(tmp_path / "live", tmp_path / "killed")
    connect = sqlite3.connect

    def refuse_the_archive(path, **options):
        if path.parent == killed:
            raise sqlite3.OperationalError("attempt to write a readonly database")
        return connect(path, **options)

    monkeypatch.setattr(sqlite3, "connect", refuse_the_archive)
    assert len(sc.load_result(killed).trials) == 5
    monkeypatch.setattr(os, "access", lambda *_: False)
    with pytest.raises(PermissionError, match="read-only"):
        sc.optimize(make_problem(), budget=9, strategy="sobol", out=killed)


def test_a_table_that_a_spreadsheet_holds_open_gets_a_note(make_problem, tmp_path, monkeypatch):
    replace = Path.replace

    def as_on_windows(path, target):
        if target.name == "trials.csv":
            raise PermissionError(errno.EACCES, "Access is denied")
        return replace(path, target)

    monkeypatch.setattr(Path, "replace", as_on_windows)
    with pytest.warns(UserWarning, match="trials.csv is out of date"):
        sc.optimize(make_problem(), budget=3, strategy="sobol", out=tmp_path)
    assert {each.name for each in tmp_path.iterdir()} <= {"study.db", "front.csv", ".lock"}


@pytest.mark.parametrize("text", ["a\r=1", "a\n=1", "a\r\n=1", "a;=1", "a\t=1", " =1", 'a;"=1'])
def test_no_way_of_splitting_a_line_lays_a_formula_bare(tmp_path, text):
    write_csv(pd.DataFrame({"first": [text, "b"], "second": [1, 2]}), tmp_path / "t")
    for delimiter in ",;\t":
        with (tmp_path / "t").open(newline="") as stream:
            rows = list(csv.reader(stream, delimiter=delimiter))
        assert len(rows) == 3
        assert not [cell for row in rows for cell in row if cell.strip().startswith("=")]


def test_coarse_runs_come_back_bit_for_bit_from_fewer_bytes(make_problem, tmp_path):
    problem = make_problem(variables=[sc.Real("a", 0, 1), sc.Integer("n", 0, 4)])
    outputs = [{"cost": 0.1 + 0.2, "gain": -1e-300, "load": math.inf} | x for x in ({}, {"b": 1.0})]
    trials = [
        sc.Trial(
            number=i, design={"a": 1 / 3, "n": i}, status="ok", fidelity="coarse", outputs=each
        )
        for i, each in enumerate(outputs)
    ]
    plan = SearchPlan(budget=1, batch_size=1, coarse_cost=0.1)
    with closing(Store(tmp_path)) as written:
        written.write(trials, store.StoredStudy(problem, StudySettings(), plan).head())
    assert repr(store.read_record(tmp_path).trials) == repr(trials)
    with closing(sqlite3.connect(tmp_path / "study.db")) as db:
        assert db.execute("SELECT length(outputs) FROM trials").fetchall() == [(32,), (40,)]


def test_text_stays_text_in_a_spreadsheet(tmp_path):
    write_csv(pd.DataFrame({"=a": ["=1+1", "-x", "ok"], "b": [-1.5, 0.1 + 0.2, 3]}), tmp_path / "t")
    assert (tmp_path / "t").read_text() == "'=a,b\n'=1+1,-1.5\n'-x,0.30000000000000004\nok,3.0\n"


def test_labels_for_reports_do_not_make_another_simulator(make_problem):
    def changes(source, **added):
        return simulator_differences(
            make_problem(source=source), make_problem(source=source | added)
        )

    assert not changes({"builtin": "site"}, equipment=["PV"], outputs={"cost": ["Cost", "€"]})
    assert changes({"fmu": "plant.fmu"}, outputs={"cost": "max"})
