"""Prices and loads as XML from the ENTSO-E transparency platform (IEC 62325-451)."""

import datetime as dt
import re
from collections import defaultdict
from dataclasses import dataclass
from itertools import pairwise
from xml.etree.ElementTree import Element

import pandas as pd

from cec_simulators.errors import InputError
from cec_simulators.inputs.readers.formats.source import Source, long_table, within_hours
from cec_simulators.inputs.readers.tables.cells import Cells
from cec_simulators.inputs.readers.tables.layout import Row
from cec_simulators.inputs.readers.tables.text import check_spread

_UNITS = {"MAW": "MW", "MWH": "MWh", "KWT": "kW", "KWH": "kWh"}
_CALENDAR_HOURS = {"D": 24, "W": 168, "M": 730, "Y": 8760}  # before a T, M is a month
_MEANINGS = {
    "contract_marketagreement.type": {"A01": "day-ahead", "A07": "intraday"},
    "auction.type": {"A01": "implicit", "A02": "explicit"},
}
_SAYS_NOTHING = ("mrid", "curvetype")  # about what a series measures
_HOUR = dt.timedelta(hours=1)


@dataclass(eq=False)
class _Period:
    name: str
    stated: dict[str, str]  # the fields of its TimeSeries
    start: dt.datetime
    end: dt.datetime
    step: dt.timedelta
    element: Element


def read(source: Source) -> Cells | None:
    """A register for each area, auction and contract type, and for resolutions that overlap."""
    if (document := source.xml("iec62325.351")) is None:
        return None
    if document.find(".//Period") is None and (reason := document.findtext("Reason/text")):
        raise InputError(f"ENTSO-E sent no values, but this answer: {reason.strip()[:200]!r}")
    points = sum(1 for _ in document.iter("Point"))
    records: list[Row] = []
    try:
        periods = [
            _period(series, element)
            for series in document.iter("TimeSeries")
            for element in series.iter("Period")
        ]
        periods = within_hours({p: (p.name, p.step / _HOUR) for p in periods}, source.reading)
        for name, group in _registers(periods).items():
            finest = min(period.step for period in group)
            for period in group:
                count = (period.end - period.start) // finest
                check_spread(len(records) + count, points, "the document's periods")
                records += _records(period, name, finest)
    except InputError:
        raise
    except (ValueError, ArithmeticError, TypeError) as error:
        raise InputError(f"a period of the ENTSO-E document is unreadable ({error}).") from None
    return long_table("ENTSO-E XML", records)


def _period(series: Element, element: Element) -> _Period:
    fields = (field for child in series if child.tag != "Period" for field in child.iter())
    stated = {field.tag.lower(): (field.text or "").strip() for field in fields if not len(field)}
    name = next((text for tag, text in stated.items() if tag.endswith("domain.mrid")), "")
    if sequence := next((text for tag, text in stated.items() if "sequence" in tag), ""):
        name = f"{name} sequence {sequence}"
    start, end = (
        dt.datetime.fromisoformat(element.findtext(f"timeInterval/{side}", "").strip())
        for side in ("start", "end")
    )
    resolution = element.findtext("resolution", "").strip()
    if long := re.fullmatch(r"P(\d+)([DWMY])", resolution):
        step = int(long[1]) * _CALENDAR_HOURS[long[2]] * _HOUR
    else:
        step = pd.Timedelta(resolution).to_pytimedelta()
    return _Period(name, stated, start, end, step, element)


def _registers(periods: list[_Period]) -> dict[str, list[_Period]]:
    """The periods by a name that holds whatever tells their series apart."""
    by_area: defaultdict[str, list[_Period]] = defaultdict(list)
    for period in periods:
        by_area[period.name].append(period)
    named: defaultdict[str, list[_Period]] = defaultdict(list)
    for name, group in by_area.items():
        tags = dict.fromkeys(tag for p in group for tag in p.stated if tag not in _SAYS_NOTHING)
        # A field that only some days state tells series apart only if they overlap.
        absent = set() if _overlap(group) else {""}
        differing = [t for t in tags if len({p.stated.get(t, "") for p in group} - absent) > 1]
        for period in group:
            codes = ((tag, period.stated.get(tag, "")) for tag in differing)
            named[" ".join([name, *(_in_words(*code) for code in codes if code[1])])].append(period)
    registers: defaultdict[str, list[_Period]] = defaultdict(list)
    for name, group in named.items():
        # A market that changes its resolution on some day is still one series.
        side_by_side = len({period.step for period in group}) > 1 and _overlap(group)
        for period in group:
            minutes = f" PT{period.step / _HOUR * 60:g}M" if side_by_side else ""
            registers[f"{name}{minutes}".strip()].append(period)
    return registers


def _overlap(periods: list[_Period]) -> bool:
    """Whether two periods cover the same time. One that is merely sent twice does not count."""
    distinct = {(p.start, p.end, p.step, str(p.stated | {"mrid": ""})) for p in periods}
    return any(later[0] < earlier[1] for earlier, later in pairwise(sorted(distinct)))


def _in_words(tag: str, code: str) -> str:
    meaning = _MEANINGS.get(tag, {}).get(code)
    if meaning is None and tag.endswith("domain.mrid"):
        meaning = re.sub(r"[_.].*", "", tag)
    return f"{meaning} {code}" if meaning else code


def _records(period: _Period, name: str, finest: dt.timedelta) -> list[Row]:
    """A price or a power in the register's `finest` steps, or energy in its own."""
    stated = period.stated
    measures = sorted(tag for tag in stated if re.search("measure(ment)?_unit", tag))
    unit = _UNITS.get(stated[measures[0]], stated[measures[0]]) if measures else ""
    if currency := stated.get("currency_unit.name"):
        unit = f"{currency}/{unit}"
    given: defaultdict[int, list[str]] = defaultdict(list)
    for point in period.element.iter("Point"):
        amounts = [child for child in point if child.tag.lower().endswith("price.amount")]
        values = [(x.text or "").strip() for x in amounts or point.findall("quantity")]
        given[int(point.findtext("position", ""))] += filter(None, values[:1])
    count = (period.end - period.start) // period.step
    if outside := [position for position in given if not 1 <= position <= count]:
        raise InputError(
            f"the period from {period.start:%Y-%m-%d %H:%M} has {count} steps, but a value at "
            f"position {outside[0]}. Download the document again."
        )
    parts = 1 if unit in ("MWh", "kWh") else period.step // finest
    records, values = [], [""]
    for at in range(count):
        # In a curve of type A03, a value that repeats the last one is left out.
        values = given[at + 1] or (values if stated.get("curvetype") == "A03" else [""])
        starts = (period.start + at * period.step + part * finest for part in range(parts))
        records += [
            [time.isoformat(), name, value, unit, ""] for time in starts for value in values
        ]
    return records
