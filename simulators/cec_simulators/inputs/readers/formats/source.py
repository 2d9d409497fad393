"""A file as the formats look at it: as text, as rows or as XML."""

import csv
import io
import re
from dataclasses import replace
from functools import cached_property
from itertools import chain, islice
from typing import TypeVar
from xml.etree import ElementTree

import pandas as pd

from cec_simulators.errors import InputError
from cec_simulators.inputs.readers.notices import Reading
from cec_simulators.inputs.readers.tables.archives import read_content
from cec_simulators.inputs.readers.tables.cells import Cells
from cec_simulators.inputs.readers.tables.grids import TextRows, is_text, open_grid
from cec_simulators.inputs.readers.tables.layout import Row
from cec_simulators.inputs.readers.tables.numbers import TO_ASCII
from cec_simulators.inputs.readers.tables.text import decode, unify_line_ends

_OPENING_CHARACTERS = 20_000
_HEAD_ROWS = 60

Key = TypeVar("Key")


class Source:
    """Each view is made when it is first asked for. Rows may come from a spreadsheet too."""

    def __init__(self, reading: Reading) -> None:
        self.reading = reading
        self._content = read_content(reading)
        self._seen: list[Row] = []

    @cached_property
    def opening(self) -> str:
        """The start of the text, by which a format is told; "" for a binary file."""
        return unify_line_ends(self._decoded()[:_OPENING_CHARACTERS])

    def text(self) -> str:
        """All of the text."""
        return unify_line_ends(self._decoded())

    def _decoded(self) -> str:
        return decode(self._content, self.reading.path)[0] if is_text(self._content) else ""

    @cached_property
    def _grid(self) -> TextRows:
        return open_grid(self._content, self.reading)

    @property
    def separator(self) -> str | None:
        """What parts the cells, or None where they are stored apart."""
        return self._grid.separator

    def head(self) -> list[Row]:
        """The first rows that are not empty, trimmed and in lower case."""
        self._seen += islice(self._grid.rows, max(0, _HEAD_ROWS - len(self._seen)))
        return [[cell.strip().lower() for cell in row] for row in self._seen[:_HEAD_ROWS] if row]

    def has_row(self, start: str) -> bool:
        """Whether one of the first rows begins with this text, in lower case."""
        return any(row[0].startswith(start) for row in self.head())

    def grid(self) -> TextRows:
        """All rows, to be read once."""
        return replace(self._grid, rows=chain(self._seen, self._grid.rows))

    def records(self, start: str) -> dict[int, Row]:
        """The rows by their number, from the first that begins with the pattern `start`.

        What a trip through a spreadsheet does to them is undone.
        """
        self._seen += self._grid.rows
        records: dict[int, Row] = {}
        for number, row in enumerate(self._seen, 1):
            cells = [cell.strip() for cell in row]
            while cells and not cells[-1]:
                cells.pop()
            if cells and (records or re.match(start, cells[0], re.IGNORECASE)):
                records[number] = as_written(cells, self.separator)
        return records

    def as_published(self, start: str) -> tuple[str, list[int]]:
        """The records as the text that pvlib expects, and the row number of each line."""
        records, stream = self.records(start), io.StringIO()
        csv.writer(stream, lineterminator="\n").writerows(records.values())
        return stream.getvalue(), list(records)

    def xml(self, mark: str) -> ElementTree.Element | None:
        """The document without namespaces, if it is XML whose opening holds `mark`."""
        if not self.opening.lstrip().startswith("<") or not re.search(mark, self.opening):
            return None
        text = self.text().lstrip()
        if "<!ENTITY" in text:
            raise InputError("the XML defines entities, which no data export does.")
        try:
            root = ElementTree.fromstring(text)
        except ElementTree.ParseError as error:
            raise InputError(f"the XML is damaged ({error}). Download it again.") from None
        for element in root.iter():
            element.tag = element.tag.rpartition("}")[2]
        return root


def as_written(cells: Row, separator: str | None) -> Row:
    """A record whose numbers have a decimal point again, and no marks between thousands."""
    line = "\t".join(cells)
    if not re.search(r"[^ -~\t]|,|\d \d|\.\d{3}\.|\d[-)](\t|$)", line):
        return cells
    cells = [cell.translate(TO_ASCII).replace("−", "-") for cell in cells]
    # Beside 0,5 or 1.234.567, a point groups thousands. A header's coordinates are left alone.
    proof = (re.fullmatch(r"-?[\d. ]+,\d+|\d+(\.\d{3}){2,}", cell) for cell in cells)
    marks = " ," if separator == "," else " ." if any(proof) and len(cells) > 8 else " "
    grouped = re.compile(rf"-?[1-9]\d{{0,2}}([{marks}]\d{{3}})+([.,]\d+)?")
    cells = [re.sub(f"[{marks}]", "", cell) if grouped.fullmatch(cell) else cell for cell in cells]
    cells = [re.sub(r"^\(([\d.,]+)\)$|^([\d.,]+)-$", r"-\1\2", cell) for cell in cells]
    return cells if separator == "," else [cell.replace(",", ".") for cell in cells]


def long_table(name: str, records: list[Row], rows: list[int] | None = None) -> Cells:
    """The table of records that each hold a start, a register, a value, a unit and a quality."""
    if not records:
        raise InputError(f"this is {name}, but it holds no interval values.")
    columns = ["start time", "register", "value", "unit", "quality"]
    text = pd.DataFrame(records, columns=columns, dtype="str")
    return Cells(text.set_axis(rows or range(1, len(text) + 1)), name, ",", "", has_header=True)


def within_hours(series: dict[Key, tuple[str, float]], reading: Reading) -> list[Key]:
    """Of series with a name and a step in hours, those in steps of up to an hour."""
    kept = [key for key, (_, hours) in series.items() if hours <= 1]
    long = (f"{name!r} in steps of {_step(hours)}" for name, hours in series.values() if hours > 1)
    if named := ", ".join(list(dict.fromkeys(long))[:10]):
        if not kept:
            raise InputError(f"the file holds only {named}. Export steps of 1 to 60 minutes.")
        reading.note(f"left out, since steps of 1 to 60 minutes are needed: {named}.")
    return kept


def _step(hours: float) -> str:
    for name, length in (("year", 8760), ("month", 730), ("week", 168), ("day", 24)):
        if abs(hours / length - 1) < 0.1:
            return f"a {name}"
    return f"{hours:g} hours"
