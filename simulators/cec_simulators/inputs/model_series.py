"""One of the user's files, or a built-in place's weather, on the model calendar."""

import os
from collections.abc import Callable, Mapping
from datetime import tzinfo
from pathlib import Path
from typing import Literal

import pandas as pd

from cec_simulators.arrays import Floats
from cec_simulators.corrections import touched
from cec_simulators.errors import InputError, unknown_name
from cec_simulators.inputs.alignment import align
from cec_simulators.inputs.calendar import DAYS, standard_offset_h, step_hours
from cec_simulators.inputs.readers import gaps
from cec_simulators.inputs.readers.meters.load import household_shape, measure_load
from cec_simulators.inputs.readers.meters.meter_file import MeterFile, open_meter_file
from cec_simulators.inputs.readers.meters.registers import Register, only_one
from cec_simulators.inputs.readers.notices import Reading
from cec_simulators.inputs.readers.options import ReadOptions
from cec_simulators.inputs.readers.prices import in_currency, measure_prices
from cec_simulators.inputs.readers.weather.reading import load_weather
from cec_simulators.inputs.reference.dwd import SITES, reference_year
from cec_simulators.inputs.reference.sites import SITE_NAMES
from cec_simulators.inputs.reference.standard_loads import heat_profile
from cec_simulators.inputs.synthetic.weather import generate_weather
from cec_simulators.inputs.weather import Weather
from cec_simulators.inputs.zones import parse_zone, zones_to_try

SeriesKind = Literal["load", "heat_load", "prices", "output"]


def series_on(
    index: pd.DatetimeIndex,
    path: str | os.PathLike[str],
    kind: SeriesKind,
    options: ReadOptions | None = None,
    *,
    fields: Mapping[str, str] | None = None,
    weather: Weather | None = None,
    currency: str | None = None,
    exchange_rate: float | None = None,
) -> pd.Series:
    """A file's one series on a model index: kW, kW per kW of size, or a price per kWh.

    `fields` has the user's names for the options. `weather` shapes what fills a heat load's gaps,
    and dated loads and prices keep their hours by its clock.
    Prices in another `currency` are refused, unless an `exchange_rate` converts them to it.
    """
    reading = Reading(Path(path), dict(fields or {}))
    (series,) = all_series_on(
        index,
        kind,
        options or ReadOptions(),
        reading,
        weather=lambda: weather,
        clock=parse_zone(weather.timezone) if weather else None,
        currency=currency,
        exchange_rate=exchange_rate,
    )
    return series


def all_series_on(
    index: pd.DatetimeIndex,
    kind: SeriesKind,
    options: ReadOptions,
    reading: Reading,
    *,
    several: bool = False,
    weather: Callable[[], Weather | None],
    clock: tzinfo | None = None,
    currency: str | None = None,
    exchange_rate: float | None = None,
) -> list[pd.Series]:
    """The same, and with `several` one series for each column that matches.

    `attrs["shifted"]` marks a series whose hours would be others without `clock`.
    """
    profiles: dict[str, gaps.Profile] = {
        "load": household_shape,
        "heat_load": lambda times: _heat_shape(times, weather()),
    }
    home = clock if clock and standard_offset_h(clock) == standard_offset_h(index.tz) else index.tz
    with reading.naming_the_file():
        file = open_meter_file(options, reading, home=home, price=kind == "prices")
        choices = file.choices(options.column, several=several)
        found = [
            _aligned(file, choice, index, kind, profiles.get(kind), clock)
            for choice in (choices if several else [only_one(choices, options.column, reading)])
        ]
        _note_far_clock(file, index)
        if kind == "prices":
            found = [in_currency(prices, currency, exchange_rate, reading) for prices in found]
        if len(found) > 1:
            names = ", ".join(repr(series.name) for series in found)
            reading.note(f"each of these was taken as one load: {names}.")
    reading.announce()
    return found


def _aligned(
    file: MeterFile,
    choice: list[Register],
    index: pd.DatetimeIndex,
    kind: SeriesKind,
    profile: gaps.Profile | None,
    clock: tzinfo | None,
) -> pd.Series:
    if kind == "prices":
        measured = measure_prices(file, choice)
    else:
        measured = measure_load(file, choice, per_size=kind == "output")
    year = file.complete(measured, whole_year=True, profile=profile)
    # A leap day that the file left out was filled in, and adds no energy.
    keeps_energy = profile is not None and not gaps.leap_days(measured.values.isna()).any()
    if keeps_energy and len(year) * step_hours(year.index) > DAYS * 24:
        file.reading.note("the leap year's energy was spread over the model's 365 days.")
    by_weekday = file.has_weekdays and kind != "output"
    touched("undated_year", by_weekday and not file.dated)
    clock = clock if by_weekday else None
    aligned = align(year, index, match_weekdays=by_weekday, is_power=keeps_energy, clock=clock)
    aligned.attrs = measured.values.attrs | aligned.attrs
    if clock is not None and file.timeline.zone == clock:
        times = pd.DatetimeIndex(year.index)
        guessed = times.tz_convert(zones_to_try(index.tz)[0])  # from the offset alone
        if not guessed.tz_localize(None).equals(times.tz_localize(None)):
            aligned.attrs["shifted"] = True
    return aligned


def _note_far_clock(file: MeterFile, index: pd.DatetimeIndex) -> None:
    """A meter in New York under the weather of Mannheim would peak at night. UTC is no place."""
    own_h, home_h = standard_offset_h(file.timeline.zone), standard_offset_h(index.tz)
    if file.dated and own_h and abs(own_h - home_h) > 1:
        file.reading.note(
            f"its clock is UTC{own_h:+g} and that of the weather UTC{home_h:+g}, so its noon is "
            f"the model's {(12 + home_h - own_h) % 24:g} h. Give weather of the file's place."
        )


def _heat_shape(index: pd.DatetimeIndex, weather: Weather | None) -> Floats:
    """The standard heat profile under the user's weather, or else under Potsdam's."""
    temp_air = (weather or reference_year("potsdam")).model_year().data["temp_air"]
    hourly = heat_profile(temp_air, 1.0).to_numpy(float)
    return hourly[(index.day_of_year - 1) % DAYS * 24 + index.hour]


def weather_on(
    place: str | os.PathLike[str],
    options: ReadOptions | None = None,
    *,
    fields: Mapping[str, str] | None = None,
    step_minutes: int = 60,
) -> Weather:
    """A year of a built-in place's or a file's weather, on the model calendar."""
    name, path = os.fspath(place), Path(place)
    if name in SITES:
        weather = reference_year(name)
    elif name in SITE_NAMES:
        weather = generate_weather(name)
    elif path.suffix or path.exists():
        reading = Reading(path, dict(fields or {}))
        weather = load_weather(options or ReadOptions(), reading, whole_year=True)
    else:
        raise InputError(f"{unknown_name('place', path.name, SITE_NAMES)} Or give a weather file.")
    return weather.model_year(step_minutes)
