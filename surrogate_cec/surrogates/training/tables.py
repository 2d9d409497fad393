"""From users' tables to arrays: which rows can be learned from."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from difflib import get_close_matches
from itertools import count, takewhile
from typing import Any

import numpy as np
import pandas as pd

from surrogate_cec.errors import UsageError
from surrogate_cec.problem import RESERVED, Choice, Problem
from surrogate_cec.problem.space import Array, Index, Mask
from surrogate_cec.surrogates.training.penalties import penalties

COARSE = "from the coarse model"
MEAN = "_mean"  # after a curve's name: the output that is its mean
_WORDS = {
    "status": {"ok", "failed", "timeout", "pending"},
    "stage": {"initial", "search", "confirm", "imported", "repeat", "refine"},
    "fidelity": {"full", "coarse"},
}


@dataclass(frozen=True)
class Rows:
    """Distinct designs that were simulated. A choice's value is its position."""

    values: Array  # (n, variables)
    outputs: Array  # (n, outputs); NaN where a row lacks one

    @property
    def counts(self) -> Index:
        """How many rows have each output."""
        return np.asarray((~np.isnan(self.outputs)).sum(axis=0))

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


def numbers(column: pd.Series, advice: str = "") -> Array:
    """The column as floats, with NaN for empty cells."""
    if pd.api.types.is_numeric_dtype(column):
        return column.to_numpy(dtype=float, na_value=np.nan)
    found = np.full(len(column), np.nan)
    for i, cell in enumerate(column):
        try:
            found[i] = np.nan if pd.isna(cell) or not str(cell).strip() else float(cell)
        except (TypeError, ValueError, OverflowError):
            raise UsageError(
                f"The column {column.name!r} must hold numbers, but row {i + 1} has {cell!r}. "
                "Make it a plain number, or empty it." + advice
            ) from None
    return found


def _positions(column: pd.Series, choice: Choice) -> Array:
    codes, spellings = pd.factorize(column.where(column.astype(str).str.strip() != ""))
    positions = []
    for code, spelling in enumerate(spellings):
        padded = isinstance(spelling, str) and spelling not in choice.choices
        try:
            found = choice.check(spelling.strip() if padded else spelling)
            positions.append(choice.choices.index(found))
        except UsageError as error:
            raise UsageError(f"Row {np.argmax(codes == code) + 1}: {error}") from None
    return np.array([*positions, np.nan])[codes]


def _values(table: pd.DataFrame, problem: Problem) -> Array:
    """(n, variables) values with NaN for empty cells, and inactive variables at their defaults."""
    variables = problem.variables
    # A conditional variable that is inactive throughout needs no column.
    require_columns(table, (v.name for v in variables if not v.when or v.name in table))
    columns = [
        (_positions(table[v.name], v) if isinstance(v, Choice) else numbers(table[v.name]))
        if v.name in table
        else np.full(len(table), np.nan)
        for v in variables
    ]
    return problem.space.canonical(np.column_stack(columns))


def design_values(table: pd.DataFrame, problem: Problem) -> Array:
    """(n, variables) values, found by name. Every cell of an active variable must be filled."""
    values = _values(with_own_names(table, problem), problem)
    for row, column in np.argwhere(~np.isfinite(values))[:1]:
        raise UsageError(
            f"Row {row + 1} has no finite value for {problem.variables[column].name!r}. "
            "Fill it in, or remove the row."
        )
    return values


def is_bookkeeping(table: pd.DataFrame, name: str) -> bool:
    """Whether a column with a reserved name holds what a study writes there, or a user's data."""
    if name not in table:
        return False
    require_columns(table, [name])
    cells = set(_words(table[name]).dropna())
    if name == "scenario":
        return is_bookkeeping(table, "stage") or cells <= {"0"}
    if name == "error":
        return not cells or pd.to_numeric(pd.Series([*cells]), errors="coerce").isna().any()
    if name == "status":
        return not cells or bool(cells & _WORDS[name])
    return name == "trial" or cells <= _WORDS[name]


def _words(column: pd.Series) -> pd.Series:
    words = column.astype(str).str.strip().str.lower()
    return words.where(column.notna() & (words != ""))


def with_own_names(table: pd.DataFrame, problem: Problem) -> pd.DataFrame:
    """The table with a user's `stage` called `stage_`, and so on, where the problem has it so."""
    names = {*problem.variable_names, *problem.output_names} - set(table.columns)
    return table.rename(columns={name: f"{name}_" for name in RESERVED if f"{name}_" in names})


def curve_columns(table: pd.DataFrame, name: str) -> list[str]:
    """The columns `name[0]`, `name[1]`, … of a curve; none if the table has no such curve."""
    return list(takewhile(table.__contains__, (f"{name}[{i}]" for i in count())))


def _outputs(table: pd.DataFrame, names: Sequence[str], keep: Mask) -> Array:
    """What a failed simulation left in its outputs does not matter."""
    return np.column_stack([numbers(table[name].where(keep)) for name in names])


def _with_derived(table: pd.DataFrame, problem: Problem, values: Array, keep: Mask) -> pd.DataFrame:
    """The table with the outputs that it lacks but implies: formulas, and a curve's mean."""
    lacking, found = [name for name in problem.output_names if name not in table], {}
    if set(lacking) & set(problem.formulas):
        read = [name for name in problem.simulated_names if name in table]
        known = {name: numbers(table[name].where(keep)) for name in read}
        found = problem.derive(problem.space.columns(values) | known)
    for name in lacking:
        if name.endswith(MEAN) and (columns := curve_columns(table, name.removesuffix(MEAN))):
            found[name] = _outputs(table, columns, keep).mean(axis=1)
    return table.assign(**{name: found[name] for name in lacking if name in found})


@dataclass(frozen=True)
class Usable:
    """The rows to learn from or to test on, and what became of the others."""

    rows: Rows
    positions: Index  # in the table; a repeated design's first
    left_out: dict[str, int]  # by reason
    gaps: dict[str, int]  # the empty or infinite cells of each column
    failed: Array  # (n, variables) designs whose simulation gave no result


def usable_rows(
    table: pd.DataFrame,
    problem: Problem,
    *,
    curve: str | None = None,
    fidelity: str = "full",
    least_penalty: float = 0.0,
    partial: bool = False,
) -> Usable:
    """The problem's outputs, or those of a `curve`, at one fidelity.

    With `partial`, a row that lacks some of the outputs is kept for the others.
    """
    table = with_own_names(table, problem)
    keep = np.ones(len(table), dtype=bool)
    failed = ~keep
    left_out: dict[str, int] = {}

    def leave_out(reason: str, which: Any, *, failure: bool = False) -> None:
        failed[keep & np.asarray(which)] = failure
        if dropped := int((keep & np.asarray(which)).sum()):
            left_out[reason] = left_out.get(reason, 0) + dropped
            keep[np.asarray(which)] = False

    if is_bookkeeping(table, "status"):
        status = _words(table["status"])
        leave_out("still pending", status == "pending")
        leave_out("failed", status.notna() & (status != "ok"), failure=True)
    coarse = np.zeros(len(table), dtype=bool)
    if is_bookkeeping(table, "fidelity"):
        coarse = (_words(table["fidelity"]) == "coarse").to_numpy()
    leave_out(COARSE, other := coarse != (fidelity == "coarse"))
    if "scenario" in table and is_bookkeeping(table, "stage") and not problem.noisy:
        leave_out("from other scenarios", pd.to_numeric(table["scenario"], errors="coerce") > 0)
    values = _values(table, problem)
    table = _with_derived(table, problem, values, keep)
    names = problem.output_names if curve is None else curve_columns(table, curve) or [curve]
    require_columns(table, names)
    outputs = _outputs(table, names, keep)
    empty = ~np.isfinite(np.hstack([values, outputs])) & keep[:, None]
    gaps = zip([*problem.variable_names, *names], empty.sum(axis=0).tolist(), strict=True)
    outputs[~np.isfinite(outputs)] = np.nan
    lacks = np.isnan(outputs[:, ~np.isin(names, problem.exact_names)])
    incomplete = empty[:, : values.shape[1]].any(axis=1) if partial else empty.any(axis=1)
    blank = lacks.all(axis=1) & bool(lacks.size)
    leave_out("with an empty or infinite value", blank, failure=True)
    leave_out("with an empty or infinite value", incomplete)

    suspects = list(zip(names, outputs.T, strict=True))
    if curve is not None:  # each step has a spread of its own, and may well be 0 in most designs
        suspects = [(curve, outputs.max(axis=1)), (curve, outputs.min(axis=1))]
    outside = ((values < problem.space.low) | (values > problem.space.high)).any(axis=0)
    suspects += [(problem.variable_names[i], values[:, i]) for i in np.flatnonzero(outside)]
    for name, column in suspects:
        found = penalties(np.where(keep, column, np.nan)) & (np.abs(column) >= least_penalty)
        if found.any():
            reason = f"with a penalty value such as {column[found][0]:g} in {name!r}"
            leave_out(reason, found, failure=name not in problem.variable_names)
    rows, first = _merge_repeats(Rows(values, outputs)[keep])
    if repeats := int(keep.sum()) - len(rows):
        left_out["duplicating a design (its outputs are averaged)"] = repeats
    failed &= ~other & np.isfinite(values).all(axis=1)
    positions = np.flatnonzero(keep)[first]
    return Usable(rows, positions, left_out, {k: n for k, n in gaps if n}, values[failed])


def _merge_repeats(rows: Rows) -> tuple[Rows, Index]:
    """A design on both sides of a split would flatter the model."""
    _, first, group = np.unique(rows.values, axis=0, return_index=True, return_inverse=True)
    # As a shift from the first value, so that equal repeats give exactly that value.
    start = pd.DataFrame(rows.outputs).groupby(group).first().to_numpy()
    shifts = pd.DataFrame(rows.outputs - start[group]).groupby(group).mean().to_numpy()
    merged = Rows(rows.values[first], np.ascontiguousarray(start + shifts))
    return merged[np.argsort(first)], np.sort(first)


def left_out_text(left_out: Mapping[str, int], total: int) -> str:
    """A sentence on the rows that were left out; empty if there are none."""
    reasons = ", ".join(f"{rows:,} {reason}" for reason, rows in left_out.items())
    return f"Dropped {sum(left_out.values()):,} of {total:,} rows: {reasons}." if left_out else ""
