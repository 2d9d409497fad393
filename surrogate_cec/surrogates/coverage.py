"""Where a surrogate's predictions have no support: beyond its rows, or where simulations fail."""

from typing import cast

import numpy as np

from surrogate_cec.analysis.correlation import spearman
from surrogate_cec.problem import Choice
from surrogate_cec.problem.space import Array, Index, Mask, Space
from surrogate_cec.surrogates.models.protocol import Regressor
from surrogate_cec.surrogates.training.fitting import Fit

LIKELY = 0.5
_FOLDS, _MOST_TESTED = 4, 200  # of the failures, and as many successes
_LEAST_Z = 2.5
_NEAR_BOUND = 0.1  # share of a range: training rows that come this close cover it to its end
_NEAR_OUTPUT = 0.1  # share of an output's range, by which fresh designs may well exceed it


def beyond_inputs(space: Space, known: Array, values: Array, *, lenient: bool = False) -> Mask:
    """Which of the (n, variables) `values` lie outside what the `known` designs cover.

    `lenient` is for a part of the rows, which by chance ends a little short of the others.
    """
    slack = _NEAR_BOUND * (space.high - space.low)
    least, most = known.min(axis=0), known.max(axis=0)
    low = np.where(least <= space.low + slack, np.minimum(least, space.low), least)
    high = np.where(most >= space.high - slack, np.maximum(most, space.high), most)
    if (log := space.is_log).any():  # a tenth of the range would span decades
        least_unit, most_unit = space.points(np.array([least, most]))
        low = np.where(log & (least_unit > _NEAR_BOUND), least, low)
        high = np.where(log & (most_unit >= 1 - _NEAR_BOUND), np.maximum(most, space.high), high)
    values = space.canonical(values)
    beyond = (values < low) | (values > high)
    if lenient:
        ends, unit = space.points(np.array([least, most])), space.points(values)
        beyond &= (unit < ends[0] - _NEAR_BOUND) | (unit > ends[1] + _NEAR_BOUND)
    for i in np.flatnonzero(space.is_listed):
        choice = cast(Choice, space.variables[i])
        ranks = np.array(choice.ranks)
        seen, asked = (ranks[np.rint(each[:, i]).astype(int)] for each in (known, values))
        between = (seen.min() <= asked) & (asked <= seen.max())
        beyond[:, i] = ~(between if choice.ordered else np.isin(asked, seen))
    return beyond


def beyond_outputs(known: Array, predicted: Array) -> Mask:
    """Which of the (n, outputs) predictions lie clearly outside the range of `known` results."""
    least, most = np.nanmin(known, axis=0), np.nanmax(known, axis=0)
    slack = _NEAR_OUTPUT * (most - least) + 1e-9 * np.abs(most)
    return np.asarray((predicted < least - slack) | (predicted > most + slack))


def learn_failures(fit: Fit, worked: Array, failed: Array, seed: int) -> Regressor | None:
    """A least-squares classifier: a regression on +1 for a failed design, and -1 for the others.

    None if it cannot tell held-out failures from successes, as when they strike at random.
    """
    from surrogate_cec.surrogates.models.gp.model import GaussianProcess  # it loads Numba

    rng, layout = np.random.default_rng(seed), fit.inputs.layout(fit.context.problem.variables)
    x = _features(fit, np.vstack([rng.permutation(failed), rng.permutation(worked)]))
    labels = np.r_[np.ones(len(failed)), -np.ones(len(worked))]

    def learned(rows: Index) -> Regressor:
        model = GaussianProcess(seed=seed, quick=True)  # more tuning would fit chance failures
        model.layout = layout
        model.fit(x[rows], labels[rows, None])
        return model

    every = np.arange(len(x))
    tested = np.r_[every[labels > 0][:_MOST_TESTED], every[labels < 0][:_MOST_TESTED]]
    guesses = np.empty(len(x))
    for fold in range(_FOLDS):
        unseen = tested[fold::_FOLDS]
        guesses[unseen] = learned(np.setdiff1d(tested, unseen)).predict(x[unseen])[:, 0]
    z = spearman(labels[tested], guesses[tested]) * np.sqrt(len(tested) - 1)  # Mann and Whitney's
    return learned(every) if z > _LEAST_Z else None


def failure_chance(fit: Fit, model: Regressor | None, values: Array) -> Array:
    """From 0 to 1 for each of the (n, variables) `values`."""
    if model is None:
        return np.zeros(len(values))
    return np.clip((model.predict(_features(fit, values))[:, 0] + 1) / 2, 0, 1)


def _features(fit: Fit, values: Array) -> Array:
    return fit.inputs.features(fit.context.extended(values))
