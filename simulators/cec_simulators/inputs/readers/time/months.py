"""Tables with a row for each month."""

import re

import numpy as np
import pandas as pd

from cec_simulators.inputs.readers.tables.cells import Cells
from cec_simulators.inputs.readers.time.dates import readings_of
from cec_simulators.inputs.readers.time.numbered import field_columns

_MOST_ROWS = 3000


def months_of(cells: Cells) -> pd.PeriodIndex | None:
    """From year and month, or from a column of months or of one date in each."""
    text, fields = cells.text, field_columns(list(cells.text.columns))
    if not 0 < len(text) <= _MOST_ROWS:
        return None
    if {"year", "month"} <= set(fields):
        spellings = [
            (text[fields["year"]] + " " + text[fields["month"]]).str.replace(
                r"[.,]0+\b", "", regex=True
            )
        ]
    else:
        spellings = [text[name] for name in text.columns[:3]]
    for column in spellings:
        days = [_first_day(cell) for cell in column]
        if None not in days:
            return pd.to_datetime(np.array(days), unit="D").to_period("M")
    return None


def _first_day(cell: str) -> int | None:
    parts = re.fullmatch(r"(\d{4})\W?(\d\d?|[^\W\d]+)\.?|(\d\d?|[^\W\d]+)\W+(\d{4})", cell)
    if parts:
        cell = f"{parts[1] or parts[4]}-{parts[2] or parts[3]}-01"
    readings = readings_of(cell.removesuffix(" 00:00:00"))
    # Of 01/02/2003, the reading that is the first of a month.
    firsts = [day for day in readings.values() if pd.Timestamp(day, unit="D").day == 1]
    return next(iter(firsts or readings.values()), None)
