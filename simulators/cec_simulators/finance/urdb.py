"""A rate of OpenEI's Utility Rate Database (URDB), from the JSON of its API, versions 3 to 8."""

import json
import re
import warnings
from calendar import monthrange
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from cec_simulators.arrays import Flags, Positions
from cec_simulators.errors import InputError
from cec_simulators.finance.demand import Ratchet
from cec_simulators.finance.periods import DemandRate, Period, Rate
from cec_simulators.local_time import Calendar

_CANNOT_BILL = {
    "coincidentratestructure": "charges at the utility's own peak",
    "demandreactivepowercharge": "a charge for reactive power",
    "demandratchetpercentage": "a ratchet by month; give lookbackpercent in its place",
}
_UNDERSTOOD = {
    *("energyratestructure", "demandratestructure", "flatdemandstructure", "demandrateunit"),
    *("fixedchargefirstmeter", "fixedchargeunits", "fixedmonthlycharge", "fixedchargeeaaddl"),
    *("mincharge", "minchargeunits", "minmonthlycharge", "annualmincharge", "coincidentrateunit"),
    *("coincidentrateschedule", "ratename"),
}
_LIKE_A_CHARGE = re.compile("rate|charge|stru[cx]")
_IN_WORDS = ("energyattrs", "demandattrs", "fixedattrs")
_PER_MONTH = {"$/month": 1.0, "$/day": 365 / 12, "$/year": 1 / 12}
_NET_METERING = {
    "net metering": "year",
    "net billing instantaneous": None,
    "net billing hourly": None,
}


class _Scheduled(Period):
    """A period given hour by hour, as flags of (weekday or weekend, month, hour)."""

    schedule: bytes

    @property
    def when(self) -> object:
        return self.schedule

    @property
    def is_all_day(self) -> bool:
        return False

    def holds(self, calendar: Calendar) -> Flags:
        flags = np.frombuffer(self.schedule, dtype=bool).reshape(2, 12, 24)
        return flags[calendar.kind_of_day // 5, calendar.month, calendar.minute // 60]


class _ScheduledRate(_Scheduled, Rate):
    pass


class _ScheduledDemand(_Scheduled, DemandRate):
    pass


def urdb_terms(path: Path, step_minutes: int = 60) -> dict[str, Any]:
    """The keys of a tariff that a URDB rate sets. What cannot be billed is refused by name."""
    rate = _rate_in(path)
    try:
        _check_billable(rate, step_minutes)
        terms = _energy(rate) | _demand(rate) | _fixed(rate)
    except InputError as error:
        raise InputError(f"{path.name}: {error}") from None
    except (AttributeError, LookupError, OverflowError, TypeError, ValueError) as error:
        raise InputError(f"{path.name} is not laid out as a URDB rate ({error!r:.120}).") from None
    notes = [f"its {key} are remarks, and are not billed" for key in _IN_WORDS if key in rate]
    if rate.get("demandwindow", step_minutes) != step_minutes and terms["demand_per_kw_month"]:
        notes.append(
            f"its demandwindow is {rate['demandwindow']} minutes, but peaks are taken over steps "
            f"of {step_minutes}. site.step_minutes sets those"
        )
    for note in notes:
        warnings.warn(f"{path.name}: {note}.", stacklevel=2)
    return terms


def _rate_in(path: Path) -> dict[str, Any]:
    """The fields that hold anything, by their names in lower case."""
    try:
        content = path.read_bytes()
        # A rate's name may be in any code page. Nothing that is billed is outside ASCII.
        found = json.loads(content.decode(json.detect_encoding(content), errors="replace"))
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}.") from None
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path.name} is not JSON ({error}).") from None
    rates = found.get("items", [found]) if isinstance(found, dict) else found
    if not isinstance(rates, list) or len(rates) != 1 or not isinstance(rates[0], dict):
        count = f"{len(rates)} rates" if isinstance(rates, list) and rates[1:] else "no rate"
        raise InputError(f"{path.name} holds {count}. Save one, by its label, with detail=full.")
    return {key.lower(): value for key, value in rates[0].items() if value not in (None, "", [])}


def _check_billable(rate: Mapping[str, Any], step_minutes: int) -> None:
    found = [
        f"{key} ({_CANNOT_BILL.get(key, 'not a known field')})"
        for key, value in rate.items()
        if key in _CANNOT_BILL or (key not in _UNDERSTOOD and _LIKE_A_CHARGE.search(key))
        if _has_amount(value)
    ]
    units = {"flatdemandunit": "flatdemandstructure"}
    units |= dict.fromkeys(("demandrateunit", "demandunits"), "demandratestructure")
    found += [
        f"{key} {rate[key]!r} (only kW is billed)"
        for key, structure in units.items()
        if rate.get(key, "kW").lower() != "kw" and _has_amount(rate.get(structure))
    ]
    rule = rate.get("dgrules", "net metering").lower()
    if rule not in _NET_METERING or (rule == "net billing hourly" and step_minutes != 60):
        found.append(f"dgrules {rate['dgrules']!r} (imports and exports are netted in each step)")
    if found:
        raise InputError(
            f"this cannot be billed: {'; '.join(found)}. Remove it from the file to do without."
        )
    if not any(key.endswith("structure") for key in rate):
        raise InputError("it has no energyratestructure. Save the rate with detail=full.")


def _has_amount(value: Any) -> bool:
    if isinstance(value, dict):
        return any(_has_amount(each) for key, each in value.items() if key not in ("max", "unit"))
    return any(map(_has_amount, value)) if isinstance(value, list) else bool(value)


def _energy(rate: Mapping[str, Any]) -> dict[str, Any]:
    added = _twelve(rate, "fueladjustmentsmonthly", 0.0)
    if "energyratestructure" not in rate:
        free = [[0] * 24] * 12
        rate = {**rate, "energyratestructure": [[{}]]}
        rate |= {"energyweekdayschedule": free, "energyweekendschedule": free}
    bought, sold = [], []
    for tiers, flags in _periods(rate, "energy"):
        by_month = any(added) or any("daily" in each.get("unit", "") for each in tiers)
        for month in range(12) if by_month else [None]:
            held = flags if month is None else flags & (np.arange(12) == month)[:, None]
            for tier, price, top in (
                _tiers(tiers, "energy", "kwh", "kwh daily") if held.any() else ()
            ):
                if top and month is not None and "daily" in tier.get("unit", ""):
                    top *= monthrange(2018, month + 1)[1]
                own = {"up_to_kwh": top, "schedule": held.tobytes()}
                bought.append(_ScheduledRate(price=price + added[month or 0], **own))
                sold.append(_ScheduledRate(price=tier.get("sell") or 0.0, **own))
    netted = _NET_METERING.get(rate.get("dgrules", "").lower())
    return {
        "import_per_kwh": tuple(bought),
        "export_per_kwh": tuple(sold) if any(each.price for each in sold) else 0.0,
        "net_metering": netted or ("year" if rate.get("usenetmetering") else None),
    }


def _demand(rate: Mapping[str, Any]) -> dict[str, Any]:
    charges: list[DemandRate] = [
        _ScheduledDemand(price=price, up_to_kw=top, schedule=flags.tobytes())
        for tiers, flags in (_periods(rate, "demand") if "demandratestructure" in rate else ())
        for _, price, top in _tiers(tiers, "demand", "kw")
    ]
    flat = rate.get("flatdemandstructure", [])
    if len(flat) > 1 and "flatdemandmonths" not in rate:
        raise InputError("flatdemandmonths is missing, so flatdemandstructure has no seasons.")
    seasons = np.array(_twelve(rate, "flatdemandmonths", 0), dtype=int)
    for period in _used(seasons, flat, "flatdemandmonths") if flat else ():
        months = _numbered(seasons == period)
        tiers = _tiers(flat[period], "flatdemand", "kw")
        charges += [DemandRate(price=price, up_to_kw=top, months=months) for _, price, top in tiers]
    ratchet, set_in = None, _numbered(np.array(_twelve(rate, "lookbackmonths", False), bool))
    if (share := rate.get("lookbackpercent")) and _has_amount(flat):
        if not (set_in or rate.get("lookbackrange")) or share > 1:
            raise InputError(
                "lookbackpercent must be a share such as 0.75, with a lookbackrange or "
                "lookbackmonths."
            )
        ratchet = Ratchet(
            share=share, months=rate.get("lookbackrange") or 12, set_in=set_in or None
        )
    elif share:
        raise InputError("this cannot be billed: lookbackpercent without a flatdemandstructure.")
    return {"demand_per_kw_month": tuple(charges), "ratchet": ratchet}


def _fixed(rate: Mapping[str, Any]) -> dict[str, Any]:
    def per_month(key: str, units: str) -> float:
        if (unit := rate.get(units, "$/month").lower()) not in _PER_MONTH:
            raise InputError(f"this cannot be billed: {units} {rate[units]!r}.")
        return float(rate.get(key, 0.0)) * _PER_MONTH[unit]

    fixed = per_month("fixedchargefirstmeter", "fixedchargeunits")
    least = per_month("mincharge", "minchargeunits")
    yearly = rate.get("minchargeunits", "").lower() == "$/year"
    return {
        "fixed_per_month": fixed or float(rate.get("fixedmonthlycharge", 0.0)),
        "minimum_per_month": least * (not yearly) or float(rate.get("minmonthlycharge", 0.0)),
        "minimum_per_year": 12 * least * yearly or float(rate.get("annualmincharge", 0.0)),
    }


def _periods(rate: Mapping[str, Any], kind: str) -> Iterator[tuple[list[Any], Flags]]:
    """The tiers of each period that is ever in force, and its schedule."""
    keys = [f"{kind}{days}schedule" for days in ("weekday", "weekend")]
    for key in keys:
        if [len(month) for month in rate.get(key, ())] != [24] * 12:
            raise InputError(f"{key} must hold 12 months of 24 hours.")
    schedule, structure = (
        np.array([rate[key] for key in keys], dtype=int),
        rate[f"{kind}ratestructure"],
    )
    for period in _used(schedule, structure, " or ".join(keys)):
        yield structure[period], schedule == period


def _used(schedule: Positions, structure: list[Any], key: str) -> list[int]:
    periods: list[int] = np.unique(schedule).tolist()
    if wrong := [
        each for each in periods if each not in range(len(structure)) or not structure[each]
    ]:
        raise InputError(f"{key} names the period {wrong[0]}, which has no price. The first is 0.")
    return periods


def _tiers(
    tiers: list[Any], kind: str, *units: str
) -> Iterator[tuple[Mapping[str, Any], float, float | None]]:
    """Each tier with its price and its top. The last has none."""
    for number, tier in enumerate(tiers, 1):
        if tier.get("unit", units[0]).lower() not in units:
            raise InputError(f"this cannot be billed: {kind} tiers in {tier['unit']!r}.")
        if number < len(tiers) and not tier.get("max"):
            raise InputError(f"a tier of its {kind} prices has no max, but another follows it.")
        if tier.get("rate", 0.0) is None:
            raise InputError(f"a rate of its {kind} prices is null. Give it, or write 0.")
        price = float(tier.get("rate", 0.0)) + float(tier.get("adj") or 0.0)
        yield tier, price, float(tier["max"]) if number < len(tiers) else None


def _twelve(rate: Mapping[str, Any], key: str, default: Any) -> list[Any]:
    if len(values := list(rate.get(key, [default] * 12))) != 12:
        raise InputError(f"{key} must hold 12 months.")
    return values


def _numbered(months: Flags) -> str:
    return ",".join(map(str, np.flatnonzero(months) + 1))
