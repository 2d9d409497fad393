"""The inner loops of the Gaussian process, where NumPy would pass over the kernel many times."""

import numpy as np
from numpy.typing import NDArray

from cec_simulators.compiled import cached


@cached(fastmath=True, error_model="numpy")
def three_halves(squared: NDArray[np.float64], slope: NDArray[np.float64]) -> None:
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
