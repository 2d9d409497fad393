"""The one way to read a table of designs, results or training data."""

import os
import re
import unicodedata
from collections.abc import Iterable
from pathlib import Path

import pandas as pd

from cec_simulators.errors import InputError
from cec_simulators.inputs.readers.notices import Reading
from cec_simulators.inputs.readers.tables.archives import read_content
from cec_simulators.inputs.readers.tables.cells import find_cells
from cec_simulators.inputs.readers.tables.documents import PARQUET, read_parquet
from cec_simulators.inputs.readers.tables.grids import open_grid
from cec_simulators.inputs.readers.tables.numbers import NumberReader, to_floats

# Spreadsheets run text that starts with one of these, so writers put an apostrophe before it.
_GUARDED = r"^'([=+\-@\t\r])"
_TRUTH = {"true": True, "false": False, "wahr": True, "falsch": False}


def read_table(
    path: str | os.PathLike[str],
    *,
    columns: Iterable[str] = (),
    text: Iterable[str] = (),
    decimal: str | None = None,
) -> pd.DataFrame:
    """Read CSV, a workbook or Parquet in any common encoding, separator and decimal mark.

    Headers that differ from one of `columns` or `text` only in case, spacing or a unit in square
    brackets take that spelling. The columns in `text` stay text; others become numbers or
    booleans where all their cells are. Empty cells are NaN. `decimal` settles numbers like "1.234".
    """
    text = list(text)
    expected = [*columns, *text]
    reading = Reading(Path(path))
    with reading.naming_the_file():
        content = read_content(reading)
        if content.startswith(PARQUET):
            reading.announce()
            return _rename(read_parquet(content), expected)
        cells = find_cells(open_grid(content, reading), reading)
        if not cells.has_header:
            raise InputError("the table has no header. Put the columns' names in its first row.")
        numbers = NumberReader(cells, reading, decimal)
        named = cells.text.rename(columns=lambda name: re.sub(_GUARDED, r"\1", name))
        table = {
            name: _as_text(column) if name in text else _convert(column, numbers)
            for name, column in _rename(named, expected).items()
        }
    reading.announce()
    return pd.DataFrame(table).reset_index(drop=True)


def _rename(table: pd.DataFrame, expected: list[str]) -> pd.DataFrame:
    def key(name: object) -> str:
        bare = re.sub(r" \[.*\]$", "", unicodedata.normalize("NFKC", str(name)).strip())
        return re.sub(r"[\s_]+", "_", bare).casefold()

    renamed = {}
    for name in dict.fromkeys(expected):
        rivals = [found for found in table.columns if found == name or found not in expected]
        matches = [found for found in rivals if key(found) in (key(name), key(f"{name} (2)"))]
        if name in matches and f"{name} (2)" not in matches:
            continue
        if len(matches) > 1:
            raise InputError(f"more than one column is named {name!r}. Rename or remove one.")
        renamed.update({found: name for found in matches if key(found) == key(name)})
    return table.rename(columns=renamed)


def _convert(column: pd.Series, numbers: NumberReader) -> pd.Series:
    lower = column.str.lower()
    if len(column) and lower.isin(list(_TRUTH)).all():
        return lower.map(_TRUTH).astype(bool)
    plain = numbers.respell(column)
    is_number = plain.notna() & (plain != "")
    if plain.notna().all() and (is_number.any() or lower.isin(["", "nan"]).all()):
        whole = len(plain) and plain.str.fullmatch(r"-?\d{1,18}").all()
        return plain.astype("int64") if whole else to_floats(plain)
    # Among stray text, numbers get Python's spelling: a later check then blames the right cell.
    return _as_text(column.mask(is_number & column.str.contains(","), plain))


def _as_text(column: pd.Series) -> pd.Series:
    return column.str.replace(_GUARDED, r"\1", regex=True).mask(column == "")
