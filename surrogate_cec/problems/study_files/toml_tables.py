"""Reading a TOML file, and checking the keys and types of its tables."""

import re
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from cec_simulators.errors import InputError
from cec_simulators.inputs.readers.tables.text import read_text
from surrogate_cec.errors import UsageError, unknown_name

MAX_FILE_BYTES = 4 * 2**20
# The memory that tomllib takes grows with the square of a dotted key's length.
_DEEP_KEY = re.compile(r"""(?:\.[ \t]*+(?:[\w-]++|"(?:[^"\\\n]|\\.)*+"|'[^'\n]*+')[ \t]*+){32}""")
_WORDS = {
    str: "text in quotes",
    float: "a number",
    int: "a whole number",
    bool: "true or false",
    list: "a list in [brackets]",
    dict: "a table",
}


def read_toml(path: Path) -> dict[str, Any]:
    """The document, or an error that shows the line at fault."""
    if path.stat().st_size > MAX_FILE_BYTES:
        raise UsageError(f"This is too large for a study file, at over {MAX_FILE_BYTES >> 20} MiB.")
    try:
        text = read_text(path)
    except InputError as error:
        reason = str(error).removeprefix(f"{path}: ")
        raise UsageError(reason[0].upper() + reason[1:]) from None
    if _DEEP_KEY.search(text):
        raise UsageError("Its lists or tables are nested too deeply.")
    try:
        return tomllib.loads(text)
    except RecursionError:
        raise UsageError("Its lists or tables are nested too deeply.") from None
    except ValueError as error:
        lines = text.rstrip().split("\n")
        place = re.search(r"at line (\d+)", str(error))
        number = min(int(place[1]), len(lines)) if place else len(lines)
        reason = str(error).partition(" (at ")[0]
        line = lines[number - 1].strip()[:200]
        message = f"Line {number} is not valid TOML ({reason}):\n  {line}{_hint(line)}"
        raise UsageError(message) from None


def checked_table(place: str, given: Any, kinds: Mapping[str, type]) -> dict[str, Any]:
    """`given`, if it is a table of these keys and types. `float` takes whole numbers too.

    `object` takes anything, for a reader that checks it itself.
    """
    if not isinstance(given, dict):
        example = " or ".join(list(kinds)[:3])
        raise UsageError(f"{place} must be a table with keys such as {example}, not {given!r:.80}.")
    for key, value in given.items():
        if key not in kinds:
            raise unknown_name(f"key in {place}:", key, kinds)
        kind = kinds[key]
        if kind not in (object, type(value)) and (kind, type(value)) != (float, int):
            raise UsageError(f"{key} in {place} must be {_WORDS[kind]}, not {value!r:.80}.")
    return given


def _hint(line: str) -> str:
    if re.search("[“”„‘’]", line):
        return '\nUse straight quotes: "like this".'
    if "\xa0" in line:
        return "\nIt has a non-breaking space, as copying from a web page leaves. Type it again."
    if "\\" in line:
        return "\nWrite a path with backslashes in single quotes: 'C:\\folder\\plant.exe'."
    if re.search(r"\b(True|False)\b", line):
        return "\nWrite true and false in lower case."
    if re.search(r"= *-?\d+,\d", line):
        return "\nWrite numbers with a decimal point, and without separators."
    return ""
