"""Each variable as a coordinate of the unit cube, before any rule ties them together."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from surrogate_cec.problem.expressions.evaluation import evaluate, with_formulas
from surrogate_cec.problem.expressions.relations import Expression
from surrogate_cec.problem.grid import ON_STEP, Grid
from surrogate_cec.problem.variables import Choice, Real, Variable

Array = NDArray[np.float64]
Mask = NDArray[np.bool_]
Index = NDArray[np.intp]

ABSENT_SHARE = 0.2  # of an even sample, for a variable with a `min_size`


class Box:
    """Points `x` are (n, dim) in [0, 1]. `values` are (n, dim) too, with a choice as its position.

    Steps, integers and choices divide their coordinate into bins, which are equal unless the scale
    is logarithmic. `conditions` are those of the variables, each after those that it depends on.
    """

    def __init__(self, variables: Sequence[Variable], conditions: Sequence[Expression]) -> None:
        self.variables = variables = tuple(variables)
        self.dim = len(variables)
        self.column = {each.name: i for i, each in enumerate(variables)}
        self.conditions = [each for each in conditions if each.name in self.column]
        self._choices = {i: v for i, v in enumerate(variables) if isinstance(v, Choice)}
        self._grids = grids = [
            Grid(0, 0, len(v.choices) - 1, 1) if isinstance(v, Choice) else v.grid
            for v in variables
        ]
        self.first, self.present, self.last, step = np.array([g[:4] for g in grids], float).T
        self.low, self.high = np.array(
            [
                (0, grid.last) if isinstance(v, Choice) else (v.low, v.high)
                for v, grid in zip(variables, grids, strict=True)
            ],
            dtype=float,
        ).T
        self.is_real: Mask = step == 0
        self.is_listed: Mask = np.array([isinstance(v, Choice) for v in variables])
        self.is_choice: Mask = np.array(
            [isinstance(v, Choice) and not v.ordered for v in variables]
        )
        self.is_size: Mask = np.array([isinstance(v, Real) and v.size for v in variables])
        self.is_log: Mask = np.array([getattr(v, "log", False) for v in variables])
        self.is_log &= self.last > self.first
        self.has_gap: Mask = self.present > self.first
        self.levels: Array = np.array([g.steps + 1 if g.step else np.inf for g in grids], float)
        self._unit = np.where(self.is_real, 1, step)
        self._width = np.where(self.is_real, self.last - self.first, self.levels)
        ends = np.array([self.first - step / 2, self.last + step / 2])[:, self.is_log]
        self._log_start, self._log_end = self._logarithm(ends)
        ranks = {i: np.array(each.ranks) for i, each in self._choices.items()}
        self._ranks = {i: each for i, each in ranks.items() if (np.diff(each) != 1).any()}
        self._untidy = [i for i, g in enumerate(grids) if g.digits or g.decimals]
        self._listed = {
            i: np.array(v.choices, object if any(isinstance(c, str) for c in v.choices) else float)
            for i, v in self._choices.items()
        }
        self._gap_end = self.points((self.present - step / 2 * self.has_gap)[None])[0]

    def placed(self, x: Array) -> Array:
        """Points to values that each variable can take, whether it is active or not."""
        x = np.clip(x, 0, 1)
        along = x * self._width
        if (log := self.is_log).any():
            span = self._log_end - self._log_start
            steps = self._exponential(self._log_start + x[:, log] * span) - self.first[log]
            along[:, log] = steps / self._unit[log] + 0.5 * ~self.is_real[log]
        values = self.first + np.where(self.is_real, along, np.floor(along)) * self._unit
        for i in self._untidy:
            if digits := self._grids[i].digits:
                values[:, i] = [float(f"{each:.{digits}g}") for each in values[:, i].tolist()]
            else:
                values[:, i] = np.round(values[:, i], self._grids[i].decimals or 0) + 0.0
        values = np.clip(values, self.first, self.last)
        if log.any():  # a logarithm and its inverse miss the ends by a rounding error
            values = np.where(
                log & (x == 0), self.first, np.where(log & (x == 1), self.last, values)
            )
        if self.has_gap.any():
            absent = self.has_gap & (values < (self.first + self.present) / 2)
            values = np.where(absent, self.first, np.maximum(values, self.present))
        for i, ranks in self._ranks.items():
            values[:, i] = np.argsort(ranks)[values[:, i].astype(int)]
        return values

    def points(self, values: Array) -> Array:
        """Values to points: the middle of their bins, or outside the cube if out of bounds."""
        values = np.array(values, dtype=float)
        for i, ranks in self._ranks.items():
            values[:, i] = np.interp(values[:, i], np.arange(len(ranks)), ranks)
        steps = (values - self.first) / self._unit + 0.5 * ~self.is_real
        x = steps / np.where(self._width > 0, self._width, 1)
        if (log := self.is_log).any():
            span = self._log_end - self._log_start
            x[:, log] = (self._logarithm(values[:, log]) - self._log_start) / span
        return x

    def slopes(self, values: Array) -> Array:
        """How fast the values change along their coordinates, steps aside; 0 for a choice."""
        slopes = np.tile(self._width * self._unit * ~self.is_listed, (len(values), 1))
        log, span = self.is_log, self._log_end - self._log_start
        slopes[:, log] = np.maximum(values, self.present)[:, log] * span
        return slopes

    def step_share(self, values: Array) -> Array:
        """How far along its coordinate each variable's next value is; 0 for a real one."""
        slopes = np.where(self.is_listed, self.levels, self.slopes(values))
        return np.where(self.is_real, 0, self._unit / np.where(slopes > 0, slopes, 1))

    def value_counts(self) -> Array:
        """How many values each variable can take."""
        skipped = np.maximum(np.rint((self.present - self.first) / self._unit) - 1, 0)
        reals = np.where(self.present < self.last, np.inf, 1 + self.has_gap)
        return np.where(self.is_real, reals, self.levels - skipped)

    def all_values(self) -> Array:
        """Every combination of the variables' values, of which there must be few."""
        values = np.empty((1, 0))
        for grid, count in zip(self._grids, self.value_counts(), strict=True):
            above = [grid.nearest(grid.last - k * grid.step) for k in range(int(count) - 1)]
            own = np.tile([grid.first, *above], len(values))
            values = np.column_stack([values.repeat(int(count), axis=0), own])
        return values

    def spread(self, u: Array) -> Array:
        """Even points, moved so that a device with a `min_size` is absent in a fair share."""
        if not self.has_gap.any():
            return u
        start = self._gap_end + 1e-15
        above = start + (u - ABSENT_SHARE) / (1 - ABSENT_SHARE) * (1 - start)
        return np.where(self.has_gap, np.where(u < ABSENT_SHARE, 0, above), u)

    def unspread(self, x: Array) -> Array:
        """Points that `spread` moves to the snapped points `x`."""
        share = (x - self._gap_end) / np.maximum(1 - self._gap_end, 1e-300)
        above = np.where(share < 0, ABSENT_SHARE / 2, ABSENT_SHARE + share * (1 - ABSENT_SHARE))
        return np.where(self.has_gap, above, x)

    def takes(self, values: Array) -> Mask:
        """Which rows keep every variable's bounds, step and `min_size`."""
        steps = (values - self.first) / self._unit
        # Far from the first value, floats cannot place a step so finely.
        slack = ON_STEP + 4 * np.spacing(np.abs(values) + np.abs(self.first)) / self._unit
        on_step = self.is_real | (np.abs(steps - np.rint(steps)) <= slack)
        gap = (values > self.first) & (values < self.present)
        inside = (values >= self.low) & (values <= self.high)
        return np.asarray((inside & on_step & ~gap).all(axis=1))

    def columns(self, values: Array) -> dict[str, Any]:
        """What expressions read: a column for each variable, with a choice as itself."""
        columns = list(np.array(values.T, order="C"))
        for i, choices in self._listed.items():
            columns[i] = choices.take(np.rint(np.nan_to_num(columns[i])).astype(int), mode="clip")
        return dict(zip(self.column, columns, strict=True))

    def canonical(self, values: Array) -> Array:
        """The values with each inactive variable at its default."""
        return np.where(self.active(values), values, self.first) if self.conditions else values

    def active(self, values: Array) -> Mask:
        """(n, dim): whether each variable's condition holds, and rests on an active variable."""
        active = np.ones(values.shape, dtype=bool)
        columns = self.columns(values) if self.conditions else {}
        for name, tree, inputs, formulas in self.conditions:
            i = self.column[name]
            known = with_formulas(columns, formulas) if formulas else columns
            parents = active[:, [self.column[each] for each in inputs]].any(axis=1)
            active[:, i] = parents & (evaluate(tree, known) == 1)
            default = self._listed[i][:1] if i in self._listed else self.first[i]
            columns[name] = np.where(active[:, i], columns[name], default)
        return active

    def _logarithm(self, values: Array) -> Array:
        """Straight below the least value that is present, so that 0 has a place too."""
        knee = self.present[self.is_log]
        bent = np.log(np.maximum(values, knee)) - np.log(knee)
        return bent + np.minimum(values, knee) / knee - 1

    def _exponential(self, t: Array) -> Array:
        knee = self.present[self.is_log]
        return np.where(t > 0, np.exp(t + np.log(knee)), knee * (1 + np.minimum(t, 0)))
