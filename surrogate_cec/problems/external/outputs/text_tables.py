"""Finding a table in a program's text, by the heading of a column that it is known to have.

Programs print tables between the lines of a log, in pages, and under rows of units. The readers of
users' tables have to guess the header, and expect none of that.
"""

import csv
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import islice, zip_longest

from cec_simulators.inputs.readers.tables.layout import SUMMARY
from surrogate_cec.problems.external.outputs.headings import called
from surrogate_cec.study.simulation import SimulationError

_GAP, _SPACE = "  ", " "  # separators: several spaces or a tab, and any white space
_SEPARATORS = (";", "\t", "|", ",", _GAP, _SPACE)
# A sign or one more digit may leave a single space between two numbers.
_GAPS = re.compile(r"\s{2,}|\t|(?<=\d) (?=[-+]\.?\d|(?!\d{3}\b)\d++(?!:))")
_NO_CONTENT = re.compile(r"""[-=_\s|+:;,"]*|\s*#.*""")  # a blank line, a rule or a comment
_NUMBER = re.compile(
    r"""[\s"'=(]*(?:[-+−]?[€$£]?[.,]?\d|\*{3}|[-+]?(?:nan|inf(?:inity)?)\b|#[A-Z]{1,6}[/!?])""",
    re.I,
)
_BROKEN_CELL = re.compile(r'(?m)"(?<![^,;\t\n]")[^"\n]{1,500}\n[^"]{0,500}"(?=[,;\t]|$)')
_MOST_BETWEEN = 2  # lines of units between the header and the first row
_MOST_TOTALS = 5  # rows at the end
_MOST_TRIED = 500  # lines that name the column


@dataclass(frozen=True)
class TextTable:
    """`rows` has the lines of the table's body, by their numbers in the text."""

    headings: list[str]
    rows: dict[int, str]
    separator: str

    def cells(self, position: int) -> list[str]:
        split = (_split(line, self.separator) for line in self.rows.values())
        return [row[position].strip() if position < len(row) else "" for row in split]

    def sample(self, rows: int) -> list[list[str]]:
        split = (_split(line, self.separator) for line in islice(self.rows.values(), rows))
        width = len(self.headings)
        return [[cell.strip() for cell in (row + [""] * width)[:width]] for row in split]


def find_table(text: str, column: str) -> TextTable | None:
    """The first table with that column, or None if no line heads one."""
    lines = _BROKEN_CELL.sub(lambda cell: cell[0].replace("\n", " "), text).split("\n")
    word = max(re.findall(r"[^\W_]+", re.sub(r"\[.*", "", column)), key=len, default=column).lower()
    naming = (at for at, line in enumerate(lines) if word in line.lower())
    for at in islice(naming, _MOST_TRIED):
        for separator in _SEPARATORS:
            header = _header(lines[at], separator)
            if len(header) > (separator != _SPACE) and (
                start := _start(lines, at, header, separator)
            ):
                headings = _with_units(header, start[1], separator)
                if called(column, headings) or called(column, header):
                    rows = dict(_body(lines, at, start[0], len(header), separator))
                    return TextTable(headings, _without_totals(rows), separator)
    return None


def _split(line: str, separator: str) -> list[str]:
    if separator == _GAP:
        return _GAPS.split(line.strip())
    if separator == _SPACE and '"' not in line:
        return line.split()
    if separator in (_SPACE, "|"):
        line = line.strip().strip("|")
    if '"' not in line:
        return line.split(separator)
    try:
        return next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
    except csv.Error:
        return [line]


def _header(line: str, separator: str) -> list[str]:
    cells: list[str] = []
    for cell in (each.strip(" \t\xa0\f") for each in _split(line.lstrip("#%"), separator)):
        if separator in (_GAP, _SPACE) and cells and cell.startswith(("[", "(")):
            cells[-1] += f" {cell}"
        else:
            cells.append(cell)
    return _trimmed(cells)


def _trimmed(cells: list[str]) -> list[str]:
    while cells and not cells[-1].strip():
        cells.pop()
    return cells


def _fits(cells: Sequence[str], width: int, separator: str) -> bool:
    """Between spaces, an empty cell would shift the others."""
    return len(cells) == width or (len(cells) < width and separator not in (_GAP, _SPACE))


def _start(
    lines: Sequence[str], at: int, header: Sequence[str], separator: str
) -> tuple[int, list[str]] | None:
    """The first row under a header and the line of units before it, if a row does follow."""
    numbers = (_NUMBER.match(each) and not re.search(r"[^\W\d_]{2}", each) for each in header)
    if separator in (_GAP, _SPACE) and any(numbers):  # a line of the log
        return None
    between: list[str] = []
    for below in range(at + 1, min(at + 12, len(lines))):
        line = lines[below]
        if _NO_CONTENT.fullmatch(line):
            between += [line] * bool(re.match(r"\s*#.*[\[(]", line))
            continue
        cells = _split(line, separator)
        if any(_NUMBER.match(each) and not re.match(r"\W*1/\D", each) for each in cells):  # 1/h
            is_wide = len(cells) > 1 or len(header) == 1
            return (
                (below, between)
                if is_wide and _fits(_trimmed(cells), len(header), separator)
                else None
            )
        if len(between) == _MOST_BETWEEN or _header(line, separator) == header:
            break
        between.append(line)
    return None


def _with_units(header: list[str], between: Sequence[str], separator: str) -> list[str]:
    units = _trimmed(_split(between[0].lstrip("#%"), separator)) if between else []
    if not _fits(units, len(header), separator):
        return header
    bare = (each.strip(" []()-") for each in units)
    return [f"{name} [{unit}]" if unit else name for name, unit in zip_longest(header, bare)]


def _body(
    lines: Sequence[str], at: int, first: int, width: int, separator: str
) -> Iterator[tuple[int, str]]:
    """The rows of a table, over all its pages, without the log and other tables between them."""
    head = {line.strip() for line in lines[at:first]}
    leads_with_number = bool(_NUMBER.match(_split(lines[first], separator)[0]))
    is_spaced = separator in (_GAP, _SPACE)
    inside, after_gap, heading = True, False, None  # the last is the width of a line of words
    for number, line in enumerate(lines[first:], first + 1):
        if _NO_CONTENT.fullmatch(line) and line.strip() != lines[at].strip():
            after_gap = True
            continue
        if line.strip() in head:
            inside, after_gap, heading = True, False, None
            continue
        cells = _trimmed(_split(line, separator))
        has_numbers = any(map(_NUMBER.match, cells))
        if _NUMBER.match(cells[0]):
            is_row = True
        elif is_spaced:
            is_row = not leads_with_number and has_numbers and len(cells) == width
        else:
            is_full = len(cells) == width and not after_gap and heading is None
            is_row = (is_full and ", " not in line) or (has_numbers and 1 < len(cells) <= width)
        if not is_row:
            heading = len(cells)
            continue
        fits = _fits(cells, width, separator)
        if after_gap and heading is not None and (heading == width or not fits):
            inside = False  # another table has begun
        if inside and not fits:
            raise SimulationError(
                f"row {number} has {len(cells)} cells, not {width}: {line.strip()[:80]!r}"
            )
        if inside:
            yield number, line
        after_gap, heading = False, None


def _without_totals(rows: dict[int, str]) -> dict[int, str]:
    for number in sorted(rows)[:0:-1][:_MOST_TOTALS]:
        label = re.match(SUMMARY, rows[number].lstrip(' \t"|,;'))
        # A name that also begins earlier rows is no total's.
        if not label or sum(label[0] in line for line in rows.values()) > 1:
            break
        del rows[number]
    return rows
