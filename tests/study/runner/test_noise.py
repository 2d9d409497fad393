"""A simulator that answers differently each time."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import surrogate_cec as sc
from surrogate_cec.search import STRATEGIES

SIGMA = 0.2


def truth(design):
    return {"cost": design["x"] + design["y"], "gain": design["x"] ** 0.5 - design["y"]}


def noisy(seed=0, **changes):
    rng = np.random.default_rng(seed)
    parts = {
        "variables": [sc.Real("x", 0, 1), sc.Real("y", 0, 1)],
        "objectives": [sc.Objective("cost"), sc.Objective("gain", maximize=True)],
        "formulas": {"price": "0.1 + 3 * x"},
        "simulate": lambda d: {k: v + SIGMA * rng.normal() for k, v in truth(d).items()},
    }
    return sc.Problem(**parts | changes, noisy=True)


def test_the_front_holds_students_intervals_of_the_repeats(tmp_path):
    problem = noisy(baseline={"x": 0, "y": 0})
    result = sc.optimize(problem, budget=80, strategy="sobol", out=tmp_path)
    trials = result.trials
    assert trials["stage"].tolist() == ["initial"] * 60 + ["repeat"] * 20
    assert len(result.front) > 1
    for row in result.front.to_dict("records"):
        runs = trials[(trials["x"] == row["x"]) & (trials["y"] == row["y"])]
        again = runs["cost"].iloc[1:]
        assert (row["trial"], row["repeats"]) == (runs["trial"].iloc[0], len(again))
        assert row["repeats"] >= 3 and row["price"] == 0.1 + 3 * row["x"]
        assert row["cost"] == pytest.approx(again.mean())
        interval = stats.ttest_1samp(again, 0).confidence_interval(0.95)
        assert (row["cost_low"], row["cost_high"]) == pytest.approx(interval)
    assert result.baseline["cost"] == pytest.approx(trials.query("x == 0")["cost"][1:].mean())
    assert pd.read_csv(tmp_path / "front.csv")["cost_low"].tolist() == pytest.approx(
        result.front["cost_low"].tolist()
    )


def test_the_best_value_shown_is_no_lucky_draw():
    flattery = {True: [], False: []}
    for seed in range(8):
        for flag, found in flattery.items():
            problem = replace(noisy(seed, objectives=[sc.Objective("cost")]), noisy=flag)
            best = sc.optimize(problem, budget=80, strategy="sobol", seed=seed).front.iloc[0]
            found.append(truth(best)["cost"] - best["cost"])
    assert np.mean(flattery[False]) > SIGMA
    assert abs(np.mean(flattery[True])) < SIGMA / 2


@pytest.mark.parametrize("strategy", [name for name in STRATEGIES if name != "parego"])
def test_every_strategy_ends_with_means_and_goes_on_after_them(strategy, tmp_path):
    one_goal = strategy in ("de", "ade", "aie", "two-stage")
    options = {"strategy": strategy, "out": tmp_path, "objectives": ["cost"] if one_goal else None}
    if strategy == "krvea":
        options["strategy_options"] = {"initial": 10, "population": 10}
    for budget in (24, 40):
        result = sc.optimize(noisy(), budget=budget, **options)
        assert len(result.trials) == budget and result.front["repeats"].min() >= 3


def test_a_stop_at_any_point_resumes_to_the_same_trials(tmp_path):
    calls, stops = [], [29, 31, 35]

    def simulate(design):
        if len(calls) in stops:
            stops.remove(len(calls))
            raise KeyboardInterrupt
        calls.append(design)
        return {k: v + np.sin(len(calls) ** 2) / 5 for k, v in truth(design).items()}

    options = {"budget": 40, "strategy": "sobol", "batch_size": 4}
    while stops:
        with pytest.raises(KeyboardInterrupt):
            sc.optimize(noisy(simulate=simulate), out=tmp_path, **options)
    resumed = sc.optimize(noisy(simulate=simulate), out=tmp_path, **options)
    calls.clear()
    assert resumed.trials.equals(sc.optimize(noisy(simulate=simulate), **options).trials)


@pytest.mark.parametrize("budget", [40, None])
def test_ask_hands_out_the_repeats(budget):
    problem = noisy()
    study = sc.Study(problem, strategy="sobol", budget=budget)
    for batch in range(4):
        assert study.result().front.empty, batch
        for trial in study.ask(10):
            study.tell(trial, problem.simulate(trial.design))
    assert study.result().front["repeats"].min() >= 3


def test_a_lucky_draw_meets_no_target():
    problem = noisy(objectives=[sc.Objective("cost")])
    result = sc.optimize(problem, budget=200, strategy="sobol", stop_at={"cost": -0.3})
    assert result.trials["cost"].min() > -0.7 and result.stopped == "budget"
    result = sc.optimize(problem, budget=200, strategy="sobol", stop_at={"cost": 0.3})
    assert result.stopped == "target" and result.front["cost"].item() <= 0.3


def test_an_early_stop_still_repeats_and_all_runs_are_imported():
    early = sc.optimize(noisy(), budget=300, strategy="sobol", callback=lambda result: True)
    assert (early.stopped, len(early.trials), len(early.front)) == ("callback", 13, 1)
    study = sc.Study(noisy(), strategy="sobol", start_from=early)
    assert study.result().front["cost"].tolist() == early.front["cost"].tolist()


def test_a_budget_without_room_for_repeats_says_why_its_front_is_empty():
    with pytest.warns(UserWarning, match="no design has been repeated"):
        assert sc.optimize(noisy(), budget=3, strategy="sobol").front.empty
