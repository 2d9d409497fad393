import numpy as np
import pytest
from scipy.optimize import approx_fprime

from surrogate_cec.surrogates.models.gp import matern, warped


def test_the_likelihoods_gradient_matches_finite_differences():
    rng = np.random.default_rng(0)
    x = rng.random((30, 3))
    given = (warped.pieces(x), np.sin(5 * x[:, 0]) + x[:, 1], np.empty((3, 30, 30)), x[:, 1:] ** 2)
    theta = np.r_[0.1, -0.3, 0.5, 0.2, -4, rng.normal(0, 0.5, 17)]
    numeric = approx_fprime(theta, lambda t: warped.log_likelihood(t, *given)[0], 1e-6)
    assert warped.log_likelihood(theta, *given)[1] == pytest.approx(numeric, abs=2e-3)


@pytest.mark.parametrize("with_trend", [False, True])
def test_unwarped_it_is_scikit_learns_process(with_trend):
    from sklearn.gaussian_process import GaussianProcessRegressor, kernels

    rng = np.random.default_rng(0)
    x, new, y = rng.random((30, 2)), rng.random((9, 2)), rng.standard_normal(30)
    kernel = 2 * kernels.Matern([0.3, 0.8], nu=1.5)
    theta = warped.unwarped(np.log([0.3 * np.sqrt(5 / 3), 0.8 * np.sqrt(5 / 3), 2, 0.01]))
    if with_trend:
        kernel, theta = kernel + 3 * kernels.DotProduct(0, "fixed"), np.r_[theta, np.log([3, 3])]
    theirs = GaussianProcessRegressor(kernel, alpha=0.01, optimizer=None).fit(x, y)
    ours = warped.WarpedGp(theta, warped.pieces(x), y, x if with_trend else None)
    given = {"parts": warped.pieces(new), "trend": new if with_trend else None}
    mean, deviation = ours.predict(**given, spread=True)
    assert deviation == pytest.approx(theirs.predict(new, return_std=True)[1], rel=1e-6)
    assert mean == pytest.approx(ours.predict(**given, spread=False)[0])


def test_the_warp_rises_without_a_kink_also_beyond_the_range():
    x = np.linspace(-1, 2, 3001)[:, None]
    assert warped.warp(x, warped.start(1)) == pytest.approx(x)
    slope = np.diff(warped.warp(x, np.r_[0, 0, 0, np.log([1, 3, 0.2, 2, 0.5])])[:, 0]) * 1000
    assert slope[[0, 1300, 1500, -1]] == pytest.approx([1, 3, 0.2, 0.5], abs=0.01)
    assert np.abs(np.diff(slope)).max() < 0.02


def test_warping_learns_a_threshold_better():
    rng = np.random.default_rng(0)
    x, new = rng.random((60, 3)), rng.random((200, 3))

    def truth(x):
        return np.tanh(20 * (x[:, 0] - 0.7)) * (1 + x[:, 1])

    parts = warped.pieces(x)
    learned = warped.refine(warped.start(3), parts, truth(x), 60)
    straight = warped.unwarped(matern.refine(matern.prior(3)[0], x, truth(x), 60))
    models = (warped.WarpedGp(theta, parts, truth(x)) for theta in (learned, straight))
    errors = [abs(m.predict(warped.pieces(new), spread=False)[0] - truth(new)) for m in models]
    assert errors[0].mean() < 0.75 * errors[1].mean()
