"""The rows of a workbook's sheet of data: xlsx, xls, ods, and web pages saved as xls."""

import datetime as dt
import io
import re
import warnings
import zipfile
from collections.abc import Iterable, Sequence
from html.parser import HTMLParser
from itertools import islice

from cec_simulators.errors import InputError
from cec_simulators.inputs.readers.notices import Reading, listed
from cec_simulators.inputs.readers.tables.archives import ZIP, unpacking_limit, workbook_format
from cec_simulators.inputs.readers.tables.layout import Row, cell_kind
from cec_simulators.inputs.readers.tables.text import check_spread

XLS = b"\xd0\xcf\x11\xe0"
_MOST_SPANNED = 1000

Sheets = dict[tuple[str, bool], list[Row]]  # by name, and whether the sheet is visible


def workbook_rows(content: bytes, reading: Reading) -> tuple[list[Row], str]:
    """The visible sheet with most numbers, and the format in words."""
    form = "xls"
    try:
        if content.startswith(ZIP):
            with zipfile.ZipFile(io.BytesIO(content)) as archive:
                form = workbook_format(archive) or "zip"
                unpacked = sum(member.file_size for member in archive.infolist())
            # The XML of ods is several times as wordy as that of xlsx.
            if unpacked > unpacking_limit(content) * (3 if form == "ods" else 1):
                raise InputError(
                    f"the workbook unpacks to {unpacked / 2**20:,.0f} MiB. Save it as CSV."
                )
        if form == "ods":
            _check_extent(content)
        sheets = _xlsx_sheets(content) if form == "xlsx" else _other_sheets(content)
    except InputError:
        raise
    except Exception as error:  # the libraries raise whatever their parsers do
        raise InputError(
            f"the workbook is damaged or protected by a password ({error}). Save it as xlsx or "
            "CSV, without one."
        ) from None
    name, rows = _sheet_of_data(sheets, "sheets", reading)
    return rows, f"{form} (sheet {name})"


def markup_rows(text: str, reading: Reading) -> list[Row]:
    """The table with most numbers in a web page or in Excel's XML, which portals name xls."""
    parser = _TableParser()
    parser.feed(text)
    tables = {(f"table {n}", True): rows for n, rows in enumerate(parser.tables, 1)}
    if not any(map(_numbers, tables.values())):
        raise InputError(
            "this is a web page without a table of numbers, or XML of an unknown kind. Export the "
            "data as CSV or xlsx."
        )
    return _sheet_of_data(tables, "tables", reading)[1]


def _numbers(rows: list[Row]) -> int:
    return sum(cell_kind(cell) == "number" for row in islice(rows, 1000) for cell in row)


def _sheet_of_data(sheets: Sheets, what: str, reading: Reading) -> tuple[str, list[Row]]:
    filled = [key for key, rows in sheets.items() if any(map(any, rows))]
    if not filled:
        raise InputError("the workbook is empty.")
    chosen = max(filled, key=lambda key: (key[1], _numbers(sheets[key])))
    if len(filled) > 1:
        reading.note(
            f"of the {what} {listed(name for name, _ in filled)}, only {chosen[0]!r} was read. "
            "To use another, save it as a file of its own."
        )
    return chosen[0], sheets[chosen]


def _xlsx_sheets(content: bytes) -> Sheets:
    """openpyxl streams rows, so a stray cell far from the data costs no memory."""
    import openpyxl

    sheets = {}
    with warnings.catch_warnings(action="ignore"):  # about styles, which do not matter here
        book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
        for sheet in book.worksheets:
            sheet.reset_dimensions()  # many exporters state a wrong size
            visible = sheet.sheet_state == "visible"
            rows = sheet.iter_rows(values_only=True, max_row=None if visible else 100)
            sheets[sheet.title, visible] = _as_rows(sheet.title, rows)
    return sheets


def _check_extent(content: bytes) -> None:
    """calamine fills the whole range up to a stray value, which ods stores in a few bytes."""
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        xml = archive.read("content.xml")
    for sheet in xml.split(b"<table:table ")[1:]:
        rows = width = height = 0
        for row in sheet.split(b"<table:table-row")[1:]:
            rows += sum(map(int, re.findall(rb'rows-repeated="(\d+)', row))) or 1
            if (last := row.rfind(b"value-type")) >= 0:
                repeats = re.findall(rb'columns-repeated="(\d+)', row[:last])
                width = max(width, row.count(b"<table:table-cell") + sum(map(int, repeats)))
                height = rows
        check_spread(width * height, sheet.count(b"value-type"), f"up to row {height}, a sheet")


def _other_sheets(content: bytes) -> Sheets:
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    book, sheets = CalamineWorkbook.from_filelike(io.BytesIO(content)), {}
    for about in book.sheets_metadata:
        if about.typ == SheetTypeEnum.WorkSheet:
            sheet = book.get_sheet_by_name(about.name)
            size = sheet.total_height * (sheet.total_width + 1)
            check_spread(size, len(content), f"the sheet {about.name!r}")
            rows = _as_rows(about.name, sheet.to_python(skip_empty_area=False))
            sheets[about.name, about.visible == SheetVisibleEnum.Visible] = rows
    return sheets


def _as_rows(name: str, values: Iterable[Sequence[object]]) -> list[Row]:
    rows: list[Row] = []
    blank: Row = []
    cells = filled = 0
    for row in values:
        cells, filled = cells + len(row) + 1, filled + len(row) - row.count(None)
        check_spread(cells, filled, f"up to row {len(rows) + 1}, the sheet {name!r}")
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
    if isinstance(value, float) and value.is_integer() and abs(value) < 1e15:
        return f"{value:.0f}"  # xls and ods store all numbers as floats
    return "" if value is None else str(value)


class _TableParser(HTMLParser):
    """Collects the cells of HTML's `tr` and `td`, and of Excel's `Row` and `Cell`."""

    def __init__(self) -> None:
        super().__init__()
        self.tables: list[list[Row]] = []
        self._open: list[list[Row]] = []
        self._in_cell = False
        self._spanned = 0  # further columns that the last cell covers

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        tag = tag.rpartition(":")[2]
        stated = {
            name.rpartition(":")[2]: min(int(value), _MOST_SPANNED)
            for name, value in attrs
            if value and re.fullmatch("[0-9]{1,6}", value)
        }
        if tag == "table":
            self._open.append([])
            self.tables.append(self._open[-1])
            self._in_cell = False
        elif tag in ("tr", "row") and self._open:
            self._open[-1].append([])
            self._in_cell, self._spanned = False, 0
        elif tag in ("td", "th", "cell") and self._open and self._open[-1]:
            row = self._open[-1][-1]
            row += [""] * max(stated.get("index", 0) - len(row), self._spanned + 1)
            self._in_cell = True
            self._spanned = stated.get("mergeacross", stated.get("colspan", 1) - 1)
        elif tag == "br":
            self.handle_data(" ")

    def handle_endtag(self, tag: str) -> None:
        tag = tag.rpartition(":")[2]
        if tag == "table" and self._open:
            self._open.pop()
        self._in_cell &= tag not in ("table", "td", "th", "cell", "data")

    def handle_data(self, data: str) -> None:
        if self._in_cell:
            self._open[-1][-1][-1] += data
