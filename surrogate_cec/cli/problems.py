"""`surrogate-cec problems`."""

from collections.abc import Sequence
from pathlib import Path
from typing import Annotated, Any

import typer

from surrogate_cec.cli.common import (
    JsonFlag,
    ProblemOptions,
    open_problem,
    print_json,
    print_table,
)
from surrogate_cec.problem import Choice, Integer, Problem, Variable
from surrogate_cec.problem.expressions.relations import named_rules


def problems(
    name: Annotated[
        str | None, typer.Argument(metavar="[PROBLEM]", help="A built-in name, or a study file.")
    ] = None,
    option: ProblemOptions = None,
    as_json: JsonFlag = False,
) -> None:
    """List the built-in problems, or one's variables, objectives and options."""
    from surrogate_cec.problems.builtin import BUILTIN, builtin_options

    if name is None:
        if as_json:
            print_json(BUILTIN)
        else:
            print_table(["problem", "what it is"], BUILTIN.items())
        return
    problem = open_problem(name, option)
    options = []
    if builtin := problem.source.get("builtin"):
        options = list(builtin_options(builtin, problem.source["options"]).listed())
    if as_json:
        described = {key: {"value": value, "description": text} for key, value, text in options}
        print_json(problem.to_dict() | {"options": described})
    else:
        _describe(problem, options)


def _describe(problem: Problem, options: list[tuple[str, Any, str]]) -> None:
    baseline = problem.baseline or {}
    _print_parts(
        ["variable", "range", "unit", "baseline"],
        [(v.name, _range(v), v.unit, baseline.get(v.name)) for v in problem.variables],
        problem.variables,
    )
    if rules := named_rules(problem.variable_constraints):
        print("\nvariable constraints")
        for name, text in rules.items():
            print(text if name == text else f"{name}: {text}")
    if problem.formulas:
        print()
        print_table(["formula", "value"], problem.formulas.items())
    print()
    _print_parts(
        ["objective", "goal", "unit"],
        [(o.name, "maximize" if o.maximize else "minimize", o.unit) for o in problem.objectives],
        problem.objectives,
    )
    if problem.constraints:
        print()
        _print_parts(
            ["constraint", "at least", "at most", "unit"],
            [(c.name, c.lower, c.upper, c.unit) for c in problem.constraints],
            problem.constraints,
        )
    if options:
        print()
        print_table(
            ["option", "value", "meaning"],
            [(key, _as_text(value), text) for key, value, text in options],
        )


def _as_text(value: Any) -> str:
    if isinstance(value, tuple) and any(isinstance(each, str | Path) for each in value):
        return ", ".join(map(str, value))
    return "" if value is None else str(value)


def _print_parts(titles: list[str], rows: Sequence[tuple[Any, ...]], parts: Sequence[Any]) -> None:
    """A table with the parts' labels, if any has one."""
    if any(each.label for each in parts):
        titles = [*titles, "label"]
        rows = [(*row, each.label) for row, each in zip(rows, parts, strict=True)]
    print_table(titles, rows)


def _range(variable: Variable) -> str:
    if isinstance(variable, Choice):
        values, notes = ", ".join(map(str, variable.choices)), ["ordered" * bool(variable.ordered)]
    else:
        grid = variable.grid
        absent = f"{grid.first:.12g}, or " * (grid.present > grid.first)
        values = f"{absent}{grid.present:.12g} to {grid.last:.12g}"
        whole = isinstance(variable, Integer) and grid.step == 1
        steps = f"steps of {grid.step:.12g}" * bool(grid.step)
        notes = ["whole numbers" if whole else steps, "log scale" * variable.log]
    notes.append(f"when {variable.when}" * bool(variable.when))
    return f"{values} ({'; '.join(filter(None, notes))})" if any(notes) else values
