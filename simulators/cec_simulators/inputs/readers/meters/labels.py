"""The columns that tell apart the registers of a long table, which has a row for each."""

import re

import numpy as np
import pandas as pd

from cec_simulators.inputs.calendar import DAY_S
from cec_simulators.inputs.readers.meters.quality import is_status
from cec_simulators.inputs.readers.notices import Reading
from cec_simulators.inputs.readers.tables.layout import words
from cec_simulators.inputs.readers.time.stamps import Stamps

REGISTER = r"register|obis|direction|richt|channel|kanal|read type"
_MAX_REGISTERS = 1000
_MAX_CODES = 30
_FEWEST_ROWS = 4  # of a register that overlaps another


def label_columns(others: pd.DataFrame, values: pd.DataFrame, stamps: Stamps) -> list[str]:
    """The columns that tell apart rows of the same time. Whole numbers may be codes too."""
    few = [name for name in others if others[name].nunique() <= _MAX_REGISTERS]
    chosen = [name for name in few if re.search(REGISTER, words(name))][:1]
    keys = pd.concat([others[few], values], axis=1).assign(**{"": stamps.local_s})

    def repeats(names: list[str]) -> int:
        return int(keys.duplicated(["", *names]).sum())

    while (left := repeats(chosen)) > len(keys) / 10:
        best = min(few, key=lambda n: (repeats([*chosen, n]), others[n].nunique()), default=None)
        if best is None or repeats([*chosen, best]) > 0.9 * left:
            break
        chosen.append(best)
    steps_s = np.diff(stamps.local_s)
    if not left and (chosen or (steps_s >= 0).all() or (steps_s <= 0).all()):
        return chosen
    # A short register repeats few times. Those of a clock change, at night, prove nothing.
    keys = keys.drop_duplicates(["", *chosen, *values])
    by_day = keys[keys[""] % DAY_S > 4 * 3600]
    is_repeated = by_day.duplicated(["", *chosen]).sum() >= _FEWEST_ROWS
    codes = [name for name in values if len(values.columns) > 1 and _holds_codes(values[name])]
    names = sorted((n for n in [*few, *codes] if not is_status(n)), key=lambda n: keys[n].nunique())
    found = [n for n in names if is_repeated and not by_day.duplicated(["", *chosen, n]).any()]
    if not (found or chosen):
        found = [name for name in names if _starts_anew(keys[name], keys[""])]
    return chosen + found[:1]


def _starts_anew(column: pd.Series, times_s: pd.Series) -> bool:
    """Whether each label has one block of rows, and the blocks cover the same hours."""
    if not 1 < column.nunique() == (column != column.shift()).sum():
        return False
    apart_s = np.diff(np.sort(times_s))
    if np.count_nonzero(apart_s < np.median(apart_s)) < 2:
        return False  # the blocks fill each other's gaps, as those of weekdays and weekends do
    spans = times_s.groupby(column).agg(["min", "max"]).sort_values("min")
    return bool((spans["max"].cummax().shift() - spans["min"] > 3600).any())


def _holds_codes(column: pd.Series) -> bool:
    distinct = pd.Series(column.unique())
    return len(distinct) <= _MAX_CODES and bool(distinct.str.fullmatch(r"\d+(\.\d)?").all())


def labels_of(text: pd.DataFrame, names: list[str], numeric: list[str]) -> pd.Series:
    """Each row's label. A bare number, or the letter of a phase, needs its column's heading."""
    labels = pd.Series("", index=text.index, dtype="str")
    for name in names:
        column, heading = text[name], words(name)
        if name in numeric:
            column = f"{name} " + column
        elif re.fullmatch(r"tarif+|tarief|phase", heading):
            column = column.str.replace(r"^([0-9A-C])$", rf"{heading} \1", regex=True)
        labels = labels + " " + column
    return labels.str.strip()


def note_changes(others: pd.DataFrame, reading: Reading) -> None:
    """Name a column that changes for good partway through, as a meter's number may."""
    for name in others:
        column = others[name][others[name] != ""]
        changes = np.flatnonzero(column.iloc[1:].array != column.iloc[:-1].array)
        if 0 < len(changes) < 4 and column.nunique() > len(changes) and not is_status(name):
            before, after = column.iloc[changes[0] : changes[0] + 2]
            reading.note(
                f"{name!r} changes from {before!r} to {after!r} in row "
                f"{column.index[changes[0] + 1]}, and all rows were read as one series. To read "
                f"one part, set {reading.option('column')} to {before!r} or {after!r}."
            )
