"""The user's own places, each with its weather."""

from collections import Counter
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from cec_simulators.errors import InputError
from cec_simulators.inputs.readers.notices import Reading
from cec_simulators.inputs.readers.options import ReadOptions
from cec_simulators.inputs.readers.tables.table import read_table
from cec_simulators.inputs.readers.tables.text import data_files
from cec_simulators.inputs.readers.weather.reading import load_weather
from cec_simulators.inputs.weather import Weather

_MOST = 200


def read_candidates(path: Path, options: ReadOptions, fields: dict[str, str]) -> dict[str, Weather]:
    """A year of hours for each weather file of a folder, or for each row of a table.

    The table has the column `weather`, and may have `name`, `latitude` and `longitude`.
    """
    rows = [{"weather": file} for file in data_files(path)] if path.is_dir() else _rows(path)
    if not 1 <= len(rows) <= _MOST:
        raise InputError(f"{path}: it lists {len(rows):,} places. Give 1 to {_MOST}.")
    names = [str(row.get("name") or row["weather"].stem) for row in rows]
    if twice := [name for name, count in Counter(names).items() if count > 1]:
        raise InputError(f"{path}: two places are called {twice[0]!r}. Rename one.")
    in_table = {key: f"{key} (a column of a table of places)" for key in ("latitude", "longitude")}
    found = {}
    for name, row in zip(names, rows, strict=True):
        reading = Reading(row["weather"], fields | in_table)
        with reading.naming_the_file():
            own = ReadOptions.among(options.model_dump() | row)
        weather = load_weather(own, reading, whole_year=True)
        found[name] = replace(weather.model_year(), name=name)
    return found


def _rows(path: Path) -> list[dict[str, Any]]:
    table = read_table(path, columns=("latitude", "longitude"), text=("name", "weather"))
    if "weather" not in table or table["weather"].isna().any():
        raise InputError(
            f"{path}: a table of places names each one's file in a column `weather`. Add it, or "
            "give a folder of weather files."
        )
    known = table[[name for name in ("name", "latitude", "longitude") if name in table]]
    return [
        {key: known.at[at, key] for key in known if pd.notna(known.at[at, key])}
        | {"weather": path.parent / Path(file.replace("\\", "/")).expanduser()}
        for at, file in table["weather"].items()
    ]
