"""Presets, overrides, and the messages for bad input."""

import math

import pytest

from cec_simulators.errors import InputError
from cec_simulators.inputs.readers.notices import InputNotice
from cec_simulators.inputs.siting.source import WeatherSource
from cec_simulators.systems.microgrid import Microgrid, MicrogridSettings
from cec_simulators.systems.microgrid.inputs import InputSource
from cec_simulators.systems.microgrid.layout import HEAT_LOAD


def test_presets_and_costs_combine_and_a_given_value_wins():
    given = {"preset": "off-grid", "costs": "thesis", "tariffs.heat_eur_per_kwh": 0.1}
    settings = MicrogridSettings(**given, pv={"investment_eur": 500})
    tariffs = settings.tariffs
    assert (tariffs.power_eur_per_kwh, tariffs.import_low_eur_per_kwh) == (0.45, 0.29)
    assert (tariffs.heat_eur_per_kwh, settings.hydrogen_price_eur_per_kg) == (0.1, 3)
    assert (settings.pv.investment_eur, settings.pv.upkeep_share) == (500, 0.16)
    assert settings.pv.life_years == 20
    assert not settings.hydrogen_tank.refill


def test_the_names_of_site_mean_the_same_here():
    battery = {"capex_per_size": 500, "om_share": 0.1, "c_rate": 1, "round_trip_efficiency": 0.81}
    settings = MicrogridSettings(costs="thesis", battery=battery, inverter={"efficiency": 0.9})
    given = settings.battery
    assert (given.investment_eur, given.upkeep_share, given.charge_rate) == (500, 0.1, 1)
    assert given.efficiency == 1


def test_a_load_of_ones_own_is_told_what_else_is_assumed(tmp_path):
    (file := tmp_path / "load.csv").write_text("power [kW]\n" + "0.5\n" * 8760)
    with pytest.warns(InputNotice) as seen:
        Microgrid(MicrogridSettings(load=file, demand={"heat_b_kwh": 0}))
    text = " ".join(str(each.message) for each in seen)
    assert all(part in text for part in ("heat a year in A", "electricity a year in B", "--site"))
    assert not any(part in text for part in ("electricity a year in A", "heat a year in B"))


def test_south_of_the_equator_the_loads_follow_the_seasons_there(monkeypatch):
    def january_and_july(latitude):
        monkeypatch.setattr(WeatherSource, "latitude", lambda *_: latitude)
        heat_kw = InputSource(MicrogridSettings()).generate(0, 1)[0, :, HEAT_LOAD]
        return [heat_kw[start : start + 4 * 168].sum() for start in (0, 26 * 168)]

    north, south = january_and_july(53), january_and_july(-34)
    assert south[1] == pytest.approx(north[0])
    assert south[0] == pytest.approx(north[1], rel=0.05)


def test_every_parameter_is_described_and_can_be_given_by_its_name():
    settings = MicrogridSettings(preset="blue-hydrogen", costs="thesis")
    listed = list(settings.listed())
    assert all(about for _, _, about in listed)
    assert MicrogridSettings(**{name: value for name, value, _ in listed}) == settings


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"site": "bremerhafen"}, "Unknown site 'bremerhafen'. Did you mean 'bremerhaven'.*sicily"),
        ({"region": "asia"}, "Unknown region 'asia'.*germany"),
        ({"preset": "island"}, "preset cannot be 'island'.*'off-grid'"),
        ({"fidelity": "month"}, "fidelity cannot be 'month'.*'days'"),
        ({"batery.fade": 0.1}, "Unknown parameter 'batery'. Did you mean 'battery'"),
        ({"pv.tilt": 30}, "Unknown parameter 'pv.tilt'. Did you mean 'pv.tilt_deg'"),
        ({"boiler.efficiency": 92}, "boiler.efficiency cannot be 92.*above 0 and at most 1"),
        ({"fuel_cell.efficiency": 0.96}, "fuel_cell.efficiency cannot be 0.96.*at most 0.945"),
        ({"fuel_cell.efficiency": 0.6}, "fuel_cell: .*heat_ratio must be at most 0.667"),
        ({"fuel_cell.water_l_per_kwh": 1}, "water_l_per_kwh must be at most 0.610"),
        ({"electrolyser.kwh_per_kg": 30}, "kwh_per_kg cannot be 30.*at least 39.4"),
        ({"pyrolysis.carbon_kg": 4}, "carbon_kg cannot be 4.*at most 3"),
        ({"battery.round_trip_efficiency": 0.95}, "at most 0.9216, which is inverter.efficiency"),
        ({"genset.min_load": 0.3}, "Unknown parameter 'genset.min_load'"),
        ({"battery.min_soc": 0.99}, "min_soc must be below max_soc, which is 0.98"),
        ({"wind.curve_share": (0, 1)}, "wind: .*the same number of points"),
        ({"tariffs.import_low_eur_per_kwh": 0.5}, "must be at most import_high_eur_per_kwh"),
        ({"hydrogen_price_eur_per_kg": math.nan}, "hydrogen_price_eur_per_kg cannot be nan"),
        ({"diesel_tank.refill": False, "fidelity": "year"}, "Use fidelity=lifetime"),
    ],
)
def test_a_bad_option_is_named(options, message):
    with pytest.raises(InputError, match=message):
        MicrogridSettings(**options)


@pytest.mark.parametrize("value", [-1, math.nan, math.inf, "ten", None])
def test_a_bad_size_is_named(microgrid, value):
    with pytest.raises(InputError, match=rf"pv_a_kw cannot be {value!r}.*from 0 \(absent\)"):
        microgrid().simulate({"pv_a_kw": value})


def test_other_mistakes_in_a_call_are_named(microgrid):
    with pytest.raises(InputError, match=r"Unknown size 'pv_kw'.*Choose from: pv_a_kw"):
        microgrid().simulate({"pv_kw": 1})
    with pytest.raises(InputError, match=r"scenario.* cannot be -1"):
        microgrid().simulate({}, scenario=-1)
    with pytest.raises(InputError, match="Unknown fidelity 'week'"):
        microgrid().simulate({}, fidelity="week")
    with pytest.raises(InputError, match=r"year cannot be 26.*from 1 to 25"):
        microgrid().details({}, year=26)
    with pytest.raises(InputError, match=r"latitude_deg cannot be 40.*from 47.3 to 55"):
        microgrid(region="germany").simulate({"latitude_deg": 40, "longitude_deg": 10})
