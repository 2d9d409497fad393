"""Loads, tariffs, cars and bills go by one clock, and the step does not change them."""

import numpy as np
import pandas as pd
import pytest

from cec_simulators import InputError
from cec_simulators.systems.site import Site

pytestmark = pytest.mark.filterwarnings("ignore:.*have no dates")

ZONES = ["Europe/Berlin", "Australia/Sydney", "America/New_York", "Europe/London"]


def home(tariff, member, **site):
    tables = {"site": {"weather": "potsdam", "ageing": False} | site, "tariffs": {"t": tariff}}
    return Site(tables | {"members": {"a": {"tariff": "t"} | member}})


def bare(folder, values):
    pd.DataFrame({"power [kW]": values}).to_csv(folder / "load.csv", index=False)
    return folder / "load.csv"


@pytest.mark.parametrize("zone", ZONES)
def test_each_month_pays_its_own_seasons_demand_charge_and_tier(tmp_path, zone):
    load_kw = np.random.default_rng(1).uniform(100, 200, 8760).round(2)
    tariff = {
        "import_per_kwh": [{"price": 0.1, "up_to_kwh": 100_000}, {"price": 0.3}],
        "demand_per_kw_month": [
            {"price": 22, "months": "jan-sep"},
            {"price": 8, "months": "10-12"},
        ],
    }
    tables = home(tariff, {"power": bare(tmp_path, load_kw)}, timezone=zone).details({})
    bought_kw = tables["hourly"]["power_in_grid_kw"]
    months = bought_kw.groupby(bought_kw.index.tz_convert(zone).month)
    right = 0.3 * months.sum() - 20_000 + months.max() * np.repeat([22, 8], [9, 3])
    assert tables["bills"]["after_eur"].tolist() == pytest.approx(right.tolist())


def test_a_tariff_without_summer_time_keeps_the_places_standard_time(tmp_path):
    tariff = {"import_per_kwh": [{"price": 1, "hours": "13-14"}, {"price": 0}]}
    noon = {"power": bare(tmp_path, 1.0 * (np.arange(8760) % 24 == 12))}
    noon["power"] = {"file": noon["power"], "timezone": "UTC+1"}
    site = home(tariff | {"summer_time": False}, noon, timezone="Europe/Helsinki")
    assert site.simulate({})["bill_eur"] == pytest.approx(365)


@pytest.mark.parametrize("zone", ZONES[:2])
@pytest.mark.parametrize(
    ("car", "step"),
    [
        ({}, 60),
        ({"weekends": False}, 15),
        ({"depart_hour": 18}, 30),
        ({"depart_hour": 3, "weekends": False}, 60),
        ({"depart_hour": 22, "weekends": False}, 60),
    ],
)
def test_a_car_takes_its_years_energy_when_the_clock_says_it_arrives(zone, car, step):
    days = "mon-sun" if car.get("weekends", True) else "mon-fri"
    tariff = {"import_per_kwh": [{"price": 0.6, "hours": "18-19", "days": days}, {"price": 0.2}]}
    box = {"type": "ev_charger", "size": 11, "arrive_hour": 18, "smart": False} | car
    outputs = home(tariff, {"devices": {"box": box}}, timezone=zone, step_minutes=step).simulate({})
    assert outputs["import_kwh"] == pytest.approx(2500, rel=1e-4)
    assert outputs["bill_eur"] == pytest.approx(1500, abs=3.9)  # the first morning is a cheap one
    assert outputs["fuel_eur"] == pytest.approx(0, abs=1e-6)


def test_a_heat_profile_keeps_its_hours_in_summer():
    boiler = {"type": "electric_boiler", "size": 50, "existing": True}
    member = {"heat": {"annual_kwh": 20_000, "profile": "bakery"}, "devices": {"boiler": boiler}}
    fixed, summer = (
        home({}, member, timezone=zone).details({})["hourly"]["heat_out_demand_kw"]
        for zone in ("UTC+1", "Europe/Berlin")
    )
    assert summer.sum() == pytest.approx(20_000)
    assert summer.iloc[4400:4500].tolist() == pytest.approx(fixed.iloc[4401:4501].tolist(), 1e-3)


@pytest.mark.parametrize("year", [2017, 2020, 2022])
@pytest.mark.parametrize("columns", [(), ("month", "day", "hour")])
def test_the_year_of_values_without_one_sets_their_weekdays(tmp_path, year, columns):
    times = pd.date_range(str(year), str(year + 1), freq="h", inclusive="left")
    load_kw = 50.0 * ((times.day_of_week < 5) & (times.hour >= 9) & (times.hour < 17))
    table = pd.DataFrame({name: getattr(times, name) for name in columns} | {"kW": load_kw})
    table.to_csv(tmp_path / "load.csv", index=False)
    weekends = {"import_per_kwh": [{"price": 0, "days": "mon-fri"}, {"price": 1}]}
    with pytest.warns(UserWarning, match=f"1 January {year}|leap year"):
        site = home(weekends, {"power": {"file": tmp_path / "load.csv", "year": year}})
    assert site.simulate({})["bill_eur"] == 0


def test_a_year_of_another_length_is_refused(tmp_path):
    with pytest.raises(InputError, match="365 days, but the year 2020 has 366"):
        home({}, {"power": {"file": bare(tmp_path, np.ones(8760)), "year": 2020}})


def test_a_generated_house_is_the_same_house_at_every_step():
    member = {"power": {"annual_kwh": 4000, "profile": "house"}}
    hours, halves, quarters = (
        home({}, member, step_minutes=step).details({})["hourly"]["power_out_demand_kw"].to_numpy()
        for step in (60, 30, 15)
    )
    assert quarters.reshape(-1, 4).mean(axis=1) == pytest.approx(hours)
    assert quarters.reshape(-1, 2).mean(axis=1) == pytest.approx(halves)
    assert quarters.max() > hours.max()


def test_an_office_and_its_tariff_keep_the_same_holidays():
    office = {"power": {"annual_kwh": 50_000, "profile": "office"}}
    working = {"import_per_kwh": [{"price": 1, "days": "mon-fri", "months": "7"}, {"price": 0}]}
    site = home(working, office, holidays=["07-04"])
    tables = site.details({})
    days_kwh = tables["hourly"]["power_out_demand_kw"].resample("D").sum()["2018-07"]
    assert days_kwh.iloc[3] == pytest.approx(days_kwh.iloc[7], rel=0.01)  # a Wednesday, a Sunday
    billed_kwh = days_kwh[days_kwh.index.day_of_week < 5].sum() - days_kwh.iloc[3]
    assert tables["bills"]["after_eur"].sum() == pytest.approx(billed_kwh, rel=0.002)
