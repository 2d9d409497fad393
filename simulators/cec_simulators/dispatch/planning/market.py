"""What one meter can buy and sell in each step, from its supplier and through the sharing."""

from collections.abc import Callable

import numpy as np

from cec_simulators.arrays import Floats, Positions
from cec_simulators.components.wiring import UNLIMITED
from cec_simulators.dispatch.group import Group, Metered
from cec_simulators.dispatch.planning.pool import Others

_WAYS = np.array([[1.0], [-1.0]])  # imports cost, and exports earn


class Market:
    """A meter during one run. Prices and flows are ([import, export], step).

    `idle_kw` is its import with loads and sources alone, which devices can move by `swing_kw`.
    """

    def __init__(self, group: Group, at: Metered, idle_kw: Floats, swing_kw: float) -> None:
        self.at, self.idle_kw, self._group, self._swing_kw = at, idle_kw, group, swing_kw
        self.others: Others | None = None  # while it plans against the pool
        self.metered_kw = idle_kw  # as last planned, for a minimum bill
        self._prices: Floats | None = None
        self.weighed = at.weighed

    @property
    def prices(self) -> Floats:
        """The supplier's, for one more kWh."""
        meter = self.at.meter
        return (
            np.array([meter.import_price, meter.export_price])
            if self._prices is None
            else self._prices
        )

    @prices.setter
    def prices(self, prices: Floats) -> None:
        weighed = self._group.weigh_prices(prices[0], prices[1], self.at.pays_to_export)
        self._prices, self.weighed = prices, np.array(weighed)

    def post(self, series: Floats, pool_as_at: Positions | None = None) -> None:
        """Write the pieces of both ways, from `prices` and from the pool at those steps."""
        if (others := self.others) is None:
            series[:, self.at.prices[:, -1]] = self.weighed.T
            return
        others = others if pool_as_at is None else others.at(pool_as_at)
        ends_kw, prices = others.pieces(self.weighed, self._swing_kw)
        meter = self.at.meter
        for way, limit_kw in enumerate((meter.import_limit_kw, meter.export_limit_kw)):
            limit_kw, start_kw = min(limit_kw, UNLIMITED), 0.0
            for n, end_kw in enumerate((*np.minimum(ends_kw[way], limit_kw), limit_kw)):
                series[:, self.at.rooms[way, n]], start_kw = end_kw - start_kw, end_kw
                series[:, self.at.prices[way, n]] = prices[way, n]

    def energy_cost(self) -> Callable[[Floats], Floats]:
        """From the sums of its bill to each month's charge for energy, and to reach a minimum."""
        bill = self.at.meter.bill
        assert bill is not None
        if (top_up := bill.top_up) is None:
            return bill.cost
        charged = (
            each.cost(each.peaks_kw(self.metered_kw)) for each in self.at.meter.demand_charges
        )
        demand = sum(each * len(each) / 12 for each in charged)  # a year's is paid in twelve parts
        return lambda sums: (energy := bill.cost(sums)) + top_up(energy + demand)

    def supplied_kw(self, net_kw: Floats) -> Floats:
        """What is left for the supplier of these imports less exports."""
        kw = np.maximum(_WAYS * net_kw, 0.0)
        return kw if self.others is None else kw - self.others.settle(kw)[0]

    def without_supplier(self, series: Floats, flows_kw: Floats) -> tuple[Floats, Floats]:
        """What the supplier bills of (step, way, piece) flows, and what takes it out of their cost.

        The second is per hour. It leaves the cost to the other members, and CO₂ if that is the aim.
        """
        kw, kept = np.maximum(_WAYS * (flows_kw.sum(axis=2) @ _WAYS[:, 0]), 0.0), np.zeros(1)
        if self.others is not None:
            shared_kw, kept = self.others.settle(kw)
            kw -= shared_kw
        posted = (flows_kw * series[:, self.at.prices]).sum(axis=2) @ _WAYS[:, 0]
        return kw, kept + self._group.footprint * kw[0] - posted
