import numpy as np
import pandas as pd
import pytest

from cec_simulators import InputError
from cec_simulators.inputs.calendar import model_index
from cec_simulators.inputs.model_series import series_on, weather_on
from cec_simulators.inputs.own_data import OwnData
from cec_simulators.inputs.readers.notices import InputNotice

pytestmark = pytest.mark.filterwarnings("ignore::cec_simulators.inputs.readers.notices.InputNotice")
HOURS = model_index(60, utc_offset_h=-5)
VALUES = np.random.default_rng(0).integers(0, 100, 8760) / 100


@pytest.mark.parametrize(("heading", "scale"), [("output", 1), ("CF [%]", 100), ("W/kWp", 1000)])
def test_the_output_of_one_kw_needs_no_unit(write, heading, scale):
    path = write(pd.DataFrame({heading: VALUES * scale}))
    np.testing.assert_allclose(series_on(HOURS, path, "output"), VALUES, atol=1e-9)


def test_quarter_hours_keep_their_peaks(write):
    kw = np.random.default_rng(0).integers(0, 900, 35_040) / 100
    load = series_on(model_index(15), write(pd.DataFrame({"kW": kw})), "load")
    np.testing.assert_allclose(load, kw, atol=1e-7)


def test_prices_are_converted_or_refused_but_never_relabelled(write):
    path = write(pd.DataFrame({"price [$/kWh]": VALUES}))
    np.testing.assert_allclose(series_on(HOURS, path, "prices", currency="CAD"), VALUES, atol=1e-9)
    with pytest.raises(InputError, match=r"in \$, not in EUR. Set `rate`"):
        series_on(HOURS, path, "prices", currency="EUR", fields={"exchange_rate": "rate"})
    with pytest.warns(InputNotice, match="not converted to euros. Set `prices_exchange_rate`"):
        OwnData(prices=path).own_prices_eur_per_kwh(HOURS)
    euros = OwnData(prices=path, prices_exchange_rate=0.9).own_prices_eur_per_kwh(HOURS)
    np.testing.assert_allclose(euros, 0.9 * VALUES, atol=1e-9)


def test_a_load_of_365_days_that_is_dated_in_a_leap_year(write):
    times = pd.date_range("2020-01-01", "2020-12-31 23:00", freq="h", tz=HOURS.tz)
    table = pd.DataFrame({"time": times[times.day_of_year != 60], "kW": 2.0})
    with pytest.warns(InputNotice, match="leaves out 29 February"):
        assert series_on(HOURS, write(table), "load").sum() == pytest.approx(2 * 8760)


def test_weather_of_a_built_in_place():
    assert len(weather_on("sicily", step_minutes=30).data) == 17_520
    with pytest.raises(InputError, match=r"Did you mean 'potsdam'.* weather file"):
        weather_on("potsdm")
