"""Which columns of a table tell the time, and what they say."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from cec_simulators.errors import InputError
from cec_simulators.inputs.calendar import DAY_S, DAYS
from cec_simulators.inputs.readers.notices import Reading, listed
from cec_simulators.inputs.readers.options import Marks, ReadOptions
from cec_simulators.inputs.readers.tables.cells import Cells
from cec_simulators.inputs.readers.tables.layout import column_kind, words
from cec_simulators.inputs.readers.tables.numbers import NumberReader
from cec_simulators.inputs.readers.time import dates, numbered
from cec_simulators.inputs.readers.time.stamps import Stamps
from cec_simulators.inputs.readers.time.stated_zones import (
    ZONE_WORD,
    hours_of,
    zone_in_cells,
    zone_in_heading,
    zone_in_title,
)

_START = (
    r"\b(start\w*|from|von|ab|van|begin\w*|d[ée]but|inizio|desde|in[ií]cio|fra|från|od|alk\w*)\b"
)
_END = (
    r"\b(end|ende|ending|endtime|enddatum|endzeit|to|until|bis|tot|eind\w*|fine?|fim|hasta|slutt?"
    r"|till?|lopp\w*)\b"
)
_TIMELIKE = (
    r"time|date|datum|zeit|stamp|epoch|unix|tijd|fecha|yyyymmdd|\b(data|ts|dt|start|end|from|to)\b"
)
_STEP = "(hour|period|interval)"
_ENDING = rf"{_STEP}[ -]ending|end of (the |each )?{_STEP}|utc_offset_seconds"
_BEGINNING = rf"{_STEP}[ -]beginning|(start|beginning) of (the |each )?{_STEP}"
_SPAN = r"\s*(?:[-–—/]|to|bis)\s*[0-9]"


def find_stamps(cells: Cells, options: ReadOptions, reading: Reading) -> Stamps:
    """Read one column of stamps, a date beside a time, numbered fields, or count bare values."""
    if len(cells.text) < 2:
        raise InputError("a time series needs at least two rows of values.")
    text = numbered.with_plain_hours(cells.text)
    numbers = NumberReader(cells, reading, options.decimal)
    roles = {name: role for name in text if (role := time_role(text[name]))}
    named = numbered.numbered_fields(text, list(roles))
    if (
        not roles
        and "day_of_year" not in named
        and not ({"month", "day"} <= set(named) and {"hour", "period"} & set(named))
    ):
        serial, by_values = numbered.serial_by_values(text), numbered.fields_by_values(text)
        roles, named = {serial: "serial"} if serial else {}, by_values or named
        if taken := [*roles, *by_values.values()]:
            reading.correct(f"by their values, the times are in {listed(taken)}.")
    stamp, date, clock = (_best(text, roles, role) for role in ("stamp", "date", "clock"))
    order = options.date_order or _order_in_header(stamp or date or "")
    has_days = {"month", "day"} <= set(named) or "day_of_year" in named
    if stamp:
        found = _from_text(text[stamp], None, order, reading)
    elif date and clock:
        found = _from_text(text[clock], text[date], order, reading)
    elif serial := _best(text, roles, "serial"):
        found = _from_serial(numbers.floats(text[serial]))
    elif date or (has_days and (clock or {"hour", "period"} & set(named))):
        fields = {key: numbered.whole(numbers.floats(text[name])) for key, name in named.items()}
        days = _carry_down(text[date]) if date else numbered.joined_dates(fields, options.year)
        if clock:
            found = _from_text(text[clock], days, order, reading)
        else:
            day_s = dates.date_seconds(dates.split_stamps(days)["date"], order, reading)
            hours = named.get("hour") or named.get("period", "")
            found = replace(numbered.from_numbers(day_s, fields), columns=(hours,))
        found = replace(found, dated=bool(date) or "year" in named)
    elif "month" in named and len(text) < DAYS * 24:
        raise InputError(
            "the rows have a month, but no column is headed as their day or hour. Steps of 1 to "
            "60 minutes are needed."
        )
    else:
        found = numbered.counted(text, options.year)
    for name in roles:
        if (first := re.sub(r" \(\d+\)$", "", name)) in found.columns and (
            text[name] != text[first]
        ).any():
            reading.note(
                f"the times in {name!r} differ from those in {first!r}, which were used for "
                "all columns."
            )
    heading = " ".join(found.columns)
    zoned = [name for name in text if re.fullmatch(f"{ZONE_WORD}|utc offset", words(name))][:1]
    if found.offset_s is None and found.zone is None:
        zone = zone_in_heading(heading) or (None if stamp else zone_in_heading(date or ""))
        found = replace(found, zone=zone or zone_in_title(cells.title))
        if zoned and not zone and column_kind(text[zoned[0]]) != "empty":
            found = _with_zones(
                found, text[zoned[0]].replace(r"^(\d)", r"+\1", regex=True), text[zoned[0]]
            )
    return replace(
        found,
        columns=(*roles, *named.values(), *zoned),
        marks=found.marks or _marks_in_header(heading) or _marks_in_title(cells.title),
    )


def time_role(column: pd.Series) -> str | None:
    """Whether a column holds a "date", a "clock" time, both as a "stamp", or a "serial" number."""
    filled = column[column != ""]
    sample = pd.concat([filled.head(12), filled.iloc[12 :: max(1, len(filled) // 31) | 1]])
    kind = column_kind(sample)
    if kind == "number":
        if not re.search(_TIMELIKE, words(str(column.name))):
            return None
        if sample.str.fullmatch(r"\d{9,10}(\.\d+)?|\d{13}|[2-7]\d{4}[.,]\d+").any() and not (
            sample.str.fullmatch(r"(19|20)\d\d[01]\d[0-3]\d[0-2]\d").all()
        ):
            return "serial"
    elif kind != "time":
        return None
    parts = dates.split_stamps(sample)
    has_date = parts["date"].map(dates.readings_of).astype(bool).mean() > 0.5
    clocks = dates.each_distinct(parts["clock"], dates.clock_seconds)
    if has_date:
        return "stamp" if clocks.any() else "date"
    return "clock" if (parts["clock"] != "").mean() > 0.5 else None


def _best(text: pd.DataFrame, roles: dict[str, str], role: str) -> str | None:
    """Of several columns, one that marks the start, and then one that states its zone."""

    def rank(name: str) -> tuple[bool, bool]:
        zoned = "utc" in words(name) or bool(re.search(r"(Z|\+\d\d:?\d\d)$", text[name].iloc[0]))
        zoned = zoned or "gmt" in words(name)
        return _marks_in_header(name) == "end", not zoned

    return min((name for name in roles if roles[name] == role), key=rank, default=None)


def _from_text(
    column: pd.Series, days: pd.Series | None, order: str | None, reading: Reading
) -> Stamps:
    parts = dates.split_stamps(column)
    clock_s = dates.each_distinct(parts["clock"], dates.clock_seconds)
    wrong = np.isnan(clock_s) | (column == "") | ((days is not None) & (parts["clock"] == ""))
    if wrong.any():
        at = int(wrong.argmax())
        raise InputError(
            f"row {column.index[at]}: {column.iloc[at]!r} in column {column.name!r} is not a time. "
            "Correct the row or remove it."
        )
    day_text = parts["date"] if days is None else dates.split_stamps(_carry_down(days))["date"]
    local_s = dates.date_seconds(day_text, order, reading) + clock_s
    rest = parts["rest"]
    marks: Marks | None = "end" if (clock_s == DAY_S).any() and clock_s.all() else None
    # "00:00 - 00:15" is a span, but "00:00-05:00" is an offset if it hardly ever changes.
    head = rest.head(200)
    is_offset = head.str.match(r"-\d\d:?\d\d$").mean() >= 0.5
    is_offset = is_offset and rest.nunique() <= min(2, len(rest) - 1)
    zone = r"^(\(?[A-Za-z]*(?:[-+]\d\d:?\d\d)?\)?)"
    if not is_offset and head.str.match(zone + _SPAN).mean() > 0.5:
        marks, rest = "start", rest.str.replace(f"{zone}{_SPAN}.*", r"\1", regex=True)
        if (rest == "").any():  # ENTSO-E names the zone only where the clock changes
            rest = rest.str.slice(0, 0)
    return _with_zones(Stamps(local_s, (str(column.name),), marks=marks), rest, column)


def _with_zones(stamps: Stamps, zones: pd.Series, column: pd.Series) -> Stamps:
    """The stamps with each row's offset, or with the one name that all rows give."""
    distinct = zones.unique()
    if len(distinct) == 1 and not re.search(r"[-+]\d", distinct[0]):
        name = distinct[0]
        is_clear = hours_of(words(name)) is not None and words(name) not in ("cst", "ast")
        if not is_clear:
            return replace(stamps, zone=zone_in_cells(name) or stamps.zone)
    offset_s = dates.each_distinct(zones, dates.offset_seconds)
    if (unknown := np.isnan(offset_s)).all():
        return replace(
            stamps, zone=next(filter(None, map(zone_in_cells, distinct[:3])), stamps.zone)
        )
    if unknown.any():
        at = int(unknown.argmax())
        raise InputError(
            f"row {column.index[at]}: {column.iloc[at]!r} states no offset from UTC, as other "
            "rows do. Write all times the same way."
        )
    return replace(stamps, offset_s=offset_s, zone=None)


def _carry_down(days: pd.Series) -> pd.Series:
    """Spreadsheets often give the date only in each day's first row."""
    return days.mask(days == "").ffill().fillna("")


def _from_serial(values: pd.Series) -> Stamps:
    """Seconds or milliseconds since 1970 UTC, or a spreadsheet's count of days."""
    size = values.median()
    if (wrong := ~values.between(size / 2, size * 2)).any():
        raise InputError(f"row {wrong.idxmax()}: column {values.name!r} lacks a valid time.")
    if size < 1e5:
        minutes = ((values.to_numpy() - dates.SPREADSHEET_DAYS_TO_1970) * 1440).round()
        return Stamps(60 * minutes, (str(values.name),))
    seconds = (values.to_numpy() / (1000 if size > 1e11 else 1)).round()
    return Stamps(seconds, (str(values.name),), np.zeros(len(values)))


def _marks_in_header(name: str) -> Marks | None:
    if re.search(_START, words(name)):
        return "start"
    return "end" if re.search(_END, words(name)) else None


def _order_in_header(name: str) -> str | None:
    """From a heading such as "Date (MM/DD/YYYY)" or "TT.MM.JJJJ"."""
    if re.search(r"\b(dd|tt)\W?mm", name.lower()):
        return "dmy"
    return "mdy" if re.search(r"(?<!y\W)\bmm\W?dd", name.lower()) else None


def _marks_in_title(title: str) -> Marks | None:
    """Open-Meteo, known by its `utc_offset_seconds`, gives the radiation of the hour before."""
    is_end, is_start = (re.search(each, title, re.IGNORECASE) for each in (_ENDING, _BEGINNING))
    return "end" if is_end and not is_start else None
