"""Keeps a search to some of each variable's values, while its coordinates stay as they are."""

from collections.abc import Mapping

import numpy as np

from surrogate_cec.problem.box import Array, Box

_ROUNDING = 1e-12  # of a coordinate


class Confinement:
    """`allowed` has, by column, the positions of a choice or else the least and greatest value."""

    def __init__(self, box: Box, allowed: Mapping[int, Array]) -> None:
        self._box = box
        ends = np.array([box.first, box.last])
        self._listed: dict[int, Array] = {}
        for i, values in allowed.items():
            if box.is_listed[i]:
                rows = np.tile(box.first, (len(values), 1))
                rows[:, i] = values
                self._listed[i] = box.points(rows)[:, i]
            else:
                ends[:, i] = values
        self._ranged = np.isin(np.arange(box.dim), list(allowed)) & ~box.is_listed
        self._ends = ends
        self._low, self._high = np.where(self._ranged, box.points(ends), [[-np.inf], [np.inf]])

    def nearest(self, x: Array) -> Array:
        """(n, dim) points, each moved to the nearest that is allowed."""
        x = np.clip(x, self._low, self._high)
        for i, points in self._listed.items():
            x[:, i] = points[np.abs(x[:, [i]] - points).argmin(axis=1)]
        return x

    def spread(self, x: Array) -> Array:
        """Points that are spread over the cube, drawn together into the allowed part."""
        x, ranged = x.copy(), self._ranged
        low, high = self._low[ranged], self._high[ranged]
        x[:, ranged] = low + x[:, ranged] * (high - low)
        for i, points in self._listed.items():
            x[:, i] = points[np.minimum(x[:, i] * len(points), len(points) - 1).astype(int)]
        return x

    def exact(self, values: Array) -> Array:
        """Values that miss an end by a rounding error, put onto it."""
        span = self._box.last - self._box.first
        for end in self._ends:
            values = np.where(
                self._ranged & (np.abs(values - end) <= _ROUNDING * span), end, values
            )
        return values

    def overstep(self, x: Array) -> Array:
        """(n,) how far snapped points lie outside, in all; −1 for those inside."""
        apart = np.abs(x - self.nearest(x))
        apart = np.where(apart > _ROUNDING, apart, 0).sum(axis=1)
        return np.where(apart > 0, apart, -1.0)
