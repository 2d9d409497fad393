"""What every strategy promises, whatever it does inside."""

import warnings
from contextlib import suppress

import numpy as np
import pandas as pd
import pytest

import surrogate_cec as sc
from surrogate_cec.search import STRATEGIES

ONE_FITNESS = ("de", "ade", "aie", "two-stage")
SMALL = {
    "nsga2": {"population": 6},
    "nsga3": {"population": 6},
    "rvea": {"population": 6},
    "krvea": {"population": 12, "initial": 6},
    "parego": {"initial": 6},
    **{name: {"population": 5} for name in ONE_FITNESS},
}
SQUARE = [sc.Real("a", 0, 1), sc.Real("b", -2, 2)]
TWO = [sc.Objective("cost"), sc.Objective("gain", maximize=True)]


@pytest.fixture(params=list(STRATEGIES))
def strategy(request, monkeypatch):
    if request.param == "parego":  # the same code, with less effort per design
        for name, value in {"_DRAWS": 8, "_RAW_SAMPLES": 32, "_RESTARTS": 1, "_STEPS": 2}.items():
            monkeypatch.setattr(f"surrogate_cec.search.algorithms.parego.{name}", value)
    return request.param


@pytest.fixture
def budget(strategy):
    return {"hybrid": 20, "parego": 12, "krvea": 21, "borg": 150, "pmomvo": 150}.get(strategy, 40)


def settings(problem, strategy):
    chosen = {"strategy": strategy, "batch_size": 4, "strategy_options": SMALL.get(strategy)}
    if strategy in ONE_FITNESS and len(problem.objectives) > 1:
        chosen["weights"] = {each.name: 1.0 for each in problem.objectives}
    return chosen


def run(problem, strategy, budget, **options):
    return sc.optimize(problem, budget=budget, **settings(problem, strategy) | options)


def trade_off(design):
    a, b = design["a"], design["b"]
    return {"cost": a**2 + b**2, "gain": -((a - 1) ** 2) - b**2, "sum": a + b}


def plain(simulate=trade_off, **parts):
    return sc.Problem(**{"variables": SQUARE, "objectives": TWO, "simulate": simulate} | parts)


def test_the_seed_alone_decides_the_trials(strategy, budget):
    # Equal violations make ties, which pymoo would break without the seed.
    def simulate(design):
        return trade_off(design) | {"step": float(design["b"] < 1)}

    problem = plain(simulate, constraints=[sc.Constraint("step", upper=0)])
    first = run(problem, strategy, budget, seed=1).trials
    pd.testing.assert_frame_equal(first, run(problem, strategy, budget, seed=1).trials)
    assert len(first) == budget
    assert not first.duplicated(["a", "b"]).any()
    assert set(run(problem, strategy, 4, seed=2).trials["a"]).isdisjoint(first["a"][:4])


def test_a_resumed_study_equals_an_uninterrupted_one_and_can_be_extended(
    strategy, budget, tmp_path
):
    calls = []

    def simulate(design):
        calls.append(design)
        if len(calls) == budget - 3:
            raise KeyboardInterrupt
        return trade_off(design)

    whole = run(plain(), strategy, budget).trials
    with suppress(KeyboardInterrupt):
        run(plain(simulate), strategy, budget, out=tmp_path)
    assert len(calls) == budget - 3
    pd.testing.assert_frame_equal(
        run(plain(simulate), strategy, budget, out=tmp_path).trials, whole
    )
    assert len(calls) == budget + 1

    longer = run(plain(simulate), strategy, budget + 5, out=tmp_path).trials
    pd.testing.assert_frame_equal(longer[:budget], whole)
    assert len(longer) == budget + 5 == len(calls) - 1
    assert not longer.duplicated(["a", "b"]).any()


def test_it_carries_on_when_the_first_simulations_and_a_region_fail(strategy, budget):
    calls = []

    def simulate(design):
        calls.append(design)
        if len(calls) <= 6:
            raise RuntimeError("no licence")
        return trade_off(design) | ({"cost": np.nan} if design["b"] > 1.5 else {})

    result = run(plain(simulate), strategy, budget + 4)
    assert len(result.trials) == budget + 4
    assert (result.trials["status"][:6] == "failed").all()
    assert len(result.front) > 0


def test_it_spends_the_budget_when_nothing_is_feasible(strategy, budget):
    result = run(plain(constraints=[sc.Constraint("sum", lower=10)]), strategy, budget)
    assert len(result.trials) == budget
    assert result.front.empty


def test_constraints_and_limits_hold_on_the_front(strategy, budget):
    problem = plain(constraints=[sc.Constraint("sum", lower=0.2, upper=2)])
    front = run(problem, strategy, budget, limits={"cost": 3}).front
    assert len(front) > 0
    assert front["sum"].between(0.2, 2).all()
    assert front["cost"].min() <= 3


def test_integers_choices_and_fixed_variables(strategy, budget):
    variables = [
        sc.Real("a", 0, 1),
        sc.Integer("b", -3, 3),
        sc.Choice("cell", ["lfp", "nmc", "lto"]),
        sc.Real("fixed", 2.5, 2.5),
        sc.Integer("one", 1, 1),
        sc.Choice("only", ["this"]),
    ]

    def simulate(design):
        assert type(design["b"]) is int
        outputs = trade_off(design)
        return outputs | {"cost": outputs["cost"] + (design["cell"] != "nmc")}

    trials = run(plain(simulate, variables=variables), strategy, budget).trials
    assert len(trials) == budget
    assert (trials["status"] == "ok").all()
    assert not trials.duplicated(["a", "b", "cell"]).any()
    assert trials["a"].between(0, 1).all()
    assert set(trials["b"]) <= set(range(-3, 4))
    assert set(trials["fixed"]) == {2.5}


@pytest.mark.parametrize(("high", "designs"), [(3, 12), (0, 3)])
def test_a_small_space_runs_out(strategy, high, designs):
    variables = [sc.Integer("a", 0, high), sc.Choice("b", [-1, 0, 2])]
    result = run(plain(variables=variables), strategy, 50)
    assert result.stopped == "exhausted"
    assert len(result.trials) == len(result.trials.drop_duplicates(["a", "b"])) == designs


def test_one_objective(strategy, budget):
    result = run(plain(objectives=TWO[:1]), strategy, budget)
    assert len(result.trials) == budget
    assert result.front["cost"].tolist() == [result.trials["cost"].min()]


def test_constant_negative_and_huge_objectives_raise_no_warning(strategy, budget):
    def simulate(design):
        outputs = trade_off(design)
        return {"cost": 1e9 * outputs["cost"], "gain": outputs["gain"] * 1e-6 - 5, "same": 0.1}

    problem = plain(simulate, objectives=[*TWO, sc.Objective("same")])
    with warnings.catch_warnings():
        warnings.simplefilter("error", RuntimeWarning)
        assert len(run(problem, strategy, budget).trials) == budget
        assert not [rule for rule in warnings.filters[:1] if rule[2] is Warning]


def test_imported_trials_are_not_paid_for_again(strategy, budget, tmp_path):
    earlier = run(plain(), "sobol", 8, out=tmp_path).trials
    calls = []
    problem = plain(lambda design: calls.append(design) or trade_off(design))
    trials = run(problem, strategy, budget // 2, start_from=tmp_path).trials
    assert len(calls) == budget // 2 == len(trials) - len(earlier)
    assert not trials.duplicated(["a", "b"]).any()


def strict(design):
    a, b, c, kwh, cell = design.values()
    assert abs(a + b + c - 1) < 1e-9 and a <= 0.8 and (kwh == 0 or kwh >= 5)
    assert kwh > 0 or cell == "lfp"
    return {"used": a * b + kwh / 100}


STATED = plain(
    strict,
    variables=[
        *(sc.Real(name, 1e-3, 1, log=name == "c") for name in "abc"),
        sc.Real("kwh", 0, 100, min_size=5, step=2.5),
        sc.Choice("cell", ["lfp", "nmc"], when="kwh > 0"),
    ],
    variable_constraints=["a + b + c == 1", "a <= 0.8"],
    formulas={"cost": "kwh * (3 if cell == 'nmc' else 2) + c", "gain": "2 * used"},
)


def test_scales_conditions_rules_and_formulas_hold_also_when_extended(strategy, tmp_path):
    problem, budget = STATED, {"hybrid": 10, "parego": 6, "krvea": 6}.get(strategy, 30)
    result = run(problem, strategy, budget, out=tmp_path)
    trials = run(problem, strategy, budget + 2, out=tmp_path).trials
    assert trials["status"].tolist() == ["ok"] * (budget + 2)
    assert not trials.duplicated(problem.variable_names).any()
    assert trials["gain"].tolist() == (2 * trials["used"]).tolist()
    assert len(result.front) > 0


@pytest.mark.parametrize(
    ("name", "options"),
    [
        *((name, {"population": 10**9}) for name in ("nsga3", "krvea", "borg", "de")),
        ("aie", {"queries": 10**12}),
        ("pmomvo", {"agents": 10**9}),
        ("pmomvo", {"agents": 1000, "universes": 1000}),
    ],
)
def test_an_absurd_size_is_refused_before_memory_is_taken(name, options):
    with pytest.raises(sc.UsageError, match="must be at most"):
        run(plain(), name, 10, strategy_options=options)
