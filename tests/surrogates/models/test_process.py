import numpy as np
import pytest
from scipy.optimize import approx_fprime
from sklearn.gaussian_process.kernels import Matern
from sklearn.metrics import r2_score

from surrogate_cec.surrogates.models import make_regressor
from surrogate_cec.surrogates.models.gp import warped

RNG = np.random.default_rng(0)
X, NEW, Y = RNG.random((20, 4)), RNG.random((7, 4)), RNG.normal(size=20)


def columns(x, views):
    both = np.vstack([x, x[:, [1, 0, 3, 2]]][:views])
    return warped.pieces(both), both[:, :3] - 0.5


def some_theta(form):
    theta = np.r_[warped.start(4, 3), [1.0] * (form.views - 1), [0.0] * 4 * form.amplitude]
    theta[5] = -2
    return theta + np.random.default_rng(1).normal(0, 0.3, len(theta))


def written_out(theta, form):
    """The covariance of X and NEW, from scikit-learn's kernel and the definitions."""
    given, (parts, trend) = warped.split(theta, 4, form), columns(np.vstack([X, NEW]), form.views)
    w, nu = (parts @ given.steepness)[:, :, 0].T, 1.5 if form.three_halves else 2.5
    smooth = given.kernel.signal * Matern(np.exp(theta[:4]) * np.sqrt(2 * nu / 5), nu=nu)(w)
    if form.amplitude:
        known = np.tile(np.arange(27) < 20, form.views)
        logs = (w - w[known].mean(axis=0)) @ given.slopes
        amplitude = np.exp(logs.clip(logs[known].min(), logs[known].max()))
        smooth *= np.outer(amplitude, amplitude)
    blocks = (smooth + trend * given.deviations**2 @ trend.T).reshape(form.views, 27, -1, 27)
    alike = np.where(np.eye(form.views), 1, given.kernel.between_views)
    return np.einsum("uivj,uv->ij", blocks, alike / form.views)


@pytest.mark.parametrize("three_halves", [False, True])
@pytest.mark.parametrize(("views", "amplitude"), [(1, False), (1, True), (2, False), (2, True)])
def test_gradient_and_posterior_follow_from_the_covariance(views, amplitude, three_halves):
    form = warped.Form(views, amplitude, three_halves)
    theta, (parts, trend), (new, new_trend) = (
        some_theta(form),
        columns(X, views),
        columns(NEW, views),
    )
    given = parts, Y, np.empty((3, 20 * views, 20 * views)), trend, form
    numeric = approx_fprime(theta, lambda t: warped.log_likelihood(t, *given)[0], 1e-6)
    assert warped.log_likelihood(theta, *given)[1] == pytest.approx(numeric, abs=1e-3)

    process, prior = warped.WarpedGp(theta, parts, Y, trend, form), written_out(theta, form)
    weights = np.linalg.solve(prior[:20, :20] + process.kernel.noise * np.eye(20), prior[:20, 20:])
    constant, left = process.posterior.constant, prior[20:, 20:] - prior[20:, :20] @ weights
    for spread in (False, True):
        mean, deviation = process.predict(new, spread=spread, trend=new_trend)
        assert mean == pytest.approx(constant + (Y - constant) @ weights)
    assert deviation**2 == pytest.approx(left.diagonal())
    covariance = process.posterior.covariance(process.points(new, new_trend))
    assert covariance == pytest.approx(left, abs=1e-8)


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
