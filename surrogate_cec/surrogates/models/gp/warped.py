"""One output's Gaussian process on features that are each warped by a learned, rising curve.

Thresholds and saturation make an output change fast in one part of a variable's range and hardly
at all in another. Here the length scale varies along the range (after Snoek et al. 2014): the
curve is a quadratic spline, whose slope is learned in the middle of every fifth. A kink would
be a false optimum of the posterior mean.

`theta` holds logarithms: `matern`'s, then how much steeper than its feature each piece is, and last
the variance of the slope along each column of an optional (n, columns) `trend`.
"""

from functools import partial

import numpy as np
from numpy.typing import NDArray

from surrogate_cec.problem.space import Array
from surrogate_cec.surrogates.models.gp import matern

PIECES = 5
_WARP_WIDTH = 0.7  # the prior's standard deviation of a piece's log steepness
_TREND = (-3.0, 2.5)  # the prior's mean and standard deviation of a slope's log variance
_NOISY = (-2.0, 1.5)  # the same of the noise's, where the outputs are known to be noisy
_BLOCK = 2**16  # kernel values worked on at once, so that they stay in the processor's cache


def unwarped(theta: Array) -> Array:
    """The same process as `matern`'s with this `theta`."""
    return np.r_[theta, np.zeros((len(theta) - 2) * PIECES)]


def start(features: int, trend_columns: int = 0) -> Array:
    """The `theta` at the prior's centre."""
    return np.r_[unwarped(matern.prior(features)[0]), np.full(trend_columns, _TREND[0])]


def pieces(x: Array) -> Array:
    """(features, n, pieces): the integrals from 0 to (n, features) `x` of hats that add up to 1."""
    ramps = np.zeros((PIECES + 1, *x.T.shape))
    ramps[0] = x.T
    t = ramps[0] - (np.arange(PIECES - 1)[:, None, None] + 0.5) / PIECES
    rising = t.clip(0, 1 / PIECES)
    ramps[1:-1] = rising * (t - rising / 2) * PIECES
    return np.ascontiguousarray((ramps[:-1] - ramps[1:]).transpose(1, 2, 0))


def warp(x: Array, theta: Array) -> Array:
    """(n, features) `x` as the kernel sees it. Beyond 0 and 1 each curve goes on straight."""
    return (pieces(x) @ split(theta, x.shape[1])[1])[:, :, 0].T


def split(theta: Array, features: int) -> tuple[Array, Array, Array]:
    """`matern`'s theta, the pieces' steepness, and the deviations of the trend's slopes."""
    plain, warps, trend = np.split(theta, [features + 2, features * (PIECES + 1) + 2])
    return plain, np.exp(warps).reshape(features, PIECES, 1), np.exp(trend / 2)


def log_likelihood(
    theta: Array, parts: Array, y: Array, work: Array, trend: Array | None = None
) -> tuple[float, Array]:
    """The log marginal likelihood of the rows with these `pieces`, and its gradient in `theta`."""
    plain, steepness, deviations = split(theta, len(parts))
    slopes = steepness * (np.sqrt(5) * np.exp(-plain[:-2, None, None]))
    z = (parts @ slopes)[:, :, 0].T
    scaled = None if trend is None else trend * deviations
    value, by_z, by = matern.evidence(z, plain[-2:], y, work, three_halves=True, trend=scaled)
    by_piece = (by_z.T[:, None, :] @ parts)[:, 0] * slopes[:, :, 0]
    return value, np.concatenate([-by_piece.sum(axis=1), by[:2], by_piece.ravel(), by[2:]])


def prior(features: int, columns: int = 0, *, noisy: bool = False) -> tuple[Array, Array, Array]:
    """Centre, width and (n, 2) bounds of `theta`'s normal prior, with so many trend `columns`."""
    warps = features * PIECES
    centre = start(features, columns)
    width = np.r_[matern.prior(features)[1], [_WARP_WIDTH] * warps, [_TREND[1]] * columns]
    if noisy:
        centre[features + 1], width[features + 1] = _NOISY
    limits = [matern.LENGTH_BOUNDS, matern.SIGNAL_BOUNDS, matern.NOISE_BOUNDS, (1e-2, 1e2)]
    bounds = np.log([*limits, (1e-6, 1e3)]).repeat([features, 1, 1, warps, columns], axis=0)
    return centre, width, bounds


def refine(
    theta: Array,
    parts: Array,
    y: Array,
    steps: int,
    *,
    trend: Array | None = None,
    noisy: bool = False,
) -> Array:
    """Move `theta` towards its most probable value with about `steps` evaluations."""
    centre, width, bounds = prior(len(parts), 0 if trend is None else trend.shape[1], noisy=noisy)
    work = np.empty((3, len(y), len(y)))
    likelihood = partial(log_likelihood, parts=parts, y=y, work=work, trend=trend)
    return matern.maximise_posterior(
        likelihood, theta, (centre, width), bounds, rows=len(y), steps=steps
    )


class WarpedGp:
    """The process given the `pieces` of n rows and (n,) `y`."""

    def __init__(self, theta: Array, parts: Array, y: Array, trend: Array | None = None) -> None:
        self.theta = theta
        plain, self._steepness, self._deviations = split(theta, len(parts))
        scaled = None if trend is None else np.asfortranarray(trend * self._deviations)
        warped = self._warped(parts)
        self._posterior = matern.Posterior(plain, warped, y, three_halves=True, trend=scaled)
        self.left_out = self._posterior.left_out
        self._rows = len(y)
        self._known = self._in_lengths(parts)

    def _warped(self, parts: Array) -> Array:
        return (parts @ self._steepness)[:, :, 0].T

    def _in_lengths(self, parts: Array) -> NDArray[np.float32]:
        return ((self._warped(parts) - 0.5) * np.exp(-self.theta[: len(parts)])).astype(np.float32)

    def nearby(self, parts: Array, values: Array) -> Array:
        """The mean of the rows' `values` around new points, weighted by distance to the −4."""
        new, known = self._in_lengths(parts), self._known
        weights = (new**2).sum(axis=1)[:, None] + (known**2).sum(axis=1) - 2 * new @ known.T
        weights = 1 / (np.abs(weights) + 1e-4) ** 2
        return weights @ values / weights.sum(axis=1)

    def predict(self, parts: Array, *, spread: bool, trend: Array | None = None) -> Array:
        """(2, n) means and, if `spread` is asked for, their standard deviations.

        Those leave out the noise, which simulating a design again would not resolve.
        """
        x = self._warped(parts)
        values = np.zeros((2, len(x)))
        step = max(_BLOCK // self._rows, 64)
        work = np.empty((3, min(step, len(x)), self._rows))
        for first in range(0, len(x), step):
            rows = slice(first, first + step)
            scaled = None if trend is None else trend[rows] * self._deviations
            given = (x[rows], work[:, : len(x[rows])], scaled)
            if spread:
                values[:, rows] = self._posterior.moments(*given)
            else:
                values[0, rows] = self._posterior.mean(*given)
        values[1] = np.sqrt(np.maximum(values[1] ** 2 - self._posterior.noise, 0))
        return values
