"""Which columns of a table tell the time, and what they say."""

import re
from calendar import isleap
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from cec_simulators.arrays import Floats
from cec_simulators.errors import InputError
from cec_simulators.inputs.calendar import DAY_S, DAYS, MODEL_YEAR
from cec_simulators.inputs.readers.notices import Reading
from cec_simulators.inputs.readers.options import Marks, ReadOptions
from cec_simulators.inputs.readers.tables.cells import Cells
from cec_simulators.inputs.readers.tables.layout import column_kind, words
from cec_simulators.inputs.readers.tables.numbers import NumberReader
from cec_simulators.inputs.readers.time import dates

_START = r"\b(start\w*|from|von|ab|van|begin\w*|d[ée]but|inizio|desde)\b"
_END = r"\b(end|ende|ending|endtime|enddatum|endzeit|to|until|bis|tot|eind\w*|fine?|hasta)\b"
_TIMELIKE = r"time|date|datum|zeit|stamp|epoch|unix|tijd|\b(ts|dt|start|end|from|to)\b"
_FIELDS = {
    "year": "year|yr|yyyy|jahr|jaar|anno|année|año",
    "month": "month|mo|mm|monat|maand|mese|mois|mes",
    "day": "day|dy|dd|tag|dag|giorno|jour|día|dia",
    "hour": "(hour|hr|hh|stunde|uur|ora|heure|hora|time|zeit|(settlement )?period|interval)"
    "( ending| of day| utc)?",
    "minute": "minute|min|minuut|minuto",
}
_LEAP_MODEL_YEAR = 2024  # starts on a Monday too


@dataclass(frozen=True)
class Stamps:
    """The times that a table's rows state, in seconds since 1970 on the table's own clock."""

    local_s: Floats
    columns: tuple[str, ...]  # all that tell the time, so that none is taken for a value
    offset_s: Floats | None = None  # from UTC, where the table states it
    marks: Marks | None = None
    dated: bool = True  # False for bare values, whose weekdays are unknown
    counts_from: Floats | None = None  # each row's midnight, where the day's periods are numbered


def find_stamps(cells: Cells, options: ReadOptions, reading: Reading) -> Stamps:
    """Read one column of stamps, a date beside a time, numbered fields, or count bare values."""
    text = cells.text
    if len(text) < 2:
        raise InputError("a time series needs at least two rows of values.")
    numbers = NumberReader(cells, reading, options.decimal)
    roles = {name: role for name in text if (role := time_role(text[name]))}
    named = {
        field: name
        for field, pattern in _FIELDS.items()
        for name in reversed(text.columns)
        if roles.get(name) is None
        and re.fullmatch(pattern, words(name))
        and column_kind(text[name]) == "number"
    }
    stamp, date, clock = (_best(text, roles, role) for role in ("stamp", "date", "clock"))
    order = options.date_order or _order_in_header(stamp or date or "")
    if stamp:
        found = _from_text(text[stamp], None, order, reading)
    elif date and clock:
        found = _from_text(text[clock], text[date], order, reading)
    elif serial := _best(text, roles, "serial"):
        found = _from_serial(numbers.floats(text[serial]))
    elif date or {"month", "day", "hour"} <= set(named):
        fields = {field: _whole(numbers.floats(text[name])) for field, name in named.items()}
        days = _carry_down(text[date]) if date else _join_fields(fields)
        found = _from_numbers(dates.date_seconds(days, order, reading), fields)
        found = replace(found, dated=bool(date) or "year" in named)
    elif "month" in named and len(text) < DAYS * 24:
        raise InputError("the values are monthly or daily. Steps of 1 to 60 minutes are needed.")
    else:
        found = _counted(text, options.year)
    heading = " ".join(found.columns or [named.get("hour", "")])
    return replace(
        found,
        columns=(*roles, *named.values()),
        marks=found.marks or _marks_in_header(heading),
        offset_s=_offset_in_header(heading, len(text))
        if found.offset_s is None
        else found.offset_s,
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
    # "00:00 - 00:15" is a span, but "00:00-05:00" is an offset if it hardly ever changes.
    if rest.str.match("(-|–|to|bis) *[0-9]").mean() > 0.5 and (
        rest.str.match(r"-\d\d:?\d\d$").mean() < 0.5 or rest.nunique() > min(2, len(rest) - 1)
    ):
        return Stamps(local_s, (str(column.name),), marks="start")
    offset_s = dates.each_distinct(rest, dates.offset_seconds)
    if (unknown := np.isnan(offset_s)).any() and not unknown.all():
        at = int(unknown.argmax())
        raise InputError(
            f"row {column.index[at]}: {column.iloc[at]!r} states no offset from UTC, as other "
            "rows do. Write all times the same way."
        )
    marks: Marks | None = "end" if (clock_s == DAY_S).any() and clock_s.all() else None
    return Stamps(local_s, (str(column.name),), None if unknown.any() else offset_s, marks)


def _carry_down(days: pd.Series) -> pd.Series:
    """Spreadsheets often give the date only in each day's first row."""
    return days.mask(days == "").ffill().fillna("")


def _whole(values: pd.Series) -> pd.Series:
    if (wrong := ~values.between(0, 9999)).any():
        raise InputError(f"row {wrong.idxmax()}: column {values.name!r} lacks a valid number.")
    return values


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


def _join_fields(fields: dict[str, pd.Series]) -> pd.Series:
    has_leap_day = ((fields["month"] == 2) & (fields["day"] == 29)).any()
    default = fields["day"] * 0 + (_LEAP_MODEL_YEAR if has_leap_day else MODEL_YEAR)
    year = fields.get("year", default)
    year = year.mask(year < 100, year + 2000)
    y, m, d = (part.astype(int).astype(str) for part in (year, fields["month"], fields["day"]))
    return y + "-" + m + "-" + d


def _from_numbers(day_s: Floats, fields: dict[str, pd.Series]) -> Stamps:
    """Hours from 0 or 1, with or without minutes, or the numbered periods of each day."""
    if "hour" not in fields:
        raise InputError(
            "the rows have dates but no time of day. Steps of 1 to 60 minutes are needed."
        )
    number = fields["hour"].to_numpy()
    if "minute" in fields and fields["minute"].nunique() > 1:
        hour = number - (number.min() == 1 and number.max() == 24)
        return Stamps(day_s + 3600 * hour + 60 * fields["minute"].to_numpy(), ())
    if (number % 1).any() or (number.min() == 0 and number.max() < 24):
        return Stamps(day_s + (3600 * number).round(), ())
    step_s = next((s for s in (3600, 1800, 900, 600, 300) if number.max() * s <= 90_000), 60)
    elapsed_s = (number - (number.min() > 0)) * step_s
    return Stamps(day_s + elapsed_s, (), marks="start", counts_from=day_s)


def _counted(text: pd.DataFrame, year: int | None) -> Stamps:
    for minutes in (60, 30, 15, 10, 5, 1):
        days, rest = divmod(len(text) * minutes, 1440)
        if days in (DAYS, DAYS + 1) and not rest:
            if year is None or isleap(year) != (days > DAYS):
                year = MODEL_YEAR if days == DAYS else _LEAP_MODEL_YEAR
            start_s = pd.Timestamp(year, 1, 1).timestamp()
            local_s = start_s + 60.0 * minutes * np.arange(len(text))
            return Stamps(local_s, (), marks="start", dated=False)
    raise InputError(
        f"no column holds dates and times, and {len(text):,} bare values are not a whole year "
        f"(8,760 or 35,040). The first row of values is row {text.index[0]}: "
        f"{' | '.join(text.iloc[0])[:80]!r}. Add a column of times such as 2024-01-31 13:45."
    )


def _marks_in_header(name: str) -> Marks | None:
    if re.search(_START, words(name)):
        return "start"
    return "end" if re.search(_END, words(name)) else None


def _order_in_header(name: str) -> str | None:
    """From a heading such as "Date (MM/DD/YYYY)" or "TT.MM.JJJJ"."""
    if re.search(r"\b(dd|tt)\W?mm", name.lower()):
        return "dmy"
    return "mdy" if re.search(r"(?<!y\W)\bmm\W?dd", name.lower()) else None


def _offset_in_header(name: str, rows: int) -> Floats | None:
    found = re.search(r"(?:utc|gmt)(?![a-z])\s?([-+]\d\d?(?::?\d\d)?)?", name.lower())
    return np.full(rows, dates.offset_seconds(f"utc{found[1] or ''}")) if found else None
