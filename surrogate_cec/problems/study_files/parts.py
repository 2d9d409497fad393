"""A study file's variables, outputs and expressions, laid over a built-in problem's."""

from collections.abc import Mapping, Sequence
from dataclasses import fields, replace
from typing import Any

from surrogate_cec.errors import UsageError, unknown_name
from surrogate_cec.problem import Choice, Constraint, Integer, Objective, Problem, Real, Variable
from surrogate_cec.problem.expressions.relations import named_rules
from surrogate_cec.problem.variables import KINDS
from surrogate_cec.problems.study_files.toml_tables import checked_table

_SHOWN = {"unit": str, "label": str}
_VARIABLE = {
    "low": float,
    "high": float,
    "choices": list,
    "integer": bool,
    "size": bool,
    "log": bool,
    "step": float,
    "min_size": float,
    "ordered": bool,
    "when": str,
    **_SHOWN,
}
_OBJECTIVE = {"goal": str, **_SHOWN}
_CONSTRAINT = {"lower": float, "upper": float, **_SHOWN}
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


def read_objectives(
    table: Mapping[str, Any], given: Sequence[Objective], others: Sequence[Objective] = ()
) -> list[Objective]:
    """The file's objectives, or else those `given`. `others` lend their units and labels too."""
    known = {each.name: each for each in (*others, *given)}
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


def read_constraints(
    table: Mapping[str, Any], given: Sequence[Constraint], others: Sequence[Objective] = ()
) -> list[Constraint]:
    """Those `given`, changed and added to by the file's. `others` lend their units and labels."""
    shown: dict[str, Any] = {each.name: {"unit": each.unit, "label": each.label} for each in others}
    known = {each.name: each for each in given}
    for name, entry in table.items():
        keys = checked_table(f"constraints.{name}", entry, _CONSTRAINT)
        if name in known:
            known[name] = replace(known[name], **keys)
        else:
            known[name] = Constraint(name, **shown.get(name, {}) | keys)
    return list(known.values())


def read_expressions(document: Mapping[str, Any], base: Problem | None) -> dict[str, Any]:
    """`formulas` and `variable_constraints` for a `Problem`: the base's, and then the file's."""
    formulas, rules = document.get("formulas", {}), document.get("variable_constraints", [])
    if not isinstance(rules, list | dict):
        raise UsageError(f"variable_constraints must be a list in [brackets], not {rules!r:.80}.")
    if base is not None:
        formulas, inherited = {**base.formulas, **formulas}, base.variable_constraints
        if isinstance(rules, list) and not isinstance(inherited, Mapping):
            rules = [*inherited, *rules]
        else:
            rules = {**named_rules(inherited), **named_rules(rules)}
    return {"formulas": formulas, "variable_constraints": rules}


def _variable(name: str, keys: Mapping[str, Any]) -> Variable:
    given = dict(keys)
    if ("choices" in keys) == bool(keys.keys() & {"low", "high"}) or ("low" in keys) != (
        "high" in keys
    ):
        raise UsageError(f"variables.{name} needs either low and high, or choices.")
    if "choices" in keys:
        kind, word = "choice", "choices"
    elif given.pop("integer", False):
        kind, word = "integer", "integer"
        given = {key: value for key, value in given.items() if (key, value) != ("size", False)}
    else:
        kind, word = "real", "low and high"
    for key in given.keys() - {each.name for each in fields(KINDS[kind])}:
        raise UsageError(f"variables.{name}: {key} does not go with {word}. Remove it.")
    return KINDS[kind](name, **given)


def _changed(variable: Variable, keys: Mapping[str, Any]) -> Variable:
    """The variable with the file's keys, and those of its own that still make sense."""
    own: dict[str, Any] = {"unit": variable.unit, "label": variable.label, "when": variable.when}
    if isinstance(variable, Choice):
        if keys.keys() - {"choices", "ordered", *own}:
            raise UsageError(f"variables.{variable.name} is a choice, so it takes only choices.")
        choices = [variable.check(each) for each in keys.get("choices", variable.choices)]
        return replace(variable, **{**keys, "choices": choices})
    if "choices" not in keys:
        low, high = keys.get("low", variable.low), keys.get("high", variable.high)
        own |= {"low": low, "high": high, "integer": isinstance(variable, Integer)}
        made_whole = keys.get("integer", False) and isinstance(variable, Real)
        # Only the problem's own low bound means that the device is absent.
        if low == variable.low and not made_whole:
            own["size"] = isinstance(variable, Real) and variable.size and not keys.get("integer")
            if variable.min_size is not None and variable.min_size <= high:
                own["min_size"] = variable.min_size
        if variable.step is not None and variable.step <= high - low and not made_whole:
            own["step"] = variable.step
        own["log"] = variable.log and own.get("min_size", low) > 0
    return _variable(variable.name, own | dict(keys))
