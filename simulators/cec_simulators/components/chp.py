"""A combined heat and power unit with constant efficiencies."""

from typing import NamedTuple

from numba import njit


class Chp(NamedTuple):
    """Efficiencies are shares of the fuel's energy."""

    heat_kw: float  # at full load
    electric_efficiency: float
    heat_efficiency: float
    min_load: float = 0.0  # share of full load below which it cannot run


@njit(cache=True)
def heat_led_kw(chp: Chp, wanted_kw: float) -> float:
    """Heat output that comes closest to what is wanted without exceeding it."""
    if wanted_kw < chp.min_load * chp.heat_kw:
        return 0.0
    return min(wanted_kw, chp.heat_kw)


@njit(cache=True)
def chp_fuel_kw(chp: Chp, heat_kw: float) -> float:
    """Fuel burnt for a heat output."""
    return heat_kw / chp.heat_efficiency


@njit(cache=True)
def chp_power_kw(chp: Chp, heat_kw: float) -> float:
    """Electricity that comes with a heat output."""
    return heat_kw * chp.electric_efficiency / chp.heat_efficiency


def check_efficiencies(electric_efficiency: float, heat_efficiency: float) -> None:
    """Refuse a unit that would give more energy than its fuel holds."""
    if electric_efficiency + heat_efficiency > 1:
        raise ValueError("electric_efficiency and heat_efficiency must add up to at most 1")
