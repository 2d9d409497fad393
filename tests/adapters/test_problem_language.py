"""Other libraries' optimisers keep to what a problem allows, and outlive a failed simulation."""

import math

import numpy as np
import optuna
import pytest
import torch
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.optimize import minimize

import surrogate_cec as sc
from surrogate_cec.adapters import to_botorch, to_optuna, to_pymoo, to_sklearn

optuna.logging.set_verbosity(optuna.logging.ERROR)


def run(design):
    return {"loss": math.log10(design["rate"]) + design["a"] + design["pipe"] / 50}


def stated(simulate=run):
    return sc.Problem(
        variables=[
            sc.Choice("cell", ["lfp", "nmc"], when="kwh > 0"),
            sc.Real("rate", 1e-6, 1e-1, log=True),
            sc.Real("kwh", 0, 100, min_size=5, step=2.5),
            sc.Choice("pipe", [50, 25, 32]),
            sc.Real("a", 0, 1),
            sc.Real("b", 0, 1),
        ],
        variable_constraints=["a + b == 1"],
        formulas={"capex": "400 * kwh + pipe"},
        objectives=[sc.Objective("loss"), sc.Objective("capex")],
        simulate=simulate,
    )


def optuna_study(problem, trials):
    objective, sampler = to_optuna(problem), optuna.samplers.RandomSampler(seed=0)
    study = optuna.create_study(directions=objective.directions, sampler=sampler)
    study.optimize(objective, n_trials=trials)
    return study


def test_optuna_gets_scales_and_conditions_and_simulates_only_allowed_designs():
    seen = []
    problem = stated(lambda design: seen.append(design) or run(design))
    trials = optuna_study(problem, 30).trials
    assert [each.user_attrs["design"] for each in trials] == seen
    assert all(problem.check(design) == design for design in seen)
    assert [("cell" in each.params) for each in trials] == [d["kwh"] > 0 for d in seen]
    assert [each.values[1] for each in trials] == [400 * d["kwh"] + d["pipe"] for d in seen]
    assert 1e-5 < np.median([design["rate"] for design in seen]) < 1e-2


def test_pymoo_simulates_only_allowed_designs_and_gives_those_back():
    seen = []
    problem = stated(lambda design: seen.append(design) or run(design))
    adapted = to_pymoo(problem)
    found = minimize(adapted, NSGA2(pop_size=10), ("n_gen", 3), seed=0)
    assert all(problem.check(design) == design for design in seen)
    designs = adapted.designs(found.X)
    assert all(design in seen for design in designs.to_dict("records"))
    assert found.F[:, 1].tolist() == (400 * designs["kwh"] + designs["pipe"]).tolist()


@pytest.mark.parametrize("bad", [{"y": math.nan, "g": math.nan}, {"y": -math.inf, "g": 0}, {}, 0])
def test_a_failed_simulation_fails_its_trial_alone(bad):
    problem = sc.Problem(
        variables=[sc.Real("x", 0, 1)],
        objectives=[sc.Objective("y")],
        constraints=[sc.Constraint("g", upper=1)],
        simulate=lambda d: {"y": d["x"], "g": 0} if d["x"] < 0.6 else bad | {},
    )
    trials = optuna_study(problem, 8).trials
    failed = [each.state.name == "FAIL" and bool(each.user_attrs["error"]) for each in trials]
    assert failed == [each.params["x"] >= 0.6 for each in trials]
    assert 0 < sum(failed) < 8
    with pytest.warns(UserWarning, match="failed simulation"):
        f, g = to_pymoo(problem).evaluate(np.array([[0.5], [0.9]]))
    assert np.hstack([f, g]).tolist() == [[0.5, -1], [1e30, 1e30]]


def test_a_surrogate_keeps_scales_and_formulas_in_botorch_and_scikit_learn():
    problem = stated()
    model = sc.train(sc.make_dataset(problem, samples=60), model="mlr")
    values = np.array([[1, 2e-6, 10, 1, 0.3, 0.7]])
    assert to_sklearn(model, outputs="capex").predict(values) == pytest.approx([4025])
    adapted, x = to_botorch(model, outputs="loss"), torch.tensor(values, requires_grad=True)
    adapted.posterior(x).mean.sum().backward()
    assert x.grad[0, 1] == pytest.approx(1 / (2e-6 * math.log(10)), rel=0.1)
    [design] = adapted.designs(torch.tensor([[1, 0.01, 1, 1.2, 0.5, 0.7]])).to_dict("records")
    assert problem.check(design) == design
    assert (design["cell"], design["kwh"], design["pipe"]) == ("lfp", 0, 25)
