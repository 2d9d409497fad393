"""Numbers as people read them, and as other programs do."""

import math
from collections.abc import Mapping
from numbers import Integral, Real
from typing import Any


def readable(value: Any, labels: Mapping[float, str] | None = None) -> str:
    """Four significant digits, or whole with separators from 1,000 up. Text stays as it is."""
    if value is None:
        return ""
    if isinstance(value, bool) or not isinstance(value, Real):
        return str(value)
    number = float(value)
    if labels and number in labels:
        return labels[number]
    if math.isnan(number):
        return "–"
    if isinstance(value, Integral) or 1000 <= abs(number) < 1e15:
        return f"{number:,.0f}"
    return f"{number + 0.0:.4g}"


def significant(value: float, digits: int) -> float:
    """`value` rounded to so many significant digits."""
    return float(f"{value:.{digits}g}")


def plain(value: Any) -> Any:
    """`value` in the types of strict JSON: what is not a finite number becomes None."""
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    if isinstance(value, Mapping):
        return {str(key): plain(each) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return [plain(each) for each in value]
    return plain(value.tolist()) if hasattr(value, "tolist") else value


def counted(count: int, noun: str) -> str:
    """'1 design', '1,200 designs'."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def percent(share: float) -> str:
    """A share of 1 in whole per cent, with a decimal where rounding would say all or none."""
    if not math.isfinite(share):
        return "–"
    near_an_end = 0 < abs(share) < 0.01 or 0.99 < share < 1
    return f"{100 * share:,.{int(near_an_end)}f}\u00a0%"
