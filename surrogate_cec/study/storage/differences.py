"""Whether stored results belong to a problem, and what differs if they do not."""

import json
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict
from typing import Any

from surrogate_cec.problem import Choice, Constraint, Objective, Problem, Variable
from surrogate_cec.problem.corrections import corrected_since
from surrogate_cec.study.settings import StudySettings, to_json

Part = Variable | Objective | Constraint
_PREFERENCES = ("weights", "limits", "question")


def simulator_differences(old: Problem, new: Problem) -> list[str]:
    """Changes after which the same design may give other outputs."""
    corrected = corrected_since(old, new) or corrected_since(new, old)
    found = [f"a correction lies between them ({text.rstrip('.')})" for text in corrected]
    found += _changes("", _simulator(old), _simulator(new))
    if old.source.get("builtin") != new.source.get("builtin"):
        return [f"the problem was {old.name!r} and is now {new.name!r}"]
    return found


def question_differences(old: Problem, new: Problem) -> list[str]:
    """Changes of the variables, objectives and constraints. Units and labels do not count."""
    return [
        *_part_changes("variable", old.variables, new.variables),
        *_part_changes("objective", old.objectives, new.objectives),
        *_part_changes("constraint", old.constraints, new.constraints),
        *_changes("", _statements(old), _statements(new)),
    ]


def _statements(problem: Problem) -> dict[str, Any]:
    rules: Any = problem.variable_constraints
    texts = sorted(map(_unspaced, rules.values() if isinstance(rules, Mapping) else rules))
    formulas = {f"the formula {name}": _unspaced(text) for name, text in problem.formulas.items()}
    facts = {"coarse_cost": problem.coarse_cost, "noisy": problem.noisy}
    return facts | formulas | {"variable_constraints": texts or None}


def _unspaced(expression: str) -> str:
    """Without the spaces around signs, unless it holds a text or a quoted name."""
    return (
        expression
        if set(expression) & set("'\"`")
        else re.sub(r"\s*([^\w\s])\s*", r"\1", expression.strip())
    )


def settings_differences(old: StudySettings, new: StudySettings) -> list[str]:
    """Changes that would make one study of two different searches."""
    free = dict.fromkeys(["budget", "batch_size", "refinement", *_PREFERENCES])
    if any(each.weights or (each.question or {}).get("values") for each in (old, new)):
        free["objectives"] = None  # weights name their own
    return list(_changes("", asdict(old) | free, asdict(new) | free))


def same_preferences(old: StudySettings, new: StudySettings) -> bool:
    """Whether both search for the same thing."""
    if old.refinement is None and new.refinement is not None:  # format 2 kept no record of one
        return old.weights == new.weights
    names = ("objectives", "refinement", *_PREFERENCES)
    return all(getattr(old, name) == getattr(new, name) for name in names)


def _simulator(problem: Problem) -> dict[str, Any]:
    source = json.loads(to_json(problem.source))
    source.pop("equipment", None)  # only labels for reports
    source.pop("start", None)  # the variables say as much
    if "builtin" in source:  # likewise; an FMU's say what is measured
        source.pop("outputs", None)
        source.pop("notes", None)
        source.pop("corrections", None)
        source.pop("former_objectives", None)
    # A file counts by its content, so that a project can move.
    options = source.pop("options", None) or {}
    options = source.pop("changed", options)  # spelling out a default changes nothing
    for key, digest in (source.pop("checksums", None) or {}).items():
        options[key] = f"a file with checksum {digest[:12]}"
    kept = {"revision": problem.revision, "predicted": problem.predicted}
    return source | kept | {f"the option {key}": value for key, value in options.items()}


def _part_changes(kind: str, old: Sequence[Part], new: Sequence[Part]) -> list[str]:
    before, after = ({each.name: _essence(each) for each in parts} for parts in (old, new))
    found = list(_changes(f"the {kind} ", before, after))
    if not found and list(before) != list(after):
        return [f"the {kind}s are in another order"]
    return found


def _essence(part: Part) -> Any:
    if isinstance(part, Objective):
        return "maximised" if part.maximize else "minimised"
    if isinstance(part, Constraint):
        return " and ".join(f"at {'most' if s > 0 else 'least'} {at!r}" for s, at in part.sides)
    when = f" when {_unspaced(part.when)}" if part.when else ""
    if isinstance(part, Choice):
        return (list(part.choices), when.strip()) if when else list(part.choices)
    keys = "".join(f", {k} = {v}" for k in ("log", "step", "min_size") if (v := getattr(part, k)))
    return f"{type(part).__name__.lower()} from {part.low!r} to {part.high!r}{keys}{when}"


def _changes(prefix: str, old: Mapping[str, Any], new: Mapping[str, Any]) -> Iterator[str]:
    for key in {**old, **new}:
        if (before := old.get(key)) != (after := new.get(key)):
            yield f"{prefix}{key} was {_shown(before)} and is now {_shown(after)}"


def _shown(value: Any) -> str:
    return "not set" if value is None or value == {} else f"{value!s:.200}"


def listed(differences: Sequence[str]) -> str:
    """The first few differences as part of a sentence."""
    more = f"; and {len(differences) - 3} more" if len(differences) > 3 else ""
    return "; ".join(differences[:3]) + more
