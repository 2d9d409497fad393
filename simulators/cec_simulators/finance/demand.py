"""Demand charges: prices on peaks of the import, with tiers and ratchets."""

import math
from collections.abc import Iterator, Sequence
from typing import Literal, NamedTuple, Self

import numpy as np
from pydantic import Field, model_validator

from cec_simulators.arrays import Flags, Floats
from cec_simulators.errors import InputError
from cec_simulators.finance.periods import DemandRate, month_flags
from cec_simulators.local_time import Calendar
from cec_simulators.parameters import Parameters

Settlement = Literal["month", "year"]


class Ratchet(Parameters):
    """A month is billed for at least a share of the highest peak of the months before it."""

    share: float = Field(gt=0, le=1, description="Of the earlier peak, such as 0.75")
    months: int = Field(11, ge=1, le=60, description="How many earlier months count")
    set_in: str | None = Field(
        None, description='Only peaks of these months count, such as "jun-sep". Left out: all'
    )

    @model_validator(mode="after")
    def _check_months(self) -> Self:
        month_flags(self.set_in, "set_in")
        return self

    def weights(self) -> Floats:
        """(billed month, month of the peak). The year's end stands for the months before it."""
        months_ago = (np.arange(12)[:, None] - np.arange(12)) % 12
        counts = (months_ago <= self.months) & month_flags(self.set_in)
        return np.maximum(self.share * counts, np.eye(12))


class Tier(NamedTuple):
    """A price on the kW of the billed demand that lie between two bounds."""

    per_kw: float
    above_kw: float = 0.0
    up_to_kw: float = math.inf
    months: Flags | bool = True  # in which it is charged


class DemandCharge(NamedTuple):
    """A charge on the highest import among the counted steps of each month, or of the year.

    With `tiers`, those set the charge, and `per_kw` is only the most that a kW costs in a month.
    """

    per_kw: float
    counted: Flags
    every: Settlement
    tiers: Sequence[Tier] = ()
    ratchet: Floats | None = None  # as `Ratchet.weights` gives them

    def cost(self, peaks_kw: Floats) -> Floats:
        """The charge of each month from its peak, (..., 12), or of the year, (..., 1)."""
        if self.ratchet is not None:
            peaks_kw = (self.ratchet * peaks_kw[..., None, :]).max(axis=-1)
        total = np.zeros(peaks_kw.shape)
        for per_kw, above_kw, up_to_kw, months in self.tiers or [Tier(self.per_kw)]:
            total += per_kw * months * (np.clip(peaks_kw, above_kw, up_to_kw) - above_kw)
        return total


def demand_charges(
    rates: Sequence[DemandRate], every: Settlement, calendar: Calendar, ratchet: Ratchet | None
) -> list[DemandCharge]:
    """The charges of a list of rates. A ratchet acts on those that hold at every time of day."""
    charges, all_day = [], list[Tier]()
    for rate, tiers in _ladders(rates):
        dearest, counted = max(each.per_kw for each in tiers), rate.holds(calendar)
        if dearest and ratchet is not None and rate.is_all_day:
            all_day += [each._replace(months=month_flags(rate.months)) for each in tiers]
        elif dearest:
            charges.append(DemandCharge(dearest, counted, every, tiers if tiers[1:] else ()))
    if ratchet is None:
        return charges
    if not all_day:
        raise InputError(
            "A ratchet needs a monthly demand charge without hours or days. Add one, or remove it."
        )
    # The price of a kW changes only at the bottom of a tier.
    dearest = max(
        np.max(sum(t.per_kw * t.months * (t.above_kw <= kw < t.up_to_kw) for t in all_day))
        for kw in {each.above_kw for each in all_day}
    )
    always = np.ones(len(calendar.index), dtype=bool)
    return [*charges, DemandCharge(float(dearest), always, every, all_day, ratchet.weights())]


def _ladders(rates: Sequence[DemandRate]) -> Iterator[tuple[DemandRate, list[Tier]]]:
    """Each charge with its tiers. The next rate of the same period goes on above a tier's top."""
    unfinished: dict[object, list[Tier]] = {}
    for number, rate in enumerate(rates, 1):
        tiers = unfinished.pop(rate.when, [])
        above_kw = tiers[-1].up_to_kw if tiers else 0.0
        if (up_to_kw := rate.up_to_kw or math.inf) <= above_kw:
            raise InputError(f"Its price number {number} ends below the tier before it. Sort them.")
        tiers.append(Tier(rate.price, above_kw, up_to_kw))
        if rate.up_to_kw is None:
            yield rate, tiers
        else:
            unfinished[rate.when] = tiers
    for tiers in unfinished.values():
        raise InputError(
            f"It has no price above {tiers[-1].up_to_kw:g} kW. Follow that tier with a price for "
            "the same hours, days and months, without up_to_kw."
        )
