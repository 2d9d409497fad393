"""Finding a program's results by their names, in what it printed or in a file that it wrote."""

from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from surrogate_cec.problems.external.capture import KEPT_BYTES, LEFT_OUT, as_text, kept_of
from surrogate_cec.problems.external.outputs.json_objects import json_outputs
from surrogate_cec.problems.external.outputs.lines import IN_FILES, IN_LOGS, named_values
from surrogate_cec.problems.external.outputs.numbers import Unreadable, read_quantity
from surrogate_cec.problems.external.run_folder import PRINTED, RunFolder
from surrogate_cec.study.simulation import STDOUT_FILE, SimulationError

MAX_OUTPUT_FILE_BYTES = 16 * 2**20
_SHOWN_LINES, _SHOWN_CHARACTERS = 8, 500


def outputs_printed(run: RunFolder, names: Sequence[str], decimal: str) -> dict[str, Any]:
    return outputs_from_text(as_text(kept_of(run.file(STDOUT_FILE))), names, PRINTED, decimal)


def outputs_from_text(
    text: str, names: Sequence[str], where: str, decimal: str = ""
) -> dict[str, Any]:
    """The last JSON object with the outputs, or else their last lines."""
    head, *tail = LEFT_OUT.split(text, maxsplit=1)
    if tail:
        text = _result_part(head, tail[0], names, where)
    found = json_outputs(text, names, where)
    if not (found and found.keys() & set(names)):
        found = named_values(text, names, where, IN_LOGS, decimal) or found
    if found is None:
        raise SimulationError(
            f'{where} holds no JSON object such as {{"{names[0]}": 12.5}}, and no line such as '
            f"{names[0]} = 12.5. [simulator.outputs] reads other layouts.\n{ending_with(text)}"
        )
    for name in names:
        if isinstance(value := found.get(name), str):  # shell scripts tend to quote numbers
            try:
                found[name] = read_quantity(value, decimal)
            except Unreadable as why:
                raise SimulationError(f"{where} gives {name} as {value[:80]!r}, {why}.") from None
    return found


def ending_with(text: str) -> str:
    """The last lines of a text, for a message."""
    lines = text.strip()[-_SHOWN_CHARACTERS:].splitlines()[-_SHOWN_LINES:]
    return "\n".join(["It ends with:", *lines]) if lines else "It is empty."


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


def outputs_written(
    run: RunFolder, file: str, names: Sequence[str], decimal: str
) -> dict[str, Any]:
    """The outputs in a file, to which the program may only have added some lines."""
    outputs = outputs_from_file(run.file(file), names, decimal)
    if old := as_text(run.old_part(file)):
        had_results = "{" in old or len(old.splitlines()) > 1
        with suppress(SimulationError):
            had_results |= bool(named_values(old, names, file, IN_FILES, decimal))
        if had_results and (stale := [n for n in names if n.split(".")[-1] not in run.text(file)]):
            raise SimulationError(
                f"The program added no {stale[0]} to the {file} that was copied in."
            )
    return outputs


def outputs_from_file(path: Path, names: Sequence[str], decimal: str = "") -> dict[str, Any]:
    """A JSON object, a table with a header and one row, or lines of a name and a value."""
    if path.stat().st_size > MAX_OUTPUT_FILE_BYTES:
        raise SimulationError(
            f"{path.name} is larger than {MAX_OUTPUT_FILE_BYTES >> 20} MiB. "
            "Say in [simulator.outputs] where each output stands in it."
        )
    text = as_text(path.read_bytes())
    if path.suffix.lower() == ".json" or text.lstrip().startswith("{"):
        return outputs_from_text(text, names, path.name, decimal)
    return named_values(text, names, path.name, IN_FILES, decimal) or _row(path, names, decimal)


def _row(path: Path, names: Sequence[str], decimal: str) -> dict[str, Any]:
    from surrogate_cec.problems.external.outputs.columns import Table

    try:
        table = Table(path.read_bytes(), names[0], decimal)
        if len(table) == 1:
            return table.first_row(names)
    except SimulationError as why:
        raise SimulationError(
            f"{path.name} cannot be read: {str(why).removesuffix('.')}."
        ) from None
    raise SimulationError(
        f"{path.name} has {len(table)} rows of results. It needs a header and one row, or one line "
        f"for each output, such as {names[0]},12.5. [simulator.outputs] reads other layouts."
    )
