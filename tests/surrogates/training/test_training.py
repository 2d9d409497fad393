import numpy as np
import pandas as pd
import pytest
from sklearn.metrics import r2_score
from sklearn.preprocessing import MinMaxScaler, StandardScaler

import surrogate_cec as sc
from surrogate_cec.surrogates.models import MODELS
from surrogate_cec.surrogates.training import calibration, fitting
from surrogate_cec.surrogates.training.inputs import InputScaling
from surrogate_cec.surrogates.training.outputs import Outputs, inliers

OWN = ["pv_kw", "tilt", "packs", "cell", "cost"]


def test_auto_is_accurate_and_takes_the_simplest_exact_model(data, fresh):
    model = sc.train(data.head(120))
    predicted = model.predict(fresh)
    assert list(model.held_out) == list(MODELS)
    assert model.chosen["cost"] == "mlr" != model.chosen["yield"]
    assert (r2_score(fresh[list(predicted)], predicted, multioutput="raw_values") > 0.97).all()
    assert predicted["unserved"].min() == 0


@pytest.mark.parametrize("name", MODELS)
def test_intervals_cover_about_their_level_and_nest(model, fresh, name):
    view, truth = model.using(name), fresh["yield"]
    lower, upper = view.predict_interval(fresh, level=0.9)
    inner, outer = (view.predict_interval(fresh, level=level) for level in (0.5, 0.999))
    # 60 held-out rows give the coverage a standard deviation of 0.04 at 90 % and 0.07 at 50 %.
    assert 0.8 < truth.between(lower["yield"], upper["yield"]).mean() < 0.985
    assert 0.29 < truth.between(inner[0]["yield"], inner[1]["yield"]).mean() < 0.71
    ends = np.array([outer[0], lower, inner[0], view.predict(fresh), inner[1], upper, outer[1]])
    assert (np.diff(ends, axis=0) >= 0).all()


def test_intervals_on_noise_match_the_normal_quantile():
    rng = np.random.default_rng(0)
    x = rng.random(14_000)
    table = pd.DataFrame({"x": x, "y": 5 * x + rng.normal(0, 2, len(x))})
    lower, upper = sc.train(table, outputs="y", model="mlr").predict_interval({"x": 0.5})
    assert (upper - lower)["y"].item() / 2 == pytest.approx(2 * 1.645, rel=0.05)


@pytest.mark.parametrize("level", [0, 1, 90, float("nan"), "0.9"])
def test_a_bad_level_is_refused(model, fresh, level):
    with pytest.raises(sc.UsageError, match="between 0 and 1"):
        model.predict_interval(fresh, level=level)


def test_columns_are_found_by_name_and_the_index_is_kept(model, fresh):
    shuffled = fresh[fresh.columns[::-1]].iloc[::-7]
    pd.testing.assert_frame_equal(model.predict(shuffled), model.predict(fresh).iloc[::-7])
    shouted = fresh.assign(cell=fresh["cell"].str.upper())
    pd.testing.assert_frame_equal(model.predict(shouted), model.predict(fresh))
    assert model.predict(fresh.head(0)).shape == (0, 3)


def test_a_design_outside_the_training_bounds_is_flagged(plant, data, model):
    corner = {"pv_kw": 200, "tilt": 5, "packs": 40, "cell": "nmc"}
    designs = [corner, corner | {"pv_kw": 201}, corner | {"tilt": 4.9}]
    assert model.outside(designs).tolist() == [False, True, True]
    with pytest.warns(UserWarning, match=r"2 of 3 designs lie outside .* \(in pv_kw, tilt\)"):
        model.predict(designs)
    narrow = sc.train(data.query("pv_kw < 50 and cell == 'lfp'"), problem=plant, model="mlr")
    inside = corner | {"pv_kw": 20, "cell": "lfp"}
    designs = [inside, inside | {"pv_kw": 100}, inside | {"cell": "nmc"}]
    assert narrow.outside(designs).tolist() == [False, True, True]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"tilt": "steep"}, "'tilt' must hold numbers, but row 2 has 'steep'"),
        ({"tilt": None}, "Row 2 has no finite value for 'tilt'"),
        ({"cell": "lead"}, "Row 2: Unknown choice for cell: 'lead'"),
    ],
)
def test_a_bad_design_is_named(model, change, message):
    good = {"pv_kw": 20, "tilt": 30, "packs": 4, "cell": "nmc"}
    with pytest.raises(sc.UsageError, match=message):
        model.predict([good, good | change])


def test_failed_empty_and_repeated_rows_are_dropped_and_counted(plant, data):
    table = pd.concat([data, data.head(7)], ignore_index=True).astype({"cost": object})
    table.loc[[10, 11], ["status", "cost"]] = "failed", "diverged"
    table.loc[12, plant.output_names] = np.inf
    expected = "Dropped 10 of 307 rows: 2 failed, 1 with an empty or infinite value, 7 duplicating"
    with pytest.warns(UserWarning, match=expected):
        model = sc.train(table, problem=plant, model="mlr")
    clean = sc.train(data.drop([10, 11, 12]), problem=plant, model="mlr")
    assert model.fingerprint == clean.fingerprint


@pytest.mark.parametrize(
    ("spoil", "options", "message"),
    [
        (lambda t: t.head(9), {}, "at least 15 different designs with results, and there are 9"),
        (lambda t: t.iloc[[0, 1] * 20], {}, "there are 2. Dropped 38 of 40"),
        (lambda t: t.rename(columns={"tilt": "tlit"}), {}, "no column 'tilt'. Is 'tlit' mis"),
        (lambda t: t.assign(cost="high"), {}, "'cost' must hold numbers, but row 1 has 'high'"),
        (lambda t: t[[*t.columns, "tilt"]], {}, "two columns called 'tilt'"),
        (lambda t: t, {"model": "forest"}, "Unknown model 'forest'"),
        (lambda t: t, {"scaling": "max"}, "Unknown scaling 'max'"),
        (lambda t: t, {"outlier_cut": -1}, "positive number"),
        (lambda t: t, {"seed": -1}, "seed must be"),
        (lambda t: t.to_numpy(), {}, "not ndarray"),
    ],
)
def test_bad_training_input_names_its_cause(plant, data, spoil, options, message):
    with pytest.raises(sc.UsageError, match=message):
        sc.train(spoil(data), problem=plant, **{"model": "mlr"} | options)


def test_a_constant_output_is_predicted_exactly(plant, data, fresh):
    with pytest.warns(UserWarning, match="'cost' is constant"):
        model = sc.train(data.head(40).assign(cost=0.1), problem=plant, model="trees")
    inside = fresh[~model.outside(fresh)]
    for table in (model.predict(inside), *model.predict_interval(inside)):
        assert (table["cost"] == 0.1).all()


def own_table(data, columns):
    return pd.DataFrame(data[columns].to_dict("list"))


def test_an_own_table_needs_only_its_outputs_named(data, fresh):
    with pytest.raises(sc.UsageError, match="which columns are outputs"):
        sc.train(own_table(data, OWN))
    with pytest.warns(UserWarning, match="taken as a choice of lfp, nmc"):
        model = sc.train(own_table(data, OWN), outputs="cost", maximize="cost", model="mlr")
    inside = fresh[~model.outside(fresh)]
    assert model.predict(inside)["cost"].to_numpy() == pytest.approx(inside["cost"], rel=1e-6)
    assert model.problem.objectives[0].maximize


def test_stray_text_in_an_own_table_is_no_choice(data):
    table = own_table(data, ["tilt", "packs", "cost"]).astype({"packs": object})
    with pytest.raises(sc.UsageError, match="'note' is not numeric"):
        sc.train(table.assign(note=[f"run {i}" for i in table.index]), outputs="cost")
    table.loc[4, "packs"] = "many"
    with pytest.raises(sc.UsageError, match="row 5 has 'many'"):
        sc.train(table, outputs="cost")


def test_an_own_table_as_people_type_it(data):
    table = own_table(data, OWN)
    with pytest.raises(sc.UsageError, match="no rows"):
        sc.train(table.head(0), outputs="cost")
    with pytest.raises(sc.UsageError, match=r"'packs' must hold numbers, but row 1 has '\d+ kWh'"):
        sc.train(table.assign(packs=table["packs"].astype(str) + " kWh"), outputs="cost")
    table["cell"] = table["cell"].replace("lfp", "Blei-S\u00e4ure")
    table.loc[table["cell"].ne("nmc").idxmax(), "cell"] = "Blei-Sa\u0308ure"
    with pytest.warns(UserWarning, match="choice of Blei-S\u00e4ure, nmc"):
        model = sc.train(table, outputs="cost", model="mlr")
    assert model.predict(table)["cost"].to_numpy() == pytest.approx(table["cost"], rel=1e-6)


def test_further_outputs_of_a_dataset_can_be_learned(data):
    assert list(sc.train(data, outputs=["wear", "cost"], model="mlr").chosen) == ["wear", "cost"]


def test_scalings_agree_with_scikit_learn_and_the_thesis():
    values = np.random.default_rng(0).random((30, 2)) * [3, 500]
    variables = [sc.Real("a", 0, 3), sc.Real("b", 0, 500)]
    expected = {
        "minmax": MinMaxScaler().fit_transform(values),
        "standard": StandardScaler().fit_transform(values),
        "common": (values - values.min()) / np.ptp(values),  # eq. 3.5
    }
    for scaling, scaled in expected.items():
        assert InputScaling.fit(values, variables, scaling).features(values) == pytest.approx(
            scaled
        )


def test_only_an_output_that_gains_from_it_is_transformed(plant, data):
    bent, straight = (sc.train(data, model="mlr", transform=each) for each in (True, False))
    assert data["cost"].skew() > 1
    assert bent.fit.outputs.bent[:2].tolist() == [False, True]
    assert not straight.fit.outputs.bent.any()
    y = data[plant.output_names].to_numpy()
    assert bent.fit.outputs.values(bent.fit.outputs.targets(y)) == pytest.approx(y)


def test_a_bound_amid_crowded_rows_is_magnified():
    x = np.random.default_rng(0).random((500, 1))
    y = np.hstack([x, np.maximum(x - 0.3, 0), x])  # not skewed enough to be bent for that
    problem = sc.Problem(
        variables=[sc.Real("x", 0, 1)],
        objectives=[sc.Objective("cost")],
        constraints=[sc.Constraint("unserved", upper=0.01), sc.Constraint("even", upper=0.01)],
    )
    outputs = Outputs.fit(y, x, problem, transform=True)
    assert outputs.bent.tolist() == [False, True, False]
    none, bound = outputs.targets(np.array([[0.0] * 3, [0.01] * 3]))[:, 1]
    assert bound - none > 10 * 0.01 / y[:, 1].std()


def test_the_outlier_cut_saves_a_fit_from_a_wild_row():
    x = np.linspace(0, 1, 100)
    table = pd.DataFrame({"x": x, "y": np.where(np.arange(100) == 50, 1e6, 2 * x)})
    assert inliers(table[["y"]].to_numpy(), 3).sum() == 99
    with pytest.warns(UserWarning, match="Cut 1 of the training rows"):
        model = sc.train(table, outputs="y", model="mlr", outlier_cut=3)
    assert model.predict({"x": 0.25})["y"].item() == pytest.approx(0.5)


def test_held_out_rows_have_no_say_in_the_preparation_or_the_fit():
    x = np.random.default_rng(0).random(2100)
    table = pd.DataFrame({"x": x, "y": np.exp(4 * x)})
    problem = sc.Problem(variables=[sc.Real("x", 0, 1)], objectives=[sc.Objective("y")])
    [(_, held_out)] = calibration.folds(np.ones(len(x), dtype=bool), fitting.TrainingSettings())
    spoiled = table.copy()
    spoiled.loc[held_out] *= 1000
    clean, other = (sc.train(each, problem=problem, model="mlr") for each in (table, spoiled))
    pd.testing.assert_frame_equal(clean.predict(table), other.predict(table), check_exact=True)
    assert other.held_out.loc["y", "mlr"] < 0 < clean.held_out.loc["y", "mlr"]


def test_a_study_on_the_surrogate_is_marked_as_predicted(model):
    result = sc.optimize(model.as_problem(), budget=20, strategy="sobol")
    assert result.problem.predicted
    outputs = model.problem.output_names
    assert result.trials[outputs].to_numpy() == pytest.approx(model.predict(result.trials))
    with pytest.raises(sc.UsageError, match="a surrogate's predictions"):
        sc.validate(model, result)


@pytest.mark.parametrize("name", MODELS)
def test_every_model_drives_the_hybrid_loop(plant, name):
    result = sc.optimize(plant, budget=30, surrogate=name)
    assert len(result.predictions) > 0
    assert len(result.front) > 1
