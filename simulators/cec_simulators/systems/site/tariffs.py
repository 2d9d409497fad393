"""A site's tariffs, laid over the steps of its calendar."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, cast

import numpy as np

from cec_simulators.arrays import Floats
from cec_simulators.corrections import touched
from cec_simulators.dispatch.premises import Meter, MonthlyBill, PeakPrice
from cec_simulators.errors import InputError, naming
from cec_simulators.finance import bills
from cec_simulators.finance.demand import DemandCharge, Settlement, demand_charges
from cec_simulators.finance.periods import DemandRate
from cec_simulators.finance.urdb import urdb_terms
from cec_simulators.inputs.calendar import fixed_zone, standard_offset_h
from cec_simulators.local_time import Calendar, public_holidays
from cec_simulators.systems.site.description.series import PriceFile
from cec_simulators.systems.site.description.tariffs import Price, Tariff

# From a key of the description and the file that it names, to a price in each step.
PriceReader = Callable[[str, Path | PriceFile], Floats]


def charges_of(key: str, tariff: Tariff, site: Calendar, read: PriceReader) -> bills.Charges:
    """What a tariff charges in each step and month. `key` is its place in the description."""
    if tariff.urdb is not None:
        with naming(f"{key}.urdb"):
            terms = urdb_terms(tariff.urdb, site.step_minutes)
        own = tariff.model_fields_set
        tariff = tariff.model_copy(update={k: v for k, v in terms.items() if k not in own})
    if tariff.net_metering_cap_kw is not None and not tariff.net_metering:
        raise InputError(f'{key} caps net metering, but has none. Add net_metering = "year".')
    with naming(f"{key}.holidays"):
        calendar = _own_calendar(tariff, site)
    demand = []
    for every, ratchet in (("month", tariff.ratchet), ("year", None)):
        given = getattr(tariff, f"demand_per_kw_{every}")
        rates = given if isinstance(given, tuple) else [DemandRate(price=given)]
        with naming(f"{key}.demand_per_kw_{every}"):
            demand += demand_charges(rates, cast(Settlement, every), calendar, ratchet)
    bought = _prices(f"{key}.import_per_kwh", tariff.import_per_kwh, calendar, read)
    charges = bills.Charges(
        month_starts=calendar.month_starts,
        step_h=calendar.step_minutes / 60,
        bought=bought._replace(per_kwh=tariff.import_scale * bought.per_kwh),
        sold=_prices(f"{key}.export_per_kwh", tariff.export_per_kwh, calendar, read),
        demand=demand,
        fixed_per_month=tariff.fixed_per_month,
        net_metering=tariff.net_metering,
        minimum_per_month=tariff.minimum_per_month,
        minimum_per_year=tariff.minimum_per_year,
    )
    by_month = not charges.is_linear or any(each.every == "month" for each in demand)
    moved = calendar.steps_ahead.any()
    touched("billing_months", moved and (by_month or not tariff.summer_time))
    return charges


def within_cap(charges: bills.Charges, tariff: Tariff, generators_kw: float) -> bills.Charges:
    """The charges of a member with generators of this size in all."""
    cap_kw = tariff.net_metering_cap_kw
    return (
        replace(charges, net_metering=None)
        if cap_kw is not None and generators_kw > cap_kw
        else charges
    )


def with_own_exports(
    charges: bills.Charges, sources: Sequence[tuple[Floats, float | None]]
) -> bills.Charges:
    """Each step's exports are divided among the sources by their output, and earn their prices.

    `sources` has each one's output, and its own price if it has one.
    """
    if not sources:
        return charges
    per_kwh, all_kw = charges.sold.per_kwh, np.maximum(sum(kw for kw, _ in sources), 1e-12)
    more = sum((own - per_kwh) * kw / all_kw for kw, own in sources if own is not None)
    return replace(charges, sold=charges.sold._replace(per_kwh=per_kwh + more))


def meter_of(charges: bills.Charges, **terms: Any) -> Meter:
    """The charges as the dispatch takes them. `terms` are the meter's limits and its sharing."""
    bill = None
    if not charges.is_linear or charges.has_minimum:
        # The dispatch takes the months in order, so an hour that wraps stays with its neighbours.
        in_order = np.searchsorted(charges.month_starts[1:], np.arange(charges.steps), "right")
        yearly = charges.net_metering == "year" or bool(charges.minimum_per_year)
        top_up = charges.top_up if charges.has_minimum else None
        bill = MonthlyBill(in_order, *charges.terms, charges.energy_cost, yearly, top_up)
    return Meter(
        charges.bought.per_kwh.max(axis=0),
        charges.sold.per_kwh.max(axis=0),
        demand_charges=tuple(_windows(charges, each) for each in charges.demand),
        bill=bill,
        **terms,
    )


def _own_calendar(tariff: Tariff, site: Calendar) -> Calendar:
    if tariff.summer_time and tariff.holidays is None:
        return site
    year = site.index[0].year
    zone = site.zone if tariff.summer_time else fixed_zone(standard_offset_h(site.zone, year))
    own = site.holidays if tariff.holidays is None else public_holidays(tariff.holidays, year)
    return Calendar(site.index, zone, own)


def _prices(key: str, price: Price, calendar: Calendar, read: PriceReader) -> bills.EnergyPrices:
    if isinstance(price, tuple):
        with naming(key):
            return bills.rate_prices(price, calendar)
    if isinstance(price, Path | PriceFile):
        return bills.EnergyPrices(read(key, price)[None] + getattr(price, "plus_per_kwh", 0.0))
    return bills.EnergyPrices(np.full((1, len(calendar.index)), price))


def _windows(charges: bills.Charges, charge: DemandCharge) -> PeakPrice:
    window = charges.month * (charge.every == "month")
    prices = np.full(window.max() + 1, charge.per_kw)
    tiered = charge.cost if charge.tiers else None
    return PeakPrice(
        prices, np.where(charge.counted, window, -1), tiered, charge.ratchet is not None
    )
