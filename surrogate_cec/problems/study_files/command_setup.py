"""From the keys of a study file to a command that can run in any folder."""

import os
import re
import shlex
import shutil
import sys
import warnings
from collections import Counter
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path, PurePath
from typing import Any

from surrogate_cec.errors import UsageError
from surrogate_cec.problem import Choice, Problem, Real, Variable
from surrogate_cec.problems.builtin import checksum
from surrogate_cec.problems.external.command import STDERR_FILE, STDOUT_FILE, Command, SharedPath
from surrogate_cec.problems.external.placeholders import Template, fill, placeholders

MAX_TEMPLATE_BYTES = 64 * 2**20
# `object` stands for a text or a list of them.
COMMAND_KEYS: dict[str, type] = {
    "input_template": object,
    "input_file": object,
    "output_file": str,
    "files": list,
}
_NUMBER = re.compile(r" *[-+]?\d+\.?\d*(e[-+]\d+)? *", re.I)
# Programs, which find their libraries beside them and so are never copied.
_CODE = re.compile(r"\.(py|pyz|sh|bat|cmd|ps1|r|jl|m|mos|js|jar|pl|rb|lua|tcl|exe|dll)$", re.I)


def with_command(keys: Mapping[str, Any], problem: Problem, folder: Path) -> Problem:
    """`problem`, simulated by the command that [simulator] describes."""
    words = _texts("command", keys["command"])
    if not words or not words[0].strip():
        raise UsageError('command is empty. Name the program, like ["python", "plant.py"].')
    copied = {name: existing(folder, name) for name in _texts("files", keys.get("files", []))}
    _check_distinct("files", [path.name for path in copied.values()])
    checksums = {f"files: {name}": checksum(path) for name, path in copied.items()}
    sources = [
        existing(folder, name) for name in _texts("input_template", keys.get("input_template", []))
    ]
    for i, path in enumerate(sources):
        checksums["input_template" + f" {i + 1}" * bool(i)] = checksum(path)
    templates = _templates(sources, keys, list(copied.values()))
    output_file = _inside("output_file", keys["output_file"]) if "output_file" in keys else None
    local = {*templates, *(path.name for path in copied.values()), output_file or ""}
    command = Command(
        arguments=(_program(words[0], folder), *(_argument(w, folder, local) for w in words[1:])),
        output_names=tuple(problem.simulated_names),
        stochastic=problem.stochastic,
        templates=templates,
        output_file=output_file,
        files=tuple(copied.values()),
    )
    variables = _as_written(command, problem)
    source = {"command": words, "checksums": checksums}
    return replace(problem, variables=variables, simulate=command, source=source)


def _templates(
    sources: list[Path], keys: Mapping[str, Any], copied: list[Path]
) -> dict[str, Template]:
    """Each template, by the name that it gets in the working folder."""
    if "input_file" in keys and not sources:
        raise UsageError("input_file is where input_template is written to. Add input_template.")
    names = _texts("input_file", keys.get("input_file", [path.name for path in sources]))
    if len(names) != len(sources):
        raise UsageError(f"input_file needs one name for each of the {len(sources)} templates.")
    names = [_inside("input_file", name) for name in names]
    _check_distinct("input_file", names)
    templates = {}
    for name, path in zip(names, sources, strict=True):
        if not path.is_file() or path.stat().st_size > MAX_TEMPLATE_BYTES:
            raise UsageError(
                f"input_template must be a file of at most {MAX_TEMPLATE_BYTES >> 20} MiB."
            )
        templates[name] = Template.of(path.read_bytes())
        for home in copied:  # its copy there would keep the placeholders
            if home in path.parents:
                templates.setdefault(str(path.relative_to(home.parent)), templates[name])
    return templates


def _check_distinct(key: str, names: list[str]) -> None:
    for name, count in Counter(names).items():
        if count > 1:
            raise UsageError(f"{key} would put two files called {name} in one folder. Rename one.")


def _texts(key: str, given: Any) -> list[str]:
    given = given if isinstance(given, list) else [given]
    for each in given:
        if not isinstance(each, str) or "\0" in each:
            raise UsageError(f"Every entry of {key} must be text in quotes, not {each!r:.80}.")
    return given


def existing(folder: Path, name: str) -> Path:
    """The file or folder that a study file names."""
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
    return str(path)


def _program(name: str, folder: Path) -> str:
    beside = folder / Path(name).expanduser()
    if found := shutil.which(str(beside)) or (PurePath(name).name == name and shutil.which(name)):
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


def _argument(word: str, folder: Path, local: set[str]) -> str | SharedPath:
    """The program runs elsewhere, so a file beside the study file is given by its full path."""
    flag, equals, name = word.partition("=") if word.startswith("-") else ("", "", word)
    parts = PurePath(os.path.normpath(name)).parts
    if (
        not parts
        or str(PurePath(*parts)) in local
        or (parts[0] in local and not _CODE.search(name))
    ):
        return word  # the working folder has its own
    path = folder / name
    # These never raise, as a long argument would make Path's own methods do.
    is_file, is_folder = os.path.isfile(path), os.path.isdir(path)  # noqa: PTH112, PTH113
    if is_file or (is_folder and "/" in name.replace(os.sep, "/").removesuffix("./")):
        if _CODE.search(name) or PurePath(name).anchor or folder.is_relative_to(path.resolve()):
            return f"{flag}{equals}{path}"
        return SharedPath(flag + equals, path)
    if not flag and name.endswith(".py") and not set(name) & set(" \n{"):
        raise UsageError(f"There is no {path}. Paths are relative to the study file.")
    return word


def _as_written(command: Command, problem: Problem) -> list[Variable]:
    """The variables, with only such values as the placeholders' formats leave unchanged."""
    values: dict[str, Any] = {"scenario": 0} if problem.stochastic else {}
    values |= {each.name: each.default for each in problem.variables}
    texts = [each for each in command.arguments if isinstance(each, str)]
    texts += [each.text for each in command.templates.values()]
    for text in texts:
        fill(text, values)
    used = sorted(set().union(*map(placeholders, texts)))
    if command.templates and (unused := [name for name in values if name not in dict(used)]):
        warnings.warn(f"input_template has no placeholder for {', '.join(unused)}.", stacklevel=2)
    variables = {each.name: each for each in problem.variables}
    for name, form in used:
        if isinstance(variable := variables.get(name), Real):
            variables[name] = variable.rounded(form)
        elif isinstance(variable, Choice):
            written = [fill(f"{{{{{name}:{form}}}}}", {name: each}) for each in variable.choices]
            _check_choices(name, form, dict(zip(variable.choices, written, strict=True)))
    return list(variables.values())


def _check_choices(name: str, form: str, written: Mapping[Any, str]) -> None:
    for choice, text in written.items():
        if (
            isinstance(choice, float)
            and form[-1:] != "%"
            and _NUMBER.fullmatch(text)
            and float(text) != choice
        ):
            raise UsageError(
                f"The format {form} would write the choice {choice!r} of {name} as {text.strip()}. "
                "Give it more digits."
            )


def as_list(command: str) -> str:
    """How a command line is written as a list."""
    try:
        words = shlex.split(command)
    except ValueError:
        words = command.split()
    return "[" + ", ".join(f'"{word}"' for word in words) + "]"
