import cloudpickle
import numpy as np
import pandas as pd
import pytest
from typer.testing import CliRunner

from surrogate_cec import optimize
from surrogate_cec.cli.app import app
from surrogate_cec.problems import load_problem


@pytest.fixture(scope="module")
def problem():
    return load_problem("microgrid", fidelity="year")


def middling(problem):
    return {each.name: each.low + 0.2 * (each.high - each.low) for each in problem.variables}


def test_the_default_has_36_sizes_ten_objectives_and_a_feasible_baseline():
    problem = load_problem("microgrid")
    assert (len(problem.variables), len(problem.objectives)) == (36, 10)
    maximised = {each.name for each in problem.objectives if each.maximize}
    assert maximised == {"irr", "npv_eur", "self_sufficiency", "autonomy_h"}
    assert problem.simulate(problem.check(problem.baseline))["unserved_share"] < 0.01
    for side in ("low", "high"):
        outputs = problem.simulate({each.name: getattr(each, side) for each in problem.variables})
        assert np.isfinite([outputs[name] for name in problem.output_names]).all()


@pytest.mark.parametrize("preset", ["on-grid", "off-grid", "blue-hydrogen"])
def test_the_formula_gives_the_simulated_investment(preset):
    problem = load_problem("microgrid", fidelity="days", preset=preset)
    design, outputs = middling(problem), problem.simulate(middling(problem))
    assert problem.derive(design)["capex_eur"] == pytest.approx(outputs["capex_eur"], rel=1e-12)
    assert problem.revision == (2 if preset == "off-grid" else 1)
    assert all(label != name for name, label in problem.labels.items())


def test_a_scenario_fixes_the_result_whatever_ran_before(problem):
    design = middling(problem)
    first, other = (problem.simulate(design, scenario=scenario) for scenario in (3, 4))
    problem.simulate(problem.baseline, scenario=3)
    problem.coarse(design, scenario=3)
    copy = cloudpickle.loads(cloudpickle.dumps(problem.simulate))
    assert problem.simulate(design, scenario=3) == copy(design, scenario=3) == first != other


def test_the_cheaper_fidelities_follow_the_lifetime(problem):
    design = middling(problem)
    full = load_problem("microgrid").simulate(design)
    for cheap in (problem.simulate(design), problem.coarse(design)):
        assert cheap["capex_eur"] == full["capex_eur"]
        assert cheap["lcoe_eur_per_kwh"] == pytest.approx(full["lcoe_eur_per_kwh"], rel=0.1)
    assert load_problem("microgrid", fidelity="days").coarse is None


def test_the_typical_days_keep_the_peaks_and_the_total(problem):
    year = problem.details(problem.baseline)["hourly"]
    days = load_problem("microgrid", fidelity="days").details(problem.baseline)["hourly"]
    year_kw, days_kw = (t.filter(regex="heat_._out_demand").sum(axis=1) for t in (year, days))
    assert (len(days), days["weight"].sum()) == (12 * 24, pytest.approx(8760))
    assert days_kw.max() == year_kw.max()
    assert days_kw @ days["weight"] == pytest.approx(year_kw.sum(), rel=0.01)


def test_off_the_grid_no_connection_can_be_bought():
    problem = load_problem("microgrid", preset="off-grid", fidelity="year")
    assert [each.name for each in problem.variables if each.high == 0] == ["grid_a_kw", "grid_b_kw"]
    outputs = problem.simulate(problem.check(problem.baseline))
    assert outputs["peak_import_kw"] == 0
    assert outputs["unserved_share"] < 0.01


def test_a_region_makes_the_place_a_variable():
    problem = load_problem("microgrid", region="europe", fidelity="year")
    assert problem.variable_names[36:] == ["latitude_deg", "longitude_deg"]
    design = problem.check(problem.baseline) | {"pv_a_kw": 100}
    south = {"latitude_deg": 37.116, "longitude_deg": 14.561}
    sunny, dull = problem.simulate(design | south), problem.simulate(design)
    assert sunny["res_factor"] > 1.5 * dull["res_factor"]
    sizes = {name: design[name] for name in problem.variable_names[:36]}
    at_the_station = load_problem("microgrid", site="sicily", fidelity="year").simulate(sizes)
    assert sunny == pytest.approx(at_the_station, rel=1e-4)


def test_the_command_writes_the_flows_behind_its_figures(problem, tmp_path):
    words = ["simulate", "microgrid", "--option", "fidelity=year", "--set", "wind_a_kw=50"]
    result = CliRunner().invoke(app, [*words, "--out", str(tmp_path)])
    assert result.exit_code == 0, result.output
    npv_eur = problem.simulate(problem.baseline | {"wind_a_kw": 50})["npv_eur"]
    assert f"{npv_eur:,.0f}" in result.stdout
    yearly = pd.read_csv(tmp_path / "yearly.csv")
    assert (yearly["net_eur"] / 1.05 ** yearly["year"]).sum() == pytest.approx(npv_eur)
    assert len(pd.read_csv(tmp_path / "hourly.csv")) == 8760


def test_both_reports_say_whose_return_it_is_and_what_earns_it(tmp_path):
    problem = load_problem("microgrid", fidelity="days")
    result = optimize(problem, budget=2, strategy="sobol", out=tmp_path)
    CliRunner().invoke(app, ["simulate", str(tmp_path), "--trial=0", f"--out={tmp_path / 'one'}"])
    for folder, line in ((".", "of it demand response"), ("one", ">demand response</")):
        page = (tmp_path / folder / "report.html").read_text("utf-8")
        assert "The IRR is that of an operator" in page
        assert "300 kW of grid and a 300 kW electric boiler" in page  # table 2.1
        assert "The heat demand includes cooling" in page
        assert line in page
    assert result.baseline["demand_response_eur"] > 0
    island = dict(load_problem("microgrid", preset="off-grid").source["notes"])
    assert "100 kW genset" in str(island)
    assert "Demand response" not in str(island)
