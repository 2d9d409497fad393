"""NREL's typical meteorological years, second edition: fixed widths, and values in tenths."""

import re
import tempfile
from pathlib import Path

from cec_simulators.inputs.readers.formats.raw_weather import (
    RawWeather,
    in_model_year,
    quantities,
    reading_as,
    with_header,
)
from cec_simulators.inputs.readers.formats.source import Source

_STATION = re.compile(
    r"^ ?\d{5} .*?(-?\d+) +([NS]) *(\d+) +(\d+) +([EW]) *(\d+) +(\d+) +(-?\d+)\s*\n\s*(?=\d{16})",
    re.MULTILINE,
)
_NAMES = {"GHI": "ghi", "DNI": "dni", "DHI": "dhi", "DryBulb": "temp_air", "Wspd": "wind_speed"}


def read(source: Source) -> RawWeather | None:
    """The year, with the place from its first line."""
    if not (station := _STATION.search(source.opening)):
        return None
    from pvlib.iotools import read_tmy2

    first = source.opening.count("\n", 0, station.end())
    numbered = enumerate(source.text().split("\n")[first:], first + 1)
    lines = {row: f" {line.strip()}" for row, line in numbered if line.strip()}
    # pvlib reads only from a path, and takes a station's name for one word.
    header = f" 00000 station -- {' '.join(station.groups())}"
    with tempfile.TemporaryDirectory() as folder, reading_as("a TMY2 file"):
        copy = Path(folder) / "year.tm2"
        copy.write_text("\n".join([header, *lines.values()]), encoding="ascii")
        data, meta = read_tmy2(copy)
    table = quantities(data.rename(columns=_NAMES), list(lines))
    table[["temp_air", "wind_speed"]] /= 10
    return with_header(RawWeather("TMY2", table, in_model_year(data.index), typical=True), meta)
