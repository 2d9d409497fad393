"""The table in a JSON document, at whatever depth it lies."""

import json
from collections.abc import Iterator
from typing import Any

import pandas as pd

from cec_simulators.errors import InputError
from cec_simulators.inputs.readers.notices import Reading, listed
from cec_simulators.inputs.readers.tables.layout import cell_kind
from cec_simulators.inputs.readers.tables.text import check_spread, unify_line_ends

_MOST_ENTRIES = 60
_MOST_LEVELS = 30

Record = dict[str, Any]
Path = tuple[str, ...]  # the keys that lead to a list
Part = tuple[Record, list[Record]]  # the fields around one list, and its records


def parse_json(text: str) -> Any:
    """The document, or an error that names the place of the mistake."""
    try:
        return json.loads(text)
    except json.JSONDecodeError as error:
        lines = [line for line in unify_line_ends(text).split("\n") if line.strip()]
        if error.msg == "Extra data" and lines[1:] and all(x.strip()[-1] == "}" for x in lines):
            return parse_json("[" + ",\n".join(lines) + "]")  # JSON Lines
        raise InputError(f"line {error.lineno} is not valid JSON: {error.msg}.") from None
    except RecursionError:
        raise InputError("the JSON is nested too deeply to be a table.") from None
    except ValueError:
        raise InputError("the JSON holds a number with thousands of digits.") from None


def json_table(text: str, reading: Reading) -> tuple[pd.DataFrame, str]:
    """The longest table, and the document's single entries as a title.

    Lists with the same fields, such as one for each day or meter, are joined. What tells them
    apart becomes a column. A notice names any list that is left out.
    """
    found = _Lists()
    found.visit(parse_json(text), (), {})
    rows = {path: sum(len(records) for _, records in parts) for path, parts in found.parts.items()}
    if not rows:
        raise InputError("the JSON holds no list of records. Export the data as CSV.")
    first = {path: parts[0][1] for path, parts in found.parts.items()}
    best = max(rows, key=lambda path: (_holds(first[path], "number"), rows[path]))
    # A much shorter list with the same fields holds sums, such as those of each day.
    alike = [
        p for p in rows if set(first[p][0]) == set(first[best][0]) and 2 * rows[p] >= rows[best]
    ]
    parts = [
        (around | {"list": " ".join(path)}, records)
        for path in alike
        for around, records in found.parts[path]
    ]
    if len(parts) > 1:
        reading.correct(f"the {len(parts):,} lists of {listed(map(_name, alike))} were joined.")
    used = {path[:level] for path in alike for level in range(len(path) + 1)}
    if others := [path for path in rows if path not in used] + list(found.loose):
        reading.note(f"{_name(best)!r} was read, and not {listed(map(_name, others))}.")
    return _joined(parts), "\n".join(found.entries[:_MOST_ENTRIES])


def _name(path: Path) -> str:
    return ".".join(path) or "the outer list"


def _holds(records: list[Record], kind: str) -> bool:
    sample = records[:: max(1, len(records) // 20)]
    return any(cell_kind(str(value)) == kind for record in sample for value in record.values())


def _joined(parts: list[Part]) -> pd.DataFrame:
    """All records, with those fields around them that differ from list to list."""
    outer = dict.fromkeys(name for around, _ in parts for name in around)
    # The start of a whole list must not be taken for the time of its records.
    has_dates = any(
        cell_kind(str(value)) == "time" and len(str(value)) > 12
        for value in parts[0][1][0].values()
    )
    differing = [
        name
        for name in outer
        if len(values := {str(around.get(name)) for around, _ in parts}) > 1
        and not (has_dates and "time" in map(cell_kind, values))
    ]
    table = [
        record | {name: around.get(name) for name in differing if name not in record}
        for around, records in parts
        for record in records
    ]
    names = {name for record in table for name in record}
    filled = sum(len(record) for _, records in parts for record in records)
    check_spread(len(names) * len(table), filled, "the JSON's records")
    return pd.DataFrame(table)


class _Lists:
    """Every list of a document, as records."""

    def __init__(self) -> None:
        self.parts: dict[Path, list[Part]] = {}
        self.loose: dict[Path, None] = {}  # lists of plain values that belong to no table
        self.entries: list[str] = []

    def visit(self, item: Any, path: Path, around: Record) -> None:
        """Collect the lists in an item. `around` has the plain fields on the way to it."""
        if len(path) > _MOST_LEVELS:
            raise InputError("the JSON is nested too deeply to be a table.")
        if isinstance(item, dict) and _is_keyed(item):
            item = [
                {"row" if "0" in item else "time": key}
                | (value if isinstance(value, dict) else {"value": value})
                for key, value in item.items()
            ]
        if isinstance(item, dict):
            self._visit_fields(item, path, around | dict(_fields(item, deep=False)))
        elif isinstance(item, list) and (item := [each for each in item if each is not None]):
            self._visit_list(item, path, around)

    def _visit_list(self, item: list[Any], path: Path, around: Record) -> None:
        if all(isinstance(row, list) for row in item):
            names = item[0] if all(cell_kind(str(x)) == "text" for x in item[0]) else None
            item = _named(item[1:], names) if names and item[1:] else _named(item, None)
        if not all(isinstance(record, dict) for record in item):
            self.loose |= dict.fromkeys([path] if item[1:] else [])
            return
        records = [dict(_fields(record)) for record in item]
        self.parts.setdefault(path, []).append((around, records))
        for record, fields in zip(item, records, strict=True):
            if len(item) < 3 or any(isinstance(value, dict | list) for value in record.values()):
                self._visit_fields(record, path, around | fields, titled=len(item) < 3)

    def _visit_fields(self, item: Record, path: Path, around: Record, titled: bool = True) -> None:
        """Lists of one length, or mappings with the same times as keys, are a table's columns."""
        if titled:
            self.entries += [f"{k}\t{v}" for k, v in _fields(item, deep=False) if v is not None]
        lists = {k: v for k, v in item.items() if isinstance(v, list) and _is_flat(v)}
        longest = max(map(len, lists.values()), default=0)
        columns: Record = {k: v for k, v in lists.items() if len(v) == longest}
        keyed = {k: v for k, v in item.items() if _is_keyed(v) and _is_flat(list(v.values()))}
        rows = {
            k: v for k, v in item.items() if isinstance(v, list) and v and isinstance(v[0], list)
        }
        records: list[Record] = []
        if keyed:
            keys = dict.fromkeys(key for column in keyed.values() for key in column)
            check_spread(len(keys) * len(keyed), sum(map(len, keyed.values())), "the JSON's table")
            heading = "row" if "0" in keys else "time"
            records = [{heading: key} | {k: v.get(key) for k, v in keyed.items()} for key in keys]
            columns = keyed
        elif len(rows) == 1 and (names := _headings(lists, *rows.values())):
            records, columns = _named(next(iter(rows.values())), lists[names]), rows | {names: None}
        elif len(columns) > 1:
            records = _named(list(zip(*columns.values(), strict=True)), list(columns))
        if records:
            self.parts.setdefault((*path, " + ".join(columns)), []).append((around, records))
        for key, value in item.items():
            if isinstance(value, dict | list) and not (records and key in columns):
                if isinstance(value, dict) and not titled and not _is_keyed(value):
                    self._visit_fields(value, (*path, key), around, titled=False)
                else:
                    self.visit(value, (*path, key), around)


def _is_flat(values: list[Any]) -> bool:
    return bool(values) and not isinstance(values[0], dict | list)


def _is_keyed(item: Any) -> bool:
    """Whether the keys of a mapping are times or row numbers, rather than names."""
    return (
        isinstance(item, dict)
        and len(item) > 3
        and all(key.isdecimal() or cell_kind(key) == "time" for key in item)
    )


def _headings(lists: dict[str, list[Any]], rows: list[Any]) -> str | None:
    """The key of the list that names the values of each row."""
    fitting = (key for key, names in lists.items() if len(names) == len(rows[0]))
    return next((key for key in fitting if isinstance(lists[key][0], str)), None)


def _named(rows: list[Any], names: list[Any] | None) -> list[Record]:
    """Rows as records. Without names, a row is taken to start with its time."""
    names = [str(name) for name in names or ["time"]]
    return [
        {names[at] if at < len(names) else f"column {at + 1}": v for at, v in enumerate(row)}
        for row in rows
        if isinstance(row, list | tuple)
    ]


def _fields(record: Record, *, deep: bool = True, level: int = 0) -> Iterator[tuple[str, Any]]:
    """A record's plain fields, and those of the records inside it, such as each area's price."""
    for name, value in record.items():
        if not isinstance(value, dict | list):
            yield name, value
    for name, value in record.items() if deep and level < _MOST_LEVELS else ():
        if isinstance(value, dict) and not (_is_keyed(value) and len(value) > 22):
            for key, inner in _fields(value, level=level + 1):
                yield f"{name} {key}", inner
