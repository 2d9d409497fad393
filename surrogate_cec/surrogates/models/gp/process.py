"""The search's Gaussian process (`warped`), with more that a surrogate can use.

With twins, the output is g(x) + g'(x with the twins swapped), for two correlated draws of one
process (after Ginsbourger et al. 2012). The correlation is learned, so no symmetry is assumed.
With an amplitude, the signal's deviation is log-linear in the warped features: an output may be
calm in most designs and wild in a few. Without either, this is `WarpedGp`, except that an
output which is smooth as it is gets the Matérn kernel 5/2, and no warp or trend.

`theta` is `warped`'s, then the logit of that correlation, then the amplitude's slopes.
"""

from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.linalg import cho_solve, lapack
from scipy.special import expit

from surrogate_cec.problem.space import Array
from surrogate_cec.surrogates.models.gp import matern, warped

_TWINS = (1.5, 1.5)  # the prior's mean and standard deviation of the correlation's logit
_HELD = 0.05  # a prior so narrow that it keeps a warp or a trend out
_AMPLITUDE = 0.6  # the prior's length of the vector of the amplitude's slopes


class Points(NamedTuple):
    """n designs in one view, or in two: as they are, and then with the twins swapped."""

    pieces: Array  # (features, views × n, pieces)
    trend: Array  # (views × n, columns)
    views: int


class Embedded(NamedTuple):
    """`Points` as one `theta` sees them. Every array has views × n rows."""

    warped: Array
    z: Array  # in length scales
    trend: Array
    amplitude: Array


class Kernel:
    """The covariance function for one `theta`, whose amplitude is centred on the `known` points."""

    def __init__(self, theta: Array, three_halves: bool, known: Points) -> None:
        features, self.views = len(known.pieces), known.views
        self.three_halves = three_halves
        common = len(warped.start(features, known.trend.shape[1]))
        plain, self.steepness, self.deviations = warped.split(theta[:common], features)
        self.stretch = np.sqrt(5) * np.exp(-plain[:-2])
        self.signal, self.noise = np.exp(plain[-2:])
        self.correlation = float(expit(theta[common])) if self.views > 1 else 0.0
        self.slopes = theta[common + self.views - 1 :]
        self.shares = (self.correlation + (1 - self.correlation) * np.eye(self.views)) / self.views
        self.centre = known.pieces.mean(axis=1, keepdims=True)
        self.reach = (-np.inf, np.inf)
        self.known = self.embed(known)
        # Beyond the rows, an exponential amplitude would run away.
        self.reach = tuple(np.log([self.known.amplitude.min(), self.known.amplitude.max()]))

    def embed(self, points: Points) -> Embedded:
        w = ((points.pieces - self.centre) @ self.steepness)[:, :, 0].T
        logs = w @ self.slopes if len(self.slopes) else np.zeros(len(w))
        amplitude = np.exp(np.clip(np.clip(logs, -8, 8), *self.reach))
        return Embedded(w, w * self.stretch, points.trend * self.deviations, amplitude)

    def mixed(self, columns: Array) -> Array:
        """Each view's rows of (views × n, k) `columns`, mixed with the other's by the shares."""
        return (self.shares @ columns.reshape(self.views, -1)).reshape(columns.shape)

    def correlations(self, a: Embedded, b: Embedded, work: Array | None = None) -> Array:
        """Three times the Matérn correlations of all views. `work[1]` gets their slopes."""
        work = np.empty((3, len(a.z), len(b.z))) if work is None else work
        return matern.correlation(a.z, b.z, work, self.three_halves)[0]

    def __call__(self, a: Embedded, b: Embedded, work: Array | None = None) -> Array:
        """(n, m) covariances of designs, without the noise."""
        views, n, m = self.views, len(a.z) // self.views, len(b.z) // self.views
        blocks = self.correlations(a, b, work).reshape(views, n, views, m)
        left, right = a.amplitude.reshape(views, n, 1), b.amplitude.reshape(views, m)
        total = _side_by_side(a.trend, views) @ _side_by_side(self.mixed(b.trend), views).T
        for (u, v), share in np.ndenumerate(self.shares * self.signal / 3):
            total += blocks[u, :, v] * (share * left[u] * right[v] if len(self.slopes) else share)
        return total

    def variances(self, a: Embedded) -> Array:
        """The diagonal of `self(a, a)`."""
        amplitude = a.amplitude.reshape(self.views, -1)
        total = self.signal * (amplitude**2).mean(axis=0)
        if self.views > 1:
            r = np.linalg.norm(np.subtract(*np.split(a.z, 2)), axis=1)
            alike = (1 + r + (not self.three_halves) * r**2 / 3) * np.exp(-r)
            total += self.signal * self.correlation * amplitude.prod(axis=0) * alike
        return total + _side_by_side(a.trend * self.mixed(a.trend), self.views).sum(axis=1)


def _side_by_side(columns: Array, views: int) -> Array:
    return np.hstack(np.split(columns, views))


def _factor(covariance: Array, noise: float) -> Array:
    """The lower Cholesky factor, with more noise for as long as rounding makes it fail."""
    for extra in (0.0, 1e-5, 1e-3, 1e-1, 10.0):
        noisy = covariance.copy()
        noisy.flat[:: len(noisy) + 1] += noise + extra
        factor, failed = lapack.dpotrf(noisy.T, lower=True, overwrite_a=True)
        if not failed:
            return factor
    raise FloatingPointError("the covariance of a Gaussian process is not finite")


def _constant_and_weights(factor: Array, y: Array) -> tuple[float, Array]:
    solved = cho_solve((factor, True), np.column_stack([y, np.ones(len(y))]), check_finite=False)
    constant = solved[:, 0].sum() / solved[:, 1].sum()
    return constant, solved[:, 0] - constant * solved[:, 1]


def log_likelihood(
    theta: Array, three_halves: bool, points: Points, y: Array, work: Array
) -> tuple[float, Array]:
    """The log marginal likelihood at the best constant mean, and its gradient in `theta`."""
    kernel, views, n = Kernel(theta, three_halves, points), points.views, len(y)
    known = kernel.known
    factor = _factor(kernel(known, known, work), kernel.noise)
    constant, alpha = _constant_and_weights(factor, y)
    value = -0.5 * ((y - constant) @ alpha + n * np.log(2 * np.pi))
    value -= np.log(factor.diagonal()).sum()

    half, _ = lapack.dpotri(factor, lower=True, overwrite_c=True)
    inverse = half + half.T
    inverse.flat[:: n + 1] /= 2
    by_covariance = (np.outer(alpha, alpha) - inverse) / 2
    correlations, slopes = (each.reshape(views, n, views, n) for each in work[:2])
    amplitude, z = known.amplitude.reshape(views, n), known.z.reshape(views, n, -1)
    by_log_amplitude = np.zeros((views, views, n))
    by_z: Array = np.zeros_like(z)
    for (u, v), share in np.ndenumerate(kernel.shares * kernel.signal / 3):
        weights = by_covariance * amplitude[v] if len(kernel.slopes) else by_covariance
        row = 2 * share * amplitude[u]
        by_log_amplitude[u, v] = row * np.einsum("ij,ij->i", weights, correlations[u, :, v])
        pull = weights * slopes[u, :, v]
        by_z[u] += row[:, None] * (pull @ z[v] - pull.sum(axis=1, keepdims=True) * z[u])

    trend = known.trend.reshape(views, n, -1)
    pulled = by_covariance @ trend
    by_amplitude, by_z = by_log_amplitude.sum(axis=1).ravel(), by_z.reshape(known.z.shape)
    by_warped = by_z * kernel.stretch
    if len(kernel.slopes):
        by_warped += np.outer(by_amplitude, kernel.slopes)
    by_piece = (by_warped.T[:, None] @ (points.pieces - kernel.centre))[:, 0]
    gradient = [
        -(by_z * known.z).sum(axis=0),
        [by_amplitude.sum() / 2, kernel.noise * by_covariance.trace()],
        (by_piece * kernel.steepness[:, :, 0]).ravel(),
        (kernel.mixed(known.trend) * pulled.reshape(known.trend.shape)).sum(axis=0),
    ]
    if views > 1:
        across = by_log_amplitude[0, 1].sum() + kernel.correlation * np.vdot(trend[0], pulled[1])
        gradient.append([across * (1 - kernel.correlation)])
    if len(kernel.slopes):
        gradient.append(by_amplitude @ known.warped)
    return float(value), np.concatenate(gradient)


def tune(points: Points, y: Array, steps: int, *, amplitude: bool) -> tuple[Array, bool]:
    """The most probable `theta` that about `steps` evaluations find, and if its kernel is 3/2."""
    features = len(points.pieces)
    centre, width, bounds = warped.prior(features, points.trend.shape[1])
    common = len(centre)
    extra = [_TWINS] * (points.views - 1) + [(0, _AMPLITUDE / features**0.5)] * features * amplitude
    more, spread = np.reshape(extra, (-1, 2)).T
    centre, width = np.r_[centre, more], np.r_[width, spread]
    bounds = np.vstack([bounds, np.column_stack([more - 5 * spread, more + 5 * spread])])
    work = np.empty((3, len(points.trend), len(points.trend)))
    unit = np.zeros(len(centre)), np.ones(len(centre))

    # In units of the prior's widths, which differ thirtyfold, L-BFGS-B needs far fewer steps.
    def tuned(centre: Array, width: Array, three_halves: bool, steps: int) -> tuple[float, Array]:
        def likelihood(v: Array) -> tuple[float, Array]:
            value, gradient = log_likelihood(centre + v * width, three_halves, points, y, work)
            return value, gradient * width

        limits = (bounds - centre[:, None]) / width[:, None]
        v = matern.maximise_posterior(likelihood, unit[0], unit, limits, rows=len(y), steps=steps)
        return likelihood(v)[0] - float(v @ v) / 2, centre + v * width

    if amplitude:  # what needs one is not smooth
        return tuned(centre, width, True, steps)[1], True
    evidence, theta = tuned(centre, width, True, 4 * steps // 5)
    width[features + 2 : common] = _HELD
    trend = slice(common - points.trend.shape[1], common)
    centre[trend] = bounds[trend, 0]
    plain_evidence, plain = tuned(centre, width, False, max(steps // 2, steps - 15))
    return (theta, True) if evidence > plain_evidence else (plain, False)


class Process:
    """The posterior given (n,) `y` at the `known` points. It is solved on first use."""

    def __init__(self, theta: Array, three_halves: bool, known: Points, y: Array) -> None:
        self.kernel, self.y = Kernel(theta, three_halves, known), y

    @cached_property
    def solved(self) -> tuple[float, Array, Array]:
        """The constant mean, the rows' weights, and the inverse of the covariance's factor."""
        kernel = self.kernel
        factor = _factor(kernel(kernel.known, kernel.known), kernel.noise)
        return *_constant_and_weights(factor, self.y), lapack.dtrtri(factor, lower=True)[0]

    def mean(self, points: Points) -> Array:
        kernel, (constant, alpha, _) = self.kernel, self.solved
        new, known = kernel.embed(points), kernel.known
        weights = np.tile(alpha, kernel.views)
        # One column of weights for each view of the new points.
        shares = kernel.shares.repeat(len(alpha), axis=0) * weights[:, None]
        smooth = kernel.correlations(new, known) @ (shares * known.amplitude[:, None])
        both = smooth * (kernel.signal / 3 * new.amplitude[:, None])
        both += new.trend @ (known.trend.T @ shares)
        return constant + np.einsum("unu->n", both.reshape(kernel.views, -1, kernel.views))

    def deviation(self, points: Points) -> Array:
        """Standard deviation of a new observation."""
        new = self.kernel.embed(points)
        left = self.kernel.variances(new) - (self._explained(new) ** 2).sum(axis=1)
        return np.sqrt(np.maximum(left, 0) + self.kernel.noise)

    def covariance(self, points: Points) -> Array:
        """(n, n) posterior covariance, without the noise."""
        new = self.kernel.embed(points)
        explained = self._explained(new)
        return self.kernel(new, new) - explained @ explained.T

    def _explained(self, new: Embedded) -> Array:
        return self.kernel(new, self.kernel.known) @ self.solved[2].T
