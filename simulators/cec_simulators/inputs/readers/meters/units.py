"""Units of load and of price, as headers and cells spell them."""

import re
import unicodedata
from dataclasses import dataclass, replace

from cec_simulators.errors import InputError
from cec_simulators.inputs.readers.meters.currencies import is_common, money_ending


@dataclass(frozen=True)
class Unit:
    """`factor` converts to kW, to kWh if `is_energy`, or to a currency's main unit per kWh."""

    name: str
    factor: float
    is_energy: bool = False
    currencies: tuple[str, ...] = ()  # those that a price may be in

    @property
    def currency(self) -> str | None:
        """The ISO code, unless the sign leaves it open."""
        return self.currencies[0] if len(self.currencies) == 1 else None


LOAD_UNITS = "W, kW, MW, Wh, kWh or MWh"
PRICE_UNITS = "EUR/kWh, ct/kWh or EUR/MWh, or the like in another currency"
KWH = Unit("kWh", 1.0, is_energy=True)

_PREFIXES = {"": 1e-3, "k": 1.0, "m": 1e3, "g": 1e6}
_BTU_KWH = 1055.05585262 / 3.6e6
_LOAD_UNITS = {
    **{f"{p}w": Unit(f"{p.upper().replace('K', 'k')}W", f) for p, f in _PREFIXES.items()},
    **{f"{p}wh": Unit(f"{p.upper().replace('K', 'k')}Wh", f, True) for p, f in _PREFIXES.items()},
    **{
        name.lower(): Unit(name, kwh, True)
        for name, kwh in {
            "kJ": 1 / 3600,
            "MJ": 1 / 3.6,
            "GJ": 1e3 / 3.6,
            "kcal": 1.163e-3,
            "Mcal": 1.163,
            "Gcal": 1163.0,
            "Btu": _BTU_KWH,
            "kBtu": 1e3 * _BTU_KWH,
            "therm": 1e5 * _BTU_KWH,
            "MMBtu": 1e6 * _BTU_KWH,
        }.items()
    },
}
_RESPELLINGS = (
    (r"квт\W?(ч\w*|год)", "kwh"),
    (r"мвт\W?(ч\w*|год)", "mwh"),
    (r"квт", "kw"),
    (r"мвт", "mw"),
    (r"(kilo[ -]?|\bk )(?=w)", "k"),
    (r"(mega[ -]?(?=w)|\bm (?=wh?\b))", "m"),
    (r"watts?[ _-]?(hours?|stunden?|uur|heures?)", "wh"),
    (r"watts?", "w"),
    (r"w[ ·⋅.*-]?(h|hrs?)(?![^\W\d_])", "wh"),
    (r"\bjoules?|(?<=[\[(])j(?=[\])])", "0.001 kj"),
    (r"therms|\bthm\b", "therm"),
    (r"btus\b", "btu"),
)
_LOAD_UNIT = re.compile(
    r"(?:(?:^|[\[(]|\bin )\s*(?P<scale>0[.,]0*1|10+) ?)?"
    rf"(?:(?<![^\W\d_])|(?=kw))(?P<unit>{'|'.join(_LOAD_UNITS)})(?:(?<=[kmgw][wh])(?:el?|th))?"
    r"(?![^\W\d_])(?:\s?(?:/|[ _]per[ _])\s?(?P<per>[\d ]*[^\W\d_]+\d?))?"
)
_PER_STEP = r"\d+ ?min\w*|hh|half|interval+|step|period|quarter|qh"
# Whatever else follows a slash, as in "Import kWh / Bezug", is taken for words.
_PER_OTHER = r"[adlmsty]|m\d|min|day|tag|dag|jour|week|month|monat|year|yr|jahr|kg|sq\w*|ft2?|\wwh"
_PER_ENERGY = r"(\s?/\s?|[ _]?(?:per|pro|je|par|por)[ _]?|[ _])([km])wh"


def price_unit(text: str) -> Unit | None:
    """The unit of price that a text mentions."""
    text = re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", unicodedata.normalize("NFKC", text)).lower()
    text = re.sub(r"(k|m)(?:ilo|ega) ?watt[ _-]?(?:hour|stunde)", r"\1wh", text)
    for per in re.finditer(_PER_ENERGY, text):
        money = money_ending(text[max(0, per.start() - 20) : per.start()].rstrip(")]"))
        if money and (per[1] not in " _" or is_common(money)):
            energy = _LOAD_UNITS[f"{per[2]}wh"]
            name = f"{money.name}/{energy.name}"
            return Unit(name, money.factor / energy.factor, currencies=money.codes)
    return None


def load_unit(text: str) -> Unit | None:
    """The unit of power or energy that a text mentions, unless it mentions several."""
    text = unicodedata.normalize("NFKC", text)
    if re.search(r"\bmWh?\b|(?i:wh?\s?[x×*]\s?10|[x×*]\s?10+\s?[km]?w)", text):
        return None  # milli or mega; multiplied already or still to be
    text = text.lower()
    for pattern, replacement in _RESPELLINGS:
        text = re.sub(pattern, replacement, text)
    if re.search(r"(/\s?|per[ _])[km]?wh", text):
        return None  # a price or an emission factor
    units = {_as_unit(found) for found in _LOAD_UNIT.finditer(text)}
    return units.pop() if len(units) == 1 else None


def _as_unit(found: re.Match[str]) -> Unit | None:
    unit, per = _LOAD_UNITS[found["unit"]], (found["per"] or "").strip()
    if found["scale"]:
        unit = _scaled(unit, found["scale"])
    if size := re.fullmatch(r"([km]?)w(?:p|el|dc|ac)?", per):
        return replace(unit, factor=unit.factor / _PREFIXES[size[1]])
    if per in ("h", "hr", "hour") and unit.is_energy:
        name = unit.name.removesuffix("h") if unit.name.endswith("Wh") else f"{unit.name}/h"
        return Unit(name, unit.factor)
    return None if re.fullmatch(_PER_OTHER, per) and not re.fullmatch(_PER_STEP, per) else unit


def _scaled(unit: Unit, number: str) -> Unit:
    scale = float(number.replace(",", "."))
    return replace(unit, name=f"{scale:g} {unit.name}", factor=scale * unit.factor)


def named_unit(name: str, option: str, *, price: bool) -> Unit:
    """The unit that the user gave. A load's may be a multiple, such as "10.5 kWh" for gas."""
    multiple = None if price else re.fullmatch(r"\s*(\d*[.,]?\d+)\s*(\D.*)", name)
    unit = price_unit(name) if price else load_unit(multiple[2] if multiple else name)
    if unit is not None and multiple:
        unit = _scaled(unit, multiple[1])
    if unit is None or not unit.factor:
        raise InputError(
            f"{option} cannot be {name!r}. Use {PRICE_UNITS if price else LOAD_UNITS}."
        )
    return unit
