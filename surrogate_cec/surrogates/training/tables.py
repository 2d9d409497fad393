"""From users' tables to arrays: which columns are which, and which rows can be learned from."""

import warnings
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from difflib import get_close_matches
from typing import Any

import numpy as np
import pandas as pd

from surrogate_cec.errors import UsageError, unknown_name
from surrogate_cec.problem import RESERVED, Choice, Objective, Problem, Real, Variable, composed
from surrogate_cec.problem.space import Array, Index, Mask

_MOST_CHOICES = 50


@dataclass(frozen=True)
class Rows:
    """Distinct designs that were simulated. A choice's value is its position."""

    values: Array  # (n, variables)
    outputs: Array  # (n, outputs)

    def __len__(self) -> int:
        return len(self.values)

    def __getitem__(self, which: Index | Mask | slice) -> "Rows":
        return Rows(self.values[which], self.outputs[which])

    def __add__(self, other: "Rows") -> "Rows":
        return Rows(
            np.vstack([self.values, other.values]), np.vstack([self.outputs, other.outputs])
        )


def as_table(designs: Any) -> pd.DataFrame:
    """A DataFrame, one design, a list of designs or a dict of columns, as a DataFrame."""
    if isinstance(designs, pd.DataFrame):
        return designs
    if isinstance(designs, pd.Series):
        return pd.DataFrame([designs])
    if isinstance(designs, Mapping):
        return pd.DataFrame(designs if any(map(np.ndim, designs.values())) else [designs])
    if isinstance(designs, list | tuple) and all(isinstance(each, Mapping) for each in designs):
        return pd.DataFrame(list(designs))
    raise UsageError(
        f"Give the designs as a DataFrame or as dicts, with the variables' names, not as "
        f"{type(designs).__name__}."
    )


def require_columns(table: pd.DataFrame, names: Iterable[str]) -> None:
    """An error unless the table has each of the columns exactly once."""
    names, present = list(names), [str(each) for each in table.columns]
    if missing := [name for name in names if name not in table.columns]:
        near = get_close_matches(missing[0], [each for each in present if each not in names], n=1)
        hint = f"Is {near[0]!r} misspelled?" if near else f"It has: {', '.join(present[:60])}."
        raise UsageError(f"The table has no column {', '.join(map(repr, missing))}. {hint}")
    if twice := set(table.columns[table.columns.duplicated()]) & set(names):
        raise UsageError(f"The table has two columns called {min(twice)!r}. Keep one.")


def _numbers(column: pd.Series) -> Array:
    """The column as floats, with NaN for empty cells."""
    if pd.api.types.is_numeric_dtype(column):
        return column.to_numpy(dtype=float, na_value=np.nan)
    found = np.full(len(column), np.nan)
    for i, cell in enumerate(column):
        try:
            found[i] = np.nan if pd.isna(cell) or cell == "" else float(cell)
        except (TypeError, ValueError):
            raise UsageError(
                f"The column {column.name!r} must hold numbers, but row {i + 1} has {cell!r}. "
                "Make it a plain number, or empty it."
            ) from None
    return found


def _positions(column: pd.Series, choice: Choice) -> Array:
    codes, spellings = pd.factorize(column)
    positions = []
    for code, spelling in enumerate(spellings):
        try:
            positions.append(choice.choices.index(choice.check(spelling)))
        except UsageError as error:
            raise UsageError(f"Row {np.argmax(codes == code) + 1}: {error}") from None
    return np.array([*positions, np.nan])[codes]


def _values(table: pd.DataFrame, variables: Sequence[Variable]) -> Array:
    require_columns(table, (each.name for each in variables))
    columns = [
        _positions(table[v.name], v) if isinstance(v, Choice) else _numbers(table[v.name])
        for v in variables
    ]
    return np.column_stack(columns)


def design_values(table: pd.DataFrame, variables: Sequence[Variable]) -> Array:
    """(n, variables) values, found by name. Every cell must be filled."""
    values = _values(table, variables)
    for row, column in np.argwhere(~np.isfinite(values))[:1]:
        raise UsageError(
            f"Row {row + 1} has no finite value for {variables[column].name!r}. "
            "Fill it in, or remove the row."
        )
    return values


def usable_rows(table: pd.DataFrame, problem: Problem) -> tuple[Rows, dict[str, int]]:
    """The rows to learn from or to test on, and how many were left out for each reason."""
    require_columns(table, [*problem.variable_names, *problem.output_names])
    keep = np.ones(len(table), dtype=bool)
    left_out: dict[str, int] = {}

    def leave_out(reason: str, which: Any) -> None:
        if count := int((keep & np.asarray(which)).sum()):
            left_out[reason] = count
            keep[np.asarray(which)] = False

    if "status" in table:
        status = table["status"].astype(str).str.strip().str.lower()
        leave_out("still pending", status == "pending")
        leave_out("failed", table["status"].notna() & (status != "ok"))
    if "fidelity" in table:
        leave_out("from the coarse model", table["fidelity"] == "coarse")
    if "scenario" in table and "stage" in table:
        leave_out("from other scenarios", pd.to_numeric(table["scenario"], errors="coerce") > 0)
    values = _values(table, problem.variables)
    # What a failed simulation left in its outputs does not matter.
    outputs = np.column_stack([_numbers(table[name].where(keep)) for name in problem.output_names])
    leave_out("with an empty or infinite value", ~np.isfinite(np.hstack([values, outputs])).all(1))
    rows = _merge_repeats(Rows(values, outputs)[keep])
    if repeats := int(keep.sum()) - len(rows):
        left_out["duplicating a design (its outputs are averaged)"] = repeats
    return rows, left_out


def _merge_repeats(rows: Rows) -> Rows:
    """A design on both sides of a split would flatter the model."""
    _, first, group, counts = np.unique(
        rows.values, axis=0, return_index=True, return_inverse=True, return_counts=True
    )
    shifts = np.zeros((len(first), rows.outputs.shape[1]))
    np.add.at(shifts, group, rows.outputs - rows.outputs[first][group])
    merged = Rows(rows.values[first], rows.outputs[first] + shifts / counts[:, None])
    return merged[np.argsort(first)]


def left_out_text(left_out: Mapping[str, int], total: int) -> str:
    """A sentence on the rows that were left out; empty if there are none."""
    reasons = ", ".join(f"{count:,} {reason}" for reason, count in left_out.items())
    return f"Dropped {sum(left_out.values()):,} of {total:,} rows: {reasons}." if left_out else ""


def problem_of_table(
    table: pd.DataFrame, outputs: Sequence[str], inputs: Sequence[str], maximize: Sequence[str]
) -> Problem:
    """The problem behind a user's own table. Without `inputs`, all other columns are inputs."""
    if not inputs:
        # "Unnamed: 0" is the row number that pandas writes.
        others = [name for name in table.columns if name not in (*outputs, *RESERVED)]
        inputs = [name for name in others if name != "Unnamed: 0"]
    require_columns(table, [*outputs, *inputs])
    if not len(table):
        raise UsageError("The table has a header, but no rows.")
    if not inputs:
        raise UsageError("Every column is an output, so there is nothing to predict them from.")
    empty = Problem(
        name="table",
        variables=[_variable(table[name]) for name in inputs],
        objectives=[Objective(name) for name in outputs],
    )
    return with_outputs(empty, outputs, maximize)


def with_outputs(problem: Problem, outputs: Sequence[str], maximize: Sequence[str]) -> Problem:
    """`problem` with these outputs. One that it does not know becomes an objective."""
    for name in maximize:
        if name not in outputs:
            raise unknown_name("output to maximize", name, outputs)
    known = {each.name: each for each in problem.objectives}
    constraints = [each for each in problem.constraints if each.name in outputs]
    bounded = {each.name for each in constraints} - known.keys()
    names = [name for name in outputs if name not in bounded] or outputs
    objectives = [known.get(name, Objective(name)) for name in names]
    objectives = [replace(o, maximize=True) if o.name in maximize else o for o in objectives]
    return replace(problem, objectives=objectives, constraints=constraints)


def _variable(column: pd.Series) -> Variable:
    name, filled = column.name, column.dropna()
    if filled.empty:
        raise UsageError(f"The column {name!r} is empty. Remove it, or name the inputs.")
    if pd.api.types.is_bool_dtype(filled):
        return Choice(name, [False, True])
    if not pd.api.types.is_numeric_dtype(filled):
        # A number with its unit typed beside it is a mistake to name, not a choice.
        first_words = filled.astype(str).str.split().str[0]
        if pd.to_numeric(first_words, errors="coerce").notna().mean() < 0.5:
            return _choice(name, filled.map(lambda c: composed(c) if isinstance(c, str) else c))
    values = _numbers(column)
    values = values[np.isfinite(values)]
    if not len(values):
        raise UsageError(
            f"The column {name!r} has no finite number. Remove it, or name the inputs."
        )
    low, high = float(values.min()), float(values.max())
    mostly_small = low >= 0 and np.median(values) < low + 0.1 * (high - low)
    return Real(name, low, high, size=bool(mostly_small))


def _choice(name: str, filled: pd.Series) -> Choice:
    choices = sorted(filled.unique(), key=str)
    if len(choices) > min(_MOST_CHOICES, max(len(filled) // 3, 1)):
        raise UsageError(
            f"The column {name!r} is not numeric, and its {len(choices)} different texts (such as "
            f"{choices[0]!r}) are too many for a choice. Remove it, or name the inputs."
        )
    warnings.warn(
        f"The column {name!r} is not numeric, so it is taken as a choice of "
        f"{', '.join(map(str, choices))}.",
        stacklevel=2,
    )
    return Choice(name, choices)
