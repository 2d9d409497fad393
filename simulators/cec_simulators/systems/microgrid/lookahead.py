"""Dispatch by a rolling plan: each day, one linear programme over the next 48 hours, on HiGHS.

The plan knows the coming weather, loads, prices and outages exactly. It uses the hourly
dispatch's costs and limits, and needs a value for stored energy only at its far end.
"""

import numpy as np
from scipy import sparse
from scipy.optimize import linprog

from cec_simulators.arrays import Floats, Positions
from cec_simulators.compiled import kernel
from cec_simulators.dispatch.simplex import Simplex
from cec_simulators.systems.microgrid import layout as at
from cec_simulators.systems.microgrid.loop import (
    Span,
    YearLog,
    close_hour,
    pose_devices,
    remember_price,
)
from cec_simulators.systems.microgrid.plant import Fleet, inspect
from cec_simulators.systems.microgrid.technology import FRICTION, Technology

HORIZON_H = 48
_FLOWS, _BALANCES = 2 * at.FLOW_COUNT, 2 * at.BALANCE_COUNT
_STORES = [at.BATTERY, *at.HEAT_TANKS, at.HYDROGEN_TANK, at.DIESEL_TANK]
_DIESEL, _BACKLOG = 6, 7  # the last two of each side's stocks; the others are numbered as stores
_STOCKS = 8

_inspect, _pose_devices, _close_hour = kernel(inspect), kernel(pose_devices), kernel(close_hour)


def run_planned_hours(
    tech: Technology,
    plant: Fleet,
    inputs: Floats,
    lp: Simplex,
    log: YearLog,
    span: Span,
) -> None:
    """Like `run_hours`, but following a plan that is made anew at each midnight."""
    start = span.start
    while start < span.stop:
        if span.ageing and start % 24 == 0:
            _inspect(tech, plant)
        hours = np.arange(start, start + HORIZON_H)
        flows, prices = _plan(tech, plant, inputs.take(hours, axis=0, mode="wrap"), hours, lp)
        stop = min(start - start % 24 + 24, span.stop)
        for hour in range(start, stop):
            lp.x[:_FLOWS] = flows[hour - start]
            for place, price in np.ndenumerate(prices[hour - start]):
                mean_price = float(plant.mean_price[place])
                plant.mean_price[place] = remember_price(tech, mean_price, price)
            _close_hour(tech, plant, inputs[hour], lp, log, hour, span.weight)
        start = stop


def _plan(
    tech: Technology, plant: Fleet, ahead: Floats, hours: Positions, lp: Simplex
) -> tuple[Floats, Floats]:
    """The flows (hour, flow) and marginal prices (hour, side, bus) of the cheapest plan.

    The variables are the flows of each hour, and then the stocks at the end of each hour.
    """
    balances, loads, flow_cost, flow_upper = _pose_hours(tech, plant, ahead, lp)
    carried, opening = _carry_stocks(tech, plant, hours)
    gained = sparse.kron(sparse.eye_array(HORIZON_H), _stock_gains(tech))
    starts, start_kw = _start_limits(tech, plant)
    upper = np.r_[flow_upper, _stock_limits(plant, ahead)]
    result = linprog(
        np.r_[flow_cost, _closing_costs(tech, plant)],
        A_ub=sparse.hstack([starts, sparse.csr_array((starts.shape[0], opening.size))]),
        b_ub=start_kw,
        A_eq=sparse.block_array([[balances, None], [-gained, carried]]),
        b_eq=np.r_[loads, opening],
        bounds=np.c_[np.zeros_like(upper), upper],
        method="highs-ds",
    )
    if not result.success:
        raise ArithmeticError(f"The plan from hour {hours[0]} failed: {result.message}")
    flows = np.minimum(result.x[: flow_upper.size], flow_upper).reshape(HORIZON_H, _FLOWS)
    prices = result.eqlin.marginals[: loads.size].reshape(HORIZON_H, 2, at.BALANCE_COUNT)
    return np.where(flows > 1e-9, flows, 0.0), prices[..., : at.HEAT + 1]


def _pose_hours(
    tech: Technology, plant: Fleet, ahead: Floats, lp: Simplex
) -> tuple[sparse.sparray, Floats, Floats, Floats]:
    """The hourly programmes side by side: matrix, right-hand side, costs and upper bounds."""
    matrices = np.empty((HORIZON_H, _BALANCES, _FLOWS))
    loads = np.empty((HORIZON_H, _BALANCES))
    cost, upper = np.empty((2, HORIZON_H, _FLOWS))
    for hour, now in enumerate(ahead):
        _pose_devices(tech, plant, now, lp)
        matrices[hour], loads[hour] = lp.matrix, lp.rhs
        cost[hour], upper[hour] = lp.cost[:_FLOWS], lp.upper[:_FLOWS]
    cost[:, at.HYDROGEN_TANK :: at.FLOW_COUNT] += tech.hydrogen_value
    cost[:, at.CHARGE + at.HYDROGEN_TANK :: at.FLOW_COUNT] -= tech.hydrogen_value
    step, row, flow = np.nonzero(matrices)
    places = (step * _BALANCES + row, step * _FLOWS + flow)
    matrix = sparse.coo_array((matrices[step, row, flow], places), shape=(loads.size, cost.size))
    return matrix, loads.ravel(), cost.ravel(), upper.ravel()


def _stock_gains(tech: Technology) -> sparse.sparray:
    """What one kW of each flow adds to each stock."""
    gains = np.zeros((_STOCKS, at.FLOW_COUNT))
    for store in _STORES[:_DIESEL]:
        efficiency = tech.battery_efficiency if store == at.BATTERY else 1.0
        gains[store, [at.CHARGE + store, store]] = efficiency, -1 / efficiency
    gains[_DIESEL, at.GENSET] = -1 / tech.genset_efficiency
    gains[_BACKLOG, [at.DEFERRED, at.RECOVERED]] = 1, -1
    return sparse.csr_array(np.kron(np.eye(2), gains))


def _carry_stocks(
    tech: Technology, plant: Fleet, hours: Positions
) -> tuple[sparse.sparray, Floats]:
    """Each stock less what the hour before left of it, and what it is where that is known."""
    kept = np.tile(np.r_[tech.kept, 1.0, 1.0], (HORIZON_H, 2, 1))
    opening = np.zeros_like(kept)
    for stock, refill in ((at.HYDROGEN_TANK, tech.refill_hydrogen), (_DIESEL, tech.refill_diesel)):
        if refill:
            opening[hours % 24 == 0, :, stock] = plant.capacity[:, _STORES[stock]]
            kept[hours % 24 == 0, :, stock] = 0.0
    opening[0] = np.c_[plant.level[:, _STORES], plant.backlog] * np.r_[tech.kept, 1.0, 1.0]
    before = sparse.diags_array(kept[1:].ravel(), offsets=-2 * _STOCKS)
    return sparse.eye_array(kept.size) - before, opening.ravel()


def _stock_limits(plant: Fleet, ahead: Floats) -> Floats:
    upper = np.tile(np.c_[plant.capacity[:, _STORES], [np.inf, np.inf]], (HORIZON_H, 1, 1))
    # The cold limits charging, but must never force a discharge.
    reach = np.minimum.accumulate(ahead[::-1, at.BATTERY_REACH])[::-1, None]
    upper[..., at.BATTERY] = np.maximum(reach * upper[..., at.BATTERY], plant.level[:, at.BATTERY])
    return upper.ravel()


def _closing_costs(tech: Technology, plant: Fleet) -> Floats:
    """What is stored at the end is worth the recent price on its bus."""
    cost = np.zeros((HORIZON_H, 2, _STOCKS))
    buses = [at.POWER, *(at.HEAT for _ in at.HEAT_TANKS)]
    cost[-1, :, : at.HYDROGEN_TANK] = -np.maximum(plant.mean_price[:, buses], tech.least_value)
    # Of two equal plans, take the one that fills a store sooner.
    cost[:-1, :, : at.HYDROGEN_TANK] = -FRICTION / HORIZON_H
    return cost.ravel()


def _start_limits(tech: Technology, plant: Fleet) -> tuple[sparse.sparray, Floats]:
    """The fuel cells' start, made linear: full load may follow an hour at the starting load."""
    fuel_cells = np.eye(_FLOWS)[at.FUEL_CELL :: at.FLOW_COUNT]
    ramp = np.eye(HORIZON_H) - (1 / tech.start_share - 1) * np.eye(HORIZON_H, k=-1)
    capacity_kw = plant.capacity[:, at.FUEL_CELL]
    limit_kw = np.tile(tech.start_share * capacity_kw, (HORIZON_H, 1))
    limit_kw[0] = np.where(plant.use[:, at.FUEL_CELL] > 0, capacity_kw, limit_kw[0])
    return sparse.kron(
        sparse.csr_array(ramp), sparse.csr_array(fuel_cells), "csr"
    ), limit_kw.ravel()
