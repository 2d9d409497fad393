"""Tables in JSON and Parquet."""

import io
import json
from collections.abc import Iterator
from typing import Any

import pandas as pd

from cec_simulators.errors import InputError
from cec_simulators.inputs.readers.tables.layout import Row
from cec_simulators.inputs.readers.tables.text import check_spread

PARQUET = b"PAR1"
_MOST_ENTRIES = 60


def read_parquet(content: bytes) -> pd.DataFrame:
    """A Parquet table, with a stored index of times or names as its first column."""
    import pyarrow.parquet

    try:
        stated = pyarrow.parquet.read_metadata(io.BytesIO(content))
        check_spread(stated.num_rows * stated.num_columns, len(content), "the Parquet table")
        frame = pd.read_parquet(io.BytesIO(content))
    except InputError:
        raise
    except (pyarrow.ArrowException, OSError, ValueError) as error:
        raise InputError(f"the Parquet file cannot be read ({error}).") from None
    meaningful = any(frame.index.names) or isinstance(frame.index, pd.DatetimeIndex)
    return frame.reset_index(drop=not meaningful, allow_duplicates=True)


def parse_json(text: str) -> Any:
    """The document, or an error that names the place of the mistake."""
    try:
        return json.loads(text)
    except json.JSONDecodeError as error:
        raise InputError(f"line {error.lineno} is not valid JSON: {error.msg}.") from None
    except RecursionError:
        raise InputError("the JSON is nested too deeply to be a table.") from None
    except ValueError:
        raise InputError("the JSON holds a number with thousands of digits.") from None


def json_table(text: str) -> tuple[pd.DataFrame, str]:
    """The longest table, of records or of parallel lists, and the other entries as a title."""
    pending: list[Any] = [parse_json(text)]
    tables: list[tuple[int, Any]] = []
    entries: list[str] = []
    while pending:
        item = pending.pop(0)
        if isinstance(item, list) and item and all(isinstance(entry, dict) for entry in item):
            tables.append((len(item), item))
            pending += item[:_MOST_ENTRIES] if len(item) < 3 else []
        elif isinstance(item, dict):
            pending += [value for value in item.values() if isinstance(value, dict | list)]
            entries += [f"{k}\t{v}" for k, v in item.items() if isinstance(v, str | int | float)]
            lists = {k: v for k, v in item.items() if isinstance(v, list) and _is_flat(v)}
            longest = max(map(len, lists.values()), default=0)
            if len(lists := {k: v for k, v in lists.items() if len(v) == longest}) > 1:
                tables.append((longest, lists))
    if not tables:
        raise InputError("the JSON holds no list of records. Export the data as CSV.")
    table = max(tables, key=lambda found: found[0])[1]
    if isinstance(table, list):
        table = [_flat(record) for record in table]
        names = {name for record in table for name in record}
        check_spread(len(names) * len(table), sum(map(len, table)), "the JSON's records")
    return pd.DataFrame(table), "\n".join(entries[:_MOST_ENTRIES])


def _is_flat(values: list[Any]) -> bool:
    return bool(values) and not isinstance(values[0], dict | list)


def _flat(record: dict[str, Any]) -> dict[str, Any]:
    """A record with those inside it, such as the price of each area, as further fields."""
    inner = {name: value for name, value in record.items() if isinstance(value, dict)}
    if not inner:
        return record
    fields = {f"{name} {key}": value for name in inner for key, value in inner[name].items()}
    return {name: value for name, value in record.items() if name not in inner} | fields


def frame_rows(frame: pd.DataFrame) -> Iterator[Row]:
    """The header and the rows, as text."""
    yield [str(name) for name in frame.columns]
    yield from frame.astype(str).fillna("").to_numpy().tolist()
