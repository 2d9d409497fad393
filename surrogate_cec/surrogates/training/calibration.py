"""Cross-validation: how the models do on unseen rows, their stack, and its intervals."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy.special import ndtri

from surrogate_cec.errors import UsageError
from surrogate_cec.problem.space import Array, Index, Mask
from surrogate_cec.surrogates.models.gaps import by_output
from surrogate_cec.surrogates.training.context import Context
from surrogate_cec.surrogates.training.fitting import (
    Fit,
    Progress,
    TrainingSettings,
    fit_rows,
    r_squared,
)
from surrogate_cec.surrogates.training.stacking import stack_weights
from surrogate_cec.surrogates.training.tables import Rows

LEVEL = 0.9  # of the intervals that are validated
_ENOUGH_HELD_OUT = 240
_LEAST_HELD_OUT, _MOST_HELD_OUT = 300, 4000  # of the rows that are never learned
_REFIT_BELOW = 2000  # rows; with more, the held-out ones add too little to pay for a second fit
_GROUPS = 5
_ENOUGH_OF_ONE = 30  # held-out values of an output that few rows have


@dataclass(frozen=True)
class HeldOutScores:
    """How a model, or the stack, did on the held-out rows. Every array has a column per output."""

    scores: Array  # (held-out rows, outputs) errors in units of the spread, sorted; NaN last
    r2: Array


@dataclass(frozen=True)
class HeldOutAnswers:
    """What was predicted for the held-out rows, with weights and intervals from other rows."""

    rows: Index
    answers: Array  # (models + 1, 3, rows, outputs): predicted, lower, upper; the stack's last
    learned: Index  # 0-d: how many rows the models had

    def pairs(self, known: Rows) -> tuple[Array, Array]:
        """The (rows, outputs) simulated values, and the stack's predictions."""
        return known.outputs[self.rows], self.answers[-1, 0]


@dataclass(frozen=True)
class Calibrated:
    """The fit to use, the (models, outputs) weights of its stack, and the evidence for both."""

    fit: Fit
    weights: Array
    stacked: HeldOutScores
    records: dict[str, HeldOutScores]
    answers: HeldOutAnswers


def conformal_factor(scores: Array, level: float) -> Array:
    """The multiple of the spread that split conformal prediction asks for, by sorted `scores`."""
    if isinstance(level, bool) or not isinstance(level, int | float) or not 0 < level < 1:
        raise UsageError(f"level must lie between 0 and 1, such as 0.9, not {level!r}.")
    return by_output(partial(_factor, level=level), scores)


def _factor(scores: Array, level: float) -> Array:
    rank = math.ceil((len(scores) + 1) * level)
    if rank <= len(scores):
        return scores[rank - 1]
    # Too few held-out rows for this level: go on from the largest as a normal tail would.
    reached = len(scores) / (len(scores) + 1)
    return scores[-1] * ndtri((1 + level) / 2) / ndtri((1 + reached) / 2)


def groups(count: int) -> Iterator[Mask]:
    """Parts of `count` rows. Each is judged by what the others gave, so that none judges itself."""
    return (np.arange(count) % _GROUPS == group for group in range(min(_GROUPS, count)))


def folds(
    testable: Mask, settings: TrainingSettings, known: Mask | None = None
) -> list[tuple[Index, Index]]:
    """Rows to learn and rows to hold out: as many quarters in turn as make a fair sample.

    `known` tells which outputs each row has.
    """
    count = len(testable)
    order = np.random.default_rng(settings.seed).permutation(count)
    order = order[testable[order]]
    tenth = min(max(count // 10, _LEAST_HELD_OUT), _MOST_HELD_OUT)
    share = math.ceil(count / (5 if settings.quick else 4))  # a quick fit never learns them
    size = min(share if count < _REFIT_BELOW else tenth, math.ceil(len(order) / 2))
    enough = 1 if settings.quick else min(len(order), _ENOUGH_HELD_OUT)
    parts = [order[start : start + size] for start in range(0, enough, size)]
    for has in () if known is None else known.T[~known.all(axis=0)]:
        taken = np.isin(order, np.concatenate(parts))
        lacking = min(has.sum() // 3, _ENOUGH_OF_ONE) - has[order[taken]].sum()
        parts[-1] = np.r_[parts[-1], order[~taken & has[order]][: max(lacking, 0)]]
    return [(np.setdiff1d(np.arange(count), part), part) for part in parts]


def fit_and_calibrate(
    rows: Rows, testable: Mask, context: Context, settings: TrainingSettings, progress: Progress
) -> Calibrated:
    """Cross-validate every candidate on the `testable` rows, stack them, and fit on all rows."""
    rows = Rows(context.extended(rows.values), rows.outputs)
    splits, scales, moments = folds(testable, settings, ~np.isnan(rows.outputs)), [], []
    for number, (learned, held_out) in enumerate(splits, 1):
        remark = f" (fold {number} of {len(splits)})" * (len(splits) > 1)
        fit = fit_rows(rows[learned], context, settings, progress, remark)
        moments.append([fit.moments(name, rows.values[held_out]) for name in fit.regressors])
        scales.append(fit.outputs)
    if len(rows) < _REFIT_BELOW and not settings.quick:
        fit = fit_rows(rows, context, settings, progress)

    held_out = np.concatenate([part for _, part in splits])
    unseen, ends = rows[held_out], np.cumsum([len(part) for _, part in splits])[:-1]
    predicted, spreads = np.concatenate(moments, axis=2).swapaxes(0, 1)

    def by_fold(method: str, *arrays: Array) -> Array:
        """Each fold's rows on the scale of the fit that predicted them."""
        parts = zip(scales, *(np.split(each, ends) for each in arrays), strict=True)
        return np.concatenate([getattr(scale, method)(*own) for scale, *own in parts], axis=-2)

    truth, deviations = by_fold("targets", unseen.outputs), np.nanstd(rows.outputs, axis=0)
    errors = predicted - unseen.outputs
    # Near a constraint's bound, what counts is the error on the scale that magnifies it.
    bounded = np.isin(context.problem.output_names, [c.name for c in context.problem.constraints])
    for own, guess in zip(errors, predicted, strict=True):
        own[:, bounded] = ((by_fold("targets", guess) - truth) * deviations)[:, bounded]
    shares = np.empty_like(predicted)
    for group in groups(len(unseen)):
        shares[:, group] = stack_weights(errors[:, ~group], deviations)[:, None]
    stacked = by_fold("within_limits", (shares * predicted).sum(axis=0)), (shares * spreads).sum(0)

    records, answers = [], []
    for guess, spread in [*zip(predicted, spreads, strict=True), stacked]:
        guess = context.with_formulas(unseen.values, guess)
        scores = np.abs(by_fold("targets", guess) - truth) / spread
        half = np.empty_like(spread)
        for group in groups(len(unseen)):
            half[group] = spread[group] * conformal_factor(np.sort(scores[~group], axis=0), LEVEL)
        records.append(HeldOutScores(np.sort(scores, axis=0), r_squared(unseen.outputs, guess)))
        answers.append([guess, *by_fold("interval", guess, half)])
    return Calibrated(
        fit,
        stack_weights(errors, deviations),
        records[-1],
        dict(zip(fit.regressors, records[:-1], strict=True)),
        HeldOutAnswers(held_out, np.array(answers), np.array(len(splits[0][0]))),
    )
