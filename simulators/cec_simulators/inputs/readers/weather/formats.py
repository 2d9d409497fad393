"""The weather formats that have a reader in pvlib, and the DWD's."""

import csv
import io
import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from itertools import chain, islice
from typing import Any

import pandas as pd

from cec_simulators.errors import InputError
from cec_simulators.inputs.calendar import MODEL_YEAR, model_index
from cec_simulators.inputs.readers.tables.grids import TextRows, parse_json
from cec_simulators.inputs.readers.tables.layout import MISSING, Row
from cec_simulators.inputs.reference import dwd
from cec_simulators.inputs.weather import QUANTITIES

_HOUR = pd.Timedelta(hours=1)


@dataclass(frozen=True)
class RawWeather:
    """A weather file as it stands: unchecked, in pvlib's names and units, indexed by row."""

    format: str
    table: pd.DataFrame
    starts: pd.DatetimeIndex  # of each row's step, time-zone-aware
    latitude: float | None = None
    longitude: float | None = None
    altitude_m: float = 0.0
    typical: bool = False  # a year put together from several
    stated_offset_h: float | None = None
    radiation_lag_s: float = 0.0  # how much later than its step the file says the radiation fell


def in_model_year(times: pd.DatetimeIndex) -> pd.DatetimeIndex:
    """The same dates and times in one year. 29 February becomes NaT."""
    fields = {"month": times.month, "day": times.day, "hour": times.hour, "minute": times.minute}
    moved = pd.to_datetime(pd.DataFrame(fields).assign(year=MODEL_YEAR), errors="coerce")
    return pd.DatetimeIndex(moved).tz_localize(times.tz)


def mixes_years(times: pd.DatetimeIndex) -> bool:
    """Whether the months come from different years, as in a typical year."""
    jumps = abs(times[1:] - times[:-1]) > pd.Timedelta(days=300)
    new_month = (times.day[1:] == 1) & (times.month[1:] - times.month[:-1] <= 1)
    return bool(jumps.any() and new_month[jumps].all())


def from_text(text: str) -> RawWeather | None:
    """The formats that are not delimited tables."""
    if dwd.HEADER.search(text[:20_000]):
        rows = dwd.parse_rows(text)
        table = pd.DataFrame({"ghi": rows["B"] + rows["D"], "dhi": rows["D"]})
        table = table.assign(temp_air=rows["t"], wind_speed=rows["WG"])
        place = dwd.parse_place(text[:20_000])
        raw = RawWeather("DWD test reference year", table, model_index(), typical=True)
        if place is None:
            return raw
        if "IK" in rows and table["ghi"].between(0, 1500).all():
            table = dwd.to_pvlib(rows, *place[:2]).set_axis(rows.index)
        return replace(raw, table=table, latitude=place[0], longitude=place[1], altitude_m=place[2])
    if text.lstrip().startswith("{") and '"outputs"' in text:
        return _pvgis_json(text)
    return None


def from_grid(grid: TextRows) -> tuple[RawWeather | None, TextRows]:
    """EPW, TMY3 or PVGIS, also after a trip through a spreadsheet; and the grid, still unread."""
    head = list(islice(grid.rows, 60))
    firsts = [row[0].strip().lower() for row in head if row]
    reader: Callable[[str, list[int]], RawWeather]
    if any(first == "data periods" for first in firsts):
        reader, start = _epw, "location"
    elif any(first.startswith("date (mm/dd/yyyy)") for first in firsts):
        reader, start = _tmy3, r"\d{6}"
    elif any(first.startswith("latitude (decimal degrees)") for first in firsts):
        reader, start = _pvgis_csv, "latitude"
    else:
        return None, replace(grid, rows=chain(head, grid.rows))
    rows = head + list(grid.rows)
    unread = replace(grid, rows=iter(rows))
    try:
        return reader(*_as_published(rows, start, grid.separator)), unread
    except _Unreadable as error:
        if reader is not _epw:
            return None, unread  # the reader of plain tables copes, or names the row
        raise InputError(str(error)) from None


class _Unreadable(InputError):
    """pvlib could not make sense of the file."""


@contextmanager
def _reading_as(name: str) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except (ValueError, LookupError, TypeError, AttributeError, OverflowError, OSError) as error:
        cause = f"{error} is missing" if isinstance(error, KeyError) else str(error)
        cause = re.split(r"\. |\n", cause)[0][:120]
        raise _Unreadable(
            f"this looks like {name}, but departs from that format "
            f"({cause}). Use the file as it was downloaded."
        ) from None


def _as_published(rows: list[Row], start: str, separator: str | None) -> tuple[str, list[int]]:
    """The text that pvlib expects, and the file's row number for each of its lines."""
    stream, numbers = io.StringIO(), list[int]()
    writer = csv.writer(stream, lineterminator="\n")
    for number, row in enumerate(rows, 1):
        cells = [cell.strip() for cell in row]
        while cells and not cells[-1]:
            cells.pop()
        if cells and (numbers or re.match(start, cells[0], re.IGNORECASE)):
            if separator != ",":
                cells = [cell.replace(",", ".") for cell in cells]
            writer.writerow(cells)
            numbers.append(number)
    return stream.getvalue().replace("−", "-"), numbers


def _quantities(data: pd.DataFrame, rows: list[int] | range) -> pd.DataFrame:
    table = data[[name for name in QUANTITIES if name in data]].set_axis(rows[: len(data)])
    numbers = table.apply(pd.to_numeric, errors="coerce").astype(float)
    for name in table:
        text = table[name][numbers[name].isna()].dropna().astype(str)
        if len(text := text[~text.str.fullmatch(MISSING)]):
            raise InputError(f"row {text.index[0]}: {text.iloc[0]!r} is not a number ({name}).")
    return numbers


def _with_header(raw: RawWeather, meta: dict[str, Any]) -> RawWeather:
    return replace(
        raw,
        latitude=float(meta["latitude"]),
        longitude=float(meta["longitude"]),
        altitude_m=float(meta.get("altitude", meta.get("elevation", 0))),
        stated_offset_h=meta.get("TZ"),
    )


def _epw(text: str, rows: list[int]) -> RawWeather:
    from pvlib.iotools import read_epw

    lines = text.splitlines()
    first = 1 + next((n for n, x in enumerate(lines) if x.lower().startswith("data periods")), -1)
    if not first:
        raise InputError("the EPW file lacks its first line, LOCATION.")
    rows = rows[first:]
    for line, row in zip(lines[first:], rows, strict=True):
        if not 22 <= line.count(",") + 1 <= 35:
            raise InputError(f"row {row} has {line.count(',') + 1} fields, but EPW has 35.")
    # pvlib skips seven lines unread, and shifts the columns if the last of them is too long.
    lines[1:first] = [",".join(map(str, range(35)))] * 7
    with _reading_as("an EPW file"):
        data, meta = read_epw(io.StringIO("\n".join(lines)))
        # pvlib gives all records of an hour the same time.
        of_hour = data.groupby(level=0, sort=False)["year"]
        per_hour = int(of_hour.size().median())
        starts = data.index + of_hour.cumcount().to_numpy() % per_hour * (_HOUR / per_hour)
    typical = mixes_years(starts)
    starts = in_model_year(starts) if typical else starts
    raw = RawWeather("EPW", _quantities(data, rows), starts, typical=typical)
    return _with_header(raw, meta)


def _tmy3(text: str, rows: list[int]) -> RawWeather:
    from pvlib.iotools import read_tmy3

    with _reading_as("a TMY3 file"):
        station, rest = text.split("\n", 1)
        fields = [cell.replace(",", " ") for cell in next(csv.reader([station]))]
        data, meta = read_tmy3(io.StringIO(",".join(fields) + "\n" + rest))
        starts = in_model_year(in_model_year(data.index) - _HOUR)  # its times mark the end
        data = data[list(QUANTITIES)]
    return _with_header(RawWeather("TMY3", _quantities(data, rows[2:]), starts, typical=True), meta)


def _pvgis_csv(text: str, rows: list[int]) -> RawWeather:
    from pvlib.iotools import read_pvgis_hourly, read_pvgis_tmy

    with _reading_as("a PVGIS file"):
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
    with _reading_as("a PVGIS file"):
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
        _quantities(data, rows),
        in_model_year(starts) if typical else starts,
        typical=typical,
        radiation_lag_s=0.0 if instant_h is None else 3600 * (float(instant_h) - 0.5),
    )
    return _with_header(raw, place)
