import numpy as np
import pandas as pd
import pytest
from pvlib.solarposition import sun_rise_set_transit_spa

from cec_simulators.components.pv import PvModule, Sky, make_sky, pv_kw_per_kwp
from cec_simulators.errors import InputError
from cec_simulators.inputs.reference.dwd import reference_year
from cec_simulators.inputs.reference.sites import (
    REGIONS,
    SITE_NAMES,
    Climate,
    climate_at,
    site_climate,
)
from cec_simulators.inputs.synthetic.weather import generate_weather, weather_years


def figures(climate):
    return np.array([climate.ghi_kwh_per_m2_day, climate.temp_air_c, climate.wind_m_per_s])


def climate_with(**changes):
    return Climate(**site_climate("sicily").model_dump() | changes)


def pv_yield(sky):
    return pv_kw_per_kwp(Sky(*sky), 35.0, 180.0, PvModule()).sum()


@pytest.mark.parametrize("wind", ["weibull", "normal"])
@pytest.mark.parametrize("site", ["sicily", "hamburg"])
def test_every_year_keeps_the_monthly_means(site, wind):
    data = generate_weather(site, scenario=3, year=7, wind=wind).data
    means = data.groupby(data.index.month).mean()
    found = [means["ghi"] * 0.024, means["temp_air"], means["wind_speed"]]
    np.testing.assert_allclose(found, figures(site_climate(site)), atol=1e-9)
    assert data.drop(columns="temp_air").to_numpy().min() >= 0


def test_sicily_has_the_annual_radiation_of_pvgis():
    assert weather_years("sicily").ghi.sum() / 1000 == pytest.approx(1785.3, rel=0.001)


def test_radiation_follows_the_sun():
    weather = generate_weather("sicily")
    ghi, index = weather.data["ghi"], weather.data.index
    sun = sun_rise_set_transit_spa(index, weather.latitude, weather.longitude)
    night = (index + pd.Timedelta("1h") < sun["sunrise"]) | (index > sun["sunset"])
    assert not ghi[night].any()
    year = weather_years("sicily")
    np.testing.assert_allclose(year.dhi + year.dni * year.sun[2], year.ghi, atol=1e-6)
    assert (year.dni < year.extraterrestrial).all()


@pytest.mark.parametrize("column", ["ghi", "temp_air", "wind_speed"])
def test_spread_and_persistence_are_like_a_reference_years(column):
    def statistics(weather):
        values = weather.data[column]
        days = (values - values.groupby(values.index.month).transform("mean")).resample("D").mean()
        return days.std(), days.autocorr(), values.autocorr()

    real = statistics(reference_year("potsdam"))
    made = np.mean([statistics(generate_weather("potsdam", year=n)) for n in range(1, 6)], axis=0)
    assert made[0] == pytest.approx(real[0], rel=0.2)
    assert made[1] == pytest.approx(real[1], abs=0.15)
    assert made[2] == pytest.approx(real[2], abs=0.08)


def test_the_first_year_of_a_dwd_site_is_the_reference_year_and_later_ones_yield_alike():
    real = reference_year("potsdam")
    sky = make_sky(real.data, real.latitude, real.longitude)
    for ours, expected in zip(weather_years("potsdam"), sky, strict=True):
        np.testing.assert_array_equal(ours, expected)
    assert pv_yield(weather_years("potsdam", years=5)) / 5 == pytest.approx(pv_yield(sky), rel=0.04)


def test_scenario_and_year_fix_the_weather():
    lifetime = weather_years("sicily", scenario=2, years=25)
    assert lifetime.sun.shape == (3, 25 * 8760)
    years = lifetime.ghi.reshape(25, 8760)
    assert len(np.unique(years[:, 4000 + 20])) == 25
    for scenario, same in ((2, True), (3, False)):
        again = generate_weather("sicily", scenario=scenario, year=24).data["ghi"]
        assert np.array_equal(again, years[24]) == same


def test_interpolation_is_exact_at_stations_and_sound_between():
    stations = [site_climate(name) for name in SITE_NAMES]
    assert len(stations) == 16
    for station in stations:
        found = climate_at(station.latitude, station.longitude)
        np.testing.assert_allclose(figures(found), figures(station), atol=1e-9)
    south, north, west, east = REGIONS["europe"]
    for latitude in np.linspace(south, north, 7):
        for longitude in (west, 11.0, east):
            assert np.isfinite(weather_years((latitude, longitude)).dni).all()
    sunshine = [np.mean(climate_at(latitude, 12.0).ghi_kwh_per_m2_day) for latitude in (38, 43, 48)]
    assert sunshine[1] == pytest.approx((sunshine[0] + sunshine[2]) / 2, rel=0.05)


def test_weather_changes_smoothly_with_the_place():
    here, near = weather_years((51.0, 10.0)), weather_years((51.001, 10.001))
    assert 0 < np.abs(here.ghi - near.ghi).max() < 1
    assert np.abs(here.wind_speed - near.wind_speed).max() < 0.05


def test_a_polar_night_stays_dark():
    light = (0, 0, 0.5, 2.5, 4.5, 5, 4, 2.5, 0.8, 0.02, 0, 0)
    year = weather_years(climate_with(latitude=78, ghi_kwh_per_m2_day=light))
    assert np.isfinite(year.dni).all()
    assert year.ghi[: 59 * 24].max() < 1e-6
    assert year.ghi[151 * 24 : 181 * 24].sum() == pytest.approx(5000 * 30)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: weather_years("sicilly"), "Did you mean 'sicily'"),
        (lambda: weather_years((10.0, 51.0)), "Stay within 2,500 km"),
        (lambda: weather_years("sicily", scenario=-1), "whole number from 0"),
        (lambda: weather_years("sicily", years=0), "at least 1"),
        (lambda: weather_years("sicily", wind="gamma"), "weibull, normal"),
        (lambda: weather_years(climate_with(latitude=60)), "clear January"),
        (lambda: climate_with(temp_air_c=(1, 2)), "temp_air_c"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(InputError, match=message):
        call()
