"""The names that `site` uses, for parameters that the papers' systems call otherwise."""

import math
from collections.abc import Callable, Mapping
from typing import Any, ClassVar, NamedTuple

from pydantic import model_validator

from cec_simulators.parameters import Parameters


class Derived(NamedTuple):
    """A synonym that needs converting: to each of `fields`, from its value and its group."""

    fields: tuple[str, ...]
    convert: Callable[[float, Mapping[str, Any]], tuple[float, ...]]
    most: float = math.inf


def round_trip(field: str, *, directions: int) -> Derived:
    """`round_trip_efficiency`, for a `field` that is lost in one direction or in each of two."""
    return Derived((field,), lambda value, _: (value ** (1 / directions),), most=1)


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
            if name == meaning or (isinstance(meaning, Derived) and name in meaning.fields):
                text += f"; or give `{synonym}`"
        return text
