"""Rank correlation, and the objectives that it shows to conflict or agree."""

import numpy as np
from scipy.stats import rankdata

from surrogate_cec.problem.space import Array, Mask

LEAST_DESIGNS = 5
CLEAR = 0.5  # a rank correlation beyond this is worth naming


def spearman(a: Array, b: Array) -> Array:
    """Spearman's coefficient along the first axis; the others broadcast. 0 for a constant."""
    a, b = (rankdata(each, axis=0) - (len(each) + 1) / 2 for each in (a, b))
    norms = np.sqrt((a**2).sum(axis=0) * (b**2).sum(axis=0))
    return np.einsum("i...,i...->...", a, b) / np.where(norms > 0, norms, 1)


def varies(values: Array) -> Mask:
    """For each column, whether there is anything to rank."""
    return (values != values[:1]).any(axis=0)


def correlation_matrix(f: Array) -> Array:
    """`spearman` for every pair of objectives: −1 is a pure conflict, 1 is agreement.

    NaN for a column that does not vary, and everywhere if there are too few designs.
    """
    ranked = varies(f) & (len(f) >= LEAST_DESIGNS)
    return np.where(np.outer(ranked, ranked), spearman(f[:, :, None], f[:, None]), np.nan)


def clear_pairs(correlations: Array, sign: int) -> list[tuple[int, int, float]]:
    """The pairs that clearly conflict (`sign` −1) or agree (1), strongest first."""
    rows, columns = np.nonzero(np.triu(sign * correlations >= CLEAR, k=1))
    pairs = zip(rows.tolist(), columns.tolist(), correlations[rows, columns].tolist(), strict=True)
    return sorted(pairs, key=lambda pair: -abs(pair[2]))
