"""Finding a program's results in what it printed, or in a file that it wrote."""

import json
import re
from collections import deque
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from cec_simulators.errors import InputError
from cec_simulators.inputs.readers.tables.text import decode, read_text
from surrogate_cec.study.simulation import SimulationError

MAX_OUTPUT_FILE_BYTES = 16 * 2**20
_MOST_STARTS = 2000  # places at the end of a log where the result may begin
# A name, a separator, a number, and perhaps a unit or a remark that starts with no digit.
_PAIR = re.compile(
    r"([^,;\t=:]+?) *([,;\t=:])\s*([-+]?(?:[\d.,]*\d\.?(?:[eEdD][-+]?\d+)?|(?i:nan|inf)))"
    r"(?:[,;\s]+(?:[^\d,;\s].*)?)?"
)
_EXAMPLE = '{"cost": 12.5}'


def printed_text(content: bytes) -> str:
    """A program's output as text, whatever it holds."""
    try:
        return decode(content, "")[0]
    except InputError:
        return content.decode(errors="replace")


def outputs_from_text(text: str, names: Sequence[str], where: str) -> dict[str, Any]:
    """The last JSON object that has the most of the outputs. Log lines around it do no harm."""
    decoder, found, end = json.JSONDecoder(), [], 0
    for match in deque(re.finditer(r'\{\s*["}]', text), maxlen=_MOST_STARTS):
        if match.start() >= end:
            with suppress(ValueError, RecursionError):
                value, end = decoder.raw_decode(text, match.start())
                found.append(_flat(value))
    if not found:
        start = f"It starts with: {text.strip()[:200]!r}" if text.strip() else "It is empty."
        raise SimulationError(f"{where} holds no JSON object such as {_EXAMPLE}. {start}")
    outputs = max(reversed(found), key=lambda each: sum(name in each for name in names))
    for name in names:
        if isinstance(outputs.get(name), str):  # shell scripts tend to quote their numbers
            with suppress(ValueError):
                outputs[name] = float(outputs[name])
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
        return _pairs(text, names) or _row(path, names)
    except InputError as error:
        raise SimulationError(str(error)) from None


def _flat(value: dict[str, Any], prefix: str = "") -> dict[str, Any]:
    """Nested objects give dotted names."""
    flat: dict[str, Any] = {}
    for key, each in value.items():
        flat |= _flat(each, f"{prefix}{key}.") if isinstance(each, dict) else {prefix + key: each}
    return flat


def _pairs(text: str, names: Sequence[str]) -> dict[str, Any] | None:
    found: dict[str, Any] = {}
    for line in text.splitlines():
        if match := _PAIR.fullmatch(line[:1000].replace('"', "").strip()):
            name, separator, value = match.groups()
            if separator in ";\t":  # only then is a comma a decimal mark
                value = value.replace(",", ".")
            with suppress(ValueError):
                found[name] = float(re.sub("[dD]", "e", value))  # Fortran writes 1.5D+03
    return found if found.keys() & set(names) else None


def _row(path: Path, names: Sequence[str]) -> dict[str, Any]:
    from cec_simulators.inputs.readers.tables.table import read_table

    table = read_table(path, columns=names)
    if len(table) != 1:
        raise SimulationError(
            f"{path.name} has {len(table)} rows of results. It needs a header and one row, "
            f"or one line for each output, such as {names[0]},12.5."
        )
    return table.to_dict("records")[0]
