"""Keys that differ from year to year, as in `weather = { by_year = ["a.epw", "b.epw"] }`."""

import re
from collections.abc import Iterator, Mapping
from typing import Any

from cec_simulators.errors import InputError
from cec_simulators.systems.site.description.paths import with_value

BY_YEAR = "by_year"
_MOST_YEARS = 60
# The keys that give series, and the keys within those.
_SERIES = re.compile(
    r"(site\.weather|tariffs\.[^.]+\.(import|export)_per_kwh"
    r"|members\.[^.]+\.(power|heat|hot_water|devices\.[^.]+\.output))(\..+)?"
)


def yearly_keys(tables: Any) -> dict[str, list[Any]]:
    """The values of each such key, by its dotted path. All have as many."""
    found = dict(_find(tables, ""))
    if len({*map(len, found.values())}) > 1:
        counts = ", ".join(f"{path} has {len(values)}" for path, values in found.items())
        raise InputError(f"Every {BY_YEAR} needs as many values, but {counts}. Repeat some.")
    return found


def in_year(tables: Any, year: int) -> Any:
    """The tables with the values of one of the given years, from 0."""
    for path, values in yearly_keys(tables).items():
        tables = with_value(tables, path, values[year])
    return tables


def _find(tables: Any, path: str) -> Iterator[tuple[str, list[Any]]]:
    if isinstance(tables, list | tuple):
        tables = {str(place): each for place, each in enumerate(tables, 1)}
    if not isinstance(tables, Mapping):
        return
    if BY_YEAR in tables:
        yield path, _values(tables, path)
        return
    for key, value in tables.items():
        yield from _find(value, f"{path}.{key}" if path else key)


def _values(table: Mapping[str, Any], path: str) -> list[Any]:
    values = table[BY_YEAR]
    if not _SERIES.fullmatch(path):
        raise InputError(
            f"{path or BY_YEAR} cannot differ by year. Only the weather, loads, a source's output "
            "and the prices of a tariff's kWh can."
        )
    if ".choices." in f"{path}.":
        raise InputError(
            f"{path}: a choice cannot differ by year. Choose between two tariffs instead."
        )
    if len(table) > 1:
        raise InputError(
            f"{path}: {BY_YEAR} goes alone. Beside other keys, put it on the one that differs, as "
            f'in file = {{ {BY_YEAR} = ["2019.csv", "2020.csv"] }}.'
        )
    if not isinstance(values, list | tuple) or not 0 < len(values) <= _MOST_YEARS:
        raise InputError(f"{path}: {BY_YEAR} takes a list of 1 to {_MOST_YEARS} values.")
    if any(isinstance(each, Mapping | list | tuple) for each in values):
        raise InputError(
            f"{path}: {BY_YEAR} takes names and numbers. For a table, put it on the key that "
            f"differs, as in year = {{ {BY_YEAR} = [2019, 2020] }}."
        )
    return list(values)
