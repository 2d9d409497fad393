"""The best that any sizing and operation can do with perfect foresight: a linear programme.

It has the simulator's balances and rates (eq. 5–15), but no order of merit, so whatever a policy
does is one of its solutions.
"""

import numpy as np
from scipy import sparse
from scipy.optimize import linprog

from cec_simulators.arrays import Floats
from cec_simulators.errors import InputError, unknown_name
from cec_simulators.systems.community.accounts import OBJECTIVES, FlowRow, Sizes
from cec_simulators.systems.community.simulator import Community

_TIE_BREAK = 1e-6  # weight of the other objective, so that it is not left needlessly high


def perfect_foresight(community: Community, *, objective: str = "cost_eur") -> dict[str, float]:
    """The best that any sizing and operation can reach, as a linear programme solved by HiGHS.

    Parameters
    ----------
    community
        The demands, prices and limits.
    objective
        What to minimise: "cost_eur" or "co2_kg".

    Returns
    -------
    dict
        Cost in €, CO₂ in kg, and the six sizes in kW or kWh.
    """
    if objective not in OBJECTIVES:
        raise unknown_name("objective", objective, OBJECTIVES)
    weights = np.where([name == objective for name in OBJECTIVES], 1.0, _TIE_BREAK)
    columns = _Columns(len(community.index))
    balances, demands = _balances(community, columns)
    limits = _limits(community, columns)
    largest = list(community.settings.largest_sizes().values())
    bounds = np.tile([0, np.inf], (columns.count, 1))
    bounds[: len(largest), 1] = largest
    solution = linprog(
        weights @ community.rates, limits, np.zeros(limits.shape[0]), balances, demands, bounds
    )
    if not solution.success:
        # The CHP and the grid can meet any demand, so the LP is never infeasible.
        raise InputError(
            f"The LP has no optimum ({solution.message}) A CHP that earns more than it costs "
            "would grow without limit: check chp.heat_eur_per_kwh against the feed-in tariffs."
        )
    values = [*(community.rates @ solution.x), *solution.x[: len(Sizes._fields)]]
    return dict(zip(OBJECTIVES + Sizes._fields, (float(v) + 0.0 for v in values), strict=True))


class _Columns:
    """Matrices that pick a variable out of (sizes, then flows by hour), one row per hour."""

    def __init__(self, hours: int) -> None:
        self.hours = hours
        self.count = len(Sizes._fields) + len(FlowRow) * hours

    def size(self, name: str, factor: Floats | float = 1.0) -> sparse.csr_array:
        places = (np.arange(self.hours), np.full(self.hours, Sizes._fields.index(name)))
        return sparse.csr_array((factor * np.ones(self.hours), places), (self.hours, self.count))

    def flow(self, flow: FlowRow) -> sparse.csr_array:
        first = len(Sizes._fields) + flow * self.hours
        return sparse.eye_array(self.hours, self.count, k=first, format="csr")

    def before(self, flow: FlowRow) -> sparse.csr_array:
        """The value an hour earlier, which is zero in the first hour."""
        return sparse.eye_array(self.hours, k=-1) @ self.flow(flow)


def _balances(community: Community, columns: _Columns) -> tuple[sparse.csr_array, Floats]:
    settings, hours = community.settings, community.hours
    size, flow, before = columns.size, columns.flow, columns.before
    power = (
        flow(FlowRow.PV)
        + flow(FlowRow.PVT)
        + settings.chp.power_per_heat * flow(FlowRow.CHP)
        + flow(FlowRow.DISCHARGE)
        + flow(FlowRow.IMPORT)
        - flow(FlowRow.HEAT_PUMP)
        - flow(FlowRow.CHARGE)
        - flow(FlowRow.SOLAR_EXPORT)
        - flow(FlowRow.CHP_EXPORT)
    )
    heat = (
        settings.pvt.heat_per_power * flow(FlowRow.PVT)
        + settings.heat_pump.cop * flow(FlowRow.HEAT_PUMP)
        + flow(FlowRow.CHP)
        + flow(FlowRow.DRAW)
        - flow(FlowRow.FILL)
        - flow(FlowRow.DUMPED)
    )
    charged = settings.battery.efficiency * flow(FlowRow.CHARGE) - flow(FlowRow.DISCHARGE)
    kept = settings.heat_store.kept_per_h * before(FlowRow.STORE_LEVEL)
    zero = [
        flow(FlowRow.BATTERY_LEVEL) - before(FlowRow.BATTERY_LEVEL) - charged,
        flow(FlowRow.STORE_LEVEL) - kept - flow(FlowRow.FILL) + flow(FlowRow.DRAW),
        flow(FlowRow.PV) - size("pv_kw", hours.solar_kw_per_kwp),
        flow(FlowRow.PVT) - size("pvt_kw", hours.solar_kw_per_kwp),
    ]
    demands = [hours.power_kw, hours.heat_kw, np.zeros(len(zero) * columns.hours)]
    return sparse.vstack([power, heat, *zero]), np.concatenate(demands)


def _limits(community: Community, columns: _Columns) -> sparse.csr_array:
    """Rows that must be at most zero."""
    size, flow = columns.size, columns.flow
    return sparse.vstack(
        [
            flow(FlowRow.HEAT_PUMP) - size("heat_pump_kw"),
            flow(FlowRow.CHP) - size("chp_kw"),
            flow(FlowRow.BATTERY_LEVEL) - size("battery_kwh"),
            flow(FlowRow.STORE_LEVEL) - size("heat_store_kwh"),
            # Each tariff is paid for no more than its source generates.
            flow(FlowRow.SOLAR_EXPORT) - flow(FlowRow.PV) - flow(FlowRow.PVT),
            flow(FlowRow.CHP_EXPORT) - community.settings.chp.power_per_heat * flow(FlowRow.CHP),
            # Without this, a negative price would pay for cycling the battery without end.
            flow(FlowRow.DISCHARGE) - columns.before(FlowRow.BATTERY_LEVEL),
        ]
    )
