import math

import numpy as np
import pytest

from cec_simulators.errors import InputError
from cec_simulators.finance import capital_recovery_factor, internal_rates, irr, lcoe, npv, payback
from cec_simulators.finance.renewals import renewals


@pytest.mark.parametrize(
    ("flows", "rate"),
    [
        ([-1000, 1500, 1500, 1500, -1], 1.3901),
        ([-40, -120, 500, 350, -90], 1.7045),
        ([-100, 230, -132], 0.2),
        ([0, 0, -100, 110, 0], 0.1),
        ([-100, 1], -0.99),
        ([-100, 220, -121], 0.1),  # touches zero without crossing it
        ([-1, 3, -3, 1], 0.0),
        ([100, -105], 0.05),
    ],
)
def test_irr_is_the_largest_rate(flows, rate):
    assert irr(flows) == pytest.approx(rate, abs=5e-5)


@pytest.mark.parametrize("flows", [[-1, -2], [1, 2], [0, 0], [-5], [-100, 220, -121.001]])
def test_irr_is_nan_where_none_exists(flows):
    assert math.isnan(irr(flows))


def test_each_rate_is_listed_once():
    assert internal_rates([-100, 230, -132]) == pytest.approx([0.1, 0.2])
    assert internal_rates([-100, 220, -121]) == pytest.approx([0.1])


def test_no_value_is_left_at_the_irr_and_none_appears_above_it():
    rng = np.random.default_rng(0)
    for _ in range(200):
        flows = np.r_[-rng.uniform(1, 2000), rng.normal(80, 100, 25)]
        rate = irr(flows)
        if not math.isnan(rate):
            assert abs(npv(rate, flows)) < 1e-9 * npv(rate, abs(flows))
        lowest = -0.9 if math.isnan(rate) else rate + 1e-4
        assert all(npv(above, flows) < 0 for above in lowest + np.geomspace(1e-6, 500, 30))


def test_npv_does_not_discount_year_0():
    assert npv(0.1, [-100, 55, 121]) == pytest.approx(50)


def test_lcoe_of_even_flows_is_the_annuity_over_the_energy():
    assert capital_recovery_factor(0.05, 25) == pytest.approx(0.070952, abs=1e-6)
    assert capital_recovery_factor(0, 20) == 0.05
    assert lcoe(0.05, [1000] + [20] * 25, [0] + [900] * 25) == pytest.approx(90.952 / 900, 1e-5)
    assert math.isnan(lcoe(0.05, [1, 1], [0, 0]))


def test_payback_is_the_last_return_to_zero():
    assert payback([-100, 40, 40, 40]) == pytest.approx(2.5)
    assert payback([-100, 150, -100, 100]) == pytest.approx(2.5)
    assert payback([0, 1]) == 0
    assert math.isnan(payback([-100, 40]))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: irr([]), "one for each year"),
        (lambda: irr([-1, math.nan]), "year 1 is nan"),
        (lambda: npv(-1, [1, 2]), "above -1"),
        (lambda: lcoe(0.05, [1, 2, 3], [1, 2]), "3 years and energy 2"),
        (lambda: capital_recovery_factor(0.05, 0), "above 0"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(InputError, match=message):
        call()


def test_the_rates_of_random_cash_flows_are_their_polynomials_roots():
    rng = np.random.default_rng(0)
    for outlay, income in rng.uniform([0, -1], [30, 2], (200, 2)):
        flows = np.r_[-outlay, rng.normal(income, 1, rng.integers(1, 30))]
        roots = np.roots(flows)
        rates = np.sort(roots[(roots.imag == 0) & (roots.real > 0)].real) - 1
        assert internal_rates(flows) == pytest.approx(rates)


def test_renewals_pay_for_exactly_the_life_that_is_used():
    lives_used = np.arange(26)[:, None] / np.array([10, 25, 8.1, 40])
    replaced, bought, salvaged = renewals(lives_used)
    assert np.flatnonzero(replaced[:, 0]).tolist() == [11, 21]
    assert replaced.sum(axis=0).tolist() == [2, 0, 3, 0]
    assert salvaged[-1] == pytest.approx([0.5, 0, 0, 0.375])
    assert bought[-1, 2] == pytest.approx(25 / 8.1 - 3)
    assert 1 + bought.sum(axis=0) - salvaged.sum(axis=0) == pytest.approx(lives_used[-1])


def test_renewals_can_fall_at_the_nearest_end_of_a_year():
    lives_used = np.arange(21)[:, None] / np.array([10, 8.3, 19.2, 20, 40]) + [0, 0, 0, 0, 1]
    replaced, bought, salvaged = renewals(lives_used, nearest=True)
    assert [np.flatnonzero(each).tolist() for each in replaced.T] == [[10], [8, 17], [19], [], [1]]
    assert 1 + bought.sum(axis=0) - salvaged.sum(axis=0) == pytest.approx(lives_used[-1])
