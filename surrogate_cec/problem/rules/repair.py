"""Moves points to allowed ones nearby: by Gauss-Newton steps, then one variable at a time."""

import numpy as np

from surrogate_cec.problem.box import Array, Mask
from surrogate_cec.problem.rules.draws import Draws
from surrogate_cec.problem.rules.region import FeasibleRegion, Gaps

_NEWTON_STEPS = 24
_WITH_STEPS = 6  # of those, the first move discrete variables along with the real ones
_MOST_MOVES = 32
_INSIDE = 1e-11  # of the terms' size: an inequality then holds in any order of adding them
_MOST_NUMBERS = 2**21  # in one array


def repair(region: FeasibleRegion, x: Array) -> tuple[Array, Mask]:
    """Points near `x`, and which of them are allowed."""
    dim = region.box.dim
    rows = max(_MOST_NUMBERS // max(dim + len(region.side), 8) ** 2, 1)
    parts = [_repair(region, x[start : start + rows]) for start in range(0, len(x), rows)]
    return np.vstack([x[:0], *(each[0] for each in parts)]), np.concatenate(
        [np.zeros(0, dtype=bool), *(each[1] == 0 for each in parts)]
    )


def _repair(region: FeasibleRegion, x: Array) -> tuple[Array, Array]:
    box = region.box
    values = region.values(x)
    # Variables in the middle of their bins would all step at once.
    bin_width = np.minimum(1 / box.levels, box.step_share(values))
    dithered = np.clip(box.points(values) + (Draws(x)(box.dim) - 0.5) * 0.9 * bin_width, 0, 1)
    x = np.where(box.is_real, np.clip(x, 0, 1), dithered)
    # An absent device is built only if nothing else helps.
    x, violation = _project(region, x, ~((box.is_size | box.has_gap) & (values == box.first)))
    rows = np.flatnonzero(violation > 0)
    for _ in range(_MOST_MOVES):
        if not len(rows):
            break
        moved, left = _project(region, _best_move(region, x[rows]), np.array(True))
        better = left < 0.999 * violation[rows]
        x[rows[better]], violation[rows[better]] = moved[better], left[better]
        rows = rows[better & (left > 0)]
    return x, violation


def _targets(region: FeasibleRegion, gaps: Gaps) -> Array:
    """By how much each gap must fall, to end just on its right side."""
    aimed = gaps.gap + region.side * _INSIDE * np.where(gaps.size > 0, gaps.size, region.scale)
    return np.nan_to_num(np.where(gaps.held & ~region.is_equality, 0, aimed), posinf=0, neginf=0)


def _project(region: FeasibleRegion, x: Array, free: Mask) -> tuple[Array, Array]:
    """The best points on the way of least change, and their violations.

    Gaps are those of the rounded values, so steps add up until a discrete variable follows them.
    """
    box = region.box
    x, best, least = x.copy(), x.copy(), np.full(len(x), np.inf)
    free = np.broadcast_to(free, x.shape).copy()
    binding = np.tile(region.is_equality, (len(x), 1))
    rows = np.arange(len(x))
    for count in range(_NEWTON_STEPS):
        values = region.values(x[rows])
        gaps = region.gaps(values)
        misses = region.misses(gaps)
        violation = region.violation(misses)
        going = (violation > 0) | region.loose(gaps)
        better = violation <= least[rows]
        best[rows[better]], least[rows[better]] = x[rows[better]], violation[better]
        binding[rows] |= ~gaps.held
        if not going.any():
            break
        wanted = (binding[rows] & region.pursued(misses))[going]
        rows, targets = rows[going], _targets(region, gaps)[going]
        slopes = region.jacobian(values[going]) * wanted[:, :, None] * free[rows, None]
        if count >= _WITH_STEPS:
            smooth = (box.is_real & ~(box.has_gap & (values[going] <= box.present)))[:, None]
            slopes = slopes * (smooth | ~(slopes * smooth).any(axis=2, keepdims=True))
        moved = x[rows] - _least_step(slopes, targets)
        x[rows] = np.where(moved < 1e-13, 0, np.minimum(moved, 1))
        free[rows] &= (moved >= 0) & (moved <= 1)
        rows = rows[slopes.any(axis=(1, 2))]
        if not len(rows):
            break
    return best, least


def _least_step(slopes: Array, targets: Array) -> Array:
    """The shortest (n, dim) steps that change the gaps by `targets`, to first order."""
    largest = np.abs(slopes).max(axis=2)
    unit = np.where(largest > 0, largest, np.inf)
    slopes = slopes / unit[:, :, None]
    with np.errstate(over="ignore"):
        targets = np.clip(targets / unit, -1e6, 1e6)
    normal = slopes @ slopes.swapaxes(1, 2) + 1e-10 * np.eye(slopes.shape[1])
    return (slopes * np.linalg.solve(normal, targets[:, :, None])).sum(axis=1)


def _best_move(region: FeasibleRegion, x: Array) -> Array:
    """The points after that change of one variable which helps most; of equals, the least."""
    box, (count, dim) = region.box, x.shape
    values = region.values(x)
    gaps = region.gaps(values)
    misses = region.misses(gaps)
    worst = (misses * region.pursued(misses)).argmax(axis=1)
    slopes = region.jacobian(values)[np.arange(count), worst]
    target = _targets(region, gaps)[np.arange(count), worst, None]
    here, step = box.points(values), box.step_share(values)
    with np.errstate(all="ignore"):
        alone = here - np.nan_to_num(target / slopes, posinf=0, neginf=0)
    draws = Draws(x)
    places = (0 * x, alone, here - step, here + step, box.spread(draws(dim)), draws(dim))
    best, score = x.copy(), np.full(count, np.inf)
    for place in np.clip(places, 0, 1):
        tried = np.where(np.eye(dim, dtype=bool), place[:, None], x[:, None])
        left = region.violation(region.misses(region.gaps(region.values(tried.reshape(-1, dim)))))
        far = np.abs(place - here)
        scores = left.reshape(count, dim) * (1 + 1e-6 * far) + 1e-300 * far
        rows = np.flatnonzero(scores.min(axis=1) < score)
        best[rows], score[rows] = tried[rows, scores.argmin(axis=1)[rows]], scores.min(axis=1)[rows]
    return best
