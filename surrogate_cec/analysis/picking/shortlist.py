"""A few clearly different designs, and what each gains and gives up."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from surrogate_cec.analysis.ranking import scaled
from surrogate_cec.analysis.units import brief, label_of
from surrogate_cec.problem import FRACTION, Objective
from surrogate_cec.problem.space import Array

# Shares of a coordinate's range. Any closer is a look-alike.
_SPACINGS = (0.3, 0.25, 0.2, 0.15, 0.1, 0.05, 0.025)
_ROUNDING = 1e-12  # of an objective's range: what is left of a zero
_NOTICEABLE = 0.005  # of an objective's range


def trade_off(points: Array, other: Array) -> Array:
    """The margin by which each row and `other` both beat each other. Being worse is no choice."""
    return np.asarray(np.minimum((other - points).max(axis=1), (points - other).max(axis=1)))


def rms_difference(points: Array, other: Array) -> Array:
    """How far each row is from `other`, for coordinates without a better side."""
    return np.asarray(np.sqrt(((points - other) ** 2).mean(axis=1)))


def distinct(
    points: Array, count: int, apart: Callable[[Array, Array], Array], wanted: int | None = None
) -> list[int]:
    """Up to `count` rows of `points`, which are best first and of about unit range.

    Goes down the rows and takes each that is `apart` from all taken before, first at the widest
    spacing and then at narrower ones until the list is full. The `wanted` row is taken second,
    unless it is a look-alike of the first.
    """
    taken: list[int] = []
    room = np.full(len(points), np.inf)

    def take(row: int) -> None:
        taken.append(row)
        np.minimum(room, apart(points, points[row]), out=room)

    for spacing in _SPACINGS:
        while (free := room >= spacing).any() and len(taken) < count:
            take(int(free.argmax()))
            if wanted is not None and len(taken) < count and room[wanted] >= _SPACINGS[-1]:
                take(wanted)
    return sorted(taken)


def strengths(f: Array) -> list[int | None]:
    """For each of a few rows, the objective in which it leads the others by most, if any."""
    if len(f) < 2:
        return [None] * len(f)
    s = scaled(f)
    leads = np.sort(s, axis=0)[1] - s
    return [int(lead.argmax()) if lead.max() > 0 else None for lead in leads]


@dataclass(frozen=True)
class Change:
    """One objective of a design, beside the value that it is compared with."""

    objective: Objective
    value: float
    before: float

    @property
    def gain(self) -> float:
        """Above 0 for a change to the better."""
        return self.objective.sign * (self.before - self.value)

    @property
    def now(self) -> str:
        return brief(self.value, self.objective.unit, self.objective.labels)

    @property
    def then(self) -> str:
        return brief(self.before, self.objective.unit, self.objective.labels)

    @property
    def difference(self) -> str:
        """In per cent where that says something, and else the value before."""
        if self.value == self.before:
            return "same"
        labels = self.objective.labels
        # A change in per cent of a value in per cent would be read as percentage points.
        plain = self.objective.unit not in (FRACTION, "%")
        plain &= self.value not in labels and self.before not in labels
        if plain and self.before > 0 and 0 <= (ratio := self.value / self.before) < 100:
            if ratio >= 3:
                return f"×{ratio:.{int(ratio < 10)}f}"
            change = 100 * (ratio - 1)
            if abs(change) < 0.05:
                return "under 0.1 %"
            digits = int(abs(change) < 1 or 0 < ratio < 0.01)
            return f"{change:+.{digits}f} %"
        return f"from {self.then}"

    def __str__(self) -> str:
        return f"{label_of(self.objective)} {self.now} ({self.difference})"


def gains_and_losses(
    design: Mapping[str, Any],
    before: Mapping[str, Any],
    objectives: Sequence[Objective],
    ranges: Sequence[float],
) -> tuple[list[Change], list[Change]]:
    """The changes to the better and to the worse, each largest first.

    A change is large when it is so both against the objective's range and against its size.
    """
    sized = []
    for each, span in zip(objectives, ranges, strict=True):
        if before.get(each.name) is None:
            continue
        values = (float(row[each.name]) for row in (design, before))
        change = Change(each, *(0.0 if abs(v) < _ROUNDING * span else v for v in values))
        step = abs(change.gain)
        if math.isfinite(step) and step > _NOTICEABLE * span:
            size = max(abs(change.value), abs(change.before))
            sized.append((step / max(span, step) * step / size, change))
    changes = [change for _, change in sorted(sized, key=lambda pair: -pair[0])]
    return [each for each in changes if each.gain > 0], [each for each in changes if each.gain < 0]
