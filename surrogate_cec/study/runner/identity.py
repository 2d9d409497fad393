"""Which designs are the same. Another processor draws a sample with other last digits."""

import math
from itertools import product
from typing import Any

from surrogate_cec.problem import Design, Problem, Real

Key = tuple[Any, ...]

_CELL = math.pi * 1e-11  # of a range; irrational, so that no grid of steps lies on its edges
_ROUNDING_ERROR = 0.005  # of a cell


class DesignKeys:
    """Gives a design the key of a remembered one that differs only by rounding errors."""

    def __init__(self, problem: Problem) -> None:
        self._variables = problem.variables
        self._remembered: set[Key] = set()

    def of(self, design: Design, fidelity: str) -> Key:
        cells = [_cells(each, design.get(each.name)) for each in self._variables]
        known = (key for key in product([fidelity], *cells) if key in self._remembered)
        return next(known, (fidelity, *(each[0] for each in cells)))

    def remember(self, design: Design, fidelity: str) -> Key:
        self._remembered.add(key := self.of(design, fidelity))
        return key


def _cells(variable: object, value: Any) -> tuple[Any, ...]:
    """The cell of a value, and the next one too if a rounding error can reach it."""
    if not isinstance(variable, Real) or not isinstance(value, int | float):
        return (value,)
    if variable.log:
        place = math.log(value) if value > 0 else math.nan
    else:
        place = (value - variable.low) / (variable.high - variable.low or 1)
    if not math.isfinite(place := place / _CELL):
        return (value,)
    own, other = round(place), round(place + math.copysign(_ROUNDING_ERROR, place - round(place)))
    return (own,) if own == other else (own, other)
