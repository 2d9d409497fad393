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

from surrogate_cec.errors import UsageError, unknown_name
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


def earlier_trials(
    problem: Problem, start_from: Any, start_values: Mapping[str, Any] | None = None
) -> list[Trial]:
    """The rows of a table, a result or a study's folder that apply to `problem`.

    A row keeps the number in its column `trial`. `start_values` are of variables that have none.
    """
    if start_from is None:
        if start_values:
            raise UsageError("start_values completes the rows of start_from, so give that too.")
        return []
    table, origin = _table_and_origin(start_from)
    table = _completed(problem, table, start_values or {})
    _check_origin(problem, table, origin)
    if origin is not None:
        table = table.drop(columns=list(redefined_since(origin, problem)), errors="ignore")
    try:
        require_columns(table, [*problem.variable_names, *problem.simulated_names])
    except UsageError as error:
        new = [name for name in problem.variable_names if name not in table]
        advice = (
            f" If {new[0]} is new, give the value that it had in those runs: "
            f"--start-value {new[0]}=VALUE (start_values= in Python)."
            if new
            else ""
        )
        raise UsageError(f"start_from: {error}{advice}") from None
    trials: list[Trial] = []
    left_out: Counter[str] = Counter()
    table = table.loc[:, ~table.columns.duplicated() & ~table.columns.isin(_NO_OUTPUTS)]
    for row in table.to_dict("records"):
        found = _trial(problem, row)
        if isinstance(found, Trial):
            trials.append(found)
        else:
            left_out[found] += 1
    good = [t for t in trials if (t.status, t.fidelity, t.scenario) == ("ok", "full", 0)]
    if trials and not good:  # nothing shows that the simulator worked at all
        left_out["failed, coarse or from other scenarios"], trials = len(trials), []
    outside = sum(not problem.allows(trial.design) for trial in good)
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
        run = (trial.scenario, trial.fidelity)
        return (*run, *trial.design.values(), *map(trial.outputs.get, names))

    if ledger.trials or [trial.number for trial in earlier] != list(range(len(earlier))):
        held = {key(trial) for trial in ledger.trials} if earlier else set()
        new: dict[tuple[Any, ...], Trial] = {}
        for trial in earlier:  # a result outranks a failure of the same design
            if key(trial) not in held and new.setdefault(key(trial), trial).status != "ok":
                new[key(trial)] = trial
        numbered = enumerate(new.values(), start=len(ledger.trials))
        earlier = [replace(trial, number=number) for number, trial in numbered]
    if earlier:
        ledger.add(earlier)


def _completed(problem: Problem, table: pd.DataFrame, values: Mapping[str, Any]) -> pd.DataFrame:
    if not isinstance(values, Mapping):
        raise UsageError(f"start_values must be a dict of variables, not {values!r:.80}.")
    variables, filled = {each.name: each for each in problem.variables}, {}
    for name, value in values.items():
        if name not in variables:
            raise unknown_name("variable in start_values:", name, variables)
        if name in table:
            raise UsageError(f"start_from has values of {name}, so leave it out of start_values.")
        filled[name] = variables[name].check(value, bounds=False)
    return table.assign(**filled) if filled else table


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
    status, scenario = _word(row.get("status")) or "ok", _whole(row.get("scenario"))
    if status not in ("ok", "failed", "timeout"):
        return "pending" if status == "pending" else "of an unknown status"
    if scenario is None and _word(row.get("scenario")):
        return "of an unknown scenario"
    try:
        design = problem.check(_values(problem, row), bounds=False)
    except UsageError:
        return "with a value that a variable cannot take"
    number = _whole(row.get("trial"))
    trial = Trial(
        number=-1 if number is None else number,
        design=design,
        status=status,
        stage="imported",
        scenario=scenario or 0,
        fidelity="coarse" if _word(row.get("fidelity")) == "coarse" else "full",
    )
    if status != "ok":
        return replace(trial, error=str(row["error"]) if _word(row.get("error")) else status)
    numbers = {name: _numeric(row[name]) for name in problem.simulated_names}
    outcome = judge(problem, design, row | numbers)
    if outcome.status != "ok":
        return "with an output that is no finite number"
    return replace(trial, outputs=outcome.outputs)


def _whole(cell: Any) -> int | None:
    text = _word(cell).removesuffix(".0")
    return int(text) if text.isdecimal() and len(text) < 10 else None


def _word(cell: Any) -> str:
    return "" if pd.isna(cell) else str(cell).strip().lower()


def _numeric(cell: Any) -> Any:
    """One stray word makes text of a whole column. Its numbers still count."""
    with suppress(ValueError):
        return float(cell) if isinstance(cell, str) else cell
    return cell
