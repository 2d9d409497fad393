"""Published file formats, one module each. Any other file is read as a plain table.

To add one, write a module whose `read(source)` gives `RawWeather`, `Cells` or, for a file that is
not of its format, None. Then list it in `FORMATS`.
"""

from collections.abc import Callable

from cec_simulators.inputs.readers.formats import (
    dwd,
    entsoe,
    epw,
    green_button,
    nem12,
    nsrdb,
    pvgis,
    tmy2,
    tmy3,
)
from cec_simulators.inputs.readers.formats.raw_weather import RawWeather
from cec_simulators.inputs.readers.formats.source import Source
from cec_simulators.inputs.readers.notices import Reading
from cec_simulators.inputs.readers.tables.cells import Cells, find_cells

# Those that are no tables come first, since asking for their rows is an error.
FORMATS: tuple[Callable[[Source], RawWeather | Cells | None], ...] = (
    dwd.read,
    tmy2.read,
    pvgis.read_json,
    green_button.read,
    entsoe.read,
    epw.read,
    tmy3.read,
    pvgis.read_csv,
    nsrdb.read,
    nem12.read,
)


def open_file(reading: Reading) -> RawWeather | Cells:
    """The file in its published format, or else its table."""
    source = Source(reading)
    for read in FORMATS:
        if (found := read(source)) is not None:
            return found
    return find_cells(source.grid(), reading, timed=True)
