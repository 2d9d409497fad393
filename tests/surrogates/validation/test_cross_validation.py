import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from sklearn.linear_model import LinearRegression
from sklearn.metrics import r2_score

import surrogate_cec as sc
from surrogate_cec.surrogates.training import calibration
from surrogate_cec.surrogates.validation.learning_curves import rows_needed


def test_it_agrees_with_scikit_learn_on_the_same_folds(tmp_path):
    rng = np.random.default_rng(0)
    table = pd.DataFrame(rng.random((200, 3)), columns=[*"abc"])
    table["y"] = table @ [3, 2, 1] + rng.normal(0, 0.4, 200)
    found = sc.cross_validate(table, outputs="y", model="mlr", out=tmp_path)
    predicted = np.empty(200)
    for learned, unseen in calibration.folds(np.ones(200, bool), found.surrogate.settings):
        line = LinearRegression().fit(table.iloc[learned, :3], table["y"][learned])
        predicted[unseen] = line.predict(table.iloc[unseen, :3])
    figures = found.metrics.loc["y"]
    assert figures["r2"] == pytest.approx(r2_score(table["y"], predicted), abs=1e-3)
    assert figures["coverage"] == pytest.approx(0.9, abs=0.03)
    stored = json.loads((tmp_path / "validation.json").read_bytes())
    assert stored["cross_validated"]
    assert stored["rows_needed"]["y"]["replace"] is None  # noise does not fall with more rows


def test_a_flexible_model_gets_no_credit_for_rows_that_it_has_seen():
    table = pd.DataFrame(np.random.default_rng(0).random((60, 4)), columns=[*"abcy"])
    found = sc.cross_validate(table, outputs="y", model="trees", learning_curve=False)
    assert r2_score(table["y"], found.surrogate.predict(table)) > 0.5
    assert found.metrics.loc["y", "r2"] < 0.1


def test_rows_needed_on_a_worked_example():
    # Four times the rows halve both errors.
    curve = pd.DataFrame(
        {"output": "y", "rows": [25, 100], "r2": [0.6, 0.8], "rank_correlation": [0.4, 0.7]}
    )
    figures = pd.DataFrame({"r2": 0.8, "rank_correlation": 0.7, "verdict": "neither"}, index=["y"])
    assert rows_needed(figures, figures, curve).loc["y"].tolist() == pytest.approx([225, 1600])
    assert rows_needed(figures, figures, curve[:0]).isna().all(axis=None)
    assert not rows_needed(figures.assign(verdict="replace"), figures, curve).any(axis=None)


def test_a_model_of_format_1_is_trained_again_for_it():
    model = sc.load_surrogate(Path(__file__).parents[2] / "stored" / "model-1").using("mlr")
    found = sc.cross_validate(model, learning_curve=False)
    assert found.metrics.loc["capex_eur", "r2"] > 0.99
    with pytest.raises(sc.UsageError, match="trained already"):
        sc.cross_validate(model, seed=1)
