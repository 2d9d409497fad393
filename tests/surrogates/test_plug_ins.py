"""Every plug-in is run by the real library."""

import json
from pathlib import Path

import numpy as np
import onnx
import onnxruntime
import optuna
import pytest
import torch
from botorch.acquisition import LogExpectedImprovement, qLogNoisyExpectedImprovement
from botorch.acquisition.objective import ScalarizedPosteriorTransform
from botorch.optim import optimize_acqf
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.optimize import minimize
from sklearn.base import clone, is_regressor
from sklearn.inspection import partial_dependence, permutation_importance
from sklearn.model_selection import cross_val_score

import surrogate_cec as sc
from surrogate_cec.adapters import to_botorch, to_onnx, to_optuna, to_pymoo, to_sklearn
from surrogate_cec.surrogates.models import MODELS

STORED = Path(__file__).parents[1] / "stored"


@pytest.fixture(scope="module")
def values(model, fresh):
    designs = fresh[model.problem.variable_names]
    return designs.assign(cell=designs["cell"] == "nmc").to_numpy(dtype=float)


def test_pymoo_finds_designs_that_the_simulator_confirms(model, plant):
    problem = to_pymoo(model)
    found = minimize(problem, NSGA2(pop_size=30), ("n_gen", 20), seed=0)
    designs = problem.designs(found.X)
    predicted = model.predict(designs)
    assert np.allclose(found.F, predicted[["cost", "yield"]] * [1, -1])
    assert np.allclose(found.G[:, 0], predicted["unserved"] - 0.2)
    assert not problem.elementwise
    assert max(plant.simulate(each)["unserved"] for each in designs.to_dict("records")) < 0.25


def test_pymoo_can_have_the_simulator_itself(plant, fresh, values):
    f = to_pymoo(plant).evaluate(values[:5], return_values_of=["F"])
    assert np.allclose(f, fresh[["cost", "yield"]][:5] * [1, -1])


def test_optuna_keeps_signs_and_constraints(model):
    objective = to_optuna(model)
    study = optuna.create_study(
        directions=objective.directions, sampler=optuna.samplers.NSGAIISampler(seed=0)
    )
    study.optimize(objective, n_trials=60)
    assert objective.directions == ["minimize", "maximize"]
    assert any(trial.user_attrs["outputs"]["unserved"] > 0.2 for trial in study.trials)
    for trial in study.best_trials:
        predicted = model.predict(trial.params).iloc[0]
        assert trial.values == pytest.approx([predicted["cost"], predicted["yield"]])
        assert predicted["unserved"] <= 0.2


def test_scikit_learn_inspects_the_regressor(model, fresh, values):
    regressor = to_sklearn(model, outputs="cost")
    assert is_regressor(regressor)
    assert np.allclose(to_sklearn(model).predict(values), model.predict(fresh))
    assert regressor.score(fresh, fresh["cost"]) == pytest.approx(1)
    importance = permutation_importance(regressor, values, fresh["cost"], n_repeats=2)
    assert np.argsort(importance.importances_mean).tolist() == [1, 3, 2, 0]
    curve = partial_dependence(regressor, values[:50], [0], grid_resolution=5)
    slopes = np.diff(curve["average"][0]) / np.diff(curve["grid_values"][0])
    assert slopes == pytest.approx(900)


def test_scikit_learn_refits_a_clone_and_leaves_the_surrogate_alone(data, fresh, values):
    regressor = to_sklearn(sc.train(data, model="mlr"), outputs="cost")
    assert cross_val_score(regressor, values, fresh["wear"], cv=2).min() > 0.9
    doubled = clone(regressor).fit(values, 2 * fresh["cost"])
    assert doubled.predict(values) == pytest.approx(2 * regressor.predict(values))


def test_the_botorch_posterior_has_the_prediction_and_the_interval(model, fresh, values):
    posterior = to_botorch(model).posterior(torch.tensor(values[:6]).reshape(2, 3, 4))
    lower, upper = model.predict_interval(fresh[:6])
    assert np.allclose(posterior.mean.reshape(6, 3), model.predict(fresh[:6]))
    width = 2 * 1.6448536 * posterior.variance.sqrt().reshape(6, 3)
    assert np.allclose(width[:, 1], (upper - lower)["yield"], rtol=1e-3)
    assert posterior.rsample(torch.Size([5])).shape == (5, 2, 3, 3)


@pytest.mark.parametrize("name", ["mlr", "dnn", "gp", "trees"])
def test_botorch_gradients_are_near_the_true_ones(model, name):
    x = torch.tensor([[60.0, 30, 20, 0]], dtype=torch.double, requires_grad=True)
    to_botorch(model.using(name), outputs="cost").posterior(x).mean.sum().backward()
    assert x.grad[0, 0].item() == pytest.approx(900, rel=1e-6 if name == "mlr" else 0.5)


def test_botorch_optimises_an_acquisition_function(model):
    bridge = to_botorch(model.using("gp"), outputs=["yield", "unserved"])
    first = ScalarizedPosteriorTransform(torch.tensor([1.0, 0.0], dtype=torch.double))
    torch.manual_seed(0)
    search = {"bounds": bridge.bounds, "num_restarts": 2, "raw_samples": 32}
    gain = LogExpectedImprovement(bridge, best_f=20.0, posterior_transform=first)
    best, _ = optimize_acqf(gain, q=1, **search)
    assert bridge.posterior(best).mean[0, 0] > 60
    batch = qLogNoisyExpectedImprovement(bridge.subset_output([0]), X_baseline=bridge.bounds)
    assert optimize_acqf(batch, q=2, **search, options={"maxiter": 5})[0].shape == (2, 4)


@pytest.mark.parametrize("name", [*MODELS, "stack"])
def test_onnxruntime_gives_the_same_predictions(model, fresh, values, tmp_path, name):
    view = model if name == "stack" else model.using(name)
    onnx.checker.check_model(to_onnx(view, tmp_path / "model.onnx"), full_check=True)
    session = onnxruntime.InferenceSession(
        tmp_path / "model.onnx", providers=["CPUExecutionProvider"]
    )
    [outputs] = session.run(None, {"designs": values.astype(np.float32)})
    assert np.allclose(outputs, view.predict(fresh), rtol=1e-4, atol=1e-4)
    assert json.loads(session.get_modelmeta().custom_metadata_map["outputs"]) == list(view.chosen)


def test_onnxruntime_runs_the_residual_layers_of_a_full_fit(data, values):
    model = sc.train(data[:16], model="dnn", outputs="cost")
    session = onnxruntime.InferenceSession(
        to_onnx(model).SerializeToString(), providers=["CPUExecutionProvider"]
    )
    [outputs] = session.run(None, {"designs": values.astype(np.float32)})
    assert np.allclose(outputs, model.predict_values(values), rtol=1e-4)


def assert_onnx_agrees(model, values):
    exported = to_onnx(model)
    onnx.checker.check_model(exported, full_check=True)
    session = onnxruntime.InferenceSession(exported.SerializeToString())
    found = session.run(None, {"designs": values.astype(np.float32)})
    curves = [model.curve_values(name, values, 0.9)[0] for name in model.curves]
    for ours, theirs in zip([model.predict_values(values), *curves], found, strict=True):
        assert np.allclose(theirs, ours, rtol=1e-4, atol=1e-4)


def test_onnx_keeps_conditions_formulas_curves_and_the_coarse_model(stated_model):
    values = stated_model.rows.values.copy()
    values[:, 3] = 1  # a cell, also where there is no battery
    assert_onnx_agrees(stated_model, values)
    stacked = sc.load_surrogate(STORED / "model-2-stacked")
    assert_onnx_agrees(stacked, stacked.rows.values * 0.9)


def test_onnx_computes_every_kind_of_expression():
    texts = [
        "abs(-x) + sqrt(x) + exp(x) + log(x) + log10(x) + log2(x) + sin(x) + cos(x) + tan(x / 4)",
        "floor(x) - ceil(x) / 3 + min(x, 1, n) * max(x, n) + n % 3 + 2 ** x",
        "(x <= 0.3) + 2 * (x < 0.3) + 4 * (x >= 0.7) + 8 * (x != 0.9) + 16 * (x > 1.1)",
        "1 * (not n in (1, 2) and (kind == 'a' or x > 1))",
    ]
    problem = sc.Problem(
        variables=[
            sc.Real("x", 0.1, 2, step=0.1),
            sc.Integer("n", 0, 7, when="x > 0.2"),
            sc.Choice("kind", ["a", "b"], when="n < 5"),
        ],
        formulas={f"f{i}": text for i, text in enumerate(texts)},
        objectives=[sc.Objective(f"f{i}") for i in range(len(texts))],
        simulate=lambda design: {},
    )
    model = sc.train(sc.make_dataset(problem, samples=80), model="mlr")
    assert_onnx_agrees(model, np.where([False, False, True], 1, model.rows.values))


def test_mistakes_name_the_way_out(model, plant):
    with pytest.raises(sc.UsageError, match="gp of a model of format 1"):
        to_onnx(sc.load_surrogate(STORED / "model-1").using("gp"))
    with pytest.raises(sc.UsageError, match="Did you mean 'cost'"):
        to_sklearn(model, outputs="costs")
    with pytest.raises(sc.UsageError, match="not Problem"):
        to_botorch(plant)
