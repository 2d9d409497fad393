"""A bounded dual simplex for a long series of small, similar linear programmes.

    minimise cost · x   subject to   matrix x = rhs,   0 ≤ x ≤ upper

Every variable has two finite bounds. Any basis then becomes dual feasible once each variable
outside it sits at the bound that its reduced cost prefers. So costs, bounds, right-hand sides and
coefficients may all change between solves, and each solve starts from the last one's basis.
A programme of one row needs no pivots: its variables are used in their merit order.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cec_simulators.arrays import Floats
from cec_simulators.compiled import part

_FEASIBLE = 1e-9  # how far a variable may lie outside its bounds
_LAST_RESORT = 1e-6  # the same, before a programme counts as infeasible
_PIVOT = 1e-8  # smaller entries are rounding noise
_ZERO = 1e-13
_REFRESH_AFTER = 1000  # pivots; a fresh tableau sheds the rounding errors that have gathered
_MAX_STEPS = 200


class Simplex(NamedTuple):
    """A programme of m rows and n variables, and its solver's state.

    Vectors over the variables are padded: entry n + i is row i's artificial variable, which is
    fixed at zero and makes up the first basis. Write to `cost`, `upper` and `rhs` freely, and
    change `matrix` through `set_coefficient`.
    """

    matrix: Floats  # (m, n)
    cost: Floats
    upper: Floats
    rhs: Floats  # (m,)
    x: Floats
    reduced: Floats  # reduced costs
    tableau: Floats  # the basis's inverse times [matrix, identity]
    basis: NDArray[np.uint64]  # (m,): the variable that each row of the tableau solves for
    basic_x: Floats  # (m,)
    side: Floats  # 1 at the lower bound, −1 at the upper, 0 if basic or fixed
    candidates: NDArray[np.uint64]  # scratch for the ratio test
    pivot_row: Floats  # scratch
    merit: NDArray[np.uint64]  # one row only: variables by price; `basis` is the marginal place
    age: NDArray[np.int64]  # (1,): pivots since the tableau was fresh


def make_programme(matrix: Floats) -> Simplex:
    """A programme on a copy of `matrix`, with all costs, bounds and right-hand sides at zero."""
    rows, variables = matrix.shape
    width = -(-(rows + variables) // 16) * 16  # whole vector registers
    return Simplex(
        matrix=np.array(matrix, dtype=np.float64),
        cost=np.zeros(width),
        upper=np.zeros(width),
        rhs=np.zeros(rows),
        x=np.zeros(width),
        reduced=np.zeros(width),
        tableau=np.zeros((rows, width)),
        basis=np.zeros(rows, dtype=np.uint64),
        basic_x=np.zeros(rows),
        side=np.zeros(width),
        candidates=np.zeros(width, dtype=np.uint64),
        pivot_row=np.zeros(width),
        merit=np.arange(variables if rows == 1 and matrix.all() else 0, dtype=np.uint64),
        age=np.array([_REFRESH_AFTER]),
    )


@part
def solve(lp: Simplex) -> bool:
    """Put the optimum in `lp.x`. False if there is no feasible point."""
    if lp.merit.size > 0:
        return _solve_one_row(lp)
    # The crumbs that a store has left can lie just beyond the tolerance, on a bus with no supply.
    for attempt in range(3):
        tolerance = _FEASIBLE if attempt < 2 else _LAST_RESORT
        if lp.age[0] >= _REFRESH_AFTER:
            _refresh(lp)
        _make_dual_feasible(lp)
        for _ in range(_MAX_STEPS):
            row = _most_infeasible_row(lp, tolerance)
            if row < 0:
                _read_solution(lp)
                return True
            if not _repair(lp, row, tolerance):
                break
        lp.age[0] = _REFRESH_AFTER
    return False


@part
def shadow_price(lp: Simplex, row: int) -> float:
    """What one more unit of a row's right-hand side would have cost in the last solve."""
    return -lp.reduced[lp.matrix.shape[1] + row]


@part
def trace_price(lp: Simplex, row: int, way: float, most: float, pieces: Floats) -> tuple[int, bool]:
    """How a row's price changes as its right-hand side moves from the last solve, up or down.

    This is parametric programming. It writes (length, price) into `pieces` until `most` is reached
    or no feasible point is left, and gives their number and whether the solution has moved.
    """
    if lp.merit.size > 0:
        return _trace_one_row(lp, way, most, pieces), False
    column, count, moved = np.uint64(lp.matrix.shape[1] + row), 0, False
    for _ in range(_MAX_STEPS):
        length, blocking, direction = most, -1, 0.0
        for i in range(lp.basis.size):
            rate = way * lp.tableau[i, column]
            if abs(rate) > _PIVOT:
                bound = lp.upper[lp.basis[i]] if rate > 0.0 else 0.0
                if (bound - lp.basic_x[i]) / rate < length:
                    length = max((bound - lp.basic_x[i]) / rate, 0.0)
                    blocking, direction = i, 1.0 if rate > 0.0 else -1.0
        if length > _FEASIBLE:
            pieces[count, 0], pieces[count, 1] = length, shadow_price(lp, row)
            count += 1
        most -= length
        if most <= _FEASIBLE or count == len(pieces):
            break
        _move(lp, column, -way * length)
        moved = True
        if not _exchange(lp, blocking, direction):
            break
    return count, moved


@part
def _exchange(lp: Simplex, row: int, direction: float) -> bool:
    """Let the cheapest variable take over from one that has just reached its bound."""
    entering, least = np.uint64(0), np.inf
    for j in range(lp.matrix.shape[1]):
        entry = direction * lp.side[j] * lp.tableau[row, j]
        if entry > _PIVOT and abs(lp.reduced[j]) < least * entry:
            entering, least = np.uint64(j), abs(lp.reduced[j]) / entry
    if least == np.inf:
        return False
    leaving = lp.basis[row]
    lp.basic_x[row] = lp.upper[entering] if lp.side[entering] < 0.0 else 0.0
    lp.side[entering] = 0.0
    lp.side[leaving] = -direction if lp.upper[leaving] > 0.0 else 0.0
    _pivot(lp, row, entering)
    return True


@part
def set_coefficient(lp: Simplex, row: int, variable: int, value: float) -> None:
    """Change one entry of the matrix, and keep the basis if it stays regular."""
    change = value - lp.matrix[row, variable]
    lp.matrix[row, variable] = value
    if change == 0.0 or lp.age[0] >= _REFRESH_AFTER:
        return
    basic_in = -1
    for i in range(lp.basis.size):
        lp.tableau[i, variable] += change * lp.tableau[i, lp.matrix.shape[1] + row]
        if np.int64(lp.basis[i]) == variable:
            basic_in = i
    if basic_in < 0:
        return
    if abs(lp.tableau[basic_in, variable]) > 0.01:
        _pivot(lp, basic_in, np.uint64(variable))
    else:
        lp.age[0] = _REFRESH_AFTER


@part
def _refresh(lp: Simplex) -> None:
    rows, variables = lp.matrix.shape
    for i in range(rows):
        for j in range(lp.cost.size):
            lp.tableau[i, j] = lp.matrix[i, j] if j < variables else 0.0
        lp.tableau[i, variables + i] = 1.0
        lp.basis[i] = variables + i
    lp.age[0] = 0


@part
def _make_dual_feasible(lp: Simplex) -> None:
    """Price the variables, put each on its cheaper bound, and solve for the basic ones."""
    rows, variables = lp.matrix.shape
    for j in range(lp.cost.size):
        lp.reduced[j] = lp.cost[j]
    for i in range(rows):
        cost = lp.cost[lp.basis[i]]
        if cost != 0.0:
            for j in range(lp.cost.size):
                lp.reduced[j] -= cost * lp.tableau[i, j]
    for j in range(lp.cost.size):
        side = -1.0 if lp.reduced[j] < -_ZERO else 1.0
        lp.side[j] = side if lp.upper[j] > 0.0 else 0.0
    for i in range(rows):
        lp.side[lp.basis[i]] = 0.0
        lp.basic_x[i] = 0.0
    for j in range(variables):
        if lp.side[j] < 0.0:
            _move(lp, np.uint64(j), lp.upper[j])
    for i in range(rows):
        if lp.rhs[i] != 0.0:
            _move(lp, np.uint64(variables + i), -lp.rhs[i])


@part
def _move(lp: Simplex, variable: np.uint64, step: float) -> None:
    """Let the basic variables make up for a step of one outside the basis."""
    for i in range(lp.basis.size):
        lp.basic_x[i] -= step * lp.tableau[i, variable]


@part
def _most_infeasible_row(lp: Simplex, tolerance: float) -> int:
    worst, row = tolerance, -1
    for i in range(lp.basis.size):
        excess = max(-lp.basic_x[i], lp.basic_x[i] - lp.upper[lp.basis[i]])
        if excess > worst:
            worst, row = excess, i
    return row


@part
def _repair(lp: Simplex, row: int, tolerance: float) -> bool:
    """Bring a row's variable to the bound that it breaks, by the cheapest means first.

    A variable whose whole range is not enough only flips to its other bound, without a pivot.
    """
    leaving = lp.basis[row]
    direction = -1.0 if lp.basic_x[row] < 0.0 else 1.0
    bound = 0.0 if direction < 0.0 else lp.upper[leaving]
    count = np.uint64(0)
    for j in range(lp.matrix.shape[1]):
        lp.candidates[count] = j
        count += np.uint64(direction * lp.side[j] * lp.tableau[row, j] > _PIVOT)
    while count > 0:
        cheapest, least = np.uint64(0), np.inf
        for k in range(count):
            ratio = abs(lp.reduced[lp.candidates[k]] / lp.tableau[row, lp.candidates[k]])
            if ratio < least:
                cheapest, least = k, ratio  # type: ignore[assignment]  # unsigned in Numba
        entering = lp.candidates[cheapest]
        step = (lp.basic_x[row] - bound) / lp.tableau[row, entering]
        spare = (lp.upper[entering] - abs(step)) * abs(lp.tableau[row, entering])
        if spare >= -tolerance:
            _move(lp, entering, step)
            lp.basic_x[row] = step + (lp.upper[entering] if lp.side[entering] < 0.0 else 0.0)
            lp.side[entering] = 0.0
            lp.side[leaving] = -direction if lp.upper[leaving] > 0.0 else 0.0
            _pivot(lp, row, entering)
            return True
        _move(lp, entering, lp.side[entering] * lp.upper[entering])
        lp.side[entering] = -lp.side[entering]
        count -= np.uint64(1)
        lp.candidates[cheapest] = lp.candidates[count]
    return False


@part
def _pivot(lp: Simplex, row: int, variable: np.uint64) -> None:
    # With the pivot row in an array of its own, the compiler can vectorise the loops below.
    pivot_row = lp.pivot_row
    scale = 1.0 / lp.tableau[row, variable]
    price = lp.reduced[variable]
    for j in range(pivot_row.size):
        pivot_row[j] = lp.tableau[row, j] = lp.tableau[row, j] * scale
        lp.reduced[j] -= price * pivot_row[j]
    for i in range(lp.basis.size):
        factor = lp.tableau[i, variable]
        if i != row and abs(factor) > _ZERO:
            for j in range(pivot_row.size):
                lp.tableau[i, j] -= factor * pivot_row[j]
    lp.basis[row] = variable
    lp.age[0] += 1


@part
def _read_solution(lp: Simplex) -> None:
    """What is within rounding of zero becomes zero, or it would count as a running device."""
    for j in range(lp.cost.size):
        lp.x[j] = lp.upper[j] if lp.side[j] < 0.0 and lp.upper[j] > _FEASIBLE else 0.0
    for i in range(lp.basis.size):
        value = min(lp.basic_x[i], lp.upper[lp.basis[i]])
        lp.x[lp.basis[i]] = value if value > _FEASIBLE else 0.0


@part
def _solve_one_row(lp: Simplex) -> bool:
    """Start with every consumer on and every supplier off, and switch the cheapest first."""
    count, row, price = lp.merit.size, lp.matrix[0], lp.pivot_row
    missing = lp.rhs[0]
    for k in range(count):
        j = lp.merit[k]
        price[j] = lp.cost[j] / row[j]
        missing -= min(row[j], 0.0) * lp.upper[j]
        while k > 0 and price[lp.merit[k - 1]] > price[j]:  # the last order is nearly right
            lp.merit[k], k = lp.merit[k - 1], k - 1
        lp.merit[k] = j
    feasible, marginal = missing >= -_LAST_RESORT, 0
    for k in range(count):
        j = lp.merit[k]
        switched = min(max(missing / abs(row[j]), 0.0), lp.upper[j])
        marginal = k if missing > 0.0 else marginal
        missing -= lp.upper[j] * abs(row[j])
        x = switched if row[j] > 0.0 else lp.upper[j] - switched
        lp.x[j] = x if x > _FEASIBLE else 0.0
    lp.basis[0], dual = marginal, price[lp.merit[marginal]]
    for j in range(count):
        lp.reduced[j] = lp.cost[j] - dual * row[j]
    lp.reduced[count] = -dual
    return feasible and missing <= _LAST_RESORT


@part
def _trace_one_row(lp: Simplex, way: float, most: float, pieces: Floats) -> int:
    """As `trace_price`: walk along the order from the marginal variable."""
    count, k = 0, np.int64(lp.basis[0])
    while most > _FEASIBLE and 0 <= k < lp.merit.size and count < len(pieces):
        j = lp.merit[k]
        rises = way * lp.matrix[0, j] > 0.0
        length = min((lp.upper[j] - lp.x[j] if rises else lp.x[j]) * abs(lp.matrix[0, j]), most)
        if length > _FEASIBLE:
            pieces[count, 0], pieces[count, 1] = length, lp.pivot_row[j]
            count, most = count + 1, most - length
        k += 1 if way > 0.0 else -1
    return count
