"""Green Button XML (NAESB ESPI), the meter data that North American utilities hand out."""

from xml.etree.ElementTree import Element

from cec_simulators.errors import InputError
from cec_simulators.inputs.readers.formats.source import Source, long_table
from cec_simulators.inputs.readers.tables.cells import Cells
from cec_simulators.inputs.readers.tables.layout import Row

_UNITS = {
    "38": "W",
    "72": "Wh",
    "31": "joules",
    "132": "Btu",
    "169": "therm",
    "42": "m3",
    "119": "ft3",
}
_UNITS |= {"61": "VA", "63": "var", "71": "VAh", "73": "varh", "128": "gallons", "134": "litres"}
_DIRECTIONS = {"1": "import", "19": "export", "4": "net", "20": "total"}


def read(source: Source) -> Cells | None:
    """A register for each meter reading, in the unit of its reading type."""
    if (feed := source.xml("naesb.org/espi|<IntervalBlock")) is None:
        return None
    entries = list(feed.iter("entry")) or [feed]
    types = {
        next(iter(_links(entry, "self")), str(at)): found
        for at, entry in enumerate(entries)
        if (found := entry.find(".//ReadingType")) is not None
    }
    # A meter reading links to its reading type, and its blocks lie below its own address.
    owners = {
        address: types[related]
        for entry in entries
        if entry.find(".//MeterReading") is not None
        for related in set(_links(entry, "related")) & set(types)
        for address in _links(entry, "self", "related")
        if address != related
    }
    series: dict[tuple[str, str, Element, str], list[Row]] = {}
    for entry in entries:
        for reading in entry.iter("IntervalReading"):
            meter, kind = _owner(entry, owners, types)
            length = reading.findtext("timePeriod/duration", "").strip()
            direction = _DIRECTIONS.get(_text(kind, "flowDirection"), "import")
            series.setdefault((direction, meter, kind, length), []).append(_record(reading, kind))
    # Utilities often add daily or monthly sums of the same readings.
    within_hours = {key: rows for key, rows in series.items() if _seconds(key[3]) <= 3600}
    meters = list(dict.fromkeys(key[:3] for key in within_hours or series))
    records = []
    for key, rows in (within_hours or series).items():
        alike = [meter for meter in meters if meter[0] == key[0]]
        name = (
            key[0]
            if len(alike) == 1
            else f"{key[0]} of meter {'ABCDEFGHIJ'[alike.index(key[:3]) % 10]}"
        )
        records += [[start, name, value, unit] for start, value, unit in rows]
    return long_table("Green Button XML", records)


def _links(entry: Element, *relations: str) -> list[str]:
    return [link.get("href", "") for link in entry.findall("link") if link.get("rel") in relations]


def _text(element: Element, name: str) -> str:
    return element.findtext(name, "").strip()


def _seconds(text: str) -> int:
    return int(text) if text.isdecimal() and len(text) < 12 else 0


def _owner(
    entry: Element, owners: dict[str, Element], types: dict[str, Element]
) -> tuple[str, Element]:
    """The address of the meter reading that an entry's blocks belong to, and its reading type."""
    links = _links(entry, "up", "self")
    for address, kind in owners.items():
        if any(f"{link}/".startswith(f"{address}/") for link in links):
            return address.removesuffix("/IntervalBlock"), kind
    if len(types) != 1:
        raise InputError("the Green Button file does not say which unit its readings are in.")
    return "", next(iter(types.values()))


def _record(reading: Element, kind: Element) -> Row:
    value, power = _text(reading, "value"), _text(kind, "powerOfTenMultiplier") or "0"
    code = _text(kind, "uom")
    unit = _UNITS.get(code, f"uom={code}")
    return [_text(reading, "timePeriod/start"), f"{value}e{power}" if value else "", unit]
