"""What a planner needs of the hybrid search, on problems with answers on paper."""

import numpy as np
import pytest

import surrogate_cec as sc
from surrogate_cec.search.hybrid.noise import denoised
from surrogate_cec.search.protocol import History, Task

ONE = [sc.Objective("cost")]


def plant(design):
    """A load of 10 kW. The cheapest supply is 9.9 kW of grid; the cleanest has 30 kW of PV too."""
    own = min(design["pv_kw"], 30) / 5
    return {
        "capex": 100 * design["grid_kw"] + 900 * design["pv_kw"] + 20 * design["idle_kw"] ** 0.9,
        "co2": 10 - own + 0.01 * design["pv_kw"],
        "unserved": max(1 - design["grid_kw"] / 10, 0),
    }


def test_it_reaches_both_ends_without_slivers_or_idle_devices():
    problem = sc.Problem(
        variables=[sc.Real(name, 0, 100, size=True) for name in ("grid_kw", "pv_kw", "idle_kw")],
        objectives=[sc.Objective("capex"), sc.Objective("co2")],
        constraints=[sc.Constraint("unserved", upper=0.01)],
        simulate=plant,
    )
    result = sc.optimize(problem, budget=90)
    sizes = result.trials[problem.variable_names]
    assert ((sizes == 0) | (sizes >= 2 - 1e-9)).all(axis=None)
    assert result.front["capex"].min() < 1.1 * 990
    assert result.front["co2"].min() < 1.02 * 4.3
    assert (result.front["idle_kw"] == 0).mean() > 0.8


def test_one_objective_does_not_stall_beside_its_optimum():
    problem = sc.Problem(
        variables=[sc.Real(name, 0, 1) for name in "abc"],
        objectives=ONE,
        simulate=lambda design: {"cost": sum((value - 0.37) ** 2 for value in design.values())},
    )
    assert sc.optimize(problem, budget=70).front["cost"].iloc[0] < 1e-4


def test_a_widened_bound_is_explored():
    def simulate(design):
        valleys = 1 + (design["a"] - 0.5) ** 2, 6 * (design["a"] - 1.7) ** 2
        return {"cost": min(valleys) + (design["b"] - 0.5) ** 2}

    def problem(high):
        variables = [sc.Real("a", 0, high), sc.Real("b", 0, 1)]
        return sc.Problem(variables=variables, objectives=ONE, simulate=simulate)

    earlier = sc.optimize(problem(1), budget=30)
    assert sc.optimize(problem(2.5), budget=20, start_from=earlier).front["cost"].iloc[0] < 0.1


def test_a_formula_is_predicted_exactly_and_rules_hold():
    problem = sc.Problem(
        variables=[sc.Real("a", 0, 1, size=True), sc.Real("rate", 1e-4, 1, log=True)],
        variable_constraints=["a + rate <= 0.9"],
        formulas={"cost": "exp(3 * a) + sqrt(rate)"},
        objectives=[*ONE, sc.Objective("loss")],
        simulate=lambda design: {"loss": (1 - design["a"]) * abs(np.log(100 * design["rate"]))},
    )
    result = sc.optimize(problem, budget=30)
    said, trials = result.predictions, result.trials
    assert len(said) == 20
    assert said["cost"].to_numpy() == pytest.approx(trials.loc[said.index, "cost"].to_numpy())
    assert (trials["a"] + trials["rate"] <= 0.9 + 1e-9).all()


def test_the_surrogates_mean_is_nearer_the_truth_than_the_draws():
    rng = np.random.default_rng(0)
    x, none = rng.random((80, 2)), np.zeros(80, dtype=bool)
    true = np.sin(3 * x[:, :1]) + x[:, 1:]
    f = true + rng.normal(0, 0.3, true.shape)
    history = History(x=x, f=f, g=f[:, :0], ok=~none, pending=none, coarse=none, imported=none)
    space = sc.Problem(variables=[sc.Real(name, 0, 1) for name in "ab"], objectives=ONE).space
    means = denoised(Task(space=space, objectives=1, noisy=True), history)
    assert np.abs(means - true).mean() < 0.5 * np.abs(f - true).mean()


def test_a_noisy_search_repeats_designs_near_the_true_optimum():
    rng = np.random.default_rng(0)
    problem = sc.Problem(
        variables=[sc.Real(name, 0, 1) for name in "ab"],
        objectives=ONE,
        simulate=lambda d: {"cost": np.hypot(d["a"] - 0.3, d["b"] - 0.6) + rng.normal(0, 0.1)},
        noisy=True,
    )
    result = sc.optimize(problem, budget=80)
    assert result.trials[:60].duplicated(["a", "b"]).any()
    best = result.front.iloc[0]
    assert np.hypot(best["a"] - 0.3, best["b"] - 0.6) < 0.12
