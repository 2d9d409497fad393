"""The problem behind a user's own table. Every guess and every column left out gets a note."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from surrogate_cec.errors import UsageError, unknown_name
from surrogate_cec.problem import (
    RESERVED,
    Choice,
    Integer,
    Objective,
    Problem,
    Real,
    Variable,
    composed,
)
from surrogate_cec.problem.space import Array
from surrogate_cec.surrogates.training.penalties import penalties
from surrogate_cec.surrogates.training.tables import (
    MEAN,
    curve_columns,
    is_bookkeeping,
    numbers,
    require_columns,
)

Note = Callable[[str], None]

_MOST_CHOICES = 50
_MOST_COUNTED = 30  # the widest range of whole numbers that is taken for a count
_LEAST_REPEATS = 3  # of a text among numbers, for it to be a label and no slip
_LEAST_LOG_SPAN = 100  # the greatest value over the least
_ROW_NUMBER = "Unnamed: 0"  # as pandas writes it
_AS_CHOICE = (
    " If these are labels, declare a Choice in the problem, or give the column the dtype category."
)


def own_name(name: str) -> str:
    """What a column is called in a problem, which cannot have a variable or output `stage`."""
    return f"{name}_" if name in RESERVED else name


def variables_of(
    table: pd.DataFrame,
    outputs: Sequence[str],
    inputs: Sequence[str],
    sizes: Sequence[str],
    note: Note,
) -> list[Variable]:
    """The named `inputs`, or else every column that is no output and can serve as one."""
    if not len(table):
        raise UsageError("The table has a header, but no rows.")
    inputs = inputs or _other_columns(table, outputs, note)
    require_columns(table, inputs)
    if not inputs:
        raise UsageError("Every column is an output, so there is nothing to predict them from.")
    for name in sizes:
        if name not in inputs:
            raise unknown_name("input to take as a size:", name, inputs)
    variables = [_variable(table[name], name in sizes, note) for name in inputs]
    if logs := [v.name for v in variables if isinstance(v, Real) and v.log]:
        note(f"Taken on a logarithmic scale, as their values span decades: {_listed(logs)}.")
    named = list(zip(inputs, variables, strict=True))
    if small := [n for n, v in named if _is_plain(v) and _is_mostly_small(numbers(table[n]))]:
        note(
            f"Most values of {_listed(small)} are small. If such an input is the size of a device, "
            "name it in --sizes (sizes= in Python): it is then learned better."
        )
    whole = [v.name for v in variables if isinstance(v, Integer)]
    if whole:
        note(f"Taken as counts, which a search keeps whole: {_listed(whole)}.")
    if whole := [v.name for name, v in named if isinstance(v, Real) and _is_whole(table[name])]:
        note(
            f"Taken as real numbers, although they are whole in every row: {_listed(whole)}. "
            "Give a problem with Integer variables to keep them whole in a search."
        )
    return variables


def _other_columns(table: pd.DataFrame, outputs: Sequence[str], note: Note) -> list[str]:
    taken = {*outputs, *(column for name in outputs for column in curve_columns(table, name))}
    others = [name for name in table.columns if name not in taken]
    require_columns(table, others)
    labels = [n for n in others if n == _ROW_NUMBER or (n in RESERVED and is_bookkeeping(table, n))]
    filled = {name: len(_filled(table[name])) for name in others if name not in labels}
    sparse = [name for name, rows in filled.items() if rows < max(filled.values()) / 2]
    for names, reason in ((labels, "number or describe the runs"), (sparse, "are mostly empty")):
        if names:
            note(f"Not taken as inputs, as they {reason}: {_listed(names)}.")
    return [name for name in filled if name not in sparse]


def unused_columns(table: pd.DataFrame, problem: Problem, curves: Sequence[str]) -> list[str]:
    """The columns that are no variables, outputs or bookkeeping. A curve counts as one."""
    used = {*problem.variable_names, *problem.output_names, *curves}
    names = [str(name) for name in table.columns if own_name(name) not in used]
    names = [name for name in names if not (name in RESERVED and is_bookkeeping(table, name))]
    stems = (name.rpartition("[")[0] if name.endswith("]") else name for name in names)
    whole = (
        stem if f"{stem}[0]" in table else name for stem, name in zip(stems, names, strict=True)
    )
    return [name for name in dict.fromkeys(whole) if name not in used]


def split_outputs(table: pd.DataFrame, outputs: list[str]) -> tuple[list[str], list[str]]:
    """The single numbers and the curves. A problem needs one number, if only a curve's mean."""
    curves = [name for name in outputs if name not in table and curve_columns(table, name)]
    return [name for name in outputs if name not in curves] or [c + MEAN for c in curves], curves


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


def _listed(names: Sequence[str]) -> str:
    return ", ".join(map(repr, names))


def _filled(column: pd.Series) -> pd.Series:
    return column[column.notna() & (column.astype(str).str.strip() != "")]


def _is_whole(column: pd.Series) -> bool:
    values = numbers(column)
    values = values[np.isfinite(values)]
    return bool((values % 1 == 0).all() and np.ptp(values) > 0)


def _is_plain(variable: Variable) -> bool:
    return isinstance(variable, Real) and not (variable.size or variable.log)


def _is_mostly_small(values: Array) -> bool:
    values = values[np.isfinite(values)]
    return bool(values.min() >= 0 and np.median(values) < values.min() + 0.1 * np.ptp(values))


def _variable(column: pd.Series, is_size: bool, note: Note) -> Variable:
    name, filled = own_name(column.name), _filled(column)
    if filled.empty:
        raise UsageError(f"The column {column.name!r} is empty. Remove it, or name the inputs.")
    if is_size:
        values = _numbers(column, " A size must be a number.")
        if values.min() < 0:
            raise UsageError(f"The size {column.name!r} has negative values, as no device has.")
        return Real(name, float(values.min()), float(values.max()), size=True)
    if pd.api.types.infer_dtype(filled) == "boolean":
        return Choice(name, [False, True])
    if isinstance(column.dtype, pd.CategoricalDtype):
        used = filled.cat.remove_unused_categories().cat
        return Choice(name, used.categories.tolist(), ordered=bool(used.ordered))
    if not pd.api.types.is_numeric_dtype(filled) and _are_labels(filled.astype(str)):
        return _choice(name, filled.astype(str).str.strip().map(composed), note)
    values = _numbers(column, _AS_CHOICE)
    low, high, levels = float(values.min()), float(values.max()), len(np.unique(values))
    counts = _is_whole(column) and high - low <= min(_MOST_COUNTED, 1.5 * levels)
    if counts and max(-low, high) < 1e9:
        return Integer(name, int(low), int(high))
    return Real(name, low, high, log=_suits_log_scale(values))


def _numbers(column: pd.Series, advice: str) -> Array:
    values = numbers(column, advice)
    values = values[np.isfinite(values) & ~penalties(values)]
    if not len(values):
        raise UsageError(
            f"The column {column.name!r} has no finite number. Remove it, or name the inputs."
        )
    return values


def _suits_log_scale(values: Array) -> bool:
    """Whether the values span decades, and their median lies more central on a log scale."""
    low, middle, high = np.quantile(values, [0, 0.5, 1])
    if not 0 < _LEAST_LOG_SPAN * low <= high:
        return False
    plain, log = (middle - low) / (high - low), np.log(middle / low) / np.log(high / low)
    return _is_mostly_small(values) and bool(abs(log - 0.5) < abs(plain - 0.5))


def _are_labels(texts: pd.Series) -> bool:
    """Mostly words, or a few recurring ones among numbers, such as the grades 304 and 316L."""
    first_words = pd.to_numeric(texts.str.split().str[0], errors="coerce")
    if first_words.notna().mean() < 0.5:
        return True
    # A number with its unit typed beside it is a mistake to name, not a choice.
    repeats = texts[first_words.isna()].str.casefold().value_counts()
    return len(repeats) > 0 and repeats.min() >= _LEAST_REPEATS and not _too_many(texts)


def _too_many(texts: pd.Series) -> bool:
    return texts.str.casefold().nunique() > min(_MOST_CHOICES, max(len(texts) // 3, 1))


def _choice(name: str, texts: pd.Series, note: Note) -> Choice:
    """Spellings that `predict` would take for one are one choice, in its commonest spelling."""
    spellings: dict[str, list[str]] = {}
    for text in texts.value_counts().sort_index().sort_values(ascending=False, kind="stable").index:
        spellings.setdefault(text.casefold(), []).append(text)
    choices = sorted(each[0] for each in spellings.values())
    if _too_many(texts):
        raise UsageError(
            f"The column {name!r} is not numeric, and its {len(choices)} different texts (such as "
            f"{choices[0]!r}) are too many for a choice. Remove it, or name the inputs."
        )
    note(f"The column {name!r} is not numeric, so it is taken as a choice of {', '.join(choices)}.")
    if alike := [" and ".join(map(repr, each)) for each in spellings.values() if each[1:]]:
        note(
            f"In {name!r}, spellings that differ only in case are one choice: {'; '.join(alike)}. "
            "To keep them apart, list both in a Choice, or give the column the dtype category."
        )
    return Choice(name, choices)
