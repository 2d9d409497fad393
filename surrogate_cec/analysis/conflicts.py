"""Which objectives pull against each other. Arrays are (designs, objectives), minimised."""

import numpy as np
from scipy.stats import rankdata

from surrogate_cec.problem.space import Array

LEAST_DESIGNS = 5
CLEAR = 0.5  # a rank correlation beyond this is worth naming


def rank_correlations(f: Array) -> Array:
    """Spearman's coefficient for every pair of columns: −1 is a pure conflict, 1 is agreement.

    NaN for a column that does not vary, and everywhere if there are too few rows.
    """
    if len(f) < LEAST_DESIGNS:
        return np.full((f.shape[1], f.shape[1]), np.nan)
    ranks = rankdata(f, axis=0) - (len(f) + 1) / 2
    lengths = np.linalg.norm(ranks, axis=0)
    ranks /= np.where(lengths > 0, lengths, np.nan)
    return np.clip(ranks.T @ ranks, -1, 1)


def clear_pairs(correlations: Array, sign: int) -> list[tuple[int, int, float]]:
    """The pairs that clearly conflict (`sign` −1) or agree (1), strongest first."""
    rows, columns = np.nonzero(np.triu(sign * correlations >= CLEAR, k=1))
    pairs = [
        (int(i), int(j), float(correlations[i, j])) for i, j in zip(rows, columns, strict=True)
    ]
    return sorted(pairs, key=lambda pair: -abs(pair[2]))
