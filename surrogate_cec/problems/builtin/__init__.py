"""The table of built-in problems, and how one is built from its options."""

import hashlib
import warnings
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from importlib import import_module
from pathlib import Path
from types import ModuleType
from typing import Any

from pydantic_core import to_jsonable_python

from cec_simulators.corrections import CORRECTIONS, collecting
from cec_simulators.errors import InputError
from cec_simulators.parameters import Parameters, dotted, merge, nest
from cec_simulators.synonyms import other_names
from surrogate_cec.errors import UsageError, unknown_name
from surrogate_cec.problem import Problem
from surrogate_cec.problems.builtin.site_examples import EARLIER

BUILTIN = {
    "site": "A village that shares energy, or any place that you describe; ten objectives",
    "microgrid": "Two linked heat and power microgrids over 25 years; ten objectives",
    "building": "PV, battery and heat store of an office with a CHP; ten objectives",
    "community": "Sizes and heat-pump policy of ten households; cost and CO₂",
    "households": "PV panels and a battery for each of 24 houses; three objectives",
    "neighbourhood": "Least-cost devices and pipes for five houses; three objectives",
}
_CLOCK = "keep_clock_hours"  # where it changes results, the revision says so


def builtin_module(name: str) -> ModuleType:
    """The module that has a built-in problem's `Options` and `build`."""
    if name not in BUILTIN:
        raise unknown_name("problem", name, BUILTIN)
    return import_module(f"{__name__}.{name}")


def builtin_options(name: str, options: Mapping[str, Any]) -> Parameters:
    """The validated options of a built-in problem, defaults included."""
    try:
        return builtin_module(name).Options(**options)
    except InputError as error:
        raise UsageError(f"{name}: {error}") from None


def builtin_problem(name: str, options: Mapping[str, Any]) -> Problem:
    """A built-in problem. Its `source` holds the given options, and checksums of its files."""
    chosen = builtin_options(name, options)
    try:
        with collecting() as touching:
            problem = builtin_module(name).build(chosen)
    except InputError as error:
        raise UsageError(f"{name}: {error}") from None
    source = _source(name, chosen, dotted(options)) | dict(problem.source)
    if touching or source["checksums"]:
        source["corrections"] = {
            key: [touching[key], list(each.outputs)] if key in touching else None
            for key, each in CORRECTIONS.items()
        }
    problem = replace(problem, name=name, source=source)
    if name == "site":
        return replace(problem, earlier=partial(_first_site, source["options"]))
    if getattr(chosen, "has_shifted_hours", False):
        earlier = partial(builtin_problem, name, {**source["options"], _CLOCK: False})
        return replace(problem, revision=3, earlier=earlier)
    return problem


def rebuilt(stored: Problem) -> Problem | None:
    """A stored problem with today's simulator, if corrections since then may touch it.

    They touch sites, and those of the papers' systems that read the user's files.
    """
    name, known = stored.source.get("builtin"), stored.source.get("corrections", {})
    if name != "site" and not (name in BUILTIN and stored.source.get("checksums")):
        return None
    if CORRECTIONS.keys() <= known.keys():
        return None
    with warnings.catch_warnings(action="ignore"):
        return builtin_problem(name, stored_options(stored))


def stored_options(stored: Problem) -> dict[str, Any]:
    """The options that build a stored problem, also where its example has changed since."""
    options = dict(stored.source.get("options", {}))
    is_old_site = stored.source.get("builtin") == "site" and "corrections" not in stored.source
    return _with_first_example(options) if is_old_site else options


def _with_first_example(options: Mapping[str, Any]) -> dict[str, Any]:
    first = EARLIER.get(options.get("example", "community"))
    return {**options, "example": first} if first else dict(options)


def _first_site(options: Mapping[str, Any]) -> Problem:
    problem: Problem = builtin_module("site").as_released(
        builtin_problem("site", _with_first_example(options))
    )
    return problem


def options_of_file(
    name: str, written: Mapping[str, Any], folder: Path, given: Mapping[str, Any]
) -> dict[str, Any]:
    """A study file's options under the `given` ones. Only its own paths start from its folder."""
    options = overlaid(name, written, given)
    paths = {
        key: _with_files(value, lambda path: folder / path.expanduser())
        for key, value, _ in builtin_options(name, options).listed()
        if _files(key, value) and key not in dotted(given)
    }
    return merge(options, nest(paths))


def overlaid(name: str, options: Mapping[str, Any], changes: Mapping[str, Any]) -> dict[str, Any]:
    """`options` under `changes`, which also beat the same option by another of its names."""
    sets = {key: fields for key, (fields, _) in other_names(builtin_module(name).Options).items()}
    changed = {field for key in dotted(changes) for field in sets.get(key, [key])}
    flat = dotted(options)
    if beaten := [key for key in flat if changed.intersection(sets.get(key, ()))]:
        values = {key: value for key, value, _ in builtin_options(name, options).listed()}
        options = {key: value for key, value in flat.items() if key not in beaten}
        options |= {field: values[field] for key in beaten for field in sets[key]}
    return merge(nest(options), nest(changes))


def option_values(problem: Problem, *, synonyms: bool = False) -> dict[str, tuple[Any, str]]:
    """The value and the description of each option of a problem that has any."""
    given = problem.source.get("options", {})
    chosen = builtin_options(_builtin_name(problem), given)
    found = {key: (value, description) for key, value, description in chosen.listed()}
    for key, (fields, same) in other_names(type(chosen)).items() if synonyms else ():
        found[key] = found[fields[0]] if same else (given.get(key, "not set"), "")
    return found


def key_options(problem: Problem) -> list[str]:
    """The options on which a decision usually hangs, where the problem names them."""
    name = _builtin_name(problem)
    find: Any = getattr(builtin_module(name), "key_options", lambda _: [])
    return find(builtin_options(name, problem.source["options"]))


def with_options(problem: Problem, changes: Mapping[str, Any]) -> Problem:
    """A problem's simulator under other options, with the problem's own ranges and outputs."""
    name = _builtin_name(problem)
    new = builtin_problem(name, overlaid(name, problem.source.get("options", {}), changes))
    if new.variable_names != problem.variable_names:
        raise UsageError(f"With {', '.join(changes)} changed, the problem has other variables.")
    own = {key: getattr(problem, key) for key in ("name", "variables", "objectives", "constraints")}
    return replace(new, **own, formulas={**problem.formulas, **new.formulas})


def _builtin_name(problem: Problem) -> str:
    if "builtin" not in problem.source:
        raise UsageError(f"{problem.name} has no options. Sites and built-in problems have.")
    return problem.source["builtin"]


def _source(name: str, chosen: Parameters, given: Mapping[str, Any]) -> dict[str, Any]:
    """`options` are as given, and build the problem again: a default may override a preset.

    `changed` is their effect, by which studies tell whether two simulators are the same.
    """
    defaults = {key: value for key, value, _ in builtin_options(name, {}).listed()}
    values = {key: value for key, value, _ in chosen.listed()}
    # An option under another of its names is kept as it was given.
    options = {
        key: value
        for key, value in given.items()
        if key not in values and isinstance(value, int | float | str)
    }
    changed, checksums = {}, dict[str, str]()
    for key, value in values.items():
        if files := _files(key, value):
            options[key] = _with_files(value, Path.resolve)
            checksums |= {name: checksum(file) for name, file in files.items()}
            continue
        path = key.split(".")
        # A group that was given as an object sets all of its parameters.
        if any(".".join(path[: end + 1]) in given for end in range(len(path))):
            options[key] = to_jsonable_python(value)
        if key != _CLOCK and (key not in defaults or value != defaults[key]):
            changed[key] = to_jsonable_python(value)
    return {"builtin": name, "options": options, "changed": changed, "checksums": checksums}


def _files(key: str, value: Any) -> dict[str, Path]:
    """The file that an option names, or those in its list, by their keys."""
    if isinstance(value, tuple):
        return {f"{key}[{n}]": each for n, each in enumerate(value, 1) if isinstance(each, Path)}
    return {key: value} if isinstance(value, Path) else {}


def _with_files(value: Any, moved: Callable[[Path], Path]) -> Any:
    if isinstance(value, tuple):
        return [_with_files(each, moved) for each in value]
    return str(moved(value)) if isinstance(value, Path) else to_jsonable_python(value)


def checksum(path: Path) -> str:
    """SHA-256 of a file, or of a folder's files in the order of their names."""
    digest = hashlib.sha256()
    for file in sorted(path.iterdir()) if path.is_dir() else [path]:
        if file.is_file():
            with file.open("rb") as stream:
                hashlib.file_digest(stream, lambda: digest)
    return digest.hexdigest()
