"""The names that `site` uses, for parameters that the papers' systems call otherwise."""

import math
from collections.abc import Callable, Mapping
from typing import Any, ClassVar, NamedTuple

from pydantic import BaseModel, model_validator

from cec_simulators.parameters import Parameters, dotted, nest


class Derived(NamedTuple):
    """A synonym that needs converting: to each of `fields`, from its value and its group."""

    fields: tuple[str, ...]
    convert: Callable[[float, Mapping[str, Any]], tuple[float, ...]]
    most: float = math.inf


def round_trip(field: str, *, directions: int) -> Derived:
    """`round_trip_efficiency`, for a `field` that is lost in one direction or in each of two."""
    return Derived((field,), lambda value, _: (value ** (1 / directions),), most=1)


def _fields(meaning: str | Derived) -> tuple[str, ...]:
    return (meaning,) if isinstance(meaning, str) else meaning.fields


class Synonyms(Parameters):
    """Also takes the names in `synonyms`, which win over the fields that they stand for.

    Studies store the fields, so either name resumes a study that was begun with the other.
    """

    synonyms: ClassVar[Mapping[str, str | Derived]] = {}

    @model_validator(mode="before")
    @classmethod
    def _translate(cls, given: Any) -> Any:
        if not isinstance(given, Mapping):
            return given
        values = dict(given)
        for name, meaning in cls.synonyms.items():
            if name not in values:
                continue
            value = values.pop(name)
            if isinstance(meaning, str):
                values[meaning] = value
                continue
            if not isinstance(value, int | float) or not 0 <= value <= meaning.most:
                bound = f" to {meaning.most:g}" if meaning.most < math.inf else " up"
                raise ValueError(f"{name} must be a number from 0{bound}, not {value!r}")
            group = {key: field.default for key, field in cls.model_fields.items()} | values
            try:
                values |= zip(meaning.fields, meaning.convert(value, group), strict=True)
            except TypeError:
                continue  # another value is no number, which validation will name
        return values

    def _description(self, name: str) -> str:
        text = type(self).model_fields[name].description or ""
        for synonym, meaning in self.synonyms.items():
            if name in _fields(meaning):
                text += f"; or give `{synonym}`"
        return text


class SiteNames(Parameters):
    """A system's settings, which also take options in the groups where a site has them.

    `elsewhere` maps such a dotted name to the system's own, which may be a group's synonym.
    """

    elsewhere: ClassVar[Mapping[str, str]] = {}

    @model_validator(mode="before")
    @classmethod
    def _move(cls, given: Any) -> Any:
        if not isinstance(given, Mapping) or not (flat := dotted(given)).keys() & cls.elsewhere:
            return given
        moved = {cls.elsewhere[name]: flat.pop(name) for name in flat.keys() & cls.elsewhere}
        for group in {name.partition(".")[0] for name in moved}:
            if isinstance(flat.get(group), BaseModel):
                flat[group] = flat[group].model_dump(exclude_unset=True)
        return nest(flat | moved)

    def _also_called(self, key: str) -> list[str]:
        return [name for name, own in self.elsewhere.items() if own == key]


def other_names(kind: type[Parameters]) -> dict[str, tuple[tuple[str, ...], bool]]:
    """By dotted synonym: the options that it sets, and whether they take its value unchanged."""
    found = {}
    for group, field in kind.model_fields.items():
        for name, meaning in getattr(field.default, "synonyms", {}).items():
            fields = tuple(f"{group}.{each}" for each in _fields(meaning))
            found[f"{group}.{name}"] = fields, isinstance(meaning, str)
    for name, own in getattr(kind, "elsewhere", {}).items():
        found[name] = found.get(own, ((own,), True))
    return found
