"""The compiled loops: hours of normal operation, and hours of an outage."""

from typing import NamedTuple

import numpy as np

from cec_simulators.arrays import Floats
from cec_simulators.compiled import kernel, part
from cec_simulators.dispatch.simplex import Programme, shadow_price, solve
from cec_simulators.systems.microgrid import layout as at
from cec_simulators.systems.microgrid.ageing import count_use, inspect
from cec_simulators.systems.microgrid.hourly import (
    advance,
    demand_response,
    pose_devices,
    pose_state,
    remember_price,
    renewables_kw,
)
from cec_simulators.systems.microgrid.plant import Plant
from cec_simulators.systems.microgrid.technology import Technology


class Books(NamedTuple):
    """What is written down in a year."""

    meters: Floats  # (side, meter) in the present hour
    totals: Floats  # (side, meter)
    peaks: Floats  # import and export of both sides together
    hourly_meters: Floats  # (hour, side, meter), or no hours where only totals are wanted
    hourly_levels: Floats  # (hour, side, device), at the end of the hour


def new_books(hours: int) -> Books:
    """Empty books with room for the details of so many hours."""
    shape = (2, at.METER_COUNT)
    levels = np.zeros((hours, 2, at.DEVICE_COUNT))
    return Books(np.zeros(shape), np.zeros(shape), np.zeros(2), np.zeros((hours, *shape)), levels)


class Span(NamedTuple):
    """Rows of the hourly inputs to run through."""

    start: int
    stop: int
    weight: float  # hours of the year that each stands for; 0 only settles the stores
    ageing: bool  # whether wear shrinks capacities and brings replacements


@kernel
def run_hours(
    tech: Technology, plant: Plant, inputs: Floats, lp: Programme, books: Books, span: Span
) -> None:
    """Dispatch each hour on its own, at the least marginal cost."""
    for hour in range(span.start, span.stop):
        if span.ageing and hour % 24 == 0:
            inspect(tech, plant)
        _dispatch(tech, plant, inputs[hour], lp)
        close_hour(tech, plant, inputs[hour], lp, books, hour, span.weight)


@kernel
def hours_of_autonomy(tech: Technology, plant: Plant, inputs: Floats, lp: Programme) -> float:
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
def _dispatch(tech: Technology, plant: Plant, now: Floats, lp: Programme) -> None:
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
    plant: Plant,
    now: Floats,
    lp: Programme,
    books: Books,
    hour: int,
    weight: float,
) -> None:
    """Carry out the flows in `lp.x`, take the day's deliveries after its last hour, and book it."""
    advance(tech, plant, lp)
    for side in range(2):
        meter, level, capacity = books.meters[side], plant.level[side], plant.capacity[side]
        _read_meters(tech, capacity, now, side, lp.x[side * at.FLOW_COUNT :], meter)
        meter[at.HYDROGEN_DELIVERED_KW] = meter[at.DIESEL_DELIVERED_KW] = 0.0
        if hour % 24 == 23 and tech.refill_hydrogen:
            meter[at.HYDROGEN_DELIVERED_KW] = capacity[at.HYDROGEN_TANK] - level[at.HYDROGEN_TANK]
            level[at.HYDROGEN_TANK] = capacity[at.HYDROGEN_TANK]
        if hour % 24 == 23 and tech.refill_diesel:
            meter[at.DIESEL_DELIVERED_KW] = capacity[at.DIESEL_TANK] - level[at.DIESEL_TANK]
            level[at.DIESEL_TANK] = capacity[at.DIESEL_TANK]
        for k in range(at.METER_COUNT):
            books.totals[side, k] += weight * meter[k]
        if hour < len(books.hourly_meters):
            for k in range(at.METER_COUNT):
                books.hourly_meters[hour, side, k] = meter[k]
            for k in range(at.DEVICE_COUNT):
                books.hourly_levels[hour, side, k] = level[k]
    count_use(tech, plant, now, books.meters, weight)
    if weight > 0.0:
        a, b = books.meters[0], books.meters[1]
        books.peaks[0] = max(books.peaks[0], a[at.GRID] + b[at.GRID])
        books.peaks[1] = max(books.peaks[1], a[at.EXPORT] + b[at.EXPORT])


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
