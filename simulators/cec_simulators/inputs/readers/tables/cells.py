"""A user's table as text, with named columns and the file's own row numbers."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import chain, islice, zip_longest

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from cec_simulators.errors import InputError
from cec_simulators.inputs.readers.notices import Reading
from cec_simulators.inputs.readers.tables.blocks import join_blocks
from cec_simulators.inputs.readers.tables.grids import TextRows
from cec_simulators.inputs.readers.tables.layout import (
    SAMPLE_ROWS,
    SUMMARY,
    Row,
    TableLayout,
    cell_kind,
    find_layout,
)
from cec_simulators.inputs.readers.tables.text import check_spread
from cec_simulators.inputs.readers.tables.totals import outer_total

_CHUNK_ROWS = 20_000
_STRAY_COLUMNS = 1000
_MAX_COLUMNS = 16_384
_INVISIBLE = " \t\r\n\xa0\u202f\u200b\ufeff"


@dataclass(frozen=True)
class Cells:
    """Trimmed text, "" where empty, indexed by row number. `title` is what stood above it."""

    text: pd.DataFrame
    format: str
    separator: str | None
    title: str
    has_header: bool
    footer: str = ""
    # By register: whether the values count up, where the format says so.
    cumulative: dict[str, bool] = field(default_factory=dict)
    # By column: the cells above its heading, such as a meter's name. The nearest comes last.
    above: dict[str, tuple[str, ...]] = field(default_factory=dict)


def find_cells(grid: TextRows, reading: Reading, *, timed: bool = False) -> Cells:
    """Find the table in a grid, without its title, blank rows, comments and footer.

    A `timed` table, a time series, also loses what stands between its blocks.
    """
    filled = ((number, row) for number, row in enumerate(grid.rows, 1) if "".join(row).strip())
    head = dict(islice(filled, SAMPLE_ROWS))
    if not head:
        raise InputError("the file is empty.")
    layout = find_layout(head, timed=timed)
    rows = chain((head.get(n, []) for n in range(layout.first_row, max(head) + 1)), grid.rows)
    whole = _drop_filler(
        _to_frame(rows, layout.first_row, len(layout.header or ())),
        layout,
        timed and bool(layout.time_columns),
    )
    text = _drop_footer(whole, layout, reading)
    footer = "\n".join("\t".join(row).strip() for row in whole.iloc[len(text) :].to_numpy())
    text, blocks = join_blocks(text, layout, reading) if timed else (text, None)
    text = _drop_total(text, layout, reading)
    names = _column_names(text, layout, grid)
    above = {name: layout.above(position) for position, name in names.items()}
    text = text[list(names)].rename(columns=names)
    if blocks is not None:
        text = text.assign(**{"register of the block": blocks})
    title = "\n".join(filter(None, (grid.title, layout.title)))
    return Cells(
        text, grid.format, grid.separator, title, layout.header is not None, footer, above=above
    )


def _to_frame(rows: Iterator[Row], number: int, width: int) -> pd.DataFrame:
    """Trimmed text by position and by row number, from `number`; in chunks to spare the memory."""
    frames: list[pd.DataFrame] = []
    count, filled, width = 0, 0, max(width, 1)
    while (chunk := list(islice(rows, _CHUNK_ROWS))) or not frames:
        lengths = np.fromiter(map(len, chunk), int, len(chunk))
        if frames and not lengths.any():
            number += len(chunk)
            continue
        widest = number + (lengths.argmax() if chunk else 0)
        if lengths.max(initial=0) > max(_STRAY_COLUMNS, 2 * width):
            raise InputError(
                f"row {widest} has {lengths.max():,} cells, far more than the header. "
                "Remove what lies outside the data, such as a stray value."
            )
        width = max(width, lengths.max(initial=0))
        if width > _MAX_COLUMNS:
            raise InputError(f"a row has {width:,} cells. Put one time step or design in each row.")
        count, filled = count + int(np.count_nonzero(lengths)), filled + int(lengths.sum())
        check_spread(
            count * width, filled, f"with {width:,} columns, as in row {widest}, the table"
        )
        numbers, number = number + np.flatnonzero(lengths), number + len(chunk)
        chunk = list(filter(None, chunk))
        columns = list(zip_longest(*chunk, fillvalue=""))
        columns += [("",) * len(chunk)] * (width - len(columns))
        trimmed = (pc.utf8_trim(pa.array(cells, pa.string()), _INVISIBLE) for cells in columns)
        frame = pd.DataFrame({at: pd.array(cells, dtype="str") for at, cells in enumerate(trimmed)})
        frames.append(frame.set_axis(numbers))
    return pd.concat(frames).fillna("")


def _drop_filler(text: pd.DataFrame, layout: TableLayout, keep_headers: bool) -> pd.DataFrame:
    """Blank rows, comments, and the header again where exports were pasted together."""
    filled = (text != "").sum(axis=1)
    drop = filled == 0
    drop |= text[0].str.fullmatch("#( .*)?") & (0 in layout.value_columns or filled == 1)
    if layout.header and layout.value_columns:
        same = [text[position] == name for position, name in enumerate(layout.header) if name]
        again = np.all(same, axis=0)
        # Where blocks of different things alternate, the repeated header tells them apart.
        drop |= again & (not keep_headers)
    return text[~drop]


def _drop_footer(text: pd.DataFrame, layout: TableLayout, reading: Reading) -> pd.DataFrame:
    """Closing remarks, and totals that stand where a date or a number should."""
    if len(text.columns) < 2 or not layout.value_columns:
        return text
    end = len(text)
    while end > max(1, len(text) - 50):
        row = text.iloc[end - 1]
        filled = row[row != ""]
        is_prose = cell_kind(row[0]) == "text" and "number" not in map(cell_kind, filled)
        remark = is_prose and (len(filled) == 1 or 0 in layout.value_columns)
        label = filled.iloc[:1].str.match(SUMMARY).all()
        total = label and not (text[filled.index[0]].iloc[: end - 1] == filled.iloc[0]).any()
        if not remark and not total:
            break
        end -= 1
    if end < len(text):
        first = " ".join(text.iloc[end]).strip()[:40]
        reading.note(f"the footer from row {text.index[end]} on ({first!r}) was left out.")
    return text.iloc[:end]


def _drop_total(text: pd.DataFrame, layout: TableLayout, reading: Reading) -> pd.DataFrame:
    """A first or last row of sums may look like any other, and even carry a time."""
    if (row := outer_total(text, layout)) is None:
        return text
    reading.correct(f"row {row} holds the sum of the other rows, and was left out.")
    return text.drop(row)


def _column_names(text: pd.DataFrame, layout: TableLayout, grid: TextRows) -> dict[int, str]:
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
    return names
