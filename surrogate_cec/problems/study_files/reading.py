"""Study files: a problem in TOML, for a command, a Python function or a built-in problem."""

import math
import warnings
from collections import ChainMap
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from surrogate_cec.errors import UsageError
from surrogate_cec.problem import Choice, Design, Objective, Problem
from surrogate_cec.problems.builtin import builtin_problem, options_of_file
from surrogate_cec.problems.external.python_function import PythonFunction
from surrogate_cec.problems.study_files.command_setup import COMMAND_KEYS, as_list, with_command
from surrogate_cec.problems.study_files.fmu.setup import FMU_KEYS, with_fmu
from surrogate_cec.problems.study_files.parts import (
    read_constraints,
    read_expressions,
    read_objectives,
    read_variables,
)
from surrogate_cec.problems.study_files.queue_table import read_queue
from surrogate_cec.problems.study_files.site_file import SITE_TABLES, site_problem
from surrogate_cec.problems.study_files.toml_tables import checked_table, read_toml
from surrogate_cec.study.queue import Queued
from surrogate_cec.study.simulation import Guarded

_TABLES = ("simulator", "variables", "objectives", "constraints", "formulas", "baseline", "study")
_SECTIONS = dict.fromkeys(_TABLES, dict) | {"variable_constraints": object}
_MOST_RETRIES = 1000
_GUARDS = {"timeout_s": float, "retries": int, "queue": dict}
_OWN = {"stochastic": bool, "noisy": bool, "revision": int}
# The keys of [simulator] for each kind. Without a kind, simulations are run by hand.
_KINDS: dict[str, dict[str, type]] = {
    "command": {"command": list, **_GUARDS, **_OWN, **COMMAND_KEYS},
    "python": {"python": str, **_GUARDS, **_OWN},
    "fmu": {"fmu": str, **_GUARDS, **_OWN, **FMU_KEYS},
    "builtin": {"builtin": str, "options": dict, **_GUARDS},
    "": {"noisy": bool, "revision": int},
}


def read_study_file(path: Path, options: Mapping[str, Any]) -> Problem:
    """The problem that a study file describes. `options` go to its built-in problem."""
    try:
        document, folder = _with_rules_on_top(read_toml(path)), path.resolve().parent
        problem = _problem(path.stem, document, folder, options)
        if "study" not in document:
            return problem
        steering = document["study"] | {"folder": folder}
        if isinstance(table := steering.get("try_first"), str):
            steering["try_first"] = folder / Path(table).expanduser()
        return replace(problem, study_options=steering)
    except UsageError as error:
        raise UsageError(f"{path}: {error}") from None


def _with_rules_on_top(document: dict[str, Any]) -> dict[str, Any]:
    """TOML puts a key into the table above it, but `variable_constraints` may stand anywhere."""
    key = "variable_constraints"
    for table in list(document.values()):
        if isinstance(table, dict) and isinstance(table.get(key), list):
            if key in document:
                raise UsageError(f"{key} is given twice. Keep one, with all the rules.")
            document[key] = table.pop(key)
    return document


def _problem(
    name: str, document: dict[str, Any], folder: Path, options: Mapping[str, Any]
) -> Problem:
    if document.keys() & SITE_TABLES:
        checked_table("the file", document, _SECTIONS | dict.fromkeys(SITE_TABLES, dict))
        if "simulator" in document:
            raise UsageError("It has both a [simulator] and the tables of a site. Keep one.")
        base, outputs = site_problem(name, document, folder, options)
        return _laid_over(base, document, outputs)
    checked_table("the file", document, _SECTIONS | {"site": dict})
    kind, keys = _simulator_keys(document.get("simulator", {}))
    if kind == "builtin":
        return _changed_builtin(document, keys, folder, options)
    if options:
        raise UsageError(f"Only a built-in problem takes options, like {next(iter(options))!r}.")
    return _with_simulator(_own_problem(name, document, keys), kind, keys, folder)


def _simulator_keys(keys: dict[str, Any]) -> tuple[str, dict[str, Any]]:
    if isinstance(keys.get("command"), str):
        raise UsageError(
            f"Commands run without a shell, so write a list: command = {as_list(keys['command'])}"
        )
    checked_table("[simulator]", keys, dict(ChainMap(*_KINDS.values())))
    kind, *others = [each for each in _KINDS if each in keys] or [""]
    if others:
        raise UsageError(f"[simulator] has both {kind} and {others[0]}. Keep one.")
    for key in keys.keys() - _KINDS[kind].keys():
        fits = " or ".join(each for each in _KINDS if each and key in _KINDS[each])
        raise UsageError(f"{key} in [simulator] goes only with {fits}.")
    if not 0 < keys.get("timeout_s", 1) < math.inf:
        raise UsageError(f"timeout_s must be a number above 0, not {keys['timeout_s']}.")
    if not 0 <= (retries := keys.get("retries", 0)) <= _MOST_RETRIES:
        raise UsageError(f"retries must be at least 0 and at most {_MOST_RETRIES}, not {retries}.")
    return kind, keys


def _own_problem(name: str, document: Mapping[str, Any], keys: Mapping[str, Any]) -> Problem:
    for section in ("variables", "objectives"):
        if not document.get(section):
            raise UsageError(f"It lists no [{section}]. `surrogate-cec init` writes an example.")
    return Problem(
        name=name,
        variables=read_variables(document["variables"], ()),
        objectives=read_objectives(document["objectives"], ()),
        constraints=read_constraints(document.get("constraints", {}), ()),
        baseline=document.get("baseline") or None,
        stochastic=keys.get("stochastic", False),
        noisy=keys.get("noisy", False),
        revision=keys.get("revision", 1),
        **read_expressions(document, None),
    )


def _with_simulator(problem: Problem, kind: str, keys: Mapping[str, Any], folder: Path) -> Problem:
    if kind == "python":
        function = PythonFunction(keys["python"], folder)
        problem = replace(problem, simulate=function, source={"python": keys["python"]})
    elif kind:
        problem = {"command": with_command, "fmu": with_fmu}[kind](keys, problem, folder)
    else:
        return problem
    return _guarded(problem, keys)


def _changed_builtin(
    document: Mapping[str, Any], keys: Mapping[str, Any], folder: Path, options: Mapping[str, Any]
) -> Problem:
    name = keys["builtin"]
    base = builtin_problem(name, options_of_file(name, keys.get("options", {}), folder, options))
    problem = _laid_over(base, document)
    return _guarded(problem, keys) if keys.keys() & _GUARDS.keys() else problem


def _guarded(problem: Problem, keys: Mapping[str, Any]) -> Problem:
    parts = problem.simulate, keys.get("timeout_s"), keys.get("retries", 0)
    guard = Queued(*parts, queue=read_queue(keys["queue"])) if "queue" in keys else Guarded(*parts)
    if earlier := problem.earlier:
        problem = replace(problem, earlier=lambda: _guarded(earlier(), keys))
    return replace(problem, simulate=guard)


def _laid_over(
    base: Problem, document: Mapping[str, Any], outputs: Sequence[Objective] = ()
) -> Problem:
    """`base` with the file's changes. `outputs` are further ones that it can be judged by."""
    problem = replace(
        base,
        variables=read_variables(document.get("variables", {}), base.variables),
        objectives=read_objectives(document.get("objectives", {}), base.objectives, outputs),
        constraints=read_constraints(document.get("constraints", {}), base.constraints, outputs),
        baseline=None,
        **read_expressions(document, base),
    )
    given = document.get("baseline", {})
    baseline = _baseline(base, problem, given) or None
    broken = problem.broken_rules(problem.check(baseline, bounds=False)) if baseline else []
    if broken and not given:
        note = f"The baseline breaks {broken[0]!r}, so it is left out. [baseline] sets another."
        warnings.warn(note, stacklevel=2)
        baseline = None
    return replace(problem, baseline=baseline)


def _baseline(base: Problem, problem: Problem, given: Mapping[str, Any]) -> Design:
    """The file's baseline over the built-in one, which moves into ranges that the file changed."""
    inherited = dict(base.baseline or {})
    moved = {}
    for old, new in zip(base.variables, problem.variables, strict=True):
        same = replace(new, label=old.label, when=old.when) == old
        if same or new.name in given or (value := inherited.get(new.name)) is None:
            continue
        if isinstance(new, Choice):
            nearest = value if value in new.choices else new.choices[0]
        else:
            nearest = min(max(type(new.low)(value), new.low), new.high)
        if nearest != value:
            moved[new.name] = nearest
    if moved:
        where = ", ".join(f"{name} = {value}" for name, value in moved.items())
        warnings.warn(
            f"The baseline was moved into the file's ranges: {where}. [baseline] sets another.",
            stacklevel=2,
        )
    return inherited | moved | dict(given)
