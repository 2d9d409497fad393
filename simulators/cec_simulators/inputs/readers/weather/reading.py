"""Weather files, checked and put in step with the sun."""

import os
from dataclasses import replace
from pathlib import Path
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd

from cec_simulators.arrays import Floats
from cec_simulators.errors import InputError
from cec_simulators.inputs.calendar import (
    DAYS,
    fixed_zone,
    non_leap_twin,
    standard_offset_h,
    step_edges_s,
    step_hours,
)
from cec_simulators.inputs.readers import gaps
from cec_simulators.inputs.readers.formats import open_file
from cec_simulators.inputs.readers.formats.raw_weather import RawWeather
from cec_simulators.inputs.readers.notices import Reading
from cec_simulators.inputs.readers.options import (
    DateOrder,
    DecimalMark,
    Filling,
    Forecast,
    Marks,
    ReadOptions,
)
from cec_simulators.inputs.readers.tables.cells import Cells
from cec_simulators.inputs.readers.time.timeline import Timeline, even_steps, find_step
from cec_simulators.inputs.readers.weather import checks, components
from cec_simulators.inputs.readers.weather.clock import local_zone
from cec_simulators.inputs.readers.weather.history import read_history
from cec_simulators.inputs.readers.weather.place import require_place
from cec_simulators.inputs.readers.weather.table import from_table
from cec_simulators.inputs.weather import Weather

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
    columns: dict[str, str] | str | None = None,
    forecast: Forecast | None = None,
) -> Weather:
    """Read EPW, PVGIS, TMY2, TMY3, NSRDB, a DWD test reference year or a plain table.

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
    columns
        For a table whose headings are not understood, the column of `ghi`, `dni`, `dhi`,
        `temp_air` or `wind_speed`, with a unit in square brackets if the file gives none:
        `{"ghi": "Ch1", "wind_speed": "Ch3 [km/h]"}`, or the text "ghi=Ch1, temp_air=Ch2".
    forecast
        For a table of monthly means, a method of `fourier_forecast`. The result is then a
        generated year with the means that are forecast for the year after the table.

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
        raw = forecast_weather(options, reading) or raw_weather(
            open_file(reading), options, reading
        )
        measured, lag_s = measure_weather(raw, options, reading)
        weather = complete_weather(measured, lag_s, raw.typical, options, reading, whole_year)
    reading.announce()
    return weather


def forecast_weather(options: ReadOptions, reading: Reading) -> RawWeather | None:
    """The first year that is forecast from a table of monthly means, if the user asks for it."""
    if options.forecast is None:
        return None
    year = read_history(options, reading).first_year()
    table, starts = year.data.reset_index(drop=True), pd.DatetimeIndex(year.data.index)
    return RawWeather("monthly means", table, starts, year.latitude, year.longitude, typical=True)


def raw_weather(found: RawWeather | Cells, options: ReadOptions, reading: Reading) -> RawWeather:
    """A format's or a table's weather. A leap year without 29 February counts as typical."""
    raw = from_table(found, options, reading) if isinstance(found, Cells) else found
    if options.columns and raw is found:
        reading.note(
            f"{raw.format} has fixed columns, so {reading.option('columns')} was not used."
        )
    starts = raw.starts[raw.starts.notna()]
    date = 100 * starts.month + starts.day
    skips_leap_day = starts.is_leap_year.all() and {228, 301} <= set(date) and 229 not in date
    if not skips_leap_day or starts.year.nunique() > 1:
        return raw
    standard = raw.starts.tz_convert(fixed_zone(standard_offset_h(starts.tz)))
    years = starts[0].year - non_leap_twin(starts[0].year)
    return replace(raw, starts=standard - pd.DateOffset(years=years), typical=True)


def measure_weather(
    raw: RawWeather, options: ReadOptions, reading: Reading
) -> tuple[Weather, float]:
    """Checked values on even steps, NaN in gaps; and how much later the radiation really fell."""
    place = require_place(raw.latitude, raw.longitude, options, reading)
    order = np.argsort(raw.starts[raw.starts.notna()], kind="stable")
    starts, table = raw.starts[raw.starts.notna()][order], raw.table[raw.starts.notna()].iloc[order]
    if len(table) < 2:
        raise InputError("the file holds fewer than two rows of weather.")
    if (undated := raw.starts.isna()).any() and raw.typical:
        first = raw.table.index[undated.argmax()]
        reading.note(f"29 February, from row {first}, was left out of the typical year.")
    starts_s, rows = starts.as_unit("s").asi8.astype(float), table.index.to_numpy()
    step_s = find_step(starts_s, rows)
    table = components.without_placeholders(table, reading)
    if raw.ghi_is_optional:
        table = components.completed_by_closure(table, starts_s + step_s / 2, place, reading)
    table = checks.possible_values(table, options, reading)
    line = even_steps(starts_s, rows, starts.tz, step_s, marks_end=False)
    if line.uneven:  # the checks below need even steps, and lose the rows' numbers
        table = _on_grid(table, line, reading)
        starts_s, step_s = step_edges_s(table.index)[:-1], line.step_s
        table.index = rows = rows[np.searchsorted(line.utc_s, starts_s).clip(max=len(rows) - 1)]
        line = even_steps(starts_s, rows, starts.tz, step_s, marks_end=False)
    middles_s = starts_s + step_s / 2 + raw.radiation_lag_s
    light = checks.brightness(table).to_numpy()
    found_s = checks.lag_behind_sun_s(light, middles_s, place[1])
    if options.longitude is None:
        checks.side_of_greenwich(light, middles_s, place[1], found_s, reading)
    table = checks.dark_at_night(table, middles_s + found_s, place, options, reading)
    if raw.radiation_lag_s:
        reading.note(
            f"radiation moved {_in_words(raw.radiation_lag_s)}, by the stated time offset."
        )

    data = _on_grid(table, line, reading)
    zone = local_zone(raw, place, options, reading)
    weather = Weather(*place, data, raw.altitude_m, reading.path.stem, zone)
    return weather, raw.radiation_lag_s + _explain_lag(found_s, reading)


def _on_grid(table: pd.DataFrame, line: Timeline, reading: Reading) -> pd.DataFrame:
    every_row = np.arange(len(table))

    def gridded(values: Floats) -> pd.Series:
        return line.on_grid(line.ordered(every_row, values, reading), reading)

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
