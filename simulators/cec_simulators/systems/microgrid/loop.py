"""The compiled loops. Each hour is one linear programme (Fracas 2022, eq. 2.46-2.69).

`pose_devices` sets what the hour's inputs decide, and `pose_state` what the past decides.
`advance` then takes the plant through the hour. `now` is a row of the hourly inputs.
"""

from typing import NamedTuple

import numpy as np

from cec_simulators.arrays import Floats
from cec_simulators.compiled import kernel, part
from cec_simulators.components.battery import (
    Battery,
    battery_level_kwh,
    charge_limit_kw,
    discharge_limit_kw,
)
from cec_simulators.dispatch.simplex import Simplex, set_coefficient, shadow_price, solve
from cec_simulators.systems.microgrid import layout as at
from cec_simulators.systems.microgrid.plant import Fleet, count_use, inspect
from cec_simulators.systems.microgrid.technology import FRICTION, Technology


class YearLog(NamedTuple):
    """What is written down in a year."""

    meters: Floats  # (side, meter) in the present hour
    totals: Floats  # (side, meter)
    peaks: Floats  # import and export of both sides together
    hourly_meters: Floats  # (hour, side, meter), or no hours where only totals are wanted
    hourly_levels: Floats  # (hour, side, device), at the end of the hour


def new_log(hours: int) -> YearLog:
    """An empty log with room for the details of so many hours."""
    shape = (2, at.METER_COUNT)
    levels = np.zeros((hours, 2, at.DEVICE_COUNT))
    return YearLog(np.zeros(shape), np.zeros(shape), np.zeros(2), np.zeros((hours, *shape)), levels)


class Span(NamedTuple):
    """Rows of the hourly inputs to run through."""

    start: int
    stop: int
    weight: float  # hours of the year that each stands for; 0 only settles the stores
    ageing: bool  # whether wear shrinks capacities and brings replacements


@kernel
def run_hours(
    tech: Technology,
    plant: Fleet,
    inputs: Floats,
    lp: Simplex,
    log: YearLog,
    span: Span,
) -> None:
    """Dispatch each hour on its own, at the least marginal cost."""
    for hour in range(span.start, span.stop):
        if span.ageing and hour % 24 == 0:
            inspect(tech, plant)
        _dispatch(tech, plant, inputs[hour], lp)
        close_hour(tech, plant, inputs[hour], lp, log, hour, span.weight)


@kernel
def hours_of_autonomy(tech: Technology, plant: Fleet, inputs: Floats, lp: Simplex) -> float:
    """Hours of demand that are served before one hour's worth has gone unserved.

    `inputs` holds the hours of the outage, with the grid down. No fuel is delivered.
    """
    served_h = missed_h = 0.0
    for hour in range(len(inputs)):
        now = inputs[hour]
        _dispatch(tech, plant, now, lp)
        advance(tech, plant, lp)
        demand_kw = unserved_kw = 0.0
        for side in range(2):
            flow = lp.x[side * at.FLOW_COUNT :]
            plant.use[side, at.FUEL_CELL] = flow[at.FUEL_CELL]
            demand_kw += now[at.POWER_LOAD + side] + now[at.HEAT_LOAD + side]
            unserved_kw += flow[at.UNSERVED_POWER] + flow[at.UNSERVED_HEAT]
        missed = min(unserved_kw / demand_kw, 1.0) if demand_kw > 0.0 else 0.0
        if missed_h + missed >= 1.0:
            return served_h + (1.0 - missed) * (1.0 - missed_h) / missed
        served_h += 1.0 - missed
        missed_h += missed
    return served_h


@kernel
def _dispatch(tech: Technology, plant: Fleet, now: Floats, lp: Simplex) -> None:
    pose_devices(tech, plant, now, lp)
    pose_state(tech, plant, now, lp)
    if not solve(lp):
        raise ArithmeticError("An hour's dispatch has no solution. Check for extreme parameters.")
    for side in range(2):
        for bus in range(2):
            price = shadow_price(lp, side * at.BALANCE_COUNT + bus)
            plant.mean_price[side, bus] = remember_price(tech, plant.mean_price[side, bus], price)


@part
def close_hour(
    tech: Technology,
    plant: Fleet,
    now: Floats,
    lp: Simplex,
    log: YearLog,
    hour: int,
    weight: float,
) -> None:
    """Carry out the flows in `lp.x`, take the day's deliveries after its last hour, and book it."""
    advance(tech, plant, lp)
    for side in range(2):
        meter, level, capacity = log.meters[side], plant.level[side], plant.capacity[side]
        _read_meters(tech, capacity, now, side, lp.x[side * at.FLOW_COUNT :], meter)
        meter[at.HYDROGEN_DELIVERED_KW] = meter[at.DIESEL_DELIVERED_KW] = 0.0
        if hour % 24 == 23 and tech.refill_hydrogen:
            meter[at.HYDROGEN_DELIVERED_KW] = capacity[at.HYDROGEN_TANK] - level[at.HYDROGEN_TANK]
            level[at.HYDROGEN_TANK] = capacity[at.HYDROGEN_TANK]
        if hour % 24 == 23 and tech.refill_diesel:
            meter[at.DIESEL_DELIVERED_KW] = capacity[at.DIESEL_TANK] - level[at.DIESEL_TANK]
            level[at.DIESEL_TANK] = capacity[at.DIESEL_TANK]
        for k in range(at.METER_COUNT):
            log.totals[side, k] += weight * meter[k]
        if hour < len(log.hourly_meters):
            for k in range(at.METER_COUNT):
                log.hourly_meters[hour, side, k] = meter[k]
            for k in range(at.DEVICE_COUNT):
                log.hourly_levels[hour, side, k] = level[k]
    count_use(tech, plant, now, log.meters, weight)
    if weight > 0.0:
        a, b = log.meters[0], log.meters[1]
        log.peaks[0] = max(log.peaks[0], a[at.GRID] + b[at.GRID])
        log.peaks[1] = max(log.peaks[1], a[at.EXPORT] + b[at.EXPORT])


@part
def _read_meters(
    tech: Technology, capacity: Floats, now: Floats, side: int, flow: Floats, meter: Floats
) -> None:
    for k in range(at.FLOW_COUNT):
        meter[k] = flow[k]
    pv_kw, wind_kw, collector_kw = renewables_kw(capacity, now)
    meter[at.PV_KW], meter[at.WIND_KW], meter[at.COLLECTOR_KW] = pv_kw, wind_kw, collector_kw
    power_kw = max(pv_kw + wind_kw - flow[at.CURTAILED], 0.0)
    heat_kw = max(collector_kw - flow[at.DUMPED], 0.0)
    used_share = power_kw / (pv_kw + wind_kw) if power_kw > 0.0 else 0.0
    meter[at.PV_USED_KW], meter[at.WIND_USED_KW] = used_share * pv_kw, used_share * wind_kw
    meter[at.COLLECTOR_USED_KW] = heat_kw

    load_kw = now[at.POWER_LOAD + side]
    meter[at.POWER_DEMAND_KW] = load_kw - flow[at.DEFERRED] + flow[at.RECOVERED]
    meter[at.HEAT_DEMAND_KW] = now[at.HEAT_LOAD + side]
    meter[at.IMPORT_EUR] = flow[at.GRID] * now[at.IMPORT_PRICE]
    meter[at.EXPORT_EUR] = flow[at.EXPORT] * now[at.EXPORT_PRICE]
    grid_kw = capacity[at.GRID] * now[at.GRID_UP] * tech.response
    share, change_kw = demand_response(grid_kw, load_kw, now[at.REQUESTED_LOAD + side])
    served_kw, asked_kw = meter[at.POWER_DEMAND_KW] - flow[at.UNSERVED_POWER], load_kw + change_kw
    reward_eur = min(served_kw, asked_kw) * tech.response_reward  # eq. 2.53-2.55
    meter[at.RESPONSE_EUR] = share * (
        reward_eur - abs(served_kw - asked_kw) * tech.response_penalty
    )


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
def pose_devices(tech: Technology, plant: Fleet, now: Floats, lp: Simplex) -> None:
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
def pose_state(tech: Technology, plant: Fleet, now: Floats, lp: Simplex) -> None:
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
def advance(tech: Technology, plant: Fleet, lp: Simplex) -> None:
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
