"""Tables as CSV files that are exact, whole, and harmless in a spreadsheet."""

import errno
import io
import os
import re
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any

import pandas as pd

# A spreadsheet may split a line at semicolons or tabs too, and may trim a cell's spaces.
_FORMULA = re.compile(r"^(?=[\t\r]|\s*[-=+@＝＋－＠])|(?<=[;\t])(?=[ \"]*[-=+@])")
_REPLACE_WAITS_S = (0.05, 0.2)


class FileInUse(PermissionError):
    """A file cannot be replaced. On Windows, that happens while a spreadsheet shows it."""


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """A file to write instead of `path`, which is then either replaced whole or left as it was."""
    partial = path.with_name(f".{path.name}.{os.getpid()}.partial")
    try:
        yield partial
        _replace(partial, path)
    except OSError as error:
        error.filename = str(path)
        raise
    finally:
        partial.unlink(missing_ok=True)


def _replace(partial: Path, path: Path) -> None:
    for wait_s in (0, *_REPLACE_WAITS_S):  # a virus scanner holds a new file for a moment
        time.sleep(wait_s)
        try:
            partial.replace(path)
        except PermissionError:
            continue
        return
    raise FileInUse(errno.EACCES, "It is read-only, or open in another program. Close it there.")


def write_csv(table: pd.DataFrame, path: str | os.PathLike[str]) -> None:
    """Write `table` without its index, whole or not at all."""
    with (
        replacing(Path(path)) as partial,
        partial.open("w", encoding="utf-8", errors="replace", newline="") as stream,
    ):
        print_csv(table, stream)


def print_csv(table: pd.DataFrame, stream: IO[str]) -> None:
    """Write `table` without its index to an open stream."""
    harmless(table).to_csv(_Rows(stream), index=False, lineterminator="\r\n")


class _Rows(io.TextIOBase):
    """Ends each row in a line feed. The writer quotes a carriage return only if rows end in one."""

    def __init__(self, stream: IO[str]) -> None:
        self._stream = stream

    def write(self, row: str) -> int:
        return self._stream.write(row.removesuffix("\r\n") + "\n")


def harmless(table: pd.DataFrame) -> pd.DataFrame:
    """`table` with an apostrophe before any text that a spreadsheet would run as a formula."""
    safe = table.copy(deep=False)
    for position, dtype in enumerate(table.dtypes):
        if dtype.kind not in "biufmM":
            cells = [as_text(cell) for cell in table.iloc[:, position]]
            safe.isetitem(position, pd.Series(cells, index=table.index, dtype=object))
    return safe.rename(columns=as_text)


def as_text(cell: Any) -> Any:
    """One cell as `harmless` writes it."""
    return _FORMULA.sub("'", cell) if isinstance(cell, str) else cell
