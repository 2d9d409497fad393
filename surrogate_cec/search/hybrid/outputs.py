"""Simulators' outputs, with the habits that mislead a smooth model taken out."""

import numpy as np
from scipy.spatial.distance import cdist

from surrogate_cec.problem.space import Array
from surrogate_cec.search.protocol import History


def outputs_of(history: History) -> Array:
    """(n, objectives + constraints) results, with stand-ins for infinity drawn in.

    A value such as 1e30 would flatten all other differences.
    """
    y = np.clip(np.hstack([history.f, history.g]), -1e100, 1e100)
    for i, column in enumerate(y.T):
        np.minimum(column, _ceiling(column[history.ok]), out=column)
        if i >= history.f.shape[1]:  # by how much a constraint holds does not matter
            np.maximum(column, -_ceiling(-column[history.ok]), out=column)
    return y


def _ceiling(column: Array) -> float:
    """Stand-ins are few different values, a thousand times as far from the least as the rest."""
    values = np.unique(column)
    extent = values - values[:1]
    first = max(5, len(values) - max(3, len(values) // 20))
    jumps = np.flatnonzero(extent[first:] > 1e3 * extent[first - 1 : -1])
    if not len(jumps):
        return np.inf
    last, stand_in = values[first + jumps[0] - 1 :][:2]
    return max(last, min(0, stand_in)) + 0.5 * (last - values[0])  # on the same side of a bound


def with_margins(x: Array, g: Array) -> Array:
    """(n, constraints) `g`, with a margin guessed wherever all that hold are exactly 0.

    Unmet load or a flag says nothing about how well a design keeps its constraint, and a smooth
    model then doubts all of them. The guess grows with the distance to the nearest that does not.
    """
    g = g.copy()
    for column in g.T:
        holds = column == 0
        if column.min() == 0 and not holds.all():
            apart = np.maximum(cdist(x[holds], x[~holds]), 1e-9)
            slope = np.median(column[~holds] / apart.min(axis=0))
            column[holds] = -slope * apart.min(axis=1)
    return g
