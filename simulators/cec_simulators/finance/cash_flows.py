"""The figures of a yearly cash flow: present value, levelised cost, rates of return, payback."""

import math
from itertools import accumulate, pairwise

import numpy as np
from numpy.typing import ArrayLike

from cec_simulators.arrays import Floats
from cec_simulators.errors import InputError

_NEGLIGIBLE = 1e-15  # share of the largest flow below which a flow is rounding noise
_NEARLY_REAL = 1e-3  # rounding moves a repeated root off the real axis
_NEARLY_ZERO = 1e-9  # present value, as a share of its terms' magnitudes


def _yearly_values(name: str, values: ArrayLike) -> Floats:
    """`values` as an array, or an error unless they are one finite number for each year."""
    advice = f"{name} must be a list of finite numbers, one for each year from year 0"
    try:
        array = np.asarray(values, dtype=np.float64)
    except (TypeError, ValueError):
        raise InputError(f"{advice}.") from None
    if array.ndim != 1 or array.size == 0:
        raise InputError(f"{advice}.")
    if not np.isfinite(array).all():
        year = np.flatnonzero(~np.isfinite(array))[0]
        raise InputError(f"{advice}, but year {year} is {array[year]}.")
    return array


def _check_rate(rate: float) -> None:
    if not -1 < rate < math.inf:
        raise InputError(f"The rate cannot be {rate!r}. It must be above -1; 5 % is 0.05.")


def npv(rate: float, cash_flows: ArrayLike) -> float:
    """Net present value. Year 0 is not discounted.

    Parameters
    ----------
    rate
        Yearly discount rate, such as 0.05.
    cash_flows
        Income less spending in each year, from year 0.

    Returns
    -------
    float
        The present value, in the currency of the flows.

    Examples
    --------
    >>> from cec_simulators.finance import npv
    >>> round(npv(0.1, [-100, 55, 121]), 2)
    50.0
    """
    flows = _yearly_values("cash_flows", cash_flows)
    _check_rate(rate)
    return float(flows @ (1.0 + rate) ** -np.arange(flows.size, dtype=np.float64))


def lcoe(rate: float, costs: ArrayLike, energy: ArrayLike) -> float:
    """Levelised cost of energy: discounted costs over discounted energy (Fracas 2022, eq. 2.47).

    Parameters
    ----------
    rate
        Yearly discount rate, such as 0.05.
    costs
        Spending in each year, from the investment in year 0.
    energy
        kWh delivered in each year, from year 0, in which it is usually 0.

    Returns
    -------
    float
        The cost per kWh, or NaN without energy.
    """
    paid, delivered = _yearly_values("costs", costs), _yearly_values("energy", energy)
    if paid.size != delivered.size:
        raise InputError(
            f"costs covers {paid.size} years and energy {delivered.size}. "
            "Start both in year 0, with an energy of 0 for the year of the investment."
        )
    if delivered.min() < 0:
        raise InputError(f"energy cannot be negative, as it is in year {delivered.argmin()}.")
    present_energy = npv(rate, delivered)
    return npv(rate, paid) / present_energy if present_energy > 0 else math.nan


def capital_recovery_factor(rate: float, years: float) -> float:
    """Share of an investment to pay each year (Ahmadi et al. 2022, eq. 9).

    Parameters
    ----------
    rate
        Yearly discount rate, such as 0.05.
    years
        Time over which the investment is paid off.

    Returns
    -------
    float
        The yearly payment for an investment of 1.
    """
    _check_rate(rate)
    if not years > 0:
        raise InputError(f"years cannot be {years!r}. It must be above 0.")
    if rate == 0:
        return 1 / years
    return rate / -math.expm1(-years * math.log1p(rate))


def internal_rates(cash_flows: ArrayLike) -> list[float]:
    """Every real rate above −100 % at which the net present value is zero, in rising order.

    They are the positive roots of a polynomial in 1 + rate, so none is missed for a poor guess.

    Parameters
    ----------
    cash_flows
        Income less spending in each year, from year 0.

    Returns
    -------
    list of float
        Yearly rates, such as 0.05; empty where there is none.
    """
    flows = _yearly_values("cash_flows", cash_flows)
    counts = abs(flows) > _NEGLIGIBLE * abs(flows).max()
    years = np.flatnonzero(counts)
    if years.size < 2:
        return []
    flows = (flows * counts)[years[0] : years[-1] + 1]
    if (rates := _lone_rates(flows.tolist())) is not None:
        return rates

    def is_root(growth: float) -> bool:
        # Powers of a number up to 1 cannot overflow.
        ordered, base = (flows, 1 / growth) if growth > 1 else (flows[::-1], growth)
        terms = ordered * base ** np.arange(flows.size)
        return bool(abs(terms.sum()) <= _NEARLY_ZERO * abs(terms).sum())

    roots = np.roots(flows)
    roots = roots[(roots.real > 0) & (abs(roots.imag) <= _NEARLY_REAL * roots.real)]
    clusters: list[list[float]] = []
    for growth in sorted(float(z.real) for z in roots if z.imag == 0 or is_root(z.real)):
        last = clusters[-1][-1] if clusters else 0.0
        if growth - last <= _NEARLY_REAL * growth and is_root((growth + last) / 2):
            clusters[-1].append(growth)
        else:
            clusters.append([growth])
    return [sum(cluster) / len(cluster) - 1 for cluster in clusters]


def _lone_rates(flows: list[float]) -> list[float] | None:
    """The rates, if there is at most one on each side of zero. This is the usual and quick case.

    Positive rates are no more than the sign changes of the running balance (Norstrøm's criterion).
    The same holds for negative ones, with the years reversed.
    """
    noise, rates = 1e3 * _NEARLY_ZERO * sum(map(abs, flows)), []
    for ordered in (flows[::-1], flows):
        balances = list(accumulate(ordered))
        changes = sum((a > 0) != (b > 0) for a, b in pairwise(balances))
        if changes > 1 or abs(balances[-1]) <= noise:
            return None
        if changes:
            root = _root_below_one(ordered)
            rates.append((1 / root if ordered is flows else root) - 1)
    return rates


def _root_below_one(coefficients: list[float]) -> float:
    """Of a polynomial by rising powers, whose sign differs at 0 and 1: Newton's, or bisection."""
    low, high, x, stride = 0.0, 1.0, 0.9, 1.0
    while stride > 1e-14 * x:
        value = slope = 0.0
        for each in reversed(coefficients):
            value, slope = value * x + each, slope * x + value
        low, high = (x, high) if (value > 0) == (coefficients[0] > 0) else (low, x)
        step = value / slope if slope else math.inf
        if not (low <= x - step <= high and abs(step) < stride / 2):
            step = x - (low + high) / 2
        x, stride = x - step, abs(step)
    return x


def irr(cash_flows: ArrayLike) -> float:
    """Internal rate of return: the largest of `internal_rates`.

    Parameters
    ----------
    cash_flows
        Income less spending in each year, from year 0.

    Returns
    -------
    float
        The yearly rate, or NaN where there is none.

    Examples
    --------
    >>> from cec_simulators.finance import irr
    >>> round(irr([-100, 60, 72]), 3)
    0.2
    """
    return max(internal_rates(cash_flows), default=math.nan)


def payback(cash_flows: ArrayLike) -> float:
    """The time until the sum of the undiscounted flows stays at or above zero for good.

    Each year's flow is taken to come in evenly. `payback_period` gives the first such moment.

    Parameters
    ----------
    cash_flows
        Income less spending in each year, from year 0.

    Returns
    -------
    float
        Years, or NaN if the sum ends below zero.
    """
    flows = _yearly_values("cash_flows", cash_flows)
    balance = np.cumsum(flows)
    if balance[-1] < 0:
        return math.nan
    in_debt = np.flatnonzero(balance < 0)
    if in_debt.size == 0:
        return 0.0
    year = in_debt[-1]
    return float(year - balance[year] / flows[year + 1])


def payback_period(cash_flows: ArrayLike, rate: float = 0.0) -> float:
    """The time until the investment is first recovered, as NREL's SAM defines it.

    Each year's flow is taken to come in evenly. A later cost does not undo the payback.

    Parameters
    ----------
    cash_flows
        Income less spending in each year, from year 0, without loans and salvage.
    rate
        0 for the simple payback, and the discount rate for the discounted one.

    Returns
    -------
    float
        Years, or NaN if the sum never rises to zero.

    Examples
    --------
    >>> from cec_simulators.finance import payback_period
    >>> payback_period([-100, 40, 40, 40, -90, 40])
    2.5
    """
    flows = discounted(rate, cash_flows)
    balance = np.cumsum(flows)
    recovered = np.flatnonzero((balance >= 0) & (flows > 0))
    if recovered.size == 0:
        return math.nan
    year = recovered[0]
    return max(float(year - balance[year] / flows[year]), 0.0)


def discounted(rate: float, cash_flows: ArrayLike) -> Floats:
    """The present value of each year's flow."""
    flows = _yearly_values("cash_flows", cash_flows)
    _check_rate(rate)
    return flows * (1.0 + rate) ** -np.arange(flows.size, dtype=np.float64)
