import shutil

import pandas as pd
import pytest

import surrogate_cec as sc


def test_trials_that_still_apply_are_free_and_never_simulated_again(make_problem, calls, tmp_path):
    old = sc.optimize(make_problem(), budget=20, strategy="sobol", out=tmp_path / "old").trials
    variables = [sc.Real("a", 0, 1), sc.Integer("n", 0, 2), sc.Choice("kind", ["x", "y"])]
    narrower = make_problem(variables=variables, objectives=[sc.Objective("extra")])
    inside = old[old["n"] <= 2]
    options = {"strategy": "sobol", "start_from": tmp_path / "old", "out": tmp_path / "new"}
    for _ in range(2):
        with pytest.warns(UserWarning, match=f"{20 - len(inside)} outside the bounds"):
            result = sc.optimize(narrower, budget=10, **options)
    assert result.trials["stage"].tolist() == ["imported"] * 20 + ["initial"] * 10
    assert result.trials["extra"].head(20).tolist() == old["extra"].tolist()
    assert result.front["n"].max() <= 2
    assert len(calls) == len({tuple(design.values()) for design in calls}) == 30


def test_rows_of_a_table_that_do_not_apply_are_counted_by_reason(make_problem):
    good = {"a": 0.0, "n": 1.0, "kind": "x", "cost": -5, "gain": 5, "load": 0}
    spoilt = [{"status": "failed"}, {"fidelity": "coarse"}, {"scenario": 2}, {"kind": "z"}]
    spoilt.append({"status": "pending"})
    table = pd.DataFrame([good | each for each in [{}, {}, *spoilt, {"cost": "n/a"}]])
    with pytest.warns(UserWarning, match="5 of 8 rows apply.*1 with a value.*1 pending.*1 with"):
        result = sc.optimize(make_problem(), budget=3, strategy="sobol", start_from=table)
    # One design: its result outranks its failure, and other kinds of run stay apart from it.
    imported = result.trials[result.trials["stage"] == "imported"]
    kinds = imported[["status", "fidelity", "scenario"]].to_numpy().tolist()
    assert kinds == [["ok", "full", 0], ["ok", "coarse", 0], ["ok", "full", 2]]
    assert len(result.trials) == 6 and result.front["trial"].tolist() == [0]


@pytest.mark.parametrize("name", ["data.csv", "data.parquet"])
def test_a_dataset_file_is_taken_bit_for_bit(make_problem, tmp_path, name):
    data = sc.make_dataset(make_problem(), samples=8, out=tmp_path / name)
    result = sc.optimize(make_problem(), budget=1, strategy="sobol", start_from=tmp_path / name)
    assert result.trials.loc[:7, "a":].equals(data.loc[:, "a":])
    with pytest.raises(sc.UsageError, match="revision was 1"):
        sc.optimize(
            make_problem(revision=2), budget=1, strategy="sobol", start_from=tmp_path / name
        )


def test_another_simulator_is_refused_unless_its_table_is_copied_out(make_problem, tmp_path):
    sc.optimize(make_problem(), budget=5, strategy="sobol", out=tmp_path / "old")
    changed = make_problem(source={"options": {"site": "hof"}})
    with pytest.raises(sc.UsageError, match=r"option site.*copy"):
        sc.optimize(changed, budget=1, strategy="sobol", start_from=tmp_path / "old")
    copy = shutil.copy(tmp_path / "old" / "trials.csv", tmp_path)
    assert len(sc.optimize(changed, budget=1, strategy="sobol", start_from=copy).trials) == 6


def test_predictions_never_pass_as_results(make_problem, tmp_path):
    predicted = sc.optimize(make_problem(predicted=True), budget=5, strategy="sobol", out=tmp_path)
    for source in (predicted, predicted.front, pd.read_csv(tmp_path / "trials.csv"), tmp_path):
        with pytest.raises(sc.UsageError, match="predictions"):
            sc.Study(make_problem(), strategy="sobol", start_from=source)


def test_a_missing_column_or_a_dropped_variable_is_named(make_problem):
    result = sc.optimize(make_problem(), budget=5, strategy="sobol")
    with pytest.raises(sc.UsageError, match="no column 'load'"):
        sc.Study(make_problem(), strategy="sobol", start_from=result.trials.drop(columns="load"))
    with pytest.raises(sc.UsageError, match="variable n was varied"):
        sc.Study(make_problem(variables=[sc.Real("a", 0, 1)]), strategy="sobol", start_from=result)


def test_a_study_keeps_its_failures_and_numbers_and_gains_a_variable(make_problem, tmp_path):
    plain = make_problem()

    def simulate(design):
        if design["a"] > 0.6:
            raise ArithmeticError("diverged")
        return plain.simulate(design)

    old = sc.optimize(make_problem(simulate=simulate), budget=12, strategy="sobol", out=tmp_path)
    assert (old.trials["status"] == "failed").any()
    wider = make_problem(variables=[*plain.variables, sc.Real("new", 0, 2)])
    with pytest.raises(sc.UsageError, match="--start-value new=VALUE"):
        sc.optimize(wider, budget=1, start_from=old)
    with pytest.raises(sc.UsageError, match="has values of a"):
        sc.optimize(wider, budget=1, start_from=old, start_values={"new": 1, "a": 0})
    for source in (old, tmp_path, tmp_path / "trials.csv"):
        trials = sc.optimize(
            wider, budget=1, strategy="sobol", start_from=source, start_values={"new": 1}
        ).trials
        same = ["trial", "status", "error", "a", "cost"]
        assert trials[same][:12].equals(old.trials[same]) and (trials["new"][:12] == 1).all()


def test_one_failed_run_after_imported_results_is_no_false_start(make_problem):
    old = sc.optimize(make_problem(), budget=6, strategy="sobol")
    broken = make_problem(simulate=lambda design: 1 / 0)
    result = sc.optimize(broken, budget=1, strategy="sobol", start_from=old)
    assert result.trials["status"].tolist() == ["ok"] * 6 + ["failed"]
    again = sc.optimize(
        make_problem(), budget=1, strategy="sobol", start_from=result, retry_failed=True
    )
    assert again.trials["status"].tolist() == ["ok"] * 8
