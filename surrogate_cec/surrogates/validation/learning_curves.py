"""How the errors fall with the number of rows, and how many more a verdict would need."""

import math
from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from surrogate_cec.analysis.correlation import spearman
from surrogate_cec.problem.space import Index
from surrogate_cec.surrogates.models.gaps import by_output
from surrogate_cec.surrogates.surrogate import Surrogate
from surrogate_cec.surrogates.training.fitting import LEAST_ROWS, Progress, fit_rows, r_squared
from surrogate_cec.surrogates.training.tables import Rows
from surrogate_cec.surrogates.validation.metrics import REPLACE_R2, SCREEN_RANK

STACK = "stack"
COLUMNS = ["output", "model", "rows", "r2", "rank_correlation"]
FARTHEST = 100  # times the rows: beyond that, extrapolating says nothing
_SHARES = (1 / 16, 1 / 4)
_LEAST_EXPONENT, _MOST_EXPONENT = 0.1, 2.0


def own_name(surrogate: Surrogate) -> str:
    """What the tables call the surrogate's own predictions, beside its candidates'."""
    return STACK if len(surrogate.records) > 1 else next(iter(surrogate.records))


def learning_curve(
    surrogate: Surrogate, test: Rows | Index, by_model: pd.DataFrame, rows: int, progress: Progress
) -> pd.DataFrame:
    """Each model trained anew on parts of the training rows; last `by_model`, which had `rows`.

    `test` are other rows, or positions among the training rows, of which a part's own do not count.
    """
    known, context, names = surrogate.rows, surrogate.fit.context, surrogate.problem.output_names
    order = np.random.default_rng(surrogate.settings.seed).permutation(len(known))
    points: list[tuple[str, str, int, float, float]] = []
    for size in sorted({max(round(share * len(known)), LEAST_ROWS - 5) for share in _SHARES}):
        unseen = test if isinstance(test, Rows) else known[np.setdiff1d(test, order[:size])]
        if min(unseen.counts.min(), known[order[:size]].counts.min()) < 5 or size >= rows:
            continue
        # So few rows may not survive the cut.
        settings = replace(surrogate.settings, among=list(surrogate.records))
        settings = replace(settings, outlier_cut=None) if size < 50 else settings
        part, extended = known[order[:size]], context.extended(unseen.values)
        fit = fit_rows(
            Rows(context.extended(part.values), part.outputs), context, settings, progress
        )
        shares = {name: surrogate.using(name).shares for name in fit.regressors}
        for model, weights in (shares | {own_name(surrogate): surrogate.shares}).items():
            predicted = fit.stacked(weights, extended, spread=False)[0]
            r2 = r_squared(unseen.outputs, predicted)
            rank = by_output(spearman, unseen.outputs, predicted)
            points += [(name, model, size, r2[i], rank[i]) for i, name in enumerate(names)]
    last = by_model[COLUMNS[-2:]].itertuples(name=None)
    return pd.DataFrame(points + [(*key, rows, *each) for key, *each in last], columns=COLUMNS)


def rows_needed(metrics: pd.DataFrame, near: pd.DataFrame, curve: pd.DataFrame) -> pd.DataFrame:
    """By output, about how many rows in all each verdict takes; 0 if it is reached, NaN if unknown.

    An error is taken to go on falling by the power of the rows that it did over the last step of
    the surrogate's own learning `curve`.
    """
    found = {}
    for name, verdict in metrics["verdict"].items():
        both, last = (metrics.loc[name], near.loc[name]), curve[curve["output"] == name].tail(2)
        screen = _enough(last, "rank_correlation", both, SCREEN_RANK)
        better = np.maximum(screen, _enough(last, "r2", both, REPLACE_R2))
        # If nothing is left to reach, the intervals stand in the way, and more rows may not help.
        found[name] = [
            (screen or math.nan) if verdict == "neither" else 0,
            (better or math.nan) if verdict != "replace" else 0,
        ]
    table = pd.DataFrame(found, index=["screen", "replace"], dtype=float).T
    return table.rename_axis("output")


def _enough(
    last: pd.DataFrame,
    figure: str,
    both: tuple[Mapping[str, float], ...],
    targets: tuple[float, float],
) -> float:
    # Where an output does not vary near the front, there is nothing to reach there.
    pairs = [p for p in zip(both, targets, strict=True) if not np.isnan(p[0]["rank_correlation"])]
    excess = max(((1 - each[figure]) / (1 - target) for each, target in pairs), default=math.inf)
    if excess <= 1:
        return 0.0
    if len(last) < 2 or not last[figure].iloc[-1] > 0:
        return math.nan
    # Worse than guessing the mean is no step on the curve.
    errors, rows = np.clip(1 - last[figure].to_numpy(), 1e-12, 1), last["rows"].to_numpy()
    exponent = min(np.log(errors[0] / errors[1]) / np.log(rows[1] / rows[0]), _MOST_EXPONENT)
    if not exponent >= _LEAST_EXPONENT or math.log(excess) > exponent * math.log(FARTHEST):
        return math.nan
    return float(rows[1] * excess ** (1 / exponent))
