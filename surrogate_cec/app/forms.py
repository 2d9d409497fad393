"""Forms for the browser, made from the declarations of a set of parameters."""

import re
from collections.abc import Iterator, Mapping
from itertools import chain
from pathlib import Path
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, Union, get_args, get_origin

from pydantic import BaseModel, Tag
from pydantic.fields import FieldInfo

Node = dict[str, Any]

# How a name's ending spells its unit. "¤" stands for the study's currency.
_UNITS = {
    **{"kwh": "kWh", "kw": "kW", "mwh": "MWh", "w": "W", "kg": "kg", "l": "l", "m": "m"},
    **{"m2": "m²", "m3": "m³", "km": "km", "deg": "°", "c": "°C", "k": "K", "bar": "bar"},
    **{"h": "h", "hours": "h", "s": "s", "minutes": "min", "day": "day", "days": "days"},
    **{"month": "month", "year": "year", "years": "years", "eur": "€", "size": "size"},
}
_WORDS = {
    **{"capex": "investment", "om": "O&M", "co2": "CO₂", "soc": "state of charge", "pv": "PV"},
    **{"chp": "CHP", "cop": "COP", "ev": "EV", "min": "lowest", "max": "highest", "ac": "AC"},
    **{"a": "A", "b": "B", "dc": "DC", "c": "C"},
}
_PRICED = ("import", "export", "price", "fee", "fixed", "demand", "capex", "om", "grant")
_KINDS = {bool: "flag", int: "integer", float: "number", str: "text", Path: "file"}
_BOUNDS = {"ge": "least", "gt": "above", "le": "most", "lt": "below"}


def form_of(model: type[BaseModel], default: Any = None) -> Node:
    """A group with a node for each field. The fields of `default` are shown where none is given."""
    fields = []
    for name, field in model.model_fields.items():
        own = None if field.is_required() else field.get_default(call_default_factory=True)
        node = _node(field.annotation, field.metadata, getattr(default, name, own))
        node |= {"key": name, "help": field.description or "", "required": field.is_required()}
        fields.append(_worded(node, name))
    declared = {"label": getattr(model, "label", None), "size_unit": getattr(model, "unit", None)}
    named = {key: text for key, text in declared.items() if isinstance(text, str)}
    return {"kind": "group", "fields": fields} | named


def _node(kind: Any, notes: list[Any], default: Any) -> Node:
    forms = list(_forms(kind, notes))
    if len(forms) > 1:
        nodes = [_node(each, own, None) | {"form": _tag(own)} for each, own in forms]
        return {"kind": "either", "forms": nodes, "default": _plain(default)}
    (kind, notes), *_ = forms
    origin, arguments = get_origin(kind), get_args(kind)
    if isinstance(kind, type) and issubclass(kind, BaseModel):
        return form_of(kind, default)
    if origin in (dict, Mapping):
        return {"kind": "named", "each": _node(arguments[1], [], None)}
    if origin in (list, tuple):
        length = len(arguments) if origin is tuple and ... not in arguments else None
        each = _node(arguments[0], [], None)
        return {"kind": "list", "each": each, "length": length, "default": _plain(default)}
    if origin is Literal:
        return {"kind": "choice", "choices": list(arguments), "default": default}
    bounds = {
        word: getattr(note, key)
        for note in notes
        for key, word in _BOUNDS.items()
        if getattr(note, key, None) is not None
    }
    return {"kind": _KINDS.get(kind, "text"), "default": _plain(default), **bounds}


def _forms(kind: Any, notes: list[Any]) -> Iterator[tuple[Any, list[Any]]]:
    """Each type of a union but None, with the notes that apply to it."""
    if get_origin(kind) is Annotated:
        inner, *own = get_args(kind)
        listed = (each.metadata if isinstance(each, FieldInfo) else [each] for each in own)
        yield from _forms(inner, [*notes, *chain.from_iterable(listed)])
    elif get_origin(kind) in (Union, UnionType):
        for each in get_args(kind):
            yield from _forms(each, notes)
    elif kind is not NoneType:
        yield kind, notes


def _tag(notes: list[Any]) -> str:
    return next((each.tag.strip("<>") for each in reversed(notes) if isinstance(each, Tag)), "")


def _plain(value: Any) -> Any:
    if isinstance(value, list | tuple):
        return [_plain(each) for each in value]
    if isinstance(value, BaseModel):
        return value.model_dump(mode="json", exclude_unset=True)
    return value if isinstance(value, bool | int | float | str) else None


def _worded(node: Node, name: str) -> Node:
    numeric = any(each["kind"] in ("number", "integer") for each in node.get("forms", [node]))
    title, unit = title_and_unit(name) if numeric else (spoken(name), "")
    top = min(node.get("most", 2), node.get("below", 2))
    if node["kind"] == "number" and not unit and top <= 1:  # a share, which people type in per cent
        about = re.sub(r",? such as [\d.]+( for [\d.]+ %)?", "", node["help"])
        return node | {"title": title, "unit": "%", "scale": 100, "help": about}
    return node | {"title": title} | ({"unit": unit} if unit else {})


def title_and_unit(name: str) -> tuple[str, str]:
    """("Import", "¤/kWh") for `import_per_kwh`."""
    if name in ("years", "days", "hours"):
        return spoken(name), ""
    words = name.split("_")
    start = len(words)
    while start > 1 and words[start - 1] in (*_UNITS, "per"):
        start -= 1
    ending = words[start:]
    if ending in (["size"], ["year"]) or ending[-1:] == ["per"]:
        return spoken(name), ""
    unit = re.sub(" ?per ", "/", " ".join(_UNITS.get(word, word) for word in ending))
    if unit.startswith("/"):
        priced = words[0] in _PRICED or words[start - 1] in _PRICED
        unit = f"¤{unit}" if priced else f"per {unit[1:]}"
    return spoken("_".join(words[:start])), unit


def spoken(name: str) -> str:
    """A key as words."""
    text = " ".join(_WORDS.get(word, word) for word in name.split("_"))
    return text[:1].upper() + text[1:]
