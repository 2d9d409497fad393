"""Present values, and the levelised cost of energy."""

import math

import numpy as np
from numpy.typing import ArrayLike

from cec_simulators.arrays import Floats
from cec_simulators.errors import InputError


def yearly_values(name: str, values: ArrayLike) -> Floats:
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


def discount_factors(rate: float, count: int) -> Floats:
    """Today's worth of one unit paid in each of the first `count` years, starting with 1."""
    _check_rate(rate)
    return (1.0 + rate) ** -np.arange(count, dtype=np.float64)


def npv(rate: float, cash_flows: ArrayLike) -> float:
    """Net present value. Year 0 is not discounted."""
    flows = yearly_values("cash_flows", cash_flows)
    return float(flows @ discount_factors(rate, flows.size))


def lcoe(rate: float, costs: ArrayLike, energy: ArrayLike) -> float:
    """Discounted costs over discounted energy (Fracas 2022, eq. 2.47); NaN without energy.

    Both series start in year 0, whose cost is the investment and whose energy is usually 0.
    """
    paid, delivered = yearly_values("costs", costs), yearly_values("energy", energy)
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
    """Share of an investment to pay each year (Ahmadi et al. 2022, eq. 9)."""
    _check_rate(rate)
    if not years > 0:
        raise InputError(f"years cannot be {years!r}. It must be above 0.")
    if rate == 0:
        return 1 / years
    return rate / -math.expm1(-years * math.log1p(rate))
