"""What the surrogates alone say of a question: its best designs, and what its limits cost."""

from typing import NamedTuple

import numpy as np
from scipy.spatial.distance import cdist

from surrogate_cec.problem.space import Array, Space
from surrogate_cec.search.hybrid.coordinates import Coordinates
from surrogate_cec.search.hybrid.question.forecast import Forecast
from surrogate_cec.search.hybrid.question.maximising import (
    Merit,
    judge_of,
    maximise,
    other_systems,
    polish,
    round_design,
)

_CAUTION = 0.5  # standard deviations that count against a design's score
_MARGIN = 0.8  # standard deviations by which it must keep each learned limit
_APART = 0.15  # between two designs that are both shown, in the surrogates' features
# A design that the search has picked turns out worse than predicted, and further from its
# prediction than others (the optimiser's curse; Smith and Winkler 2006). These are the 10th, 50th
# and 90th percentiles of its error in standard deviations, over 61 questions on six problems.
# scripts/benchmark_questions.py checks them on others.
PICKED = (-0.6, 0.8, 2.4)
_FITTED = 1e-8  # of its range: the rounding error of an output that was found to be linear
_UNPICKED = (-1.6, 0.0, 1.6)  # of an output that the search had no wish for


class Relaxed(NamedTuple):
    """The limits of a question, with one of them moved."""

    upper: Array
    space: Space


def cautious_merit(forecast: Forecast, upper: Array) -> Merit:
    """A good predicted score that the surrogates are sure of, safely within the limits."""

    def merit(x: Array) -> tuple[Array, Array]:
        said = forecast(x, upper)
        score = said.score + _CAUTION * said.deviation + forecast.charge(x)
        excess = np.column_stack([said.overrun + _MARGIN * said.doubt, 0.1 * (-0.5 - said.runs)])
        return -100 * score / forecast.yardstick, excess

    return merit


def best_predicted(forecast: Forecast, known: set[bytes], rng: np.random.Generator) -> Array:
    """Designs by their `cautious_merit`, best first and not yet rounded."""
    merit, elite = cautious_merit(forecast, forecast.upper), forecast.elite()
    seeds = other_systems(forecast, elite, forecast.upper, rng)
    return maximise(merit, forecast.coordinates, elite, seeds, known, rng)


def shown(forecast: Forecast, found: Array, known: set[bytes], count: int) -> Array:
    """Up to `count` of these designs that differ clearly and should keep the limits, rounded."""
    excess = cautious_merit(forecast, forecast.upper)(found)[1].max(axis=1)
    found = found[(excess <= 1e-4) | (np.arange(len(found)) == 0)]
    features, rows = forecast.coordinates.features(found), [0]
    while len(rows) < count and (apart := cdist(features, features[rows]).min(1) > _APART).any():
        rows.append(int(apart.argmax()))
    return np.array([round_design(forecast, found[row], forecast.upper, known) for row in rows])


def intervals(forecast: Forecast, x: Array) -> Array:
    """(3, n, columns): the 10th, 50th and 90th percentile of what a simulation would give."""
    wished = forecast.ranked | (np.isfinite(forecast.upper) & _binding(forecast, x[:1]))
    levels = np.where(wished, np.array(PICKED)[:, None], np.array(_UNPICKED)[:, None])
    low, middle, high = (forecast.predicted(x, each) for each in levels)
    high = np.maximum(high, forecast.models.if_missed(x, 0.9))
    error = _FITTED * forecast.span * forecast.models.exact
    return np.array([low - error, middle, high + error])


def _binding(forecast: Forecast, design: Array) -> Array:
    return forecast.predicted(design, np.full(len(forecast.upper), 2 * _MARGIN))[0] > forecast.upper


def gain_of_relaxing(
    forecast: Forecast, design: Array, relaxed: Relaxed, rng: np.random.Generator
) -> Array:
    """(columns,) how the predicted outputs of the best (dim,) `design` change if a limit moves.

    The new best design is moved back within the old limits, so that what the second search merely
    does better than the first is not put down to the limit.
    """
    coordinates, strict = forecast.coordinates, cautious_merit(forecast, forecast.upper)
    loose, start = cautious_merit(forecast, relaxed.upper), design[None]
    found = maximise(loose, Coordinates(relaxed.space), start, start[:0], set(), rng)[:1]
    both = np.vstack([start, polish(strict, coordinates, coordinates.buildable(found)[0])])
    judge = judge_of(strict)
    before = judge.best(both, judge.score(both), 1, 1)[0]
    return (forecast.predicted(found) - forecast.predicted(before))[0]
