"""Outputs on lines of their own, such as `cost = 12.5`, `[INFO] cost: 12.5` and `12.5 cost`."""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import NamedTuple

from surrogate_cec.problems.external.outputs.numbers import (
    Quantity,
    Unreadable,
    decimal_mark,
    read_quantity,
)
from surrogate_cec.study.simulation import SimulationError

IN_FILES, IN_LOGS = ",;\t=:", "="  # what may stand between a name and its value
_LONGEST_LINE = 1000
# What loggers put before a message: brackets, times, and a level with perhaps a logger's name.
_LEVEL = r"(?:INFO|DEBUG|NOTICE|NOTE|TRACE|WARN(?:ING)?|RESULTS?|Info|Result|info)"
_LOG_START = re.compile(
    rf"""(?: (?: \[[^\]]*\] | \d{{4}}-\d\d-\d\dT? | \d\d:\d\d:\d\d(?:[.,]\d+)?(?:Z|[-+]\d\d:?\d\d)?
               | (?:[\w.]+[ ]-[ ])?{_LEVEL}\b(?::[\w.]+:(?=\S))? ) [\s:|>-]*+ )++""",
    re.VERBOSE,
)
_VALUE = r"(?:[-+]?\.?\d\S*|\*{3,}|[-+]?(?i:nan|inf(?:inity)?))"
_VALUE_FIRST = re.compile(rf"({_VALUE})\s+([^\W\d]\S*)(?:\s+|$)")  # as Dakota has it


class _Pair(NamedTuple):
    name: str
    text: str
    separator: str


def named_values(
    text: str, names: Sequence[str], where: str, separators: str, decimal: str = ""
) -> dict[str, Quantity]:
    """The last value of each name, if any of `names` has one. No earlier one replaces a bad one."""
    lines = [line[:_LONGEST_LINE].strip() for line in text.splitlines()]
    last = _last(lines, names, separators)
    if not any(_starts_as_number(last[name].text) for name in names if name in last):
        # A table's header reads like a name without a number.
        last = _last(lines, names, re.sub("[^=:]", "", separators))
    if not last.keys() & set(names):
        return {}
    decimal = decimal or decimal_mark(p.text for p in last.values() if _is_proof(p, names))
    values = {}
    for name, pair in last.items():
        try:
            if pair.separator == "," and re.match(r"[^,\s]*,\d", pair.text):
                raise Unreadable("which is more than one number")
            values[name] = read_quantity(pair.text, decimal)
        except Unreadable as why:
            if name in names:
                message = f"{where} gives {name} last as {pair.text[:80]!r}, {why}."
                raise SimulationError(message) from None
    return values


def _last(lines: list[str], names: Sequence[str], separators: str) -> dict[str, _Pair]:
    """Plain lines count first: a line of a log that names an output too is then only a remark."""
    plain = {each.name: each for line in lines for each in _pairs(line, names, separators)}
    if not (missing := [name for name in names if name not in plain]):
        return plain
    logged: dict[str, _Pair] = {}
    for line in lines:
        if not line.startswith('"'):  # as within JSON
            message = line[start.end() :] if (start := _LOG_START.match(line)) else line
            pairs = _value_first(message) or _pairs(message, missing, "=:")
            logged |= {each.name: each for each in pairs}
    forms = {logged[name].separator for name in missing if name in logged}
    return {name: each for name, each in logged.items() if each.separator in forms} | plain


def _is_proof(pair: _Pair, names: Sequence[str]) -> bool:
    """Whether a value may show the decimal mark, unlike `version = 2.1` or `shape = 10,20`."""
    if re.search("(?i)version|release", pair.name):
        return False
    may_be_list = pair.separator not in ";\t" and re.match(r"[^.\s]*,", pair.text)
    return pair.name in names or not may_be_list


def _pairs(line: str, names: Sequence[str], separators: str) -> Iterator[_Pair]:
    match = re.fullmatch(rf"([^,;\t=:]++)(?:\s*([=:])|([{separators}]))\s*(.*)", line)
    if not match or (separator := match[2] or match[3]) not in separators:
        return
    rest = match[4].replace('"', "").strip()
    is_quoted = match[4].startswith('"')  # so its commas are its own
    yield _Pair(match[1].replace('"', "").strip(), rest, '"' if is_quoted else separator)
    for other in names if separator in "=:" and separator in rest else ():
        # After a colon, only a comma shows that "total cost: 3" has not begun.
        before = r"[\s,;]" if separator == "=" else r"[,;]\s*"
        if further := re.search(rf"{before}({re.escape(other)}\s*{separator}.*)", rest):
            yield from _pairs(further[1], (), separators)


def _value_first(line: str) -> list[_Pair]:
    pairs, at = [], 0
    while match := _VALUE_FIRST.match(line, at):
        pairs.append(_Pair(match[2], match[1], " "))
        at = match.end()
    return pairs if at == len(line) else []


def _starts_as_number(text: str) -> bool:
    with suppress(Unreadable):
        read_quantity(re.sub(",.*", "", text) or text)
        return True
    return False
