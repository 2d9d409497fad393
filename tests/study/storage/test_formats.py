"""Files of format 2 that use what format 1 lacks, and the way from the one to the other."""

import runpy
import shutil
import sqlite3
from contextlib import closing
from dataclasses import replace
from pathlib import Path

import pandas as pd
import pytest

import surrogate_cec as sc

STORED = Path(__file__).parents[2] / "stored"
SHAPED = runpy.run_path(str(STORED / "make_shaped.py"))["PROBLEM"]
PLAIN = runpy.run_path(str(STORED / "make.py"))["PROBLEM"]


def version(folder):
    with closing(sqlite3.connect(folder / "study.db")) as db:
        return db.execute("PRAGMA user_version").fetchone()[0]


@pytest.mark.parametrize(
    "stored", sorted(STORED.glob("shaped-study-*")), ids=lambda path: path.name
)
def test_a_shaped_study_opens_whole_and_is_extended(stored, tmp_path):
    folder = shutil.copytree(stored, tmp_path / "study")
    before = sc.load_result(folder)
    assert replace(before.problem, simulate=SHAPED.simulate, coarse=SHAPED.coarse) == SHAPED
    assert set(before.trials["fidelity"]) == {"full", "coarse"}
    for name in ("trials", "front"):
        written = pd.read_csv(folder / f"{name}.csv").drop(columns="error")
        found = getattr(before, name)[written.columns].reset_index(drop=True)
        pd.testing.assert_frame_equal(found, written, check_dtype=False)
    after = sc.optimize(SHAPED, budget=64, out=folder).trials
    assert len(after) > len(before.trials) and after.head(len(before.trials)).equals(before.trials)


@pytest.mark.parametrize("name", ["dataset-1.csv", "dataset-1.parquet", "shaped-dataset-2.parquet"])
def test_a_stored_dataset_is_extended(name, tmp_path):
    for path in STORED.glob(f"{name}*"):
        shutil.copy(path, tmp_path)
    before = sc.load_dataset(tmp_path / name)
    after = sc.make_dataset(SHAPED if "shaped" in name else PLAIN, samples=40, out=tmp_path / name)
    assert len(after) == 40 and after.head(len(before)).equals(before)


def test_format_1_is_read_as_it_is_and_raised_only_on_writing(tmp_path):
    folder = shutil.copytree(STORED / "study-1", tmp_path / "study")
    stored = sc.load_result(folder)
    assert version(folder) == 1
    sc.Study(PLAIN, out=folder, **stored.settings).close()
    assert version(folder) == 3 and sc.load_result(folder).trials.equals(stored.trials)


def test_a_built_in_problem_goes_on_without_what_it_has_gained_since(make_problem, tmp_path):
    variables = [
        sc.Real("a", 0, 1),
        sc.Choice("n", [4, 0, 2], ordered=False),
        sc.Choice("kind", ["x"]),
    ]
    old = make_problem(variables=variables, source={"builtin": "plant"})
    gained = [sc.Real("a", 0, 1, min_size=0.5), sc.Choice("n", [4, 0, 2]), variables[2]]
    new = replace(old, variables=gained, formulas={"cost": "a"})
    sc.optimize(old, budget=10, strategy="sobol", out=tmp_path)
    with pytest.warns(UserWarning, match="as it began"):
        resumed = sc.optimize(new, budget=20, strategy="sobol", out=tmp_path)
    assert resumed.trials.equals(sc.optimize(old, budget=20, strategy="sobol").trials)
