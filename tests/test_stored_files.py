"""Every release must open what earlier ones stored. The files in stored/ are never changed."""

import json
import runpy
import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import surrogate_cec as sc
from surrogate_cec.problems import dataset_files
from surrogate_cec.study.storage import store
from surrogate_cec.surrogates import storage

STORED = Path(__file__).with_name("stored")
MADE = runpy.run_path(str(STORED / "make.py"))
PROBLEM = MADE["PROBLEM"]


def each(*patterns):
    names = sorted(path.name for pattern in patterns for path in STORED.glob(pattern))
    return pytest.mark.parametrize("name", names)


@pytest.fixture
def copy(name, tmp_path):
    return shutil.copytree(STORED, tmp_path / "stored") / name


def assert_simulated(table):
    assert set(table["status"]) == {"ok", "failed"}
    for row in table.to_dict("records"):
        design = PROBLEM.check({name: row[name] for name in PROBLEM.variable_names})
        if design["modules"] == 7:
            assert "diverged" in row["error"]
        else:
            outputs = PROBLEM.simulate(design, row["scenario"])
            assert {name: row[name] for name in outputs} == outputs


def test_every_format_version_has_its_files():
    for pattern, newest in {
        "study-{}": store.FORMAT_VERSION,
        "study-{}-hybrid": store.FORMAT_VERSION,
        "dataset-{}.csv": dataset_files.VERSION,
        "dataset-{}.parquet": dataset_files.VERSION,
        "model-{}": storage.VERSION,
    }.items():
        assert all((STORED / pattern.format(v)).exists() for v in range(1, newest + 1)), pattern


@each("study-*")
def test_a_study_opens(copy, command):
    result = sc.load_result(copy)
    assert replace(result.problem, simulate=PROBLEM.simulate) == PROBLEM
    assert_simulated(result.trials)
    for table in ("trials", "front"):
        assert list(getattr(result, table)["trial"]) == list(
            pd.read_csv(copy / f"{table}.csv").trial
        )
    assert len(result.predictions) > 0
    assert set(result.confirmation["output"]) == set(PROBLEM.output_names)
    command(f"report '{copy}'")
    assert "workshop" in (copy / "report.html").read_text(encoding="utf-8")


@each("study-*")
def test_a_study_is_extended_but_not_under_another_revision(copy):
    stored = sc.load_result(copy)
    before = stored.trials
    search = {key: stored.settings[key] for key in ("strategy", "strategy_options", "limits")}
    with pytest.raises(sc.UsageError, match="revision was 2 and is now 3"):
        sc.optimize(replace(PROBLEM, revision=3), budget=45, out=copy, **search)
    after = sc.optimize(PROBLEM, budget=45, out=copy, **search).trials
    assert len(after) == 45
    assert set(after["trial"][len(before) :]) <= set(sc.load_result(copy).predictions.index)
    pd.testing.assert_frame_equal(after.head(len(before)), before)


@each("answer-*")
def test_a_refinement_opens_with_its_question_and_goes_on(copy):
    stored = sc.load_result(copy)
    assert_simulated(stored.trials)
    assert list(stored.front["trial"]) == list(pd.read_csv(copy / "front.csv").trial)
    assert stored.settings["limits"] == ["capex_eur<45000", "cell=lfp|007"]
    wish = runpy.run_path(str(STORED / "make_answer.py"))["WISH"]
    after = sc.refine(PROBLEM, copy.parent / "study-1-hybrid", budget=4, out=copy, **wish).trials
    pd.testing.assert_frame_equal(after[:-1], stored.trials)


@each("dataset-*.csv", "dataset-*.parquet")
def test_a_dataset_opens(copy):
    table = sc.load_dataset(copy)
    assert len(table) == 32
    assert table.attrs["problem"]["revision"] == 2
    assert_simulated(table)


@each("model-*")
def test_a_model_predicts_what_it_did(copy):
    model = sc.load_surrogate(copy)
    expected = json.loads((copy / "expected.json").read_text(encoding="utf-8"))
    designs = pd.DataFrame(expected["designs"])
    for kind, answers in expected["predicted_lower_upper"].items():
        view = model.using(kind)
        found = np.array([view.predict(designs), *view.predict_interval(designs)])
        # Other processors round the networks' single precision differently.
        scale = np.abs(answers).max(axis=(0, 1))
        assert found / scale == pytest.approx(answers / scale, abs=1e-3), kind
