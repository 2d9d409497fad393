"""Tariffs by hand. `test_money.py` holds SAM's bills for ratchets, minimums, tiers and URDB."""

import json

import numpy as np
import pandas as pd
import pytest

from cec_simulators import InputError
from cec_simulators.systems.site import Site

pytestmark = pytest.mark.filterwarnings("ignore:.*have no dates")

HOURS = [[0] * 24] * 12
RATE = {
    "name": "Made up",
    "energyratestructure": [[{"rate": 0.1, "unit": "kWh"}]],
    "energyweekdayschedule": HOURS,
    "energyweekendschedule": HOURS,
}
FLAT = {"flatdemandstructure": [[{"rate": 10}]], "flatdemandmonths": [0] * 12}


@pytest.fixture
def bills(tmp_path):
    """Each month's bill of 10 kW, with one hour of 100 kW on 15 November."""
    load_kw = np.where(np.arange(8760) == 24 * 318 + 12, 100.0, 10.0)
    pd.DataFrame({"power [kW]": load_kw}).to_csv(tmp_path / "load.csv", index=False)

    def bills(rate=None, **tariff):
        if rate is not None:
            text = rate if isinstance(rate, str) else json.dumps(rate)
            (tmp_path / "rate.json").write_text(text, encoding="utf-8-sig")
            tariff["urdb"] = tmp_path / "rate.json"
        tables = {"site": {"weather": "potsdam", "currency": "USD"}, "tariffs": {"t": tariff}}
        site = Site(tables | {"members": {"a": {"power": tmp_path / "load.csv", "tariff": "t"}}})
        return site.details({})["bills"]["after_usd"].to_numpy()

    return bills


def test_a_ratchet_reaches_over_the_end_of_the_year(bills):
    found = bills(import_per_kwh=0, demand_per_kw_month=2, ratchet={"share": 0.5, "months": 3})
    assert found.tolist() == [100, 100, *[20] * 8, 200, 100]


@pytest.mark.parametrize(("holidays", "days"), [("DE-BB", 10), ("de", 9), (["12-24", "12-29"], 1)])
def test_holidays_are_billed_as_sundays(bills, holidays, days):
    working = [{"price": 1, "days": "mon-fri", "hours": "8-9"}, {"price": 0}]
    assert bills(import_per_kwh=working, holidays=holidays).sum() == 10 * (261 - days)


def test_the_years_minimum_counts_what_the_months_minimum_added(bills):
    found = bills(import_per_kwh=0, minimum_per_month=10, minimum_per_year=150)
    assert found.tolist() == [10] * 11 + [40]


def test_a_urdb_rate_has_its_fuel_adjustments_and_lookback_months_and_yields_to_own_keys(bills):
    rate = RATE | FLAT | {"fuelAdjustmentsMonthly": [0.02] + [0] * 11, "fixedchargefirstmeter": 9}
    rate |= {"lookbackPercent": 0.4, "lookbackMonths": [False] * 10 + [True, False]}
    rate |= {"coincidentratestructure": [[{"rate": 0}]], "demandratchetpercentage": [0] * 12}
    assert bills(rate, fixed_per_month=1)[:2] == pytest.approx([7440 * 0.12 + 401, 672 + 401])


@pytest.mark.parametrize(
    ("rate", "named"),
    [
        (RATE | {"coincidentratestructure": [[{"rate": 3}]]}, "coincidentratestructure"),
        (RATE | {"demandreactivepowercharge": 0.4}, "demandreactivepowercharge"),
        (RATE | {"demandratchetpercentage": [0.5] * 12}, "demandratchetpercentage"),
        (RATE | FLAT | {"flatdemandunit": "kVA"}, "flatdemandunit 'kVA'"),
        (RATE | {"energyratestructure": [[{"rate": 1, "unit": "kWh/kW"}]]}, "'kWh/kW'"),
        (RATE | {"dgrules": "Buy All Sell All"}, "Buy All Sell All"),
        (RATE | {"standbycharge": 4}, "standbycharge"),
        (RATE | {"lookbackpercent": 0.5, "lookbackrange": 3}, "lookbackpercent"),
        (RATE | {"energyweekendschedule": [[1] * 24] * 12}, "period 1, which has no price"),
        (RATE | {"energyweekendschedule": HOURS[:3]}, "12 months of 24 hours"),
        (RATE | {"energyratestructure": [[{"rate": "dear"}]]}, "not laid out as a URDB rate"),
        ({"items": [RATE, RATE]}, "holds 2 rates"),
        ({"name": "Only a title"}, "detail=full"),
        ("<html>", "is not JSON"),
    ],
)
def test_what_a_urdb_rate_holds_and_cannot_be_billed_is_refused_by_name(bills, rate, named):
    with pytest.raises(InputError, match=rf"tariffs\.t\.urdb: rate\.json.*{named}"):
        bills(rate)


@pytest.mark.parametrize(
    ("tariff", "message"),
    [
        ({"ratchet": {"share": 0.5}}, "ratchet needs a monthly demand charge"),
        ({"ratchet": {"share": 75}}, r"ratchet\.share cannot be 75"),
        ({"demand_per_kw_month": [{"price": 1, "up_to_kw": 5}]}, "no price above 5 kW"),
        ({"holidays": "DE-XX"}, r"tariffs\.t\.holidays: Unknown region 'DE-XX'"),
        ({"holidays": "Germany"}, "no known country"),
        ({"holidays": ["25.12."]}, "month and day"),
    ],
)
def test_mistakes(bills, tariff, message):
    with pytest.raises(InputError, match=message):
        bills(import_per_kwh=0.3, **tariff)
