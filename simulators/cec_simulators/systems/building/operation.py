"""The building's controllers, step by step. Heat comes first, as it sets the CHP's power."""

from typing import NamedTuple

import numpy as np

from cec_simulators.arrays import Floats
from cec_simulators.compiled import cached
from cec_simulators.components.battery import (
    Battery,
    battery_level_kwh,
    charge_limit_kw,
    discharge_limit_kw,
)
from cec_simulators.components.chp import Chp, heat_led_kw
from cec_simulators.components.heat_tank import (
    HeatTank,
    draw_limit_kw,
    fill_limit_kw,
    standing_loss_kwh,
)

STEP_H = 0.25


class HeatFlows(NamedTuple):
    """One value per step; the level is that at its end."""

    chp_kw: Floats
    boiler_kw: Floats
    fill_kw: Floats
    draw_kw: Floats
    loss_kw: Floats
    level_kwh: Floats


class BatteryFlows(NamedTuple):
    """One value per step; the level is that at its end."""

    charge_kw: Floats
    discharge_kw: Floats
    level_kwh: Floats


@cached()
def _chp_heat_kw(
    chp: Chp, tank: HeatTank, min_run_h: float, level_kwh: float, demand_kw: float, running: bool
) -> float:
    """Follow the demand and fill the tank. Below its lowest load, the CHP cycles on the tank."""
    lowest_kw = chp.min_load * chp.heat_kw
    possible_kw = heat_led_kw(chp, demand_kw + fill_limit_kw(tank, level_kwh, STEP_H))
    if demand_kw >= lowest_kw:
        return possible_kw
    if not running:
        tank_suffices = draw_limit_kw(level_kwh, STEP_H) >= demand_kw
        run_fits = (lowest_kw - demand_kw) * min_run_h <= tank.capacity_kwh - level_kwh
        if tank_suffices or not run_fits:
            return 0.0
    return min(possible_kw, lowest_kw)


@cached()
def supply_heat(demand_kw: Floats, chp: Chp, tank: HeatTank, min_run_h: float) -> HeatFlows:
    """Heat from the CHP, then the tank, which starts empty, then the boiler."""
    rows = np.zeros((6, demand_kw.size))
    flows = HeatFlows(rows[0], rows[1], rows[2], rows[3], rows[4], rows[5])
    level_kwh = chp_kw = 0.0
    for t in range(demand_kw.size):
        lost_kwh = standing_loss_kwh(tank, level_kwh)
        level_kwh -= lost_kwh
        chp_kw = _chp_heat_kw(chp, tank, min_run_h, level_kwh, demand_kw[t], chp_kw > 0.0)
        fill_kw = max(chp_kw - demand_kw[t], 0.0)
        missing_kw = max(demand_kw[t] - chp_kw, 0.0)
        draw_kw = min(missing_kw, draw_limit_kw(level_kwh, STEP_H))
        level_kwh += (fill_kw - draw_kw) * STEP_H
        flows.chp_kw[t], flows.boiler_kw[t] = chp_kw, missing_kw - draw_kw
        flows.fill_kw[t], flows.draw_kw[t] = fill_kw, draw_kw
        flows.loss_kw[t], flows.level_kwh[t] = lost_kwh / STEP_H, level_kwh
    return flows


@cached()
def operate_battery(
    net_kw: Floats, battery: Battery, charge_below_kw: float, discharge_above_kw: float
) -> BatteryFlows:
    """Push the net demand into the band between the two thresholds, as far as the battery can.

    The year runs twice from an empty battery, and the second counts. So the first morning's level
    is one that the controller earned, and the year never ends with less than it began.
    """
    rows = np.zeros((3, net_kw.size))
    flows = BatteryFlows(rows[0], rows[1], rows[2])
    level_kwh = battery.min_level_kwh
    for _ in range(2):
        for t in range(net_kw.size):
            charge_kw = discharge_kw = 0.0
            if net_kw[t] < charge_below_kw:
                limit_kw = charge_limit_kw(battery, level_kwh, STEP_H)
                charge_kw = min(charge_below_kw - net_kw[t], limit_kw)
            elif net_kw[t] > discharge_above_kw:
                limit_kw = discharge_limit_kw(battery, level_kwh, STEP_H)
                discharge_kw = min(net_kw[t] - discharge_above_kw, limit_kw)
            if charge_kw > 0.0 or discharge_kw > 0.0:
                level_kwh = battery_level_kwh(battery, level_kwh, charge_kw, discharge_kw, STEP_H)
            flows.charge_kw[t], flows.discharge_kw[t] = charge_kw, discharge_kw
            flows.level_kwh[t] = level_kwh
    return flows


@cached()
def shortest_backup_h(reserve_kwh: Floats, load_kw: Floats) -> float:
    """The shortest time for which the reserve at the end of a step carries the load after it.

    The year repeats, and the answer is at most its length.
    """
    steps = load_kw.size
    used_kwh = np.zeros(2 * steps + 1)
    for t in range(2 * steps):
        used_kwh[t + 1] = used_kwh[t] + load_kw[t if t < steps else t - steps] * STEP_H
    shortest = float(steps)
    for start in range(1, steps + 1):
        empty_at_kwh = used_kwh[start] + max(reserve_kwh[start - 1], 0.0)
        # Only a start that fails within the shortest time so far needs a closer look.
        end = start + min(int(shortest) + 1, steps)
        if used_kwh[end] <= empty_at_kwh:
            continue
        while used_kwh[end] > empty_at_kwh:
            end -= 1
        part = (empty_at_kwh - used_kwh[end]) / (used_kwh[end + 1] - used_kwh[end])
        shortest = min(shortest, end - start + part)
    return shortest * STEP_H
