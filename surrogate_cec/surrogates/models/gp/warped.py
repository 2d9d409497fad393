"""One output's Gaussian process on features that are each warped by a learned, rising curve.

Thresholds and saturation make an output change fast in one part of a variable's range and hardly
at all in another. Here the length scale varies along the range (after Snoek et al. 2014): the
curve is a quadratic spline, whose slope is learned in the middle of every fifth. A kink would
be a false optimum of the posterior mean.

`theta` holds logarithms: `matern`'s, then how much steeper than its feature each piece is.
"""

from functools import partial

import numpy as np
from numpy.typing import NDArray

from surrogate_cec.problem.space import Array
from surrogate_cec.surrogates.models.gp import matern

PIECES = 5
_WARP_WIDTH = 0.7  # the prior's standard deviation of a piece's log steepness
_BLOCK = 2**15  # kernel values worked on at once, so that they stay in the processor's cache


def unwarped(theta: Array) -> Array:
    """The same process as `matern`'s with this `theta`."""
    return np.r_[theta, np.zeros((len(theta) - 2) * PIECES)]


def start(features: int) -> Array:
    """The `theta` at the prior's centre."""
    return unwarped(matern.prior(features)[0])


def pieces(x: Array) -> Array:
    """(features, n, pieces): the integrals from 0 to (n, features) `x` of hats that add up to 1."""
    t = x.T[:, :, None] * PIECES - 0.5 - np.arange(PIECES - 1)
    ramps = (np.clip(t, 0, 1) ** 2 / 2 + np.maximum(t - 1, 0)) / PIECES
    return -np.diff(ramps, prepend=x.T[:, :, None], append=0.0)


def warp(x: Array, theta: Array) -> Array:
    """(n, features) `x` as the kernel sees it. Beyond 0 and 1 each curve goes on straight."""
    return (pieces(x) @ _split(theta, x.shape[1])[1])[:, :, 0].T


def _split(theta: Array, features: int) -> tuple[Array, Array]:
    return theta[: features + 2], np.exp(theta[features + 2 :]).reshape(features, PIECES, 1)


def log_likelihood(theta: Array, parts: Array, y: Array, work: Array) -> tuple[float, Array]:
    """The log marginal likelihood of the rows with these `pieces`, and its gradient in `theta`."""
    plain, steepness = _split(theta, len(parts))
    slopes = steepness * (np.sqrt(5) * np.exp(-plain[:-2, None, None]))
    z = (parts @ slopes)[:, :, 0].T
    value, by_z, by_variances = matern.evidence(z, plain[-2:], y, work, three_halves=True)
    by_piece = (by_z.T[:, None, :] @ parts)[:, 0] * slopes[:, :, 0]
    return value, np.r_[-by_piece.sum(axis=1), by_variances, by_piece.ravel()]


def refine(theta: Array, parts: Array, y: Array, steps: int) -> Array:
    """Move `theta` towards its most probable value with about `steps` evaluations."""
    warps = len(parts) * PIECES
    centre, width = matern.prior(len(parts))
    limits = [*[matern.LENGTH_BOUNDS] * len(parts), matern.SIGNAL_BOUNDS, matern.NOISE_BOUNDS]
    return matern.maximise_posterior(
        partial(log_likelihood, parts=parts, y=y, work=np.empty((3, len(y), len(y)))),
        theta,
        (unwarped(centre), np.r_[width, np.full(warps, _WARP_WIDTH)]),
        np.log([*limits, *[(1e-2, 1e2)] * warps]),
        rows=len(y),
        steps=steps,
    )


class WarpedGp:
    """The process given the `pieces` of n rows and (n,) `y`."""

    def __init__(self, theta: Array, parts: Array, y: Array) -> None:
        self.theta = theta
        plain, self._steepness = _split(theta, len(parts))
        self._posterior = matern.Posterior(plain, self._warped(parts), y, three_halves=True)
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

    def predict(self, parts: Array, *, spread: bool) -> Array:
        """(2, n) means and, if `spread` is asked for, their standard deviations.

        Those leave out the noise, which simulating a design again would not resolve.
        """
        x = self._warped(parts)
        values = np.zeros((2, len(x)))
        step = max(_BLOCK // self._rows, 64)
        work = np.empty((3, min(step, len(x)), self._rows))
        for start in range(0, len(x), step):
            block = x[start : start + step]
            if spread:
                found = self._posterior.moments(block, work[:, : len(block)])
                values[:, start : start + step] = found
            else:
                values[0, start : start + step] = self._posterior.mean(block, work[:, : len(block)])
        values[1] = np.sqrt(np.maximum(values[1] ** 2 - self._posterior.noise, 0))
        return values
