"""A user's table as text, with named columns and the file's own row numbers."""

from dataclasses import dataclass
from itertools import chain, islice, zip_longest

import numpy as np
import pandas as pd
import pyarrow as pa

from cec_simulators.errors import InputError
from cec_simulators.inputs.readers.notices import Reading
from cec_simulators.inputs.readers.tables.grids import TextRows, open_grid
from cec_simulators.inputs.readers.tables.layout import (
    SAMPLE_ROWS,
    Layout,
    Row,
    cell_kind,
    find_layout,
)
from cec_simulators.inputs.readers.tables.text import read_bytes

_CHUNK_ROWS = 20_000
_MAX_COLUMNS = 16_384
_INVISIBLE = " \t\r\n\xa0\u202f\u200b\ufeff"
_SUMMARY = r"(?i)(grand )?(totals?|totaal|totale|sum|summe|gesamt|average|mean|mittelwert)\b"


@dataclass(frozen=True)
class Cells:
    """Trimmed text, "" where empty, indexed by row number. `title` is what stood above it."""

    text: pd.DataFrame
    format: str
    separator: str | None
    title: str
    has_header: bool


def read_cells(reading: Reading) -> Cells:
    """The table in the file that is being read."""
    return find_cells(open_grid(read_bytes(reading.path), reading), reading)


def find_cells(grid: TextRows, reading: Reading) -> Cells:
    """Find the table in a grid, without its title, blank rows, comments and footer."""
    head: list[Row] = []
    filled = 0
    for row in grid.rows:
        head.append(row)
        filled += any(map(str.strip, row))
        if filled == SAMPLE_ROWS:
            break
    if not filled:
        raise InputError("the file is empty.")
    layout = find_layout(head)
    rows = chain(head[layout.first_row :], grid.rows)
    width = len(layout.header or ())
    chunks = []
    while chunk := list(islice(rows, _CHUNK_ROWS)):
        chunks.append(_to_frame(chunk, width))
    text = pd.concat(chunks or [_to_frame([], width)], ignore_index=True).fillna("")
    text.index += layout.first_row + 1
    text = _drop_footer(_drop_filler(text, layout), layout, reading)
    text = _name_columns(text, layout, grid)
    return Cells(text, grid.format, grid.separator, layout.title, layout.header is not None)


def _to_frame(rows: list[Row], width: int) -> pd.DataFrame:
    width = max(width, 1, *map(len, rows))
    if width > _MAX_COLUMNS:
        raise InputError(f"a row has {width:,} cells. Put one time step or design in each row.")
    columns = list(zip_longest(*rows, fillvalue=""))
    columns += [("",) * len(rows)] * (width - len(columns))
    return pd.DataFrame(
        {
            position: pd.Series(pa.array(cells, pa.string()), dtype="str").str.strip(_INVISIBLE)
            for position, cells in enumerate(columns)
        }
    )


def _drop_filler(text: pd.DataFrame, layout: Layout) -> pd.DataFrame:
    """Blank rows, comments, and the header again where exports were pasted together."""
    filled = (text != "").sum(axis=1)
    drop = filled == 0
    drop |= text[0].str.fullmatch("#( .*)?") & (0 in layout.value_columns or filled == 1)
    if layout.header and layout.value_columns:
        same = [text[position] == name for position, name in enumerate(layout.header) if name]
        drop |= np.all(same, axis=0)
    return text[~drop]


def _drop_footer(text: pd.DataFrame, layout: Layout, reading: Reading) -> pd.DataFrame:
    """Closing remarks, and totals that stand where a date or a number should."""
    if len(text.columns) < 2 or not layout.value_columns:
        return text
    end = len(text)
    while end > max(1, len(text) - 50):
        row = text.iloc[end - 1]
        filled = row[row != ""]
        is_prose = cell_kind(row[0]) == "text" and "number" not in map(cell_kind, filled)
        remark = is_prose and (len(filled) == 1 or 0 in layout.value_columns)
        label = filled.iloc[:1].str.match(_SUMMARY).all()
        total = label and not (text[filled.index[0]].iloc[: end - 1] == filled.iloc[0]).any()
        if not remark and not total:
            break
        end -= 1
    if end < len(text):
        first = " ".join(text.iloc[end]).strip()[:40]
        reading.note(f"the footer from row {text.index[end]} on ({first!r}) was left out.")
    return text.iloc[:end]


def _name_columns(text: pd.DataFrame, layout: Layout, grid: TextRows) -> pd.DataFrame:
    header = [name.strip(_INVISIBLE) for name in layout.header or ()]
    if header:
        header[0] = header[0].removeprefix("# ")
    names: dict[int, str] = {}
    for position in text.columns:
        name = header[position] if position < len(header) else ""
        used = text[position] != ""
        if header and position >= len(header) and grid.separator and used.any():
            raise InputError(
                f"row {used.idxmax()} has more cells than the header has names. If a number or "
                "a text holds the separator, put it in quotation marks."
            )
        if name or used.any():
            name = name or f"column {position + 1}"
            taken = set(names.values())
            copies = (f"{name} ({n})" for n in range(2, len(taken) + 3))
            names[position] = next(new for new in chain([name], copies) if new not in taken)
    return text[list(names)].rename(columns=names)
