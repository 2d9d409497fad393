"""Rows of text from delimited files, workbooks, JSON records and Parquet."""

import csv
import datetime as dt
import io
import re
import warnings
import zipfile
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import chain, islice
from typing import Any

from cec_simulators.errors import InputError
from cec_simulators.inputs.readers.notices import Reading
from cec_simulators.inputs.readers.tables.documents import (
    PARQUET,
    frame_rows,
    json_table,
    read_parquet,
)
from cec_simulators.inputs.readers.tables.layout import SAMPLE_ROWS, Row, cell_kind
from cec_simulators.inputs.readers.tables.text import (
    check_size,
    check_spread,
    decode,
    encoding_doubt,
)

_ZIP = b"PK\x03\x04"
_MOST_PACKED = 100  # workbooks of data unpack to about ten times their size
_SEPARATORS = {"\t": "tabs", ";": "semicolons", "|": "bars", ",": "commas", " ": "spaces"}
_NO_SEPARATOR = "\x1f"
_END = "\x1eend"  # a line added to every file: if it vanishes, a quote was left open
_NOT_TABLES = {
    b"\xd0\xcf\x11\xe0": "an old or password-protected Excel file. Save it as xlsx or CSV",
    b"\x1f\x8b": "a gzip archive. Unpack it first",
    b"%PDF": "a PDF document. Export the data as CSV or xlsx",
}


@dataclass(frozen=True)
class TextRows:
    """A file's rows, in order and with the blank ones, so that they can be counted."""

    rows: Iterator[Row]
    format: str
    separator: str | None = None  # None where numbers were stored as numbers
    title: str = ""  # what the file says outside its rows


def is_text(content: bytes) -> bool:
    """Whether the content is none of the binary formats known here."""
    return not content.startswith((_ZIP, PARQUET, *_NOT_TABLES))


def open_grid(content: bytes, reading: Reading) -> TextRows:
    """Tell the format from the content, since names often lie."""
    for start, what in _NOT_TABLES.items():
        if content.startswith(start):
            raise InputError(f"this is {what}.")
    if content.startswith(_ZIP):
        return _workbook(content, reading)
    if content.startswith(PARQUET):
        return TextRows(frame_rows(read_parquet(content)), "Parquet")
    text, encoding = decode(content, reading.path)
    if doubt := encoding_doubt(encoding):
        reading.note(doubt)
    if re.match(r'\s*(\{\s*"|\[\s*\{)', text):
        table, title = json_table(text)
        return TextRows(frame_rows(table), "JSON", title=title)
    if re.match(r"\s*<(\?xml|!doctype|html)", text, re.IGNORECASE):
        raise InputError(
            "this is a web page, or XML of an unknown kind. Export the data as CSV or xlsx."
        )
    return text_grid(text, encoding)


def text_grid(text: str, encoding: str) -> TextRows:
    """Split delimited text at the separator that fits it best."""
    if declared := re.match(r'"?sep=(.)"?[^\r\n]*', text, re.IGNORECASE):
        separator, text = declared[1], text[declared.end() :]
    else:
        separator = _find_separator(text)
    layout = _SEPARATORS.get(separator, "one column" if separator == _NO_SEPARATOR else separator)
    return TextRows(_split(text, separator), f"CSV ({encoding}, {layout})", separator)


def _split(text: str, separator: str) -> Iterator[Row]:
    lines = io.TextIOWrapper(io.BytesIO(text.encode()), encoding="utf-8", newline="")
    reader = csv.reader(
        chain(map(str.strip, lines) if separator == " " else lines, [_END]),
        delimiter=separator,
        skipinitialspace=True,
    )
    number = 0
    try:
        for number, row in enumerate(reader, 1):  # noqa: B007
            if row and row[-1].endswith(_END):
                if row == [_END]:
                    return
                break
            yield row
    except csv.Error:
        number += 1
    raise InputError(f"row {number} has a quotation mark that is never closed, or is too long.")


def _find_separator(text: str) -> str:
    lines = [line for line in text[:500_000].splitlines() if line.strip()][:SAMPLE_ROWS]
    lines = [line[:100_000] for line in lines]
    scores = {separator: _score(lines, separator) for separator in _SEPARATORS}
    # Spaces and bars also stand inside cells, so they give way to what fits the header.
    first = next((at for at, line in enumerate(lines) if re.match(r"\W*\d", line)), 0)
    fitting = [
        each
        for each in scores
        if first and scores[each] > (0, 0) and _fits(lines[first - 1], lines[first], each)
    ]
    if fitting:
        scores |= {each: (0, 0) for each in " |" if each not in fitting}
    best = max(scores, key=lambda separator: scores[separator])
    if scores[best] == (0, 0) or (best in ", " and _is_one_column(lines, best)):
        return _NO_SEPARATOR
    return best


def _fits(header: str, line: str, separator: str) -> bool:
    names, cells = (
        next(csv.reader([each.strip(" ")], delimiter=separator, skipinitialspace=True))
        for each in (header, line)
    )
    return len(names) == len(cells) > 1 and not header.startswith("#")


def _score(lines: list[str], separator: str) -> tuple[int, int]:
    """Characters that end up in numbers and dates, and rows of the usual width."""
    if not any(separator in line for line in lines):
        return 0, 0
    rows = [
        next(csv.reader([line.strip(" ")], delimiter=separator, skipinitialspace=True), [])
        for line in lines
    ]
    widths = Counter(len(row) for row in rows[len(rows) // 2 :])
    width = max(widths, key=lambda width: (widths[width] * min(width, 3), width))
    if width < 2:
        return 0, 0
    cells = [cell for row in rows if len(row) > 1 for cell in row]
    in_values = sum(len(cell) for cell in cells if cell_kind(cell) in ("number", "time"))
    padded = sum(cell.endswith((",", ";", "|")) for cell in cells) >= len(rows) / 2
    if separator == " " and (padded or in_values < 0.5 * sum(map(len, cells))):
        return 0, 0
    return in_values, sum(len(row) == width for row in rows)


def _is_one_column(lines: list[str], separator: str) -> bool:
    """Whether "0,25" or "1 250" are single numbers: they are, unless a header names two."""
    numbers = [cell_kind(line) == "number" for line in lines]
    if sum(numbers[len(lines) // 2 :]) < 0.9 * (len(lines) - len(lines) // 2):
        return False
    above = lines[: numbers.index(True)]
    if separator == " " or not above:
        return True
    return not re.search(r",\S" if ", " not in lines[-1] else ",", above[-1])


def _workbook(content: bytes, reading: Reading) -> TextRows:
    import openpyxl

    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            members = archive.infolist()
    except zipfile.BadZipFile:
        raise InputError("the workbook is damaged or cut short. Save it again.") from None
    if not any(member.filename.startswith("xl/") for member in members):
        raise InputError("this is an archive, not an xlsx workbook. Unpack it, or save it as CSV.")
    unpacked = sum(member.file_size for member in members)
    check_size(unpacked, reading.path)
    if unpacked > _MOST_PACKED * max(len(content), 200_000):
        raise InputError(f"the workbook unpacks to {unpacked / 2**20:,.0f} MiB. Save it as CSV.")
    try:
        with warnings.catch_warnings(action="ignore"):  # about styles, which do not matter here
            book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
            visible = [sheet for sheet in book.worksheets if sheet.sheet_state == "visible"]
            sheets = {sheet.title: _sheet_rows(sheet) for sheet in visible}
    except InputError:
        raise
    except Exception as error:  # openpyxl raises whatever its XML parser does
        raise InputError(f"the workbook cannot be read ({error}). Save it again.") from None
    sizes = {
        title: sum(cell_kind(cell) == "number" for row in islice(rows, 1000) for cell in row)
        for title, rows in sheets.items()
        if any(map(any, rows))
    }
    if not sizes:
        raise InputError("the workbook is empty.")
    title = max(sizes, key=lambda title: sizes[title])
    if len(sizes) > 1:
        reading.note(
            f"of the sheets {', '.join(map(repr, sizes))}, only {title!r} was read. "
            "To use another, save it as a file of its own."
        )
    return TextRows(iter(sheets[title]), f"xlsx (sheet {title})")


def _sheet_rows(sheet: Any) -> list[Row]:
    sheet.reset_dimensions()  # many exporters state a wrong size
    rows: list[Row] = []
    blank: Row = []
    cells = filled = 0
    for row in sheet.iter_rows(values_only=True):
        cells, filled = cells + len(row) + 1, filled + len(row) - row.count(None)
        check_spread(cells, filled, f"up to row {len(rows) + 1}, the sheet {sheet.title!r}")
        texts = [_as_text(value) for value in row]
        while texts and not texts[-1]:  # cells that only have a style
            texts.pop()
        rows.append(texts or blank)
    return rows


def _as_text(value: object) -> str:
    if isinstance(value, dt.datetime):
        value = (value + dt.timedelta(seconds=0.5)).replace(microsecond=0)
        if value.year <= 1900:  # a time of day that reached 24:00
            return f"{value.hour + 24}:{value:%M:%S}"
    if isinstance(value, dt.timedelta):
        minutes, seconds = divmod(round(value.total_seconds()), 60)
        return f"{minutes // 60:02d}:{minutes % 60:02d}:{seconds:02d}"
    return "" if value is None else str(value)
