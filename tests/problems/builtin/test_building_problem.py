import cloudpickle
import numpy as np
import pandas as pd
import pytest

from surrogate_cec.problems import load_problem


@pytest.fixture(scope="module")
def problem():
    return load_problem("building")


def test_the_corners_give_ten_finite_objectives(problem):
    for side in ("low", "high"):
        outputs = problem.simulate({each.name: getattr(each, side) for each in problem.variables})
        assert list(outputs) == problem.output_names
        assert np.isfinite(list(outputs.values())).sum() == 10


def test_a_middling_design_costs_what_was_published(problem):
    design = problem.baseline | {"pv_kw": 200, "battery_kwh": 500, "heat_store_m3": 3}
    assert 319_122 < problem.simulate(design)["annual_cost_eur"] < 342_496


def test_a_copy_in_another_process_would_agree(problem):
    copy = cloudpickle.loads(cloudpickle.dumps(problem.simulate))
    assert copy(problem.check(problem.baseline)) == problem.simulate(problem.baseline)


def test_an_option_reaches_the_simulator(problem):
    dearer = load_problem("building", **{"tariff.peak_eur_per_kw": 110})
    before, after = problem.simulate(problem.baseline), dearer.simulate(problem.baseline)
    extra_eur = after["annual_cost_eur"] - before["annual_cost_eur"]
    assert extra_eur == pytest.approx(10 * before["peak_supply_kw"])


def test_own_load_and_prices_replace_the_defaults(tmp_path):
    hours = pd.date_range("2023-01-01", periods=8760, freq="h", tz="+01:00", name="time")
    pd.DataFrame({"load kW": 100.0}, hours).to_csv(tmp_path / "load.csv")
    pd.DataFrame({"price EUR/kWh": 0.25}, hours).to_csv(tmp_path / "prices.csv")
    files = {name: tmp_path / f"{name}.csv" for name in ("load", "prices")}
    own = load_problem("building", heat_kwh=0, **files)
    outputs = own.simulate(own.baseline | {"pv_kw": 0})
    assert outputs["annual_cost_eur"] == pytest.approx(1000 + 876_000 * 0.25 + 100 * 100)
