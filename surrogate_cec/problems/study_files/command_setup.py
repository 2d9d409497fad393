"""From the keys of a study file to a command that can run in any folder."""

import os
import shlex
import shutil
import sys
import warnings
from collections.abc import Mapping
from pathlib import Path, PurePath
from typing import Any

from surrogate_cec.errors import UsageError
from surrogate_cec.problem import Choice, Problem
from surrogate_cec.problems.builtin import checksum
from surrogate_cec.problems.external.command import STDERR_FILE, STDOUT_FILE, Command
from surrogate_cec.problems.external.placeholders import Template, fill, placeholder_names

MAX_TEMPLATE_BYTES = 64 * 2**20


def make_command(
    keys: Mapping[str, Any], problem: Problem, folder: Path
) -> tuple[Command, dict[str, Any]]:
    """The command that [simulator] describes, and the `source` by which a study knows it."""
    words = _texts("command", keys["command"])
    if not words or not words[0].strip():
        raise UsageError('command is empty. Name the program, like ["python", "plant.py"].')
    copied = {name: _existing(folder, name) for name in _texts("files", keys.get("files", []))}
    checksums = {f"files: {name}": checksum(path) for name, path in copied.items()}
    template, input_file = None, ""
    if "input_template" in keys:
        path = _existing(folder, keys["input_template"])
        if not path.is_file() or path.stat().st_size > MAX_TEMPLATE_BYTES:
            raise UsageError(
                f"input_template must be a file of at most {MAX_TEMPLATE_BYTES >> 20} MiB."
            )
        template, checksums["input_template"] = Template.of(path.read_bytes()), checksum(path)
        input_file = _inside("input_file", keys.get("input_file", path.name))
    elif "input_file" in keys:
        raise UsageError("input_file is where input_template is written to. Add input_template.")
    output_file = _inside("output_file", keys["output_file"]) if "output_file" in keys else None
    local = {input_file, output_file, *(path.name for path in copied.values())}
    command = Command(
        arguments=(_program(words[0], folder), *(_argument(w, folder, local) for w in words[1:])),
        output_names=tuple(problem.output_names),
        stochastic=problem.stochastic,
        template=template,
        input_file=input_file,
        output_file=output_file,
        files=tuple(copied.values()),
    )
    _check_placeholders(command, problem)
    return command, {"command": words, "checksums": checksums}


def _texts(key: str, given: list[Any]) -> list[str]:
    for each in given:
        if not isinstance(each, str) or "\0" in each:
            raise UsageError(f"Every entry of {key} must be text in quotes, not {each!r:.80}.")
    return given


def _existing(folder: Path, name: str) -> Path:
    path = folder / Path(name).expanduser()
    if not path.exists():
        raise UsageError(f"There is no {path}. Paths are relative to the study file.")
    if folder.is_relative_to(path.resolve()):
        raise UsageError(f"{name!r} holds the study itself. Name the files that the program needs.")
    return path


def _inside(key: str, name: str) -> str:
    path = PurePath(name)
    if path.anchor or ".." in path.parts or not path.name:
        raise UsageError(f"{key} must lie within the simulation's own folder, unlike {name!r}.")
    if key == "input_file" and name in (STDOUT_FILE, STDERR_FILE):
        raise UsageError(f"{name} keeps what the program prints. Choose another input_file.")
    return name


def _program(name: str, folder: Path) -> str:
    beside = folder / Path(name).expanduser()
    if found := shutil.which(beside) or (PurePath(name).name == name and shutil.which(name)):
        return str(Path(found).absolute())
    if name in ("python", "python3"):
        return sys.executable
    if beside.is_file():
        raise UsageError(
            f"{name} is not executable. Put its interpreter before it, "
            f'like ["python", "{name}"], or make it executable.'
        )
    hint = " Give each argument as an entry of its own." if " " in name else ""
    raise UsageError(f"The program {name!r} is neither in {folder} nor on the PATH.{hint}")


def _argument(word: str, folder: Path, local: set[str | None]) -> str:
    """The program runs elsewhere, so a file beside the study file is given by its full path."""
    flag, equals, name = word.partition("=") if word.startswith("-") else ("", "", word)
    if os.path.normpath(name) in local:
        return word
    path = folder / name
    # These never raise, as a long argument would make Path's own methods do.
    is_file, is_folder = os.path.isfile(path), os.path.isdir(path)  # noqa: PTH112, PTH113
    if name and (is_file or (is_folder and "/" in name.removesuffix("./"))):
        return f"{flag}{equals}{path}"
    if not flag and name.endswith(".py") and not set(name) & set(" \n{"):
        raise UsageError(f"There is no {path}. Paths are relative to the study file.")
    return word


def _check_placeholders(command: Command, problem: Problem) -> None:
    values: dict[str, Any] = {"scenario": 0} if problem.stochastic else {}
    for each in problem.variables:
        values[each.name] = each.choices[0] if isinstance(each, Choice) else each.low
    texts = [*command.arguments, command.template.text if command.template else ""]
    for text in texts:
        fill(text, values)
    used = set().union(*map(placeholder_names, texts))
    if command.template and (unused := [name for name in values if name not in used]):
        warnings.warn(f"input_template has no placeholder for {', '.join(unused)}.", stacklevel=2)


def as_list(command: str) -> str:
    """How a command line is written as a list."""
    try:
        words = shlex.split(command)
    except ValueError:
        words = command.split()
    return "[" + ", ".join(f'"{word}"' for word in words) + "]"
