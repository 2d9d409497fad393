"""Electricity bills by calendar month: energy, exports, demand charges and fixed charges."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal, NamedTuple

import numpy as np

from cec_simulators.arrays import Flags, Floats, Positions
from cec_simulators.errors import InputError
from cec_simulators.finance.periods import Rate

if TYPE_CHECKING:
    import pandas as pd

Settlement = Literal["month", "year"]


class EnergyPrices(NamedTuple):
    """Prices per kWh. A month's energy fills the tiers in order, alike in all of its steps."""

    per_kwh: Floats  # (tier, step)
    tops_kwh: tuple[float, ...] = (math.inf,)  # of each tier, in a month

    def tier_shares(self, monthly_kwh: Floats) -> Floats:
        """The share of each month's energy in each tier: (tier, ...)."""
        below = [np.minimum(1.0, top / np.maximum(monthly_kwh, 1e-9)) for top in self.tops_kwh]
        return np.diff(below, axis=0, prepend=0.0)


class DemandCharge(NamedTuple):
    """A price on the highest import among the counted steps of each month, or of the year."""

    per_kw: float
    counted: Flags
    every: Settlement


def rate_prices(
    rates: Sequence[Rate], clock: "pd.DatetimeIndex", step_minutes: int
) -> EnergyPrices:
    """In each step and tier, the price of the first of `rates` that holds."""
    own_tops = [rate.up_to_kwh or math.inf for rate in rates]
    tops = sorted({*own_tops, math.inf})
    per_kwh = np.full((len(tops), len(clock)), np.nan)
    for number, (rate, top) in enumerate(zip(rates, own_tops, strict=True), 1):
        held = np.outer(np.less_equal(tops, top), rate.holds(clock, step_minutes))
        if not (free := held & np.isnan(per_kwh)).any():
            raise InputError(
                f"Its price number {number} never applies, because the first that fits is taken. "
                "List special periods and low tiers first."
            )
        per_kwh[free] = rate.price
    if np.isnan(per_kwh).any():
        tier, step = np.argwhere(np.isnan(per_kwh))[0]
        above = f" above {tops[tier - 1]:g} kWh" if tier else ""
        raise InputError(
            f"It has no price{above} for a {clock[step]:%A in %B at %H:%M}. "
            "End the list with a price for all the rest: { price = ... }."
        )
    return EnergyPrices(per_kwh, tuple(tops))


@dataclass(frozen=True, eq=False, kw_only=True)
class Charges:
    """A tariff laid over the steps of one year."""

    month_starts: Positions  # (12,): the first step of each month
    step_h: float
    bought: EnergyPrices
    sold: EnergyPrices
    demand: Sequence[DemandCharge] = ()
    fixed_per_month: float = 0.0
    net_metering: Settlement | None = None

    def bills(self, bought_kw: Floats, sold_kw: Floats, metered_kw: Floats) -> dict[str, Floats]:
        """The items of each month's bill, (meter, 12), from series (meter, step).

        Export revenue is negative. Demand charges fall on `metered_kw`, the physical import.
        """
        bought_kwh, sold_kwh = self.monthly_kwh(bought_kw), self.monthly_kwh(sold_kw)
        energy, netted = self._value(self.bought, bought_kw, bought_kwh), np.zeros_like(sold_kwh)
        if self.net_metering:
            exported = self._settled(sold_kwh)
            netted += np.minimum(1.0, self._settled(bought_kwh) / np.maximum(exported, 1e-9))
            net_kwh = bought_kwh - netted * sold_kwh
            energy = self._value(self.bought, bought_kw, net_kwh)
            credit = netted * self._value(self.bought, sold_kw, net_kwh)
            # Exports at dear hours can cancel the energy charge, but are never paid out at it.
            owed, due = np.maximum(self._settled(energy), 0.0), self._settled(credit)
            energy -= credit * np.divide(owed, due, out=np.ones_like(due), where=due > owed)
        return {
            "energy": energy,
            "demand_charge": self._demand(metered_kw),
            "fixed_charge": np.full_like(energy, self.fixed_per_month),
            "export": (netted - 1) * self._value(self.sold, sold_kw, (1 - netted) * sold_kwh),
        }

    def marginal_prices(self, load_kw: Floats) -> tuple[Floats, Floats]:
        """What one more kWh costs and earns in each step, for a meter that takes `load_kw`."""
        steps = np.arange(load_kw.size)
        month = np.searchsorted(self.month_starts, steps, side="right") - 1
        tier = np.searchsorted(self.bought.tops_kwh, self.monthly_kwh(load_kw))
        import_price = self.bought.per_kwh[tier[month], steps]
        return import_price, import_price if self.net_metering else self.sold.per_kwh[0]

    def monthly_kwh(self, kw: Floats) -> Floats:
        """From (..., step) to (..., 12)."""
        return self.step_h * np.add.reduceat(kw, self.month_starts, axis=-1)

    def _value(self, prices: EnergyPrices, kw: Floats, tiered_kwh: Floats) -> Floats:
        by_tier = [self.monthly_kwh(kw * price) for price in prices.per_kwh]
        return (prices.tier_shares(tiered_kwh) * by_tier).sum(axis=0)

    def _settled(self, monthly: Floats) -> Floats:
        return monthly.sum(axis=-1, keepdims=True) if self.net_metering == "year" else monthly

    def _demand(self, metered_kw: Floats) -> Floats:
        """A yearly charge is paid in twelve equal parts."""
        total = np.zeros((len(metered_kw), 12))
        for per_kw, counted, every in self.demand:
            peaks = np.maximum.reduceat(metered_kw * counted, self.month_starts, axis=-1)
            total += per_kw * (peaks if every == "month" else peaks.max(axis=1, keepdims=True) / 12)
        return total
