"""What breaks optimisers for their users, as far as one process can show it."""

import math
from collections import Counter

import numpy as np
import pandas as pd
import pytest

import surrogate_cec as sc

strategies = pytest.mark.parametrize("strategy", ["sobol", "nsga3"])


def raises(outputs):
    raise RuntimeError("diverged")


@pytest.mark.parametrize(
    ("spoil", "reason"),
    [
        (raises, "RuntimeError: diverged"),
        (lambda outputs: __import__("sys").exit(3), "SystemExit: 3"),
        (lambda outputs: outputs | {"cost": math.nan}, "cost = nan"),
        (lambda outputs: outputs | {"load": -math.inf}, "load = -inf"),
        (lambda outputs: outputs | {"gain": "high"}, "gain = 'high'"),
        (lambda outputs: outputs | {"gain": np.ones(2)}, "gain = array"),
        (lambda outputs: outputs | {"cost": np.ma.masked}, "cost = masked"),
        (lambda outputs: outputs | {"cost": np.ma.array([3.0], mask=True)}, "cost = masked"),
        (lambda outputs: outputs | {"cost": pd.NA}, "cost = <NA>"),
        (lambda outputs: outputs | {"cost": np.timedelta64(5, "ns")}, "cost = np.timedelta64"),
        (lambda outputs: outputs | {"cost": np.datetime64(5, "ns")}, "cost = np.datetime64"),
        (lambda outputs: outputs | {"cost": np.clongdouble(1 + 2j)}, "cost = np.c"),
        (lambda outputs: pd.Series([1, 2, 1, 1], ["cost", *outputs][:4]), "returned twice"),
        (lambda outputs: {"cost": 1, "load": 1}, "'gain' is missing"),
        (lambda outputs: None, "must return a dict"),
    ],
)
def test_a_bad_simulation_is_a_failed_trial_with_its_reason(make_problem, plain, spoil, reason):
    problem = make_problem(lambda d: spoil(plain(d)) if d["n"] == 2 else plain(d))
    result = sc.optimize(problem, budget=30, strategy="nsga3")
    trials = result.trials
    assert len(trials) == 30 and (trials["n"] == 2).any()
    assert ((trials["status"] == "failed") == (trials["n"] == 2)).all()
    assert all(reason in error for error in trials["error"][trials["n"] == 2])
    assert set(result.front["status"]) == {"ok"}


def test_numpy_outputs_count_and_others_are_left_out(make_problem):
    returned = {"cost": np.float32(1), "gain": np.array([2]), "load": np.True_}
    returned |= {"status": 7, "a": 9, "log": "text", "hidden": np.ma.masked}
    row = sc.optimize(make_problem(lambda d: returned), budget=1, strategy="sobol").trials.iloc[0]
    assert row.iloc[-3:].to_dict() == {"cost": 1, "gain": 2, "load": 1}
    assert row["status"] == "ok" and row["a"] <= 1


def test_a_series_is_kept_value_by_value_unless_it_is_too_long(make_problem, plain, tmp_path):
    curves = {"soh": np.ma.masked_equal([1, 0, 0.5], 0), "names": ["a"], "hourly": np.ones(8760)}
    with pytest.warns(UserWarning, match="'hourly' is not kept"):
        sc.make_dataset(
            make_problem(lambda d: plain(d) | curves), samples=2, out=tmp_path / "a.csv"
        )
    row = sc.load_dataset(tmp_path / "a.csv").iloc[0]
    assert row.iloc[-3:].to_dict() == {"extra": 2 * row["a"], "soh[0]": 1, "soh[2]": 0.5}


def test_retries_rescue_a_flaky_simulation_at_no_cost(make_problem, plain):
    attempts = Counter()

    def flaky(design):
        attempts[design["a"]] += 1
        return plain(design) if attempts[design["a"]] == 3 else raises(None)

    result = sc.optimize(make_problem(flaky), budget=6, strategy="sobol", retries=2)
    assert result.trials["status"].tolist() == ["ok"] * 6


def test_when_the_first_all_fail_it_stops_and_starts_again_once_mended(make_problem, tmp_path):
    options = {"budget": 40, "strategy": "sobol"}
    with pytest.raises(sc.UsageError, match=r"(?s)first 10 simulations all failed.*diverged"):
        sc.optimize(make_problem(raises), out=tmp_path, **options)
    stopped = sc.load_result(tmp_path)
    assert (stopped.stopped, len(stopped.trials)) == ("failing", 10)
    with pytest.warns(UserWarning, match="Starting again"):
        mended = sc.optimize(make_problem(), out=tmp_path, **options)
    assert mended.trials.equals(sc.optimize(make_problem(), **options).trials)


@pytest.mark.filterwarnings("ignore:No simulation")
def test_a_space_that_mostly_fails_gets_through_on_trying_again(make_problem, plain, tmp_path):
    designs = sc.optimize(make_problem(), budget=15, strategy="sobol").trials["a"].tolist()
    problem = make_problem(lambda d: raises(d) if d["a"] in designs else plain(d))
    with pytest.raises(sc.UsageError):
        sc.optimize(problem, budget=30, strategy="sobol", out=tmp_path)
    assert len(sc.optimize(problem, budget=30, strategy="sobol", out=tmp_path).front)


def test_a_short_study_of_nothing_but_failures_is_an_error_too(make_problem):
    with pytest.raises(sc.UsageError, match="diverged"):
        sc.optimize(make_problem(raises), budget=4, strategy="sobol")


def test_a_misspelled_output_is_one_early_error(make_problem, calls):
    def misspelled(design):
        calls.append(design)
        return {"Cost": 1, "gain": 1, "load": 1}

    with pytest.raises(sc.UsageError, match=r"'cost' is missing. Is 'Cost' meant"):
        sc.optimize(make_problem(misspelled), budget=100, strategy="sobol")
    assert len(calls) == 3


@strategies
def test_with_nothing_feasible_the_front_is_empty(make_problem, strategy, tmp_path):
    problem = make_problem(constraints=[sc.Constraint("load", upper=-1)])
    result = sc.optimize(problem, budget=60, strategy=strategy, stop_on_stall=10, out=tmp_path)
    assert len(result.trials) == 60 and result.front.empty


@strategies
def test_constant_negative_and_huge_objectives(make_problem, strategy):
    def simulate(design):
        return {"flat": 7, "negative": -1 - design["a"], "huge": 1e9 * design["a"]}

    objectives = [sc.Objective(name) for name in ("flat", "negative", "huge")]
    problem = make_problem(simulate, objectives=objectives, constraints=[])
    result = sc.optimize(problem, budget=120, strategy=strategy)
    assert len(result.front) == 120  # every design trades one against the other


@strategies
def test_a_small_space_runs_out_without_a_repeat(make_problem, calls, strategy):
    variables = [sc.Real("a", 0.5, 0.5), sc.Integer("n", -2, 2), sc.Choice("kind", ["x", "y"])]
    result = sc.optimize(make_problem(variables=variables), budget=50, strategy=strategy)
    assert len(calls) == len({tuple(design.values()) for design in calls}) == 10
    assert result.stopped == "exhausted" and set(result.trials["a"]) == {0.5}
