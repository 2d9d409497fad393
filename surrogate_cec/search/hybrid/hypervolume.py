"""Hypervolume improvement of a candidate over a Pareto front, fast enough to steer a search.

A candidate dominates a box. Of a fixed set of sample points in that box, those that no point of
the front dominates measure the gain (after Bringmann and Friedrich 2009). Samples are held as
bits, so one front point strikes out all that it dominates with a few ANDs.

All points are (n, objectives), minimised, and scaled so that the reference point is 1.
"""

import numpy as np
from numpy.typing import NDArray

from cec_simulators.compiled import cached

Array = NDArray[np.float64]  # not imported, so that no other module's change recompiles this one
Index = NDArray[np.intp]
Bits = NDArray[np.uint64]

_WORDS = 16  # of 64 samples each
_LEVELS = 128


class HypervolumeImprovement:
    """Scores candidates against `front`."""

    def __init__(self, front: Array, rng: np.random.Generator) -> None:
        from surrogate_cec.search.algorithms.sobol import sobol_points

        self._front = np.ascontiguousarray(front.T)
        # Squaring draws the samples towards the candidate, where what it adds mostly lies.
        roots = sobol_points(front.shape[1], 64 * _WORDS, rng)
        weights = np.prod(2 * roots, axis=1)
        self._weights = weights / weights.sum()
        beyond = roots.T[:, None, :] >= (np.arange(_LEVELS + 1) / _LEVELS)[:, None]
        packed = np.packbits(np.ascontiguousarray(beyond), axis=-1, bitorder="little")
        self._beyond = packed.view(np.uint64)

    def boxes(self, points: Array) -> tuple[Array, Bits, Array]:
        """For each point: its box's far corner, the samples left in it, and its shortfall.

        The shortfall is how far all objectives must improve before the point adds anything.
        """
        return _boxes(np.ascontiguousarray(points), self._front, self._beyond)

    def pick(
        self, points: Array, corners: Array, alive: Bits, chance: Array, count: int
    ) -> tuple[Index, Array]:
        """Up to `count` rows, each adding most to those before it, and every row's own gain."""
        return _pick(points, corners, alive.copy(), chance, count, self._beyond, self._weights)


@cached(fastmath=True, error_model="numpy")
def _strike(point: Array, corner: Array, others: Array, beyond: Bits, alive: Bits) -> None:
    """Clear the samples between `point` and `corner` that (objectives, n) `others` dominate."""
    objectives, count = others.shape
    levels = np.empty((objectives, count), np.int32)
    highest = np.zeros(count, np.int32)
    for i in range(objectives):
        low, scale = point[i], 1 / max(corner[i] - point[i], 1e-30)
        for j in range(count):
            share = np.float32(min(max((others[i, j] - low) * scale, 0.0), 1.0))
            levels[i, j] = np.int32(np.sqrt(share) * np.float32(_LEVELS) + np.float32(0.5))
            highest[j] = max(highest[j], levels[i, j])
    hit = np.empty(_WORDS, np.uint64)
    for j in range(count):
        if highest[j] < _LEVELS:
            for word in range(_WORDS):
                hit[word] = alive[word]
            for i in range(objectives):
                level = min(np.uint32(levels[i, j]), np.uint32(_LEVELS))  # in range even for NaN
                for word in range(_WORDS):
                    hit[word] &= beyond[i, level, word]
            for word in range(_WORDS):
                alive[word] &= ~hit[word]


@cached(fastmath=True)
def _boxes(points: Array, front: Array, beyond: Bits) -> tuple[Array, Bits, Array]:
    objectives, count = front.shape
    corners = np.ones(points.shape)
    alive = np.zeros((len(points), _WORDS), np.uint64)
    shortfall = np.empty(len(points))
    lead, worse = np.empty(count), np.empty(count, np.int64)
    for row in range(len(points)):
        lead[:], worse[:] = 1e300, 0
        for i in range(objectives):
            for j in range(count):
                ahead = points[row, i] - front[i, j]
                lead[j] = min(lead[j], ahead)
                worse[j] += ahead < 0
        short = points[row].max() - 1
        for j in range(count):
            short = max(short, lead[j])
            if worse[j] == 1:  # it dominates the whole box beyond that one value
                for i in range(objectives):
                    if front[i, j] > points[row, i]:
                        corners[row, i] = min(corners[row, i], front[i, j])
        shortfall[row] = short
        if short < 0:
            alive[row] = ~np.uint64(0)
            _strike(points[row], corners[row], front, beyond, alive[row])
    return corners, alive, shortfall


@cached(fastmath=True)
def _volume(point: Array, corner: Array, alive: Bits, weights: Array) -> float:
    share = 0.0
    for word in range(_WORDS):
        bits = alive[word]
        if bits:
            for bit in range(64):
                share += weights[64 * word + bit] * ((bits >> np.uint64(bit)) & np.uint64(1))
    for i in range(len(point)):
        share *= corner[i] - point[i]
    return max(share, 0.0)


@cached()
def _pick(
    points: Array,
    corners: Array,
    alive: Bits,
    chance: Array,
    count: int,
    beyond: Bits,
    weights: Array,
) -> tuple[Index, Array]:
    gain = np.empty(len(points))
    for row in range(len(points)):
        gain[row] = chance[row] * _volume(points[row], corners[row], alive[row], weights)
    own = gain.copy()
    picks = np.empty(count, np.intp)
    seen = np.zeros(len(points), np.intp)  # how many picks a row's gain allows for
    picked = 0
    while picked < count:
        row = int(np.argmax(gain))
        if gain[row] <= 0:
            break
        if seen[row] == picked:  # gains only fall, so the largest up-to-date one is the largest
            picks[picked], gain[row] = row, 0.0
            picked += 1
            continue
        earlier = np.empty((points.shape[1], picked - seen[row]))
        for i in range(len(earlier)):
            for j in range(earlier.shape[1]):
                earlier[i, j] = points[picks[seen[row] + j], i]
        _strike(points[row], corners[row], earlier, beyond, alive[row])
        seen[row] = picked
        gain[row] = chance[row] * _volume(points[row], corners[row], alive[row], weights)
    return picks[:picked], own
