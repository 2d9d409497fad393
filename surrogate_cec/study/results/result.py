"""What a study has found."""

import os
import warnings
from dataclasses import asdict
from functools import cached_property
from importlib import import_module
from pathlib import Path
from typing import Any

import pandas as pd

from surrogate_cec.analysis.fronts import feasible, minimised, non_dominated
from surrogate_cec.analysis.limits import within
from surrogate_cec.errors import UsageError
from surrogate_cec.problem import Objective, Problem
from surrogate_cec.study.results.confirmation import confirmation_table
from surrogate_cec.study.results.csv_files import FileInUse, write_csv
from surrogate_cec.study.results.means import LEAST_REPEATS, repeat_means
from surrogate_cec.study.results.tables import eligible, trials_table, verified, with_durations
from surrogate_cec.study.results.timing import Timing, timing_of
from surrogate_cec.study.storage import folder as files
from surrogate_cec.study.storage.store import FILE_NAME, StoredStudy, read_record


class Result:
    """The trials of a study, its Pareto front, and how they came about.

    `optimize`, `load_result` and `Study.result` give one.

    Attributes
    ----------
    problem
        The problem that was searched.
    objectives
        The objectives that the search was after.
    settings
        The options that define the search, by their names in `optimize`.
    question
        If more was asked than objectives' worst values and raw weights: the `limits`, and the
        `kind` of ranking with its `values`. Else None.
    refinement
        Of a result of `refine`: any `trial` with its `design`, and any `curve`. Else None.
    stopped
        Why the study ended: ``"budget"``, ``"stalled"``, ``"exhausted"`` (no new design was left),
        ``"time"``, ``"target"``, ``"callback"``, ``"interrupted"``, ``"outage"``, ``"failing"``
        (the first simulations all failed), or ``"running"``.
    """

    def __init__(self, record: StoredStudy) -> None:
        self._record = record
        self.problem: Problem = record.problem
        self.objectives: list[Objective] = record.settings.searched(record.problem)
        self.settings: dict[str, Any] = asdict(record.settings)
        self.question: dict[str, Any] | None = self.settings.pop("question")
        self.refinement: dict[str, Any] | None = self.settings.pop("refinement")
        if self.question:
            self.settings |= record.settings.asked(self.problem).as_options()
        self.stopped: str = record.notes.get("stopped", "running")

    def __repr__(self) -> str:
        kind = "predicted trials" if self.problem.predicted else "trials"
        return (
            f"<Result of {self.problem.name}: {len(self.trials)} {kind}, "
            f"{len(self.front)} on the front, stopped={self.stopped!r}>"
        )

    @cached_property
    def trials(self) -> pd.DataFrame:
        """One row per trial: the reserved columns, the variables and the outputs.

        For a command or an FMU, `duration_s` gives the seconds that each run took.
        """
        trials = self._record.trials
        table = with_durations(trials_table(self.problem, trials), self.problem, trials)
        if self.problem.predicted and "predicted" not in table:
            table["predicted"] = True
        return table

    @cached_property
    def front(self) -> pd.DataFrame:
        """The Pareto front: the feasible, verified, non-dominated rows of `trials`.

        With weights, the fittest comes first. A study that was asked a question has only designs
        within its limits, and the answer first. For a noisy problem, each output is the mean of a
        design's `repeats`, and `NAME_low` and `NAME_high` give its 95 % interval.
        """
        rows = eligible(self.problem, self.trials)
        rows = rows[feasible(rows, self.problem.constraints)]
        question = self._record.settings.asked(self.problem)
        if self.question:
            rows = rows[within(rows, question.limits)]
        rows = rows[non_dominated(minimised(rows, self.objectives))]
        if self.question and question.kind:
            return question.ranked(rows, self.objectives)
        if self.refinement is not None:  # a curve, from one end to the other
            return rows.sort_values(self.refinement["curve"])
        if self.fitness is None:
            return rows
        return rows.loc[self.fitness[rows.index].sort_values(kind="stable").index.to_numpy()]

    @cached_property
    def fitness(self) -> pd.Series | None:
        """The weighted sum of each verified trial, smaller being better. None without weights."""
        if not (weights := self.settings["weights"]):
            return None
        rows = verified(self.trials)
        rows = repeat_means(self.problem, rows) if self.problem.noisy else rows
        sums = minimised(rows, self.objectives) @ [weights[o.name] for o in self.objectives]
        return pd.Series(sums, index=pd.Index(rows["trial"]), name="fitness")

    @cached_property
    def predictions(self) -> pd.DataFrame:
        """What the surrogate predicted beforehand, for the trials that it proposed."""
        full = (trial for trial in self._record.trials if trial.fidelity == "full")
        rows = {trial.number: trial.predicted for trial in full if trial.predicted}
        named = {name for row in rows.values() for name in row}
        return pd.DataFrame(
            list(rows.values()),
            index=pd.Index(list(rows), name="trial", dtype=int),
            columns=[name for name in self.problem.output_names if name in named],
            dtype=float,
        )

    @cached_property
    def confirmation(self) -> pd.DataFrame | None:
        """The finalists over fresh scenarios, or None if there was no confirmation."""
        if "finalists" not in self._record.notes:
            return None
        return confirmation_table(self._record)

    @cached_property
    def baseline(self) -> dict[str, float] | None:
        """The outputs of the problem's baseline design, as means under noise; None if not known."""
        trials = self._record.trials if self.problem.baseline else ()
        good = (t for t in trials if (t.status, t.fidelity, t.scenario) == ("ok", "full", 0))
        runs = [trial.outputs for trial in good if trial.design == self.problem.baseline]
        if runs[1:]:  # of a noisy problem; as on the front, where they are enough
            runs = runs[1:] if len(runs) > LEAST_REPEATS else runs
            table = pd.DataFrame(runs)
            return table.mean().clip(table.min(), table.max()).to_dict()
        return dict(runs[0]) if runs else None

    @cached_property
    def durations(self) -> pd.Series:
        """The seconds that each trial's simulation took, with its retries; NaN if not timed."""
        seconds = {trial.number: trial.seconds for trial in self._record.trials}
        return pd.Series(seconds, dtype=float, name="duration_s").rename_axis("trial")

    @cached_property
    def timing(self) -> Timing:
        """Where the time went, and the break-even."""
        return timing_of(self._record)

    def plot(self, x: str | None = None, y: str | None = None) -> Any:
        """Draw the Pareto front among the other designs.

        Parameters
        ----------
        x, y
            The variables or outputs on the axes. By default, the main trade-off.

        Returns
        -------
        plotly.graph_objects.Figure
            A notebook shows it; elsewhere, call its `show` or `write_html`.
        """
        # By name, since the reports lie in a layer above this one.
        return import_module("surrogate_cec.reports.study.report").plot_front(self, x, y)


def stored_result(folder: str | os.PathLike[str]) -> Result:
    """The result of the study in `folder`, which may also be given as its study.db."""
    path = Path(folder).expanduser()
    record = read_record(path.parent if path.name == FILE_NAME else path)
    if record is None:
        raise UsageError(f"There is no study in {folder}. Give the folder that holds study.db.")
    return Result(record)


def write_tables(result: Result, folder: Path) -> None:
    """Write the tables of a study's folder. One that a spreadsheet holds open stops nothing."""
    tables = {files.TRIALS: result.trials, files.FRONT: result.front}
    if result.confirmation is not None:
        tables[files.CONFIRMATION] = result.confirmation
    for name, table in tables.items():
        try:
            write_csv(table, folder / name)
        except FileInUse:
            warnings.warn(
                f"{folder / name} is out of date, because it is read-only or open in another "
                "program. The study is safe: close the file, and run the same command again.",
                stacklevel=2,
            )
