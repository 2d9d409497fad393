"""The devices of one design, and their state as time passes."""

from typing import NamedTuple

import numpy as np

from cec_simulators.arrays import Floats
from cec_simulators.components.equipment import THROUGHPUT
from cec_simulators.components.fuel_tank import DIESEL_KWH_PER_L
from cec_simulators.systems.microgrid import layout as at
from cec_simulators.systems.microgrid.settings import MicrogridSettings


class Plant(NamedTuple):
    """Arrays are (side, device) unless noted. Stores are in kWh and all else in kW."""

    rating: Floats  # when new; for the battery, the usable window
    capacity: Floats  # what wear has left of the rating
    level: Floats
    use: Floats  # kW through each device in the last hour
    counters: Floats  # (counter, side, device), since the device was new
    limits: Floats  # the same shape: where each counter ends its life
    replaced: Floats
    mean_price: Floats  # (side, POWER or HEAT), in €/kWh
    backlog: Floats  # (side,): deferred load that may still be made up for
    swing: Floats  # (side,): the battery's present half cycle

    def copy(self) -> "Plant":
        """A plant in the same state, which shares nothing with this one."""
        return Plant(*(array.copy() for array in self))


def with_implied_sizes(sizes: Floats, settings: MicrogridSettings) -> Floats:
    """The size table with the inverter and the pyrolysis, which follow from other sizes."""
    sizes = sizes.copy()
    direct_current_kw = sizes[:, at.PV] + sizes[:, at.BATTERY] * settings.battery.discharge_rate
    sizes[:, at.INVERTER] = direct_current_kw * settings.inverter.size_ratio
    sizes[:, at.PYROLYSIS] = sizes[:, at.FUEL_CELL] * settings.pyrolysis.installed
    return sizes


def new_plant(sizes: Floats, settings: MicrogridSettings) -> Plant:
    """A plant on its first day: fuel that is delivered is there, and every other store empty."""
    rating = sizes.copy()
    rating[:, at.BATTERY] *= settings.battery.max_soc - settings.battery.min_soc
    for tank in (*at.HEAT_TANKS, at.HYDROGEN_TANK):
        rating[:, tank] *= getattr(settings, at.DEVICES[tank]).kwh_per_l()
    rating[:, at.DIESEL_TANK] *= DIESEL_KWH_PER_L
    rating[:, at.PYROLYSIS] /= settings.fuel_cell.efficiency
    level = np.zeros_like(rating)
    level[:, at.DIESEL_TANK] = rating[:, at.DIESEL_TANK]
    level[:, at.HYDROGEN_TANK] = rating[:, at.HYDROGEN_TANK] * settings.hydrogen_tank.refill
    each_device = np.array([device.limits() for device in settings.equipment()]).T
    limits = np.where(rating > 0, each_device[:, None, :], np.inf)
    limits[THROUGHPUT] *= np.where(rating > 0, rating, 1.0)
    return Plant(
        rating=rating,
        capacity=rating.copy(),
        level=level,
        use=np.zeros_like(rating),
        counters=np.zeros(limits.shape),
        limits=np.ascontiguousarray(limits),
        replaced=np.zeros_like(rating),
        mean_price=np.zeros((2, 2)),
        backlog=np.zeros(2),
        swing=np.zeros(2),
    )
