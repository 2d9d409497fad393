import numpy as np
import pytest
import torch
from gpytorch.mlls import ExactMarginalLogLikelihood
from scipy.optimize import approx_fprime

from surrogate_cec.surrogates.models.gp import matern
from surrogate_cec.surrogates.models.gp.exact import ExactGp

RNG = np.random.default_rng(0)
X, FRESH = RNG.random((60, 4)), RNG.random((40, 4))
WORK = np.empty((3, 60, 60))


def truth(x):
    return np.column_stack([np.sin(5 * x[:, 0]) + x[:, 1], 4 * (x[:, 2] - 0.5) * x[:, 3]])


@pytest.fixture(scope="module", params=[1, 2])
def model(request):
    model = ExactGp(quick=True)
    model.fit(X, truth(X)[:, : request.param])
    return model


def test_learns_smooth_outputs_and_which_features_matter(model):
    assert model.predict(FRESH) == pytest.approx(truth(FRESH)[:, : model.y.shape[1]], abs=0.05)
    assert model.theta[0, 0] + 2 < model.theta[0, 2:4].min()


def test_posterior_is_botorchs(model):
    posterior = model.to_botorch().posterior(torch.tensor(FRESH), observation_noise=True)
    assert model.predict(FRESH) == pytest.approx(posterior.mean.detach().numpy(), abs=1e-5)
    assert model.spread(FRESH) ** 2 == pytest.approx(posterior.variance.detach().numpy(), rel=1e-2)


def test_likelihood_is_gpytorchs(model):
    theirs = model.to_botorch().train()
    marginal = ExactMarginalLogLikelihood(theirs.likelihood, theirs).likelihood
    expected = marginal(theirs(*theirs.train_inputs)).log_prob(theirs.train_targets).sum().item()
    ours = sum(
        matern.log_likelihood(t, X, y, WORK)[0] for t, y in zip(model.theta, model.y.T, strict=True)
    )
    assert ours == pytest.approx(expected, rel=1e-4)


def test_gradient_matches_finite_differences():
    theta, y = np.array([-0.5, 0.2, 1.0, 0.0, 0.3, -4.0]), truth(X)[:, 0]
    numeric = approx_fprime(theta, lambda t: matern.log_likelihood(t, X, y, WORK)[0], 1e-6)
    assert matern.log_likelihood(theta, X, y, WORK)[1] == pytest.approx(numeric, abs=1e-3)


def test_left_out_predictions_match_refitting():
    theta, y = np.array([-0.5, 0.2, 1.0, 0.0, 0.3, -6.0]), truth(X)
    kernel, points = matern.Kernel(*np.exp(theta[-2:])), matern.Points(matern.stretched(X, theta))
    shortcut = matern.Posterior(kernel, points, y[:, 0]).left_out(y)
    others = matern.Posterior(kernel, points.part(slice(1, None)), y[1:, 1])
    refitted = others.mean(points.part(slice(1)), np.empty((3, 1, 59)))
    assert shortcut[0, 1] == pytest.approx(refitted[0], abs=5e-3)


def test_repeated_rows_and_a_constant_output_do_no_harm():
    model = ExactGp(quick=True)
    model.fit(np.vstack([X[:10]] * 3), np.zeros((30, 2)))
    assert model.predict(FRESH) == pytest.approx(0, abs=1e-9)
    assert (model.spread(FRESH) > 0).all()
