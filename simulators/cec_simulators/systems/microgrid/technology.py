"""The settings as the compiled loop reads them: the balances' matrix, costs and constants."""

import math
from typing import NamedTuple

import numpy as np

from cec_simulators.arrays import Floats
from cec_simulators.components.equipment import THROUGHPUT
from cec_simulators.components.fuel_tank import DIESEL_KWH_PER_L, HYDROGEN_KWH_PER_KG
from cec_simulators.systems.microgrid import layout as at
from cec_simulators.systems.microgrid.settings import MicrogridSettings

# €/kWh on every flow that could otherwise run in a circle, or burn fuel, at no cost.
FRICTION = 1e-4
# €/kWh by device, so that rounding never chooses between equals. Even steps would tie in sums.
_RANK = 1e-8 * np.sqrt(np.arange(at.CHARGE))


class Technology(NamedTuple):
    """What is the same for every design."""

    flow_cost: Floats  # €/kWh by flow, without prices and stored values
    fade: Floats  # by device
    charge_rate: Floats  # kW per kWh of capacity, by store
    discharge_rate: Floats
    kept: Floats  # share of the content that an hour leaves
    least_value: Floats  # €/kWh at which a store still takes any free surplus
    battery_efficiency: float  # one way, inverter included
    min_soc: float
    soc_window: float
    soc_stress: float
    depth_exponent: float
    start_share: float
    genset_efficiency: float
    hydrogen_value: float  # €/kWh
    refill_hydrogen: bool
    refill_diesel: bool
    response: bool
    retail_price: float
    response_reward: float
    response_penalty: float
    memory_h: float
    max_price: float
    fill_premium: float


def make_technology(settings: MicrogridSettings) -> Technology:
    """Gather the constants of the compiled loop."""
    battery, tariffs, operation = settings.battery, settings.tariffs, settings.operation
    devices = settings.equipment()
    tanks = [getattr(settings, at.DEVICES[tank]) for tank in at.HEAT_TANKS]
    window = battery.max_soc - battery.min_soc
    efficiency = math.sqrt(battery.efficiency) * settings.inverter.efficiency
    cost = _flow_costs(settings, window)
    filling = [0.0, cost[at.BOILER], cost[at.SOLAR_HEAT_PUMP], cost[at.HEAT_PUMP]]
    delivered = settings.hydrogen_tank.refill
    hydrogen_eur_per_kg = (
        settings.hydrogen_price_eur_per_kg if delivered else operation.stored_hydrogen_eur_per_kg
    )
    return Technology(
        flow_cost=cost,
        fade=np.array([device.fade for device in devices]),
        charge_rate=np.array([battery.charge_rate / window, *(tank.rate for tank in tanks)]),
        discharge_rate=np.array([battery.discharge_rate / window, *(tank.rate for tank in tanks)]),
        kept=np.array([1.0, *(1 - tank.loss_per_h for tank in tanks), 1.0]),
        least_value=np.array([cost[at.CHARGE + at.BATTERY] / efficiency, *filling]) + 10 * FRICTION,
        battery_efficiency=efficiency,
        min_soc=battery.min_soc,
        soc_window=window,
        soc_stress=battery.soc_stress,
        depth_exponent=battery.depth_exponent,
        start_share=settings.fuel_cell.start_share,
        genset_efficiency=settings.genset.efficiency,
        hydrogen_value=hydrogen_eur_per_kg / HYDROGEN_KWH_PER_KG,
        refill_hydrogen=delivered,
        refill_diesel=settings.diesel_tank.refill,
        response=settings.demand.response,
        retail_price=tariffs.power_eur_per_kwh,
        response_reward=tariffs.response_reward_eur_per_kwh,
        response_penalty=tariffs.response_penalty_eur_per_kwh,
        memory_h=operation.memory_h,
        max_price=operation.max_price_eur_per_kwh,
        fill_premium=operation.fill_premium,
    )


def _flow_costs(settings: MicrogridSettings, soc_window: float) -> Floats:
    """Wear, fuel and by-products per kWh: the marginal form of eq. 2.48-2.56."""
    tariffs, pyrolysis = settings.tariffs, settings.pyrolysis
    cost = np.zeros(at.FLOW_COUNT)
    for device in range(at.FUEL_CELL, at.GRID):
        cost[device] = settings.equipment()[device].wear_eur_per_kwh()
    cycled_kwh = settings.battery.limits()[THROUGHPUT] * soc_window
    cost[[at.BATTERY, at.CHARGE + at.BATTERY]] = settings.battery.investment_eur / cycled_kwh / 2
    cost[at.FUEL_CELL] -= settings.fuel_cell.water_l_per_kwh * tariffs.water_eur_per_l
    cost[at.ELECTROLYSER] += settings.electrolyser.water_l_per_kwh * tariffs.water_eur_per_l
    cost[at.GENSET] += tariffs.diesel_eur_per_l / DIESEL_KWH_PER_L / settings.genset.efficiency
    cost[at.PYROLYSIS] *= settings.fuel_cell.efficiency  # it is priced per kW of fuel cell
    cost[at.PYROLYSIS] += pyrolysis.methane_kg * tariffs.methane_eur_per_kg / HYDROGEN_KWH_PER_KG
    cost[at.PYROLYSIS] -= (
        pyrolysis.carbon_kg * tariffs.carbon_black_eur_per_kg / HYDROGEN_KWH_PER_KG
    )
    # By-products may pay for a fuel, but nothing is burnt for them alone.
    cost[: at.CHARGE] = np.maximum(cost[: at.CHARGE], FRICTION)
    cost[: at.CHARGE] += _RANK
    for tank in at.HEAT_TANKS:
        cost[at.CHARGE + tank] -= _RANK[tank]
    cost[at.UNSERVED_POWER] = settings.operation.unserved_power_eur_per_kwh
    cost[at.UNSERVED_HEAT] = settings.operation.unserved_heat_eur_per_kwh
    return cost


def balance_matrix(settings: MicrogridSettings) -> Floats:
    """What one kW of each flow adds to each balance (eq. 2.59-2.64), for A and then B.

    The heat pumps' electricity changes by the hour, and is set then.
    """
    fuel_cell = settings.fuel_cell
    own = np.zeros((at.BALANCE_COUNT, at.FLOW_COUNT))
    own[at.POWER, [at.BATTERY, at.FUEL_CELL, at.GENSET, at.GRID]] = 1
    own[at.POWER, [at.DEFERRED, at.UNSERVED_POWER]] = 1
    own[at.POWER, [at.CHARGE + at.BATTERY, at.ELECTROLYSER, at.POWER_LINK]] = -1
    own[at.POWER, [at.EXPORT, at.RECOVERED, at.CURTAILED]] = -1
    own[at.POWER, at.BOILER] = -1 / settings.boiler.efficiency
    own[at.POWER, at.PYROLYSIS] = -settings.pyrolysis.power_kwh / HYDROGEN_KWH_PER_KG
    own[at.HEAT, [at.UNSERVED_HEAT, at.DUMPED, at.HEAT_LINK]] = 1, -1, -1
    for tank in at.HEAT_TANKS:
        own[at.HEAT, [tank, at.DIRECT + tank]] = 1
        own[at.SOURCE + tank, [at.CHARGE + tank, at.DIRECT + tank]] = -1
    own[at.SOURCE + at.FUEL_CELL_TANK, at.FUEL_CELL] = fuel_cell.heat_ratio
    own[at.SOURCE + at.BOILER_TANK, at.BOILER] = 1
    own[at.SOURCE + at.COLLECTOR_TANK, at.SOLAR_HEAT_PUMP] = 1
    own[at.SOURCE + at.HEAT_PUMP_TANK, at.HEAT_PUMP] = 1
    own[at.HYDROGEN, [at.HYDROGEN_TANK, at.CHARGE + at.HYDROGEN_TANK, at.PYROLYSIS]] = 1, -1, 1
    own[at.HYDROGEN, at.ELECTROLYSER] = settings.electrolyser.efficiency
    own[at.HYDROGEN, at.FUEL_CELL] = -1 / fuel_cell.efficiency
    across = np.zeros_like(own)
    across[at.POWER, at.POWER_LINK] = 1 - settings.power_link.loss
    across[at.HEAT, at.HEAT_LINK] = 1 - settings.heat_link.loss
    return np.block([[own, across], [across, own]])
