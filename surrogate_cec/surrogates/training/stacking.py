"""Stacking (Breiman 1996): each output is a weighted mean of the models' predictions."""

import numpy as np
from scipy.optimize import nnls

from surrogate_cec.problem.space import Array

_RESAMPLES = 24
_LEAST_WEIGHT = 0.1  # a smaller part is not worth the time of predicting it
_EXACT = 1e-7  # of an output's standard deviation


def stack_weights(errors: Array, deviations: Array) -> Array:
    """(models, outputs) weights from (models, n, outputs) errors on held-out rows.

    They are not negative and add up to 1. `deviations` are the outputs' own.
    """
    pairs = zip(errors.T, deviations, strict=True)
    return np.column_stack([_weights(each, deviation) for each, deviation in pairs])


def _weights(errors: Array, deviation: float) -> Array:
    """Least squares, averaged over resamples of the (n, models) rows so that few do not decide."""
    count, errors = errors.shape[1], errors[~np.isnan(errors).all(axis=1)]
    if not len(errors):
        return np.full(count, 1 / count)
    sizes = np.sqrt((errors**2).mean(axis=0))
    if count == 1 or sizes.min() <= _EXACT * deviation:  # the earliest model is the simplest
        return np.eye(count)[np.argmax(sizes <= _EXACT * deviation)]
    errors = errors / sizes.min()
    total = np.zeros(count)
    for emphasis in np.random.default_rng(0).dirichlet(np.ones(len(errors)), _RESAMPLES):
        # The last row asks for a sum of 1. Missing it only rescales the best weights.
        system = np.vstack([errors * np.sqrt(emphasis[:, None]), np.ones(count)])
        found = nnls(system, np.r_[np.zeros(len(errors)), 1.0], maxiter=100 * count)[0]
        total += found / found.sum()
    total[total < _LEAST_WEIGHT * _RESAMPLES] = 0
    return total / total.sum()
