"""One output's Gaussian process on features that are each warped by a learned, rising curve.

Thresholds and saturation make an output change fast in one part of a variable's range and hardly
at all in another. Here the length scale varies along the range (after Snoek et al. 2014): the
curve is a quadratic spline, whose slope is learned in the middle of every fifth. A kink would
be a false optimum of the posterior mean.

With twins, the output is g(x) + g'(x with the twins swapped), for two correlated draws of one
process (after Ginsbourger et al. 2012). The correlation is learned, so no symmetry is assumed.
With an amplitude, the signal's deviation is log-linear in the warped features: an output may be
calm in most designs and wild in a few.

`theta` holds logarithms: `matern`'s, then how much steeper than its feature each piece is, and the
variance of the slope along each column of an optional `trend`. With twins the logit of their
correlation follows, and with an amplitude its slopes.
"""

from functools import cached_property, partial
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.special import expit

from surrogate_cec.problem.space import Array
from surrogate_cec.surrogates.models.gp import matern

PIECES = 5
_WARP_WIDTH = 0.7  # the prior's standard deviation of a piece's log steepness
_TREND = (-3.0, 2.5)  # the prior's mean and standard deviation of a slope's log variance
_NOISY = (-2.0, 1.5)  # the same of the noise's, where the outputs are known to be noisy
# A search's rows lie in clusters, which wide priors overfit. These are its own.
_FIRM_LENGTH_WIDTH, _FIRM_WARP_WIDTH, _FIRM_TREND = 0.9, 0.4, (-4.0, 2.0)
_MOST_AMPLITUDE = 8.0  # its logarithm
_BLOCK = 2**16  # kernel values worked on at once, so that they stay in the processor's cache


class Form(NamedTuple):
    """What a process has besides its `theta`."""

    views: int = 1  # with twins 2: the n designs' rows are followed by them with the twins swapped
    amplitude: bool = False
    three_halves: bool = True


PLAIN = Form()


class Parameters(NamedTuple):
    """`theta` taken apart."""

    plain: Array  # `matern`'s theta
    steepness: Array  # (features, pieces, 1)
    deviations: Array  # of the trend's slopes
    slopes: Array  # of the amplitude's logarithm; none without one
    kernel: matern.Kernel
    views: int

    def trend_axes(self) -> Array:
        """(views, views) from the views of a trend to its independent parts: sum and difference."""
        if self.views == 1:
            return np.ones((1, 1))
        signs, correlation = np.array([[1, 1], [1, -1]]), self.kernel.between_views
        return signs * np.sqrt([[1 + correlation], [1 - correlation]]) / 2

    def points(self, z: Array, trend: Array | None, log_amplitude: Array | None) -> matern.Points:
        """From arrays of views × n rows."""
        trend = None if trend is None else trend * self.deviations
        if self.views == 1 and log_amplitude is None:
            return matern.Points(z, trend)
        if trend is not None:
            views = trend.reshape(self.views, len(z) // self.views, -1)
            trend = np.hstack(list(np.tensordot(self.trend_axes(), views, 1)))
        amplitude = np.ones(len(z)) if log_amplitude is None else np.exp(log_amplitude)
        return matern.Points(z, trend, amplitude.reshape(self.views, -1))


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
    return (pieces(x) @ split(theta, x.shape[1]).steepness)[:, :, 0].T


def split(theta: Array, features: int, form: Form = PLAIN) -> Parameters:
    last = len(theta) - features * form.amplitude
    ends = [features + 2, features * (PIECES + 1) + 2, last - (form.views > 1), last]
    plain, warps, trend, twins, slopes = np.split(theta, ends)
    signal, noise = np.exp(plain[-2:])
    kernel = matern.Kernel(signal, noise, form.three_halves, float(expit(twins).sum()))
    steepness = np.exp(warps).reshape(features, PIECES, 1)
    return Parameters(plain, steepness, np.exp(trend / 2), slopes, kernel, form.views)


def log_likelihood(
    theta: Array,
    parts: Array,
    y: Array,
    work: Array,
    trend: Array | None = None,
    form: Form = PLAIN,
) -> tuple[float, Array]:
    """The log marginal likelihood of the rows with these `pieces`, and its gradient in `theta`."""
    given = split(theta, len(parts), form)
    stretch = np.sqrt(5) * np.exp(-given.plain[:-2, None, None])
    slopes = given.steepness * stretch
    z, logs, stretch = (parts @ slopes)[:, :, 0].T, None, stretch.ravel()
    if form.amplitude:
        centred = (z - z.mean(axis=0)) / stretch
        logs = np.clip(centred @ given.slopes, -_MOST_AMPLITUDE, _MOST_AMPLITUDE)
    value, by = matern.evidence(given.kernel, given.points(z, trend, logs), y, work)

    by_trend, by_z, by_last = by.trend.reshape(form.views, -1), by.z, []
    if form.views > 1:
        both, (alike, unlike) = given.kernel.between_views, by_trend.sum(axis=1)
        by_last.append(
            [(by.between_views + both / (1 + both) * alike) * (1 - both) - both * unlike]
        )
    if form.amplitude and by.amplitude is not None:
        by_logs = by.amplitude.ravel()
        by_z = by_z + np.outer(by_logs - by_logs.mean(), given.slopes / stretch)
        by_last.append(by_logs @ centred)
    by_piece = (by_z.T[:, None, :] @ parts)[:, 0] * slopes[:, :, 0]
    # The amplitude follows the warps, but not the length scales.
    by_length = -(by.z * z).sum(axis=0) if form.amplitude else -by_piece.sum(axis=1)
    gradient = [by_length, by.variances, by_piece.ravel(), by_trend.sum(axis=0), *by_last]
    return value, np.concatenate(gradient)


def prior(features: int, columns: int = 0) -> tuple[Array, Array, Array]:
    """Centre, width and (n, 2) bounds of `theta`'s normal prior, with so many trend `columns`."""
    warps = features * PIECES
    centre = start(features, columns)
    width = np.r_[matern.prior(features)[1], [_WARP_WIDTH] * warps, [_TREND[1]] * columns]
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
    """Move a search's `theta` towards its most probable value with about `steps` evaluations."""
    features, slopes = len(parts), len(start(len(parts)))
    centre, width, bounds = prior(features, 0 if trend is None else trend.shape[1])
    width[:features], width[features + 2 : slopes] = _FIRM_LENGTH_WIDTH, _FIRM_WARP_WIDTH
    centre[slopes:], width[slopes:] = _FIRM_TREND
    if noisy:
        centre[features + 1], width[features + 1] = _NOISY
    work = np.empty((3, len(y), len(y)))
    likelihood = partial(log_likelihood, parts=parts, y=y, work=work, trend=trend)
    return matern.maximise_posterior(
        likelihood, theta, (centre, width), bounds, rows=len(y), steps=steps
    )


class WarpedGp:
    """The process given the `pieces` of n designs and (n,) `y`. It is solved on first use."""

    def __init__(
        self, theta: Array, parts: Array, y: Array, trend: Array | None = None, form: Form = PLAIN
    ) -> None:
        self.theta, self.parameters = theta, split(theta, len(parts), form)
        self.kernel, self._parts, self._y = self.parameters.kernel, parts, y
        self.centre, self.reach = np.zeros(len(parts)), np.zeros(2)
        if form.amplitude:  # beyond the rows, an exponential one would run away
            warped = self._warped(parts)
            self.centre = warped.mean(axis=0)
            logs = (warped - self.centre) @ self.parameters.slopes
            self.reach = np.clip([logs.min(), logs.max()], -_MOST_AMPLITUDE, _MOST_AMPLITUDE)
        known = self.points(parts, trend)
        self.known = known._replace(trend=None if trend is None else np.asfortranarray(known.trend))

    @cached_property
    def posterior(self) -> matern.Posterior:
        return matern.Posterior(self.kernel, self.known, self._y)

    def left_out(self, y: Array) -> Array:
        """For each of (n, k) other targets, what the process predicts for a row without it."""
        return self.posterior.left_out(y)

    def points(self, parts: Array, trend: Array | None) -> matern.Points:
        """Designs as the kernel takes them."""
        given, warped, logs = self.parameters, self._warped(parts), None
        if len(given.slopes):
            logs = np.clip((warped - self.centre) @ given.slopes, *self.reach)
        return given.points(matern.stretched(warped, given.plain), trend, logs)

    def _warped(self, parts: Array) -> Array:
        return (parts @ self.parameters.steepness)[:, :, 0].T

    @cached_property
    def _known_in_lengths(self) -> NDArray[np.float32]:
        return self._in_lengths(self._parts)

    def _in_lengths(self, parts: Array) -> NDArray[np.float32]:
        return ((self._warped(parts) - 0.5) * np.exp(-self.theta[: len(parts)])).astype(np.float32)

    def nearby(self, parts: Array, values: Array) -> Array:
        """The mean of the rows' `values` around new points, weighted by distance to the −4."""
        new, known = self._in_lengths(parts), self._known_in_lengths
        weights = (new**2).sum(axis=1)[:, None] + (known**2).sum(axis=1) - 2 * new @ known.T
        weights = 1 / (np.abs(weights) + 1e-4) ** 2
        return weights @ values / weights.sum(axis=1)

    def predict(self, parts: Array, *, spread: bool, trend: Array | None = None) -> Array:
        """(2, n) means and, if `spread` is asked for, their standard deviations.

        Those leave out the noise, which simulating a design again would not resolve.
        """
        points, known, posterior = self.points(parts, trend), len(self.known.z), self.posterior
        values, views = np.zeros((2, points.designs)), self.parameters.views
        step = max(_BLOCK // known, 64) // views
        work = np.empty((3, min(step, points.designs) * views, known))
        for first in range(0, points.designs, step):
            new = points.part(rows := slice(first, first + step))
            if spread:
                values[:, rows] = posterior.moments(new, work[:, : len(new.z)])
            else:
                values[0, rows] = posterior.mean(new, work[:, : len(new.z)])
        values[1] = np.sqrt(np.maximum(values[1] ** 2 - self.kernel.noise, 0))
        return values
