from dataclasses import replace

import numpy as np
import pytest

from surrogate_cec import Objective
from surrogate_cec.analysis.picking.shortlist import (
    Change,
    distinct,
    gains_and_losses,
    rms_difference,
    strengths,
    trade_off,
)

COST = Objective("cost", unit="€")
IRR = Objective("irr", maximize=True, labels={-1: "no return"})


@pytest.mark.parametrize("apart", [trade_off, rms_difference])
def test_look_alikes_are_passed_over(apart):
    points = np.array([[0.5, 0.5], [0.51, 0.49], [0.1, 0.9], [0.11, 0.89], [1, 0]])
    assert distinct(points, 2, apart) == [0, 2]
    assert distinct(points, 5, apart) == [0, 2, 4]
    assert distinct(points[:0], 5, apart) == []


def test_a_design_that_differs_only_by_being_worse_is_passed_over():
    points = np.array([[0.2, 0.2, 0.4], [0.19, 1, 0.4], [0.6, 0.7, 0]])
    assert distinct(points, 2, trade_off) == [0, 2]


def test_each_design_is_named_for_its_clearest_lead():
    f = np.array([[0, 0, 10], [0.1, 5, 0], [1, 10, 9], [0.5, 4, 5]])
    assert strengths(f) == [1, 2, None, None]


@pytest.mark.parametrize(
    ("objective", "value", "before", "text"),
    [
        (COST, 75_000, 100_000, "cost 75,000 € (-25 %)"),
        (COST, 450, 100, "cost 450 € (×4.5)"),
        (COST, 1200, 0, "cost 1,200 € (from 0 €)"),
        (COST, 5, -10, "cost 5 € (from -10 €)"),
        (IRR, 0.08, -1, "irr 0.08 (from no return)"),
        (IRR, -1, 0.05, "irr no return (from 0.05)"),
        (replace(IRR, unit="fraction"), 0.083, 0.05, "irr 8.3 % (from 5 %)"),
        (replace(IRR, unit="fraction"), -0.43, -1, "irr -43 % (from no return)"),
        (replace(IRR, unit="%"), 8.3, 5, "irr 8.3 % (from 5 %)"),
    ],
)
def test_a_change_is_in_per_cent_only_where_that_means_something(objective, value, before, text):
    assert str(Change(objective, value, before)) == text


def test_what_rounding_leaves_of_a_zero_is_shown_as_zero():
    _, losses = gains_and_losses({"cost": 110}, {"cost": 9e-15}, [COST], [250])
    assert losses[0].then == "0 €"


def test_gains_follow_each_objectives_goal():
    design, before = {"cost": 120, "irr": 0.1}, {"cost": 100, "irr": 0.05}
    gains, losses = gains_and_losses(design, before, [COST, IRR], [50, 0.1])
    assert [each.objective for each in gains] == [IRR]
    assert [each.objective for each in losses] == [COST]
