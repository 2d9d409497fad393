"""Finding a program's results in what it printed, or in a file that it wrote."""

import os
import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from cec_simulators.errors import InputError
from cec_simulators.inputs.readers.tables.text import decode, read_text
from surrogate_cec.problems.external.capture import KEPT_BYTES, LEFT_OUT
from surrogate_cec.problems.external.json_outputs import json_outputs
from surrogate_cec.study.simulation import SimulationError

MAX_OUTPUT_FILE_BYTES = 16 * 2**20
_IN_FILES, _IN_LOGS = ",;\t=:", "="  # what may stand between a name and its value
# A number, and perhaps a unit or a remark that starts with no digit.
_VALUE = re.compile(
    r"([-+]?(?:[\d.,]*\d\.?(?:[eEdD][-+]?\d+)?|(?i:nan|inf(?:inity)?)))(?:[,;\s]+([^\d,;\s].*)?)?"
)
_LONG_AGO_NS = 10**18  # in 2001, which every file system can store


def printed_text(content: bytes) -> str:
    """A program's output as text, whatever it holds."""
    try:
        return decode(content, "")[0]
    except InputError:
        return content.decode(errors="replace")


def outputs_from_text(text: str, names: Sequence[str], where: str) -> dict[str, Any]:
    """The last JSON object with the outputs, or else their last `name = value` lines."""
    head, *tail = LEFT_OUT.split(text, maxsplit=1)
    if tail:
        text = _result_part(head, tail[0], names, where)
    found = json_outputs(text, names, where)
    if not (found and found.keys() & set(names)):
        found = _readable(_pairs(text, names, _IN_LOGS), names, where) or found
    if found is None:
        start = f"It starts with: {text.strip()[:200]!r}" if text.strip() else "It is empty."
        raise SimulationError(
            f'{where} holds no JSON object such as {{"cost": 12.5}}, '
            f"and no line such as cost = 12.5. {start}"
        )
    return found


def _result_part(head: str, tail: str, names: Sequence[str], where: str) -> str:
    """The end of a flood; or its start, if that holds one result and not a series of them."""
    if all(head.count(name) <= 1 and name not in tail for name in names):
        return head
    tail = tail.partition("\n")[2]  # the first line is cut
    if not any(name in tail for name in names):
        raise SimulationError(
            f"{where} is longer than {2 * KEPT_BYTES >> 20} MiB, and its last result is not "
            "whole in the end that was kept. Print less, or use output_file."
        )
    return tail


class OutputFile:
    """The file where a program leaves its results. Make this before the program starts.

    A copy of a run by hand may lie there already, and must not pass for this run's result.
    """

    def __init__(self, path: Path, names: Sequence[str]) -> None:
        self._path, self._names = path, names
        self._old_result = b""
        if path.is_file():
            os.utime(path, ns=(_LONG_AGO_NS, _LONG_AGO_NS))
            with suppress(SimulationError):
                if outputs_from_file(path, names).keys() & set(names):
                    self._old_result = path.read_bytes()

    def read(self) -> dict[str, Any]:
        path, old = self._path, self._old_result
        if path.is_file() and path.stat().st_mtime_ns == _LONG_AGO_NS:
            raise SimulationError(
                f"The program did not write {path.name}. The one that was copied in is not read."
            )
        outputs = outputs_from_file(path, self._names)
        if old.endswith(b"\n") and (new := path.read_bytes()) != old and new.startswith(old):
            added = printed_text(new[len(old) :])
            if stale := [name for name in self._names if name.split(".")[-1] not in added]:
                raise SimulationError(
                    f"The program added no {stale[0]} to the {path.name} that was copied in."
                )
        return outputs


def outputs_from_file(path: Path, names: Sequence[str]) -> dict[str, Any]:
    """A JSON object, a table with a header and one row, or lines of a name and a value."""
    if not path.is_file():
        raise SimulationError(f"The program did not write {path.name}.")
    if path.stat().st_size > MAX_OUTPUT_FILE_BYTES:
        raise SimulationError(
            f"{path.name} is larger than {MAX_OUTPUT_FILE_BYTES >> 20} MiB. "
            "Have the program write its totals to a file of their own."
        )
    try:
        text = read_text(path)
        if path.suffix.lower() == ".json" or text.lstrip().startswith("{"):
            return outputs_from_text(text, names, path.name)
        pairs = _pairs(text, names, _IN_FILES)
        if not any(isinstance(pairs.get(name), float) for name in names):
            # A table's header reads like a name without a number.
            pairs = _pairs(text, names, "=:")
        return _readable(pairs, names, path.name) or _row(path, names)
    except InputError as error:
        raise SimulationError(str(error)) from None


def _pairs(text: str, names: Sequence[str], separators: str) -> dict[str, float | str]:
    """The last value of each name: a number, or the text that is none."""
    pattern = re.compile(rf"([^,;\t=:]+?)(?:\s*([=:])| *([{separators}]))\s*(.*)")
    lines = (line[:1000].replace('"', "").strip() for line in text.splitlines())
    return dict(pair for line in lines for pair in _in_line(line, pattern, separators, names))


def _in_line(
    line: str, pattern: re.Pattern[str], separators: str, names: Sequence[str]
) -> Iterator[tuple[str, float | str]]:
    match = pattern.fullmatch(line)
    if not match or (separator := match[2] or match[3]) not in separators:
        return
    name, rest = match[1], match[4]
    value: float | str = rest
    if number := _VALUE.fullmatch(rest):
        # Only after these is a comma a decimal mark.
        digits = number[1].replace(",", ".") if separator in ";\t" else number[1]
        with suppress(ValueError):
            value = float(re.sub("[dD]", "e", digits))  # Fortran writes 1.5D+03
    yield name, value
    for other in names if separator == "=" and "=" in rest else ():
        if further := re.search(rf"[\s,;]({re.escape(other)}\s*=[^=]*)", rest):
            yield from _in_line(further[1].strip(), pattern, separators, ())


def _readable(
    pairs: dict[str, float | str], names: Sequence[str], where: str
) -> dict[str, float] | None:
    """The numbers, if any output is among them. An earlier value never replaces a bad last one."""
    for name in names:
        if isinstance(value := pairs.get(name), str):
            raise SimulationError(f"{where} gives {name} last as {value[:80]!r}, not as a number.")
    numbers = {name: value for name, value in pairs.items() if isinstance(value, float)}
    return numbers if numbers.keys() & set(names) else None


def _row(path: Path, names: Sequence[str]) -> dict[str, Any]:
    from cec_simulators.inputs.readers.tables.table import read_table

    table = read_table(path, columns=names)
    if len(table) != 1:
        raise SimulationError(
            f"{path.name} has {len(table)} rows of results. It needs a header and one row, "
            f"or one line for each output, such as {names[0]},12.5."
        )
    return table.to_dict("records")[0]
