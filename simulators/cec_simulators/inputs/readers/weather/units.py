"""Units of radiation, temperature and wind, and the height at which wind was measured."""

import re
from typing import NamedTuple

from cec_simulators.inputs.readers.tables.layout import words


class Conversion(NamedTuple):
    """To W/m², °C or m/s. Radiation that `is_sum` comes out in Wh/m² per step."""

    factor: float
    offset: float = 0.0
    is_sum: bool = False


UNITS = {"temp_air": "°C, °F or K", "wind_speed": "m/s, km/h, mph or knots"}
RADIATION_UNITS = "W/m2, Wh/m2, J/cm2 or MJ/m2"

_WATTS = {"w": 1.0, "kw": 1e3, "mw": 1e-3}
_WATT_HOURS = {"wh": 1.0, "kwh": 1e3, "j": 1 / 3600, "kj": 1 / 3.6, "mj": 1e3 / 3.6}
_WATT_HOURS |= {"cal": 4.184 / 3600, "kcal": 4.184 / 3.6, "btu": 0.29307107, "ly": 41_840 / 3600}
_AREAS_M2 = {"m": 1.0, "cm": 1e-4, "ft": 0.09290304}
_HOURS = {"s": 1 / 3600, "min": 1 / 60, "h": 1.0, "day": 24.0}
_SPEEDS = {
    r"m (?:per )?s(?:ec)?(?: 1)?|mps|ms(?: 1)?|met(?:er|re)s? (?:per |pro )?se\w+": 1.0,
    r"km ?[htu](?: 1)?|kp ?h|kmph|(?:km|kilomet(?:er|re)s?) per h": 1 / 3.6,
    r"mp ?h|mi(?:les?)? (?:per )?h(?: 1)?": 0.44704,
    r"kn|kts?|knots?|knoten|knopen|knop|nudos|nodi|n(?:œ|oe)uds": 1852 / 3600,
    r"ft s|fps": 0.3048,
    r"cm s": 0.01,
}
_TEMPERATURES = {
    ("c", "cel[cs]ius|centigrade"): Conversion(1.0),
    ("f", "fahrenheit"): Conversion(1 / 1.8, -32 / 1.8),
    ("k", "kelvin"): Conversion(1.0, -273.15),
}
_RESPELLINGS = (
    (
        r"(?<=temp)([fck])\b|(?:(?<=speed)|(?<=spd)|(?<=wind))(mph|kmh|kph|kts?|knots|ms|mps)\b",
        r" \g<0>",
    ),
    (r"\b(hr|hour|hours)\b", "h"),
    (r"(?<=m2 )(d|tag)\b", "day"),
    (r"\bwatts?\b", "w"),
    (r"\bjoules?\b", "j"),
    (r"\blangleys?\b", "ly"),
    (r"\b(k?w) ?hr?\b(?! ft)", r"\1h"),
    (r"\b(k?wh?|[km]?j)(c?m2)\b", r"\1 \2"),
    (r"\b(c?m|ft) 2\b|\bsq ?(c?m|ft)\b", r"\1\g<2>2"),
    (r"\b(qm|square met(er|re)s?)\b", "m2"),
    (r"\b(per|pro) (?=c?m2|ft2|day)", ""),
    (r"\b(tenths?( of)?|zehntel|1 10)\b", "0.1"),
)
_SCALE = r"(?:(?<![\w.])(0\.0*1) )?"


def plain(text: str) -> str:
    """A heading or legend in words, with each unit in one spelling."""
    text = words(re.sub(r"(?<=\d),(?=\d)", ".", re.sub("[°º˚]|(?=[℃℉])", " deg ", text)))
    for pattern, replacement in _RESPELLINGS:
        text = re.sub(pattern, replacement, text)
    return " ".join(text.split())


def conversion(quantity: str, text: str, *, in_prose: bool = False) -> Conversion | None:
    """The one unit of the quantity that the text states. In prose, single letters do not count."""
    parse = {"temp_air": _temperatures, "wind_speed": _speeds}.get(quantity, _radiations)
    brackets = [] if in_prose else re.findall(r"[\[(]([^\[\]()]*)[\])]", text)
    for part in (*reversed(brackets), text):
        if len(found := parse(plain(part), in_prose)) == 1:
            return found.pop()
    return None


def all_conversions(quantity: str, text: str) -> set[Conversion]:
    """Every unit of the quantity that a title declares; one after a number is not declared."""
    parse = {"temp_air": _temperatures, "wind_speed": _speeds}.get(quantity, _radiations)
    declared = re.sub(r"(?<![\w^.*-])(?!0[.,]0*1\b)-?\d[\d.,]*[ \t]?[^\s\d]\S*", " ", text)
    found = {each for line in declared.splitlines() for each in parse(plain(line), True)}
    for line in re.findall(r"(?im)^.*(?:unit|einheit|temp).*$", text):
        letters = re.findall(r"(?<=[\t:=(\[]) *([CFK]) *(?=$|[\t;)\]])", line)
        found |= {each for letter in letters for each in parse(letter.lower(), False)}
    return found


def _scaled(unit: Conversion, scale: str) -> Conversion:
    return unit._replace(factor=unit.factor * float(scale or 1))


def _temperatures(text: str, in_prose: bool) -> set[Conversion]:
    found = set()
    for (letter, name), unit in _TEMPERATURES.items():
        alone = "" if in_prose else f"|{letter}$"
        degrees = rf"(?:deg(?:rees?)?|grad(?:en)?) ?(?:{letter}|{name})\b"
        pattern = rf"{_SCALE}\b(?:{degrees}|(?:{name})\b{alone})"
        found |= {_scaled(unit, scale) for scale in re.findall(pattern, text)}
    return found


def _speeds(text: str, in_prose: bool) -> set[Conversion]:
    return {
        _scaled(Conversion(factor), scale)
        for pattern, factor in _SPEEDS.items()
        for scale in re.findall(rf"{_SCALE}\b(?:{pattern})\b", text)
    }


def _radiations(text: str, in_prose: bool) -> set[Conversion]:
    bases, times = "|".join([*_WATTS, *_WATT_HOURS]), "|".join(_HOURS)
    pattern = (
        rf"{_SCALE}\b({bases})\b(?: ({times})(?= \w+2))?(?: (c?m|ft)2)?(?: ({times})\b)?( \w+)?"
    )
    found = set()
    for scale, base, early, area, late, more in re.findall(pattern, text):
        time = early or late
        if not area and base != "ly" and (in_prose or (more and not time)):
            continue
        per_m2 = 1 / _AREAS_M2[area or "m"]
        if base in _WATTS:
            unit = Conversion(_WATTS[base] * per_m2)
        else:
            unit = Conversion(_WATT_HOURS[base] * per_m2 / _HOURS.get(time, 1), is_sum=not time)
        found.add(_scaled(unit, scale))
    return found


def height_m(text: str) -> float | None:
    """The height that a heading states: "100m" or "19 ft", but not sensor "2 m/s"."""
    found = re.search(
        r"(?<![\d.])(?<!avg)(\d{1,3}(?:\.\d+)?) ?(m|met(?:er|re)s?|ft|feet)\b(?! (?:s|per)\b)",
        words(text),
    )
    height = float(found[1]) * (0.3048 if found[2][0] == "f" else 1) if found else 0
    return height if height >= 0.5 else None
