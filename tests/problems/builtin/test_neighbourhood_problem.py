import itertools

import cloudpickle
import numpy as np
import pandas as pd
import pytest

from surrogate_cec.errors import UsageError
from surrogate_cec.problems import load_problem


@pytest.fixture(scope="module")
def problem():
    return load_problem("neighbourhood", houses=2, step_h=6)


def test_every_corner_gives_a_plan_and_owns_up_to_excess_emissions(problem):
    for log10, co2_t in itertools.product(*((each.low, each.high) for each in problem.variables)):
        outputs = problem.simulate({"max_unavailability_log10": log10, "max_co2_t": co2_t})
        assert np.isfinite(list(outputs.values())).all()
        assert outputs["unavailability_log10"] <= log10
        assert outputs["co2_excess_t"] == pytest.approx(max(outputs["co2_t"] - co2_t, 0), abs=1e-5)


def test_details_show_the_plan_behind_a_result(problem):
    design = problem.baseline | {"max_unavailability_log10": -4.5}
    details = cloudpickle.loads(cloudpickle.dumps(problem.details))(design)
    outputs = problem.simulate(design)
    assert details["devices"]["chp_kw"].sum() == outputs["chp_kw"] > 0
    assert details["pipes"]["length_m"].sum() == outputs["heat_pipes_m"] + outputs["cold_pipes_m"]
    assert len(details["hourly"]) == 8760


def test_demand_that_cannot_be_met_is_refused_at_once():
    absent = {f"{name}.max_size": 0 for name in ("air_conditioner", "absorption_chiller")}
    with pytest.raises(UsageError, match="cooling demand of house 1"):
        load_problem("neighbourhood", houses=1, step_h=6, **absent)


def test_each_column_of_a_load_file_is_a_house(tmp_path):
    hours = pd.date_range("2023-01-01", periods=8760, freq="h", tz="+01:00", name="time")
    pd.DataFrame({"a kW": 0.5, "b kW": 0.75}, hours).to_csv(tmp_path / "load.csv")
    own = load_problem("neighbourhood", houses=2, step_h=6, load=tmp_path / "load.csv")
    demand_kw = own.details(own.baseline)["hourly"].filter(regex="power_._out_demand").mean()
    assert demand_kw.to_numpy() == pytest.approx([0.5, 0.75])
    with pytest.raises(UsageError, match="2 columns for 5 houses"):
        load_problem("neighbourhood", load=tmp_path / "load.csv")
