"""Simulations run by hand: designs go out in a table, and results come back in it."""

from collections.abc import Sequence
from contextlib import closing
from itertools import count as counting
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from surrogate_cec.api.ask_tell import Study
from surrogate_cec.api.studies import write_report
from surrogate_cec.errors import UsageError
from surrogate_cec.problem import Problem
from surrogate_cec.problems.dataset_files import read_rows
from surrogate_cec.study.results.csv_files import write_csv
from surrogate_cec.study.results.result import Result, write_tables
from surrogate_cec.study.results.tables import trials_table
from surrogate_cec.study.runner.told import outcomes_in
from surrogate_cec.study.simulation import Outcome
from surrogate_cec.study.storage.folder import CONFIRMATION, FRONT, TRIALS, study_folder
from surrogate_cec.study.storage.ledger import Ledger
from surrogate_cec.study.storage.store import read_record
from surrogate_cec.study.trial import Trial


class AskedTable(NamedTuple):
    """What `hand_out` did."""

    trials: list[Trial]
    table: Path | None  # None if there was nothing to write
    pending: int
    stopped: str


def hand_out(
    problem: Problem, out: Path, *, count: int | None, table: Path | None, **given: Any
) -> AskedTable:
    """Write `count` new designs to a table, or with None those that are still pending.

    Settings that are not given are those of the stored study.
    """
    folder = study_folder(out)
    if table is not None:
        _check_new(table, folder)
    stored = read_record(folder)
    if stored is None and count is None:
        raise UsageError(f"There is no study in {out}, so nothing is pending.")
    options = Result(stored).settings if stored else {}
    options |= {key: value for key, value in given.items() if value is not None}
    with Study(problem, out=folder, **options) as study:
        trials = study.pending if count is None else study.ask(count)
        if trials:
            names = (out.expanduser() / f"designs-{number}.csv" for number in counting(1))
            table = table or next(name for name in names if not name.exists())
            write_csv(_form(problem, trials), table)
        return AskedTable(
            trials, table if trials else None, len(study.pending), study.result().stopped
        )


def take_back(
    out: Path,
    table: Path | None,
    *,
    decimal: str | None = None,
    correct: bool = False,
    withdraw: Sequence[int] = (),
) -> tuple[list[Trial], Result]:
    """Store the results in a table and withdraw others: all of it, or nothing on a mistake."""
    folder = study_folder(out)
    if (stored := read_record(folder)) is None:
        raise UsageError(f"There is no study in {out}. Give the folder that `ask` wrote to.")
    if table is None and not withdraw:
        raise UsageError("Give the table that you filled in, or a trial to --withdraw.")
    with closing(
        Ledger(stored.problem, stored.settings, stored.plan, folder, patient=True)
    ) as ledger:
        outcomes: dict[int, Outcome] = {}
        if table is not None:
            rows = read_rows(table, stored.problem, columns=["trial", "status"], decimal=decimal)
            try:
                outcomes = outcomes_in(rows, ledger.problem, ledger.trials, correct=correct)
            except UsageError as error:
                raise UsageError(f"{table}: {error} Nothing was stored.") from None
        for number in withdraw:
            if not 0 <= number < len(ledger.trials):
                raise UsageError(f"This study has not handed out a trial {number}.")
            outcomes[number] = Outcome("pending")
        told = ledger.tell(outcomes)
        result = Result(ledger.record())
        write_tables(result, folder)
        write_report(result, folder)
    return told, result


def _form(problem: Problem, trials: list[Trial]) -> pd.DataFrame:
    """The designs, with empty cells for the outputs and for a reason of failure."""
    table = trials_table(problem, trials)
    rare = [
        name for name, usual in (("scenario", 0), ("fidelity", "full")) if any(table[name] != usual)
    ]
    columns = ["trial", *rare, *problem.variable_names, *problem.simulated_names, "error"]
    return table.reindex(columns=columns)


def _check_new(table: Path, folder: Path) -> None:
    if table.suffix.lower() != ".csv":
        raise UsageError(f"The table is written as CSV, so end its name in .csv, unlike {table}.")
    home = table.absolute().parent
    if table.exists() or (home == folder and table.name.lower() in (TRIALS, FRONT, CONFIRMATION)):
        raise UsageError(f"{table} may hold results, and is not overwritten. Choose another name.")
    if not home.is_dir() and home != folder:
        raise UsageError(f"There is no folder {table.parent} to write {table.name} to.")
