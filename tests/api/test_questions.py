"""Questions on a plant whose best designs are known in closed form."""

import math
import re
import shlex
import warnings
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import surrogate_cec as sc

BUDGET = 60_000
WISH = {"weights": {"energy": 1}, "limits": [f"capex_eur <= {BUDGET}"]}
# By Lagrange, the most of 3 √pv + 4 √wind for 900 pv + 1500 wind = B is √(B K).
K = 3**2 / 900 + 4**2 / 1500


def simulate(design):
    pv, wind = design["pv_kw"], design["wind_kw"]
    facing = 1 - ((design["tilt_deg"] - 33) / 90) ** 2
    sun = 3 * math.sqrt(pv) * facing * {"mono": 1, "thin": 0.8, "<b>": 0.7}[design["cell"]]
    return {
        "capex_eur": 900 * pv + 1500 * wind + 300 * design["idle_kw"],
        "energy": sun + 4 * math.sqrt(wind),
        "land": pv * 5 + wind * (2 + design["tilt_deg"] / 90),
        "noise_db": 30 + wind / 2,
    }


PROBLEM = sc.Problem(
    variables=[
        *(sc.Real(name, 0, 100, size=True) for name in ("pv_kw", "wind_kw", "idle_kw")),
        sc.Real("tilt_deg", 0, 90),
        sc.Choice("cell", ["mono", "thin", "<b>"]),
    ],
    objectives=[
        sc.Objective("capex_eur", unit="€"),
        sc.Objective("energy", maximize=True),
        sc.Objective("land"),
    ],
    simulate=simulate,
)
NEVER = replace(PROBLEM, simulate=lambda design: pytest.fail("it was simulated"))


def new(result):
    return result.trials[result.trials["stage"] != "imported"]


@pytest.fixture(scope="module")
def study():
    return sc.optimize(PROBLEM, budget=40, strategy="sobol")


@pytest.fixture(scope="module")
def answer(study, tmp_path_factory):
    folder = tmp_path_factory.mktemp("answer")
    return sc.refine(PROBLEM, study, budget=8, out=folder, **WISH), folder


def test_the_answer_is_the_optimum_in_round_sizes(study, answer):
    best = answer[0].front.iloc[0]
    assert sc.pick(study, **WISH).ranked["energy"].iloc[0] < 0.9 * math.sqrt(BUDGET * K)
    assert best["energy"] == pytest.approx(math.sqrt(BUDGET * K), rel=0.005)
    assert (answer[0].front["capex_eur"] <= BUDGET).all() and best["idle_kw"] == 0
    assert best["energy"] == simulate(best)["energy"]
    for value in new(answer[0])[["pv_kw", "wind_kw", "tilt_deg"]].to_numpy().ravel():
        assert value == float(f"{value:.4g}")


def test_pick_gives_the_same_answer_and_the_trials_keep_their_numbers(study, answer):
    result, folder = answer
    for picked in (sc.pick(folder), sc.pick(result, **WISH)):
        assert picked.ranked["trial"].tolist() == result.front["trial"].tolist()
    pd.testing.assert_frame_equal(
        result.trials[:40].drop(columns="stage").filter(regex="trial|_kw|energy"),
        study.trials.drop(columns="stage").filter(regex="trial|_kw|energy"),
    )


def test_an_interrupted_refinement_goes_on_as_if_it_never_was(study, answer, tmp_path):
    sc.refine(PROBLEM, study, budget=2, out=tmp_path, **WISH)
    resumed = sc.refine(PROBLEM, study, budget=4, out=tmp_path, **WISH)
    names = PROBLEM.variable_names
    assert resumed.trials[names].equals(answer[0].trials[names][:44])
    with pytest.raises(sc.UsageError, match="answer to another question"):
        sc.refine(NEVER, study, budget=9, out=tmp_path, by="knee")
    with pytest.raises(sc.UsageError, match="only `refine` resumes"):
        sc.optimize(NEVER, budget=9, out=tmp_path)


def test_a_second_question_has_the_first_s_simulations_but_not_its_limits(answer):
    second = sc.refine(PROBLEM, answer[1], weights={"capex_eur": 1}, limits="energy>=45", budget=6)
    assert len(second.trials) == 48 + 6
    assert second.front["capex_eur"].iloc[0] == pytest.approx(45**2 / K, rel=0.02)
    assert sc.pick(answer[0], weights={"energy": 1}).ranked["capex_eur"].iloc[0] > BUDGET


def test_limits_on_variables_choices_and_further_outputs(study):
    limits = ["noise_db <= 35", "pv_kw < 20", "tilt_deg = 41.5", "cell = thin|<b>"]
    result = sc.refine(PROBLEM, study, weights={"energy": 1}, limits=limits, budget=5, workers=1)
    tried, best = new(result), result.front.iloc[0]
    assert (tried["pv_kw"] < 20).all() and (tried["tilt_deg"] == 41.5).all()
    assert set(tried["cell"]) <= {"thin", "<b>"}
    assert (best["wind_kw"], best["cell"]) == (10, "thin") and best["pv_kw"] > 19.5


@pytest.mark.parametrize("wish", [{"by": "ideal"}, {"target": {"energy": 40, "land": 150}}])
def test_other_rankings_get_a_better_first_design(study, wish):
    result = sc.refine(PROBLEM, study, budget=3, **wish)
    assert result.front["trial"].iloc[0] == sc.pick(result, **wish).ranked["trial"].iloc[0] >= 40


def test_a_limit_out_of_reach_is_named_with_how_far_it_must_move(study):
    with pytest.warns(UserWarning, match="No design has .* moved the limit on") as caught:
        limits = [*WISH["limits"], "energy >= 40"]
        result = sc.refine(PROBLEM, study, weights={"land": 1}, limits=limits, budget=8)
    assert result.front.empty and len(sc.pick(result).nearest_misses)
    reached = re.search(r"energy by [\d.]+, to ([\d.]+)", str(caught[0].message))
    assert float(reached[1]) == pytest.approx(math.sqrt(BUDGET * K), rel=0.02)


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"limits": ["dust < 1"]}, "Unknown name in a limit: 'dust'"),
        ({"limits": ["land < 5", "land >= 5"]}, "'land under 5' contradicts the limit"),
        ({"limits": ["pv_kw > 100"]}, "no value of pv_kw, which is from 0 to 100"),
        ({"limits": ["pv_kw > 60", "pv_kw = 50"]}, "contradict each other"),
        ({"limits": ["cell = mono", "cell = thin"]}, "contradict each other"),
        ({"weights": {"energy": 1}, "by": "knee"}, "Rank in one way only"),
        ({"by": "origin"}, "energy is not"),
        ({"objectives": ["land", "cost"]}, "Unknown objective 'cost'"),
    ],
)
def test_a_mistake_is_refused_before_anything_runs(study, tmp_path, given, message):
    with pytest.raises(sc.UsageError, match=message):
        sc.refine(NEVER, study, out=tmp_path / "new", **given)
    assert not (tmp_path / "new").exists()


def test_limits_that_a_constraint_or_a_rule_forbids_are_refused(study):
    strict = replace(
        NEVER,
        constraints=[sc.Constraint("noise_db", upper=50)],
        variable_constraints=["pv_kw + wind_kw <= 50"],
    )
    with pytest.raises(sc.UsageError, match="contradicts the problem's constraint"):
        sc.optimize(strict, budget=5, limits=["noise_db > 60"])
    with pytest.raises(sc.UsageError, match="together with the problem's variable constraints"):
        sc.optimize(strict, budget=5, limits=["pv_kw >= 30", "wind_kw >= 30"])


def test_a_curve_lies_on_the_true_one(study, tmp_path):
    axes, limits = ["energy", "capex_eur"], ["capex_eur <= 150,000"]
    result = sc.refine(PROBLEM, study, objectives=axes, limits=limits, budget=20, out=tmp_path)
    curve = result.front
    assert len(curve) >= 14 and curve["energy"].is_monotonic_increasing
    assert curve["capex_eur"].between(0, 150_000).all() and curve["capex_eur"].max() > 130_000
    assert np.median(curve["energy"] / np.sqrt(curve["capex_eur"].clip(1) * K)) > 0.98
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "trade-off between energy and capex_eur" in page and "designs on the curve" in page


def test_the_outlook_predicts_the_optimum_and_the_limit_s_multiplier(study, answer):
    picked = sc.pick(study, outlook=True, **WISH)
    first = picked.outlook.iloc[0]
    assert picked.outlook["predicted"].all() and "trial" not in picked.outlook
    assert first["energy_low"] < first["energy"] < first["energy_high"]
    assert first["energy"] == pytest.approx(math.sqrt(BUDGET * K), rel=0.1)
    assert "worth it" in picked.outlook_note and "sc.refine(" in repr(picked)
    # What `refine` simulates first is this very design.
    names = PROBLEM.variable_names
    assert first[names].tolist() == new(answer[0])[names].iloc[0].tolist()

    after = sc.pick(answer[0], outlook=True)
    (cost,) = after.limit_costs.to_dict("records")
    assert cost["change"] / cost["relaxed_by"] == pytest.approx(math.sqrt(K / BUDGET) / 2, rel=0.15)
    assert "promise little" in after.outlook_note


def test_only_a_limit_that_binds_has_a_cost(answer):
    limits = ["wind_kw <= 10", "land <= 5000", "pv_kw <= 25"]
    costs = sc.pick(answer[0], weights={"energy": 1}, limits=limits, outlook=True).limit_costs
    assert costs["limit"].tolist() == ["wind_kw<=10", "pv_kw<=25"]
    slopes = [4 / (2 * math.sqrt(10)), 3 / (2 * math.sqrt(25))]
    assert (costs["change"] / costs["relaxed_by"]).tolist() == pytest.approx(slopes, rel=0.3)


def test_there_is_no_outlook_of_what_cannot_be_learned():
    def rugged(design):
        return simulate(design) | {"energy": math.sin(1e4 * design["tilt_deg"])}

    study = sc.optimize(replace(PROBLEM, simulate=rugged), budget=40, strategy="sobol")
    picked = sc.pick(study, outlook=True, **WISH)
    assert picked.outlook.empty and "cannot be trusted for energy" in picked.outlook_note
    few = sc.optimize(PROBLEM, budget=6, strategy="sobol")
    assert "needs 15 simulations" in sc.pick(few, outlook=True).outlook_note


def test_failed_trials_keep_the_answer_out_of_where_they_lie():
    def diverging(design):
        if design["wind_kw"] > 50:
            raise ArithmeticError("diverged")
        return simulate(design)

    problem = replace(PROBLEM, simulate=diverging)
    study = sc.optimize(problem, budget=60, strategy="sobol")
    result = sc.refine(problem, study, weights={"energy": 1}, budget=6)
    assert (result.trials["status"][:60] == study.trials["status"]).all()
    assert (new(result)["status"] == "ok").sum() >= 4


@pytest.mark.parametrize("strategy", ["hybrid", "sobol", "nsga3", "borg"])
def test_every_strategy_keeps_limits_on_variables_that_are_added_on_resuming(strategy, tmp_path):
    options = {"strategy": strategy, "out": tmp_path, "batch_size": 4}
    before = sc.optimize(PROBLEM, budget=8, **options).trials
    limits = ["pv_kw >= 70", "idle_kw = 0", "cell = thin", "noise_db <= 70"]
    result = sc.optimize(PROBLEM, budget=16, limits=limits, **options)
    later = result.trials[8:]
    assert result.trials[:8].equals(before) and len(later) == 8
    assert (later["pv_kw"] >= 70).all() and not later["idle_kw"].any()
    assert set(later["cell"]) == {"thin"} and (result.front["noise_db"] <= 70).all()
    with warnings.catch_warnings(action="error"):  # its own settings change nothing
        sc.Study(PROBLEM, out=tmp_path, **result.settings).close()
    with pytest.warns(UserWarning, match="goes on without the limit 'pv_kw at least 70'"):
        assert sc.optimize(PROBLEM, budget=16, **options).settings["limits"] is None


def test_optimize_ends_with_the_answer_to_its_question():
    wish = {"scaled_weights": WISH["weights"], "limits": WISH["limits"]}
    result = sc.optimize(PROBLEM, budget=30, batch_size=5, **wish)
    assert result.front["energy"].iloc[0] == pytest.approx(math.sqrt(BUDGET * K), rel=0.01)
    assert sc.pick(result, **wish).ranked["trial"].iloc[0] == result.front["trial"].iloc[0]


def test_a_limit_on_an_output_that_never_comes_stops_after_one_simulation(tmp_path):
    with pytest.raises(sc.UsageError, match=r"'dust'.*noise_db"):
        sc.optimize(PROBLEM, budget=20, limits=["dust < 1"], out=tmp_path)
    assert (sc.load_result(tmp_path).trials["status"] == "ok").sum() == 1


def test_a_noisy_answer_is_a_mean_within_the_limits():
    rng = np.random.default_rng(0)

    def noisy(design):
        return (outputs := simulate(design)) | {"energy": outputs["energy"] + rng.normal(0, 0.3)}

    problem = replace(PROBLEM, simulate=noisy, noisy=True)
    study = sc.optimize(problem, budget=48, strategy="sobol")
    best = sc.refine(problem, study, budget=12, **WISH).front.iloc[0]
    assert best["repeats"] >= 3 and best["capex_eur"] <= BUDGET
    assert simulate(best)["energy"] > 0.95 * math.sqrt(BUDGET * K)


def test_the_report_leads_with_the_question_and_keeps_text_as_text(answer):
    page = (answer[1] / "report.html").read_text(encoding="utf-8")
    question = page.index("What is the highest energy, with capex_eur at most 60,000 €?")
    assert question < page.index("before (trial") < page.index("Predicted, not simulated")
    assert page.index("Predicted, not simulated") < page.index('id="shortlist"')
    assert "<td><b></td>" not in page


def test_the_command_that_the_outlook_prints_verifies_it(command):
    summary = command("optimize building --budget 40 --strategy sobol --out 'a study'").out
    assert "only a sample" in summary and "--outlook" in summary
    said = command("pick 'a study' --weight co2_t=1 --limit 'capex_eur<300,000' --outlook").out
    assert "none of them simulated" in said
    words = shlex.split(said.rpartition("To verify: ")[2])
    printed = command(shlex.join([*words[1:], "--budget", "2"])).out
    assert printed.startswith("What is the lowest CO₂") and "answer (trial 4" in printed
    assert sc.load_result("a study-answer").front["capex_eur"].max() < 300_000
    assert "come nearest" in command("pick 'a study' --limit 'pv_kw>9999'").out.replace("\n", " ")
