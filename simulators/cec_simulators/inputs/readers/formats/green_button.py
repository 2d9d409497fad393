"""Green Button XML (NAESB ESPI), the meter data that North American utilities hand out."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from xml.etree.ElementTree import Element

from cec_simulators.errors import InputError
from cec_simulators.inputs.readers.formats.source import Source, long_table, within_hours
from cec_simulators.inputs.readers.notices import Reading
from cec_simulators.inputs.readers.tables.cells import Cells
from cec_simulators.inputs.readers.tables.layout import Row

_UNITS = {"38": "W", "72": "Wh", "31": "joules", "132": "Btu", "169": "therm", "42": "m3"}
_UNITS |= {"119": "ft3", "61": "VA", "63": "var", "71": "VAh", "73": "varh", "128": "gallons"}
_UNITS |= {"134": "litres"}
_DIRECTIONS = {"1": "import", "19": "export", "4": "net", "20": "total"}
_SERVICES = {"0": "electricity", "1": "gas", "2": "water", "4": "heat"}
_COMMODITIES = {"1": "electricity", "2": "electricity", "7": "gas", "8": "propane", "9": "water"}
_COMMODITIES |= {"10": "steam", "12": "heat", "13": "cooling"}
# Bulk quantity, continuous cumulative, cumulative and summation count up; delta data does not.
_COUNTS_UP = {"1": True, "2": True, "3": True, "9": True, "4": False}
_QUALITIES = {"7": "edited", "8": "estimated", "9": "estimated", "10": "questionable"}
_QUALITIES |= {"12": "forecast"}


@dataclass(eq=False)
class _MeterReading:
    """One channel of a meter."""

    addresses: list[str]
    service: str
    kind: Element | None = None  # its ReadingType
    blocks: list[Element] = field(default_factory=list)

    def stated(self, name: str) -> str:
        """A field of its ReadingType."""
        if self.kind is None:
            raise InputError("the Green Button file does not say which unit its readings are in.")
        return _text(self.kind, name)

    @property
    def direction(self) -> str:
        """Import, unless another flow is stated."""
        return _DIRECTIONS.get(self.stated("flowDirection"), "import")


def read(source: Source) -> Cells | None:
    """A register for each MeterReading, in the unit and manner of its own ReadingType."""
    if (feed := source.xml("naesb.org/espi|<IntervalBlock")) is None:
        return None
    series: dict[tuple[_MeterReading, int], list[tuple[str, Element]]] = {}
    for meter in _meter_readings(list(feed.iter("entry")) or [feed]):
        for block in meter.blocks:
            for start, seconds, value in _timed_readings(block, meter, source.reading):
                series.setdefault((meter, seconds), []).append((start, value))
    # Utilities often add daily or monthly sums of the same readings.
    kept = within_hours({key: (_name(key[0], []), key[1] / 3600) for key in series}, source.reading)
    meters = list(dict.fromkeys(meter for meter, _ in kept))
    names = {meter: _name(meter, meters) for meter in meters}
    records = [_record(*value, key[0], names[key[0]]) for key in kept for value in series[key]]
    behaviours = {names[meter]: meter.stated("accumulationBehaviour") for meter in meters}
    counts_up = {name: _COUNTS_UP[code] for name, code in behaviours.items() if code in _COUNTS_UP}
    return replace(long_table("Green Button XML", records), cumulative=counts_up)


def _meter_readings(entries: list[Element]) -> list[_MeterReading]:
    """Entries belong together by their links or, where those lead nowhere, by their order."""
    types = [(entry, kind) for entry in entries for kind in entry.iter("ReadingType")]
    services = {
        address: _SERVICES.get(_text(point, "ServiceCategory/kind"), "")
        for entry in entries
        for point in entry.iter("UsagePoint")
        for address in _links(entry, "self")
    }
    meters: list[_MeterReading] = []
    blocks: list[tuple[Element, Element, int]] = []
    service = ""
    for entry in entries:
        for element in entry.iter():
            if element.tag == "UsagePoint":
                service = _SERVICES.get(_text(element, "ServiceCategory/kind"), "")
            elif element.tag == "MeterReading":
                own, related = _links(entry, "self"), _links(entry, "related")
                linked = [k for other, k in types if _leads(related, _links(other, "self"), True)]
                above = [name for address, name in services.items() if _leads(own, [address])]
                below = [link for link in related if "ReadingType" not in link]
                kind = linked[0] if len(linked) == 1 else None
                meters.append(_MeterReading(own + below, (above or [service])[0], kind))
            elif element.find("IntervalReading") is not None:
                blocks.append((entry, element, len(meters)))
    if not meters or (len(types) == 1 and not any(meter.addresses for meter in meters)):
        meters = [_MeterReading([], service)]
    for at, meter in enumerate(meters):
        if meter.kind is None and len(types) in (1, len(meters)):
            meter.kind = types[at % len(types)][1]
    owners: dict[Element, list[_MeterReading]] = {}
    for entry, block, meters_before in blocks:
        if entry not in owners:
            links = _links(entry, "up", "self")
            owners[entry] = [meter for meter in meters if _leads(links, meter.addresses)]
        linked_to = owners[entry] if len(owners[entry]) == 1 else []
        (linked_to or [meters[: max(1, meters_before)][-1]])[0].blocks.append(block)
    return meters


def _timed_readings(
    block: Element, meter: _MeterReading, reading: Reading
) -> Iterator[tuple[str, int, Element]]:
    """Each reading's start and seconds. Without its own, it follows the one before it."""

    def seconds(text: str) -> int:
        return int(text) if text.isdecimal() and len(text) < 12 else 0

    values = block.findall("IntervalReading")
    usual_s = seconds(meter.stated("intervalLength"))
    next_s = seconds(_text(block, "interval/start"))
    for value in values:
        start = _text(value, "timePeriod/start")
        length_s = seconds(_text(value, "timePeriod/duration")) or usual_s
        if not start:
            length_s = length_s or seconds(_text(block, "interval/duration")) // len(values)
            if not (next_s and length_s):
                raise InputError("neither the readings nor their block say when they were taken.")
            reading.correct("readings without a time start with their block.", quietly=True)
            start = str(next_s)
        next_s = seconds(start) and seconds(start) + length_s
        yield start, length_s, value


def _links(entry: Element, *relations: str) -> list[str]:
    found = (link.get("href", "") for link in entry.findall("link") if link.get("rel") in relations)
    return [f"/{address.strip('/')}/" for address in found if address.strip("/")]


def _leads(links: list[str], addresses: list[str], exactly: bool = False) -> bool:
    """Whether a link leads to one of the addresses, or below it. Either may be relative."""
    return any(
        link.endswith(address) or address.endswith(link) or (address in link and not exactly)
        for link in links
        for address in addresses
    )


def _text(element: Element, name: str) -> str:
    return element.findtext(name, "").strip()


def _name(meter: _MeterReading, meters: list[_MeterReading]) -> str:
    """Such as "gas import", with a letter where several meters share a direction."""
    commodity = _COMMODITIES.get(meter.stated("commodity"), meter.service)
    commodity = commodity or {"169": "gas"}.get(meter.stated("uom"), "")  # in therms
    name = f"{commodity} {meter.direction}".strip()
    alike = [other for other in meters if other.direction == meter.direction]
    if len(alike) < 2:
        return name
    at = alike.index(meter)
    return f"{name} of meter {chr(ord('A') + at) if at < 26 else at + 1}"


def _record(start: str, reading: Element, meter: _MeterReading, name: str) -> Row:
    value, power = _text(reading, "value"), meter.stated("powerOfTenMultiplier") or "0"
    unit = _UNITS.get(code := meter.stated("uom"), f"uom={code}")
    quality = _QUALITIES.get(_text(reading, "ReadingQuality/quality"), "")
    number = f"{value}e{power}" if value else ""
    return [start, name, number, unit, quality]
