"""PVGIS's typical years and hourly series, as CSV or JSON."""

import io
import re
from contextlib import suppress
from typing import Any

import pandas as pd

from cec_simulators.errors import InputError
from cec_simulators.inputs.readers.formats.raw_weather import (
    OffFormat,
    RawWeather,
    in_model_year,
    mixes_years,
    quantities,
    reading_as,
    with_header,
)
from cec_simulators.inputs.readers.formats.source import Source
from cec_simulators.inputs.readers.tables.json_tables import parse_json


def read_csv(source: Source) -> RawWeather | None:
    """The weather from the CSV form."""
    if not source.has_row("latitude (decimal degrees)"):
        return None
    with suppress(OffFormat):  # the reader of plain tables copes, or names the row
        return _pvgis_csv(*source.as_published("latitude"))
    return None


def read_json(source: Source) -> RawWeather | None:
    """The weather from the JSON form."""
    is_json = source.opening.lstrip().startswith("{")
    if not is_json or not re.search(r'"(tmy_)?hourly"', text := source.text()):
        return None
    return _pvgis_json(text) if '"outputs"' in text else None


def _pvgis_csv(text: str, rows: list[int]) -> RawWeather:
    from pvlib.iotools import read_pvgis_hourly, read_pvgis_tmy

    with reading_as("a PVGIS file"):
        header = next((n for n, line in enumerate(text.split("\n")) if line[:4] == "time"), 0)
        if "time(UTC)" in text:
            data, meta = read_pvgis_tmy(io.BytesIO(text.encode()), pvgis_format="csv")
        else:
            spaced = re.sub(r"(\n\d{8}:.*\n)(?!\d{8}:)", r"\1\n", text)  # before the legend
            data, meta = read_pvgis_hourly(io.StringIO(spaced), pvgis_format="csv")
            data = _level_plane(data, meta["inputs"]["Slope"].split()[0])
        return _pvgis("PVGIS CSV", data, meta["inputs"], rows[header + 1 :])


def _pvgis_json(text: str) -> RawWeather:
    from pvlib.iotools import read_pvgis_hourly, read_pvgis_tmy

    document = parse_json(text)
    with reading_as("a PVGIS file"):
        if "tmy_hourly" in document["outputs"]:
            data, _ = read_pvgis_tmy(io.StringIO(text), pvgis_format="json")
        else:
            data, _ = read_pvgis_hourly(io.StringIO(text), pvgis_format="json")
            plane = document["inputs"]["mounting_system"]["fixed"]
            data = _level_plane(data, plane["slope"]["value"])
        return _pvgis("PVGIS JSON", data, document["inputs"]["location"], range(1, len(data) + 1))


def _level_plane(data: pd.DataFrame, slope: str | float) -> pd.DataFrame:
    """PVGIS's hourly series gives radiation on the chosen plane only."""
    if float(slope) != 0:
        raise InputError(
            f"the radiation is for a plane tilted by {slope}°. Download it with a slope of 0."
        )
    if "poa_global" in data:
        return data.assign(ghi=data["poa_global"])
    diffuse = data["poa_sky_diffuse"]
    return data.assign(ghi=data["poa_direct"] + diffuse, dhi=diffuse)


def _pvgis(
    name: str, data: pd.DataFrame, place: dict[str, Any], rows: list[int] | range
) -> RawWeather:
    """PVGIS gives radiation at an instant: the stated offset, or minute, after the full hour."""
    typical = mixes_years(data.index)
    starts = data.index.floor("h")
    stated_h = place.get("irradiance time offset", place.get("irradiance_time_offset"))
    instant_h = data.index[0].minute / 60 or stated_h
    raw = RawWeather(
        name,
        quantities(data, rows),
        in_model_year(starts) if typical else starts,
        typical=typical,
        offset_in_header=False,
        radiation_lag_s=0.0 if instant_h is None else 3600 * (float(instant_h) - 0.5),
    )
    return with_header(raw, place | {"TZ": 0.0})
