"""A battery with a usable window, a power limit and losses."""

from typing import NamedTuple

from cec_simulators.compiled import cached


class Battery(NamedTuple):
    """Levels are energy in the cells; powers are measured at the bus."""

    min_level_kwh: float
    max_level_kwh: float
    power_kw: float
    charge_efficiency: float
    discharge_efficiency: float


@cached()
def charge_limit_kw(battery: Battery, level_kwh: float, step_h: float) -> float:
    """The most that the battery can take for a whole step."""
    room_kwh = max(battery.max_level_kwh - level_kwh, 0.0)
    return min(battery.power_kw, room_kwh / (battery.charge_efficiency * step_h))


@cached()
def deliverable_kwh(battery: Battery, level_kwh: float) -> float:
    """The energy that would reach the bus if the battery ran down to its lowest level."""
    return max(level_kwh - battery.min_level_kwh, 0.0) * battery.discharge_efficiency


@cached()
def discharge_limit_kw(battery: Battery, level_kwh: float, step_h: float) -> float:
    """The most that the battery can give for a whole step."""
    return min(battery.power_kw, deliverable_kwh(battery, level_kwh) / step_h)


@cached()
def battery_level_kwh(
    battery: Battery, level_kwh: float, charge_kw: float, discharge_kw: float, step_h: float
) -> float:
    """The level after a step whose powers keep to the limits above."""
    stored_kw = charge_kw * battery.charge_efficiency - discharge_kw / battery.discharge_efficiency
    return level_kwh + stored_kw * step_h
