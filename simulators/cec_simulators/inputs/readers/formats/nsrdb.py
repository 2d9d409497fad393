"""NREL's National Solar Radiation Database: single and typical years of the PSM."""

import io
from contextlib import suppress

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

_UNITS = {"ghi units": "w/m2", "temperature units": "c", "wind speed units": "m/s"}


def read(source: Source) -> RawWeather | None:
    """The weather, if it is in the published units."""
    head = source.head()
    block = dict(zip(*head[:2], strict=False)) if len(head) > 3 else {}
    if block.get("source") != "nsrdb" or any(block.get(k, v) != v for k, v in _UNITS.items()):
        return None
    from pvlib.iotools import read_nsrdb_psm4

    text, rows = source.as_published("source")
    with suppress(OffFormat):  # the reader of plain tables copes, or names the row
        with reading_as("an NSRDB file"):
            data, meta = read_nsrdb_psm4(io.StringIO(text))
            # The values are those of an instant: in hourly files, the middle of the hour.
            starts = data.index.floor("h") if data["Minute"].nunique() == 1 else data.index
        typical = mixes_years(starts)
        starts = in_model_year(starts) if typical else starts
        raw = RawWeather("NSRDB", quantities(data, rows[3:]), starts, typical=typical)
        return with_header(raw, meta | {"TZ": meta["Local Time Zone"]})
    return None
