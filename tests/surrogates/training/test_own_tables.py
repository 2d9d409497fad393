"""No column or row of a user's table is dropped or reinterpreted without a word."""

import warnings

import numpy as np
import pandas as pd
import pytest

import surrogate_cec as sc
from surrogate_cec.surrogates.training.penalties import penalties

RNG = np.random.default_rng(0)
PUMPS = pd.DataFrame({"flow": RNG.uniform(1, 10, 90), "head": RNG.uniform(5, 20, 90)})
PUMPS["cost"] = 3 * PUMPS["flow"] + PUMPS["head"]
LEVELS = RNG.integers(1, 5, 90)


def trained(table, outputs="cost", **options):
    with warnings.catch_warnings(record=True) as notes:
        warnings.simplefilter("always")
        model = sc.train(table, outputs=outputs, model="mlr", **options)
    return model, " ".join(str(note.message) for note in notes)


@pytest.mark.parametrize("name", ["stage", "scenario", "fidelity", "error", "status"])
@pytest.mark.parametrize("as_file", [False, True])
def test_an_input_with_a_reserved_name_is_learned(name, as_file, tmp_path):
    table = PUMPS.assign(**{name: LEVELS}, cost=PUMPS["cost"] + 20 * LEVELS)
    table.to_csv(tmp_path / "runs.csv", index=False)
    model, said = trained(tmp_path / "runs.csv" if as_file else table)
    assert f"{name!r} is learned as '{name}_'" in said
    assert model.predict(table)["cost"].to_numpy() == pytest.approx(table["cost"])


def test_an_output_with_a_reserved_name_is_learned():
    model, _ = trained(PUMPS.rename(columns={"cost": "error"}), "error")
    assert model.predict(PUMPS)["error_"].to_numpy() == pytest.approx(PUMPS["cost"])


def test_columns_that_are_left_out_are_named():
    table = PUMPS.assign(trial=range(90), status="ok", rerun_of=pd.Series({3: 1.0, 9: 4.0}))
    model, said = trained(table)
    assert model.problem.variable_names == ["flow", "head"]
    assert "runs: 'trial', 'status'" in said
    assert "mostly empty: 'rerun_of'" in said
    assert (
        "have them: head"
        in trained(
            PUMPS,
            None,
            problem=sc.Problem(
                variables=[sc.Real("flow", 1, 10)], objectives=[sc.Objective("cost")]
            ),
        )[1]
    )
    with pytest.raises(sc.UsageError, match=r"'rerun_of' \(88\). Fill them in"):
        trained(table, inputs=["flow", "rerun_of"])
    assert "'head' (1)" in trained(PUMPS.assign(head=PUMPS["head"].drop(5)))[1]


def test_whole_numbers_are_counts_or_get_a_note():
    model, said = trained(PUMPS.assign(pumps=LEVELS * 1.0, rpm=LEVELS[::-1] * 750))
    assert model.problem.variables[2:] == (sc.Integer("pumps", 1, 4), sc.Real("rpm", 750, 3000))
    assert "keeps whole: 'pumps'" in said
    assert "whole in every row: 'rpm'" in said


@pytest.mark.parametrize(
    "labels", [["304", "316", "316L", "410"], [304, 316, "316L", 410], pd.Categorical([4, 1, 9, 2])]
)
def test_labels_that_look_like_numbers_are_a_choice(labels):
    steel = pd.Series(labels)[LEVELS - 1].reset_index(drop=True)
    table = PUMPS.assign(steel=steel, cost=PUMPS["cost"] + np.array([10, 25, 45, 0])[LEVELS - 1])
    predicted = trained(table)[0].predict(table)["cost"]
    assert predicted.to_numpy() == pytest.approx(table["cost"])


@pytest.mark.parametrize("value", [1e300, 1e30, -1e30, 3.4e38, 1e6, 9999, -999, 99999.9, 123456])
@pytest.mark.parametrize(("column", "rows"), [("cost", 1), ("cost", 50), ("head", 3)])
def test_a_penalty_is_dropped_and_named(value, column, rows):
    table = PUMPS.copy()
    table.loc[: rows - 1, column] = value
    model, said = trained(table)
    assert f"{rows} with a penalty value such as {value:g} in {column!r}" in said
    assert model.predict(PUMPS[rows:])["cost"].to_numpy() == pytest.approx(PUMPS["cost"][rows:])


def test_penalties_at_both_ends_and_growing_ones_are_found():
    column = np.r_[PUMPS["cost"], -9999, 1e9 + 3, 1e9 + 70, 1e30]
    assert penalties(column).tolist() == [False] * 90 + [True] * 4


@pytest.mark.parametrize("seed", range(5))
def test_real_values_are_no_penalties(seed):
    rng = np.random.default_rng(seed)
    for column in (
        rng.lognormal(10, 4, 60),
        1e23 * rng.random(60),
        np.r_[1e-12 * rng.random(57), 1, 1, 1],  # a share that is mostly rounding
        np.r_[np.zeros(57), 1000, 5e6, 1e7],
        rng.choice([0, 1, 10, 100, 1000, 10_000], 60),
    ):
        assert not penalties(column.astype(float)).any()


def test_far_values_that_stay_get_a_note():
    table = PUMPS.copy()
    table.loc[[3, 40], "cost"] = 7000, 21_500
    assert "'cost' has values such as 21500" in trained(table)[1]


def test_spellings_of_one_label_are_one_choice_as_in_predict():
    casing = np.resize(["steel", "steel", "STEEL", "steel ", "Iron", "iron", "Iron"], 90)
    is_steel = np.char.startswith(np.char.lower(casing), "steel")
    table = PUMPS.assign(casing=casing, cost=PUMPS["cost"] + 9 * is_steel)
    model, said = trained(table)
    assert model.problem.variables[2].choices == ("Iron", "steel")
    assert "'steel' and 'STEEL'" in said
    asked = table.assign(casing=table["casing"].str.title())
    assert model.predict(asked)["cost"].to_numpy() == pytest.approx(table["cost"])


def test_a_category_keeps_spellings_apart():
    unit = pd.Categorical(np.resize(["mW", "MW"], 90))
    table = PUMPS.assign(unit=unit, cost=PUMPS["cost"] + 9 * (unit == "MW"))
    assert trained(table)[0].predict(table)["cost"].to_numpy() == pytest.approx(table["cost"])


def test_no_input_is_a_size_unless_named():
    table = PUMPS.assign(gap=10 ** RNG.uniform(-4, 0, 90), pv=np.maximum(RNG.normal(size=90), 0))
    model, said = trained(table)
    *_, gap, pv = model.problem.variables
    assert (gap.log, gap.size, pv.log, pv.size) == (True, False, False, False)
    assert "span decades: 'gap'" in said
    assert "Most values of 'pv' are small" in said
    assert trained(table, sizes="pv")[0].problem.variables[-1].size
    with pytest.raises(sc.UsageError, match="'pv'"):
        trained(table, sizes="pvv")
