"""Outputs that only some of the rows have. A missing value is NaN."""

from collections.abc import Callable
from typing import Any

import numpy as np

from surrogate_cec.problem.space import Array, Index


def by_output(function: Callable[..., Any], y: Array, *others: Array) -> Array:
    """`function` of (n, outputs) arrays, with only those rows for an output that `y` has.

    The last axis of its result runs over the outputs. One without any row gets NaN.
    """
    if (known := ~np.isnan(y)).all():
        return np.asarray(function(y, *others))
    parts = []
    for i, rows in enumerate(known.T):
        columns = [
            each[rows, i : i + 1] if rows.any() else np.ones((1, 1)) for each in (y, *others)
        ]
        parts.append(np.where(rows.any(), function(*columns), np.nan))
    return np.concatenate(parts, axis=-1)


def in_turns(order: Index, y: Array) -> Index:
    """The rows rearranged, so that the first few hold values of every output."""
    known = ~np.isnan(y[order])
    places = np.where(known, known.cumsum(axis=0), len(order))
    return order[np.argsort(places.min(axis=1), kind="stable")]
