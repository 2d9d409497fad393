"""Test reference years of the Deutscher Wetterdienst, in the editions of 2010 and 2017."""

from dataclasses import replace

import pandas as pd

from cec_simulators.inputs.calendar import model_index
from cec_simulators.inputs.readers.formats.raw_weather import (
    RawWeather,
)
from cec_simulators.inputs.readers.formats.source import Source
from cec_simulators.inputs.reference import dwd


def read(source: Source) -> RawWeather | None:
    """The year, with its place if the header is there."""
    if not dwd.HEADER.search(source.opening):
        return None
    rows = dwd.parse_rows(source.text())
    table = pd.DataFrame({"ghi": rows["B"] + rows["D"], "dhi": rows["D"]})
    table = table.assign(temp_air=rows["t"], wind_speed=rows["WG"])
    place = dwd.parse_place(source.opening)
    raw = RawWeather("DWD test reference year", table, model_index(), typical=True)
    if place is None:
        return raw
    if "IK" in rows and table["ghi"].between(0, 1500).all():
        table = dwd.to_pvlib(rows, *place[:2]).set_axis(rows.index)
    return replace(raw, table=table, latitude=place[0], longitude=place[1], altitude_m=place[2])
