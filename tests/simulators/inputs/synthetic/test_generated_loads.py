import numpy as np
import pandas as pd
import pytest

from cec_simulators.errors import InputError
from cec_simulators.inputs.reference.tariffs import time_of_use_eur_per_kwh
from cec_simulators.inputs.scenarios import hours, monthly_means
from cec_simulators.inputs.synthetic.outages import grid_available
from cec_simulators.inputs.synthetic.stochastic_loads import (
    demand_response_kw,
    electric_load_kw,
    thermal_load_kw,
)


@pytest.mark.parametrize("load", [electric_load_kw, thermal_load_kw])
def test_loads_keep_their_total_and_follow_their_keys(load):
    first = load(1000.0)
    assert first.sum() == pytest.approx(1000)
    assert first.min() >= 0
    np.testing.assert_array_equal(first, load(1000.0))
    for key in ("scenario", "year", "consumer"):
        other = load(1000.0, **{key: 1})
        difference = pd.Series(first - other)
        assert difference.autocorr() > 0.6
        assert abs(difference.autocorr(48)) < 0.1


def test_daily_energies_span_the_range_of_the_thesis():
    electric = np.mean([electric_load_kw(365 * 56.5, year=n) for n in range(25)], axis=0)
    daily_kwh = 24 * monthly_means(electric)
    assert (daily_kwh.min(), daily_kwh.max()) == pytest.approx((43, 70), rel=0.03)
    thermal = np.array([thermal_load_kw(428_000.0, year=n) for n in range(25)])
    assert set(np.argsort(monthly_means(thermal.mean(axis=0)))[-2:]) == {0, 6}
    assert thermal.max() < 300 * 0.92  # the grid-only boiler of table 2.1


def test_demand_response_of_a_worked_example():
    load = np.tile([1.0] * 18 + [8.0] * 6, 365)
    requested = demand_response_kw(load, shed=0.1, peak_cut=0.25, peak_hours=0.25)
    # Six hours give 2 kWh each to the other eighteen.
    assert requested == pytest.approx(np.tile([0.9 * (1 + 12 / 18)] * 18 + [0.9 * 6] * 6, 365))


def test_demand_response_lowers_peaks_and_keeps_each_months_energy():
    load = electric_load_kw(19_600.0)
    requested = demand_response_kw(load)
    assert monthly_means(requested) == pytest.approx(0.95 * monthly_means(load))
    assert requested.max() == pytest.approx(0.95 * 0.75 * load.max())
    np.testing.assert_array_equal(load, electric_load_kw(19_600.0))


def test_time_of_use_bands():
    price = pd.Series(time_of_use_eur_per_kwh(0.24, 0.36), index=hours())
    expected = {
        "01 06": 0.24,
        "01 07": 0.3,
        "01 08": 0.36,
        "05 19": 0.3,
        "06 12": 0.3,
        "07 12": 0.24,
    }
    assert {key: price[f"2018-01-{key}:00"] for key in expected} == pytest.approx(expected)


def test_outages_have_their_share_and_duration():
    down = ~np.concatenate([grid_available(0.02, 4.0, year=n) for n in range(50)])
    assert down.mean() == pytest.approx(0.02, rel=0.1)
    assert down.sum() / (down[1:] & ~down[:-1]).sum() == pytest.approx(4, rel=0.1)
    assert grid_available(0.0, 4.0).all()
    assert not grid_available(1.0, 4.0).any()


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: electric_load_kw(-1.0), "annual_kwh"),
        (lambda: demand_response_kw(np.ones(8760), shed=5), "shed cannot be 5"),
        (lambda: demand_response_kw(np.ones(24)), "whole years"),
        (lambda: time_of_use_eur_per_kwh(0.4, 0.2), "low price first"),
        (lambda: grid_available(0.75, 2.0), "at least 3 h"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(InputError, match=message):
        call()
