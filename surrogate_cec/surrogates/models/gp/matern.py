"""One output's Gaussian process in closed form: likelihood, gradient and posterior.

This is the model that `exact_gp.botorch_model` builds. GPyTorch's automatic differentiation takes
several times as long per step, which a search that refits after every batch cannot afford.

`theta` holds logarithms: a length scale per feature, the signal variance, the noise variance.
The kernel is Matérn 5/2, or 3/2 with `three_halves`. A `trend` of (n, columns) adds its linear
kernel.
"""

from collections.abc import Callable
from functools import partial

import numpy as np
from scipy.linalg import blas, lapack
from scipy.optimize import minimize

from surrogate_cec.problem.space import Array

LENGTH_BOUNDS = (0.02, 1e3)
SIGNAL_BOUNDS = (1e-2, 1e3)
NOISE_BOUNDS = (1e-6, 2.0)


def prior(features: int) -> tuple[Array, Array]:
    """Mean and standard deviation of a normal prior on `theta`.

    Length scales grow with the root of the dimension (Hvarfner et al. 2024).
    """
    mean = np.r_[np.full(features, 0.5 * np.log(features)), 0.5, -7.0]
    return mean, np.r_[np.full(features, 1.7), 2.0, 3.0]


def _stretched(x: Array, theta: Array) -> Array:
    return (x - 0.5) * (np.sqrt(5) * np.exp(-theta[:-2]))


def correlation(a: Array, b: Array, work: Array, three_halves: bool) -> tuple[Array, Array]:
    """Three times the correlation of stretched points, and minus its derivative over the distance.

    `work` is (3, len(a), len(b)) and is overwritten: fresh memory costs more than the arithmetic.
    """
    value, slope, decay = work
    left = np.column_stack([a, np.einsum("ij,ij->i", a, a), np.ones(len(a))])
    right = np.column_stack([-2 * b, np.ones(len(b)), np.einsum("ij,ij->i", b, b)])
    np.matmul(left, right.T, out=value)
    if three_halves:
        from surrogate_cec.surrogates.models.gp import compiled

        compiled.three_halves(value, slope)
        return value, slope
    np.sqrt(np.abs(value, out=value), out=slope)
    np.exp(np.negative(slope, out=decay), out=decay)
    slope += 1
    slope *= decay
    value *= decay
    value += np.multiply(slope, 3, out=decay)
    return value, slope


def _cholesky(kernel: Array, signal: float, noise: float, out: Array, trend: Array | None) -> Array:
    """The covariance's lower factor, with more noise for as long as rounding makes it fail."""
    for extra in (0.0, 1e-5, 1e-3, 1e-1, 10.0):
        np.multiply(kernel, signal / 3, out=out)
        out.flat[:: len(out) + 1] += noise + extra
        if trend is not None and trend.size:
            blas.dsyrk(1.0, trend, beta=1.0, c=out.T, lower=True, overwrite_c=True)
        factor, failed = lapack.dpotrf(out.T, lower=True, overwrite_a=True)
        if not failed:
            return factor
    raise FloatingPointError("the covariance of a Gaussian process is not finite")


def log_likelihood(theta: Array, x: Array, y: Array, work: Array) -> tuple[float, Array]:
    """The log marginal likelihood at the best constant mean, and its gradient in `theta`."""
    z = _stretched(x, theta)
    value, by_z, by_variances = evidence(z, theta[-2:], y, work, three_halves=False)
    return value, np.r_[-(z * by_z).sum(axis=0), by_variances]


def evidence(
    z: Array,
    variances: Array,
    y: Array,
    work: Array,
    *,
    three_halves: bool,
    trend: Array | None = None,
) -> tuple[float, Array, Array]:
    """The same for stretched points `z`, with its gradients in them and in the log variances.

    Those are the signal's, the noise's, and then one for each column of `trend`.
    """
    signal, noise = np.exp(variances)
    kernel, slope = correlation(z, z, work, three_halves)
    factor = _cholesky(kernel, signal, noise, work[2], trend)
    mean, alpha = _mean_and_weights(factor, y)
    value = -0.5 * ((y - mean) @ alpha + len(y) * np.log(2 * np.pi))
    value -= np.log(factor.diagonal()).sum()

    # K⁻¹ − ααᵀ in one triangle only: the other is zero, and is counted by symmetry.
    half, _ = lapack.dpotri(factor, lower=True, overwrite_c=True)
    half = blas.dsyr(-1.0, alpha, a=half, lower=True, overwrite_a=True).T
    trace = half.trace()
    by_signal = signal * (trace / 2 - np.vdot(half, kernel) / 3)
    by_variances = np.array([by_signal, -noise * trace / 2])
    if trend is not None:
        by_trend = trend * (half.diagonal()[:, None] / 2 * trend - half @ trend)
        by_variances = np.r_[by_variances, by_trend.sum(axis=0)]
    half *= slope
    by_z = (half.sum(axis=0) + half.sum(axis=1))[:, None] * z - half @ z - half.T @ z
    return float(value), by_z * (signal / 3), by_variances


def _mean_and_weights(factor: Array, y: Array) -> tuple[float, Array]:
    solved, _ = lapack.dpotrs(factor, np.column_stack([y, np.ones(len(y))]), lower=True)
    mean = solved[:, 0].sum() / solved[:, 1].sum()
    return mean, solved[:, 0] - mean * solved[:, 1]


def refine(theta: Array, x: Array, y: Array, steps: int) -> Array:
    """Move `theta` towards its most probable value with about `steps` evaluations."""
    work = np.empty((3, len(x), len(x)))
    bounds = np.log([*[LENGTH_BOUNDS] * x.shape[1], SIGNAL_BOUNDS, NOISE_BOUNDS])
    likelihood = partial(log_likelihood, x=x, y=y, work=work)
    return maximise_posterior(
        likelihood, theta, prior(x.shape[1]), bounds, rows=len(y), steps=steps
    )


def maximise_posterior(
    likelihood: Callable[[Array], tuple[float, Array]],
    theta: Array,
    normal_prior: tuple[Array, Array],
    bounds: Array,
    *,
    rows: int,
    steps: int,
) -> Array:
    """About `steps` evaluations of L-BFGS-B on the log likelihood of `rows` rows plus the prior."""
    centre, width = normal_prior

    def loss(theta: Array) -> tuple[float, Array]:
        value, gradient = likelihood(theta)
        off = (theta - centre) / width
        # L-BFGS-B's first step is as long as the gradient: unscaled, it would spoil a warm start.
        scale = 5 / rows
        return float(scale * (off @ off / 2 - value)), scale * (off / width - gradient)

    start = np.clip(theta, *bounds.T)
    options = {"maxfun": steps, "maxiter": steps, "ftol": 1e-5}
    return minimize(loss, start, jac=True, method="L-BFGS-B", bounds=bounds, options=options).x


class Posterior:
    """The process given (n, features) `x` and (n,) `y`."""

    def __init__(
        self,
        theta: Array,
        x: Array,
        y: Array,
        *,
        three_halves: bool = False,
        trend: Array | None = None,
    ) -> None:
        self.theta, self.three_halves = theta, three_halves
        self.signal, self.noise = np.exp(theta[-2:])
        self._z = _stretched(x, theta)
        kernel, _ = correlation(self._z, self._z, np.empty((3, len(x), len(x))), three_halves)
        factor = _cholesky(kernel, self.signal, self.noise, np.empty_like(kernel), trend)
        self._trend = x[:, :0] if trend is None else trend
        self.constant, self._alpha = _mean_and_weights(factor, y)
        # Multiplying by the factor's inverse takes half as long as solving with the factor.
        self._root, _ = lapack.dtrtri(factor, lower=True, overwrite_c=True)

    def mean(self, x: Array, work: Array, trend: Array | None = None) -> Array:
        """`work` is (3, len(x), n)."""
        across, _ = correlation(_stretched(x, self.theta), self._z, work, self.three_halves)
        mean = self.constant + across @ (self._alpha * (self.signal / 3))
        return mean if trend is None else mean + trend @ (self._alpha @ self._trend)

    def deviation(self, x: Array, work: Array) -> Array:
        """Standard deviation of a new observation."""
        return self.moments(x, work)[1]

    def moments(self, x: Array, work: Array, trend: Array | None = None) -> tuple[Array, Array]:
        """`mean` and `deviation` at once."""
        across, _ = correlation(_stretched(x, self.theta), self._z, work, self.three_halves)
        prior = self.signal
        if trend is not None and trend.size:
            blas.dgemm(3 / prior, self._trend, trend.T, beta=1.0, c=across.T, overwrite_c=True)
            prior = prior + np.einsum("ij,ij->i", trend, trend)
        mean = self.constant + across @ (self._alpha * (self.signal / 3))
        solved = blas.dtrmm(self.signal / 3, self._root, across.T, lower=True, overwrite_b=True)
        left = prior - np.einsum("ij,ij->j", solved, solved)
        return mean, np.sqrt(np.maximum(left, 0) + self.noise)

    def left_out(self, y: Array) -> Array:
        """For each of (n, k) other targets, what the process predicts for a row without it."""
        inverse, _ = lapack.dlauum(self._root, lower=True)
        ones = np.ones(len(y))
        solved = blas.dsymm(1.0, inverse, np.column_stack([y, ones]), lower=True)
        means = solved[:, :-1].sum(axis=0) / solved[:, -1].sum()
        return y - (solved[:, :-1] - solved[:, -1:] * means) / inverse.diagonal()[:, None]
