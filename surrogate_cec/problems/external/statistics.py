"""Reducing a series to one number: an FMU's signal, or a column that a program wrote."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from surrogate_cec.problem.space import Array


def _integral(values: "Array", time_s: "Array") -> Any:
    return ((time_s[1:] - time_s[:-1]) * (values[1:] + values[:-1]) / 2).sum()


def _mean(values: "Array", time_s: "Array | None") -> Any:
    if time_s is None or time_s[0] == time_s[-1]:
        return values.mean()
    return _integral(values, time_s) / (time_s[-1] - time_s[0])


STATISTICS: dict[str, Callable[["Array", Any], Any]] = {
    "final": lambda values, _: values[-1],
    "mean": _mean,
    "min": lambda values, _: values.min(),
    "max": lambda values, _: values.max(),
    "integral": _integral,
    "sum": lambda values, _: values.sum(),
}


@dataclass(frozen=True, kw_only=True)
class Reduction:
    """A statistic of a series from `from_s` on, times `scale`, plus `offset`."""

    statistic: str = "final"
    from_s: float = -math.inf
    scale: float = 1.0
    offset: float = 0.0

    def of(self, values: "Array", time_s: "Array | None") -> float:
        """Over time, means and integrals follow the trapezoidal rule."""
        import numpy as np

        if time_s is not None and self.from_s > time_s[0]:
            later = time_s > self.from_s
            if self.statistic == "sum":  # of rows, to which none is added
                values = values[time_s >= self.from_s]
            else:
                values = np.append(np.interp(self.from_s, time_s, values), values[later])
                time_s = np.append(self.from_s, time_s[later])
        return self.scale * float(STATISTICS[self.statistic](values, time_s)) + self.offset
