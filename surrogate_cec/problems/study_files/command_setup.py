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
from surrogate_cec.problem import Problem
from surrogate_cec.problem.expressions.relations import Relations
from surrogate_cec.problems.builtin import checksum
from surrogate_cec.problems.external.command import Command
from surrogate_cec.problems.external.placeholders import Template
from surrogate_cec.problems.external.shared_paths import SharedPath
from surrogate_cec.problems.study_files.output_setup import (
    OUTPUT_KEYS,
    described,
    inside,
    output_reader,
)
from surrogate_cec.problems.study_files.template_checks import as_written
from surrogate_cec.study.simulation import STDERR_FILE, STDOUT_FILE

MAX_TEMPLATE_BYTES = 64 * 2**20
# `object` stands for a text or a list of them.
COMMAND_KEYS: dict[str, type] = {
    "input_template": object,
    "input_file": object,
    "files": list,
    **OUTPUT_KEYS,
}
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
    relations = Relations(problem.variables, (), problem.formulas)
    language = (relations, ("trial", "scenario") if problem.stochastic else ("trial",))
    templates = _templates(sources, keys, list(copied.values()), language)
    reader = output_reader(keys, problem)
    results = {name: Template.of_text(name, *language) for name in reader.files}
    local = {*templates, *(path.name for path in copied.values()), *results}
    arguments = [_program(words[0], folder), *(_argument(w, folder, local) for w in words[1:])]
    command = Command(
        arguments=tuple(
            Template.of_text(each, *language) if isinstance(each, str) else each
            for each in arguments
        ),
        reader=reader,
        stochastic=problem.stochastic,
        templates=templates,
        files=tuple(copied.values()),
        results=results,
    )
    source = {"command": words, "checksums": checksums} | described(keys)
    return replace(problem, variables=as_written(command, problem), simulate=command, source=source)


def _templates(
    sources: list[Path],
    keys: Mapping[str, Any],
    copied: list[Path],
    language: tuple[Relations, tuple[str, ...]],
) -> dict[str, Template]:
    """Each template, by the name that it gets in the working folder."""
    if "input_file" in keys and not sources:
        raise UsageError("input_file is where input_template is written to. Add input_template.")
    names = _texts("input_file", keys.get("input_file", [path.name for path in sources]))
    if len(names) != len(sources):
        raise UsageError(f"input_file needs one name for each of the {len(sources)} templates.")
    names = [inside("input_file", name) for name in names]
    for name in {STDOUT_FILE, STDERR_FILE}.intersection(names):
        raise UsageError(f"{name} keeps what the program prints. Choose another input_file.")
    _check_distinct("input_file", names)
    templates = {}
    for name, path in zip(names, sources, strict=True):
        if not path.is_file() or path.stat().st_size > MAX_TEMPLATE_BYTES:
            raise UsageError(
                f"input_template must be a file of at most {MAX_TEMPLATE_BYTES >> 20} MiB."
            )
        try:
            templates[name] = Template.of_file(path.read_bytes(), *language)
        except UsageError as error:
            raise UsageError(f"{path.name}, {error}") from None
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
        if _CODE.search(name) or folder.is_relative_to(path.resolve()):
            return f"{flag}{equals}{path}"
        return SharedPath.of(flag + equals, path, pinned=bool(PurePath(name).anchor))
    if parts[0] == ".." and "{{" not in name and not is_folder:
        warnings.warn(
            f"{name} leads out of a run's own folder, to a place that all runs share.", stacklevel=2
        )
    is_new = PurePath(name).anchor and str(path) == name and not os.path.lexists(path)
    if is_new and parts[2:] and "{{" not in name and not _CODE.search(name):
        return SharedPath.of(flag + equals, path, pinned=True)  # the program may make it
    if not flag and name.endswith(".py") and not set(name) & set(" \n{"):
        raise UsageError(f"There is no {path}. Paths are relative to the study file.")
    return word


def as_list(command: str) -> str:
    """How a command line is written as a list."""
    try:
        words = shlex.split(command)
    except ValueError:
        words = command.split()
    return "[" + ", ".join(f'"{word}"' for word in words) + "]"
