"""What one meter can buy and sell in each step, from its supplier and through the sharing."""

import numpy as np

from cec_simulators.arrays import Floats, Positions
from cec_simulators.components.wiring import FRICTION, UNLIMITED
from cec_simulators.dispatch.group import Group, Metered
from cec_simulators.dispatch.planning.pool import SharedPieces

_WAYS = np.array([[1.0], [-1.0]])  # imports cost, and exports earn


class Market:
    """A meter during one design's run. Prices and flows are ([import, export], step).

    `idle_kw` is its import with loads and sources alone, which devices can move by `swing_kw`.
    """

    def __init__(
        self,
        group: Group,
        at: Metered,
        idle_kw: Floats,
        swing_kw: float,
        pieces: SharedPieces | None,
    ) -> None:
        self.at, self.idle_kw, self._group, self._pieces = at, idle_kw, group, pieces
        self._swing_kw = swing_kw
        self.prices = np.array([at.meter.import_price, at.meter.export_price])

    def post_rooms(self, series: Floats) -> None:
        """Write how far each piece of the imports and exports reaches."""
        if self._pieces is not None:
            meter = self.at.meter
            limits = np.minimum((meter.import_limit_kw, meter.export_limit_kw), UNLIMITED)
            for rooms, ends_kw, limit_kw in zip(
                self.at.rooms, self._pieces.ends_kw, limits, strict=True
            ):
                ends_kw = np.minimum(ends_kw, limit_kw)
                series[:, rooms] = np.diff(ends_kw, axis=0, prepend=0.0, append=limit_kw).T

    def post_prices(self, series: Floats, pool_as_at: Positions | slice = slice(None)) -> None:
        """Write the pieces' prices, from the supplier's `prices` and the pool at those steps."""
        buying, selling = supplier = self._group.weigh_prices(
            self.prices[0], self.prices[1], self.at.pays_to_export
        )
        if self._pieces is None:
            series[:, self.at.prices[:, -1]] = np.transpose(supplier)
            return
        cheapest = buying
        for way, (own, shared) in enumerate(zip(supplier, self._shared_prices(), strict=True)):
            slopes, gain = self._pieces.slopes[way][:, pool_as_at], _WAYS[way] * (own - shared)
            if (gain < 0).any():  # the first kW would be the worst, and a programme takes it last
                slopes = np.where(gain < 0, self._mean_slopes(way)[pool_as_at], slopes)
            prices = own - _WAYS[way] * gain * slopes
            if self.at.pays_to_export:
                pass
            elif way == 0:
                prices = np.maximum(prices, selling + FRICTION)
                cheapest = prices.min(axis=0)
            else:
                prices = np.minimum(prices, cheapest - FRICTION)
            series[:, self.at.prices[way]] = prices.T

    def supplied_kw(self, net_kw: Floats) -> Floats:
        """What is left for the supplier of these imports less exports."""
        kw = np.maximum(_WAYS * net_kw, 0.0)
        return kw if self._pieces is None else kw - self._pieces.shared_kw(kw)

    def without_supplier(self, series: Floats, flows_kw: Floats) -> tuple[Floats, Floats]:
        """What the supplier bills of (step, way, piece) flows, and what takes it out of their cost.

        The second is per hour. It leaves the sharing's payments, and CO₂ where that is the aim.
        """
        net_kw = flows_kw.sum(axis=2) @ _WAYS[:, 0]
        supplied_kw = self.supplied_kw(net_kw)
        shared_kw = np.maximum(_WAYS * net_kw, 0.0) - supplied_kw
        posted = (flows_kw * series[:, self.at.prices]).sum(axis=2) @ _WAYS[:, 0]
        kept = self._group.footprint * supplied_kw[0]
        return supplied_kw, kept + (_WAYS[:, 0] * self._shared_prices()) @ shared_kw - posted

    def _shared_prices(self) -> Floats:
        price, fee = self._group.sharing or (0.0, 0.0)
        money = self._group.assembly.wiring.weigh(1.0)
        return np.array([max(money * (price + fee), 0.0) + 2 * FRICTION, money * price])

    def _mean_slopes(self, way: int) -> Floats:
        """The shared part of the most that the member could import, or export."""
        assert self._pieces is not None
        reach_kw = np.maximum(_WAYS * self.idle_kw + self._swing_kw, 1e-9)
        return self._pieces.shared_kw(reach_kw)[way] / reach_kw[way]
