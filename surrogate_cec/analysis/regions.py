"""The region of the variables in which some designs lie, such as those that failed.

A region is a few bounds on single variables, found one at a time as in a decision tree. A bound is
kept only if Fisher's exact test, corrected for the number of bounds tried, tells it from chance.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from surrogate_cec.analysis.numbers import significant
from surrogate_cec.problem import Choice, Variable

CHANCE = 0.05  # that designs which are marked at random seem to have a region
_MOST_BOUNDS = 3
_MOST_REGIONS = 2


class Bound(NamedTuple):
    """A variable is at least ("≥"), at most ("≤") or exactly ("=") a value."""

    variable: Variable
    sign: str
    value: Any

    def holds(self, designs: pd.DataFrame) -> np.ndarray:
        column = designs[self.variable.name]
        compare = {"≥": column.ge, "≤": column.le, "=": column.eq}[self.sign]
        return np.asarray(compare(self.value))


@dataclass(frozen=True)
class Region:
    """Where all `bounds` hold, with the number of marked designs there, and that of the others."""

    bounds: tuple[Bound, ...]
    marked: int
    others: int


def regions(
    variables: Sequence[Variable], designs: pd.DataFrame, marked: np.ndarray, chance: float = CHANCE
) -> list[Region]:
    """The regions in which the `marked` rows gather. A later one counts no row of an earlier."""
    found: list[Region] = []
    left = np.ones(len(designs), bool)
    while len(found) < _MOST_REGIONS:
        inside, bounds = left.copy(), list[Bound]()
        while len(bounds) < _MOST_BOUNDS:
            if not (bound := _best_bound(variables, designs[inside], marked[inside], chance)):
                break
            bounds = [each for each in bounds if each[:2] != bound[:2]] + [bound]
            inside &= bound.holds(designs)
        if not bounds:
            break
        counts = (int((inside & rows).sum()) for rows in (marked, ~marked))
        found.append(Region(tuple(bounds), *counts))
        left &= ~inside
    return found


def _best_bound(
    variables: Sequence[Variable], designs: pd.DataFrame, marked: np.ndarray, chance: float
) -> Bound | None:
    from scipy.special import xlogy
    from scipy.stats import hypergeom

    rows, count = len(marked), int(marked.sum())
    if count in (0, rows):
        return None
    best, ways = None, 0
    for variable in variables:
        for sign, values, within, hits in _candidates(variable, designs[variable.name], marked):
            ways += 1
            cells = [hits, within - hits, count - hits, rows - within - count + hits]
            # The likelihood of a split, up to a constant. It ranks them as the slower test would.
            score = sum(xlogy(each, each) for each in cells)
            score -= xlogy(within, within) + xlogy(rows - within, rows - within)
            score[hits * rows <= within * count] = -np.inf
            at = int(score.argmax())
            if best is None or score[at] > best[0]:
                best = score[at], Bound(variable, sign, values[at]), within[at], hits[at]
    if best is None or best[0] == -np.inf:
        return None
    _, bound, within, hits = best
    # A bound that takes in all marked rows had no choice of its place.
    tried = ways * (1 if hits == count else count)
    if hypergeom.sf(hits - 1, rows, count, within) * tried > chance:
        return None
    return _rounded(bound, designs)


def _candidates(
    variable: Variable, column: pd.Series, marked: np.ndarray
) -> Iterator[tuple[str, Sequence[Any], np.ndarray, np.ndarray]]:
    """Signs with values, and for each value the rows within the bound and the marked ones."""
    if isinstance(variable, Choice):
        for choice in variable.choices if variable.choices[1:] else ():
            within = np.asarray(column == choice)
            yield "=", [choice], np.array([within.sum()]), np.array([within[marked].sum()])
        if not (variable.ordered and column.dtype.kind in "if"):
            return
    if column.nunique() > 1:
        for sign, factor in (("≤", 1), ("≥", -1)):
            values = factor * column.to_numpy(float)
            cuts = np.unique(values[marked])
            counts = (
                np.sort(each).searchsorted(cuts, "right") for each in (values, values[marked])
            )
            yield sign, (factor * cuts).tolist(), next(counts), next(counts)


def _rounded(bound: Bound, designs: pd.DataFrame) -> Bound:
    """The same rows, with as few digits as that allows. The true edge lies beyond the last one."""
    if bound.sign == "=" or not isinstance(bound.variable.default, float):
        return bound
    holds = bound.holds(designs)
    outside = designs[bound.variable.name][~holds]
    middle = (bound.value + (outside.max() if bound.sign == "≥" else outside.min())) / 2
    shorter = (bound._replace(value=significant(middle, digits)) for digits in range(2, 7))
    return next((each for each in shorter if (each.holds(designs) == holds).all()), bound)
