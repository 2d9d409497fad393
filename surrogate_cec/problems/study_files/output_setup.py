"""The keys of a study file that say how a program's outputs and failures are read."""

import math
import re
from collections.abc import Mapping
from pathlib import PurePath
from typing import Any

from surrogate_cec.errors import UsageError, unknown_name
from surrogate_cec.problem import RESERVED, Constraint, Objective, Problem
from surrogate_cec.problems.external.declared_outputs import Column, Declared, FailOn
from surrogate_cec.problems.external.output_reader import OutputReader
from surrogate_cec.problems.external.outputs.json_paths import JsonPath
from surrogate_cec.problems.external.outputs.patterns import Pattern, as_pattern, compiled
from surrogate_cec.problems.external.outputs.units import measure
from surrogate_cec.problems.external.statistics import STATISTICS, Reduction
from surrogate_cec.problems.study_files.toml_tables import checked_table

OUTPUT_KEYS: dict[str, type] = {
    "output_file": str,
    "outputs": dict,
    "fail_on": object,
    "decimal": str,
}
REDUCTION_KEYS: dict[str, type] = {
    "statistic": str,
    "from_s": float,
    "scale": float,
    "offset": float,
}
_COMMON: dict[str, type] = {"file": str, "unit": str, "scale": float, "offset": float}
# The keys for each way to find an output. Without one, it is found by its name.
_FINDERS: dict[str, dict[str, type]] = {
    "pattern": {"pattern": str, "match": object, "statistic": str},
    "column": {"column": object, "time": object, "step_s": float, **REDUCTION_KEYS},
    "path": {"path": str, "statistic": str},
}
_MATCHES = {"first": 1, "last": -1}


def output_reader(keys: Mapping[str, Any], problem: Problem) -> OutputReader:
    """The reader that [simulator] describes."""
    if (decimal := keys.get("decimal", "")) not in ("", ".", ","):
        raise UsageError(f'decimal must be "." or ",", not {decimal!r:.80}.')
    output_file = inside("output_file", keys["output_file"]) if "output_file" in keys else None
    parts: list[Constraint | Objective] = [*problem.constraints, *problem.objectives]
    units = dict.fromkeys(problem.simulated_names, "")
    units |= {each.name: each.unit for each in parts if each.unit and each.name in units}
    declared = []
    for name, entry in keys.get("outputs", {}).items():
        if name in (*RESERVED, *problem.variable_names, *problem.formulas):
            raise UsageError(f"[simulator.outputs] {name}: this name is taken. Choose another.")
        try:
            declared.append(_declared(name, entry, output_file, units.get(name, "")))
        except UsageError as error:
            raise UsageError(f"[simulator.outputs] {name}: {error}") from None
    signs = keys.get("fail_on", [])
    return OutputReader(
        units=units | {each.name: each.unit for each in declared},
        declared=tuple(declared),
        output_file=output_file,
        fail_on=tuple(map(_fail_on, signs if isinstance(signs, list) else [signs])),
        decimal=decimal,
    )


def described(keys: Mapping[str, Any]) -> dict[str, Any]:
    """Those of the keys that a study must keep, since the same run would give other results."""
    kept = {f"the output {name}": entry for name, entry in keys.get("outputs", {}).items()}
    kept |= {"fail_on": keys["fail_on"]} if keys.get("fail_on") else {}
    # Earlier releases took every comma for a decimal mark, and their studies may say so to go on.
    return kept | ({"decimal": "."} if keys.get("decimal") == "." else {})


def inside(key: str, name: str) -> str:
    """The name of a file in a run's folder."""
    path = PurePath(name)
    if path.anchor or ".." in path.parts or not path.name or "\0" in name:
        raise UsageError(f"{key} must lie within the simulation's own folder, unlike {name!r}.")
    return str(path)


def reduction_of(name: str, keys: Mapping[str, Any]) -> Reduction:
    """The statistic and the scaling that an output's keys ask for."""
    asked = Reduction(**{key: keys[key] for key in keys.keys() & REDUCTION_KEYS})
    if asked.statistic not in STATISTICS:
        raise unknown_name(f"statistic of {name}:", asked.statistic, STATISTICS)
    for key in ("scale", "offset", "from_s"):
        if not math.isfinite(keys.get(key, 0)):
            raise UsageError(f"{key} of {name} must be a finite number, not {keys[key]}.")
    return asked


def _declared(name: str, entry: Any, output_file: str | None, shown_unit: str) -> Declared:
    every = {key: kind for each in (*_FINDERS.values(), _COMMON) for key, kind in each.items()}
    keys = checked_table("its entry", entry, every)
    kind, *others = [each for each in _FINDERS if each in keys] or [""]
    if others:
        raise UsageError(f"It has both {kind} and {others[0]}. Keep one.")
    for key in sorted(keys.keys() - _COMMON - _FINDERS.get(kind, {}).keys()):
        fits = " or ".join(each for each, own in _FINDERS.items() if key in own)
        raise UsageError(f"{key} goes only with {fits}.")
    if kind != "column" and keys.get("statistic") == "integral":
        raise UsageError('An integral needs a column with times. A "sum" does not.')
    if "unit" in keys and not measure(keys["unit"]):
        raise UsageError(f"The unit {keys['unit']!r} is not known. Use scale in its place.")
    makers: dict[str, Any] = {"pattern": _pattern, "column": _column, "path": _path}
    return Declared(
        name=name,
        file=inside("file", keys["file"]) if "file" in keys else output_file,
        finder=makers[kind](keys) if kind else None,
        reduction=reduction_of(name, keys),
        is_series="statistic" in keys,
        # Whoever scales a number has converted it already.
        unit=keys.get("unit", "" if keys.keys() & {"scale", "offset"} else shown_unit),
    )


def _pattern(keys: Mapping[str, Any]) -> Pattern:
    if not keys["pattern"] or compiled(keys["pattern"]).groups > 1:
        raise UsageError(
            r"The pattern needs one group around the number, as in 'cost\s+(\S+)'. "
            "Write any other group as (?:…)."
        )
    if "statistic" in keys and "match" in keys:
        raise UsageError("A statistic is taken of all matches. Remove match or statistic.")
    given = keys.get("match", "last")
    match = _MATCHES.get(given) if isinstance(given, str) else given
    if type(match) is not int or not 0 < abs(match) < 10**9:
        raise UsageError(f'match must be "first", "last" or a number from 1, not {given!r:.80}.')
    return Pattern(keys["pattern"], 0 if "statistic" in keys else match)


def _column(keys: Mapping[str, Any]) -> Column:
    for key in keys.keys() & {"column", "time"}:
        given = keys[key]
        if not (given.strip() if isinstance(given, str) else type(given) is int and given > 0):
            raise UsageError(f"{key} must be a heading, or a number from 1, not {given!r:.80}.")
    if "time" in keys and "step_s" in keys:
        raise UsageError("It has both time and step_s. Keep one.")
    if not 0 < keys.get("step_s", 1) < math.inf:
        raise UsageError(f"step_s must be a number above 0, not {keys['step_s']}.")
    return Column(keys["column"], keys.get("time"), keys.get("step_s"))


def _path(keys: Mapping[str, Any]) -> JsonPath:
    if "[*]" in keys["path"] and "statistic" not in keys:
        raise UsageError("A path with [*] gives a series, and needs a statistic.")
    return JsonPath(keys["path"])


def _fail_on(entry: Any) -> FailOn:
    entry = {"pattern": entry} if isinstance(entry, str) else entry
    keys = checked_table("an entry of fail_on", entry, {"pattern": str, "file": str})
    try:
        if compiled(pattern := keys.get("pattern", "")).search("", timeout=1):
            raise UsageError("Each entry needs a pattern, and one that not every text matches.")
        if re.fullmatch(r"\[\w+\]", pattern):
            raise UsageError(
                f"'{pattern}' matches any one of these letters. Write '{as_pattern(pattern)}'."
            )
    except UsageError as error:
        raise UsageError(f"fail_on: {error}") from None
    return FailOn(pattern, inside("file", keys["file"]) if "file" in keys else None)
