"""Even samples of a region, however small a share of its box it is.

Subset simulation (Au and Beck 2001) closes in on the region with a pool of points. A sample is
the end of a Metropolis walk from one of them. An equality counts as a thin band until the end.
"""

from functools import cached_property

import numpy as np

from surrogate_cec.problem.box import Array, Mask
from surrogate_cec.problem.rules.draws import Draws
from surrogate_cec.problem.rules.region import FeasibleRegion
from surrogate_cec.problem.rules.repair import repair

_POOL = 1024
_KEPT = 0.3  # of the pool, from one level to the next
_MOST_LEVELS = 40
# Half the width of an equality's band, as a share of its gap's spread. One behind an `or` is wide,
# or the other alternatives would take the whole sample.
_BAND, _WIDE_BAND = 0.003, 0.15
_AT_ONCE = 4096  # rows


class Sampler:
    """Works on points before `Box.spread`, among which every place is equally likely."""

    def __init__(self, region: FeasibleRegion) -> None:
        self.region, self.box = region, region.box
        self._slack: Array = np.zeros(len(region.side))

    def sample(self, u: Array) -> Array:
        """Points that are allowed but for a repair: `u` itself where that is, else another."""
        u, pool = u.copy(), self._pool
        steps = min(24 + 8 * self.box.dim, 300)
        stray = np.flatnonzero(self._violation(u) > 0)
        for start in range(0, len(stray), _AT_ONCE):
            rows = stray[start : start + _AT_ONCE]
            draws = Draws(u[rows])
            walked = self._walk(pool[(draws(1)[:, 0] * _POOL).astype(int)], pool, draws, steps)
            # A sample that leaves devices out on purpose still does.
            u[rows] = np.where(self.box.is_size & (u[rows] == 0), 0, walked)
        return self.box.spread(u)

    @cached_property
    def anchors(self) -> Array:
        """Allowed points from all over the region. There are none if none was found."""
        x, allowed = repair(self.region, self.box.spread(self._pool))
        return np.vstack([x[allowed], easy_finds(self.region)])

    @cached_property
    def _pool(self) -> Array:
        region, rng = self.region, np.random.default_rng(0)
        pool = rng.random((_POOL, self.box.dim))
        band = np.where(region.is_optional, _WIDE_BAND, _BAND) * self._is_band
        self._slack, before = band, np.inf
        for _ in range(_MOST_LEVELS):
            if band.any():  # as the pool closes in, the bands do
                spread = region.spread(self.box.spread(rng.permuted(pool, axis=0))) / region.scale
                self._slack = np.where(
                    region.is_optional, band, np.minimum(self._slack, band * spread)
                )
            violation = self._violation(pool)
            level = float(np.quantile(violation, _KEPT, method="lower"))
            if level >= before:  # many points share one violation
                level = float(violation[violation < before].max(initial=-1))
            if level < 0:
                break
            pool = pool[rng.permutation(np.resize(np.flatnonzero(violation <= level), _POOL))]
            if level == 0:
                break
            draws, steps = Draws(rng.random((_POOL, 1))), min(12 + 3 * self.box.dim, 45)
            pool, before = self._walk(pool, pool, draws, steps, level), level
        if self._violation(pool).any():
            x, allowed = repair(region, self.box.spread(pool))
            found = x[allowed] if allowed.any() else easy_finds(region)
            if not len(found):
                return pool
            pool = self.box.unspread(self.box.points(region.values(found)))
            pool = pool[np.arange(_POOL) % len(pool)]
        for _ in range(4):
            draws = Draws(rng.random((_POOL, 1)))
            pool = self._walk(pool, pool, draws, min(12 + 6 * self.box.dim, 300))
        return pool

    @property
    def _is_band(self) -> Mask:
        """The equalities that chance never meets: those on real or finely stepped variables."""
        x = np.random.default_rng(0).random((8, self.box.dim))
        fine = self.box.levels > 1000
        varies = [self.region.jacobian(row[None]) * fine for row in self.box.placed(x)]
        return self.region.is_equality & np.any(varies, axis=(0, 1, 3))

    def _violation(self, u: Array) -> Array:
        region = self.region
        gaps = region.gaps(region.values(self.box.spread(u)))
        return region.violation(region.misses(gaps, self._slack))

    def _walk(self, u: Array, pool: Array, draws: Draws, steps: int, level: float = 0.0) -> Array:
        """Symmetric moves, kept where the violation stays within `level`. So even stays even.

        They take turns: along the difference of two points of the pool (ter Braak 2006), along one
        variable, and along one while a second makes up for it.
        """
        u, rows, dim = u.copy(), np.arange(len(u)), self.box.dim
        deviation = np.maximum(pool.std(axis=0), 1e-12)
        standard = (pool - pool.mean(axis=0)) / deviation
        precision = np.linalg.inv(standard.T @ standard / len(pool) + 1e-9 * np.eye(dim))
        reach = np.minimum(np.maximum(4 * deviation, 1.5 / self.box.levels), 1)
        for step in range(steps):
            first, second, length, way = draws(4).T
            if step % 3 == 0:
                a, b = (first * len(pool)).astype(int), (second * len(pool)).astype(int)
                moves = np.minimum(1.5 * 100**-length, 1)[:, None] * (pool[a] - pool[b])
            else:
                i = (first * dim).astype(int)
                moves = np.zeros(u.shape)
                if step % 3 == 2:
                    j = (i + 1 + (second * (dim - 1)).astype(int)) % dim
                    ratio = precision[i, j] / precision[j, j] * deviation[j] / deviation[i]
                    moves[rows, j] = -ratio
                moves[rows, i] = 1
                moves *= (reach[i] * (2 * way - 1) * np.minimum(4 * 20**-length, 1))[:, None]
            tried = u + moves
            inside = np.flatnonzero(((tried >= 0) & (tried <= 1)).all(axis=1))
            taken = inside[self._violation(tried[inside]) <= level]
            u[taken] = tried[taken]
        return u


def easy_finds(region: FeasibleRegion) -> Array:
    """The allowed points that repairing a few random ones gives."""
    u = np.random.default_rng(1).random((max(256 // region.box.dim, 4), region.box.dim))
    x, allowed = repair(region, np.vstack([region.box.spread(u), 0 * u[:1], 1 + 0 * u[:1]]))
    return x[allowed]
