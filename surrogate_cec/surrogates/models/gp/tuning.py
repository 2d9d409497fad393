"""The hyperparameters of a surrogate's process, from the prior's centre."""

import numpy as np

from surrogate_cec.problem.space import Array
from surrogate_cec.surrogates.models.gp import matern, warped

_TWINS = (1.5, 1.5)  # the prior's mean and standard deviation of the correlation's logit
# Of the priors on log lengths and steepnesses, without and with an amplitude. The one process is
# the more cautious, and a stack gains from their differing.
_WIDTHS = ((0.9, 0.4), (1.7, 0.7))
_TRENDS = ((-4.0, 2.0), (-3.0, 2.5))  # the mean and standard deviation of a slope's log variance
_HELD = 0.05  # a prior so narrow that it keeps a warp or a trend out
_AMPLITUDE = 0.6  # the prior's length of the vector of the amplitude's slopes


def tune(parts: Array, trend: Array, y: Array, form: warped.Form, steps: int) -> tuple[Array, bool]:
    """The most probable `theta` that about `steps` evaluations find, and if its kernel is 3/2.

    An output that is smooth as it is gets the Matérn kernel 5/2, and no warp or trend.
    """
    features = len(parts)
    centre, width, bounds = warped.prior(features, trend.shape[1])
    common = len(centre)
    warps = slice(features + 2, common - trend.shape[1])
    slopes = slice(warps.stop, common)
    width[:features], width[warps] = _WIDTHS[form.amplitude]
    centre[slopes], width[slopes] = _TRENDS[form.amplitude]
    extra = [_TWINS] * (form.views - 1)
    extra += [(0, _AMPLITUDE / features**0.5)] * features * form.amplitude
    more, spread = np.reshape(extra, (-1, 2)).T
    centre, width = np.r_[centre, more], np.r_[width, spread]
    bounds = np.vstack([bounds, np.column_stack([more - 5 * spread, more + 5 * spread])])
    if not y.any():
        centre[features], centre[slopes] = bounds[features, 0], bounds[slopes, 0]
        return centre, True
    work = np.empty((3, len(trend), len(trend)))
    unit = np.zeros(len(centre)), np.ones(len(centre))

    # In units of the prior's widths, which differ thirtyfold, L-BFGS-B needs far fewer steps.
    def tuned(centre: Array, width: Array, three_halves: bool, steps: int) -> tuple[float, Array]:
        given = parts, y, work, trend, form._replace(three_halves=three_halves)

        def likelihood(v: Array) -> tuple[float, Array]:
            value, gradient = warped.log_likelihood(centre + v * width, *given)
            return value, gradient * width

        limits = (bounds - centre[:, None]) / width[:, None]
        v = matern.maximise_posterior(likelihood, unit[0], unit, limits, rows=len(y), steps=steps)
        return likelihood(v)[0] - float(v @ v) / 2, centre + v * width

    if form.amplitude:  # what needs one is not smooth
        return tuned(centre, width, True, steps)[1], True
    evidence, theta = tuned(centre, width, True, 4 * steps // 5)
    width[warps] = width[slopes] = _HELD
    centre[slopes] = bounds[slopes, 0]
    plain_evidence, plain = tuned(centre, width, False, max(steps // 2, steps - 15))
    return (theta, True) if evidence > plain_evidence else (plain, False)
