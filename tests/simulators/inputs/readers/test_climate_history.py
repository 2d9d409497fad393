import numpy as np
import pandas as pd
import pytest

from cec_simulators import InputError, read_weather
from cec_simulators.inputs.reference.sites import site_climate
from cec_simulators.inputs.scenarios import monthly_means
from cec_simulators.inputs.siting.source import SitingOptions, WeatherSource

pytestmark = pytest.mark.filterwarnings("ignore::cec_simulators.inputs.readers.notices.InputNotice")
KNOWN = site_climate("sicily")
MONTHS = pd.period_range("2001-01", "2003-12", freq="M")
WARMER_K = np.repeat([-1.0, 0.0, 4.0], 12)
PLACE = {"latitude": 37.1, "longitude": 14.5}
GHI = np.tile(KNOWN.ghi_kwh_per_m2_day, 3)


def history(times=None, **radiation):
    air = {"temperature_c": np.tile(KNOWN.temp_air_c, 3) + WARMER_K, "wind_m_per_s": 3.5}
    times = times or {"year": MONTHS.year, "month": MONTHS.month}
    return pd.DataFrame(times | (radiation or {"ghi_kwh_per_m2_day": GHI}) | air)


@pytest.mark.parametrize(
    "table",
    [
        history()[::-1],
        history({"month": MONTHS.strftime("%Y-%m")}, **{"GHI [W/m2]": GHI / 0.024}),
        history(
            {"year": MONTHS.year, "month": MONTHS.strftime("%b")},
            **{"Global radiation (kWh/m2)": GHI * MONTHS.days_in_month},
        ),
        history({"Datum": MONTHS.strftime("01.%m.%Y")}, **{"ghi [MJ/m2/day]": GHI * 3.6}),
    ],
)
def test_the_mean_year_of_a_history_in_its_usual_forms(write, table):
    weather = read_weather(write(table), forecast="mean_year", **PLACE)
    ghi, air = (monthly_means(weather.data[name].to_numpy()) for name in ("ghi", "temp_air"))
    np.testing.assert_allclose(ghi * 0.024, KNOWN.ghi_kwh_per_m2_day, rtol=1e-3)
    np.testing.assert_allclose(air, np.add(KNOWN.temp_air_c, 1), atol=1e-3)
    assert "hours are generated" in weather.notices[0]


def test_each_year_of_a_project_has_its_own_forecast(write):
    place = {f"weather_{key}": value for key, value in PLACE.items()}
    options = SitingOptions(weather=write(history()), weather_forecast="series", **place)
    air = WeatherSource(options).sky(None, 1, 4).temp_air.reshape(4, 8760).mean(axis=1)
    np.testing.assert_allclose(air - air[1], [-1, 0, 4, -1], atol=1e-6)


@pytest.mark.parametrize(
    ("table", "forecast", "message"),
    [
        (history(), None, "monthly.* set `forecast`"),
        (history()[:20], "series", "two or more calendar years"),
        (history().drop(14), "series", "first 2002-03. Set `fill_gaps`"),
        (history(ghi=GHI), "series", "cannot be at latitude 37.1.*`columns`"),
        (history().iloc[[*range(36), 3]], "series", "row 38: its month was given before"),
    ],
)
def test_doubts_name_the_way_out(write, table, forecast, message):
    with pytest.raises(InputError, match=message):
        read_weather(write(table), forecast=forecast, **PLACE)
