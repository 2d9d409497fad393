import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy.stats import spearmanr
from sklearn import metrics as reference

import surrogate_cec as sc
from surrogate_cec.surrogates.models import MODELS
from surrogate_cec.surrogates.validation import metrics


@pytest.fixture(scope="module")
def validation(model, fresh):
    return sc.validate(model, fresh)


@pytest.fixture(scope="module")
def linear(data):
    return sc.train(data, model="mlr")


def test_figures_agree_with_scikit_learn_and_scipy(validation, model, fresh):
    fresh = fresh.drop_duplicates(model.problem.variable_names)
    for name in MODELS:
        view, truth = model.using(name), fresh["unserved"]
        guess, (lower, upper) = view.predict(fresh)["unserved"], view.predict_interval(fresh)
        expected = {
            "r2": reference.r2_score(truth, guess),
            "rmse": reference.root_mean_squared_error(truth, guess),
            "mae": reference.mean_absolute_error(truth, guess),
            "worst_error": reference.max_error(truth, guess),
            "rank_correlation": spearmanr(truth, guess).statistic,
            "coverage": truth.between(lower["unserved"], upper["unserved"]).mean(),
        }
        found = validation.by_model.loc[("unserved", name), list(expected)]
        assert found.to_dict() == pytest.approx(expected)
    assert validation.metrics["model"].to_dict() == model.chosen
    assert validation.counts["tested"] == len(fresh)


def test_the_learning_curve_climbs_to_the_model_itself(validation):
    curve = validation.learning_curve.query("output == 'unserved' and model == 'dnn'")
    assert curve["rows"].tolist() == [19, 75, 300]
    assert curve["r2"].is_monotonic_increasing
    assert curve["r2"].iloc[-1] == validation.by_model.loc[("unserved", "dnn"), "r2"]


def test_verdicts_tell_good_from_useless(validation, data, fresh):
    assert validation.metrics.loc["cost", "verdict"] == "replace"
    assert validation.by_model.loc[("unserved", "mlr"), "verdict"] != "replace"
    shuffled = data.assign(cost=np.random.default_rng(0).permutation(data["cost"]))
    useless = sc.validate(sc.train(shuffled, model="mlr"), fresh, learning_curve=False)
    assert useless.metrics.loc["cost", "verdict"] == "neither"
    assert "cost" in useless.below(0.5)
    assert useless.screening["by_prediction"]["front_kept"] < 0.3
    assert validation.screening["by_interval"]["front_kept"] > 0.8


def test_an_exact_model_is_not_faulted_for_its_rounding():
    simulated = np.linspace(1e5, 2e6, 20)[:, None]
    predicted = simulated + 1e-5
    assert metrics.score(simulated, predicted, predicted, predicted)["coverage"] == 1
    assert metrics.score(simulated, *[simulated + 1] * 3)["coverage"] == 0


def test_a_verdict_must_hold_near_the_front_too():
    good = {"r2": 0.99, "rmse": 1.0, "rank_correlation": 0.99, "coverage": 0.9}
    assert metrics.verdict(good, good, 0.9) == "replace"
    assert metrics.verdict(good, good | {"r2": 0.5}, 0.9) == "screen"
    assert metrics.verdict(good | {"coverage": 0.6}, good, 0.9) == "screen"
    assert metrics.verdict(good, good | {"rank_correlation": 0.2}, 0.9) == "neither"
    flat = good | {"r2": 0.0, "rank_correlation": np.nan}
    assert metrics.verdict(good, flat, 0.9) == "replace"
    assert metrics.verdict(good, flat | {"rmse": 10.0}, 0.9) == "screen"


def test_screening_by_intervals_on_a_worked_example(plant):
    predicted = pd.DataFrame(
        {"cost": [10, 11, 20, 5, 5], "yield": [5, 4.5, 1, 9, 9], "unserved": [0, 0, 0, 0.25, 0.9]}
    )
    half = [2, 1, 0.1]
    assert metrics.front(predicted, plant).tolist() == [True, False, False, False, False]
    kept = metrics.hopeful(predicted, predicted - half, predicted + half, plant)
    assert kept.tolist() == [True, True, False, True, False]


def test_near_the_front_is_a_minority_even_if_no_row_is_dominated():
    names = [f"f{i}" for i in range(10)]
    problem = sc.Problem(variables=[sc.Real("x", 0, 1)], objectives=[*map(sc.Objective, names)])
    outputs = pd.DataFrame(np.random.default_rng(0).random((400, 10)), columns=names)
    near = metrics.near_front(outputs, problem)
    assert metrics.front(outputs, problem).sum() > 250
    assert near.sum() == 100
    assert outputs[near].mean(axis=None) < 0.43  # of 0.5 overall


def test_training_rows_never_count(linear, data, fresh):
    with pytest.raises(sc.UsageError, match="300 among the training rows"):
        sc.validate(linear, data.round(5))
    with pytest.warns(UserWarning, match="300 among the training rows"):
        mixed = sc.validate(linear, pd.concat([data, fresh]))
    pd.testing.assert_frame_equal(mixed.metrics, sc.validate(linear, fresh).metrics)


def test_fresh_simulations_are_fresh_and_paid_for_once(linear, plant, tmp_path):
    calls = []
    counted = replace(plant, simulate=lambda design: calls.append(design) or plant.simulate(design))
    first = sc.validate(linear, problem=counted, samples=100, seed=0, out=tmp_path)
    assert first.counts["tested"] == 100
    assert first.counts["searched"] == len(calls) - 100 > 5
    paid = len(calls)
    again = sc.validate(linear, problem=counted, samples=100, seed=0, out=tmp_path)
    assert len(calls) == paid
    stored = json.loads((tmp_path / "validation.json").read_bytes())
    assert stored["metrics"] == first.metrics.to_dict("index") == again.metrics.to_dict("index")


def test_the_search_finds_better_designs_than_the_sample(model, plant):
    found = sc.validate(model, problem=plant, samples=150, learning_curve=False)
    on_front = metrics.front(found.simulated, plant)
    assert on_front[150:].sum() > on_front[:150].sum()  # with a fifth as many designs


def test_break_even_follows_from_the_times(linear, fresh):
    slow = fresh.copy()
    slow.attrs["simulation_s"] = 2.0
    speed = sc.validate(linear, slow).speed
    assert speed["speed_up"] == 2 / speed["prediction_s"]
    assert speed["break_even_evaluations"] == pytest.approx(300 + speed["training_s"] / 2, abs=1.1)


def test_a_constant_output_validates_without_undefined_json(data, fresh):
    with pytest.warns(UserWarning, match="constant"):
        model = sc.train(data.assign(cost=3.0), model="mlr")
    validation = sc.validate(model, fresh.assign(cost=3.0))
    figures = json.loads(json.dumps(validation.to_dict(), allow_nan=False))["metrics"]["cost"]
    assert (figures["r2"], figures["rank_correlation"], figures["verdict"]) == (1, None, "replace")


def test_another_problem_is_refused_before_simulating(linear, plant):
    with pytest.raises(sc.UsageError, match="only one of them has the variable 'cell'"):
        sc.validate(linear, problem=replace(plant, variables=plant.variables[:3]))
    with pytest.raises(sc.UsageError, match="predictions"):
        sc.validate(linear, problem=linear.as_problem())
    with pytest.raises(sc.UsageError, match="--data"):
        sc.validate(linear)
