import json

import numpy as np
import pandas as pd
import pytest

from cec_simulators import InputError, read_prices
from cec_simulators.inputs.readers.notices import InputNotice

pytestmark = pytest.mark.filterwarnings("ignore::cec_simulators.inputs.readers.notices.InputNotice")
STARTS = pd.date_range("2023-10-28", periods=73, freq="h", tz="Europe/Berlin")
ENDS = STARTS + pd.Timedelta("1h")
EUR_PER_MWH = np.random.default_rng(0).integers(-5000, 120_000, 73) / 100
EUROPEAN = "%d.%m.%Y %H:%M"


def assert_right(prices):
    assert list(prices.index) == list(STARTS)
    np.testing.assert_allclose(prices, EUR_PER_MWH / 1000)


def test_spans_of_time_as_entsoe_writes_them(write):
    table = {
        "MTU (CET/CEST)": STARTS.strftime(EUROPEAN) + " - " + ENDS.strftime(EUROPEAN),
        "Day-ahead Price [EUR/MWh]": EUR_PER_MWH,
        "Currency": "EUR",
        "BZN|DE-LU": "",
    }
    assert_right(read_prices(write(pd.DataFrame(table), quoting=1)))


def test_many_countries_as_smard_writes_them(write):
    german = [f"{p:_.2f}".replace(".", ",").replace("_", ".") for p in EUR_PER_MWH]
    table = {
        "Datum von": STARTS.strftime(EUROPEAN),
        "Datum bis": ENDS.strftime(EUROPEAN),
        "Deutschland/Luxemburg [€/MWh] Originalauflösungen": german,
        "Belgien [€/MWh] Originalauflösungen": "1,5",
        "DE/AT/LU [€/MWh] Originalauflösungen": "-",
    }
    path = write(pd.DataFrame(table), sep=";")
    assert_right(read_prices(path, "deutschland"))
    with pytest.raises(InputError, match=r"Belgien.*`column`"):
        read_prices(path)


def test_records_as_awattar_sends_them(write):
    records = [
        {"start_timestamp": t, "end_timestamp": t + 3_600_000, "marketprice": p, "unit": "Eur/MWh"}
        for t, p in zip(STARTS.as_unit("ms").asi8.tolist(), EUR_PER_MWH, strict=True)
    ]
    assert_right(read_prices(write(json.dumps({"object": "list", "data": records}), "a.json")))


@pytest.mark.parametrize(
    ("name", "divisor"), [("Preis (ct/kWh)", 10), ("price_eur_per_kwh", 1000), ("c€/kWh", 10)]
)
def test_units(write, name, divisor):
    assert_right(read_prices(write(pd.DataFrame({"time": STARTS, name: EUR_PER_MWH / divisor}))))


def test_a_missing_or_doubtful_unit(write):
    path = write(pd.DataFrame({"time": STARTS, "price": EUR_PER_MWH}))
    with pytest.raises(InputError, match="Set `unit` to EUR/kWh"):
        read_prices(path)
    assert_right(read_prices(path, unit="€/MWh"))
    with pytest.warns(InputNotice, match="a typical price is .* Check `unit`"):
        read_prices(path, unit="EUR/kWh")
    with pytest.warns(InputNotice, match="GBP and were not converted"):
        read_prices(path, unit="£/MWh")


def test_a_market_that_changes_from_hours_to_quarter_hours(write):
    quarters = pd.date_range(ENDS[-1], periods=96, freq="15min")
    table = {"time": STARTS.append(quarters), "EUR/MWh": [*EUR_PER_MWH, *range(96)]}
    prices = read_prices(write(pd.DataFrame(table)))
    np.testing.assert_allclose(prices * 1000, [*EUR_PER_MWH.repeat(4), *range(96)])
    assert not prices.attrs["notices"]
