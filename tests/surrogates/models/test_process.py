import numpy as np
import pytest
from scipy.optimize import approx_fprime
from sklearn.metrics import r2_score

from surrogate_cec.surrogates.models import make_regressor
from surrogate_cec.surrogates.models.gp import process, warped

RNG = np.random.default_rng(0)
X, NEW, Y = RNG.random((20, 4)), RNG.random((7, 4)), RNG.normal(size=20)


def points(x, views):
    both = np.vstack([x, x[:, [1, 0, 3, 2]]][:views])
    return process.Points(warped.pieces(both), both[:, :3] - 0.5, views)


def some_theta(views, amplitude):
    theta = np.r_[warped.start(4, 3), [1.0] * (views - 1), [0.0] * 4 * amplitude]
    theta[5] = -2
    return theta + np.random.default_rng(1).normal(0, 0.3, len(theta))


def test_without_twins_or_amplitude_it_is_the_searchs_process():
    theta, known, new = some_theta(1, False), points(X, 1), points(NEW, 1)
    ours = process.Process(theta, True, known, Y)
    theirs = warped.WarpedGp(theta, known.pieces, Y, known.trend)
    mean, deviation = theirs.predict(new.pieces, spread=True, trend=new.trend)
    assert ours.mean(new) == pytest.approx(mean)
    assert ours.deviation(new) ** 2 == pytest.approx(deviation**2 + ours.kernel.noise)


@pytest.mark.parametrize("three_halves", [False, True])
@pytest.mark.parametrize(("views", "amplitude"), [(1, False), (1, True), (2, False), (2, True)])
def test_gradient_and_posterior_follow_from_the_covariance(views, amplitude, three_halves):
    theta, known, new = some_theta(views, amplitude), points(X, views), points(NEW, views)
    given = three_halves, known, Y, np.empty((3, 20 * views, 20 * views))
    numeric = approx_fprime(theta, lambda t: process.log_likelihood(t, *given)[0], 1e-6)
    assert process.log_likelihood(theta, *given)[1] == pytest.approx(numeric, abs=1e-3)

    posterior = process.Process(theta, three_halves, known, Y)
    kernel, constant = posterior.kernel, posterior.solved[0]
    noisy = kernel(kernel.known, kernel.known) + kernel.noise * np.eye(20)
    across = kernel(kernel.embed(new), kernel.known)
    expected = constant + across @ np.linalg.solve(noisy, Y - constant)
    assert posterior.mean(new) == pytest.approx(expected)
    variances = posterior.covariance(new).diagonal() + kernel.noise
    assert posterior.deviation(new) ** 2 == pytest.approx(variances)
    assert np.linalg.eigvalsh(posterior.covariance(new)).min() > 0


def test_a_smooth_output_gets_the_smooth_kernel_and_a_kinked_one_does_not():
    x = np.random.default_rng(0).random((260, 2))
    y = np.column_stack([np.sin(4 * x[:, 0] + x[:, 1]), np.abs(x[:, 0] - x[:, 1]) ** 0.5])
    model = make_regressor("gp")
    model.fit(x[:60], (y[:60] - y.mean(axis=0)) / y.std(axis=0))
    assert model.three_halves.tolist() == [False, True]
    assert r2_score(y[60:, 0], model.predict(x[60:])[:, 0] * y[:, 0].std() + y[:, 0].mean()) > 0.999


def test_the_amplitude_learns_where_an_output_is_calm():
    x = np.random.default_rng(0).random((80, 2))
    y = np.exp(5 * x[:, :1]) * np.sin(9 * x[:, 1:] + 6 * x[:, :1])
    model = make_regressor("ngp")
    model.fit(x, y / y.std())
    left, right = (np.column_stack([np.full(9, at), np.linspace(0, 1, 9)]) for at in (0.1, 0.9))
    assert model.spread(right).mean() > 5 * model.spread(left).mean()
