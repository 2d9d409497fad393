"""The base class of every set of parameters: frozen, validated, and plain about mistakes."""

from collections.abc import Callable, Iterator, Mapping
from functools import reduce
from operator import or_
from types import UnionType
from typing import Annotated, Any, Union, get_args, get_origin

from pydantic import BaseModel, ConfigDict, Discriminator, Tag, ValidationError, model_validator
from pydantic.fields import FieldInfo

from cec_simulators.errors import InputError, unknown_name

_LIMITS = {"gt": "above", "ge": "at least", "lt": "below", "le": "at most"}


class Parameters(BaseModel):
    """A group of parameters. Groups nest, and `battery.efficiency` reaches into one.

    Giving part of a group keeps the rest of that group's default.
    """

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    def __init__(self, /, **values: Any) -> None:
        try:
            super().__init__(**values)
        except ValidationError as error:
            raise _explain(type(self), error) from None

    # Pydantic would call the method above for nested groups too, and lose the path to the mistake.
    __init__.__pydantic_base_init__ = True  # type: ignore[attr-defined]

    @model_validator(mode="before")
    @classmethod
    def _fill_groups(cls, given: Any) -> Any:
        if not isinstance(given, Mapping):
            return given
        values = nest(given)
        for name, field in cls.model_fields.items():
            if isinstance(values.get(name), Mapping):
                default = field.get_default(call_default_factory=True)
                if isinstance(default, BaseModel):
                    values[name] = merge(default.model_dump(exclude_unset=True), values[name])
        return values

    def listed(self, prefix: str = "") -> Iterator[tuple[str, Any, str]]:
        """The dotted name, value and description of every parameter.

        Parameters
        ----------
        prefix
            Text to put before each name.

        Returns
        -------
        Iterator
            A tuple for each parameter, with groups opened up.
        """
        for name in type(self).model_fields:
            for key, value, text in _listed(name, getattr(self, name), self._description(name)):
                others = "".join(f"; or give `{each}`" for each in self._also_called(key))
                yield prefix + key, value, text + others

    def _also_called(self, key: str) -> list[str]:
        return []

    def _description(self, name: str) -> str:
        return type(self).model_fields[name].description or ""


def _listed(key: str, value: Any, description: str) -> Iterator[tuple[str, Any, str]]:
    if isinstance(value, Parameters):
        yield from value.listed(f"{key}.")
    elif isinstance(value, dict) and value:
        for name, each in value.items():
            yield from _listed(f"{key}.{name}", each, description)
    else:
        yield key, value, description


def one_of(choose: Callable[[Any], str], advice: str, /, **forms: Any) -> Any:
    """A type with several forms, of which only the one that `choose` names is tried.

    A mistake then gets the message of that form. `advice` is for a value that fits none.
    """
    tagged = (Annotated[form, Tag(f"<{name}>")] for name, form in forms.items())
    return Annotated[
        reduce(or_, tagged),
        Discriminator(
            lambda value: f"<{choose(value)}>",
            custom_error_type="form",
            custom_error_message=advice,
        ),
    ]


def nest(values: Mapping[str, Any]) -> dict[str, Any]:
    """Turn dotted keys into nested dictionaries."""
    nested: dict[str, Any] = {}
    for key, value in values.items():
        head, *rest = str(key).split(".")
        for part in reversed(rest):
            value = {part: value}
        nested = merge(nested, {head: value})
    return nested


def dotted(values: Mapping[str, Any], prefix: str = "") -> dict[str, Any]:
    """Turn nested dictionaries into dotted keys."""
    flat: dict[str, Any] = {}
    for key, value in values.items():
        is_group = isinstance(value, Mapping) and value
        flat |= dotted(value, f"{prefix}{key}.") if is_group else {f"{prefix}{key}": value}
    return flat


def merge(defaults: Mapping[str, Any], changes: Mapping[str, Any]) -> dict[str, Any]:
    """`defaults` with `changes` laid over them, at every depth."""
    merged = dict(defaults)
    for key, value in changes.items():
        both = isinstance(value, Mapping) and isinstance(merged.get(key), Mapping)
        merged[key] = merge(merged[key], value) if both else value
    return merged


def _forms(annotation: Any, tag: str | None = None) -> list[Any]:
    """The types of a union, or the one with this tag."""
    if get_origin(annotation) is Annotated:
        inner, *notes = get_args(annotation)
        return [inner] if tag and Tag(tag) in notes else _forms(inner, tag)
    if get_origin(annotation) in (Union, UnionType):
        return [form for each in get_args(annotation) for form in _forms(each, tag)]
    return [] if tag else [annotation]


def _explain(model: type[BaseModel], error: ValidationError) -> InputError:
    # A misspelt key explains why the right one is missing.
    first = min(error.errors(), key=lambda each: each["type"] != "extra_forbidden")
    kind: Any = model
    field: FieldInfo | None = None
    key = ""
    for part in first["loc"]:
        if tagged := _forms(kind, str(part)):
            kind = tagged[0]
            continue
        kind, prefix = _forms(kind)[0], f"{key}." if key else ""
        if part in (fields := getattr(kind, "model_fields", {})):
            field, kind, key = fields[part], fields[part].annotation, f"{prefix}{part}"
        elif get_origin(kind) is dict:
            kind, key = get_args(kind)[1], f"{prefix}{part}"
        elif get_origin(kind) is tuple and isinstance(part, int):
            kind, key = get_args(kind)[0], f"{key}[{part + 1}]"
        elif first["type"] == "extra_forbidden":
            fields = [*fields, *getattr(kind, "synonyms", ())]
            if "." in key:  # too long to repeat with each name
                return unknown_name(f"key in {key}:", part, fields)
            return unknown_name("parameter", f"{prefix}{part}", (prefix + name for name in fields))
        else:
            break
    reason = first["msg"].removeprefix("Value error, ").rstrip(".")
    if field is None:
        return InputError(f"{reason}.")
    if first["type"] == "missing":
        return InputError(f"{key} is missing. {field.description or 'Add it'}.")
    if first["type"] in ("model_type", "dict_type"):
        reason = "It must be a table of keys and values"
    elif isinstance(first["input"], Mapping):
        return InputError(f"{key}: {reason}.")
    limits = [
        f"{words} {getattr(rule, bound)}"
        for rule in field.metadata
        for bound, words in _LIMITS.items()
        if getattr(rule, bound, None) is not None
    ]
    if limits and first["type"].startswith(("greater", "less")):
        reason = "It must be " + " and ".join(limits)
    reason = reason.replace("Input should", "It must")
    return InputError(f"{key} cannot be {first['input']!r}. {reason}.")
