import math
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from sklearn.metrics import r2_score

import surrogate_cec as sc
from surrogate_cec.surrogates.models.gp.model import GaussianProcess


def run(design):
    """Calm for small `u`, and wild for large."""
    return {"y": math.exp(5 * design["u"]) * math.sin(7 * design["v"] + 9 * design["u"])}


PROBLEM = sc.Problem(
    variables=[sc.Real("u", 0, 1), sc.Real("v", 0, 1)], objectives=[sc.Objective("y")], simulate=run
)


def counted(problem, calls, stop_at=None):
    def simulate(design):
        if len(calls) == stop_at:
            raise KeyboardInterrupt
        calls.append(design)
        return problem.simulate(design)

    return replace(problem, simulate=simulate)


def test_it_beats_an_even_sample_and_scores_on_designs_that_it_did_not_choose(tmp_path):
    learned = sc.learn(PROBLEM, budget=60, model="ngp", out=tmp_path)
    even = sc.train(sc.make_dataset(PROBLEM, samples=60), model="ngp")
    fresh = sc.make_dataset(PROBLEM, samples=400, seed=1)
    errors = [1 - r2_score(fresh["y"], each.predict(fresh)) for each in (learned, even)]
    assert errors[0] < 0.5 * errors[1]
    trials = sc.load_result(tmp_path).trials
    assert len(trials) == 60
    assert trials.query("stage == 'search'")["u"].median() > 0.65
    sampled = trials.query("stage == 'initial'")["u"]
    assert sorted(learned.rows.values[learned.answers.rows, 0]) == sorted(sampled)


def test_a_resumed_run_equals_an_uninterrupted_one_and_pays_once(tmp_path):
    calls, options = [], {"budget": 40, "model": "mlr", "out": tmp_path}
    with pytest.raises(KeyboardInterrupt):
        sc.learn(counted(PROBLEM, calls, stop_at=24), **options)
    resumed = sc.learn(counted(PROBLEM, calls), **options)
    assert resumed.fingerprint == sc.learn(PROBLEM, budget=40, model="mlr").fingerprint
    assert sc.learn(counted(PROBLEM, calls), **options).facts == resumed.facts
    assert len(calls) == 40
    assert len(sc.learn(counted(PROBLEM, calls), **options | {"budget": 46}).rows) == 46
    assert len(calls) == len(pd.read_csv(tmp_path / "trials.csv")) == 46
    with pytest.raises(sc.UsageError, match="seed was 0 and is now 1"):
        sc.learn(PROBLEM, seed=1, **options)


def test_it_stops_at_the_target_or_says_that_it_missed():
    plane = replace(PROBLEM, simulate=lambda design: {"y": design["u"] + design["v"]})
    assert len(sc.learn(plane, budget=500, target_r2=0.99, model="mlr").rows) == 30
    with pytest.warns(UserWarning, match="stays below 0.99 for y"):
        missed = sc.learn(PROBLEM, budget=25, target_r2=0.99, model="mlr")
    assert missed.facts["learning"]["stopped"] == "budget"


def test_coarse_runs_are_paid_from_the_budget_and_corrected(monkeypatch):
    fitted = []  # a clock that counts the rows fitted
    monkeypatch.setattr("time.process_time", lambda: float(sum(fitted)))
    fit = GaussianProcess.fit
    monkeypatch.setattr(GaussianProcess, "fit", lambda *a: fitted.append(len(a[1])) or fit(*a))
    problem = replace(PROBLEM, coarse=lambda d: {"y": run(d)["y"] / 2 + 9}, coarse_cost=0.1)
    model = sc.learn(problem, budget=36, model="ngp")
    spent, fresh = model.facts["learning"], sc.make_dataset(PROBLEM, samples=200, seed=1)
    assert (spent["simulations"], spent["coarse_simulations"], spent["spent"]) == (18, 180, 36)
    assert r2_score(fresh["y"], model.predict(fresh)) > 0.99
    assert model.facts["training_s"] == sum(fitted) > 180
    slow = replace(model, facts=model.facts | {"simulation_s": 1e9})
    assert sc.cross_validate(slow, learning_curve=False).speed["break_even_evaluations"] == 37


def test_a_region_of_failures_does_not_draw_the_budget():
    calls = []
    failing = replace(PROBLEM, simulate=lambda d: run(d) if d["u"] < 0.7 else {"y": math.nan})
    with pytest.warns(UserWarning, match="failed"):
        sc.learn(counted(failing, calls), budget=60, model="mlr", outage_wait_s=0)
    assert np.mean([each["u"] >= 0.7 for each in calls[-25:]]) < 0.3


def test_a_small_space_runs_out():
    grid = replace(PROBLEM, variables=[sc.Real("u", 0, 1, step=0.25), sc.Real("v", 0, 1, step=0.2)])
    model = sc.learn(grid, budget=45, model="mlr")
    assert (len(model.rows), model.facts["learning"]["stopped"]) == (30, "exhausted")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"budget": 5}, "at least 15 simulations"),
        ({"budget": 10**9}, "at most"),
        ({"target_r2": 95}, "at most 1"),
        ({"model": "forest"}, "Unknown model"),
        ({"outputs": "z"}, "Unknown output 'z'"),
    ],
)
def test_mistakes_are_refused_before_much_is_spent(options, message):
    calls = []
    with pytest.raises(sc.UsageError, match=message):
        sc.learn(counted(PROBLEM, calls), **{"budget": 100} | options)
    assert len(calls) <= ("outputs" in options)


def test_the_command_leaves_a_model_and_spares_other_folders(command):
    line = "learn building --budget 16 --model mlr --outputs co2_t --out"
    assert "The budget is spent after 16 simulations" in command(f"{line} learned").out
    assert "co2_t_upper" in command("predict learned learned/trials.csv").out
    assert "of the 16 rows" in command("validate learned --cross-validate").out
    command("train learned --model mlr --out trained")
    assert "would be lost" in command(f"{line} trained", status=2).err
    command("ask building --count 2 --out study")
    assert "another kind" in command(f"{line} study", status=2).err
    for search in ("ask building --count 2", "optimize building --budget 20"):
        assert "holds a run of `learn`" in command(f"{search} --out learned", status=2).err
