"""Rows of text from delimited files, workbooks, JSON records and Parquet."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import chain

from cec_simulators.errors import InputError
from cec_simulators.inputs.readers.notices import Reading
from cec_simulators.inputs.readers.tables.archives import ZIP
from cec_simulators.inputs.readers.tables.documents import PARQUET, frame_rows, read_parquet
from cec_simulators.inputs.readers.tables.json_tables import json_table
from cec_simulators.inputs.readers.tables.layout import SAMPLE_ROWS, Row, cell_kind
from cec_simulators.inputs.readers.tables.text import decode, encoding_doubt
from cec_simulators.inputs.readers.tables.workbooks import XLS, markup_rows, workbook_rows

_SEPARATORS = {"\t": "tabs", ";": "semicolons", "|": "bars", ",": "commas", " ": "spaces"}
_NO_SEPARATOR = "\x1f"
_END = "\x1eend"  # a line added to every file: if it vanishes, a quote was left open
_PDF = b"%PDF"


@dataclass(frozen=True)
class TextRows:
    """A file's rows, in order and with the blank ones, so that they can be counted."""

    rows: Iterator[Row]
    format: str
    separator: str | None = None  # None where numbers were stored as numbers
    title: str = ""  # what the file says outside its rows


def is_text(content: bytes) -> bool:
    """Whether the content is none of the binary formats known here."""
    return not content.startswith((ZIP, XLS, PARQUET, _PDF))


def open_grid(content: bytes, reading: Reading) -> TextRows:
    """Tell the format from the content, since names often lie."""
    if content.startswith(_PDF):
        raise InputError("this is a PDF document. Export the data as CSV or xlsx.")
    if content.startswith((ZIP, XLS)):
        rows, form = workbook_rows(content, reading)
        return TextRows(iter(rows), form)
    if content.startswith(PARQUET):
        return TextRows(frame_rows(read_parquet(content)), "Parquet")
    text, encoding = decode(content, reading.path)
    if doubt := encoding_doubt(encoding):
        reading.note(doubt)
    if re.match(r'\s*(\{\s*"|\[\s*[\[{])', text):
        table, title = json_table(text, reading)
        return TextRows(frame_rows(table), "JSON", title=title)
    if re.match(r"\s*<(\?xml|!doctype|!--|html|head|meta|style|body|div|table)", text, re.I):
        # A web page shows numbers as its language writes them, and Excel's XML stores them.
        is_stored = "<Workbook" in text[:2000]
        form, separator = ("Excel XML", None) if is_stored else ("HTML", "\t")
        return TextRows(iter(markup_rows(text, reading)), form, separator)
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
