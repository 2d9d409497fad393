"""Where in a file's first rows the title ends and the table begins."""

import re
import unicodedata
from collections import Counter
from dataclasses import dataclass
from functools import lru_cache
from itertools import takewhile
from statistics import median_high
from typing import Literal

import pandas as pd

Row = list[str]
Kind = Literal["empty", "number", "time", "text"]

SAMPLE_ROWS = 200
SUMMARY = (
    r"(?i)(grand |sub-? ?|daily |monthly |tages|zwischen)?(totals?|totaal|totale|totalt|sum|summe"
    r"|somme|suma|gesamt\w*|average|mean|mittelwert|gemiddeld\w*|moyenne|(min|max)(imum)?)\b"
)
_MOST_BLOCK_ROWS = 3  # rows of numbers in a block of metadata above the table
_MOST_UPPER_ROWS = 8
# What loggers and databases write in a row of kinds, below the names.
DATA_TYPE = (
    r"(?i:analog|digital|counter|gauge|(?:float|u?int)\d*|integer|double|real|numeric|number|decimal"
    r"|str(?:ing)?|text|object|category|bool(?:ean)?|date(?:time\S*)?|timestamp)"
)
# What people and programs write for "no value".
MISSING = r"(?i:|-+|–|—|\?|n/?a|n\.a\.|n/e|nan|null|none|#n/a|#nv|<na>|k\.a\.|unavailable|unknown)"

_NUMBER = re.compile(
    r"""(?x) (?:=")? [-+−(]? [€$£]? \s? [-+−]?
    (?: (?:\d{1,3} (?:[.,'’\s]\d{3})+ | \d+) (?:[.,]\d*)? | [.,]\d+ | inf ) (?:e[-+]?\d+)? [-)]?
    \s? (?: [€$£%] | eur | ct | [km]?wh? | m[3³] | (?:[€$£] | [a-zöø]{1,4}) /[km]wh )? "? """,
    re.IGNORECASE,
)
_TIME = re.compile(
    r"""(?x) (?:[^\W\d_]{2,10} \.? ,? \s)?
    (?: \d{1,4} [-./年] \s? \d{1,2} [-./月] \s? \d{1,4}
      | \d{1,2} [AB]? [:h] \d\d | \d{8} [T:\s_] \d\d
      | \d{1,2} (?:\.|st|nd|rd|th)? [-\s/]? [^\W\d_]{3,10} \.? [-\s/,]* \d\d
      | [^\W\d_]{3,10} \.? [-\s] \d{1,2} (?:st|nd|rd|th)? [-\s,]+ \d\d
      | \d{4} [-\s] [^\W\d_]{3} [-\s] \d
    ) [^;|\t]*""",
    re.IGNORECASE,
)
_UNIT = re.compile(
    r"[\[(].*[\])]|[-%$£°]|(?:[km]?wh?|[km]?j|eur|€|ct|°?c|(?:°|deg ?)[cf]?|k?m|mm|m[3³]|h?pa|mbar"
    r"|mph|knots|hz|k?va?rh?|volts?|degrees|units?|einheit)(?:[/ ]\S+)?|[dmyhstj:./ -]{5,}",
    re.IGNORECASE,
)


@lru_cache(maxsize=4096)
def cell_kind(cell: str) -> Kind:
    """What a cell looks like, in any spelling."""
    cell = cell.strip().replace("．", ".").replace("－", "-")
    if len(cell) > 100:
        return "text"
    if re.fullmatch(MISSING, cell):
        return "empty"
    if _NUMBER.fullmatch(cell):
        return "number"
    return "time" if _TIME.fullmatch(cell) and not re.search(r":\d\d,.*[.,]", cell) else "text"


@dataclass(frozen=True)
class TableLayout:
    """The header of a table, and the number of the file's row at which its body begins."""

    header: Row | None
    first_row: int
    title: str
    value_columns: tuple[int, ...]  # the positions of numbers and times
    time_columns: tuple[int, ...]
    upper_rows: tuple[Row, ...] = ()  # those directly above the header

    def above(self, position: int) -> tuple[str, ...]:
        """The cells above a heading. A merged cell counts for all the columns that it spans."""
        first = 1 + max((at for at in self.time_columns if at < position), default=-1)
        spans = ([cell.strip() for cell in row[first : position + 1]] for row in self.upper_rows)
        return tuple(next(filter(None, reversed(cells)), "") for cells in spans)


def find_layout(rows: dict[int, Row], *, timed: bool = False) -> TableLayout:
    """Compare the first filled rows, by number, with the later ones, which are taken to be data."""
    kinds = {i: [cell_kind(cell) for cell in row] for i, row in rows.items()}
    widest = median_high([_filled(rows[i]) for i in list(kinds)[len(kinds) // 3 :]])
    full = [i for i in kinds if 2 * _filled(rows[i]) > widest]
    columns = _column_kinds([kinds[i] for i in full[len(full) // 2 :]])
    values: dict[int, Kind] = {column: kind for column, kind in columns.items() if kind != "text"}
    data = [i for i in full if _is_data(kinds[i], values) and not _numbers_steps(rows[i])]
    data = _below_metadata(data, rows, kinds, values)
    positions = tuple(values), tuple(column for column in values if values[column] == "time")

    def names(i: int) -> int:
        if _numbers_steps(rows[i]):
            return _filled(rows[i])
        named = [c for c, cell in enumerate(rows[i]) if cell.strip() and kinds[i][c] != "number"]
        return sum(column in columns for column in named)

    if data:
        above = [i for i in kinds if i < data[0] and (i == min(kinds) or not _is_units(rows[i]))]
        at = max(reversed(above), key=names, default=None)
    else:
        at = max(kinds, key=lambda i: _filled(rows[i]))
    if at is None or (data and not _is_wide_enough(rows[at], names(at), len(columns))):
        return TableLayout(None, data[0], _text(rows, data[0]), *positions)

    if data and at - 1 in rows and _are_units_of(rows[at], rows[at - 1]):
        at -= 1
    first_row = at + 1
    if (
        data
        and not timed
        and at - 1 in rows
        and _are_types(rows[at])
        and _filled(rows[at - 1]) >= _filled(rows[at])
    ):
        at -= 1
    header = [" ".join(cell.split()) for cell in rows[at]]
    for below in [i for i in kinds if data and first_row <= i < data[0]][:2]:
        if not (_continues_header(rows[below], values) or _are_units_of(rows[below], rows[at])):
            break
        units = [unit.strip(" []()-") for unit in rows[below]] + [""] * len(header)
        header = [f"{n} [{unit}]" if unit else n for n, unit in zip(header, units, strict=False)]
        first_row = below + 1
    upper = takewhile(rows.__contains__, range(at - 1, at - 1 - _MOST_UPPER_ROWS, -1))
    upper_rows = tuple(rows[i] for i in reversed(list(upper)))
    return TableLayout(header, first_row, _text(rows, at), *positions, upper_rows)


def _are_types(row: Row) -> bool:
    return _filled(row) > 1 and all(
        re.fullmatch(DATA_TYPE, cell.strip()) for cell in row if cell.strip()
    )


def _below_metadata(
    data: list[int], rows: dict[int, Row], kinds: dict[int, list[Kind]], values: dict[int, Kind]
) -> list[int]:
    """The rows of data, without a block's few rows of numbers that stand above the true header."""
    for count in range(1, min(_MOST_BLOCK_ROWS + 1, len(data) // 2)):
        block, first = data[:count], data[count]
        headers = [
            i
            for i in range(block[-1] + 1, first)
            if i in rows and all(kinds[i][c : c + 1] == ["text"] for c in values)
        ]
        if not headers or len(values) < 2:
            continue
        earlier = [rows[i] for i in rows if i < block[0]]
        unlike = all(kinds[i] != kinds[first] for i in block) or headers[0] - 1 not in rows
        if unlike and not any(rows[i] in earlier for i in headers):
            return data[count:]
    return data


def _are_units_of(row: Row, above: Row) -> bool:
    """Whether a row that is mostly units belongs to the names above it."""
    share = [sum(bool(_UNIT.fullmatch(cell.strip())) for cell in each) for each in (row, above)]
    is_named = _filled(above) >= _filled(row) and "number" not in map(cell_kind, above)
    is_header = re.search(r"(?i)time|date|datum|zeit", row[0])
    return is_named and not is_header and share[0] >= max(2, _filled(row) / 2) and not share[1]


def _filled(row: Row) -> int:
    return sum(bool(cell.strip()) for cell in row)


def _text(rows: dict[int, Row], before: int) -> str:
    return "\n".join("\t".join(row).rstrip() for i, row in rows.items() if i < before).strip("\n")


def _column_kinds(rows: list[list[Kind]]) -> dict[int, Kind]:
    counts: dict[int, Counter[Kind]] = {}
    for row in rows:
        for column, kind in enumerate(row):
            if kind != "empty":
                counts.setdefault(column, Counter())[kind] += 1
    return {column: counts[column].most_common(1)[0][0] for column in sorted(counts)}


def _is_data(row: list[Kind], values: dict[int, Kind]) -> bool:
    fits = [row[c] == kind for c, kind in values.items() if c < len(row) and row[c] != "empty"]
    return bool(fits) and 2 * sum(fits) + fits[0] > len(fits)


def _numbers_steps(row: Row) -> bool:
    """Whether the row is a header like "Date, 1, 2, ..., 24"."""
    numbers = [int(cell) for cell in row if re.fullmatch(r"\s*[0-9]{1,3}\s*", cell)]
    in_order = len(numbers) >= 23 and numbers == list(range(numbers[0], numbers[0] + len(numbers)))
    return in_order and "time" not in map(cell_kind, row)


def _is_units(row: Row) -> bool:
    cells = [cell.strip() for cell in row if cell.strip()]
    return all(_UNIT.fullmatch(cell) or set(cell) <= set("-:") for cell in cells)


def _continues_header(row: Row, values: dict[int, Kind]) -> bool:
    """Units, or further words above the columns of values."""
    filled = [column for column, cell in enumerate(row) if cell.strip()]
    is_words = all(column in values and cell_kind(row[column]) == "text" for column in filled)
    return _is_units(row) or (is_words and 0 not in filled)


def _is_wide_enough(row: Row, names: int, columns: int) -> bool:
    return 2 * names + (len(row) >= columns) > columns


def words(name: str) -> str:
    """A name in lower case, with single spaces for all that parts its words."""
    spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z]|UTC)", " ", unicodedata.normalize("NFKC", name))
    return " ".join(re.findall(r"[^\W_]+(?:\.\d+)*", spaced.casefold()))


def column_kind(column: pd.Series) -> Kind:
    """What most of a column's filled cells look like."""
    filled = column[column != ""]
    kinds = Counter(map(cell_kind, filled.iloc[:: max(1, len(filled) // 40)]))
    del kinds["empty"]
    return kinds.most_common(1)[0][0] if kinds else "empty"
