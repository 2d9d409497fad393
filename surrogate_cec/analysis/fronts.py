"""Pareto dominance and feasibility. Arrays are (designs, objectives), and smaller is better."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import moocore
import numpy as np

from surrogate_cec.problem import Constraint, Objective
from surrogate_cec.problem.space import Array, Mask

if TYPE_CHECKING:
    import pandas as pd


def minimised(table: "pd.DataFrame", objectives: Sequence[Objective]) -> Array:
    """The objectives' columns, with the maximised ones negated."""
    values = table[[each.name for each in objectives]].to_numpy(dtype=float)
    return values * [each.sign for each in objectives]


def excess(table: "pd.DataFrame", constraints: Sequence[Constraint]) -> Array:
    """One column per side of each constraint: at most 0 where it holds."""
    columns = [
        sign * (table[each.name].to_numpy(dtype=float) - bound)
        for each in constraints
        for sign, bound in each.sides
    ]
    return np.array(columns, dtype=float).reshape(len(columns), len(table)).T


def feasible(table: "pd.DataFrame", constraints: Sequence[Constraint]) -> Mask:
    """Which rows keep every constraint."""
    return np.asarray((excess(table, constraints) <= 0).all(axis=1))


def non_dominated(f: Array) -> Mask:
    """Which rows no other row dominates. Equal rows all stay; a row with NaN never does."""
    keep = np.asarray(np.isfinite(f).all(axis=1))
    if keep.any():
        keep[keep] = moocore.is_nondominated(f[keep], keep_weakly=True)
    return keep


def normalise(f: Array, ideal: Array, nadir: Array) -> Array:
    """0 at `ideal` and 1 at `nadir`. An objective without a range is only shifted."""
    return (f - ideal) / np.where(nadir > ideal, nadir - ideal, 1.0)


def spread_of(goals: Array) -> Array:
    """Each column's range; 1 where it is constant."""
    spread = np.ptp(goals, axis=0)
    return np.where(spread > 1e-12 * np.abs(goals).max(axis=0), spread, 1.0)
