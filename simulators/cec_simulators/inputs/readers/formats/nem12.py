"""NEM12, the interval meter data of Australia's market (AEMO's meter data file format)."""

import re
from dataclasses import replace
from itertools import dropwhile

from cec_simulators.errors import InputError
from cec_simulators.inputs.readers.formats.source import Source, as_written, long_table
from cec_simulators.inputs.readers.notices import and_more
from cec_simulators.inputs.readers.tables.cells import Cells
from cec_simulators.inputs.readers.tables.layout import Row

_MARKET_TIME = "+10:00"
_DIRECTIONS = {"E": "import", "B": "export"}
# The first letter of a quality. A null interval was never measured, and its value is written as 0.
_QUALITIES = {"N": "null", "E": "estimated", "S": "substituted", "F": "substituted"}


def read(source: Source) -> Cells | None:
    """A register for each channel: a 200 record names it, and a 300 record holds a day of it."""
    head = [_with_plain_codes(as_written(row, source.separator)) for row in source.head()]
    days = (at for at, row in enumerate(head) if _is_day(row))
    if (first := next(days, None)) is None or not any(row[0] == "200" for row in head[:first]):
        return None
    found = {number: _with_plain_codes(row) for number, row in source.records("[2２]").items()}
    found = dict(dropwhile(lambda item: item[1][0] != "200", found.items()))
    several = len({row[1] for row in found.values() if row[0] == "200" and row[1:]}) > 1
    records: list[Row] = []
    rows: list[int] = []
    day: list[Row] = []
    unknown: list[int] = []
    for number, row in found.items():
        if row[0] == "200":
            register, unit, minutes = _channel(row, number, several)
        elif row[0] == "300":
            day = _day(row, number, register, unit, minutes)
            records += day
            rows += [number] * len(day)
        elif row[0] == "400" and row[3:] and (row[1] + row[2]).isdecimal():
            for record in day[int(row[1]) - 1 : int(row[2])]:
                _set_quality(record, row[3])
        elif len(row) > 24:
            raise InputError(f"row {number} looks like a day of values, but is no 300 record.")
        elif row[0] not in ("100", "500", "900"):  # headers, service orders and ends
            unknown.append(number)
    if unknown:
        source.reading.note(
            f"left out as no NEM12 record: row {unknown[0]}{and_more(len(unknown) - 1)}."
        )
    table = long_table("NEM12", records, rows)
    return replace(table, cumulative=dict.fromkeys(table.text["register"].unique(), False))


def _set_quality(record: Row, code: str) -> None:
    record[4] = _QUALITIES.get(code[:1].upper(), "")
    if record[4] == "null":
        record[2] = ""


def _with_plain_codes(row: Row) -> Row:
    """A spreadsheet may write a record's type, date or step as 300.0 or 2.0240115E+07."""
    plain = list(row)
    for at in (0, 1, 2, 8):
        if at < len(row) and re.fullmatch(r"(?i)\d+\.\d*(e\+?\d)?|\d\.\d+e\+0\d", row[at]):
            is_code = at == 0 or plain[0] + str(at) in ("2008", "3001", "4001", "4002")
            plain[at] = f"{float(row[at]):.0f}" if is_code else row[at]
    return plain


def _is_day(row: Row) -> bool:
    return row[0] == "300" and len(row) > 24 and re.fullmatch(r"\d{8}", row[1]) is not None


def _channel(row: Row, number: int, several: bool) -> tuple[str, str, int]:
    if len(row) < 9 or row[8].lstrip("0") not in ("1", "5", "10", "15", "30", "60"):
        raise InputError(f"row {number}: this 200 record lacks its unit or its interval length.")
    suffix = row[4] or row[3]
    name = f"{suffix} {_DIRECTIONS.get(suffix[:1].upper(), '')}".strip()
    return f"{row[1]} {name}" if several else name, row[7], int(row[8])


def _day(row: Row, number: int, register: str, unit: str, minutes: int) -> list[Row]:
    count = 1440 // minutes
    values, quality = row[2 : 2 + count], "".join(row[2 + count : 3 + count])
    if (
        len(values) < count
        or quality[:1].isdigit()
        or any(re.fullmatch(r"[AVSFEN]\d*", v) for v in values)
    ):
        raise InputError(f"row {number}: a day in steps of {minutes} minutes has {count} values.")
    clocks = (f"{minute // 60:02}:{minute % 60:02}" for minute in range(0, 1440, minutes))
    day = [
        [f"{row[1]} {clock}{_MARKET_TIME}", register, value, unit, ""]
        for clock, value in zip(clocks, values, strict=True)
    ]
    for record in day:
        _set_quality(record, quality)
    return day
