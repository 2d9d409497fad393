"""Outages, critical demand, stocks of fuel and maintenance, against sums worked by hand."""

import numpy as np
import pandas as pd
import pytest

from cec_simulators import InputError
from cec_simulators.parameters import merge, nest
from cec_simulators.systems.site import Site

pytestmark = pytest.mark.filterwarnings("ignore:With the existing devices|.*have no dates")

STORM = [{"start": "01-15 17:00", "hours": 48}]
GENSET = {"type": "genset", "size": 10, "efficiency": 0.4, "min_load": 0, "standby": True}
BATTERY = {"type": "battery", "size": 30, "min_soc": 0, "round_trip_efficiency": 1, "c_rate": 1}
DEVICES = "members.clinic.devices"


@pytest.fixture
def clinic(tmp_path):
    """It needs 10 kW at all times, unless it is given another load."""

    def build(changes, load_kw=10.0):
        pd.DataFrame({"power [kW]": np.ones(8760) * load_kw}).to_csv(
            tmp_path / "kw.csv", index=False
        )
        tables = {
            "site": {"weather": "potsdam", "ageing": False},
            "tariffs.flat.import_per_kwh": 0.3,
            "members.clinic": {"power": tmp_path / "kw.csv", "tariff": "flat"},
        }
        return Site(merge(nest(tables), nest(changes)))

    return build


def test_a_stated_outage_sheds_what_is_not_critical_and_misses_the_rest(clinic):
    outputs = clinic({"site.outages": STORM, "members.clinic.critical_share": 0.4}).simulate({})
    assert (outputs["unserved_kwh"], outputs["shed_kwh"]) == pytest.approx((48 * 4, 48 * 6))
    assert outputs["bill_eur"] == pytest.approx(0.3 * 10 * (8760 - 48))


def test_an_outage_follows_the_local_clock_and_may_outlast_the_year(clinic):
    spells = [{"start": "07-01 12:00", "hours": 1}, {"start": "12-31 23:00", "hours": 2}]
    hourly = clinic({"site.outages": spells}).details({})["hourly"]
    missing = hourly.index[hourly["power_in_unserved_kw"] > 0].tz_convert("Europe/Berlin")
    assert list(missing.strftime("%m-%d %H")) == ["01-01 00", "07-01 12", "12-31 23"]


@pytest.mark.parametrize(("foresight", "served_kwh"), [("perfect", 30), ("past", 0)])
def test_only_foresight_fills_a_battery_for_a_stated_outage(clinic, foresight, served_kwh):
    changes = {"site.outages": STORM, f"{DEVICES}.store": BATTERY, "dispatch.foresight": foresight}
    assert clinic(changes).simulate({})["unserved_kwh"] == pytest.approx(480 - served_kwh)


@pytest.mark.parametrize("foresight", ["perfect", "past"])
@pytest.mark.parametrize(("share", "hours"), [(0, 0), (0.4, 2), (1, 5)])
def test_a_battery_trades_only_with_what_lies_above_its_backup(clinic, foresight, share, hours):
    site = clinic(
        {
            "tariffs.flat.import_per_kwh": [{"price": 0.1, "hours": "0-8"}, {"price": 0.3}],
            f"{DEVICES}.store": BATTERY | {"size": 50, "backup_share": share},
            "dispatch.foresight": foresight,
        }
    )
    details = site.details({})
    saving = details["members"]["before_eur"] - details["members"]["after_eur"]
    assert saving.item() == pytest.approx(365 * 0.2 * 50 * (1 - share), rel=0.01, abs=0.01)
    assert (details["survival"]["survival"] == 1).sum() == hours


def test_a_stock_of_fuel_lasts_as_long_as_the_fuel_curve_says(clinic):
    # At 5 kW it burns (0.2 × 10 + 0.8 × 5) / 0.4 = 15 kW, so 300 kWh last for 20 hours.
    site = clinic(
        {
            "site": {
                "outages": [{"start": "02-01", "hours": 48}, {"start": "03-01", "hours": 4}],
                "survival_hours": [20, 21],
            },
            "members.clinic": {"critical_share": {"power": 0.5}, "devices": {"diesel": GENSET}},
            "fuels.diesel": {"price_per_kwh": 0.2, "stock_kwh": 300},
        }
    )
    outputs = site.simulate({})
    assert outputs["fuel_eur"] == pytest.approx(0.2 * (300 + 4 * 15))
    assert outputs["unserved_kwh"] == pytest.approx(28 * 5)
    assert (outputs["survival_20h"], outputs["survival_21h"]) == (1, 0)
    assert outputs["autonomy_h"] == pytest.approx(20)


def test_two_engines_draw_on_one_stock(clinic):
    half = GENSET | {"size": 5, "no_load_fuel": 0}
    changes = {f"{DEVICES}.one": half, f"{DEVICES}.two": half, "fuels.diesel.stock_kwh": 250}
    assert clinic(changes).simulate({})["autonomy_h"] == pytest.approx(10)


def test_the_chance_of_surviving_counts_every_starting_hour(clinic):
    # The genset cannot meet the peak at 12 h, so an outage of n hours fails from n starts a day.
    site = clinic({f"{DEVICES}.diesel": GENSET}, 8 + 4.0 * (np.arange(8760) % 24 == 12))
    survival = site.details({})["survival"]["survival"]
    assert list(survival.index) == list(range(1, 169))
    assert survival.to_numpy() == pytest.approx(np.maximum(1 - survival.index / 24, 0), abs=2e-3)


def test_an_engine_and_a_battery_carry_a_peak_together(clinic):
    # The battery starts empty, and needs two hours of 2 spare kW for the peak's 4 kWh.
    changes = {
        f"{DEVICES}.diesel": GENSET,
        f"{DEVICES}.store": BATTERY,
        "site.survival_hours": [72],
    }
    site = clinic(changes, 8 + 6.0 * (np.arange(8760) % 24 == 12))
    assert site.simulate({})["survival_72h"] == pytest.approx(22 / 24, abs=2e-3)


def test_a_device_in_maintenance_neither_runs_nor_helps_in_an_outage(clinic):
    cheap = GENSET | {"standby": False, "unavailable": [{"start": "07-01", "hours": 336}]}
    changes = {f"{DEVICES}.diesel": cheap, "fuels.diesel.price_per_kwh": 0.04}
    outputs = clinic(changes | {"site.survival_hours": [1]}).simulate({})
    assert outputs["bill_eur"] == pytest.approx(0.3 * 10 * 336)
    assert outputs["fuel_eur"] == pytest.approx(0.04 * 25 * (8760 - 336))
    assert outputs["survival_1h"] == pytest.approx(1 - 336 / 8760)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"site.outages": [{"start": "15.01.", "hours": 4}]}, 'as in "01-15 17:00"'),
        ({"site.outages": [{"start": "02-29", "hours": 4}]}, "no 29 February"),
        ({"site.outages": ["01-15"]}, "a start and a length"),
        ({"site.outages": [{"start": "01-15 17:30", "hours": 4}]}, "site.outages: The 4 hours"),
        ({"members.clinic.critical_share": 40}, "critical_share cannot be 40"),
        ({"members.clinic.critical_share": {"light": 0.5}}, "light"),
    ],
)
def test_a_mistake_names_its_key_and_the_way_out(clinic, changes, message):
    with pytest.raises(InputError, match=message):
        clinic(changes)
