"""The default prices that a site needs, in its own currency. They are converted, or refused."""

from collections.abc import Mapping
from typing import Any

from cec_simulators.components.fuels import DIESEL_KWH_PER_L, FUELS, HYDROGEN_KWH_PER_KG
from cec_simulators.errors import InputError, unknown_name
from cec_simulators.parameters import Parameters
from cec_simulators.systems.site.description.tariffs import FuelTerms

_KWH_PER = {
    "price_per_kwh": dict.fromkeys(FUELS, 1.0),
    "price_per_l": dict.fromkeys(("diesel", "oil"), DIESEL_KWH_PER_L),
    "price_per_kg": {"hydrogen": HYDROGEN_KWH_PER_KG},
}


def unstated_prices(priced: Mapping[str, Parameters]) -> dict[tuple[str, str], float]:
    """The defaults in euros that these groups would use, by the group's key and the field."""
    return {
        (key, field): value
        for key, group in priced.items()
        for field in getattr(group, "money", ())
        if field not in group.model_fields_set and (value := getattr(group, field))
    }


def stated_per_kwh(name: str, terms: FuelTerms) -> float | None:
    """The price that the user gave for a fuel, in whichever unit."""
    if name not in FUELS:
        raise unknown_name("fuel", f"fuels.{name}", (f"fuels.{each}" for each in FUELS))
    given = [key for key in _KWH_PER if getattr(terms, key) is not None]
    if len(given) > 1:
        raise InputError(f"fuels.{name} has both {given[0]} and {given[1]}. Keep one.")
    if given and name not in _KWH_PER[given[0]]:
        raise InputError(f"fuels.{name}.{given[0]} does not fit this fuel. Give price_per_kwh.")
    return getattr(terms, given[0]) / _KWH_PER[given[0]][name] if given else None


def converted(
    euros: Mapping[tuple[str, str], float], currency: str, per_eur: float | None
) -> dict[str, Any]:
    """Default prices in `currency`, by dotted key."""
    keys = [".".join(key) for key in euros]
    rate = 1.0 if currency == "EUR" else per_eur
    if rate is None and keys:
        more = f" and {len(keys) - 4} more" if len(keys) > 4 else ""
        raise InputError(
            f"The default prices are in EUR, but the site is in {currency}. Give "
            f"{', '.join(keys[:4])}{more}, or have them converted: under [site], set "
            f"per_eur to the {currency} that one euro costs."
        )
    return {key: (rate or 1.0) * price for key, price in zip(keys, euros.values(), strict=True)}
