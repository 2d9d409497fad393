"""The devices of one design: their state, wear and replacements (Fracas 2022, eq. 2.70-2.77)."""

from typing import NamedTuple

import numpy as np

from cec_simulators.arrays import Floats
from cec_simulators.compiled import part
from cec_simulators.components.battery_ageing import calendar_wear, charge_stress, deepen_cycle
from cec_simulators.components.equipment import AGE, RUNNING_HOURS, STARTS, THROUGHPUT, life_used
from cec_simulators.components.fuel_tank import DIESEL_KWH_PER_L
from cec_simulators.systems.microgrid import layout as at
from cec_simulators.systems.microgrid.settings import MicrogridSettings
from cec_simulators.systems.microgrid.technology import Technology


class Fleet(NamedTuple):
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

    def copy(self) -> "Fleet":
        """A plant in the same state, which shares nothing with this one."""
        return Fleet(*(array.copy() for array in self))


def with_implied_sizes(sizes: Floats, settings: MicrogridSettings) -> Floats:
    """The size table with the inverter and the pyrolysis, which follow from other sizes."""
    sizes = sizes.copy()
    direct_current_kw = sizes[:, at.PV] + sizes[:, at.BATTERY] * settings.battery.discharge_rate
    sizes[:, at.INVERTER] = direct_current_kw * settings.inverter.size_ratio
    sizes[:, at.PYROLYSIS] = sizes[:, at.FUEL_CELL] * settings.pyrolysis.installed
    return sizes


def new_plant(sizes: Floats, settings: MicrogridSettings) -> Fleet:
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
    return Fleet(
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


@part
def count_use(tech: Technology, plant: Fleet, now: Floats, meters: Floats, weight: float) -> None:
    """Add an hour, which stands for `weight` hours, to every device's counters."""
    for side in range(2):
        meter, other = meters[side], meters[1 - side]
        _count_battery(tech, plant, side, now[at.BATTERY_STRESS] * weight, meter)
        battery_kw = meter[at.BATTERY] + meter[at.CHARGE + at.BATTERY]
        _count(plant, side, at.BATTERY, battery_kw, 0.0, weight)
        for store in range(at.FUEL_CELL_TANK, at.FUEL_CELL):
            _count(plant, side, store, meter[store] + meter[at.CHARGE + store], 0.5, weight)
        for device in range(at.FUEL_CELL, at.GRID):
            _count(plant, side, device, meter[device], 1.0, weight)
        _count(plant, side, at.GRID, meter[at.GRID] + meter[at.EXPORT], 1.0, weight)
        for link in range(at.POWER_LINK, at.HEAT_LINK + 1):
            _count(plant, side, link, meter[link] + other[link], 1.0, weight)
        _count(plant, side, at.DIESEL_TANK, meter[at.GENSET] / tech.genset_efficiency, 1.0, weight)
        for k in range(3):
            _count(plant, side, at.PV + k, meter[at.PV_KW + k], 1.0, weight)
        _count(plant, side, at.INVERTER, meter[at.PV_KW] + battery_kw, 1.0, weight)
        for device in range(at.BATTERY + 1, at.DEVICE_COUNT):
            plant.counters[AGE, side, device] += weight


@part
def _count(plant: Fleet, side: int, device: int, kw: float, share: float, weight: float) -> None:
    """`share` of the flow is throughput: a store's flow passes twice, going in and coming out."""
    running = weight if kw > 0.0 else 0.0
    plant.counters[RUNNING_HOURS, side, device] += running
    plant.counters[STARTS, side, device] += running if plant.use[side, device] == 0.0 else 0.0
    plant.counters[THROUGHPUT, side, device] += weight * share * kw
    plant.use[side, device] = kw


@part
def _count_battery(tech: Technology, plant: Fleet, side: int, stress: float, meter: Floats) -> None:
    """The battery's age and cycles count for more when it is warm, full or cycled deeply."""
    capacity_kwh = plant.capacity[side, at.BATTERY]
    if capacity_kwh == 0.0:
        return
    state_of_charge = tech.min_soc + tech.soc_window * plant.level[side, at.BATTERY] / capacity_kwh
    stress *= charge_stress(state_of_charge, tech.soc_stress)
    stored_kwh = meter[at.CHARGE + at.BATTERY] * tech.battery_efficiency
    stored_kwh -= meter[at.BATTERY] / tech.battery_efficiency
    swing, cycles = deepen_cycle(plant.swing[side], stored_kwh / capacity_kwh, tech.depth_exponent)
    plant.swing[side] = swing
    plant.counters[AGE, side, at.BATTERY] += stress
    plant.counters[THROUGHPUT, side, at.BATTERY] += stress * cycles * plant.rating[side, at.BATTERY]


@part
def wear(counters: Floats, limits: Floats, device: int) -> float:
    """One less the health of a device, from its four counters."""
    worn = life_used(counters, limits)
    if device == at.BATTERY:
        worn = max(worn, calendar_wear(counters[AGE] / limits[AGE]))
    return min(worn, 1.0)


@part
def inspect(tech: Technology, plant: Fleet) -> None:
    """Each morning: replace what is worn out, and shrink each capacity to its health."""
    for side in range(2):
        for device in range(at.DEVICE_COUNT):
            counters = plant.counters[:, side, device]
            worn = wear(counters, plant.limits[:, side, device], device)
            if worn >= 1.0:
                plant.replaced[side, device] += 1.0
                worn = 0.0
                for k in range(counters.size):
                    counters[k] = 0.0
            capacity = plant.rating[side, device] * (1.0 - tech.fade[device] * worn)
            plant.capacity[side, device] = capacity
            plant.level[side, device] = min(plant.level[side, device], capacity)
