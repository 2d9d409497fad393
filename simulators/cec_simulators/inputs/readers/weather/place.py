"""Where a weather table was measured, from its title or its columns."""

import re
from typing import NamedTuple

from cec_simulators.errors import InputError
from cec_simulators.inputs.readers.notices import Reading
from cec_simulators.inputs.readers.options import ReadOptions
from cec_simulators.inputs.readers.tables.cells import Cells
from cec_simulators.inputs.readers.tables.layout import words
from cec_simulators.inputs.readers.tables.title import entries

_LATITUDE = r"lat|latitud[eo]?|latitudine|(?:geo ?)?breite(?:ngrad)?|breedte(?:graad)?"
_LONGITUDE = (
    r"lon|long|lng|longitud[eo]?|longitudine|(?:geo ?)?l(?:ä|ae)nge(?:ngrad)?|lengte(?:graad)?"
)
_ALTITUDE = r"alt|altitud[eo]?|elev|elevation|(?:stations)?h(?:ö|oe)he|hoogte"
_NAME = r"(?:(?:site|station|geogr\w*|location|requested|nördl\w*|östl\w*) )*(?:{})(?: .{{0,40}})?"
_BOTH = rf"\b(?:{_LATITUDE})\W+(?:{_LONGITUDE})\b|\b(?:{_LONGITUDE})\W+(?:{_LATITUDE})\b"
_RUNNING = (
    rf"(?i)\b((?:{_LATITUDE}|{_LONGITUDE}|{_ALTITUDE})\b[ \t]*(?:[\[(][^\])]*[\])])?)"
    r"[ \t:=\"]*(?=(\S.*))"
)
_PAIR = (
    rf"(?i)({_BOTH}|co?ordina\w+|koordinaten|location|position|standort)"
    r"[^\d\n]*?[ \t:=(](?=[NSEW]? ?[-−+]?\d)(.*)"
)
_SIDED = r"()(?<![\w.])(\d+\.\d+ ?°? ?[NS]\W+\d+\.\d+ ?°? ?[EW])\b"
_USUAL_SIGN = (
    r"negativ|\b(e|east|n|north)\b.*positiv|positive? (to the )?(e|east|n|north)\b|\b(e w|n s)\b"
)
_NUMBER = r"\d+(?:[.,]\d+)?"
_ANGLE = (
    rf"(?:(?P<before>[NSEW])\s?)?(?P<sign>[-−+]?)(?P<degrees>{_NUMBER})\s?(?:[°º]|deg(?:rees?)?\b)?"
    rf"(?:[\s:]?(?P<minutes>[0-5]?\d(?:[.,]\d+)?)\s?(?:['′’]|(?=:|\s[NSEW]\b))"
    rf"(?:[\s:]?(?P<seconds>[0-5]?\d(?:[.,]\d+)?)(?!\d|[.,°])\s?(?:\"|''|″|”)?)?)?"
    r"(?(before)|(?:\s?(?P<after>[NSEWO]|[Nn]or(?:th|d)|[Ss](?:outh|üd)|[Ee]ast|[Ww]est|Ost)\b)?)"
)
# TMY3's and SolarAnywhere's first row: number, name, state, zone, latitude, longitude, altitude
_STATION = r"^\d+\t[^\t]*\t[^\t]*\t(-?\d+\.?\d*)" + r"\t(-?\d+\.?\d*)" * 3 + r"(?:\t|$)"


class StatedPlace(NamedTuple):
    """What a file gives, in degrees north and east, metres, and hours ahead of UTC."""

    latitude: float | None
    longitude: float | None
    altitude_m: float = 0.0
    offset_h: float | None = None


def stated_place(cells: Cells) -> StatedPlace:
    """Named coordinates count before a pair, which is often the address that was asked for."""
    title = cells.title
    if station := re.search(_STATION, title.replace(",", "."), re.MULTILINE):
        offset_h, latitude, longitude, altitude_m = map(float, station.groups())
        return StatedPlace(latitude, longitude, altitude_m, offset_h)
    constant = [name for name in cells.text if cells.text[name].head(50).nunique() == 1]
    named = [*entries(title), *((name, cells.text[name].iloc[0]) for name in constant)]
    pairs = [line for line in title.splitlines() if re.search(_BOTH, line, re.IGNORECASE)]
    single = "\n".join(line for line in title.splitlines() if line not in pairs)
    # Of "Lat, Lon: 40, -104", the cell "Lon: 40" is no entry of its own.
    named = [
        (n, v)
        for n, v in named
        if not any(re.search(rf"{re.escape(n)}\s*[:=]\s*{re.escape(v)}", line) for line in pairs)
    ]
    named += re.findall(_RUNNING, single)
    north, east = _coordinate(named, _LATITUDE), _coordinate(named, _LONGITUDE)
    if north is None or east is None:
        north, east = _pair(title) or (north, east)
    return StatedPlace(
        north, east - 360 if east and 180 < east <= 360 else east, _altitude_m(named)
    )


def _coordinate(named: list[tuple[str, str]], pattern: str) -> float | None:
    other = _LONGITUDE if pattern == _LATITUDE else _LATITUDE
    for name, value in named:
        plain = words(name)
        is_named = re.fullmatch(_NAME.format(pattern), plain) and not re.search(
            rf"\b({other}|resolution)\b", plain
        )
        if is_named and (found := re.match(_ANGLE, value)):
            return _degrees(found, plain)
    return None


def _degrees(found: re.Match[str], name: str) -> float | None:
    """Negative to the south and west, whether the value or its name says so."""
    parts = (
        float((found[key] or "0").replace(",", ".")) for key in ("degrees", "minutes", "seconds")
    )
    size = sum(part / 60**place for place, part in enumerate(parts))
    side = (found["before"] or found["after"] or "").upper()
    if side == "O" and not re.search("nge|lengte", name):
        return None  # east in German and Dutch, but west in French, Italian and Spanish
    if side:
        return -size if side[0] in "SW" else size * (-1 if found["sign"] in ("-", "−") else 1)
    turned = re.search(r"\b(w|west\w*|s|south|süd\w*)\b", name) and not re.search(
        _USUAL_SIGN,
        name,
    )
    return -size if turned or found["sign"] in ("-", "−") else size


def _pair(title: str) -> tuple[float | None, float | None] | None:
    """Two numbers after one name: "Lat, Lon: 40.1, -104.9" or "Coordinates: 48.2N 16.4E"."""
    for name, rest in re.findall(_PAIR, title) + re.findall(_SIDED, title):
        rest = re.sub(r"(\.\d+)\s*,", r"\1 ", rest)
        found = list(re.finditer(_ANGLE, rest))[:2]
        if len(found) < 2 or not all(re.search(r"[.,°NSEW]", each[0]) for each in found):
            continue
        first = (found[0]["before"] or found[0]["after"] or " ")[0].upper()
        if first in "EW" or (first == " " and re.match(rf"(?i)(?:{_LONGITUDE})\b", name)):
            found.reverse()
        return _degrees(found[0], ""), _degrees(found[1], "")
    return None


def _altitude_m(named: list[tuple[str, str]]) -> float:
    for name, value in named:
        found = re.match(rf"-?{_NUMBER}", value)
        if found and re.fullmatch(_NAME.format(_ALTITUDE), words(name)):
            in_feet = re.search(r"\b(ft|feet)\b", f"{name} {value[:12]}", re.IGNORECASE)
            return float(found[0].replace(",", ".")) * (0.3048 if in_feet else 1)
    return 0.0


def require_place(
    latitude: float | None, longitude: float | None, options: ReadOptions, reading: Reading
) -> tuple[float, float]:
    """The coordinates that the user gave, or else the file's."""
    latitude = latitude if options.latitude is None else options.latitude
    longitude = longitude if options.longitude is None else options.longitude
    way_out = f"Set {reading.option('latitude')} and {reading.option('longitude')}."
    if latitude is None or longitude is None:
        raise InputError(f"the file does not say where it was measured. {way_out}")
    if not (abs(latitude) <= 90 and abs(longitude) <= 180):
        raise InputError(f"latitude {latitude:g}, longitude {longitude:g} is no place. {way_out}")
    return latitude, longitude
