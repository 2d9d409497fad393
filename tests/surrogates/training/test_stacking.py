import numpy as np
import pytest
from sklearn.metrics import r2_score

import surrogate_cec as sc
from surrogate_cec.surrogates.training.stacking import stack_weights


def test_independent_errors_are_weighted_by_their_inverse_variance():
    noise = np.random.default_rng(0).normal(size=(3, 4000, 1))
    weights = stack_weights(noise * np.array([1, 2**0.5, 30])[:, None, None], np.ones(1))
    assert weights[:, 0] == pytest.approx([2 / 3, 1 / 3, 0], abs=0.02)


def test_the_first_exact_model_answers_alone():
    errors = np.random.default_rng(0).normal(size=(3, 50, 1)) * [[[1]], [[1e-9]], [[1e-12]]]
    assert stack_weights(errors, np.ones(1))[:, 0].tolist() == [0, 1, 0]


def test_the_stack_is_the_weighted_mean_and_its_intervals_hold(model, fresh):
    parts = [model.using(name).predict(fresh) * shares for name, shares in model.weights.items()]
    predicted, (lower, upper) = model.predict(fresh), model.predict_interval(fresh)
    assert (model.weights > 0).sum(axis=1).max() > 1
    assert predicted.to_numpy() == pytest.approx(sum(parts).to_numpy(), abs=1e-6)
    assert 0.8 < fresh["yield"].between(lower["yield"], upper["yield"]).mean() < 0.985
    assert r2_score(fresh["unserved"], predicted["unserved"]) > 0.97


def test_what_was_learned_is_said_in_words(model, data):
    lines = model.explain()
    assert lines["cost"] == "Matches every held-out row. Mainly rises with pv_kw, packs."
    assert "falls with" in lines["unserved"]
    shuffled = data.assign(cost=np.random.default_rng(0).permutation(data["cost"]))
    assert sc.train(shuffled, model="mlr").explain()["cost"].startswith("Not learned")
