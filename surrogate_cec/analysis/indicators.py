"""How good a set of designs is. Arrays are (designs, objectives), and smaller is better."""

from functools import cache

import moocore
import numpy as np
from scipy.special import gammaln, ndtri
from scipy.stats import qmc

from surrogate_cec.analysis.fronts import non_dominated, normalise
from surrogate_cec.problem.space import Array

REFERENCE = 1.1  # in units of the distance from ideal to nadir
_MOST_EXACT = 4  # objectives; beyond that the exact volume takes too long


def hypervolume(f: Array, ideal: Array, nadir: Array, *, samples: int = 2**18) -> float:
    """Share of the box from `ideal` to the reference point that the rows dominate.

    Exact up to four objectives, and a repeatable quasi-Monte-Carlo estimate beyond.
    """
    scaled = normalise(f, ideal, nadir) / REFERENCE
    scaled = scaled[(scaled < 1).all(axis=1)]
    scaled = scaled[non_dominated(scaled)]
    if len(scaled) == 0:
        return 0.0
    count = f.shape[1]
    if count <= _MOST_EXACT:
        return float(moocore.hypervolume(scaled, ref=np.ones(count)))
    if count > 31:  # more than moocore takes
        return float(hypervolume_curve(scaled * REFERENCE, np.zeros(count), np.ones(count))[-1])
    return float(
        moocore.hv_approx(scaled, ref=np.ones(count), nsamples=samples, method="Rphi-FWE+")
    )


@cache
def directions(objectives: int, count: int) -> Array:
    """(count, objectives) unit vectors, spread evenly over the positive part of the sphere."""
    points = qmc.Sobol(objectives, rng=0).random(count)
    normal = ndtri(0.5 + 0.5 * np.clip(points, 1e-9, 1 - 1e-9))
    return normal / np.linalg.norm(normal, axis=1, keepdims=True)


def hypervolume_curve(f: Array, ideal: Array, nadir: Array, *, samples: int = 2**13) -> Array:
    """An estimate of `hypervolume(f[: i + 1])` for every i, in one pass. NaN rows add nothing.

    The volume is the mean of the m-th power of how far the set reaches from the reference point
    along random directions, times the volume of the unit ball's positive part (Deng and Zhang
    2019).
    """
    m = f.shape[1]
    gaps = 1 - normalise(f, ideal, nadir) / REFERENCE
    inverse = np.ascontiguousarray(1 / directions(m, samples).T)
    ball = np.exp(m / 2 * np.log(np.pi / 4) - gammaln(m / 2 + 1))
    reach, volume = np.zeros(samples), 0.0
    curve = np.zeros(len(f))
    for i, gap in enumerate(gaps):
        if (gap > 0).all():
            own = (gap[:, None] * inverse).min(axis=0)
            further = own > reach
            volume += (own[further] ** m - reach[further] ** m).sum() * ball / samples
            reach[further] = own[further]
        curve[i] = volume
    return curve
