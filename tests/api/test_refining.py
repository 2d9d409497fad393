import json

import pandas as pd
import pytest
from typer.testing import CliRunner

import surrogate_cec as sc
from surrogate_cec.api.refining import front_ranges, refine

START = {"pv_kw": 40.0, "idle_kw": 30.0, "tank_l": 20.0, "tilt": 0.1}


def simulate(design):
    output = design["pv_kw"] ** 0.5 * (1 - (design["tilt"] - 0.5) ** 2)
    return {"capex": 9 * design["pv_kw"] + design["idle_kw"] + design["tank_l"], "own": output}


PROBLEM = sc.Problem(
    variables=[
        *(sc.Real(name, 0, 100, size=True) for name in list(START)[:3]),
        sc.Real("tilt", 0, 1),
    ],
    objectives=[sc.Objective("capex"), sc.Objective("own", maximize=True)],
    constraints=[sc.Constraint("own", lower=1, upper=50)],
    simulate=simulate,
    baseline=START,
)


@pytest.fixture(scope="module")
def study():
    return sc.optimize(PROBLEM, budget=12, strategy="sobol")


def test_it_drops_what_is_not_needed_and_makes_nothing_worse(study, tmp_path):
    better = refine(PROBLEM, study, trial=0, budget=14, out=tmp_path)
    assert len(better.trials) == 12 + 14
    best, before, ranges = better.front.iloc[0], simulate(START), front_ranges(study)
    assert (best["idle_kw"], best["tank_l"]) == (0, 0)
    assert best["tilt"] == pytest.approx(0.5, abs=0.15)
    assert (better.front["capex"] <= before["capex"] + 0.01 * ranges["capex"]).all()
    assert (better.front["own"] >= before["own"] - 0.01 * ranges["own"]).all()
    pd.testing.assert_frame_equal(sc.load_result(tmp_path).front, better.front)
    again = refine(PROBLEM, study, trial=0, budget=14, out=tmp_path)
    pd.testing.assert_frame_equal(again.trials, better.trials)


@pytest.mark.parametrize(
    ("given", "message"),
    [({"trial": 99}, "no trial 99"), ({"trial": 0, "tolerance": -1}, "tolerance must be 0 or")],
)
def test_mistakes_are_named(study, given, message):
    with pytest.raises(sc.UsageError, match=message):
        refine(PROBLEM, study, **given)


def test_the_command_shows_the_gains_and_leaves_the_study_as_it_is(tmp_path):
    import typer

    from surrogate_cec.cli.refine import refine as command

    old = tmp_path / "old"
    before = sc.optimize(sc.load_problem("building"), budget=12, strategy="sobol", out=old).trials
    app = typer.Typer()
    app.command()(command)
    given = [str(old), "--trial", "0", "--budget", "4", "--tolerance", "0.05"]
    found = json.loads(CliRunner().invoke(app, [*given, "--json"]).stdout)
    assert found["refined"] == found["front"][0]
    assert min(found["gains"].values()) >= -0.05
    assert isinstance(CliRunner().invoke(app, [*given, "--out", str(old)]).exception, sc.UsageError)
    pd.testing.assert_frame_equal(sc.load_result(old).trials, before)
