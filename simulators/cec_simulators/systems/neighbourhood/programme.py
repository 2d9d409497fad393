"""A mixed-integer linear programme that is written in whole arrays and solved by HiGHS."""

from dataclasses import dataclass
from typing import NamedTuple

import highspy
import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.sparse import csr_array

from cec_simulators.arrays import Flags, Floats

Columns = NDArray[np.intp]

_TOLERANCE = 1e-6
# With few choices and a large, tight LP, plain branching beats restarts, cuts and most heuristics.
_SEARCH = {
    "parallel": "off",
    "mip_allow_restart": False,
    "mip_allow_cut_separation_at_nodes": False,
    "mip_find_analytic_centre": False,
    "mip_heuristic_effort": 0.0,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_pool_soft_limit": 1,
    "mip_pscost_minreliable": 0,
}


@dataclass(frozen=True)
class Linear:
    """An array of linear expressions: a sum of factors times variables, broadcast as in NumPy.

    A term may have more axes than the array, and is then summed over the leading ones.
    """

    terms: tuple[tuple[Floats, Columns], ...] = ()
    __array_ufunc__ = None  # makes `array * linear` come here

    def __add__(self, other: "Linear") -> "Linear":
        return Linear(self.terms + other.terms)

    def __sub__(self, other: "Linear") -> "Linear":
        return self + -1.0 * other

    def __rmul__(self, factor: ArrayLike) -> "Linear":
        return Linear(tuple((np.multiply(factor, own), columns) for own, columns in self.terms))

    def daily(self) -> "Linear":
        """The sum over the last axis, which stays with a length of one."""
        terms = (np.broadcast_arrays(*term) for term in self.terms)
        return Linear(tuple((_last_first(factor), _last_first(where)) for factor, where in terms))

    def value(self, x: Floats, shape: tuple[int, ...] = ()) -> Floats:
        """The array's values in a solution."""
        total = np.zeros(shape)
        for factor, columns in self.terms:
            term = factor * x[columns]
            total += term.sum(axis=tuple(range(term.ndim - len(shape))))
        return total


def _last_first(array: np.ndarray) -> np.ndarray:
    return np.moveaxis(array, -1, 0)[..., None]


def linear(columns: Columns) -> Linear:
    """The variables themselves, as expressions."""
    return Linear(((np.ones(()), columns),))


class Solution(NamedTuple):
    """`bound` is what the objective is proven not to fall below."""

    x: Floats
    bound: float


class OutOfTimeError(Exception):
    """The time limit came before any solution."""


class Programme:
    """Variables from zero up, and constraints on them."""

    def __init__(self) -> None:
        self.upper: Floats = np.zeros(0)
        self.binary: Flags = np.zeros(0, dtype=bool)
        self._entries: list[Floats] = []  # each (3, n): row, column, factor
        self._sides: Floats = np.zeros((2, 0))

    def variables(self, shape: tuple[int, ...], upper: ArrayLike = np.inf) -> Columns:
        """New continuous variables."""
        first = self.upper.size
        self.upper = np.append(self.upper, np.broadcast_to(upper, shape))
        self.binary = np.append(self.binary, np.zeros(shape, dtype=bool))
        return np.arange(first, self.upper.size).reshape(shape)

    def choices(self, shape: tuple[int, ...], allowed: ArrayLike = True) -> Columns:
        """New variables that are 0 or 1."""
        columns = self.variables(shape, allowed)
        self.binary[columns] = True
        return columns

    def constant(self, value: float) -> Linear:
        """A number as an expression."""
        one = linear(self.variables((), 1.0))
        self.require((), one, at_least=1)
        return value * one

    def require(
        self,
        shape: tuple[int, ...],
        expression: Linear,
        *,
        at_least: ArrayLike = -np.inf,
        at_most: ArrayLike = np.inf,
    ) -> None:
        """An array of constraints."""
        rows = self._sides.shape[1] + np.arange(int(np.prod(shape))).reshape(shape)
        sides = [np.broadcast_to(side, shape).ravel() for side in (at_least, at_most)]
        self._sides = np.hstack([self._sides, sides])
        for factor, columns in expression.terms:
            entries = np.reshape(np.broadcast_arrays(rows, columns, factor), (3, -1))
            self._entries.append(entries[:, entries[2] != 0])

    def minimise(
        self,
        objective: Linear,
        *,
        offset: float = 0.0,
        gap: float = 0.0,
        time_limit_s: float = np.inf,
    ) -> Solution | None:
        """The best solution found, or None if none exists."""
        highs, choices = self._load(objective, offset), np.flatnonzero(self.binary)
        highs.changeColsIntegrality(choices.size, choices, np.ones(choices.size, np.uint8))
        for name, value in (_SEARCH | {"mip_rel_gap": gap, "time_limit": time_limit_s}).items():
            highs.setOptionValue(name, value)
        highs.run()
        if not highs.getSolution().value_valid:
            if highs.getModelStatus() == highspy.HighsModelStatus.kTimeLimit:
                raise OutOfTimeError
            return None
        # Within the gap, sizes and operation may be wasteful: settle them for these choices.
        found = np.array(highs.getSolution().col_value)
        settled = self.relax(objective, chosen=np.round(found[choices]))
        x = self._without_idle_choices(settled.x if settled else found, self._costs(objective))
        return Solution(x, highs.getInfo().mip_dual_bound)

    def relax(self, objective: Linear, *, chosen: Floats | None = None) -> Solution | None:
        """The optimum if choices may be shares, or else are fixed as `chosen`."""
        highs, choices = self._load(objective, 0.0), np.flatnonzero(self.binary)
        if chosen is not None:
            highs.changeColsBounds(choices.size, choices, chosen, chosen)
        highs.run()
        if highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
            return None
        return Solution(np.maximum(highs.getSolution().col_value, 0.0), highs.getObjectiveValue())

    def _without_idle_choices(self, x: Floats, costs: Floats) -> Floats:
        """Take back each choice that costs something and that nothing relies on."""
        matrix, (lower, upper) = self._matrix(), self._sides
        for column in np.flatnonzero(self.binary & (x > 0.5) & (costs > 0)):
            trial = np.where(np.arange(x.size) == column, 0.0, x)
            rows = matrix @ trial
            if (rows >= lower - _TOLERANCE).all() and (rows <= upper + _TOLERANCE).all():
                x = trial
        return x

    def _matrix(self) -> csr_array:
        rows, columns, factors = np.hstack(self._entries)
        shape = (self._sides.shape[1], self.upper.size)
        return csr_array((factors, (rows.astype(int), columns.astype(int))), shape)

    def _costs(self, objective: Linear) -> Floats:
        costs = np.zeros(self.upper.size)
        for term in objective.terms:
            factor, columns = np.broadcast_arrays(*term)
            np.add.at(costs, columns, factor)
        return costs

    def _load(self, objective: Linear, offset: float) -> highspy.Highs:
        count, matrix, (lower, upper) = self.upper.size, self._matrix(), self._sides
        highs = highspy.Highs()
        highs.silent()
        highs.addVars(count, np.zeros(count), self.upper)
        highs.changeColsCost(count, np.arange(count), self._costs(objective))
        highs.changeObjectiveOffset(offset)
        highs.addRows(
            lower.size, lower, upper, matrix.nnz, matrix.indptr, matrix.indices, matrix.data
        )
        return highs
