"""What a study starts from: earlier results, at no cost, and designs to try first."""

import os
import warnings
from collections import Counter
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import replace
from itertools import islice
from pathlib import Path
from typing import Any

import pandas as pd

from surrogate_cec.errors import UsageError
from surrogate_cec.problem import Choice, Design, Problem
from surrogate_cec.problem.corrections import corrected_since, redefined_since, simulate_again
from surrogate_cec.study.results.result import Result, stored_result
from surrogate_cec.study.settings import MAX_BATCH_SIZE
from surrogate_cec.study.simulation import judge
from surrogate_cec.study.storage import differences
from surrogate_cec.study.storage.ledger import Ledger
from surrogate_cec.study.trial import Trial
from surrogate_cec.surrogates.training.tables import require_columns

_NO_OUTPUTS = ("predicted", "Unnamed: 0")  # the second is the row number that pandas writes


def earlier_trials(problem: Problem, start_from: Any) -> list[Trial]:
    """The rows of a table, a result or a study's folder that apply to `problem`."""
    if start_from is None:
        return []
    table, origin = _table_and_origin(start_from)
    _check_origin(problem, table, origin)
    if origin is not None:
        table = table.drop(columns=list(redefined_since(origin, problem)), errors="ignore")
    try:
        require_columns(table, [*problem.variable_names, *problem.simulated_names])
    except UsageError as error:
        raise UsageError(f"start_from: {error}") from None
    trials: list[Trial] = []
    left_out: Counter[str] = Counter()
    table = table.loc[:, ~table.columns.duplicated() & ~table.columns.isin(_NO_OUTPUTS)]
    for row in table.to_dict("records"):
        found = _trial(problem, row)
        if isinstance(found, Trial):
            trials.append(found)
        else:
            left_out[found] += 1
    outside = sum(not problem.allows(trial.design) for trial in trials)
    if left_out or outside or not trials:
        reasons = ", ".join(f"{count:,} {reason}" for reason, count in left_out.items())
        warnings.warn(
            f"start_from: {len(trials):,} of {len(table):,} rows apply."
            + (f" Left out: {reasons}." if reasons else "")
            + f" {outside:,} outside the bounds or rules only teach the surrogates."
            * bool(outside),
            stacklevel=3,
        )
    return trials


def designs_to_try(problem: Problem, given: Any) -> list[Design]:
    """The option `try_first`: designs, or a table's rows, whose other columns are ignored."""
    if given is None:
        return []
    if isinstance(given, pd.DataFrame):
        given = _rows_to_try(problem, given)
    elif hasattr(given, "keys"):
        given = [given]
    elif isinstance(given, str | os.PathLike) or not isinstance(given, Iterable):
        raise UsageError(f"try_first must be a list of designs or a table, not {given!r:.80}.")
    designs = []
    for number, design in enumerate(islice(given, MAX_BATCH_SIZE + 1), start=1):
        try:
            if isinstance(design, pd.Series):  # a row of a front, with its outputs
                design = _rows_to_try(problem, design.to_frame().T)[0]
            designs.append(problem.check(design))
        except UsageError as error:
            raise UsageError(f"try_first, design {number}: {error}") from None
    if len(designs) > MAX_BATCH_SIZE:
        raise UsageError(f"try_first takes at most {MAX_BATCH_SIZE:,} designs.")
    return designs


def _rows_to_try(problem: Problem, table: pd.DataFrame) -> list[Design]:
    table = table.loc[:, ~table.columns.duplicated()].dropna(how="all")
    try:
        require_columns(table, problem.variable_names)
    except UsageError as error:
        raise UsageError(f"try_first: {error}") from None
    if table.empty:
        warnings.warn("try_first: the table has no rows.", stacklevel=2)
    return [_values(problem, row) for row in table.to_dict("records")]


def _values(problem: Problem, row: Mapping[str, Any]) -> Design:
    return {
        each.name: row[each.name] if isinstance(each, Choice) else _numeric(row[each.name])
        for each in problem.variables
        if not pd.isna(row[each.name])
    }


def add_imported(ledger: Ledger, earlier: list[Trial]) -> None:
    """Store those that the study does not hold yet: each design once, or under noise each run."""
    names = ledger.problem.simulated_names if ledger.problem.noisy else []

    def key(trial: Trial) -> tuple[Any, ...]:
        return (*trial.design.values(), *map(trial.outputs.get, names))

    held = {key(t) for t in ledger.trials if earlier and (t.scenario, t.fidelity) == (0, "full")}
    new: dict[tuple[Any, ...], Trial] = {}
    for trial in earlier:
        if key(trial) not in held:
            new.setdefault(key(trial), replace(trial, number=len(ledger.trials) + len(new)))
    if new:
        ledger.add(list(new.values()))


def _table_and_origin(start_from: Any) -> tuple[pd.DataFrame, Problem | None]:
    if isinstance(start_from, str | os.PathLike) and not Path(start_from).is_file():
        start_from = stored_result(start_from)
    if isinstance(start_from, Result):
        return start_from.trials, start_from.problem
    if not isinstance(start_from, pd.DataFrame):
        raise UsageError(
            f"start_from must be a table, a Result or a study's folder, not {start_from!r:.80}."
        )
    origin = start_from.attrs.get("problem")
    return start_from, Problem.from_dict(origin) if isinstance(origin, Mapping) else origin


def _check_origin(problem: Problem, table: pd.DataFrame, origin: Problem | None) -> None:
    marked = "predicted" in table and table["predicted"].eq(True).any()
    if not problem.predicted and (origin.predicted if origin else marked):
        raise UsageError(
            "start_from holds a surrogate's predictions, and a study starts only from simulated "
            "results. Give the data that the surrogate was trained on."
        )
    if origin is None:
        return
    if texts := corrected_since(origin, problem):
        before = "The study to start from was simulated before the simulator was corrected."
        raise UsageError(" ".join([before, *texts, simulate_again("ITS_FOLDER")]))
    changed = differences.simulator_differences(origin, problem)
    changed += [
        f"the variable {each.name} was varied and is now gone"
        for each in origin.variables
        if each.name in table and each.name not in problem.variable_names
        if table[each.name].nunique() > 1
    ]
    if changed:
        raise UsageError(
            f"start_from comes from another simulator: {differences.listed(changed)}. Its results "
            "may not hold here. If you know that they do, copy their table (a study's "
            "trials.csv) to another folder, and start from the copy."
        )


def _trial(problem: Problem, row: dict[str, Any]) -> Trial | str:
    """The row as a trial, or why it does not apply."""
    if _word(row.get("status")) not in ("", "ok"):
        return "failed or pending"
    if _word(row.get("fidelity")) == "coarse":
        return "from the coarse model"
    if _word(row.get("scenario")) not in ("", "0", "0.0"):
        return "from other scenarios"
    try:
        design = problem.check(_values(problem, row), bounds=False)
    except UsageError:
        return "with a value that a variable cannot take"
    numbers = {name: _numeric(row[name]) for name in problem.simulated_names}
    outcome = judge(problem, design, row | numbers)
    if outcome.status != "ok":
        return "with an output that is no finite number"
    return Trial(number=0, design=design, status="ok", stage="imported", outputs=outcome.outputs)


def _word(cell: Any) -> str:
    return "" if pd.isna(cell) else str(cell).strip().lower()


def _numeric(cell: Any) -> Any:
    """One stray word makes text of a whole column. Its numbers still count."""
    with suppress(ValueError):
        return float(cell) if isinstance(cell, str) else cell
    return cell
