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
_MOST_BY_RAYS = 10  # beyond that a few rays decide the estimate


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
    if count > 15:  # moocore's estimate is by rays too, though it has far more of them
        return float(_curve_by_boxes(1 - scaled, min(samples, 2**15))[-1])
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
    """An estimate of `hypervolume(f[: i + 1])` for every i, in one pass. NaN rows add nothing."""
    gaps = 1 - normalise(f, ideal, nadir) / REFERENCE
    gaps[~(gaps > 0).all(axis=1)] = 0
    return (_curve_by_rays if f.shape[1] <= _MOST_BY_RAYS else _curve_by_boxes)(gaps, samples)


def _curve_by_rays(gaps: Array, samples: int) -> Array:
    """From how far the set reaches from the reference point along rays (Deng and Zhang 2019).

    The volume is the mean of that reach's m-th power, times the unit ball's positive part.
    """
    m = gaps.shape[1]
    inverse = np.ascontiguousarray(1 / directions(m, samples).T)
    ball = np.exp(m / 2 * np.log(np.pi / 4) - gammaln(m / 2 + 1))
    reach, volume = np.zeros(samples), 0.0
    curve = np.zeros(len(gaps))
    for i, gap in enumerate(gaps):
        if (gap > 0).all():
            own = (gap[:, None] * inverse).min(axis=0)
            further = own > reach
            volume += (own[further] ** m - reach[further] ** m).sum() * ball / samples
            reach[further] = own[further]
        curve[i] = volume
    return curve


def _curve_by_boxes(gaps: Array, samples: int) -> Array:
    """By importance sampling, whose relative error does not grow with the objectives.

    Half of the points come from the designs' own boxes, in proportion to their volumes, and half
    from the box around them all. Each counts for the first design that dominates it.
    """
    volumes = gaps.prod(axis=1)
    if not volumes.any():
        return np.zeros(len(gaps))
    boxes = np.vstack([gaps, gaps.max(axis=0)])
    unit = qmc.Sobol(gaps.shape[1] + 1, rng=0).random(samples)
    drawn = np.searchsorted(volumes.cumsum() / volumes.sum() / 2, unit[:, 0], side="right")
    points = np.ascontiguousarray((unit[:, 1:] * boxes[drawn]).T)
    first, covers = np.zeros(samples, dtype=int), np.zeros(samples)
    for i in np.flatnonzero(volumes):
        inside = (points <= gaps[i, :, None]).all(axis=0)
        first[inside & (covers == 0)] = i
        covers += inside
    density = (covers / volumes.sum() + 1 / boxes[-1].prod()) / 2
    return np.bincount(first, (covers > 0) / density, len(gaps)).cumsum() / samples
