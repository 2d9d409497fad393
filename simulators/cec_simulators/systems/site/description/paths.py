"""Any key of a site's tables by its dotted path, such as `members.home.devices.roof.tilt_deg`.

Variables and `[today]` both work through these functions. A number in a path is a place in a list,
from 1, as in `tariffs.night.import_per_kwh.2.price`.
"""

import re
from collections.abc import Iterator, Mapping
from pathlib import PurePath
from typing import Any, NamedTuple, Self

from pydantic import BaseModel, Field, model_validator

from cec_simulators.errors import InputError, naming
from cec_simulators.parameters import Parameters

ABSENT: Any = type(
    "Absent", (), {"__repr__": lambda _: "absent", "__reduce__": lambda _: "ABSENT"}
)()
_NAMED = ("members", "tariffs", "fuels", "links", "devices")  # their keys are the user's names
_NAMED_NUMBERS = ("roof_m2", "shares", "owners")
_MOST_CHOICES = 100


class Range(Parameters):
    """The numbers that the search may choose from."""

    low: float = Field(0.0, description="Smallest value")
    high: float = Field(description="Largest value")
    step: float | None = Field(None, gt=0, description="Distance between the values")

    @model_validator(mode="after")
    def _check_order(self) -> Self:
        if self.low > self.high:
            raise ValueError(f"low ({self.low:g}) is above high ({self.high:g}). Swap them")
        return self


class OpenKey(NamedTuple):
    """A key that the search sets: within a `range`, or to one of its `choices`, by their labels."""

    path: str
    range: Range | None
    choices: dict[Any, Any]

    @property
    def ends(self) -> list[Any]:
        """The values that stand for all: the bounds, or every choice."""
        return [self.range.low, self.range.high] if self.range else list(self.choices.values())


def parts_of(path: str) -> list[str]:
    """The steps of a path. Messages write a place in a list as `[2]`, which is taken too."""
    return re.sub(r"\[(\d+)\]", r".\1", path).split(".")


def value_at(holder: Any, path: str) -> Any:
    """What tables or a checked description hold under a path, or `ABSENT`."""
    for part in parts_of(path) if path else ():
        if isinstance(holder, list | tuple) and part.isdigit() and 0 < int(part) <= len(holder):
            holder = holder[int(part) - 1]
        elif isinstance(holder, Mapping | BaseModel):
            holder = dict(holder).get(part, ABSENT)
        else:
            return ABSENT
    return holder


def with_value(tables: Any, path: str, value: Any) -> Any:
    """A copy of `tables` with `value` under a path, or without that key for `ABSENT`."""
    head, *rest = parts_of(path)
    if isinstance(tables, list | tuple) and head.isdigit():
        if not 0 < int(head) <= len(tables):
            raise InputError(f"There is no entry {head} in a list of {len(tables)}.")
        at = int(head) - 1
        own = with_value(tables[at], ".".join(rest), value) if rest else value
        return [*tables[:at], *([] if own is ABSENT else [own]), *tables[at + 1 :]]
    if value is ABSENT and value_at(tables, path) is ABSENT:
        return tables
    found = dict(tables) if isinstance(tables, Mapping) else {}
    found[head] = with_value(found.get(head), ".".join(rest), value) if rest else value
    return {key: each for key, each in found.items() if each is not ABSENT}


def open_keys(tables: Any, path: str = "") -> Iterator[OpenKey]:
    """Every range and every list of choices in the tables, but for the ranges of sizes."""
    if isinstance(tables, list | tuple):
        tables = {str(place): each for place, each in enumerate(tables, 1)}
    elif isinstance(tables, Mapping) and (found := _open_key(tables, path)):
        yield found
        return
    for key, value in tables.items() if isinstance(tables, Mapping) else ():
        yield from open_keys(value, f"{path}.{key}" if path else key)


def _open_key(table: Mapping[str, Any], path: str) -> OpenKey | None:
    last = path.rpartition(".")[2]
    if not path or last in _NAMED:
        return None
    if "choices" in table and (last not in _NAMED_NUMBERS or len(table) == 1):
        with naming(path):
            return OpenKey(path, None, _labelled(table))
    if table.keys() & {"low", "high"} and last not in ("size", *_NAMED_NUMBERS):
        with naming(path):
            return OpenKey(path, Range(**table), {})
    return None


def _labelled(table: Mapping[str, Any]) -> dict[Any, Any]:
    """Choices by their names. A plain value is its own name, and a file's is without its folder."""
    given = table["choices"]
    if len(table) > 1:
        raise InputError(
            f"choices go alone. Remove {', '.join(sorted(table.keys() - {'choices'}))}."
        )
    if not isinstance(given, Mapping | list | tuple) or not 0 < len(given) <= _MOST_CHOICES:
        raise InputError(f'Give 1 to {_MOST_CHOICES} choices, as in choices = ["flat", "night"].')
    if isinstance(given, Mapping):
        return dict(given)
    if any(isinstance(each, Mapping | list | tuple) for each in given):
        raise InputError(
            "Choices that are tables or lists need names: choices = { first = ..., second = ... }."
        )
    found = {PurePath(v).name if isinstance(v, str | PurePath) else v: v for v in given}
    if len(found) < len(given):
        raise InputError("Two choices have the same name. Remove one, or give each a name.")
    return found
