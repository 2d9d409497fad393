"""The hours of the community under one policy (Golla et al. 2021, section 3.4)."""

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
from cec_simulators.components.heat_tank import (
    HeatTank,
    draw_limit_kw,
    fill_limit_kw,
    standing_loss_kwh,
)
from cec_simulators.systems.community.accounts import FlowRow
from cec_simulators.systems.community.policy import Rule, asked_heat_kw

_STEP_H = 1.0
_FLOWS = len(FlowRow)


class Hours(NamedTuple):
    """What is given for each hour, from midnight on."""

    power_kw: Floats
    heat_kw: Floats
    solar_kw_per_kwp: Floats


class Plant(NamedTuple):
    """The devices other than the stores. The CHP is as large as it turns out to be needed."""

    pv_kw: float
    pvt_kw: float
    heat_pump_kw: float
    cop: float
    pvt_heat_per_power: float
    chp_power_per_heat: float


@cached()
def operate(hours: Hours, plant: Plant, battery: Battery, tank: HeatTank, rule: Rule) -> Floats:
    """The (flows, hours) array. Both stores start empty."""
    flows = np.empty((_FLOWS, len(hours.power_kw)))
    battery_kwh = tank_kwh = 0.0
    for t in range(len(hours.power_kw)):
        pv = plant.pv_kw * hours.solar_kw_per_kwp[t]
        pvt = plant.pvt_kw * hours.solar_kw_per_kwp[t]
        battery_fill = _share(battery_kwh, battery.max_level_kwh)
        tank_fill = _share(tank_kwh, tank.capacity_kwh)
        asked = asked_heat_kw(rule.bases, rule.clock[t % 24], battery_fill, tank_fill)
        heat_pump = min(asked / plant.cop, plant.heat_pump_kw)

        # Heat comes from the heat pump and PVT, then the store, then the CHP.
        tank_kwh -= standing_loss_kwh(tank, tank_kwh)
        missing = hours.heat_kw[t] - heat_pump * plant.cop - pvt * plant.pvt_heat_per_power
        draw, chp = _split(missing, draw_limit_kw(tank_kwh, _STEP_H))
        fill, dumped = _split(-missing, fill_limit_kw(tank, tank_kwh, _STEP_H))
        tank_kwh += fill - draw

        # Power comes from the sun, then the CHP, the battery and the grid.
        chp_power = chp * plant.chp_power_per_heat
        demand = hours.power_kw[t] + heat_pump
        solar_used, missing = _split(demand, pv + pvt)
        chp_used, missing = _split(missing, chp_power)
        discharge, imported = _split(missing, discharge_limit_kw(battery, battery_kwh, _STEP_H))
        # The CHP's surplus charges first, since the grid pays less for it.
        room = charge_limit_kw(battery, battery_kwh, _STEP_H)
        chp_stored, chp_export = _split(chp_power - chp_used, room)
        solar_stored, solar_export = _split(pv + pvt - solar_used, room - chp_stored)
        charge = chp_stored + solar_stored
        battery_kwh = battery_level_kwh(battery, battery_kwh, charge, discharge, _STEP_H)

        in_order_of_flow = (
            pv, pvt, chp, heat_pump, imported, solar_export, chp_export,
            charge, discharge, fill, draw, dumped, battery_kwh, tank_kwh,
        )  # fmt: skip
        for row, value in enumerate(in_order_of_flow):
            flows[row, t] = value
    return flows


@cached()
def _split(amount: float, limit: float) -> tuple[float, float]:
    """The part of an amount up to a limit, and the rest. A negative amount gives neither."""
    amount = max(amount, 0.0)
    return min(amount, limit), max(amount - limit, 0.0)


@cached()
def _share(level_kwh: float, capacity_kwh: float) -> float:
    return level_kwh / capacity_kwh if capacity_kwh > 0 else 0.0
