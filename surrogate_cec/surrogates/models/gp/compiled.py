"""The inner loops of the Gaussian process, where NumPy would pass over the kernel many times."""

import numpy as np
from numpy.typing import NDArray

from cec_simulators.compiled import cached

Floats = NDArray[np.float64]


@cached(fastmath=True, error_model="numpy")
def three_halves(squared: Floats, slope: Floats) -> None:
    """Overwrite squared distances r² with 3 (1 + r) exp(−r), and `slope` with 3 exp(−r)."""
    for i in range(squared.shape[0]):
        for j in range(squared.shape[1]):
            r = min(np.sqrt(abs(squared[i, j])), 40.0)
            # exp(−r/64) to the 64th power: unlike a call of exp, the series is vectorised.
            t = r * (-1 / 64)
            e = 1 / 24 + t * (1 / 120 + t * (1 / 720 + t * (1 / 5040)))
            e = 1 + t * (1 + t * (1 / 2 + t * (1 / 6 + t * e)))
            for _ in range(6):
                e *= e
            slope[i, j] = 3 * e
            squared[i, j] = 3 * e * (1 + r)


@cached(fastmath=True, error_model="numpy")
def sum_views(values: Floats, shares: Floats, left: Floats, right: Floats) -> Floats:
    """(n, m) sums of (views × n, views × m) `values`, weighted by shares and amplitudes."""
    (views, n), m = left.shape, right.shape[1]
    total = np.zeros((n, m))
    for i in range(n):
        row = total[i]
        for u in range(views):
            for v in range(views):
                weight, block = shares[u, v] * left[u, i], values[u * n + i, v * m : (v + 1) * m]
                for j in range(m):
                    row[j] += weight * right[v, j] * block[j]
    return total


@cached(fastmath=True, error_model="numpy")
def spread_over_views(
    half: Floats, values: Floats, slope: Floats, shares: Floats, amplitude: Floats
) -> tuple[Floats, Floats]:
    """The way back of `sum_views`, for the symmetric (n, n) matrix of which `half` is the top.

    It multiplies `slope` by that matrix and the weights. The results are the same product with
    `values`, summed to (views, views, n), and the sums of `slope`'s rows.
    """
    views, n = amplitude.shape
    by_pair, pull, row = np.empty((views, views, n)), np.zeros(views * n), np.empty(n)
    for i in range(n):
        for j in range(n):
            row[j] = half[min(i, j), max(i, j)]
        for u in range(views):
            for v in range(views):
                weight, columns = shares[u, v] * amplitude[u, i], slice(v * n, (v + 1) * n)
                block, slopes = values[u * n + i, columns], slope[u * n + i, columns]
                of_values = of_slopes = 0.0
                for j in range(n):
                    factor = weight * amplitude[v, j] * row[j]
                    of_values += factor * block[j]
                    slopes[j] *= factor
                    of_slopes += slopes[j]
                by_pair[u, v, i] = of_values
                pull[u * n + i] += of_slopes
    return by_pair, pull
