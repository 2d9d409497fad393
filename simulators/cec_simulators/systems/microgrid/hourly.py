"""One hour as a linear programme over both microgrids (Fracas 2022, eq. 2.46-2.69).

`pose_devices` sets what the hour's inputs decide, and `pose_state` what the past decides.
`advance` then takes the plant through the hour. `now` is a row of the hourly inputs.
"""

import numpy as np

from cec_simulators.arrays import Floats
from cec_simulators.compiled import part
from cec_simulators.components.battery import (
    Battery,
    battery_level_kwh,
    charge_limit_kw,
    discharge_limit_kw,
)
from cec_simulators.dispatch.simplex import Programme, set_coefficient
from cec_simulators.systems.microgrid import layout as at
from cec_simulators.systems.microgrid.plant import Plant
from cec_simulators.systems.microgrid.technology import FRICTION, Technology


@part
def renewables_kw(capacity: Floats, now: Floats) -> tuple[float, float, float]:
    """What PV, wind and collector offer on one side."""
    return (
        min(capacity[at.PV] * now[at.PV_YIELD], capacity[at.INVERTER]),
        capacity[at.WIND] * now[at.WIND_YIELD],
        capacity[at.COLLECTOR] * now[at.COLLECTOR_YIELD],
    )


@part
def demand_response(grid_kw: float, load_kw: float, requested_kw: float) -> tuple[float, float]:
    """The share of a load that takes part, and the change that the grid asks of that share.

    Only load that the connection could carry is of use to the grid.
    """
    share = 0.0 if grid_kw <= 0.0 else grid_kw / max(load_kw, grid_kw)
    return share, share * (requested_kw - load_kw)


@part
def pose_devices(tech: Technology, plant: Plant, now: Floats, lp: Programme) -> None:
    """Costs, power limits and loads."""
    ample_kw = 0.0
    for side in range(2):
        first, row = side * at.FLOW_COUNT, side * at.BALANCE_COUNT
        cost, upper, capacity = lp.cost[first:], lp.upper[first:], plant.capacity[side]
        pv_kw, wind_kw, collector_kw = renewables_kw(capacity, now)
        load_kw = now[at.POWER_LOAD + side]
        lp.rhs[row + at.POWER] = load_kw - pv_kw - wind_kw
        lp.rhs[row + at.HEAT] = upper[at.UNSERVED_HEAT] = now[at.HEAT_LOAD + side]
        lp.rhs[row + at.SOURCE + at.COLLECTOR_TANK] = -collector_kw
        for flow in range(at.FLOW_COUNT):
            cost[flow] = tech.flow_cost[flow]
        for device in range(at.CHARGE):
            upper[device] = capacity[device]
        for store in range(at.HYDROGEN_TANK):
            upper[store] *= tech.discharge_rate[store]
            upper[at.CHARGE + store] = capacity[store] * tech.charge_rate[store]
        upper[at.CHARGE + at.HYDROGEN_TANK] = capacity[at.HYDROGEN_TANK]
        upper[at.BATTERY] = min(upper[at.BATTERY], capacity[at.INVERTER] - pv_kw)
        upper[at.CHARGE + at.BATTERY] = min(upper[at.CHARGE + at.BATTERY], capacity[at.INVERTER])

        grid_kw = upper[at.GRID] = upper[at.EXPORT] = capacity[at.GRID] * now[at.GRID_UP]
        # At a negative price it would pay to waste power, or to import it only to export it.
        cost[at.GRID] += max(now[at.IMPORT_PRICE], 0.0)
        cost[at.EXPORT] = -now[at.EXPORT_PRICE]

        requested_kw = now[at.REQUESTED_LOAD + side]
        share, change_kw = demand_response(grid_kw * tech.response, load_kw, requested_kw)
        upper[at.DEFERRED], upper[at.RECOVERED] = max(-change_kw, 0.0), max(change_kw, 0.0)
        upper[at.UNSERVED_POWER] = max(load_kw - upper[at.DEFERRED], 0.0)
        cost[at.DEFERRED] = tech.retail_price - share * tech.response_penalty
        cost[at.RECOVERED] = -tech.retail_price
        cost[at.RECOVERED] -= share * (tech.response_reward + tech.response_penalty)

        set_coefficient(lp, row + at.POWER, first + at.HEAT_PUMP, -now[at.PUMP_INPUT])
        set_coefficient(lp, row + at.POWER, first + at.SOLAR_HEAT_PUMP, -now[at.SOLAR_PUMP_INPUT])
        ample_kw += pv_kw + wind_kw + collector_kw
        ample_kw += upper[at.BOILER] + upper[at.HEAT_PUMP] + upper[at.SOLAR_HEAT_PUMP]
        ample_kw += upper[at.FUEL_CELL] * -lp.matrix[at.HYDROGEN, at.FUEL_CELL]
    # The solver needs a bound on every flow. No optimum reaches this one.
    for side in range(2):
        upper = lp.upper[side * at.FLOW_COUNT :]
        upper[at.CURTAILED] = upper[at.DUMPED] = 2.0 * ample_kw + 1.0
        for tank in range(at.FUEL_CELL_TANK, at.HYDROGEN_TANK):
            upper[at.DIRECT + tank] = 2.0 * ample_kw + 1.0


@part
def pose_state(tech: Technology, plant: Plant, now: Floats, lp: Programme) -> None:
    """What the stores hold, have room for and are worth, and the fuel cell's start."""
    for side in range(2):
        cost, upper = lp.cost[side * at.FLOW_COUNT :], lp.upper[side * at.FLOW_COUNT :]
        capacity, level, price = plant.capacity[side], plant.level[side], plant.mean_price[side]

        if capacity[at.BATTERY] > 0.0:
            efficiency, level_kwh = tech.battery_efficiency, level[at.BATTERY]
            battery = Battery(
                0.0, capacity[at.BATTERY] * now[at.BATTERY_REACH], np.inf, efficiency, efficiency
            )
            charge = at.CHARGE + at.BATTERY
            upper[charge] = min(upper[charge], charge_limit_kw(battery, level_kwh, 1.0))
            upper[at.BATTERY] = min(upper[at.BATTERY], discharge_limit_kw(battery, level_kwh, 1.0))
            gain, loss = _values(tech, at.BATTERY, price[at.POWER], level_kwh, capacity, upper)
            cost[charge] -= gain * efficiency
            cost[at.BATTERY] += loss / efficiency

        for store in range(at.FUEL_CELL_TANK, at.HYDROGEN_TANK + 1):
            if capacity[store] > 0.0:
                left_kwh = level[store] * tech.kept[store]
                room_kwh = max(capacity[store] - left_kwh, 0.0)
                upper[store] = min(upper[store], left_kwh)
                upper[at.CHARGE + store] = min(upper[at.CHARGE + store], room_kwh)
                gain = loss = tech.hydrogen_value
                if store != at.HYDROGEN_TANK:
                    gain, loss = _values(tech, store, price[at.HEAT], left_kwh, capacity, upper)
                cost[at.CHARGE + store] += FRICTION - gain
                cost[store] += loss

        upper[at.GENSET] = min(upper[at.GENSET], level[at.DIESEL_TANK] * tech.genset_efficiency)
        upper[at.RECOVERED] = min(upper[at.RECOVERED], plant.backlog[side])
        if plant.use[side, at.FUEL_CELL] == 0.0:
            upper[at.FUEL_CELL] *= tech.start_share


@part
def _values(
    tech: Technology,
    store: int,
    mean_price: float,
    level_kwh: float,
    capacity: Floats,
    upper: Floats,
) -> tuple[float, float]:
    """€ for a kWh that enters a battery or heat tank, and for one that leaves it.

    It is the recent price on the store's bus, with a premium that falls as the store fills. Taking
    the fill halfway through a full step keeps a store from swinging while the price is steady.
    """
    when_empty = mean_price * (1.0 + tech.fill_premium)
    slope = 2.0 * tech.fill_premium * mean_price / capacity[store]
    gain = when_empty - slope * (level_kwh + upper[at.CHARGE + store] / 2.0)
    loss = when_empty - slope * (level_kwh - upper[store] / 2.0)
    return max(gain, tech.least_value[store]), max(loss, tech.least_value[store])


@part
def advance(tech: Technology, plant: Plant, lp: Programme) -> None:
    """Move the stores by the flows in `lp.x`."""
    efficiency = tech.battery_efficiency
    battery = Battery(0.0, np.inf, np.inf, efficiency, efficiency)
    for side in range(2):
        flow, level = lp.x[side * at.FLOW_COUNT :], plant.level[side]
        charge_kw, discharge_kw = flow[at.CHARGE + at.BATTERY], flow[at.BATTERY]
        level_kwh = battery_level_kwh(battery, level[at.BATTERY], charge_kw, discharge_kw, 1.0)
        level[at.BATTERY] = max(level_kwh, 0.0)
        for store in range(at.FUEL_CELL_TANK, at.HYDROGEN_TANK + 1):
            level_kwh = level[store] * tech.kept[store] + flow[at.CHARGE + store] - flow[store]
            level[store] = max(level_kwh, 0.0)
        burnt_kwh = flow[at.GENSET] / tech.genset_efficiency
        level[at.DIESEL_TANK] = max(level[at.DIESEL_TANK] - burnt_kwh, 0.0)
        backlog_kwh = plant.backlog[side] + flow[at.DEFERRED] - flow[at.RECOVERED]
        plant.backlog[side] = max(backlog_kwh, 0.0)


@part
def remember_price(tech: Technology, mean_price: float, price: float) -> float:
    """The running mean of a bus's marginal price after one more hour."""
    return mean_price + (min(max(price, 0.0), tech.max_price) - mean_price) / tech.memory_h
