"""Keeping points within an `Area`: moving them onto it, and spreading them over it."""

from functools import cached_property
from typing import Any

import numpy as np

from surrogate_cec.errors import UsageError
from surrogate_cec.problem.area import Area
from surrogate_cec.problem.box import Array, Box, Mask
from surrogate_cec.problem.variables import Real


class Ground:
    """The cells of an area that lie within its variables' bounds. Values are (n, 2): x and y."""

    def __init__(self, area: Area, box: Box, is_ruled: Mask) -> None:
        for name in (area.x, area.y):
            each = box.variables[box.column[name]] if name in box.column else None
            is_plain = isinstance(each, Real) and not (each.log or each.step or each.min_size)
            if each is None or not is_plain or each.when or is_ruled[box.column[name]]:
                raise UsageError(
                    f"Designs must be {area.name}, so {name} must be a real variable with bounds "
                    "alone: no log, step, min_size, when or variable constraint."
                )
        self.area = area
        self.columns = np.array([box.column[area.x], box.column[area.y]])
        self._low, self._high = box.low[self.columns], box.high[self.columns]
        (self._x, across), (self._y, up) = map(self._axis, (0, 1))
        self._cells = area.cells[up][:, across]
        if not self._cells.any():
            raise UsageError(
                f"No design within the bounds of {area.x} and {area.y} is {area.name}. Widen them."
            )

    def _axis(self, at: int) -> tuple[Array, Any]:
        """The edges of the cells within one variable's bounds, and those cells' positions."""
        count, low, high = self.area.shape[1 - at], self._low[at], self._high[at]
        edges = np.linspace(self.area.extent[2 * at], self.area.extent[2 * at + 1], count + 1)
        sliver = 1e-3 * (edges[1] - edges[0])
        inner = edges[(edges > low + sliver) & (edges < high - sliver)]
        cut = np.r_[low, inner, high]
        return cut, (np.searchsorted(edges, (cut[:-1] + cut[1:]) / 2) - 1).clip(0, count - 1)

    def holds(self, values: Array) -> Mask:
        """Which rows lie in the area."""
        return self.area.holds(values[:, 0], values[:, 1])

    def nearest(self, values: Array) -> Array:
        """The values, with those outside the area moved to the middle of the nearest cell."""
        outside = ~self.holds(values)
        if outside.any():
            values = values.copy()
            values[outside] = self._shore.data[self._shore.query(values[outside])[1]]
        return values

    @cached_property
    def _shore(self) -> Any:
        from scipy.ndimage import binary_erosion
        from scipy.spatial import KDTree

        rows, columns = np.nonzero(self._cells & ~binary_erosion(self._cells))
        x, y = ((edges[:-1] + edges[1:]) / 2 for edges in (self._x, self._y))
        middles = np.column_stack([x[columns], y[rows]])
        return KDTree(middles[self.holds(middles)] if self.holds(middles).any() else middles)

    def spread(self, u: Array) -> Array:
        """Points spread evenly over the unit square, to points of it spread over the area."""
        before, allowed = self._counts
        along = u[:, 1].clip(0, 1 - 1e-12) * before[-1]
        row = np.searchsorted(before, along, side="right") - 1
        in_row = before[row + 1] - before[row]
        across = u[:, 0].clip(0, 1 - 1e-12) * in_row
        column = allowed[before[row] + across.astype(int)] % self._cells.shape[1]
        x = self._x[column] + across % 1 * np.diff(self._x)[column]
        y = self._y[row] + (along - before[row]) / in_row * np.diff(self._y)[row]
        width = np.where(self._high > self._low, self._high - self._low, 1)
        return np.asarray((np.column_stack([x, y]) - self._low) / width)

    @cached_property
    def _counts(self) -> tuple[Any, Any]:
        """How many allowed cells lie before each row, and where they all are."""
        before = np.r_[0, np.cumsum(self._cells.sum(axis=1))]
        return before, np.flatnonzero(self._cells).astype(np.int32)
