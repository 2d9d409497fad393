"""The base class of every set of parameters: frozen, validated, and plain about mistakes."""

from collections.abc import Iterator, Mapping
from typing import Any

from pydantic import BaseModel, ConfigDict, ValidationError, model_validator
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
                    values[name] = merge(default.model_dump(), values[name])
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
        for name, field in type(self).model_fields.items():
            value = getattr(self, name)
            if isinstance(value, Parameters):
                yield from value.listed(f"{prefix}{name}.")
            else:
                yield prefix + name, value, field.description or ""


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
        is_group = isinstance(value, Mapping)
        flat |= dotted(value, f"{prefix}{key}.") if is_group else {f"{prefix}{key}": value}
    return flat


def merge(defaults: Mapping[str, Any], changes: Mapping[str, Any]) -> dict[str, Any]:
    """`defaults` with `changes` laid over them, at every depth."""
    merged = dict(defaults)
    for key, value in changes.items():
        both = isinstance(value, Mapping) and isinstance(merged.get(key), Mapping)
        merged[key] = merge(merged[key], value) if both else value
    return merged


def _explain(model: type[BaseModel], error: ValidationError) -> InputError:
    first = error.errors()[0]
    fields = model.model_fields
    field: FieldInfo | None = None
    path: list[str] = []
    for part in map(str, first["loc"]):
        if part not in fields:
            if first["type"] == "extra_forbidden":
                prefix = "".join(f"{group}." for group in path)
                return unknown_name("parameter", prefix + part, (prefix + name for name in fields))
            break
        path.append(part)
        field = fields[part]
        fields = getattr(field.annotation, "model_fields", {})
    reason = first["msg"].removeprefix("Value error, ").rstrip(".")
    if field is None:
        return InputError(f"{reason}.")
    if first["type"] == "missing" or isinstance(first["input"], Mapping):
        return InputError(f"{'.'.join(path)}: {reason}.")
    limits = [
        f"{words} {getattr(rule, key)}"
        for rule in field.metadata
        for key, words in _LIMITS.items()
        if getattr(rule, key, None) is not None
    ]
    if limits and first["type"].startswith(("greater", "less")):
        reason = "It must be " + " and ".join(limits)
    reason = reason.replace("Input should", "It must")
    return InputError(f"{'.'.join(path)} cannot be {first['input']!r}. {reason}.")
