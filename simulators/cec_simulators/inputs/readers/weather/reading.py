"""Weather files, checked and put in step with the sun."""

import os
from dataclasses import replace
from pathlib import Path
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd

from cec_simulators.arrays import Floats
from cec_simulators.errors import InputError
from cec_simulators.inputs.calendar import DAYS, fixed_zone, standard_offset_h, step_hours
from cec_simulators.inputs.readers import gaps
from cec_simulators.inputs.readers.notices import Reading
from cec_simulators.inputs.readers.options import (
    DateOrder,
    DecimalMark,
    Filling,
    Marks,
    ReadOptions,
)
from cec_simulators.inputs.readers.tables.cells import Cells, find_cells
from cec_simulators.inputs.readers.tables.grids import is_text, open_grid
from cec_simulators.inputs.readers.tables.text import decode, read_bytes, unify_line_ends
from cec_simulators.inputs.readers.time.timeline import Timeline, find_step
from cec_simulators.inputs.readers.weather import checks, formats
from cec_simulators.inputs.readers.weather.formats import RawWeather
from cec_simulators.inputs.readers.weather.table import from_table, require_place
from cec_simulators.inputs.weather import Weather
from cec_simulators.inputs.zones import parse_zone, zone_near

_MAX_FILLED_DAYS = 62  # beyond this, repeated days would stand for another season
_HALF_STEP_S = 1800  # up to half an hour is a matter of labelling, not of zones


def read_weather(
    path: str | os.PathLike[str],
    *,
    latitude: float | None = None,
    longitude: float | None = None,
    stamps: Marks | None = None,
    timezone: str | None = None,
    date_order: DateOrder | None = None,
    decimal: DecimalMark | None = None,
    fill_gaps: Filling | None = None,
    year: int | None = None,
) -> Weather:
    """Read EPW, PVGIS (CSV or JSON), TMY3, a DWD test reference year or a plain table.

    The timing is checked against the sun and corrected, and missing components of radiation are
    derived.

    Parameters
    ----------
    path
        The file, as it was downloaded.
    latitude, longitude
        Degrees north and east, where the file does not say.
    stamps
        Whether a time marks the "start" or the "end" of its step.
    timezone
        The clock of a file that states none, such as "Europe/Rome" or "UTC+1".
    date_order
        "dmy", "mdy" or "ymd", where the file leaves it open.
    decimal
        "." or ",", where the file leaves it open.
    fill_gaps
        With any choice, long gaps repeat the nearest days. Without one they are refused.
    year
        Take this one year from a longer file.

    Returns
    -------
    Weather
        The place and its weather. Corrections are issued as warnings and kept in `notices`.
    """
    options = ReadOptions.among(locals())
    return load_weather(options, Reading(Path(path)), whole_year=year is not None)


def load_weather(options: ReadOptions, reading: Reading, *, whole_year: bool) -> Weather:
    """The file's own period, or the year that a study uses."""
    with reading.naming_the_file():
        found = open_weather(reading)
        raw = from_table(found, options, reading) if isinstance(found, Cells) else found
        measured, lag_s = measure_weather(raw, options, reading)
        weather = complete_weather(measured, lag_s, raw.typical, options, reading, whole_year)
    reading.announce()
    return weather


def open_weather(reading: Reading) -> RawWeather | Cells:
    """The weather in a known format, or else the file's table."""
    content = read_bytes(reading.path)
    if is_text(content):
        text = unify_line_ends(decode(content, reading.path)[0])
        if raw := formats.from_text(text):
            return raw
    raw, grid = formats.from_grid(open_grid(content, reading))
    return raw or find_cells(grid, reading)


def measure_weather(
    raw: RawWeather, options: ReadOptions, reading: Reading
) -> tuple[Weather, float]:
    """Checked values on even steps, NaN in gaps; and how much later the radiation really fell."""
    place = require_place(raw.latitude, raw.longitude, options, reading)
    order = np.argsort(raw.starts[raw.starts.notna()], kind="stable")
    starts, table = raw.starts[raw.starts.notna()][order], raw.table[raw.starts.notna()].iloc[order]
    if len(table) < 2:
        raise InputError("the file holds fewer than two rows of weather.")
    table = checks.possible_values(table, options, reading)
    starts_s, rows = starts.as_unit("s").asi8.astype(float), table.index.to_numpy()
    step_s = find_step(starts_s, rows)
    middles_s = starts_s + step_s / 2 + raw.radiation_lag_s
    light = checks.brightness(table).to_numpy()
    found_s = checks.lag_behind_sun_s(light, middles_s, place[1])
    table = checks.dark_at_night(table, middles_s + found_s, place, options, reading)
    if raw.radiation_lag_s:
        reading.note(
            f"radiation moved {_in_words(raw.radiation_lag_s)}, by the stated time offset."
        )

    line = Timeline(starts_s, rows, starts.tz, step_s, int(starts_s[0] % step_s), marks_end=False)
    data = _on_grid(table, line, reading)
    named = parse_zone(options.timezone) if options.timezone else None
    zone = named.key if isinstance(named, ZoneInfo) and "/" in named.key else None
    zone = zone or zone_near(*place, raw.stated_offset_h)
    weather = Weather(*place, data, raw.altitude_m, reading.path.stem, zone)
    return weather, raw.radiation_lag_s + _explain_lag(found_s, reading)


def _on_grid(table: pd.DataFrame, line: Timeline, reading: Reading) -> pd.DataFrame:
    every_row = np.arange(len(table))

    def gridded(values: Floats) -> pd.Series:
        return line.on_grid(line.ordered(every_row, values, reading))

    index = gridded(np.zeros(len(table))).index
    return pd.DataFrame({name: gridded(table[name].to_numpy()).reindex(index) for name in table})


def _whole_hours_s(lag_s: float) -> float:
    return float(3600 * np.sign(lag_s) * np.ceil(max(abs(lag_s) - _HALF_STEP_S, 0) / 3600))


def _explain_lag(lag_s: float, reading: Reading) -> float:
    hours_s = _whole_hours_s(lag_s)
    if hours_s:
        reading.note(
            "the file's time zone does not fit the sun at its longitude: all values were moved "
            f"{_in_words(hours_s)}."
        )
    if lag_s != hours_s:
        reading.note(f"radiation moved {_in_words(lag_s - hours_s)}, to centre on solar noon.")
    return lag_s


def _in_words(shift_s: float) -> str:
    size = f"{abs(shift_s) / 3600:g} h" if shift_s % 3600 == 0 else f"{abs(shift_s) / 60:.0f} min"
    return f"{size} {'later' if shift_s > 0 else 'earlier'}"


def complete_weather(
    measured: Weather,
    lag_s: float,
    typical: bool,
    options: ReadOptions,
    reading: Reading,
    whole_year: bool,
) -> Weather:
    """The weather without gaps, with every quantity, in the standard time of its place."""
    data = measured.data
    if whole_year:
        data = gaps.select_year(data, None if typical else options.year, reading)
    missing_days = data.isna().sum().max() * step_hours(data.index) / 24
    if missing_days > _MAX_FILLED_DAYS:
        raise InputError(
            f"{missing_days:.0f} days of weather are missing, and at most {_MAX_FILLED_DAYS} can "
            "be filled. Use a whole year, such as a typical year from PVGIS."
        )
    data = data.apply(gaps.fill, args=(options.fill_gaps, reading), repeat_days=(1,))
    hours_s = _whole_hours_s(lag_s)
    standard = fixed_zone(standard_offset_h(ZoneInfo(measured.timezone)))
    data = data.set_axis(data.index.tz_convert(standard) + pd.Timedelta(seconds=hours_s))
    place = measured.latitude, measured.longitude
    data = checks.with_all_quantities(data, lag_s - hours_s, place, reading)
    weather = replace(measured, data=data, notices=tuple(reading.notices))
    minutes = 60 * step_hours(data.index)
    if typical and len(data) * minutes == DAYS * 1440:
        return weather.model_year(round(minutes))  # a ring, so it may as well start at New Year
    return weather
