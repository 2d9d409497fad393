"""The variables, objectives and constraints of a study file, laid over a built-in problem's."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from surrogate_cec.errors import UsageError, unknown_name
from surrogate_cec.problem import Choice, Constraint, Integer, Objective, Real, Variable
from surrogate_cec.problems.study_files.toml_tables import checked_table

_VARIABLE = {
    "low": float,
    "high": float,
    "choices": list,
    "integer": bool,
    "size": bool,
    "unit": str,
}
_OBJECTIVE = {"goal": str, "unit": str}
_CONSTRAINT = {"lower": float, "upper": float, "unit": str}
_GOALS = {"minimize": False, "maximize": True}


def read_variables(table: Mapping[str, Any], given: Sequence[Variable]) -> list[Variable]:
    """The file's variables, or the built-in problem's with the file's changes."""
    known = {each.name: each for each in given}
    for name, entry in table.items():
        keys = checked_table(f"variables.{name}", entry, _VARIABLE)
        if given and name not in known:
            raise unknown_name("variable", name, known)
        known[name] = _changed(known[name], keys) if given else _variable(name, keys)
    return list(known.values())


def read_objectives(table: Mapping[str, Any], given: Sequence[Objective]) -> list[Objective]:
    """The file's objectives. If it lists none, the built-in problem's."""
    known = {each.name: each for each in given}
    objectives = []
    for name, entry in table.items():
        entry = {"goal": entry} if isinstance(entry, str) else entry
        keys = dict(checked_table(f"objectives.{name}", entry, _OBJECTIVE))
        if "goal" in keys:
            goal = keys.pop("goal")
            if (spelled := goal.strip().lower().replace("ise", "ize")) not in _GOALS:
                raise unknown_name(f"goal of {name}:", goal, _GOALS)
            keys["maximize"] = _GOALS[spelled]
        elif name not in known:
            raise UsageError(f'objectives.{name} needs goal = "minimize" or goal = "maximize".')
        objectives.append(replace(known.get(name) or Objective(name), **keys))
    return objectives or list(given)


def read_constraints(table: Mapping[str, Any], given: Sequence[Constraint]) -> list[Constraint]:
    """The built-in problem's constraints, changed and added to by the file's."""
    known = {each.name: each for each in given}
    for name, entry in table.items():
        keys = checked_table(f"constraints.{name}", entry, _CONSTRAINT)
        known[name] = replace(known[name], **keys) if name in known else Constraint(name, **keys)
    return list(known.values())


def _variable(name: str, keys: Mapping[str, Any]) -> Variable:
    unit = keys.get("unit", "")
    if "choices" in keys and keys.keys() <= {"choices", "unit"}:
        return Choice(name, keys["choices"], unit=unit)
    if "choices" in keys or not keys.keys() >= {"low", "high"}:
        raise UsageError(f"variables.{name} needs either low and high, or choices.")
    if not keys.get("integer"):
        return Real(name, keys["low"], keys["high"], unit=unit, size=keys.get("size", False))
    if keys.get("size"):
        raise UsageError(f"variables.{name}: size does not go with integer. Remove it.")
    return Integer(name, keys["low"], keys["high"], unit=unit)


def _changed(variable: Variable, keys: Mapping[str, Any]) -> Variable:
    if isinstance(variable, Choice):
        if keys.keys() - {"choices", "unit"}:
            raise UsageError(f"variables.{variable.name} is a choice, so it takes only choices.")
        choices = [variable.check(each) for each in keys.get("choices", variable.choices)]
        return Choice(variable.name, choices, unit=keys.get("unit", variable.unit))
    own: dict[str, Any] = {"unit": variable.unit}
    if "choices" not in keys:
        own |= {"low": variable.low, "high": variable.high}
        own["integer"] = isinstance(variable, Integer)
        # Only the problem's own low bound means that the device is absent.
        same_low = keys.get("low", variable.low) == variable.low and not keys.get("integer")
        own["size"] = isinstance(variable, Real) and variable.size and same_low
    return _variable(variable.name, own | dict(keys))
