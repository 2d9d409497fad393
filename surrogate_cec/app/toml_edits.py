"""Changing values in TOML text, so that its layout and its comments stay.

tomlkit keeps a table in pieces if it has dotted keys or stands in several places, and loses track
of them when it is edited. So each step works on the text anew, and its result is checked.
"""

import tomllib
from collections.abc import Iterator, Mapping, MutableMapping, Sequence
from contextlib import suppress
from copy import copy, deepcopy
from itertools import product
from typing import Any

import tomlkit
from tomlkit.exceptions import TOMLKitError
from tomlkit.items import Array, InlineTable

Keys = Sequence[str]

_ONE_LINE_EACH = ("variables", "objectives", "constraints", "links")


def edited(text: str, changes: Sequence[tuple[Keys, Any]]) -> str:
    """`text` with each value set under its keys, or with what is there removed for None."""
    for keys, value in changes:
        for step in list(_steps(keys, _at(tomllib.loads(text), keys), value)):
            text = _applied(text, *step)
    return text


def _at(table: Any, keys: Keys) -> Any:
    for key in keys:
        table = table.get(key) if isinstance(table, Mapping) else None
    return table


def _steps(keys: Keys, old: Any, new: Any) -> Iterator[tuple[Keys, Any]]:
    """A table changes key by key. Removals come last: a dotted table ends with its last key."""
    if isinstance(old, Mapping) and isinstance(new, Mapping):
        for name in sorted({**new, **old}, key=lambda name: new.get(name) is None):
            yield from _steps([*keys, name], old.get(name), new.get(name))
    elif keys and not _same(old, new):
        yield keys, new


def _applied(text: str, keys: Keys, value: Any) -> str:
    """One step. Where it goes wrong, the key is written anew, or the table around it."""
    wanted = tomllib.loads(text)
    _set(wanted, keys, deepcopy(value))
    for depth, inline in product((None, *range(len(keys), 0, -1)), (False, True)):
        with suppress(TOMLKitError, LookupError, ValueError):
            document = tomlkit.parse(text)
            if depth is None:
                _set(document, keys, value, inline=inline)
            else:
                _set(document, keys[:depth], None)
                document = tomlkit.parse(tomlkit.dumps(document))
                _set(document, keys[:depth], _at(wanted, keys[:depth]), inline=inline)
            if _same(tomllib.loads(result := tomlkit.dumps(document)), wanted):
                return result
    raise ValueError(f"{'.'.join(keys)} cannot be written there. Use a text editor.")


def _same(one: Any, other: Any) -> bool:
    """Unlike in Python, true is not 1, and NaN is NaN."""
    if isinstance(one, Mapping) and isinstance(other, Mapping):
        return all(_same(one.get(key), other.get(key)) for key in {**one, **other})
    if isinstance(one, list) and isinstance(other, list):
        return len(one) == len(other) and all(map(_same, one, other))
    equal = one == other or repr(one) == repr(other)
    return bool(equal) and isinstance(one, bool) == isinstance(other, bool)


def _set(table: Any, keys: Keys, value: Any, *, inline: bool = False) -> None:
    for depth, key in enumerate(keys, start=1):
        inline = inline or isinstance(table, InlineTable)
        # A member or a tariff gets a table of its own, and a device or a variable one line.
        deepest = 1 if keys[0] in _ONE_LINE_EACH else 3 if key == "devices" else 2
        if depth == len(keys) and value is None:
            table.pop(key, None)
        elif depth == len(keys):
            _assign(table, key, value, inline=inline or depth > deepest)
        elif isinstance(table.get(key), MutableMapping):
            table = table[key]
        elif value is None:
            return
        else:
            _assign(table, key, {}, inline=inline or depth > deepest)
            table = table[key]


def _assign(holder: Any, key: str | int, value: Any, *, inline: bool = True) -> None:
    """Change only what differs, so that the layout and the comments stay."""
    old = holder[key] if isinstance(key, int) else holder.get(key)
    if isinstance(old, Array) and isinstance(value, list):
        while len(old) > len(value):
            del old[-1]
        for i, each in enumerate(value):
            _assign(old, i, each) if i < len(old) else old.append(_item(each, inline=True))
    elif isinstance(old, MutableMapping) and isinstance(value, Mapping):
        for name in [name for name in old if value.get(name) is None]:
            del old[name]
        for name, each in value.items():
            if each is not None:
                _assign(old, name, each)
    elif not _same(old, value):
        trivia = copy(getattr(old, "trivia", None))
        holder[key] = _item(value, inline=inline or old is not None)
        if trivia and trivia.comment and (new := getattr(holder[key], "trivia", None)):
            new.comment, new.comment_ws = trivia.comment, trivia.comment_ws


def _item(value: Any, *, inline: bool) -> Any:
    if isinstance(value, list):
        items = tomlkit.array()
        items.extend(_item(each, inline=True) for each in value)
        return items
    if not isinstance(value, Mapping):
        return value
    table = tomlkit.inline_table() if inline else tomlkit.table()
    for key, each in value.items():
        if each is not None:
            table[key] = _item(each, inline=True)
    return table
