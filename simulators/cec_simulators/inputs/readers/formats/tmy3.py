"""NREL's typical meteorological years, third edition."""

import csv
import io
from contextlib import suppress

from cec_simulators.inputs.readers.formats.raw_weather import (
    HOUR,
    OffFormat,
    RawWeather,
    in_model_year,
    quantities,
    reading_as,
    with_header,
)
from cec_simulators.inputs.readers.formats.source import Source
from cec_simulators.inputs.weather import QUANTITIES


def read(source: Source) -> RawWeather | None:
    """The year, labelled by the start of each hour."""
    if not source.has_row("date (mm/dd/yyyy)") or not any(
        "etrn" in "".join(row) for row in source.head()
    ):
        return None
    with suppress(OffFormat):  # the reader of plain tables copes, or names the row
        return _tmy3(*source.as_published(r"\d{6}"))
    return None


def _tmy3(text: str, rows: list[int]) -> RawWeather:
    from pvlib.iotools import read_tmy3

    with reading_as("a TMY3 file"):
        station, rest = text.split("\n", 1)
        fields = [cell.replace(",", " ") for cell in next(csv.reader([station]))]
        data, meta = read_tmy3(io.StringIO(",".join(fields) + "\n" + rest))
        starts = in_model_year(in_model_year(data.index) - HOUR)  # its times mark the end
        data = data[list(QUANTITIES)]
    return with_header(RawWeather("TMY3", quantities(data, rows[2:]), starts, typical=True), meta)
