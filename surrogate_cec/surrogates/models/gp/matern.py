"""One output's Gaussian process in closed form: likelihood, gradient and posterior.

Plain, this is the model that `exact.botorch_model` builds. GPyTorch's automatic differentiation
takes several times as long per step, which a search that refits after every batch cannot afford.

`theta` holds logarithms: a length scale per feature, the signal variance, the noise variance.
"""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy.linalg import blas, lapack
from scipy.optimize import minimize

from surrogate_cec.problem.space import Array

LENGTH_BOUNDS = (0.02, 1e3)
SIGNAL_BOUNDS = (1e-2, 1e3)
NOISE_BOUNDS = (1e-6, 2.0)


class Points(NamedTuple):
    """n designs as a kernel takes them.

    With an `amplitude`, a design has one or more views, and its output is the sum of the process
    at each view times the amplitude there.
    """

    z: Array  # (views × n, features), `stretched`
    trend: Array | None = None  # (n, columns), whose linear kernel is added
    amplitude: Array | None = None  # (views, n)

    @property
    def designs(self) -> int:
        return len(self.z) if self.amplitude is None else self.amplitude.shape[1]

    def part(self, rows: slice) -> "Points":
        trend = None if self.trend is None else self.trend[rows]
        if self.amplitude is None:
            return Points(self.z[rows], trend)
        z = self.z.reshape(*self.amplitude.shape, -1)[:, rows].reshape(-1, self.z.shape[1])
        return Points(z, trend, np.ascontiguousarray(self.amplitude[:, rows]))


class Kernel(NamedTuple):
    """Matérn 5/2 or 3/2, with its variances."""

    signal: float
    noise: float
    three_halves: bool = False
    between_views: float = 0.0  # the correlation of the draws that different views add up

    def shares(self, views: int) -> Array:
        """(views, views) weights of each pair of views, which add up to 1 along the diagonal."""
        return (self.between_views + (1 - self.between_views) * np.eye(views)) / views

    def correlations(self, a: Points, b: Points, work: Array) -> Array:
        """(n, m) covariances in thirds of the signal, without the trend.

        `work` is (3, len(a.z), len(b.z)), and is left as by `correlation`.
        """
        value, _ = correlation(a.z, b.z, work, self.three_halves)
        if a.amplitude is None or b.amplitude is None:
            return value
        from surrogate_cec.surrogates.models.gp import compiled

        return compiled.sum_views(value, self.shares(len(a.amplitude)), a.amplitude, b.amplitude)

    def covariance(self, a: Points, b: Points) -> Array:
        """(n, m), without the noise."""
        total = self.correlations(a, b, np.empty((3, len(a.z), len(b.z)))) * (self.signal / 3)
        return total if a.trend is None or b.trend is None else total + a.trend @ b.trend.T

    def variances(self, a: Points) -> Array | float:
        """The diagonal of `covariance(a, a)`."""
        total: Array | float = self.signal
        if a.amplitude is not None:
            z = a.z.reshape(*a.amplitude.shape, -1)
            r = np.linalg.norm(z[:, None] - z, axis=-1)
            alike = (1 + r + (not self.three_halves) * r**2 / 3) * np.exp(-r)
            pairs = a.amplitude[:, None] * a.amplitude * alike
            total = self.signal * np.tensordot(self.shares(len(z)), pairs)
        return total if a.trend is None else total + np.einsum("ij,ij->i", a.trend, a.trend)


class Gradient(NamedTuple):
    """Of the log likelihood: in the `Points`' z, and in the logarithms of the rest."""

    z: Array
    variances: Array  # the signal's and the noise's
    trend: Array  # each column's variance
    amplitude: Array | None = None
    between_views: float = 0.0


def prior(features: int) -> tuple[Array, Array]:
    """Mean and standard deviation of a normal prior on `theta`.

    Length scales grow with the root of the dimension (Hvarfner et al. 2024).
    """
    mean = np.r_[np.full(features, 0.5 * np.log(features)), 0.5, -7.0]
    return mean, np.r_[np.full(features, 1.7), 2.0, 3.0]


def stretched(x: Array, theta: Array) -> Array:
    """(n, features) `x` in length scales, over the root of 5."""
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
    """The plain process's `evidence`, and its gradient in `theta`."""
    z = stretched(x, theta)
    value, by = evidence(Kernel(*np.exp(theta[-2:])), Points(z), y, work)
    return value, np.r_[-(z * by.z).sum(axis=0), by.variances]


def evidence(kernel: Kernel, points: Points, y: Array, work: Array) -> tuple[float, Gradient]:
    """The log marginal likelihood at the best constant mean. `work` is (3, len(z), len(z))."""
    (z, trend, amplitude), (signal, noise), n = points, kernel[:2], len(y)
    correlations = kernel.correlations(points, points, work)
    factor = _cholesky(correlations, signal, noise, work[2].ravel()[: n * n].reshape(n, n), trend)
    mean, alpha = _mean_and_weights(factor, y)
    value = -0.5 * ((y - mean) @ alpha + n * np.log(2 * np.pi))
    value -= np.log(factor.diagonal()).sum()

    # K⁻¹ − ααᵀ in one triangle only: the other is zero, and is counted by symmetry.
    half, _ = lapack.dpotri(factor, lower=True, overwrite_c=True)
    half = blas.dsyr(-1.0, alpha, a=half, lower=True, overwrite_a=True).T
    trace, by_trend = half.trace(), np.zeros(0)
    if trend is not None:
        by_trend = (trend * (half.diagonal()[:, None] / 2 * trend - half @ trend)).sum(axis=0)
    by_noise, slope = -noise * trace / 2, work[1]
    if amplitude is None:
        by_signal = signal * (trace / 2 - np.vdot(half, correlations) / 3)
        half *= slope
        by_z = (half.sum(axis=0) + half.sum(axis=1))[:, None] * z - half @ z - half.T @ z
        return float(value), Gradient(by_z * (signal / 3), np.r_[by_signal, by_noise], by_trend)

    from surrogate_cec.surrogates.models.gp import compiled

    shares = kernel.shares(len(amplitude))
    by_pair, pull = compiled.spread_over_views(half, work[0], slope, shares, amplitude)
    by_pair *= -signal / 3
    by_z = (pull[:, None] * z - slope @ z) * (signal / 3)
    total, alone = by_pair.sum() / 2, by_pair.trace().sum() / 2
    gradient = Gradient(by_z, np.r_[total, by_noise], by_trend, by_pair.sum(axis=1), total - alone)
    return float(value), gradient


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
    """The process given (n,) `y` at the `known` points. `work` is (3, len(new.z), len(known.z))."""

    def __init__(self, kernel: Kernel, known: Points, y: Array) -> None:
        self.kernel, self.known = kernel, known
        inner = kernel.correlations(known, known, np.empty((3, len(known.z), len(known.z))))
        factor = _cholesky(inner, kernel.signal, kernel.noise, np.empty_like(inner), known.trend)
        self.constant, self.alpha = _mean_and_weights(factor, y)
        # Multiplying by the factor's inverse takes half as long as solving with the factor.
        self._root, _ = lapack.dtrtri(factor, lower=True, overwrite_c=True)

    def mean(self, new: Points, work: Array) -> Array:
        across = self.kernel.correlations(new, self.known, work)
        mean = self.constant + across @ (self.alpha * (self.kernel.signal / 3))
        if new.trend is None or self.known.trend is None:
            return mean
        return mean + new.trend @ (self.alpha @ self.known.trend)

    def deviation(self, new: Points, work: Array) -> Array:
        """Standard deviation of a new observation."""
        return self.moments(new, work)[1]

    def moments(self, new: Points, work: Array) -> tuple[Array, Array]:
        """`mean` and `deviation` at once."""
        mean, explained = self._conditioned(new, work)
        left = self.kernel.variances(new) - np.einsum("ij,ij->j", explained, explained)
        return mean, np.sqrt(np.maximum(left, 0) + self.kernel.noise)

    def covariance(self, new: Points) -> Array:
        """(m, m), without the noise."""
        _, explained = self._conditioned(new, np.empty((3, len(new.z), len(self.known.z))))
        return self.kernel.covariance(new, new) - explained.T @ explained

    def _conditioned(self, new: Points, work: Array) -> tuple[Array, Array]:
        """The mean, and an (n, m) root of the covariance that the rows explain."""
        signal, across = self.kernel.signal, self.kernel.correlations(new, self.known, work)
        if new.trend is not None and new.trend.size:
            trends = self.known.trend, new.trend.T
            blas.dgemm(3 / signal, *trends, beta=1.0, c=across.T, overwrite_c=True)
        mean = self.constant + across @ (self.alpha * (signal / 3))
        return mean, blas.dtrmm(signal / 3, self._root, across.T, lower=True, overwrite_b=True)

    def left_out(self, y: Array) -> Array:
        """For each of (n, k) other targets, what the process predicts for a row without it."""
        inverse, _ = lapack.dlauum(self._root, lower=True)
        ones = np.ones(len(y))
        solved = blas.dsymm(1.0, inverse, np.column_stack([y, ones]), lower=True)
        means = solved[:, :-1].sum(axis=0) / solved[:, -1].sum()
        return y - (solved[:, :-1] - solved[:, -1:] * means) / inverse.diagonal()[:, None]
