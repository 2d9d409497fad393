"""Dates and times of day in their many spellings.

A year of readings has few distinct dates and times, so each is parsed once, in plain Python.
"""

import datetime as dt
import re
import unicodedata
from collections.abc import Callable

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from cec_simulators.arrays import Floats, Positions
from cec_simulators.errors import InputError
from cec_simulators.inputs.calendar import DAY_S
from cec_simulators.inputs.readers.notices import Reading
from cec_simulators.inputs.readers.time.stated_zones import hours_of

_CLOCK = r"\d{1,2}:\d\d(?::\d\d(?:[.,]\d+)?)?(?:\s*[aApP]\.?[mM]\.?)?"
_STAMP = rf"^(?:(?P<date>[^:]*?)[T\s,_]+)??(?P<clock>{_CLOCK})\s*(?P<rest>.*)$"
_RESPELLINGS = [
    (re.compile(pattern), replacement)
    for pattern, replacement in (
        (r"^(\d{4}-?\d\d-?\d\d)[T:\s_]?(\d\d):?(\d\d)(?:\d\d)?(Z|[-+]\d{4})?$", r"\1 \2:\3\4"),
        (r"^(\d{8})[T:\s_]?(\d\d)$", r"\1 \2:00"),
        (r"^(.*\d,?\s+)(\d{1,2})[.h](\d\d)(?:\.\d\d)?$", r"\1\2:\3"),
        (r"^(\d{1,2})h(\d\d)$", r"\1:\2"),
        (r"^(\d{1,2})h(\d\d)\s*-\s*(\d{1,2})h(\d\d)$", r"\1:\2 - \3:\4"),
        (r"(^|\s)(\d{1,2})[AB]:(\d\d)", r"\1\2:\3"),
        (r"^([-./\d]{6,}),?\s+(?:[Kk]l\. ?)?(\d\d?)\s*[-–]\s*(\d\d?)$", r"\1 \2:00 - \3:00"),
        (r"(^|\s)(\d{1,2})\s*([aApP][mM])$", r"\1\2:00 \3"),
        (r"^(\d+[-./]\d+[-./]\d+)[T\s](\d{1,2})h?$", r"\1 \2:00"),
    )
]
# How the months begin in English, German, Dutch, French, Italian, Spanish, Portuguese and
# the Scandinavian languages.
_MONTHS = (
    "jan|gen|ene", "feb|fev", "mar|mrz|maa|mrt|maer", "apr|avr|abr", "may|mai|mei|mag|maj",
    "jun|juin|giu", "jul|juil|lug", "aug|aou|ago", "sep|set", "oct|okt|ott|out", "nov",
    "dec|dez|dic|des",
)  # fmt: skip
_ORDERS = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}
SPREADSHEET_DAYS_TO_1970 = 25_569
_EPOCH = dt.date(1970, 1, 1)


def split_stamps(text: pd.Series) -> pd.DataFrame:
    """Each cell's `date`, `clock` and the `rest` after it, as text that may be empty."""
    parts = _extract(text)
    if (odd := parts["clock"].isna()).any():
        codes, distinct = text[odd].factorize()
        respelled = pd.Series([_respell(cell) for cell in distinct], dtype="str").take(codes)
        again = _extract(respelled)
        again["date"] = again["date"].fillna(respelled)
        for name in parts:
            parts.loc[odd, name] = again[name].array
    return parts.fillna("")


def _respell(cell: str) -> str:
    """Times of day that were written without a colon."""
    for pattern, replacement in _RESPELLINGS:
        if pattern.search(cell):
            return pattern.sub(replacement, cell)
    return cell


def _extract(text: pd.Series) -> pd.DataFrame:
    found = pc.extract_regex(pa.array(text), _STAMP)
    names = ("date", "clock", "rest")
    columns = {name: pd.array(pc.struct_field(found, name), dtype="str") for name in names}
    return pd.DataFrame(columns, index=text.index)


def each_distinct(text: pd.Series, parse: Callable[[str], float | None]) -> Floats:
    """`parse` of every cell, NaN where it gives None."""
    codes, distinct = text.factorize()
    return np.array([parse(cell) for cell in distinct], dtype=float)[codes]


def clock_seconds(cell: str) -> float | None:
    """Seconds since midnight, up to 24:00."""
    found = re.match(r"(\d+):(\d\d)(?::(\d\d(?:[.,]\d+)?))?\s*([ap])?", cell.lower())
    if found is None:
        return None if cell else 0.0
    hour, minute, second = int(found[1]), int(found[2]), float((found[3] or "0").replace(",", "."))
    if found[4]:
        hour = hour % 12 + 12 * (found[4] == "p")
    seconds = 3600 * hour + 60 * minute + round(second)
    return seconds if minute < 60 and second < 61 and seconds <= DAY_S else None


def offset_seconds(rest: str) -> float | None:
    """The offset from UTC that the text after a time states."""
    found = re.fullmatch(r"\(?([a-z]*)\s?(?:([-+])(\d\d?):?(\d\d)?)?\)?(\s?[\[(].*)?", rest.lower())
    if found and found[2]:
        return (-60 if found[2] == "-" else 60) * (60 * int(found[3]) + int(found[4] or 0))
    hours = hours_of(found[1]) if found else None
    return None if hours is None else 3600 * hours


def readings_of(cell: str) -> dict[str, int]:
    """Days since 1970 under each order of day, month and year that makes the cell a date."""
    plain = (
        unicodedata.normalize("NFKD", re.sub("[年月]", "-", cell.lower()))
        .encode("ascii", "ignore")
        .decode()
    )
    if re.fullmatch(r"[3-6]\d{4}", plain):
        return dict.fromkeys(_ORDERS, int(plain) - SPREADSHEET_DAYS_TO_1970)
    if compact := re.fullmatch(r"((?:19|20)\d\d)(\d\d)(\d\d)", plain):
        plain = "-".join(compact.groups())
    numbers = re.findall(r"\d+", plain)
    words = re.findall(r"[a-z]+", plain)
    months = [n for word in words for n, start in enumerate(_MONTHS, 1) if re.match(start, word)]
    if len(numbers) == 2 and months:
        day, year = numbers[::-1] if len(numbers[0]) == 4 else numbers
        spellings = dict.fromkeys(_ORDERS, (year, str(months[-1]), day))
    elif len(numbers) == 3 and len(numbers[0]) == 4:
        spellings = dict.fromkeys(_ORDERS, (numbers[0], numbers[1], numbers[2]))
    elif len(numbers) == 3:
        a, b, c = numbers
        spellings = {"dmy": (c, b, a), "mdy": (c, a, b), "ymd": (a, b, c)}
    else:
        return {}
    days = {order: _days(*spelling) for order, spelling in spellings.items()}
    return {order: day for order, day in days.items() if day is not None}


def _days(year: str, month: str, day: str) -> int | None:
    if len(year) not in (2, 4) or len(month) > 2 or len(day) > 2:
        return None
    full_year = int(year) + (0 if len(year) == 4 else 1900 if int(year) >= 70 else 2000)
    try:
        date = dt.date(full_year, int(month), int(day))
    except ValueError:
        return None
    return (date - _EPOCH).days if 1900 <= full_year <= 2200 else None


def date_seconds(text: pd.Series, order: str | None, reading: Reading) -> Floats:
    """Seconds from 1970 to each date's midnight, under the one order that fits them all."""
    codes, distinct = text.factorize()
    readings = [readings_of(cell) for cell in distinct]
    days = {name: np.array([r.get(name, np.nan) for r in readings], float) for name in _ORDERS}
    fitting = {name: values for name, values in days.items() if not np.isnan(values).any()}
    if not fitting:
        best = min(days.values(), key=lambda values: np.isnan(values[codes]).sum())
        at = int(np.isnan(best[codes]).argmax())
        raise InputError(
            f"row {text.index[at]}: {text.iloc[at]!r} is not a date like the others in its "
            "column. Correct the row or remove it."
        )
    if order not in fitting:
        order = _settle_order(fitting, text, codes, reading)
    return fitting[order][codes] * DAY_S


def _settle_order(
    fitting: dict[str, Floats], text: pd.Series, codes: Positions, reading: Reading
) -> str:
    first = next(iter(fitting))
    differs = np.ptp(list(fitting.values()), axis=0) > 0
    if not differs.any():
        return first
    at = int(differs[codes].argmax())
    option = reading.option("date_order")
    runs = {name: int((np.diff(np.unique(days)) == 1).sum()) for name, days in fitting.items()}
    best, second = sorted(runs, key=lambda name: -runs[name])[:2]
    if runs[best] > 2 * runs[second]:
        reading.note(
            f"dates like {text.iloc[at]!r} were read {_ORDERS[best]}, since only then do the days "
            f"follow each other. Set {option} to confirm or change this."
        )
        return best
    choices = " or ".join(f"{name!r} ({_ORDERS[name]})" for name in fitting)
    raise InputError(
        f"row {text.index[at]}: the order of day and month in {text.iloc[at]!r} is ambiguous. "
        f"Set {option} to {choices}."
    )
