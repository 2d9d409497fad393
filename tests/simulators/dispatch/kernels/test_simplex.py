import numpy as np
import pytest
from scipy.optimize import linprog

from cec_simulators.dispatch.kernels.simplex import (
    make_programme,
    set_coefficient,
    shadow_price,
    solve,
)


def pose(lp, cost, upper, rhs):
    lp.cost[: len(cost)], lp.upper[: len(upper)], lp.rhs[:] = cost, upper, rhs


def test_merit_order_on_paper():
    lp = make_programme(np.ones((1, 3)))
    pose(lp, cost=[0.3, 0.1, 0.2], upper=[10, 4, 5], rhs=[7])
    assert solve(lp)
    assert lp.x[:3] == pytest.approx([0, 4, 3])
    assert shadow_price(lp, 0) == pytest.approx(0.2)


def test_an_infeasible_programme_is_reported_and_the_next_is_solved():
    lp = make_programme(np.ones((1, 2)))
    pose(lp, cost=[1, 2], upper=[1, 1], rhs=[3])
    assert not solve(lp)
    lp.rhs[0] = 1.5
    assert solve(lp)
    assert lp.x[:2] == pytest.approx([1, 0.5])


@pytest.mark.parametrize("matrix", [np.ones((1, 2)), np.eye(2)])
@pytest.mark.parametrize(("lacking", "solved"), [(1.2e-9, True), (1e-7, True), (1e-4, False)])
def test_a_bus_that_lacks_only_a_rounding_error_is_balanced(matrix, lacking, solved):
    lp = make_programme(matrix)
    pose(lp, cost=[1, 2], upper=[1, 1], rhs=matrix.sum(axis=1) + lacking)
    assert solve(lp) == solved
    assert not solved or lp.x[:2] == pytest.approx([1, 1])


@pytest.mark.parametrize("whole_numbers", [False, True])
def test_warm_starts_match_highs_while_everything_changes(whole_numbers):
    """Whole numbers make ties and degenerate vertices common."""
    rng = np.random.default_rng(0)

    def draw(low, high, size=None):
        values = rng.uniform(low, high, size)
        return np.round(values) if whole_numbers else values

    rows, n = 8, 30
    lp = make_programme(draw(-2, 2, (rows, n)) * (rng.random((rows, n)) < 0.4))
    for _ in range(200):
        set_coefficient(lp, int(rng.integers(rows)), int(rng.integers(n)), float(draw(-2, 2)))
        cost, upper = draw(-2, 2, n), draw(0, 4, n) * (rng.random(n) < 0.8)
        pose(lp, cost, upper, lp.matrix @ (upper * draw(0, 1, n)))
        assert solve(lp)
        reference = linprog(cost, A_eq=lp.matrix, b_eq=lp.rhs, bounds=np.c_[0 * upper, upper])
        x = lp.x[:n]
        assert cost @ x == pytest.approx(reference.fun, abs=1e-7)
        assert lp.matrix @ x == pytest.approx(lp.rhs, abs=1e-7)
        assert np.all((x >= 0) & (x <= upper))
