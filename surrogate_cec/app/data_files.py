"""Meter, weather and price files: taking them in, and showing them as they were read."""

import uuid
from collections.abc import AsyncIterator, Mapping
from pathlib import PureWindowsPath
from typing import Any

import pandas as pd

from cec_simulators.errors import InputError
from cec_simulators.inputs.readers.inspection import read_file
from cec_simulators.inputs.readers.kinds import Kind
from cec_simulators.inputs.readers.options import ReadOptions
from surrogate_cec.app import documents
from surrogate_cec.app.jobs import as_command
from surrogate_cec.app.workspace import DATA, DATA_SUFFIXES, Forbidden, Workspace
from surrogate_cec.errors import UsageError, writing
from surrogate_cec.problems.study_files.toml_tables import MAX_FILE_BYTES
from surrogate_cec.reports.charts import COLOURS, Figure, figure, line

_MOST_PLOTS = 6
_MOST_POINTS = 9000


async def receive(space: Workspace, name: str, chunks: AsyncIterator[bytes]) -> str:
    """Store an upload under a name that is free, and return that. Nothing is overwritten."""
    given = PureWindowsPath(name)
    suffix = given.suffix.lower()
    if given.name != name or name.startswith("."):
        raise Forbidden(f"{name!r} is no plain name of a file.")
    if suffix not in (*DATA_SUFFIXES, ".toml"):
        raise Forbidden(f"The app takes study files (.toml) and data: {', '.join(DATA_SUFFIXES)}.")
    draft = space.root / f".{uuid.uuid4().hex}.upload"
    try:
        with writing(name), draft.open("xb") as stream:
            async for chunk in chunks:
                stream.write(chunk)
        if suffix == ".toml":
            if draft.stat().st_size > MAX_FILE_BYTES:
                raise UsageError(f"{name} is too large for a study file.")
            return documents.create(space, given.stem, draft.read_bytes())
        return space.name(draft.replace(space.fresh(DATA, given.stem, suffix)))
    finally:
        draft.unlink(missing_ok=True)


def inspect(
    space: Workspace, name: str, kind: Kind | None, options: Mapping[str, Any]
) -> dict[str, Any]:
    """The facts and plots of a file, or the `question` that the reader needs answered."""
    path = space.path(name)
    if path.suffix.lower() not in DATA_SUFFIXES or not path.is_file():
        raise UsageError(f"There is no data file {name}.")
    given = {"kind": kind, **options}
    flags = [_flag(key, value) for key, value in given.items() if value is not None]
    found: dict[str, Any] = {"command": as_command(["inspect", name, *flags])}
    try:
        facts, series = read_file(path, kind, ReadOptions(**options))
    except InputError as error:
        asked = {key: list(getattr(error, key, ())) for key in ("options", "choices")}
        return found | {"question": str(error).removeprefix(f"{path}: "), **asked}
    shown = list(series.items())[:_MOST_PLOTS]
    plots = [_plot(title, values, COLOURS[i]) for i, (title, values) in enumerate(shown)]
    return found | facts | {"plots": plots}


def _flag(key: str, value: Any) -> str:
    flag = key.replace("_", "-")
    if isinstance(value, bool):
        return f"--{flag}" if value else f"--no-{flag}"
    return f"--{flag}={value}"


def _plot(title: str, values: pd.Series, colour: str) -> Figure:
    """A long series keeps each stretch's lowest and highest value, so peaks and gaps stay."""
    if len(values) > _MOST_POINTS:
        stretch = pd.RangeIndex(len(values)) // (2 * len(values) // _MOST_POINTS + 1)
        groups = values.reset_index(drop=True).fillna(float("-inf")).groupby(stretch)
        values = values.iloc[sorted({*groups.idxmin(), *groups.idxmax()})]
    times = values.index.tz_localize(None).strftime("%Y-%m-%d %H:%M").tolist()
    trace = line(times, values, colour=colour, line={"width": 1}, hoverinfo="x+y")
    return figure([trace], y="", height=190, showlegend=False) | {"title": title}
