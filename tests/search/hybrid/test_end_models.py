"""The models of an objective's end: returns on an outlay, and set points beside a cliff."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import surrogate_cec as sc
from surrogate_cec.search.hybrid.models.bands import Inputs
from surrogate_cec.search.hybrid.models.end_model import fit_end_model
from surrogate_cec.search.hybrid.models.set_points import SetPointModel, find_set_point

BOTH = np.ones(2, dtype=bool)


def shaved(threshold, battery):
    """The peak import of a triangular load of 100 kW, whose tip holds (100 − threshold)² / 20."""
    return np.where((100 - threshold) ** 2 / 20 <= battery, threshold, 100 - 0.02 * battery)


def plants(count, seed=0):
    return np.random.default_rng(seed).uniform([20, 0], [95, 180], (count, 2))


def test_a_set_point_is_found_in_any_unit():
    values = plants(60)
    y = shaved(*values.T)
    law = find_set_point(values, BOTH, y / 1000)
    assert (law.variable, law.factor) == (0, pytest.approx(1e-3))
    assert (law.held == (y == values[:, 0])).all()


@pytest.mark.parametrize(
    "other",
    [
        lambda a, b: a + 0.01 * b,
        lambda a, b: a,  # it never misses
        lambda a, b: np.minimum(a, 60),  # its misses are gains
        lambda a, b: 0 * a,
    ],
)
def test_nothing_else_is_taken_for_a_set_point(other):
    values = plants(60)
    assert find_set_point(values, BOTH, other(*values.T)) is None


def test_the_cliff_is_learned_where_it_is():
    values, new = plants(120), plants(300, seed=1)
    y = shaved(*values.T)

    def given(values):
        return Inputs(*[values / [100, 180]] * 2)

    model = SetPointModel(find_set_point(values, BOTH, y), given(values), values, y, {})
    chance, value = model.predict(given(new), new)
    assert value == pytest.approx(new[:, 0])
    assert ((chance > 0.5) == (shaved(*new.T) == new[:, 0])).mean() > 0.95


def peak_shaving():
    return sc.Problem(
        variables=[sc.Real("threshold", 20, 95), sc.Real("battery", 0, 180, size=True)],
        objectives=[sc.Objective("peak"), sc.Objective("capex")],
        formulas={"capex": "400 * battery"},
        simulate=lambda design: {"peak": float(shaved(design["threshold"], design["battery"]))},
    )


def test_the_front_lies_on_the_edge_of_the_cliff():
    front = sc.optimize(peak_shaving(), budget=70).front.query("battery > 10")
    above = front["peak"] - (100 - np.sqrt(20 * front["battery"]))
    assert front["peak"].min() < 1.1 * 40
    assert above.median() < 4


def test_resuming_beside_a_cliff_changes_nothing(tmp_path):
    problem, calls = peak_shaving(), []

    def fragile(design):
        calls.append(design)
        if len(calls) == 35:
            raise KeyboardInterrupt
        return problem.simulate(design)

    stopping = replace(problem, simulate=fragile)
    with pytest.raises(KeyboardInterrupt):
        sc.optimize(stopping, out=tmp_path, budget=50)
    resumed = sc.optimize(stopping, out=tmp_path, budget=50).trials
    pd.testing.assert_frame_equal(resumed, sc.optimize(problem, budget=50).trials)


@pytest.mark.parametrize("is_return", [True, False])
def test_a_return_is_learned_as_a_benefit_over_its_outlay(is_return):
    x = np.random.default_rng(0).random((260, 4)) ** 2
    outlay = 0.05 + x @ [4, 2, 1, 1]
    y = -(1 + x @ [1, 3, 0.5, 0]) / (outlay if is_return else 1)

    def error(offered):
        def inputs(x):
            return Inputs(x, x), (0.05 + x @ [4, 2, 1, 1])[:, None][:, :offered]

        mean, _ = fit_end_model(inputs, x[:60], y[:60], {}).predict(x[60:])
        return np.abs(mean - y[60:])[y[60:] < np.median(y)].mean()

    if is_return:
        assert error(1) < error(0) / 2
    else:
        assert error(1) == error(0)
