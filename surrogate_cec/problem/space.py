"""Designs as points of the unit cube, which is all that strategies and surrogates see."""

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from surrogate_cec.problem.variables import Choice, Design, Integer, Real, Variable

Array = NDArray[np.float64]
Mask = NDArray[np.bool_]
Index = NDArray[np.intp]


class Space:
    """One coordinate in [0, 1] per variable. Integers and choices divide it into equal bins."""

    def __init__(self, variables: Sequence[Variable]) -> None:
        self.variables = tuple(variables)
        self.dim = len(self.variables)
        bounds = [
            (0, len(each.choices) - 1) if isinstance(each, Choice) else (each.low, each.high)
            for each in self.variables
        ]
        self.low, self.high = np.array(bounds, dtype=float).T
        self.is_real: Mask = np.array([isinstance(each, Real) for each in self.variables])
        self.is_choice: Mask = np.array([isinstance(each, Choice) for each in self.variables])
        self.is_size: Mask = np.array([isinstance(v, Real) and v.size for v in self.variables])
        self._width = self.high - self.low + ~self.is_real

    @property
    def count(self) -> float:
        """How many different designs there are; infinite with a real variable that can vary."""
        if (self._width[self.is_real] > 0).any():
            return math.inf
        return math.prod(self._width[~self.is_real].tolist())

    def values(self, x: Array) -> Array:
        """(n, dim) points to the variables' values; a choice's value is its position."""
        steps = np.clip(x, 0, 1) * self._width
        return np.minimum(self.low + np.where(self.is_real, steps, np.floor(steps)), self.high)

    def points(self, values: Array) -> Array:
        """The inverse of `values`. Whole numbers land in the middle of their bin."""
        varies = self._width > 0
        return (values - self.low + 0.5 * ~self.is_real) / np.where(varies, self._width, 1)

    def snap(self, x: Array) -> Array:
        """The points of the designs that `x` stands for."""
        return self.points(self.values(x))

    def decode(self, x: Array) -> list[Design]:
        """(n, dim) points to designs."""
        return [
            {
                each.name: _plain(each, value)
                for each, value in zip(self.variables, row, strict=True)
            }
            for row in self.values(x).tolist()
        ]

    def encode(self, designs: Iterable[Mapping[str, Any]]) -> Array:
        """Designs to (n, dim) points. One out of bounds lands outside the cube."""
        values = [
            [
                each.choices.index(design[each.name])
                if isinstance(each, Choice)
                else design[each.name]
                for each in self.variables
            ]
            for design in designs
        ]
        return self.points(np.array(values, dtype=float).reshape(-1, self.dim))

    def features(self, x: Array) -> Array:
        """Inputs for a surrogate: the ordered coordinates, then a 0/1 column for every choice."""
        columns = [x[:, ~self.is_choice]]
        for i in np.flatnonzero(self.is_choice):
            count = int(self._width[i])
            columns.append(np.eye(count)[np.clip((x[:, i] * count).astype(int), 0, count - 1)])
        return np.hstack(columns)


def keys(x: Array) -> list[bytes]:
    """One hashable key per snapped point, equal for points that are the same design."""
    return [row.tobytes() for row in np.round(x, 10) + 0.0]


def _plain(variable: Variable, value: float) -> Any:
    if isinstance(variable, Choice):
        return variable.choices[int(value)]
    return int(value) if isinstance(variable, Integer) else value
