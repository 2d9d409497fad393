import numpy as np
import pandas as pd
import pvlib
import pytest

from cec_simulators import InputError
from cec_simulators.inputs.calendar import model_index
from cec_simulators.inputs.readers.tables.table import read_table
from cec_simulators.inputs.reference.dwd import (
    SITES,
    parse_place,
    reference_year,
    reference_year_path,
)
from cec_simulators.inputs.reference.standard_loads import electric_profile, heat_profile
from cec_simulators.inputs.weather import Weather


@pytest.mark.parametrize("site", SITES)
def test_reference_years_keep_their_totals_and_follow_the_sun(site):
    text = reference_year_path(site).read_text(encoding="utf-8")
    weather = reference_year(site)
    assert parse_place(text) == pytest.approx(SITES[site][1:])
    rows = np.loadtxt(text.split("***")[1].splitlines())
    assert weather.data["ghi"].sum() == pytest.approx(rows[:, 13:15].sum())
    assert weather.data["temp_air"].mean() == pytest.approx(rows[:, 8].mean())

    middle = weather.data.index + pd.Timedelta("30min")
    sun = pvlib.solarposition.ephemeris(middle, weather.latitude, weather.longitude)
    daylight = weather.data["ghi"].clip(upper=30).to_numpy()
    for months in ((1, 2, 3), (10, 11)):  # when the equation of time is largest, either way
        centre_h = np.average(sun["solar_time"], weights=daylight * middle.month.isin(months))
        assert abs(centre_h - 12) < 6 / 60


def test_an_unknown_site_gets_a_suggestion():
    with pytest.raises(InputError, match="Did you mean 'potsdam'"):
        reference_year("Potsdam")


def test_shorter_steps_keep_the_radiation_and_leave_the_night_dark():
    hourly = reference_year("hamburg")
    quarters = hourly.model_year(15)
    for name in ("ghi", "dhi"):
        back = quarters.data[name].to_numpy().reshape(-1, 4).mean(axis=1)
        np.testing.assert_allclose(back, hourly.data[name], atol=1e-4)
    middle = quarters.data.index + pd.Timedelta("7.5min")
    sun = pvlib.solarposition.ephemeris(middle, hourly.latitude, hourly.longitude)
    ghi = quarters.data["ghi"].to_numpy()
    assert ghi[sun["elevation"] < -6].sum() < 1e-4 * ghi.sum()


def test_a_measured_leap_year_loses_29_february_and_keeps_its_weekdays():
    index = pd.date_range("2020-01-01", "2020-12-31 23:00", freq="h", tz="UTC")
    data = pd.DataFrame({"ghi": 0.0, "dni": 0.0, "dhi": 0.0, "temp_air": index.day}, index=index)
    year = Weather(50, 0, data).model_year().data
    assert (year["temp_air"] == year.index.day).all()
    assert year.index[-1].weekday() == index[-1].weekday()


@pytest.mark.parametrize("minutes", [1, 15, 60])
def test_standard_profiles_have_the_annual_total(minutes):
    index = model_index(minutes)
    temp_air = pd.Series(-30 + 60 * np.sin(np.linspace(0, np.pi, len(index))), index=index)
    for profile in (electric_profile(index, 4000), heat_profile(temp_air, 4000)):
        assert profile.sum() * minutes / 60 == pytest.approx(4000)
        assert profile.min() > 0


def test_businesses_rest_on_holidays_and_follow_summer_time():
    index = model_index(60)
    standard = electric_profile(index, 1.0, kind="business")
    assert standard["2018-04-02"].sum() < 0.7 * standard["2018-04-09"].sum()  # Easter Monday
    civil = electric_profile(index, 1.0, kind="business", timezone="Europe/Berlin")
    np.testing.assert_allclose(civil["2018-07-03"][:-1], standard["2018-07-03"][1:], rtol=1e-3)


def test_the_sample_tables_without_times(samples):
    for path in (samples.folder / "golla2021").glob("*.CSV"):
        assert len(read_table(path)) == 1 + 168
    monthly = samples.folder / "weather" / "potsdam_monthly_2003_2018.csv"
    pd.testing.assert_frame_equal(read_table(monthly), pd.read_csv(monthly))


def test_kinds_of_business_keep_their_own_hours():
    index = model_index(60)
    office, bakery = (electric_profile(index, 8760, kind=kind) for kind in ("office", "bakery"))
    assert office["2018-03-06 11:00"] > 10 * office["2018-03-04 11:00"]  # Tuesday and Sunday
    assert bakery["2018-03-06"].idxmax().hour < 8 < office["2018-03-06"].idxmax().hour


def test_the_south_has_its_winter_in_july():
    index = model_index(60)
    north, south = (electric_profile(index, 1.0, latitude=degrees) for degrees in (35, -35))
    assert south["2018-07"].sum() == pytest.approx(north["2018-01"].sum(), rel=0.02)
    assert south["2018-07-15"].sum() > 1.1 * south["2018-07-17"].sum()  # Sunday and Tuesday
