"""Datasets on disk: Parquet with a description inside, or CSV with one beside it."""

import json
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from cec_simulators.errors import InputError
from cec_simulators.inputs.readers.tables.table import read_table
from surrogate_cec.errors import UsageError, whole_number
from surrogate_cec.problem import RESERVED, Choice, Problem
from surrogate_cec.study.results.csv_files import as_text, replacing, write_csv
from surrogate_cec.study.storage.folder import FRONT, TRIALS

FORMAT = "surrogate-cec dataset"
VERSION = 2
_PARQUET_KEY = b"surrogate_cec"
_MOST_DESCRIPTION_BYTES = 2**25
_TEXT = ("status", "stage", "fidelity", "error")


def check_suffix(path: Path) -> None:
    if path.suffix.lower() not in (".parquet", ".csv"):
        raise UsageError(f"{path}: the name must end in .parquet or .csv.")


def beside(path: Path) -> Path:
    """Where a CSV file's description lies."""
    return path.with_name(f"{path.name}.json")


def write_table(table: pd.DataFrame, path: Path, description: Mapping[str, Any] | None) -> None:
    """Write a table, as a dataset if it has a description. It is replaced whole or not at all."""
    check_suffix(path)
    path.parent.mkdir(parents=True, exist_ok=True)
    text = json.dumps(description, indent=2, ensure_ascii=False) + "\n"
    if path.suffix.lower() == ".parquet":
        with replacing(path) as partial:
            _write_parquet(table, partial, {_PARQUET_KEY: text} if description else {})
        return
    if description:
        with replacing(beside(path)) as partial:
            partial.write_text(text, encoding="utf-8")
    write_csv(table, path)


def write_predictions(table: pd.DataFrame, path: Path) -> None:
    """Write a plain table, but never over simulated results."""
    if path.exists() and (path.name.lower() in (TRIALS, FRONT) or read_description(path)):
        raise UsageError(
            f"{path} holds simulated results, which would be lost. Choose another file."
        )
    write_table(table, path, None)


def _write_parquet(table: pd.DataFrame, path: Path, metadata: Mapping[bytes, str]) -> None:
    import pyarrow
    from pyarrow import parquet

    # A Parquet column has one type, but a choice may mix numbers and text.
    plain = table.astype({name: str for name, kind in table.dtypes.items() if kind == "object"})
    plain.attrs = {}
    arrow = pyarrow.Table.from_pandas(plain, preserve_index=False)
    with path.open("wb") as file:
        parquet.write_table(arrow.replace_schema_metadata(metadata), file, compression="zstd")


def read_description(path: Path) -> dict[str, Any] | None:
    """What a dataset says about itself, or None for a table from elsewhere."""
    source, text = _description_text(path)
    if FORMAT.encode() not in text.replace(b"\0", b""):
        return None
    try:
        description = json.loads(text)
        if (version := description["format_version"]) <= VERSION:
            Problem.from_dict(description["problem"])
            if "samples" in description:
                whole_number("samples", description["samples"], least=0)
            return description
    except (ValueError, KeyError, TypeError, AttributeError, RecursionError) as error:
        raise UsageError(
            f"The dataset's description in {source} is damaged ({error}). Restore a copy."
        ) from None
    raise UsageError(
        f"The dataset {path} has the newer format version {version}, and this release reads up to "
        f"{VERSION}. Upgrade surrogate-cec."
    )


def _description_text(path: Path) -> tuple[Path, bytes]:
    if path.suffix.lower() != ".parquet":
        if not beside(path).is_file():
            return beside(path), b""
        with beside(path).open("rb") as file:
            return beside(path), file.read(_MOST_DESCRIPTION_BYTES)
    import pyarrow
    from pyarrow import parquet

    try:
        with path.open("rb") as file:
            return path, (parquet.read_schema(file).metadata or {}).get(_PARQUET_KEY, b"")
    except (pyarrow.ArrowException, OSError):
        return path, b""  # reading the table says what is wrong with it


def read_rows(
    path: Path, problem: Problem | None, *, columns: Iterable[str] = (), decimal: str | None = None
) -> pd.DataFrame:
    """Any table, with the problem's spelling of its columns and choices where one is given."""
    choices = [v for v in problem.variables if isinstance(v, Choice)] if problem else []
    names = (
        [*problem.variable_names, *problem.output_names, *problem.simulated_names]
        if problem
        else []
    )
    text = [v.name for v in choices if any(isinstance(each, str) for each in v.choices)]
    try:
        table = read_table(
            path, columns=[*names, *columns, *RESERVED], text=[*text, *_TEXT], decimal=decimal
        )
    except InputError as error:
        raise UsageError(str(error)) from None
    if "error" in table:
        table["error"] = table["error"].fillna("").astype(str)
    for choice in choices:
        if choice.name in text and choice.name in table:
            guarded = {as_text(str(each)): each for each in choice.choices}
            spelled = guarded | {key.removeprefix("'"): each for key, each in guarded.items()}
            spelled |= {str(each): each for each in choice.choices}
            table[choice.name] = pd.Series([spelled.get(c, c) for c in table[choice.name]])
    return table
