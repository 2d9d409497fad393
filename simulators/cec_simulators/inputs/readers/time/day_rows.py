"""Tables with one row per day and one column per step."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from cec_simulators.inputs.readers.notices import Reading, listed
from cec_simulators.inputs.readers.tables.cells import Cells
from cec_simulators.inputs.readers.tables.layout import column_kind
from cec_simulators.inputs.readers.time.columns import time_role
from cec_simulators.inputs.readers.time.dates import split_stamps

_CLOCK = r"(?:\D*\s)?(\d{1,2})[:.h](\d\d)(?!\d).*"
_RANGE = r"(\d{1,2})h?\s*[-–]\s*\d{1,2}h?\D*"
_NUMBER = r"(?:h|hh|he|hour|hr|std|stunde|uur|ora|period|interval|q|v|value|wert)?[ _]?(\d{1,3})\D*"


def one_row_per_step(cells: Cells, reading: Reading) -> Cells:
    """The same table with a column of times and one of values, if it has a row per day."""
    names = list(cells.text.columns)
    clocks = {name: found for name in names if (found := re.fullmatch(_CLOCK, name))}
    ranges = {name: found for name in names if (found := re.fullmatch(_RANGE, name))}
    numbers = {name: found for name in names if (found := re.fullmatch(_NUMBER, name, re.I))}
    if len(clocks) >= 23:
        heading, steps = "time", {name: f"{at[1]}:{at[2]}" for name, at in clocks.items()}
        labels = list(steps.values())
        if labels[-1] in ("0:00", "00:00") and labels[-2].startswith("23"):
            steps[list(steps)[-1]] = "24:00"
    elif len(ranges) >= 23:
        heading, steps = "time", {name: f"{found[1]}:00" for name, found in ranges.items()}
    elif len(numbers) >= 23:
        heading, steps = "period", {name: found[1] for name, found in numbers.items()}
    else:
        return cells
    others = [name for name in names if name not in steps]
    dates = [name for name in others if time_role(cells.text[name]) in ("date", "stamp")]
    if not dates or (heading == "period" and _varies_within_days(cells.text[others], dates)):
        return cells  # these are numbered households, not the steps of a day
    labels = [name for name in others if column_kind(cells.text[name]) == "text"]
    numeric = [n for n in others if n not in dates and column_kind(cells.text[n]) == "number"]
    # Where a day has several rows, a number may be what tells them apart, as a channel's does.
    rows_a_day = cells.text.groupby([dates[0], *labels]).size().median()
    codes = [name for name in numeric if 1 < cells.text[name].nunique() == rows_a_day][:1]
    if left_out := [n for n in numeric if n not in codes and cells.text[n].nunique() > 1]:
        reading.note(f"left out, since each row has only one value of it: {listed(left_out)}.")
    days = cells.text[[dates[0], *labels, *codes]]
    days = days.rename(columns={heading: "date"})
    long = days.take(np.repeat(np.arange(len(days)), len(steps)))
    long[heading] = pd.array(list(steps.values()) * len(days), dtype="str")
    long["values"] = pd.array(cells.text[list(steps)].to_numpy().ravel(), dtype="str")
    title = "\n".join([cells.title, *names])  # any of them may state the unit
    return replace(cells, text=long, title=title, format=f"{cells.format}, one row per day")


def _varies_within_days(others: pd.DataFrame, dates: list[str]) -> bool:
    clocks = (split_stamps(others[name].head(100))["clock"].nunique() for name in dates)
    return max(clocks) > 1 or others[dates[0]].value_counts().max() >= 23
