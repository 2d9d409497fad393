"""Electricity bills by calendar month: energy, exports, demand, fixed and minimum charges."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from cec_simulators.arrays import Floats, Positions
from cec_simulators.errors import InputError
from cec_simulators.finance.demand import DemandCharge
from cec_simulators.finance.demand import Settlement as Settlement
from cec_simulators.finance.periods import Rate
from cec_simulators.local_time import Calendar


class EnergyPrices(NamedTuple):
    """Prices per kWh. A month's energy fills the tiers in order, alike in all of its steps."""

    per_kwh: Floats  # (tier, step)
    tops_kwh: tuple[float, ...] = (math.inf,)  # of each tier, in a month

    def charge(self, by_tier: Floats, monthly_kwh: Floats) -> Floats:
        """Blend what a month would cost in each tier, (tier, ...), by its energy's share there."""
        if len(self.tops_kwh) == 1:
            return np.array(by_tier[0])
        below = [np.minimum(1.0, top / np.maximum(monthly_kwh, 1e-9)) for top in self.tops_kwh]
        return (np.diff(below, axis=0, prepend=0.0) * by_tier).sum(axis=0)


def rate_prices(rates: Sequence[Rate], calendar: Calendar) -> EnergyPrices:
    """In each step and tier, the price of the first of `rates` that holds."""
    own_tops = [rate.up_to_kwh or math.inf for rate in rates]
    tops = sorted({*own_tops, math.inf})
    per_kwh = np.full((len(tops), len(calendar.index)), np.nan)
    for number, (rate, top) in enumerate(zip(rates, own_tops, strict=True), 1):
        held = np.outer(np.less_equal(tops, top), rate.holds(calendar))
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
            f"It has no price{above} for a {calendar.local[step]:%A in %B at %H:%M}. "
            "End the list with a price for all the rest: { price = ... }."
        )
    return EnergyPrices(per_kwh, tuple(tops))


@dataclass(frozen=True, eq=False, kw_only=True)
class Charges:
    """A tariff laid over the steps of one year."""

    month_starts: Positions  # (12,): as `Calendar.month_starts` gives them
    step_h: float
    bought: EnergyPrices
    sold: EnergyPrices
    demand: Sequence[DemandCharge] = ()
    fixed_per_month: float = 0.0
    net_metering: Settlement | None = None
    minimum_per_month: float = 0.0
    minimum_per_year: float = 0.0

    def bills(self, bought_kw: Floats, sold_kw: Floats, metered_kw: Floats) -> dict[str, Floats]:
        """The items of each month's bill, (meter, 12), from series (meter, step).

        Export revenue is negative. Demand charges fall on `metered_kw`, the physical import.
        """
        kw, (ways, weights) = (bought_kw, sold_kw), self.terms
        sums = [self.monthly_kwh(kw[way] * each) for way, each in zip(ways, weights, strict=True)]
        energy, export = self._energy_items(np.array(sums))
        items = {
            "energy": energy,
            "demand_charge": self._demand(metered_kw),
            "fixed_charge": np.full_like(energy, self.fixed_per_month),
            "export": export,
        }
        if self.has_minimum:
            items["minimum_charge"] = self.top_up(energy + export + items["demand_charge"])
        return items

    def total(self, net_kw: Floats) -> float:
        """The year's bill of one meter, from its imports less exports."""
        bought_kw = np.maximum(net_kw, 0.0)[None]
        return float(np.sum(list(self.bills(bought_kw, bought_kw - net_kw, bought_kw).values())))

    @property
    def has_minimum(self) -> bool:
        return bool(self.minimum_per_month or self.minimum_per_year)

    def top_up(self, by_use: Floats) -> Floats:
        """What each month lacks of the minimum, (..., 12). What the year lacks is December's.

        `by_use` is the bill less export revenue, without the fixed charge.
        """
        owed = by_use + self.fixed_per_month
        added = np.maximum(self.minimum_per_month - owed, 0.0) * bool(self.minimum_per_month)
        if self.minimum_per_year:
            added[..., -1] += np.maximum(self.minimum_per_year - (owed + added).sum(axis=-1), 0.0)
        return added

    @property
    def steps(self) -> int:
        return int(self.bought.per_kwh.shape[1])

    @cached_property
    def month(self) -> Positions:
        """The billing month of each step, from 0."""
        starts = self.month_starts
        since_january = (np.arange(self.steps) - starts[0]) % self.steps
        return np.searchsorted(starts[1:] - starts[0], since_january, "right")

    @property
    def is_linear(self) -> bool:
        """Whether a kWh's price is the same whatever the month's use."""
        return len(self.bought.per_kwh) == len(self.sold.per_kwh) == 1 and not self.net_metering

    @cached_property
    def terms(self) -> tuple[Positions, Floats]:
        """The monthly sums on which energy is charged: 0 if of imports, and (sum, step) weights."""
        ones = np.ones(self.steps)
        bought = [ones, *self.bought.per_kwh]
        sold = [ones, *self.sold.per_kwh, *(self.bought.per_kwh if self.net_metering else ())]
        return np.repeat([0, 1], [len(bought), len(sold)]), np.array(bought + sold)

    def energy_cost(self, sums: Floats) -> Floats:
        """The energy charge less export revenue, (..., 12), from the sums of `terms`."""
        return np.add(*self._energy_items(sums))

    def _energy_items(self, sums: Floats) -> tuple[Floats, Floats]:
        middle = 1 + len(self.bought.per_kwh)
        end = middle + 1 + len(self.sold.per_kwh)
        bought_kwh, costs, sold_kwh = sums[0], sums[1:middle], sums[middle]
        revenues, credits = sums[middle + 1 : end], sums[end:]
        energy, netted = self.bought.charge(costs, bought_kwh), np.zeros_like(sold_kwh)
        if self.net_metering:
            exported = self._settled(sold_kwh)
            netted += np.minimum(1.0, self._settled(bought_kwh) / np.maximum(exported, 1e-9))
            net_kwh = bought_kwh - netted * sold_kwh
            energy = self.bought.charge(costs, net_kwh)
            credit = netted * self.bought.charge(credits, net_kwh)
            # Exports at dear hours can cancel the energy charge, but are never paid out at it.
            owed, due = np.maximum(self._settled(energy), 0.0), self._settled(credit)
            energy -= credit * np.divide(owed, due, out=np.ones_like(due), where=due > owed)
        return energy, (netted - 1) * self.sold.charge(revenues, (1 - netted) * sold_kwh)

    def monthly_kwh(self, kw: Floats) -> Floats:
        """From (..., step) to (..., 12)."""
        return self.step_h * self._by_month(np.add, kw)

    def _by_month(self, reduce: np.ufunc, values: Floats) -> Floats:
        if january := self.month_starts[0]:
            values = np.roll(values, -january, axis=-1)
        return reduce.reduceat(values, self.month_starts - january, axis=-1)

    def _settled(self, monthly: Floats) -> Floats:
        return monthly.sum(axis=-1, keepdims=True) if self.net_metering == "year" else monthly

    def _demand(self, metered_kw: Floats) -> Floats:
        """A yearly charge is paid in twelve equal parts."""
        total = np.zeros((len(metered_kw), 12))
        for charge in self.demand:
            peaks_kw = self._by_month(np.maximum, metered_kw * charge.counted)
            yearly = charge.every == "year"
            total += (
                charge.cost(peaks_kw.max(1, keepdims=True)) / 12
                if yearly
                else charge.cost(peaks_kw)
            )
        return total
