import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest

import surrogate_cec as sc


def simulate(design):
    x, y = design["x"], design["y"]
    return {"cost": 100 * x, "gain": np.sqrt(abs(x)), "rough": np.sin(1e4 * (x + y)), "load": y}


PROBLEM = sc.Problem(
    variables=[sc.Real("x", 0, 1), sc.Real("y", 0, 1)],
    objectives=[sc.Objective("cost", unit="€"), sc.Objective("gain", maximize=True)],
    constraints=[sc.Constraint("load", upper=0.9)],
    baseline={"x": 0, "y": 0},
    simulate=simulate,
)


def study(problem=PROBLEM, budget=128, **options):
    return sc.optimize(problem, budget=budget, strategy="sobol", **options)


@pytest.fixture(scope="module")
def result():
    return study()


@pytest.mark.parametrize(
    ("options", "x"),
    [
        ({"by": "knee"}, 0.25),  # the maximum of sqrt(x) - x
        ({}, 0.3478),  # the minimum of x² + (1 - sqrt(x))²
        ({"weights": {"cost": 2, "gain": 3}}, 0.5625),
        ({"target": {"cost": 64, "gain": 0.8}}, 0.64),
    ],
)
def test_the_best_design_is_where_calculus_puts_it(result, options, x):
    picked = sc.pick(result, **options)
    assert picked.shortlist["x"].iloc[0] == pytest.approx(x, abs=0.02)
    assert sorted(picked.ranked["trial"]) == sorted(result.front["trial"])


def test_ahmadis_rule_takes_the_unscaled_distance_to_the_origin():
    problem = sc.Problem(
        variables=[sc.Real("x", 0, 1)],
        objectives=[sc.Objective("a"), sc.Objective("b")],
        simulate=lambda d: {"a": 2 * d["x"], "b": 1 - d["x"]},
    )
    best = sc.pick(study(problem), by="origin").shortlist.iloc[0]
    assert best["x"] == pytest.approx(0.2, abs=0.01)  # the minimum of 4x² + (1 - x)²


def test_of_equal_scores_the_design_that_is_better_elsewhere_wins():
    problem = sc.Problem(
        variables=[sc.Integer("n", 0, 2)],
        objectives=[sc.Objective(name) for name in "abc"],
        simulate=lambda d: {"a": 0, "b": [0, 1, 10][d["n"]], "c": [10, 1, 0][d["n"]]},
    )
    assert sc.pick(study(problem, budget=3), weights={"a": 1}).ranked["n"].iloc[0] == 1


def contracts(design, scenario=0):
    """Scenario 0 is a cheap, mild year, which flatters the spot price ."""
    spot = {"spot": 1.0, "mixed": 0.5, "fixed": 0.0}[design["contract"]]
    price = 150 + scenario % 2 if scenario else 60
    cost = spot * price + (1 - spot) * 100
    return {"cost": cost, "co2": 10 + 20 * spot, "cold": spot * bool(scenario), "bill": 2 * cost}


CONTRACTS = sc.Problem(
    variables=[sc.Choice("contract", ["spot", "mixed", "fixed"])],
    objectives=[sc.Objective("cost"), sc.Objective("co2")],
    simulate=contracts,
    stochastic=True,
)


def test_confirmed_designs_count_with_their_means():
    found = study(CONTRACTS, budget=200, confirm=3)
    for options in ({}, {"by": "knee"}, {"weights": {"cost": 1}}, {"target": {"cost": 50}}):
        assert sc.pick(found, **options).shortlist["contract"].tolist() == ["fixed"]
    assert sc.pick(found).ranked["cost"].tolist() == pytest.approx([100, 125, 150], abs=1)
    assert sc.pick(found, limits=["bill < 220"]).ranked["contract"].tolist() == ["fixed"]
    assert "fresh scenarios" in str(sc.pick(found))
    fittest = study(CONTRACTS, budget=200, confirm=3, weights={"cost": 1, "co2": 0.1})
    assert sc.pick(fittest).ranked["cost"].is_monotonic_increasing


def test_a_limit_may_list_choices():
    picked = sc.pick(study(CONTRACTS, budget=3), limits="contract = spot|fixed")
    assert set(picked.ranked["contract"]) == {"spot", "fixed"}
    assert "contract one of spot, fixed" in picked.headline


def test_a_lucky_design_that_is_not_confirmed_comes_after_those_that_are():
    picked = sc.pick(study(CONTRACTS, budget=200, confirm=1), weights={"cost": 1})
    assert picked.ranked["contract"].tolist() == ["mixed", "spot", "fixed"]
    assert f"Trial {picked.ranked['trial'].iloc[1]} scores better, but" in picked.headline


def test_a_finalist_that_breaks_a_constraint_in_fresh_scenarios_is_left_out():
    problem = replace(CONTRACTS, constraints=[sc.Constraint("cold", upper=0.7)])
    picked = sc.pick(study(problem, budget=200, confirm=3))
    assert picked.ranked["contract"].tolist() == ["fixed", "mixed"]
    assert "not feasible in the fresh scenarios" in picked.headline


def test_a_note_says_what_to_build_and_what_it_costs():
    problem = sc.Problem(
        variables=[sc.Real(name, 0, 10, unit="kW", size=True) for name in ("pv", "wind")],
        objectives=[sc.Objective("co2")],
        baseline={"pv": 7.654, "wind": 0},
        simulate=lambda d: {
            "co2": 1,
            "capex_usd": 12345,
            "saving_usd": 1500,
            "payback_years": 8.23,
        },
    )
    note = sc.pick(study(problem, budget=1)).notes[0]
    assert "Build pv 7.65 kW. Investment 12,300 USD, Yearly saving 1,500 USD, Payback 8.2 y" in note


def test_the_design_that_pays_best_is_on_the_shortlist():
    problem = sc.Problem(
        variables=[sc.Real("x", 0, 1)],
        objectives=[sc.Objective("npv_eur", maximize=True), sc.Objective("co2")],
        simulate=lambda d: {"npv_eur": 0.1 - d["x"], "co2": (1 - d["x"]) ** 9, "saving_eur": 1},
    )
    found = study(problem, budget=32)
    picked = sc.pick(found, weights={"co2": 1}, count=2)
    assert picked.shortlist["x"].tolist() == [found.front["x"].max(), found.front["x"].min()]


def test_many_devices_are_totalled_and_a_loss_is_not_hidden():
    labels = [f"House {i}: {kind}" for i in range(4) for kind in ("PV", "battery")]
    problem = sc.Problem(
        variables=[
            sc.Real(f"x{i}", 0, 9, unit="kW", size=True, label=label)
            for i, label in enumerate(labels)
        ],
        objectives=[sc.Objective("co2")],
        baseline={f"x{i}": i + 1 for i in range(8)},
        simulate=lambda d: {"co2": 1, "saving_eur": 10, "npv_eur": -50},
    )
    picked = sc.pick(study(problem, budget=1))
    assert picked.entries[0].totals == [("PV (4)", "16 kW"), ("Battery (4)", "20 kW")]
    assert "NPV -50 €" in picked.notes[0]
    assert "None of these designs has a net present value above 0" in picked.headline


def test_the_shortlist_keeps_the_limits_and_its_designs_differ(result):
    picked = sc.pick(result, limits=["cost < 60", "gain > 30%"])
    assert len(picked.shortlist) == 5
    assert picked.ranked["x"].between(0.09, 0.6).all()
    assert np.diff(np.sort(picked.shortlist["x"])).min() > 0.05
    assert picked.nearest_misses.empty
    for note in picked.notes.values():
        assert "Gains gain" in note
        assert "Gives up cost" in note


def test_the_baseline_is_on_the_shortlist_only_if_it_is_the_best(result):
    picked = sc.pick(result)
    assert 0 in set(picked.ranked["trial"]) - set(picked.shortlist["trial"])
    cheapest = sc.pick(result, weights={"cost": 1})
    assert cheapest.notes[0] == "Best by your weights: the baseline itself."


def test_limits_that_match_nothing_give_the_nearest_misses(result):
    picked = sc.pick(result, limits={"gain": 2}, count=3)
    assert picked.shortlist.empty
    assert picked.nearest_misses["gain"].tolist() == result.front["gain"].nlargest(3).tolist()
    assert "not at least 2" in str(picked)


def test_without_a_feasible_design_the_constraints_are_what_is_missed():
    found = study(replace(PROBLEM, constraints=[sc.Constraint("load", lower=2)]), budget=16)
    assert sc.pick(found).nearest_misses["load"].iloc[0] == found.trials["load"].max()


def test_a_studys_own_limits_and_weights_apply():
    found = study(budget=32, weights={"cost": 0.01, "gain": 1}, limits={"cost": 50})
    picked = sc.pick(found)
    assert picked.shortlist["trial"].iloc[0] == found.front["trial"].iloc[0]
    assert picked.ranked["cost"].max() <= 50 < sc.pick(found, limits=[]).ranked["cost"].max()


def test_a_baseline_out_of_bounds_is_compared_with_but_never_picked():
    problem = replace(PROBLEM, objectives=PROBLEM.objectives[:1], baseline={"x": -1, "y": 0})
    picked = sc.pick(study(problem, budget=16))
    assert picked.ranked["x"].min() >= 0
    assert "from -100 €" in str(picked)


def test_conflicts_and_drivers_only_where_the_surrogate_validates(result):
    assert sc.pick(result).conflicts.loc["cost", "gain"] == pytest.approx(-1)
    rough = replace(PROBLEM, objectives=[*PROBLEM.objectives, sc.Objective("rough")])
    drivers = sc.pick(study(rough)).drivers
    assert list(drivers.index) == ["cost", "gain"]
    assert drivers.to_numpy() == pytest.approx(np.array([[1, 0], [1, 0]]), abs=0.02)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"by": "kne"}, "Did you mean 'knee'"),
        ({"by": "knee", "weights": {"cost": 1}}, "one way only"),
        ({"weights": {"cots": 1}}, "Unknown objective"),
        ({"weights": {"cost": -1}}, "0 or more"),
        ({"weights": [1, 2]}, "by the name"),
        ({"target": {"cost": "low"}}, "must be a number"),
        ({"by": "origin"}, "best at 0, and gain is not"),
        ({"count": 0}, "at least 1"),
    ],
)
def test_mistakes_are_named(result, options, message):
    with pytest.raises(sc.UsageError, match=message):
        sc.pick(result, **options)


def test_a_stored_study_is_picked_and_reported_without_torch(tmp_path):
    study(budget=48, out=tmp_path)
    code = """if True:
        import sys
        import surrogate_cec as sc
        from surrogate_cec.reports.study.report import write_study_report
        assert len(sc.pick(".").drivers) == 2
        write_study_report(sc.load_result("."), "again.html")
        assert "torch" not in sys.modules
    """
    subprocess.run([sys.executable, "-c", code], cwd=tmp_path, check=True)
