"""Each device against figures from handbooks, or worked out on paper."""

from types import SimpleNamespace

import numpy as np
import pytest

from cec_simulators.components.battery_ageing import deepen_cycle
from cec_simulators.components.battery_bank import BatteryBank
from cec_simulators.components.collector import Collector
from cec_simulators.components.electrolyser import Electrolyser
from cec_simulators.components.equipment import Device
from cec_simulators.components.heat_pump import HeatPump
from cec_simulators.components.solar_heat_pump import SolarHeatPump
from cec_simulators.components.types import DEVICE_TYPES, LINK_TYPES
from cec_simulators.components.wind_turbine import WindTurbine
from cec_simulators.dispatch.kernels.wear import wear
from cec_simulators.systems.microgrid.devices import HydrogenCylinder, WaterTank


def air(*celsius):
    return SimpleNamespace(sky=SimpleNamespace(temp_air=np.array(celsius, dtype=float)))


@pytest.mark.parametrize("kind", (DEVICE_TYPES | LINK_TYPES).values())
def test_every_type_has_what_a_form_needs(kind):
    assert kind.label != Device.label
    assert all(field.description for field in kind.model_fields.values())
    assert set(kind.money) <= set(kind.model_fields)


def test_a_turbine_follows_its_curve_and_stops_outside_it():
    turbine = WindTurbine(hub_height_m=10, loss=0)
    shares = turbine.kw_per_kw(np.array([0, 2.9, 7.5, 12, 25, 25.1]))
    assert shares == pytest.approx([0, 0, 0.315, 1, 1, 0])


def test_wind_grows_with_the_logarithm_of_height():
    turbine = WindTurbine(hub_height_m=100, roughness_m=0.1, loss=0.1)  # ln 1000 / ln 100 = 1.5
    assert turbine.kw_per_kw(np.array([6.0])) == pytest.approx(0.9 * 0.55)


def test_a_collector_loses_heat_to_cold_air_but_never_cools_its_tank():
    kw = Collector(loss=0).kw_per_kw(np.array([1000, 1000, 100, 0]), np.array([45, 20, 0, 50]))
    assert kw == pytest.approx([800 / 700, 1, 0, 0])


def test_a_heat_pumps_cop_is_bounded_at_both_ends():
    cop = HeatPump(flow_c=35).cop_at(np.array([2.0, 10.0, 34.9, 60.0]))
    assert cop[0] == pytest.approx(0.45 * 308.15 / 33)
    assert cop[1:] == pytest.approx(0.45 * 308.15 / 25)
    assert HeatPump(flow_c=120, carnot_share=0.2).cop_at(np.array([-20.0])) == 1
    assert HeatPump(cop=4).power_per_heat(air(-20, 30)).tolist() == [0.25, 0.25]


def test_sun_warms_the_solar_heat_pumps_source(monkeypatch):
    monkeypatch.setattr(SolarHeatPump, "irradiance_w_per_m2", lambda *_: np.array([0, 400]))
    assert SolarHeatPump().source_c(air(5, 5)) == pytest.approx([5, 15])


@pytest.mark.parametrize(("bar", "kg_per_m3"), [(200, 14.9), (350, 24.0), (700, 40.2)])
def test_hydrogen_has_its_real_density(bar, kg_per_m3):
    kwh_per_m3 = 1000 * HydrogenCylinder(pressure_bar=bar).rating_per_size
    assert kwh_per_m3 / 33.33 == pytest.approx(kg_per_m3, rel=0.01)


def test_a_litre_of_water_holds_4187_joules_a_kelvin():
    assert WaterTank(spread_k=60).rating_per_size == pytest.approx(60 * 4187 / 3.6e6, rel=1e-3)


def test_an_electrolyser_splits_nine_litres_into_a_kilogram():
    electrolyser = Electrolyser(kwh_per_kg=50)
    assert 50 * electrolyser.water_l_per_kwh == pytest.approx(18.015 / 2.016, rel=1e-3)
    assert electrolyser.efficiency == pytest.approx(120 / 3.6 / 50, rel=1e-3)


def test_wear_is_priced_by_the_nearest_limit_of_use():
    device = Device(capex_per_size=600, life_throughput=12_000, life_running_hours=20_000)
    assert device.wear_per_kwh() == 0.05
    assert device.model_copy(update={"min_health": 0.5}).wear_per_kwh() == 0.1


def test_a_battery_ages_faster_when_warm_and_holds_less_when_cold():
    battery = BatteryBank(above_air_k=0, activation_kj_per_mol=51.2)  # doubles from 20 to 30 °C
    assert battery.heat_stress(air(20, 30)) == pytest.approx([1, 2], rel=1e-3)
    assert battery.reachable_share(air(30, 0)) == pytest.approx([1, 0.9])
    assert (wear(0.25, 0.25, True), wear(0.25, 0.25, False)) == (0.5, 0.25)


@pytest.mark.parametrize(
    ("steps", "cycles"),
    [
        ([1, -1], 1),
        ([0.25, 0, 0.75, -0.5, -0.5], 1),  # a pause or a change of pace is no reversal
        ([0.25, -0.25] * 4, 0.25),  # the same throughput in shallow cycles
    ],
)
def test_deep_cycles_wear_most(steps, cycles):
    swing = total = 0.0
    for step in steps:
        swing, added = deepen_cycle(swing, step, 2.0)
        total += added
    assert total == pytest.approx(cycles)
