"""What the readers make of a file, gaps and all."""

from pathlib import Path
from typing import Any
from zoneinfo import ZoneInfo

import pandas as pd

from cec_simulators.errors import InputError
from cec_simulators.inputs.alignment import NEARLY_A_YEAR, one_year
from cec_simulators.inputs.calendar import step_hours, step_seconds
from cec_simulators.inputs.readers import gaps
from cec_simulators.inputs.readers.formats import open_file
from cec_simulators.inputs.readers.formats.raw_weather import RawWeather
from cec_simulators.inputs.readers.kinds import Kind, kind_of
from cec_simulators.inputs.readers.meters.load import measure_load
from cec_simulators.inputs.readers.meters.meter_file import Measured, MeterFile
from cec_simulators.inputs.readers.notices import Reading
from cec_simulators.inputs.readers.options import ReadOptions
from cec_simulators.inputs.readers.prices import measure_prices
from cec_simulators.inputs.readers.tables.cells import Cells
from cec_simulators.inputs.readers.weather.reading import (
    complete_weather,
    forecast_weather,
    measure_weather,
    raw_weather,
)
from cec_simulators.inputs.zones import HOME_ZONE

Facts = dict[str, Any]


def inspect_file(path: Path, kind: Kind | None, options: ReadOptions) -> Facts:
    """The file's `kind`, `format`, `notices` and `series`: a list of facts about each.

    Gaps are reported rather than refused. Options are named as the command line spells them.
    """
    return read_file(path, kind, options)[0]


def read_file(
    path: Path, kind: Kind | None, options: ReadOptions
) -> tuple[Facts, dict[str, pd.Series]]:
    """The facts of `inspect_file`, and each series by its name and unit, with NaN in gaps."""
    flags = {name: "--" + name.replace("_", "-") for name in ReadOptions.model_fields}
    reading = Reading(path, flags)
    with reading.naming_the_file():
        found = forecast_weather(options, reading) or open_file(reading)
        if isinstance(found, RawWeather) and kind not in (None, "weather"):
            raise InputError(f"this is a weather file ({found.format}), not {kind}.")
        kind = kind or kind_of(found, options, reading)
        if isinstance(found, Cells) and kind != "weather":
            price = kind == "prices"
            file = MeterFile(found, options, reading, home=ZoneInfo(HOME_ZONE), price=price)
            form, (facts, series) = file.cells.format, _meter_series(file, price)
        else:
            raw = raw_weather(found, options, reading)
            form, (facts, series) = raw.format, _weather(raw, options, reading)
    return {"kind": kind, "format": form, "series": facts, "notices": reading.notices}, series


def _meter_series(file: MeterFile, price: bool) -> tuple[list[Facts], dict[str, pd.Series]]:
    facts, series, errors = [], {}, []
    for choice in file.choices(file.options.column):
        try:
            measured = measure_prices(file, choice) if price else measure_load(file, choice)
            facts.append(_price(measured) if price else _load(file, measured))
            unit = f"{facts[-1]['currency']}/kWh" if price else "kW"
            series[f"{measured.values.name} [{unit}]"] = measured.values
        except InputError as error:
            errors.append(error)
            facts.append({"name": " + ".join(part.name for part in choice), "error": str(error)})
    if len(errors) == len(facts):
        raise errors[0]
    return facts, series


def _timing(index: pd.DatetimeIndex, missing: pd.Series) -> Facts:
    step = pd.Timedelta(seconds=step_seconds(index))
    found = gaps.runs(missing)
    return {
        "step_minutes": step / pd.Timedelta(minutes=1),
        "timezone": str(index.tz),
        "start": index[0].isoformat(),
        "end": (index[-1] + step).isoformat(),
        "gaps": gaps.describe(found, missing.index) if len(found) else None,
        "missing_hours": float(found["hours"].sum()),
    }


def _year_of(values: pd.Series, year: int | None) -> pd.Series | None:
    """The year that a study would use, if the values nearly cover it."""
    chosen = one_year(values.to_frame(), year, slack_h=gaps.SHORT_GAP_H).iloc[:, 0]
    return chosen if chosen.notna().mean() >= NEARLY_A_YEAR else None


def _meter_facts(measured: Measured) -> tuple[Facts, pd.Series]:
    values = measured.values
    missing = values.isna() if measured.bridged is None else values.isna() | measured.bridged
    facts = {"name": values.name, "unit": measured.unit, **_timing(values.index, missing)}
    # The totals are those of the reader, where it would fill the gaps.
    long = gaps.runs(values.isna())["hours"].max() > gaps.SHORT_GAP_H
    return facts, values if long else values.interpolate(limit_direction="both")


def _load(file: MeterFile, measured: Measured) -> Facts:
    facts, power = _meter_facts(measured)
    year, hours = _year_of(power, file.options.year), step_hours(power.index)
    return facts | {
        "total_kwh": power.sum() * hours,
        "annual_kwh": None if year is None else year.sum() * hours,
        "year_from": None if year is None else year.index[0].date().isoformat(),
        "peak_kw": power.max(),
        "peak_at": power.idxmax().isoformat(),
    }


def _price(measured: Measured) -> Facts:
    facts, prices = _meter_facts(measured)
    stated = measured.values.attrs
    figures = {"mean": prices.mean(), "lowest": prices.min(), "peak": prices.max()}
    # A sign of cents leaves the main unit open, and euros are the built-in problems' own.
    in_euros = "EUR" in stated["may_be"]
    currency = "EUR" if in_euros else stated["currency"] or " or ".join(stated["may_be"][:4])
    if len(stated["may_be"]) > 4 and not in_euros:
        currency = stated["currency_sign"]
    return facts | {
        "currency": currency,
        **{f"{name}_per_kwh": value for name, value in figures.items()},
        # Older names of the same figures, whatever the currency.
        **{f"{name}_eur_per_kwh": value for name, value in figures.items()},
        "peak_at": prices.idxmax().isoformat(),
    }


def _weather(
    raw: RawWeather, options: ReadOptions, reading: Reading
) -> tuple[list[Facts], dict[str, pd.Series]]:
    measured, lag_s = measure_weather(raw, options, reading)
    filling = options.model_copy(update={"fill_gaps": "repeat"})
    weather = complete_weather(measured, lag_s, raw.typical, filling, reading, whole_year=False)
    data = weather.data
    year = _year_of(data["ghi"], None if raw.typical else options.year)
    to_kwh = step_hours(data.index) / 1000
    facts = {
        "name": weather.name,
        "latitude": weather.latitude,
        "longitude": weather.longitude,
        "unit": "W/m², °C, m/s",
        **_timing(data.index, measured.data.isna().any(axis=1)),
        "total_kwh_per_m2": data["ghi"].sum() * to_kwh,
        "annual_kwh_per_m2": None if year is None else year.sum() * to_kwh,
        "year_from": None if year is None else year.index[0].date().isoformat(),
        "peak_w_per_m2": data["ghi"].max(),
        "peak_at": data["ghi"].idxmax().isoformat(),
        "mean_temperature_c": data["temp_air"].mean(),
        "mean_wind_m_per_s": data["wind_speed"].mean(),
    }
    units = dict.fromkeys(data, "W/m²") | {"temp_air": "°C", "wind_speed": "m/s"}
    return [facts], {f"{name} [{units[name]}]": data[name] for name in data}
