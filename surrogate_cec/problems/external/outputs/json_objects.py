"""Finding a program's result among the JSON objects and log lines that it printed."""

import json
import re
from collections import deque
from collections.abc import Iterator, Sequence
from typing import Any

from surrogate_cec.study.simulation import SimulationError

_MOST_STARTS = 2000  # places at the end of a log where the result may begin
_CONTEXT = 200  # characters on either side of an object that show whether it is part of another
_AS_VALUE = re.compile(r'(?:"\s*:\s*(?<!\n)|[:,\[]\s*\[\s*|[}\]]\s*,\s*)\Z')
_MORE_FOLLOWS = re.compile(r'\s*(?:,\s*[{"]|\]?\s*\}|\]\s*[,\]])')


def json_outputs(text: str, names: Sequence[str], where: str) -> dict[str, Any] | None:
    """The last object that has the most of the outputs; None if there is no object.

    A record within another object never counts, nor does a result that a later one contradicts.
    """
    found = list(_objects(text))
    whole = [(i, each) for i, each in enumerate(found) if isinstance(each, dict)]
    at, outputs = max(
        reversed(whole), key=lambda pair: sum(name in pair[1] for name in names), default=(-1, None)
    )
    for later in found[at + 1 :]:
        for name in names:
            if isinstance(later, str) and f'"{name.partition(".")[0]}"' in later:
                raise SimulationError(
                    f"{where} ends with a result that is not one whole JSON object: {later[:200]!r}"
                )
            if isinstance(later, dict) and name in later and later[name] != outputs.get(name):  # type: ignore[union-attr]
                lacking = ", ".join(each for each in names if each not in later)
                raise SimulationError(f"{where} ends with a result that lacks {lacking}.")
    return outputs


def _objects(text: str) -> Iterator[dict[str, Any] | str]:
    """Each outermost object, flattened; for one that is broken or one of a list, its first text."""
    starts = (match.start() for match in re.finditer(r'\{\s*["}]', text))
    outermost = deque((at for at in starts if not _is_value(text, at)), maxlen=_MOST_STARTS)
    decoder, end = json.JSONDecoder(), 0
    for at, following in zip(outermost, [*outermost, len(text)][1:], strict=True):
        if at >= end:
            try:
                value, end = decoder.raw_decode(text, at)
                is_part = _MORE_FOLLOWS.match(text, end, end + _CONTEXT)
                yield text[at:end] if is_part else _flat(value)
            except (ValueError, RecursionError):
                yield text[at:following]


def _is_value(text: str, at: int) -> bool:
    before = text[max(at - _CONTEXT, 0) : at]
    last = before.rstrip()[-1:]
    return last in (":", "[", ",") and bool(_AS_VALUE.search(before.replace("\r", "")))


def _flat(value: dict[str, Any], prefix: str = "") -> dict[str, Any]:
    """Nested objects give dotted names."""
    flat: dict[str, Any] = {}
    for key, each in value.items():
        flat |= _flat(each, f"{prefix}{key}.") if isinstance(each, dict) else {prefix + key: each}
    return flat
