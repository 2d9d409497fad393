import copy
from dataclasses import replace

import numpy as np
import pytest
from scipy import stats
from sklearn.datasets import make_friedman1
from sklearn.ensemble import ExtraTreesRegressor
from sklearn.metrics import r2_score

from surrogate_cec import UsageError
from surrogate_cec.surrogates.models import MODELS, make_regressor, trees
from surrogate_cec.surrogates.models.gp import model as gp
from surrogate_cec.surrogates.models.neural import training as network_training
from surrogate_cec.surrogates.models.neural.architecture import Architecture
from surrogate_cec.surrogates.models.plateaus import hard_limits


@pytest.fixture(scope="module")
def friedman():
    """Friedman's (1991) first test function, and a step."""
    x, y = make_friedman1(800, n_features=6, random_state=0)
    y = np.column_stack([y, (x[:, 0] > 0.4) + 0.3 * x[:, 1]])
    return x, (y - y.mean(axis=0)) / y.std(axis=0)


@pytest.mark.parametrize("name", MODELS)
def test_a_model_learns_repeats_and_is_restored_from_its_arrays(name, friedman):
    x, y = friedman
    first, second = (make_regressor(name, seed=3, quick=True) for _ in range(2))
    first.fit(x[:200], y[:200])
    second.fit(x[:200], y[:200])
    restored = type(first).from_arrays(first.arrays())

    least = {"mlr": 0.7, "trees": 0.88, "powerlaw": 0.75}.get(name, 0.97)
    assert r2_score(y[200:, 0], first.predict(x[200:])[:, 0]) > least
    assert (first.spread(x) > 0).all()
    for other in (second, restored):
        assert np.array_equal(other.predict(x), first.predict(x))
        assert np.array_equal(other.spread(x), first.spread(x))


@pytest.mark.parametrize("name", MODELS)
@pytest.mark.parametrize("rows", [2, 12])
def test_few_rows_and_constant_columns_give_finite_answers(name, rows):
    x = np.column_stack([np.linspace(0, 1, rows), np.zeros(rows)])
    model = make_regressor(name, quick=True)
    model.fit(x, np.zeros((rows, 1)))
    assert model.predict(x + 0.1) == pytest.approx(np.zeros((rows, 1)), abs=1e-6)
    assert np.isfinite(model.spread(x + 0.1)).all()


def test_an_unknown_model_is_named():
    with pytest.raises(UsageError, match="Did you mean 'trees'"):
        make_regressor("tree")


def test_mlr_agrees_with_least_squares_and_its_textbook_interval():
    rng = np.random.default_rng(0)
    x = rng.random((400, 1))
    y = 3 * x + rng.normal(0, 0.1, x.shape)
    model, line = make_regressor("mlr"), stats.linregress(x[:, 0], y[:, 0])
    model.fit(x, y)
    far = np.array([[10.0]])
    assert model.predict(far).item() == pytest.approx(line.intercept + 10 * line.slope, rel=1e-3)
    residual = (y - line.intercept - line.slope * x).std(ddof=2)
    expected = np.hypot(residual, line.stderr * (10 - x.mean()))
    assert model.spread(far).item() == pytest.approx(expected, rel=0.01)


def test_mlr_spreads_as_its_errors_do_when_the_rows_pass_the_features():
    rng = np.random.default_rng(0)
    x, y = rng.random((560, 50)), rng.normal(size=(560, 1))
    for rows in (45, 60):
        model = make_regressor("mlr")
        model.fit(x[:rows], y[:rows])
        scores = (model.predict(x[60:]) - y[60:]) / model.spread(x[60:])
        assert scores.std() == pytest.approx(1, abs=0.25)


def test_trees_beat_extra_trees_on_a_slope_and_a_network_on_a_step(friedman):
    x, y = friedman
    scores = {}
    peer = ExtraTreesRegressor(random_state=0)
    for name, model in (
        ("trees", make_regressor("trees")),
        ("nn", make_regressor("nn")),
        ("", peer),
    ):
        model.fit(x[:300], y[:300])
        scores[name] = np.median(np.abs(model.predict(x[300:]) - y[300:]), axis=0)
    assert scores["trees"][0] < scores[""][0]
    assert scores["trees"][1] < scores["nn"][1]


def test_the_power_law_finds_a_ratio_of_sums_beyond_the_rows():
    x = np.random.default_rng(0).random((2150, 5)) ** 2
    y = (1 + x[:, :1] + 2 * x[:, 1:2]) / (0.02 + x[:, 2:].sum(axis=1, keepdims=True))
    y = np.minimum(y, 2 * y[:60].max())  # as far as it goes beyond them
    scores = {}
    for name, sign in (("powerlaw", 1), ("powerlaw", -1), ("gp", 1)):
        model = make_regressor(name)
        model.fit(x[:60], sign * y[:60] / y[:60].std())
        scores[name, sign] = r2_score(y[60:], sign * model.predict(x[60:]) * y[:60].std())
    assert scores["powerlaw", 1] == pytest.approx(scores["powerlaw", -1])
    assert scores["powerlaw", 1] > max(0.8, scores["gp", 1])


def test_trees_refuse_arrays_that_would_read_out_of_bounds(friedman):
    x, y = friedman
    model = make_regressor("trees", quick=True)
    model.fit(x[:50], y[:50])
    arrays = model.arrays()
    with pytest.raises(ValueError, match="do not fit"):
        trees.BoostedTrees.from_arrays(arrays | {"leaves": arrays["leaves"][:, :, :-1]})
    with pytest.raises(ValueError, match="does not exist"):
        model.predict(x[:, :1])


def test_the_approximate_process_gains_from_rows_beyond_its_inducing_points(friedman, monkeypatch):
    x, y = friedman
    monkeypatch.setattr(gp, "_MOST_TUNED", 100)
    monkeypatch.setattr(gp, "_MOST_EXACT", 50)
    model = make_regressor("gp")
    model.fit(x[:600], y[:600, :1])
    few = copy.copy(model)
    few.condition(x[:50], y[:50, :1], model.theta, model.three_halves)
    errors = [np.std(each.predict(x[600:]) - y[600:, :1]) for each in (model, few)]
    assert len(model.arrays()["x"]) == 50
    assert errors[0] < min(0.7 * errors[1], 0.1)


def test_early_stopping_keeps_a_network_from_learning_noise():
    rng = np.random.default_rng(0)
    x, noise = rng.normal(size=(160, 5)), rng.normal(size=(160, 1))
    learned = []
    for stops in (False, True):
        model = make_regressor("dnn")
        model.plan = lambda _, stops=stops: Architecture(2, (32, 32), 300, 0.03, 0.0, stops)
        model.fit(x, noise)
        learned.append(r2_score(noise, model.predict(x)))
    assert learned[0] > 0.95 > 0.7 > learned[1]


def test_sparse_relu_layers_find_a_kink_among_idle_inputs():
    x = np.random.default_rng(0).random((900, 20))
    y = 4 * np.minimum(x[:, :1], x[:, 1:2])
    sparse, dense = make_regressor("dnn"), make_regressor("dnn")
    plan = replace(sparse.plan(400), members=1)
    sparse.plan, dense.plan = lambda _: plan, lambda _: replace(plan, sparsity=0.0)
    errors = []
    for model in (sparse, dense):
        model.fit(x[:400], y[:400])
        errors.append(np.std(model.predict(x[400:]) - y[400:]))
    assert errors[0] < min(0.5 * errors[1], 0.1)
    assert np.array_equal(type(sparse).from_arrays(sparse.arrays()).predict(x), sparse.predict(x))


def test_members_watch_different_rows_and_never_learn_them():
    plan = Architecture(3, (8,), 100, 0.1, 0.0, True)
    watched, learned = network_training._split(320, plan, np.random.default_rng(0))
    assert len(watched.unique()) == watched.numel() == 60
    for own, rest in zip(watched.tolist(), learned.tolist(), strict=True):
        assert sorted(own + rest) == list(range(320))


def test_limits_are_only_those_that_the_rows_show():
    u = np.random.default_rng(0).random(1000)
    y = np.column_stack([u, np.minimum(10 * u, 7) - 3, 0.4 + 0.2 * u, 100 * u - 1])
    low, high = hard_limits(y)
    assert low.tolist() == [0, -np.inf, -np.inf, -np.inf]
    assert high.tolist() == [1, 4, np.inf, np.inf]
