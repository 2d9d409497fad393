"""Prices and loads as XML from the ENTSO-E transparency platform (IEC 62325-451)."""

import datetime as dt
from xml.etree.ElementTree import Element

import pandas as pd

from cec_simulators.errors import InputError
from cec_simulators.inputs.readers.formats.source import Source, long_table
from cec_simulators.inputs.readers.tables.cells import Cells
from cec_simulators.inputs.readers.tables.layout import Row
from cec_simulators.inputs.readers.tables.text import check_spread

_UNITS = {"MAW": "MW", "MWH": "MWh", "KWT": "kW", "KWH": "kWh"}


def read(source: Source) -> Cells | None:
    """A register for each area and auction."""
    if (document := source.xml("iec62325.351")) is None:
        return None
    records: list[Row] = []
    points = sum(1 for _ in document.iter("Point"))
    for series in document.iter("TimeSeries"):
        stated = {child.tag.lower(): (child.text or "").strip() for child in series}
        measure = next((text for tag, text in stated.items() if "measure_unit" in tag), "")
        unit = _UNITS.get(measure, measure)
        if currency := stated.get("currency_unit.name"):
            unit = f"{currency}/{unit}"
        area = next((text for tag, text in stated.items() if tag.endswith("domain.mrid")), "")
        sequence = next((text for tag, text in stated.items() if "sequence" in tag), "")
        name = f"{area} sequence {sequence}" if sequence else area
        for period in series.iter("Period"):
            try:
                start, step, values = _period(period, stated.get("curvetype") == "A03", points)
            except (ValueError, ArithmeticError) as error:
                raise InputError(
                    f"a period of the ENTSO-E document is unreadable ({error})."
                ) from None
            check_spread(len(records) + len(values), points, "the document's periods")
            records += [
                [(start + at * step).isoformat(), name, value, unit]
                for at, value in enumerate(values)
            ]
    return long_table("ENTSO-E XML", records)


def _period(
    period: Element, in_blocks: bool, points: int
) -> tuple[dt.datetime, dt.timedelta, list[str]]:
    """Its start, step and values. `in_blocks`, a value that repeats the last one is left out."""
    start, end = (
        dt.datetime.fromisoformat(period.findtext(f"timeInterval/{side}", "").strip())
        for side in ("start", "end")
    )
    step = pd.Timedelta(period.findtext("resolution", "").strip()).to_pytimedelta()
    given = {
        int(point.findtext("position", "")): text.strip()
        for point in period.iter("Point")
        if (text := point.findtext("price.amount") or point.findtext("quantity"))
    }
    count = (end - start) // step
    check_spread(count, points, "the document's periods")
    values = [""]
    for position in range(1, count + 1):
        values.append(given.get(position, values[-1] if in_blocks else ""))
    return start, step, values[1:]
