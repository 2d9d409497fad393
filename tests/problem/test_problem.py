import json
import math

import numpy as np
import pandas as pd
import pytest

import surrogate_cec as sc

X, Y = sc.Real("x", 0, 1), sc.Objective("y")
DESIGN = {"pv_kw": 1.5, "panels": 3, "cell": "nmc"}


def problem(**changes):
    return sc.Problem(**{"variables": [X], "objectives": [Y]} | changes)


@pytest.fixture
def mixed():
    return sc.Problem(
        variables=[
            sc.Real("pv_kw", 0, 1_234_567, unit="kW", size=True),
            sc.Integer("panels", 1, 40),
            sc.Choice("cell", ["lfp", "nmc"]),
        ],
        objectives=[sc.Objective("cost"), sc.Objective("irr", maximize=True, labels={-1: "none"})],
        constraints=[sc.Constraint("unserved", upper=0.01), sc.Constraint("irr", lower=0)],
        simulate=dict,
        baseline={"cell": "lfp", "panels": 0, "pv_kw": 0},
        revision=np.int64(3),
    )


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: sc.Real("x", 2, 1), r"x: low \(2\) is above high \(1\)"),
        (lambda: sc.Real("x", 0, math.inf), "x: high must be a finite number"),
        (lambda: sc.Real("x", math.nan, 1), "x: low must be a finite number"),
        (lambda: sc.Real("x", "0", 1), "x: low must be a finite number"),
        (lambda: sc.Real("x", 0, 10**400), "x: high must be a finite number"),
        (lambda: sc.Real("x", -1e308, 1e308), "x: the distance from low to high"),
        (lambda: sc.Real("x", 0, 1, unit=None), "x: unit must be a text"),
        (lambda: sc.Real(" ", 0, 1), "not empty"),
        (lambda: sc.Real("status", 0, 1), "'status' is reserved"),
        (lambda: sc.Integer("n", 0, 2.5), "n: high must be a whole number"),
        (lambda: sc.Integer("n", 0, 2**60), "n: high must be within"),
        (lambda: sc.Choice("c", "ab"), "must be a list"),
        (lambda: sc.Choice("c", {"a", "b"}), "must be a list"),
        (lambda: sc.Choice("c", []), "1 to 1000 choices, not 0"),
        (lambda: sc.Choice("c", [1, "1"]), "listed twice"),
        (lambda: sc.Choice("c", [1, True]), "listed twice"),
        (lambda: sc.Choice("c", ["a", None]), "a choice that is no text"),
        (lambda: sc.Objective("y", maximize="max"), "True or False"),
        (lambda: sc.Constraint("g"), "needs `lower`, `upper` or both"),
        (lambda: sc.Constraint("g", lower=2, upper=1), "is above upper"),
        (lambda: problem(variables=[]), "1 to 1000 variables, not 0"),
        (lambda: problem(variables=X), "variables must be a list"),
        (lambda: problem(objectives=["y"]), "objectives must be a list of Objective"),
        (lambda: problem(objectives=[sc.Objective(f"y{i}") for i in range(101)]), "not 101"),
        (lambda: problem(variables=[X, X]), "'x' is used twice"),
        (lambda: problem(objectives=[sc.Objective("x")]), "both a variable and an output"),
        (lambda: problem(simulate="run"), "simulate must be a function"),
        (lambda: problem(details={}), "details must be a function"),
        (lambda: problem(coarse="days", coarse_cost=0.1), "coarse must be a function"),
        (lambda: problem(coarse=dict), "needs coarse_cost"),
        (lambda: problem(coarse=dict, coarse_cost="0.1"), "coarse_cost must be a finite number"),
        (lambda: problem(revision="2"), "revision must be a whole number"),
        (lambda: problem(baseline=[0.5]), "must be a dict"),
        (lambda: problem(baseline={}), "no value for x"),
    ],
)
def test_a_mistake_is_named(make, message):
    with pytest.raises(sc.UsageError, match=message):
        make()


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"pv_kw": -1}, "pv_kw must be from 0 to 1234567, not -1"),
        ({"pv_kw": True}, "pv_kw must be a finite number"),
        ({"panels": 2.5}, "panels must be a whole number"),
        ({"cell": "lfq"}, "Did you mean 'lfp'"),
        ({"pannels": 1}, "Did you mean 'panels'"),
    ],
)
def test_a_bad_design_is_named(mixed, change, message):
    with pytest.raises(sc.UsageError, match=message):
        mixed.check(DESIGN | change)


@pytest.mark.parametrize("kind", [dict, pd.Series])
def test_a_checked_design_is_in_order_and_of_plain_types(mixed, kind):
    design = mixed.check(kind({"cell": np.str_("nmc"), "panels": 3.0, "pv_kw": np.float32(1.5)}))
    assert list(design.items()) == list(DESIGN.items())
    assert [type(value) for value in design.values()] == [float, int, str]


def test_a_choice_may_be_spelled_as_text():
    assert sc.Choice("c", np.array([10, 20])).check("20") == 20
    assert sc.Choice("c", [False, True]).check("true") is True


def test_letter_case_counts_only_where_it_tells_choices_apart():
    assert sc.Choice("c", ["lfp", "été"]).check("E\u0301TE\u0301") == "été"
    assert sc.Choice("c", ["mw", "MW"]).check("MW") == "MW"
    with pytest.raises(sc.UsageError, match="choice for c"):
        sc.Choice("c", ["mw", "MW"]).check("Mw")


def test_the_baseline_may_lie_outside_the_bounds(mixed):
    assert mixed.baseline == {"pv_kw": 0, "panels": 0, "cell": "lfp"}


def test_an_objective_may_be_constrained_too(mixed):
    assert mixed.output_names == ["cost", "irr", "unserved"]


def test_a_description_survives_json_and_loses_only_the_simulator(mixed):
    back = sc.Problem.from_dict(json.loads(json.dumps(mixed.to_dict())))
    for part in ("variables", "objectives", "constraints", "baseline", "revision"):
        assert getattr(back, part) == getattr(mixed, part)
    with pytest.raises(sc.UsageError, match="no simulator"):
        back.simulate(DESIGN)
