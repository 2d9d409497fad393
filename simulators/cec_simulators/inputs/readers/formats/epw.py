"""EnergyPlus weather files."""

import io

from cec_simulators.errors import InputError
from cec_simulators.inputs.readers.formats.raw_weather import (
    HOUR,
    RawWeather,
    in_model_year,
    mixes_years,
    quantities,
    reading_as,
    with_header,
)
from cec_simulators.inputs.readers.formats.source import Source


def read(source: Source) -> RawWeather | None:
    """The weather, in one or several records an hour."""
    if not source.has_row("data periods"):
        return None
    from pvlib.iotools import read_epw

    text, rows = source.as_published("location")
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
    with reading_as("an EPW file"):
        data, meta = read_epw(io.StringIO("\n".join(lines)))
        # pvlib gives all records of an hour the same time.
        of_hour = data.groupby(level=0, sort=False)["year"]
        per_hour = int(of_hour.size().median())
        starts = data.index + of_hour.cumcount().to_numpy() % per_hour * (HOUR / per_hour)
    typical = mixes_years(starts)
    starts = in_model_year(starts) if typical else starts
    raw = RawWeather("EPW", quantities(data, rows), starts, typical=typical)
    return with_header(raw, meta)
