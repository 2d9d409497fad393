"""A row is used for the outputs that it has, and predictions without support are flagged."""

import json

import numpy as np
import pandas as pd
import pytest

import surrogate_cec as sc
from surrogate_cec.adapters import to_onnx
from surrogate_cec.surrogates.models import MODELS, make_regressor
from surrogate_cec.surrogates.models.gp import model as gp

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning", "error::RuntimeWarning")


def plant(rows, seed=0):
    x, z = np.random.default_rng(seed).uniform(size=(2, rows))
    return pd.DataFrame({"x": x, "z": z, "cost": 3 * x + z, "loss": (x - 0.3) ** 2 + z / 2})


def halves(rows=80):
    """No row is complete."""
    table = plant(rows)
    table.loc[::2, "cost"] = table.loc[1::2, "loss"] = np.nan
    return table


@pytest.mark.parametrize("name", MODELS)
def test_every_model_learns_an_output_from_its_own_rows(name, monkeypatch):
    monkeypatch.setattr(gp, "_MOST_EXACT", 60 if name == "ngp" else 1000)
    table, fresh = halves(160).to_numpy(), plant(100, 1).to_numpy()
    model = make_regressor(name, quick=True)
    model.fit(table[:, :2], table[:, 2:])
    model = type(model).from_arrays(model.arrays())
    for output, rows in enumerate([table[1::2], table[::2]]):
        alone = make_regressor(name, quick=True)
        alone.fit(rows[:, :2], rows[:, 2 + output, None])
        guesses = model.predict(fresh[:, :2])[:, output], alone.predict(fresh[:, :2])[:, 0]
        with_gaps, without = (np.abs(each - fresh[:, 2 + output]).mean() for each in guesses)
        assert with_gaps < 1.5 * without + 0.01
    assert (model.spread(fresh[:, :2]) > 0).all()


def test_gaps_in_one_output_cost_another_nothing():
    table, fresh = plant(60), plant(20, 1)
    whole = sc.train(table, outputs=["cost", "loss"], model="trees")
    table.loc[20:, "cost"] = np.nan
    with pytest.warns(UserWarning, match="learned for their other outputs: 40"):
        model = sc.train(table, outputs=["cost", "loss"], model="trees")
    assert model.predict(fresh)["loss"].equals(whole.predict(fresh)["loss"])


def test_a_model_with_gaps_is_saved_validated_and_exported(command):
    onnxruntime = pytest.importorskip("onnxruntime")
    halves().to_csv("runs.csv", index=False)
    halves(50).assign(z=lambda t: t["z"] + 1e-3).to_csv("test.csv", index=False)
    assert "nan" not in command("train runs.csv --outputs cost,loss --model gp --out m").out
    for flags in ("--cross-validate", "--data test.csv"):
        figures = json.loads(command(f"validate m {flags} --json").out)
        assert min(each["r2"] for each in figures["metrics"].values()) > 0.99
    model, fresh = sc.load_surrogate("m"), plant(30, 1)
    session = onnxruntime.InferenceSession(to_onnx(model).SerializeToString())
    [found] = session.run(None, {"designs": fresh[["x", "z"]].to_numpy("float32")})
    assert found == pytest.approx(fresh[["cost", "loss"]].to_numpy(), abs=0.02)


@pytest.mark.parametrize(("rows", "having"), [(200, 100), (3000, 60)])
def test_the_intervals_of_a_sparse_output_hold(rows, having):
    def noisy(rows, seed):
        table = plant(rows, seed)
        return table.assign(cost=table["cost"] + np.random.default_rng(9).normal(0, 0.1, rows))

    table, fresh = noisy(rows, 0), noisy(2000, 1)
    table.loc[having:, "cost"] = np.nan
    model = sc.train(table, outputs=["cost", "loss"], model="mlr")
    lower, upper = model.predict_interval(fresh)
    assert 0.8 < fresh["cost"].between(lower["cost"], upper["cost"]).mean() < 0.99


def test_repeats_fill_each_others_gaps():
    table = plant(20)
    both = pd.concat([table.assign(cost=np.nan), table.assign(loss=np.inf)])
    model = sc.train(both, outputs=["cost", "loss"], model="mlr")
    assert (model.rows.outputs == table[["cost", "loss"]].to_numpy()).all()


def test_an_output_with_too_few_rows_is_named():
    table = plant(60)
    table.loc[9:, "loss"] = np.nan
    with pytest.raises(sc.UsageError, match="results for 'loss', and there are 9"):
        sc.train(table, outputs=["cost", "loss"], model="mlr")


def test_an_output_is_covered_only_as_far_as_its_own_rows_go():
    table = plant(80)
    table.loc[table["x"] > 0.5, "loss"] = np.nan
    model = sc.train(table, outputs=["cost", "loss"], model="mlr")
    assert list(model.outside({"x": [0.3, 0.9], "z": [0.5, 0.5]})) == [False, True]


def test_a_prediction_beyond_the_training_results_is_flagged():
    table = plant(60).assign(z=lambda t: t["x"] + t["z"] / 10)  # the corners are empty
    model = sc.train(
        table.assign(gap=table["x"] - table["z"]), inputs=["x", "z"], outputs="gap", model="mlr"
    )
    designs = {"x": [0.5, 0.9], "z": [0.55, 0.2]}
    assert model.flags(designs).to_numpy().tolist() == [[False] * 3, [False, True, False]]
    with pytest.warns(UserWarning, match=r"1 of 2 designs are predicted outside .* \(in gap\)"):
        model.predict(designs)


def with_failures(fails, mark):
    rng = np.random.default_rng(0)
    table = pd.DataFrame(rng.uniform(size=(1150, 10)), columns=list("abcdefghij"))
    table = table.assign(cost=table.sum(axis=1), status="ok")
    failed = fails(table, rng)
    table.loc[failed, list(mark)] = list(mark.values())
    return sc.train(table[:150], outputs="cost", model="mlr"), table[150:], failed[150:]


@pytest.mark.parametrize("mark", [{"status": "timeout"}, {"cost": np.nan}, {"cost": 1e30}])
def test_a_region_of_failures_is_flagged(mark, command):
    model, fresh, failed = with_failures(lambda t, _: (t["a"] > 0.5) & (t["b"] < 0.4), mark)
    model.save("m")
    fresh[list("abcdefghij")].to_csv("fresh.csv", index=False)
    printed = command("predict m fresh.csv --json")
    flagged = np.array([row["likely_to_fail"] for row in json.loads(printed.out)])
    assert "likely to fail" in printed.err
    assert flagged[failed].mean() > 0.75
    assert flagged[~failed].mean() < 0.05
    design = dict.fromkeys("abcdefghij", 0.2) | {"a": 0.9}
    assert model.as_problem().simulate(design)["failure_chance"] > 0.8


def test_chance_failures_flag_next_to_nothing():
    model, fresh, _ = with_failures(lambda t, rng: rng.random(len(t)) < 0.15, {"status": "failed"})
    assert model.flags(fresh)["likely_to_fail"].mean() < 0.03
