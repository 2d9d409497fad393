"""NEM12, the interval meter data of Australia's market (AEMO's meter data file format)."""

import re
from dataclasses import replace

from cec_simulators.errors import InputError
from cec_simulators.inputs.readers.formats.source import Source, long_table
from cec_simulators.inputs.readers.tables.cells import Cells
from cec_simulators.inputs.readers.tables.layout import Row

_MARKET_TIME = "+10:00"
_DIRECTIONS = {"E": "import", "B": "export"}
_NULL = "N"  # the quality of an interval that was never measured, whose value is written as 0


def read(source: Source) -> Cells | None:
    """A register for each channel: a 200 record names it, and a 300 record holds a day of it."""
    kinds = [row[0] for row in source.head() if len(row) > 8]
    if "300" not in kinds or "200" not in kinds[: kinds.index("300")] or not _is_day(source):
        return None
    found = source.records("200$")
    several = len({row[1] for row in found.values() if row[0] == "200" and row[1:]}) > 1
    records: list[Row] = []
    rows: list[int] = []
    day: list[Row] = []
    for number, row in found.items():
        if row[0] == "200":
            register, unit, minutes = _channel(row, number, several)
        elif row[0] == "300":
            day = _day(row, number, register, unit, minutes)
            records += day
            rows += [number] * len(day)
        elif row[0] == "400" and row[3:4] == [_NULL] and (row[1] + row[2]).isdecimal():
            for record in day[int(row[1]) - 1 : int(row[2])]:
                record[2] = ""
    return replace(long_table("NEM12", records, rows), cumulative=False)


def _is_day(source: Source) -> bool:
    day = next(row for row in source.head() if row[0] == "300")
    return len(day) > 24 and re.fullmatch(r"\d{8}", day[1]) is not None


def _channel(row: Row, number: int, several: bool) -> tuple[str, str, int]:
    if len(row) < 9 or row[8] not in ("1", "5", "10", "15", "30", "60"):
        raise InputError(f"row {number}: this 200 record lacks its unit or its interval length.")
    name = f"{row[4]} {_DIRECTIONS.get(row[4][:1].upper(), '')}".strip()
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
    return [
        [f"{row[1]} {clock}{_MARKET_TIME}", register, "" if quality == _NULL else value, unit]
        for clock, value in zip(clocks, values, strict=True)
    ]
