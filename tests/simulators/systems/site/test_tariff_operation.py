"""Devices are run for what ratchets, tiers of demand and minimum bills really charge."""

import numpy as np
import pandas as pd
import pytest

from cec_simulators.systems.site import Site

pytestmark = pytest.mark.filterwarnings("ignore:.*have no dates")

HOURS = pd.date_range("2018-01-01", periods=8760, freq="h")
# A kWh from it costs 0.40, which is 0.20 more than one from the grid.
GENSET = {"type": "genset", "size": 50, "efficiency": 0.4, "min_load": 0, "no_load_fuel": 0}


def simulate(folder, tariff, device, power_kw, **member):
    pd.DataFrame({"power [kW]": power_kw}).to_csv(folder / "kw.csv", index=False)
    member = {"power": folder / "kw.csv", "tariff": "own", "devices": device, **member}
    tables = {
        "site": {"weather": "potsdam", "ageing": False},
        "tariffs": {"own": {"import_per_kwh": 0.2, **tariff}},
        "members": {"works": member},
    }
    return Site(tables).simulate({})


def shift(months, days):
    """50 kW on top of 100, for ten hours on each of a month's first days."""
    working = HOURS.month.isin(months) & (HOURS.day <= days) & (abs(HOURS.hour - 12.5) < 5)
    return 100 + 50.0 * working


def test_a_ratchet_makes_a_long_peak_worth_shaving(tmp_path):
    # Shaving a kW for 100 hours costs 20. It saves 10, or with the ratchet 10 + 11 × 9.
    plain, load_kw = {"demand_per_kw_month": 10}, shift([7], 10)
    assert simulate(tmp_path, plain, {"genset": GENSET}, load_kw)["fuel_eur"] == 0
    shaved = simulate(tmp_path, plain | {"ratchet": {"share": 0.9}}, {"genset": GENSET}, load_kw)
    assert shaved["peak_import_kw"] == pytest.approx(100 / 0.9, abs=0.2)


def test_a_ratchet_does_not_make_twelve_long_peaks_worth_shaving(tmp_path):
    tariff = {"demand_per_kw_month": 10, "ratchet": {"share": 0.9}}
    assert simulate(tmp_path, tariff, {"genset": GENSET}, shift(range(13), 10))["fuel_eur"] == 0


def test_a_peak_is_shaved_down_to_the_cheap_tier(tmp_path):
    tariff = {"demand_per_kw_month": [{"price": 2, "up_to_kw": 120}, {"price": 15}]}
    shaved = simulate(tmp_path, tariff, {"genset": GENSET}, shift(range(13), 3))  # 6 a kW
    assert shaved["peak_import_kw"] == pytest.approx(120, abs=0.2)


def test_no_fuel_is_burnt_to_get_below_the_minimum_bill(tmp_path):
    tariff = {"demand_per_kw_month": 15, "minimum_per_month": 20_000}
    outputs = simulate(tmp_path, tariff, {"genset": GENSET}, shift(range(13), 1))
    assert (outputs["bill_eur"], outputs["fuel_eur"]) == pytest.approx((240_000, 0))


def test_an_electric_boiler_takes_what_the_minimum_bill_has_paid_for(tmp_path):
    devices = {
        "gas": {"type": "fuel_boiler", "size": 5, "efficiency": 1, "existing": True},
        "rod": {"type": "electric_boiler", "size": 5, "efficiency": 1},
    }
    outputs = simulate(
        tmp_path, {"minimum_per_month": 200}, devices, np.ones(8760), heat=tmp_path / "kw.csv"
    )
    assert outputs["bill_eur"] == pytest.approx(2400, rel=2e-3)
    assert outputs["fuel_eur"] == pytest.approx(0.11 * (2 * 8760 - 12_000), rel=0.01)
