"""Whether a command's placeholders can show every design, checked before anything runs."""

import math
import random
import re
import warnings
from collections.abc import Iterator, Mapping, Sequence
from itertools import product
from typing import Any

from surrogate_cec.errors import UsageError
from surrogate_cec.problem import Choice, Problem, Real, Variable
from surrogate_cec.problem.grid import rounding_of
from surrogate_cec.problems.external.command import Command
from surrogate_cec.problems.external.placeholders import Placeholder, Template

_NUMBER = re.compile(r" *[-+]?\d+\.?\d*(e[-+]\d+)? *", re.I)
_DRAWS = 64  # of corners, and as many within the bounds
_COARSE = 0.005  # of a formula's range: a rounding error that is worth a note


def as_written(command: Command, problem: Problem) -> list[Variable]:
    """The variables, with only such values as the placeholders' formats leave unchanged."""
    texts = [*command.arguments, *command.templates.values(), *command.results.values()]
    used = [each for text in texts if isinstance(text, Template) for each in text.placeholders]
    named = frozenset().union(*(each.inputs for each in used))
    needed = [*["scenario"] * problem.stochastic, *problem.variable_names]
    if command.templates and (unused := [name for name in needed if name not in named]):
        warnings.warn(f"input_template has no placeholder for {', '.join(unused)}.", stacklevel=2)
    variables = {each.name: each for each in problem.variables}
    for name, form in sorted(set(map(_rounding, used))):
        if isinstance(variable := variables.get(name), Real):
            variables[name] = variable.rounded(form)
    for each in used:
        if isinstance(variable := variables.get(each.name), Choice):
            _check_choices(variable, each)
        if each.form:
            _check_format(each, variables, problem.baseline)
    return list(variables.values())


def _rounding(placeholder: Placeholder) -> tuple[str, str]:
    """The variable that a format rounds, and to what: `wall_mm / 1000 :.4f` rounds to .1f."""
    if placeholder.formula is None:
        return placeholder.name, placeholder.form
    tree, kept = placeholder.formula.tree, rounding_of(placeholder.form)
    kinds = {part.kind: part.value for part in tree.parts}
    signs = ("*",) if tree.parts and tree.parts[0].kind == "number" else ("*", "/")
    is_scaled = tree.kind == "chain" and len(tree.value) == 1 and tree.value[0] in signs
    if not (kept and is_scaled and kinds.keys() == {"name", "number"} and kinds["number"] > 0):
        return "", ""
    shift = round(math.log10(kinds["number"]))
    if not math.isclose(10.0**shift, kinds["number"]):
        return "", ""
    if kept.endswith("g"):
        return kinds["name"], kept
    decimals = int(kept[1:-1]) + (shift if tree.value[0] == "*" else -shift)
    return (kinds["name"], f".{decimals}f") if decimals >= 0 else ("", "")


def _check_choices(variable: Choice, placeholder: Placeholder) -> None:
    for choice in variable.choices:
        text, form = placeholder.written(choice), placeholder.form
        is_number = isinstance(choice, float) and form[-1:] != "%" and _NUMBER.fullmatch(text)
        if is_number and float(text) != choice:
            raise UsageError(
                f"The format {form} would write the choice {choice!r} of {variable.name} as "
                f"{text.strip()}. Give it more digits."
            )


def _check_format(
    placeholder: Placeholder, variables: Mapping[str, Variable], baseline: Mapping[str, Any] | None
) -> None:
    """Write the values at the bounds and between them, which raises if one does not fit."""
    inputs = [variables[name] for name in sorted(placeholder.inputs & variables.keys())]
    designs = [*_designs(inputs), *([baseline] if baseline else [])]
    values = [placeholder.value({"trial": 0, "scenario": 0, **each}) for each in designs]
    # Rules may keep the search from where a formula is undefined.
    values = [each for each in values if not isinstance(each, float) or math.isfinite(each)]
    texts = [placeholder.written(each) for each in values]
    if placeholder.formula and values and all(map(_NUMBER.fullmatch, texts)):
        error = max(abs(float(text) - value) for text, value in zip(texts, values, strict=True))
        if error > _COARSE * (max(values) - min(values)) > 0:
            warnings.warn(
                f"{placeholder.text} rounds by up to {error:.2g}, so the program sees other values "
                "than the study stores. Give it more digits.",
                stacklevel=2,
            )


def _designs(variables: Sequence[Variable]) -> Iterator[dict[str, Any]]:
    rng, names = random.Random(0), [each.name for each in variables]
    ends = [_ends(each) for each in variables]
    if math.prod(map(len, ends)) <= _DRAWS:
        corners: Any = product(*ends)
    else:
        drawn = ([rng.choice(each) for each in ends] for _ in range(_DRAWS))
        corners = [[each[0] for each in ends], [each[-1] for each in ends], *drawn]
    yield from (dict(zip(names, corner, strict=True)) for corner in corners)
    for _ in range(_DRAWS):
        yield {each.name: _drawn(each, rng) for each in variables}


def _ends(variable: Variable) -> Sequence[Any]:
    if isinstance(variable, Choice):
        return variable.choices
    return variable.default, variable.check(variable.grid.last)


def _drawn(variable: Variable, rng: random.Random) -> Any:
    if isinstance(variable, Choice):
        return rng.choice(variable.choices)
    grid = variable.grid
    share = rng.random() ** rng.choice((1, 8))  # small values take more characters in some formats
    return variable.check(
        grid.nearest(grid.present + share * (grid.last - grid.present)), bounds=False
    )
