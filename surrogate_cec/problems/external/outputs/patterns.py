"""Users' regular expressions: the values that they pick, and the lines that tell of a failure."""

import re
from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice
from typing import Any

from surrogate_cec.errors import UsageError
from surrogate_cec.problems.external.outputs.numbers import (
    Quantity,
    Unreadable,
    number_end,
    read_quantity,
)
from surrogate_cec.study.simulation import SimulationError

SEARCH_S = 5.0  # for one pattern in a short text
_CHARACTERS_PER_S = 5e6  # a long text gets that much more
_MOST_LINES = 5
_SHOWN = 300  # characters of a line
_CUT_BEFORE = re.compile(r"(?:\d|[\s=:(][-−.]|\d[.,]|\d[eE][-+]?)\Z")


def compiled(pattern: str) -> Any:
    """The `regex` package is used for its time limit. ^ and $ match at each line."""
    import regex

    try:
        return regex.compile(pattern, regex.MULTILINE)
    except (regex.error, RecursionError, OverflowError) as error:
        raise UsageError(
            f"'{pattern}' is no regular expression ({error}). "
            f"For this very text, write '{as_pattern(pattern)}'."
        ) from None


def as_pattern(text: str) -> str:
    return re.escape(text).replace("\\ ", " ")


def _matches(pattern: str, text: str) -> Iterator[Any]:
    limit_s = SEARCH_S + len(text) / _CHARACTERS_PER_S
    try:
        yield from compiled(pattern).finditer(text, timeout=limit_s)
    except TimeoutError:
        raise SimulationError(f"the pattern '{pattern}' took more than {limit_s:.0f} s") from None


@dataclass(frozen=True)
class Pattern:
    """Picks a number by its one group. `match` counts from 1, or back from -1; 0 takes all."""

    pattern: str
    match: int = -1

    def read(self, text: str, decimal: str) -> list[Quantity]:
        matches: Any = _matches(self.pattern, text)
        if self.match:
            kept = deque(islice(matches, max(self.match, 0) or None), maxlen=abs(self.match))
            if 0 < len(kept) < abs(self.match):
                raise SimulationError(f"the pattern matches only {len(kept)} times")
            matches = [kept[0 if self.match < 0 else -1]] if kept else []
        return [self._number(each, text, decimal) for each in matches]

    def _number(self, match: Any, text: str, decimal: str) -> Quantity:
        group = match.re.groups
        taken = (match[group] or "").strip()
        start = text.find(taken, match.start(group)) if taken else match.end()
        end = start + len(taken)
        line = text[start : start + _SHOWN].partition("\n")[0]
        try:
            return read_quantity(self._whole(text, start, end, match.end() > end), decimal)
        except Unreadable as why:
            raise SimulationError(f"the pattern finds {taken[:80]!r} in {line!r}, {why}") from None

    def _whole(self, text: str, start: int, end: int, is_closed: bool) -> str:
        """The text that was taken, with the exponent or the unit that belongs to it."""
        taken = re.sub(r"(?<=\d) (?=\d{3}\b)", "'", text[start:end].strip('"'))
        if not taken or ".{" in self.pattern:  # fields of a fixed width may touch
            return taken
        if (cut := _CUT_BEFORE.search(text, max(start - 3, 0), start)) and (
            cut[0][-1] != "," or "," not in self.pattern
        ):
            raise Unreadable(f"without the {cut[0].strip()!r} before it")
        rest = text[end : end + _SHOWN].partition("\n")[0]
        if (beyond := number_end(text, start) - end) > 0:
            if re.match(r"\s*[eEdDqQxX×*·⋅+-]", rest):
                return taken + rest[:beyond] + _until_next_number(rest[beyond:])
            if not is_closed and rest[:beyond] != ".":
                raise Unreadable("which is only a part of that number")
        elif not is_closed and re.fullmatch(r"-?\d{1,3}", taken) and re.match(r" \d{3}\b", rest):
            raise Unreadable("which may be only a part of that number")
        return taken + _until_next_number(rest, is_closed) if taken[-1] in "0123456789." else taken


def _until_next_number(rest: str, is_closed: bool = False) -> str:
    """What follows a number, unless that is the next column or the pattern has accounted for it."""
    if re.match(r"[\s,;|]*[-+]?\.?\d|[|\"'<}]", rest) or (
        is_closed and re.match(r"\s*[-+/:(]", rest)
    ):
        return ""
    return rest


def matching_lines(pattern: str, text: str) -> list[str]:
    """The first lines in which the pattern matches, or stands just as it is written."""
    places = (match.start() for match in _matches(pattern, text))
    lines: dict[int, str] = {}
    for at in sorted({*islice(places, 100), text.find(pattern)} - {-1}):
        start = max(text.rfind("\n", 0, at) + 1, at - _SHOWN // 2)
        lines.setdefault(text.rfind("\n", 0, at), text[start : start + _SHOWN].partition("\n")[0])
    return [line.strip() for line in lines.values()][:_MOST_LINES]
