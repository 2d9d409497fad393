"""EnergyPlus weather files, by the data dictionary in its manual of auxiliary programs.

Only the fields that are used here are checked. The others may hold anything, as may the header's
comments. EnergyPlus itself ignores the year and the global radiation, so writers are careless
with both.
"""

import re

import numpy as np
import pandas as pd

from cec_simulators.errors import InputError
from cec_simulators.inputs.calendar import MODEL_YEAR, fixed_zone
from cec_simulators.inputs.readers.formats.raw_weather import (
    HOUR,
    RawWeather,
    mixes_years,
    quantities,
)
from cec_simulators.inputs.readers.formats.source import Source, as_written
from cec_simulators.inputs.readers.tables.layout import Row

_FIELDS = {"year": 0, "month": 1, "day": 2, "hour": 3, "minute": 4, "temp_air": 6}
_FIELDS |= {"ghi": 13, "dni": 14, "dhi": 15, "wind_speed": 21}
_ALL_FIELDS = 35
_COMMA = r',(?!\d{3}(?:\.\d+)?"(?:,|$))'  # but not that of a quoted "1,234"
_HEADERS = (
    "design conditions", "typical/extreme", "ground temperatures", "holidays/daylight",
    "data periods",
)  # fmt: skip


def read(source: Source) -> RawWeather | None:
    """The weather, in one or several records an hour, in the standard time of the header."""
    if (records := _records(source)) is None:
        return None
    latitude, longitude, offset_h, altitude_m = _location(next(iter(records.values())))
    periods = (number for number, row in records.items() if row[0].lower() == "data periods")
    header_end = next(periods, 0)
    first = next((n for n, row in records.items() if n > header_end and _is_record(row)), None)
    if first is None:
        raise InputError("the EPW file has a header, but no records of weather.")
    fields = _fields({number: row for number, row in records.items() if number >= first})
    starts, typical = _starts(fields)
    return RawWeather(
        "EPW",
        quantities(fields, list(fields.index)),
        starts.tz_localize(fixed_zone(offset_h)),
        latitude,
        longitude,
        altitude_m,
        typical=typical,
        stated_offset_h=offset_h,
        ghi_is_optional=True,
    )


def _records(source: Source) -> dict[int, Row] | None:
    """The rows by their number, as published or as a spreadsheet saved them."""
    if re.match(rf"(?is)\s*location,.*\n({'|'.join(_HEADERS)})", source.opening):
        # The format knows no quoting, so a quotation mark in a comment opens nothing.
        lines = (line.rstrip(", \t") for line in source.text().split("\n"))
        rows = {
            n: re.split(_COMMA, line) if '"' in line else line.split(",")
            for n, line in enumerate(lines, 1)
            if line
        }
        return {n: as_written([x.strip(' \t"') for x in row], ",") for n, row in rows.items()}
    if sum(map(source.has_row, _HEADERS)) < 2 and not source.has_row("data periods"):
        return None
    if not source.has_row("location"):
        raise InputError("the EPW file lacks its first line, LOCATION.")
    return source.records("location")


def _is_record(row: Row) -> bool:
    return len(row) > 4 and row[1][:1].isdecimal() and not row[0][:1].isalpha()


def _location(row: Row) -> tuple[float, float, float, float]:
    """Where a comma in the city's name has moved the numbers, they are the line's last four."""
    is_moved = len(row) > 10 and not re.fullmatch(r"[-+]?\d\d?\.\d*", row[6])
    numbers = pd.to_numeric(pd.Series(row[-4:] if is_moved else [*row, *[""] * 9][6:10]), "coerce")
    latitude, longitude, offset_h, altitude_m = numbers.astype(float)
    if np.isnan([latitude, longitude]).any() or not -12 <= offset_h <= 14:
        raise InputError(
            "the EPW file's LOCATION must end with its latitude, longitude, time zone (-12 to 14) "
            f"and elevation, but it ends with {','.join(row[-4:])!r}."
        )
    return latitude, longitude, offset_h, float(np.nan_to_num(altitude_m))


def _fields(records: dict[int, Row]) -> pd.DataFrame:
    """The text of the fields that are used, by row. Empty fields at a row's end may be left off."""
    last = max(_FIELDS.values())
    usual = np.median([len(row) for row in records.values()])
    for number, row in records.items():
        if len(row) > _ALL_FIELDS or len(row) <= (last if usual > last else _FIELDS["dhi"]):
            raise InputError(f"row {number} has {len(row)} fields, but EPW has {_ALL_FIELDS}.")
    columns = {
        name: [row[at] if at < len(row) else "" for row in records.values()]
        for name, at in _FIELDS.items()
    }
    return pd.DataFrame(columns, index=list(records), dtype="str")


def _starts(fields: pd.DataFrame) -> tuple[pd.DatetimeIndex, bool]:
    """Each record's start, and whether the years mean nothing, as in a typical year."""
    numbers = fields[["year", "month", "day", "hour"]].apply(pd.to_numeric, errors="coerce")
    from_zero = numbers["hour"].min() == 0 and numbers["hour"].max() == 23
    hours = numbers.pop("hour") - (not from_zero)

    def dates(year: int | pd.Series) -> pd.DatetimeIndex:
        return pd.DatetimeIndex(pd.to_datetime(numbers.assign(year=year), errors="coerce"))

    if (wrong := dates(2024).isna() | ~hours.isin(range(24))).any():
        month, day, hour = fields.loc[wrong.idxmax(), ["month", "day", "hour"]]
        raise InputError(
            f"row {wrong.idxmax()}: month {month!r}, day {day!r} and hour {hour!r} are no time. "
            "EPW counts hours from 1 to 24."
        )
    # The minute is 0 or 60 in hourly files, and often so in others, so records are counted.
    hour_number = (dates(2024).day_of_year * 24 + hours).diff().ne(0).cumsum()
    of_hour = hours.groupby(hour_number)
    per_hour = int(of_hour.size().median())
    within = pd.TimedeltaIndex((hours + of_hour.cumcount() % per_hour / per_hour) * HOUR).round("s")
    stated = dates(numbers["year"].where(numbers["year"].between(1900, 2200))) + within
    leaps = np.abs(np.diff(stated)) > pd.Timedelta(days=300)
    one_year = (dates(2024) + within).is_unique
    typical = stated.isna().any() or (bool(leaps.any()) and one_year) or mixes_years(stated)
    return (dates(MODEL_YEAR) + within if typical else stated), bool(typical)
