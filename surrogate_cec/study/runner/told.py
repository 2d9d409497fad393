"""Reads the results in a table that someone has filled in."""

import math
from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import Any

import pandas as pd

from surrogate_cec.errors import UsageError
from surrogate_cec.problem import Choice, Problem, Real, Variable
from surrogate_cec.study.simulation import Outcome, failure, judge
from surrogate_cec.study.trial import Trial
from surrogate_cec.surrogates.training.tables import require_columns

_ROUNDING = 1e-3  # of a variable's range: spreadsheets save fewer digits than they were given


def outcomes_in(
    table: pd.DataFrame, problem: Problem, trials: Sequence[Trial], *, correct: bool = False
) -> dict[int, Outcome]:
    """What is new in the table, by trial. An empty row stays pending."""
    require_columns(table, ["trial", *problem.simulated_names])
    outcomes: dict[int, Outcome] = {}
    for cells in table.to_dict("records"):
        row = {name: cell for name, cell in cells.items() if not pd.isna(cell) and cell != ""}
        if not row:
            continue
        trial = _trial(row, trials)
        inactive = problem.inactive(trial.design)
        for variable in problem.variables:
            if variable.name not in inactive:
                _check_value(variable, row, trial)
        if (outcome := _outcome(problem, row, trial)) is None:
            continue
        if not _same(problem, outcome, outcomes.setdefault(trial.number, outcome)):
            raise UsageError(f"Trial {trial.number} has two rows that differ. Keep one.")
    for number, outcome in list(outcomes.items()):
        if trials[number].status == "pending":
            continue
        if _same(problem, outcome, trials[number]):
            del outcomes[number]
        elif not correct:
            raise UsageError(
                f"Trial {number} was told before with another result, which it keeps. "
                "Remove that row, or add --correct to replace the result."
            )
    return outcomes


def _trial(row: Mapping[str, Any], trials: Sequence[Trial]) -> Trial:
    if "trial" not in row:
        raise UsageError("A row has no trial number. Put back the one that `ask` wrote.")
    number = _number(row["trial"])
    if not (number.is_integer() and 0 <= number < len(trials)):
        raise UsageError(f"This study has not handed out a trial {row['trial']!r}.")
    return trials[int(number)]


def _check_value(variable: Variable, row: Mapping[str, Any], trial: Trial) -> None:
    if variable.name not in row:
        return
    cell, asked = row[variable.name], trial.design[variable.name]
    if isinstance(variable, Choice):
        same = _number(cell) == asked
        with suppress(UsageError):
            same = same or variable.check(cell) == asked
    else:
        width = (variable.high - variable.low) or abs(variable.low)
        width = min(width, 10 * abs(asked)) if variable.log else width
        same = abs(_number(cell) - asked) <= _ROUNDING * width * isinstance(variable, Real)
    if not same:
        raise UsageError(
            f"Trial {trial.number} was handed out with {variable.name} = {asked!r}, but its row "
            f"has {cell!r}. Is the table from another study, or was one column sorted alone?"
        )


def _outcome(problem: Problem, row: Mapping[str, Any], trial: Trial) -> Outcome | None:
    number = trial.number
    status = str(row.get("status", "")).strip().lower()
    names, failed = problem.simulated_names, status in ("failed", "timeout")
    if "error" in row and not failed and all(math.isfinite(_number(row.get(n))) for n in names):
        raise UsageError(
            f"Trial {number} has all its results, but also the error {row['error']!r}. "
            "Empty the one or the other."
        )
    if "error" in row or failed:
        reason = str(row.get("error", "No reason was given."))
        return failure(reason, status="timeout" if status == "timeout" else "failed")
    if not any(name in row for name in names):
        return None
    for name in names:
        if math.isnan(_number(row.get(name))):
            has = f"{row[name]!r}, which is no number," if name in row else "no value"
            raise UsageError(
                f"Trial {number} has {has} for {name}. Fill in the number or, if the simulation "
                "failed, write why in the column `error`."
            )
    further = {name: cell for name, cell in row.items() if name != "Unnamed: 0"}
    return judge(problem, trial.design, further | {name: _number(row[name]) for name in names})


def _same(problem: Problem, new: Outcome, old: Outcome | Trial) -> bool:
    if "ok" not in (new.status, old.status):
        return True
    return new.status == old.status and all(
        math.isclose(new.outputs[name], old.outputs[name], rel_tol=1e-6)
        for name in problem.simulated_names
    )


def _number(cell: Any) -> float:
    with suppress(TypeError, ValueError):
        return float(cell)
    return math.nan
