"""The stored form of a problem's parts, and going on from what an earlier release stored."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, replace
from typing import Any

from surrogate_cec.problem.expressions.parser import StoredText
from surrogate_cec.problem.outputs import Constraint, Objective
from surrogate_cec.problem.variables import KINDS, Choice, Real, Variable

# Stored only where they are used, so that a problem without them is stored as it always was.
_OPTIONAL = ("log", "step", "min_size", "ordered", "when", "rounding", "label")


def stored_form(part: Variable | Objective | Constraint) -> dict[str, Any]:
    """A part in JSON terms."""
    keys = {key: value for key, value in asdict(part).items() if value or key not in _OPTIONAL}
    if isinstance(part, Objective):
        return keys | {"labels": {repr(key): text for key, text in part.labels.items()}}
    if isinstance(part, Choice):
        keys["choices"] = list(part.choices)
    return keys if isinstance(part, Constraint) else {"kind": type(part).__name__.lower(), **keys}


def read_variable(kind: str, **keys: Any) -> Variable:
    """A stored choice is ordered only if it says so: numbers were not always."""
    keys["when"] = read_expressions(keys.get("when"))
    return KINDS[kind](**({"ordered": False} if kind == "choice" else {}) | keys)


def read_expressions(stored: Any) -> Any:
    """An expression, or a list or dict of them, marked as stored."""
    if isinstance(stored, Mapping):
        return {name: read_expressions(each) for name, each in stored.items()}
    if isinstance(stored, list):
        return [read_expressions(each) for each in stored]
    return StoredText(stored) if isinstance(stored, str) else stored


def as_begun(variables: Sequence[Variable], stored: Sequence[Variable]) -> list[Variable]:
    """The variables with the order and the rounding that a search's memory relies on."""
    before = {each.name: each for each in stored}
    begun: list[Variable] = []
    for each in variables:
        old = before.get(each.name)
        if isinstance(each, Choice) and isinstance(old, Choice):
            each = replace(each, ordered=old.ordered)
        elif isinstance(each, Real) and isinstance(old, Real):
            each = replace(each, rounding=old.rounding)
        begun.append(each)
    return begun


def is_gated(variable: Variable) -> bool:
    """Whether it has a condition or a least size."""
    return bool(variable.when or getattr(variable, "min_size", None))


def ungated(variable: Variable) -> Variable:
    """The variable without those, and so without a log scale that starts at 0."""
    if isinstance(variable, Choice):
        return replace(variable, when=None)
    return replace(variable, when=None, min_size=None, log=variable.log and variable.low > 0)
