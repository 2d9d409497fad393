"""Which numbers a range holds, given its step, its least size and a template's rounding."""

import math
import re
from decimal import ROUND_CEILING, ROUND_FLOOR, Context, Decimal
from typing import NamedTuple

MAX_LEVELS = 10**15  # searches count in floats, which hold whole numbers up to 2**53
ON_STEP = 1e-6  # of a step: what a value may be off by, from arithmetic or a file's digits
_FORMAT = re.compile(r"(?:.?[<>=^])?[-+ ]?z?#?\d*[,_]?(?:\.(\d+))?([eEfFgGn%]?)")
_EXACT = Context(prec=800)  # enough digits for the quotient of any two floats


class Grid(NamedTuple):
    """The values `first`, `first + step`, … `last`, without those between `first` and `present`."""

    first: float
    present: float
    last: float
    step: float  # 0 where every number in between is a value
    decimals: int | None = None  # that the values have, so that 3 × 0.4 is 1.2
    digits: int | None = None  # significant ones, where a template keeps no more

    @property
    def steps(self) -> int:
        return round((self.last - self.first) / self.step)

    def at(self, steps: int) -> float:
        value = self.first + steps * self.step
        return value if self.decimals is None else round(value, self.decimals) + 0.0

    def nearest(self, value: float) -> float:
        """The nearest value on a step, within the range."""
        if not self.step:
            return value
        steps = round((min(max(value, self.first), self.last) - self.first) / self.step)
        return min(self.at(steps), self.last)


def rounding_of(spec: str) -> str:
    """What a format specification keeps of a float: ".2f", ".4g", or "" for all of it."""
    match = _FORMAT.fullmatch(spec)
    if not match or not any(match.groups()):
        return ""
    precision, kind = int(match[1] or 6), match[2].lower()
    if kind in ("f", "%"):
        return f".{precision + 2 * (kind == '%')}f"
    digits = max(precision + (kind == "e"), 1)
    return f".{digits}g" if digits < 17 else ""


def make_grid(
    low: float, high: float, step: float | None, min_size: float | None, rounding: str
) -> Grid | None:
    """The grid, or None if no value is left. A `step` must survive the `rounding` as it is."""
    first, last, least = (Decimal(repr(each)) for each in (low, high, min_size or low))
    precision = int(rounding[1:-1] or 0)
    if step is None and rounding.endswith("f") and max(-low, high) < MAX_LEVELS * 0.1**precision:
        unit = Decimal(1).scaleb(-precision)
        first, step = first.quantize(unit, ROUND_CEILING, _EXACT), float(unit)
    if step is None and rounding.endswith("g"):
        up, down = (Context(precision, way).plus for way in (ROUND_CEILING, ROUND_FLOOR))
        grid = Grid(float(up(first)), float(up(least)), float(down(last)), 0.0, digits=precision)
    elif step is None:
        grid = Grid(low, float(least), high, 0.0)
    else:
        unit = Decimal(repr(step))
        decimals = max(0, *(-int(each.normalize().as_tuple().exponent) for each in (first, unit)))
        clean = decimals <= 22 and max(-low, high) * 10.0**decimals <= MAX_LEVELS
        grid = Grid(float(first), 0.0, 0.0, step, decimals if clean else None)
        slack = Decimal("1e-9")  # three steps of 1 / 3 reach 1
        top = math.floor(_EXACT.divide(last - first, unit) + slack)
        gap = max(math.ceil(_EXACT.divide(least - first, unit) - slack), 0)
        if gap > top:
            return None
        grid = grid._replace(present=min(grid.at(gap), high), last=min(grid.at(top), high))
    return grid if grid.present <= grid.last else None
