"""The hybrid scheme as a whole. test_contract.py holds it to what every strategy promises."""

import sys
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from pymoo.problems import get_problem
from scipy.spatial.distance import pdist

import surrogate_cec as sc
from surrogate_cec.adapters import from_pymoo
from surrogate_cec.analysis.indicators import hypervolume
from surrogate_cec.search import hybrid
from surrogate_cec.search.hybrid import batch, rounds

TWO = [sc.Objective("cost"), sc.Objective("gain", maximize=True)]


def bowls(design):
    """The front is a from 0 to 1 with b = c = 0.3, where √cost + √−gain = 1."""
    off = (design["b"] - 0.3) ** 2 + (design["c"] - 0.3) ** 2
    return {"cost": design["a"] ** 2 + off, "gain": -((1 - design["a"]) ** 2) - off}


def problem(simulate=bowls, **parts):
    variables = [sc.Real(name, 0, 1) for name in "abc"]
    return sc.Problem(**{"variables": variables, "objectives": TWO, "simulate": simulate} | parts)


def volume(result):
    f = result.front[["cost", "gain"]].to_numpy() * [1, -1]
    return hypervolume(f, np.zeros(2), np.ones(2))


def searched(result):
    return result.trials.query("stage == 'search' and fidelity == 'full'")


def test_it_comes_near_the_whole_analytic_front():
    result = sc.optimize(problem(), budget=80, strategy_options={"choose": True})  # still accepted
    whole = (1.1**2 - 1 / 6) / 1.1**2  # the area under (1 − √x)² is 1/6
    assert whole > volume(result) > 0.985 * whole


@pytest.mark.parametrize("surrogate", ["gp", "mlr", "nn", "dnn", "trees"])
def test_every_model_can_screen(surrogate):
    def simulate(design):
        off = design["b"] + design["c"]
        return {"cost": design["a"] + off, "gain": design["a"] - 1 - off}

    result = sc.optimize(problem(simulate), budget=40, surrogate=surrogate)
    assert (searched(result)[["b", "c"]].sum(axis=1)).median() < 0.25  # 1 by chance


def test_many_objectives_converge_on_the_sphere():
    sphere = from_pymoo(get_problem("dtlz2", n_var=9, n_obj=5))
    trials = sc.optimize(sphere, budget=120).trials
    radius = np.linalg.norm(trials[sphere.output_names], axis=1)
    assert np.median(radius[-20:]) < 1.03  # 1.42 by chance


def test_one_objective_is_minimised_with_varied_batches():
    def branin(design):
        x, y = 15 * design["a"] - 5, 15 * design["b"]
        bend = y - 5.1 * x**2 / (4 * np.pi**2) + 5 * x / np.pi - 6
        return {"cost": bend**2 + 10 * (1 - 1 / (8 * np.pi)) * np.cos(x) + 10}

    result = sc.optimize(problem(branin, objectives=TWO[:1]), budget=80)
    assert result.front["cost"].iloc[0] == pytest.approx(0.397887, abs=0.01)


def test_it_finds_and_keeps_a_narrow_feasible_region():
    def simulate(design):
        return bowls(design) | {"off": np.hypot(design["b"] - 0.85, design["c"] - 0.8)}

    result = sc.optimize(
        problem(simulate, constraints=[sc.Constraint("off", upper=0.1)]), budget=70
    )
    assert (result.trials["off"][-30:] <= 0.1).mean() > 0.4  # 0.03 by chance


def test_limits_focus_the_search():
    focused = searched(sc.optimize(problem(), budget=50, limits={"cost": 0.1}))
    assert (focused["cost"][-20:] <= 0.11).mean() > 0.8  # a third of the front


def test_weights_lead_to_their_optimum():
    best = sc.optimize(problem(), budget=60, weights={"cost": 3, "gain": 1}).front.iloc[0]
    assert best[["a", "b", "c"]].tolist() == pytest.approx([0.25, 0.3, 0.3], abs=0.03)


def test_it_learns_where_simulations_fail():
    def simulate(design):
        if design["a"] > 0.6:
            raise ArithmeticError("diverged")
        return bowls(design)

    def failed(**options):
        trials = sc.optimize(problem(simulate), budget=70, strategy_options=options).trials
        return (trials["status"][-40:] == "failed").mean()

    assert failed() < 0.5 * failed(avoid_failures=False)


def test_imported_trials_replace_the_initial_sample():
    earlier = sc.make_dataset(problem(), samples=500, seed=1)
    result = sc.optimize(problem(), budget=10, start_from=earlier)
    new = searched(result)
    assert len(new) == 10
    assert np.median(np.sqrt(new["cost"]) + np.sqrt(-new["gain"])) < 1.01


def with_coarse(coarse, cost=0.02):
    return problem(coarse=coarse, coarse_cost=cost)


def biased(design):
    return {name: 1.2 * value + 0.5 for name, value in bowls(design).items()}


def test_a_coarse_model_that_ranks_alike_screens_and_stays_off_the_front():
    result = sc.optimize(with_coarse(biased), budget=50)
    coarse = result.trials.query("fidelity == 'coarse'")
    assert len(coarse) > 2 * len(searched(result))
    assert 49 < len(result.trials) - 0.98 * len(coarse) <= 50 + 1e-9
    assert (result.front["fidelity"] == "full").all()
    assert volume(result) > 0.84


def test_a_misleading_coarse_model_is_probed_and_dropped():
    def misleading(design):
        return bowls(design | {"a": 1 - design["a"]})

    trials = sc.optimize(with_coarse(misleading), budget=50).trials
    probes = trials.query("fidelity == 'coarse'")
    assert 0 < len(probes) <= 20
    assert set(probes["a"]) <= set(trials.query("stage == 'initial'")["a"])


@pytest.mark.parametrize(("cost", "options"), [(0.5, {}), (0.02, {"coarse": False})])
def test_a_costly_or_unwanted_coarse_model_is_not_run(cost, options):
    trials = sc.optimize(with_coarse(biased, cost), budget=30, strategy_options=options).trials
    assert (trials["fidelity"] == "full").all()


@pytest.mark.parametrize("stop_at", [15, 45, 65])
def test_resuming_between_coarse_runs_and_queued_designs_changes_nothing(
    stop_at, tmp_path, monkeypatch
):
    monkeypatch.setattr(hybrid, "_LONG_STUDY", 10)
    monkeypatch.setattr(hybrid, "_PLANNED_SHARE", 0.6)
    calls = []

    def counted(model):
        def simulate(design):
            calls.append(design)
            if len(calls) == stop_at:
                raise KeyboardInterrupt
            return model(design)

        return simulate

    settings = {"budget": 40, "batch_size": 5}
    whole = sc.optimize(with_coarse(biased), **settings).trials
    fragile = replace(with_coarse(counted(biased)), simulate=counted(bowls))
    with pytest.raises(KeyboardInterrupt):
        sc.optimize(fragile, out=tmp_path, **settings)
    pd.testing.assert_frame_equal(sc.optimize(fragile, out=tmp_path, **settings).trials, whole)


def test_pending_designs_are_not_proposed_again_nor_crowded():
    study = sc.Study(problem())
    for trial in study.ask(50):
        study.tell(trial, bowls(trial.design))
    designs = [list(trial.design.values()) for _ in range(4) for trial in study.ask(2)]
    assert len(designs) == 8
    assert pdist(designs).min() > 0.05


def test_a_failing_fit_costs_one_batch_of_samples(monkeypatch):
    fit, calls = rounds.OutputModels, []

    def fragile(*given, **options):
        calls.append(given)
        if len(calls) == 2:
            raise FloatingPointError("the covariance is not finite")
        return fit(*given, **options)

    monkeypatch.setattr(rounds, "OutputModels", fragile)
    with pytest.warns(UserWarning, match="could not be fitted.*covariance"):
        stages = sc.optimize(problem(), budget=40).trials["stage"]
    assert stages[::10].tolist() == ["initial", "search", "initial", "search"]


def test_an_output_near_the_largest_number_does_no_harm():
    def simulate(design):
        return bowls(design) | ({"cost": 1e300} if design["b"] > 0.8 else {})

    result = sc.optimize(problem(simulate), budget=60)
    assert len(searched(result)) == 50
    assert volume(result) > 0.8


def test_such_an_output_of_the_coarse_model_does_none_either():
    def simulate(design):
        return bowls(design) | ({"cost": sys.float_info.max} if design["b"] > 0.7 else {})

    result = sc.optimize(problem(simulate, coarse=simulate, coarse_cost=0.05), budget=50)
    assert result.predictions["cost"].max() < 10
    assert volume(result) > 0.8


@pytest.mark.parametrize("unmet", [lambda gap: max(gap, 0), lambda gap: float(gap > 0)])
def test_a_constraint_without_a_margin_steers_too(unmet):
    def simulate(design):
        return bowls(design) | {"unmet": unmet(1.1 - design["b"] - design["c"])}

    constrained = problem(simulate, constraints=[sc.Constraint("unmet", upper=0)])
    result = sc.optimize(constrained, budget=60)
    sampled = sc.optimize(constrained, budget=60, strategy="sobol")
    assert volume(result) > 1.05 * volume(sampled)
    assert result.predictions["unmet"].dropna().iloc[-20:].min() >= 0


def test_an_extension_explores_again_and_buys_no_coarse_run_in_vain(tmp_path, monkeypatch):
    expected, beta = batch.BatchSelector._hypervolume, []

    def noting(self, criterion, *given):
        beta.append(given[0])
        return expected(self, criterion, *given)

    monkeypatch.setattr(batch.BatchSelector, "_hypervolume", noting)
    for budget in (30, 31, 32, 33):
        trials = sc.optimize(with_coarse(biased, 0.07), budget=budget, out=tmp_path).trials
        assert trials["fidelity"].iloc[-1] == "full"
    beta.clear()
    sc.optimize(with_coarse(biased, 0.07), budget=70, out=tmp_path)
    assert max(beta) == 3


def test_one_batch_for_the_whole_budget_claims_no_saving():
    with pytest.warns(UserWarning, match="no surrogate is used"):
        result = sc.optimize(problem(), budget=40, batch_size=50)
    assert result.timing.break_even_s is None


@pytest.mark.parametrize(
    ("options", "message"),
    [({"trust": "no"}, "trust must be true or false"), ({"initial": 1}, "at least 4")],
)
def test_wrong_options_are_named(options, message):
    with pytest.raises(sc.UsageError, match=message):
        sc.optimize(problem(), budget=10, strategy_options=options)
