"""Units of load and of price, as headers and cells spell them."""

import re
import unicodedata
from dataclasses import dataclass

from cec_simulators.errors import InputError


@dataclass(frozen=True)
class Unit:
    """`factor` converts to kW, to kWh if `is_energy`, or to the `currency` per kWh."""

    name: str
    factor: float
    is_energy: bool = False
    currency: str | None = None


LOAD_UNITS = "W, kW, MW, Wh, kWh or MWh"
PRICE_UNITS = "EUR/kWh, ct/kWh or EUR/MWh"
KWH = Unit("kWh", 1.0, is_energy=True)

_PREFIXES = {"": 1e-3, "k": 1.0, "M": 1e3, "G": 1e6}
_CURRENCIES = {
    r"(?:euro?[ _-]?)?(?:ct|cents?|c€?|¢)": ("ct", "EUR", 0.01),
    r"€|euros?|eur": ("EUR", "EUR", 1.0),
    r"\$|usd": ("USD", "USD", 1.0),
    r"£|gbp": ("GBP", "GBP", 1.0),
    r"p|pence": ("p", "GBP", 0.01),
    r"rp\.?": ("Rp", "CHF", 0.01),
    **{code.lower(): (code, code, 1.0) for code in ("CHF", "DKK", "NOK", "SEK", "PLN", "CZK")},
}
_LOAD_UNIT = (
    r"(?:(?<![^\W\d_])([kmg]?)|(k))(wh?|(?<=[mg])j)(?:(?<=[kmgw][wh])(?:el|th))?(?![^\W\d_])"
)
_PER = r"(?:\s?/\s?|[ _](?:per|pro|je)[ _]|{})([km])wh"


def price_unit(text: str) -> Unit | None:
    """The unit of price that a text mentions."""
    for pattern, (name, currency, factor) in _CURRENCIES.items():
        per = _PER.format("[ _]" if name in ("EUR", "ct") else "/")
        if found := re.search(rf"(?<![a-z])(?:{pattern}){per}", text.lower()):
            energy = "kWh" if found[1] == "k" else "MWh"
            return Unit(f"{name}/{energy}", factor / _PREFIXES[energy[0]], currency=currency)
    return None


def load_unit(text: str) -> Unit | None:
    """The unit of power or energy that a text mentions, unless it mentions several."""
    text = re.sub(r"(kilo[ -]?|\bk )(?=w)", "k", unicodedata.normalize("NFKC", text).lower())
    text = re.sub(r"watts?[ _-]?(hours?|stunden?)", "wh", text)
    text = re.sub(r"watts?|wh/h\b", "w", re.sub(r"mega[ -]?(?=w)", "m", text))
    if re.search(r"(/\s?|per[ _])[km]?wh|wh?\s?/\s?m[²2^]", text):
        return None  # a price, an emission factor or radiation
    found = set(re.findall(_LOAD_UNIT, re.sub(r"(?<=\bm) (?=wh?\b)", "", text)))
    units = set()
    for prefix, joined, base in found:
        prefix = (prefix or joined).replace("m", "M").replace("g", "G")
        factor = _PREFIXES[prefix] / (3600 if base == "j" else 1)
        units.add(Unit(prefix + base.capitalize(), factor, is_energy=base != "w"))
    return units.pop() if len(units) == 1 else None


def named_unit(name: str, option: str, *, price: bool) -> Unit:
    """The unit that the user gave."""
    unit = price_unit(name) if price else load_unit(name)
    if unit is None:
        raise InputError(
            f"{option} cannot be {name!r}. Use {PRICE_UNITS if price else LOAD_UNITS}."
        )
    return unit
