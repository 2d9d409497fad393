"""Trials as a table."""

from collections.abc import Sequence
from itertools import chain

import numpy as np
import pandas as pd

from surrogate_cec.problem import Integer, Problem, Real
from surrogate_cec.study.results.means import repeat_means
from surrogate_cec.study.trial import Trial

DURATION = "duration_s"


def trials_table(problem: Problem, trials: Sequence[Trial]) -> pd.DataFrame:
    """The reserved columns, the variables, the objectives, the constraints, further outputs."""
    columns = {"trial": pd.Series([trial.number for trial in trials], dtype=int)}
    for name in ("status", "stage", "scenario", "fidelity", "error"):
        kind = int if name == "scenario" else str
        columns[name] = pd.Series([getattr(trial, name) for trial in trials], dtype=kind)
    for each in problem.variables:
        dtype = {Real: float, Integer: int}.get(type(each))
        columns[each.name] = pd.Series([trial.design[each.name] for trial in trials], dtype=dtype)
    for name in dict.fromkeys(chain(problem.output_names, *(trial.outputs for trial in trials))):
        values = [trial.outputs.get(name, np.nan) for trial in trials]
        columns[name] = pd.Series(values, dtype=float)
    return pd.DataFrame(columns)


def with_durations(table: pd.DataFrame, problem: Problem, trials: Sequence[Trial]) -> pd.DataFrame:
    """The table of an outside program's trials, with the seconds that each run took.

    A Python function's table goes without, so that equal seeds give equal tables.
    """
    if not problem.source.keys() & {"command", "fmu"}:
        return table
    own = (name for each in trials if each.stage != "imported" for name in each.outputs)
    taken = DURATION in {*problem.variable_names, *problem.output_names, *problem.formulas, *own}
    name = DURATION + "_" * taken
    seconds = [each.outputs.get(name, each.seconds) for each in trials]  # imported, or measured
    return table.assign(**{name: pd.Series(seconds, dtype=float)})


def failed(trials: pd.DataFrame) -> pd.DataFrame:
    """The rows whose simulation ended without a result, in this study and not an earlier one."""
    return trials[trials["status"].isin(["failed", "timeout"]) & (trials["stage"] != "imported")]


def verified(trials: pd.DataFrame) -> pd.DataFrame:
    """The rows with a result of the full simulator in scenario 0."""
    ok = (trials["status"] == "ok") & (trials["fidelity"] == "full")
    return trials[ok & (trials["scenario"] == 0)]


def allowed_runs(problem: Problem, trials: pd.DataFrame) -> pd.DataFrame:
    """The verified rows of designs that the search could propose, unlike some that were given."""
    rows = verified(trials)
    return rows[problem.space.allows(problem.space.table_values(rows))]


def eligible(problem: Problem, trials: pd.DataFrame) -> pd.DataFrame:
    """The rows that may stand on a front. Under noise, these are means and never single runs."""
    rows = allowed_runs(problem, trials)
    return repeat_means(problem, rows) if problem.noisy else rows
