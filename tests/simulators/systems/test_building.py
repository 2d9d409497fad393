import numpy as np
import pytest

from cec_simulators.components.battery import Battery
from cec_simulators.components.chp import Chp
from cec_simulators.components.heat_tank import HeatTank
from cec_simulators.errors import InputError
from cec_simulators.systems.building import Building, BuildingDesign, BuildingSettings
from cec_simulators.systems.building.money import annual_costs_eur, capex_eur
from cec_simulators.systems.building.operation import (
    operate_battery,
    shortest_backup_h,
    supply_heat,
)

BUSY = {
    "pv_kw": 400,
    "battery_kwh": 600,
    "soc_min": 0.2,
    "soc_max": 0.8,
    "charge_below_kw": 100,
    "discharge_above_kw": 450,
    "heat_store_m3": 3,
}


@pytest.fixture(scope="module")
def building():
    return Building()


def random_design(seed):
    low = [0, 0, 10, 5, 0.5, 0.05, -150, 150, 1]
    high = [45, 360, 450, 1000, 0.95, 0.4, 149.9, 700, 5]
    values = np.random.default_rng(seed).uniform(low, high)
    return BuildingDesign(**dict(zip(BuildingDesign.model_fields, values, strict=True)))


@pytest.mark.parametrize("seed", range(8))
def test_power_and_heat_balance_in_every_step(building, seed):
    steps = building.details(random_design(seed))["hourly"]
    assert len(steps) == 35_040
    assert steps.to_numpy().min() > -1e-9
    for bus in ("power", "heat"):
        supply, use = (steps.filter(like=f"{bus}_{way}_").sum(axis=1) for way in ("in", "out"))
        np.testing.assert_allclose(supply, use, atol=1e-9)


@pytest.mark.parametrize("seed", range(8))
def test_stores_keep_their_limits_and_give_no_free_energy(building, seed):
    design = random_design(seed)
    steps = building.details(design)["hourly"]
    charge, discharge = steps["power_out_battery_kw"], steps["power_in_battery_kw"]
    soc = steps["battery_level_kwh"] / design.battery_kwh
    assert soc.between(design.soc_min - 1e-9, design.soc_max + 1e-9).all()
    assert max(charge.max(), discharge.max()) <= design.battery_kwh
    assert not (charge * discharge).any()
    stored_kwh = (0.95 * charge - discharge / 0.95) / 4
    np.testing.assert_allclose(steps["battery_level_kwh"].diff()[1:], stored_kwh[1:], atol=1e-9)
    assert stored_kwh.sum() > -1e-6

    fill, draw = steps["heat_out_heat_store_kw"], steps["heat_in_heat_store_kw"]
    level = steps["heat_store_level_kwh"]
    assert level.max() <= design.heat_store_m3 * 1.163 * 25 + 1e-9
    assert not (fill * draw).any()
    kept_kwh = (fill - draw - steps["heat_store_loss_kw"]) / 4
    np.testing.assert_allclose(kept_kwh.cumsum(), level, atol=1e-6)


def test_investment_of_the_smallest_and_largest_system():
    largest = BuildingDesign(pv_kw=450, battery_kwh=1000, heat_store_m3=5)
    assert capex_eur(BuildingDesign(), BuildingSettings()) == 10_000 + 1_250 + 700
    assert capex_eur(largest, BuildingSettings()) == 450_000 + 250_000 + 3_500


def test_annual_cost_of_a_worked_example():
    costs = annual_costs_eur(
        BuildingSettings(),
        import_eur=131_000,
        feed_in_kwh=20_000,
        peak_import_kw=500,
        gas_kwh=2_000_000,
        chp_electricity_kwh=600_000,
        chp_running_h=4_000,
    )
    assert costs == pytest.approx({"grid": 130_600, "gas": 50_000, "peak": 50_000, "chp": -35_000})


def test_objectives_follow_from_the_flows(building):
    design = BuildingDesign(**BUSY)
    steps = building.details(design)["hourly"]
    kwh, peak = steps.sum() / 4, steps.max()
    gas_kwh = kwh["power_in_chp_kw"] / 0.35 + kwh["heat_in_boiler_kw"] / 0.9
    cost = 1000 + 0.131 * kwh["power_in_grid_kw"] - 0.07 * kwh["power_out_grid_kw"]
    cost += 0.025 * gas_kwh + 100 * peak["power_in_grid_kw"] - 0.087 * kwh["power_in_chp_kw"]
    cost += 4.3 * (steps["power_in_chp_kw"] > 0).sum() / 4
    soc = steps["battery_level_kwh"] / 600
    expected = {
        "annual_cost_eur": cost,
        "co2_t": (0.4 * kwh["power_in_grid_kw"] + 0.2 * gas_kwh) / 1000,
        "mean_soc": soc.mean(),
        "discharged_kwh": kwh["power_in_battery_kw"],
        "peak_supply_kw": peak["power_in_grid_kw"],
        "outside_medium_soc": 1 - soc.between(0.3, 0.7).mean(),
        "feed_in_kwh": kwh["power_out_grid_kw"],
        "peak_feed_in_kw": peak["power_out_grid_kw"],
    }
    outputs = building.simulate(design)
    assert {name: outputs[name] for name in expected} == pytest.approx(expected)
    assert kwh["power_out_demand_kw"] == pytest.approx(2_900_000)


def test_battery_pushes_the_demand_between_its_thresholds():
    battery = Battery(10.0, 40.0, 100.0, 0.8, 0.5)
    flows = operate_battery(np.array([-200.0, 0.0, 100.0, 220.0, 400.0]), battery, 30.0, 200.0)
    assert flows.charge_kw == pytest.approx([100, 30, 0, 0, 0])  # power limit, then threshold
    assert flows.discharge_kw == pytest.approx([0, 0, 0, 20, 32])  # threshold, then empty
    assert flows.level_kwh == pytest.approx([30, 36, 36, 26, 10])


def test_chp_cycles_on_the_tank_only_if_a_run_fits():
    chp, demand = Chp(200.0, 0.35, 0.5, 0.5), np.full(8, 60.0)
    roomy = supply_heat(demand, chp, HeatTank(40.0, 1.0), 1.0)
    assert roomy.chp_kw == pytest.approx([100, 100, 100, 100, 0, 0, 0, 100])
    assert roomy.boiler_kw == pytest.approx([0, 0, 0, 0, 0, 0, 20, 0])
    cramped = supply_heat(demand, chp, HeatTank(39.0, 1.0), 1.0)
    assert cramped.boiler_kw == pytest.approx(demand)


def test_boiler_takes_only_what_chp_and_tank_leave():
    demand = np.array([120.0, 260.0, 260.0])
    flows = supply_heat(demand, Chp(200.0, 0.35, 0.5, 0.5), HeatTank(40.0, 1.0), 1.0)
    assert flows.chp_kw == pytest.approx([200, 200, 200])
    assert flows.boiler_kw == pytest.approx([0, 0, 40])


def test_backup_time_follows_the_coming_load_around_the_year():
    load = np.array([400.0, 40.0, 0.0, 80.0])
    # After the third step, 45 kWh carry the fourth (20 kWh) and a quarter of the first.
    assert shortest_backup_h(np.array([99.0, 99.0, 45.0, 125.0]), load) == pytest.approx(1.25 / 4)
    assert shortest_backup_h(np.ones(4), np.zeros(4)) == 1.0


@pytest.mark.parametrize(
    ("change", "better", "worse"),
    [
        ({"pv_azimuth_deg": 0}, "feed_in_kwh", "annual_cost_eur"),
        ({"pv_tilt_deg": 0}, "peak_feed_in_kw", "co2_t"),
        ({"pv_kw": 100}, "capex_eur", "co2_t"),
        ({"battery_kwh": 100}, "discharged_kwh", "resilience_s"),
        ({"soc_max": 0.5}, "mean_soc", "feed_in_kwh"),
        ({"soc_min": 0.05}, "mean_soc", "resilience_s"),
        ({"charge_below_kw": -50}, "discharged_kwh", "outside_medium_soc"),
        ({"discharge_above_kw": 600}, "discharged_kwh", "mean_soc"),
        ({"heat_store_m3": 1}, "capex_eur", "annual_cost_eur"),
    ],
)
def test_every_variable_trades_one_objective_for_another(building, change, better, worse):
    before, after = (building.simulate(BuildingDesign(**BUSY | each)) for each in ({}, change))
    assert after[better] < before[better]
    assert (after[worse] - before[worse]) * (-1 if worse == "resilience_s" else 1) > 0


def test_absent_devices_give_finite_outputs(building):
    outputs = building.simulate(BuildingDesign(pv_kw=0, battery_kwh=0, heat_store_m3=0))
    assert np.isfinite(list(outputs.values())).all()
    assert outputs["capex_eur"] == outputs["resilience_s"] == 0


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: BuildingDesign(pv_kw=-1), "pv_kw cannot be -1"),
        (lambda: BuildingDesign(soc_min=0.8, soc_max=0.6), "soc_min .* above soc_max"),
        (lambda: BuildingSettings(chp={"heat_efficiency": 0.9}), "at most 1"),
        (lambda: Building(BuildingSettings(site="paris")), "paris.*mannheim"),
    ],
)
def test_bad_input_is_named(make, message):
    with pytest.raises(InputError, match=message):
        make()
