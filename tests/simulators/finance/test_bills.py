import numpy as np
import pandas as pd
import pytest

from cec_simulators import InputError
from cec_simulators.finance import npv
from cec_simulators.finance.bills import Charges, EnergyPrices, rate_prices
from cec_simulators.finance.demand import DemandCharge
from cec_simulators.finance.funding import Funding
from cec_simulators.finance.periods import Period, Rate
from cec_simulators.finance.sharing import share_exports
from cec_simulators.local_time import Calendar

YEAR = Calendar(pd.date_range("2018-01-01", periods=8760, freq="h"))


def charges(bought, sold=0.0, **others):
    """Twelve months of two half hours each."""
    prices = [
        each if isinstance(each, EnergyPrices) else EnergyPrices(np.resize(each, (1, 24)))
        for each in (bought, sold)
    ]
    months = np.arange(0, 24, 2)
    return Charges(month_starts=months, step_h=0.5, bought=prices[0], sold=prices[1], **others)


def bill(tariff, net_kw):
    net_kw = np.resize(np.array(net_kw, dtype=float), (1, 24))
    items = tariff.bills(net_kw.clip(0), (-net_kw).clip(0), net_kw.clip(0))
    return sum(items.values())[0]


@pytest.mark.parametrize(
    ("period", "hours"),
    [
        ({}, 8760),
        ({"hours": "22-6"}, 8 * 365),
        ({"hours": "0-24"}, 8760),
        ({"hours": "7:00 - 9:00, 17-24"}, 9 * 365),
        ({"days": "weekdays"}, 261 * 24),
        ({"days": "Sat-Mon"}, 157 * 24),
        ({"months": "Nov to February"}, 120 * 24),
        ({"months": "1, 7", "hours": "0-1"}, 62),
    ],
)
def test_periods(period, hours):
    assert Period(price=1, **period).holds(YEAR).sum() == hours


@pytest.mark.parametrize(
    "period",
    [{"hours": "16"}, {"hours": "5-5"}, {"hours": "20-25"}, {"hours": [16, 21]}, {"days": "1-5"}],
)
def test_a_period_that_is_unclear_is_refused(period):
    with pytest.raises(InputError, match="such as"):
        Period(price=1, **period)


def test_prices_must_cover_every_step_and_tier_and_each_must_count():
    with pytest.raises(InputError, match="no price for a Monday in January at 06:00"):
        rate_prices([Rate(price=1, hours="0-6")], YEAR)
    with pytest.raises(InputError, match="no price above 300 kWh"):
        rate_prices([Rate(price=1, up_to_kwh=300)], YEAR)
    with pytest.raises(InputError, match="number 2 never applies"):
        rate_prices([Rate(price=1), Rate(price=2, hours="0-6")], YEAR)
    with pytest.raises(InputError, match="step_minutes"):
        rate_prices([Rate(price=1, hours="0-6:30"), Rate(price=2)], YEAR)


def test_tiers_start_again_each_month():
    tiers = charges(EnergyPrices(np.repeat([[0.1], [0.5]], 24, axis=1), (100.0, np.inf)))
    assert bill(tiers, [200, 100, 40, 0])[:2] == pytest.approx([10 + 25, 2])


def test_demand_charges_by_month_period_and_year():
    always, second = np.ones(24, bool), np.resize([False, True], 24)
    demand = [
        DemandCharge(1, always, "month"),
        DemandCharge(10, second, "month"),
        DemandCharge(1200, always, "year"),
    ]
    assert bill(charges(0.0, demand=demand), [5, 2, -1, 3])[:2].tolist() == [525, 533]


def test_net_metering_by_month_and_by_year():
    net_kw = [10, -4, 2, -6]  # 3 kWh short in one month, and 2 kWh over in the next
    assert bill(charges(1.0, 0.1, net_metering="month"), net_kw)[:2] == pytest.approx([3, -0.2])
    assert bill(charges(1.0, 0.1, net_metering="year"), net_kw).sum() == pytest.approx(6)
    assert bill(charges(1.0, 0.1, net_metering="year"), [2, -6]).sum() == pytest.approx(-2.4)
    assert bill(charges([0.1, 1.0], net_metering="month"), [4, -4]) == pytest.approx(0)


def test_sharing_on_paper():
    imports, exports = np.array([[6.0], [2], [0], [0]]), np.array([[0.0], [0], [3], [1]])
    taken, given = share_exports(imports, exports)
    assert (taken.ravel().tolist(), given.ravel().tolist()) == ([3, 1, 0, 0], [0, 0, 3, 1])
    taken, given = share_exports(imports, exports, np.array([0.25, 0.75, 0, 0]))
    assert (taken.ravel().tolist(), given.ravel().tolist()) == ([1, 2, 0, 0], [0, 0, 2.25, 0.75])


@pytest.mark.parametrize("shares", [None, np.array([0.1, 0.2, 0, 0.3, 0.4])])
def test_sharing_makes_no_energy(shares):
    net = np.random.default_rng(0).normal(size=(5, 300))
    taken, given = share_exports(net.clip(0), (-net).clip(0), shares)
    assert taken.sum(axis=0) == pytest.approx(given.sum(axis=0))
    assert (taken <= net.clip(0) + 1e-12).all() and (given <= (-net).clip(0) + 1e-12).all()


@pytest.mark.parametrize(("rate", "years"), [(0.05, 4), (0.05, 30), (0.0, 4), (0.08, 10)])
def test_a_loan_is_worth_nothing_at_its_own_rate(rate, years):
    loan = Funding(loan_share=0.6, loan_rate=rate, loan_years=years).flows(1000, np.zeros(11))[
        "loan"
    ]
    assert loan[0] == pytest.approx(600)
    assert npv(rate, loan) == pytest.approx(0, abs=1e-9)


def test_the_whole_investment_is_written_off_by_the_end():
    tax = Funding(tax_rate=0.5, depreciation_years=10).flows(1000, np.array([0, 300, 300.0]))["tax"]
    assert tax == pytest.approx([0, -100, 300])
