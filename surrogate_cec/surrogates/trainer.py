"""From a table to a surrogate: of its outputs, of its curves, and first of its coarse rows."""

import time
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from surrogate_cec.errors import UsageError
from surrogate_cec.problem import Objective, Problem
from surrogate_cec.problem.space import Mask, keys
from surrogate_cec.surrogates.coverage import learn_failures
from surrogate_cec.surrogates.curves import Basis
from surrogate_cec.surrogates.surrogate import Curve, Surrogate
from surrogate_cec.surrogates.training.calibration import fit_and_calibrate
from surrogate_cec.surrogates.training.context import Context
from surrogate_cec.surrogates.training.fitting import LEAST_ROWS, Progress, TrainingSettings, silent
from surrogate_cec.surrogates.training.tables import (
    COARSE,
    Rows,
    Usable,
    left_out_text,
    usable_rows,
)
from surrogate_cec.version import __version__

_LEAST_COARSE = 2  # times the full rows: fewer coarse ones teach less than the full ones do
# From so many coarse rows on, a network is accurate, and the other candidates take long.
_MANY_COARSE, _FOR_MANY = 10_000, ("mlr", "dnn", "powerlaw")
_FAR_OUT = 100  # widths of the range of the other rows
_LEAST_PENALTY_WITH_CUT = 1e9  # the outlier cut sees to smaller ones


def least_rows(problem: Problem) -> int:
    return max(LEAST_ROWS, len(problem.variables) + 2)


def train_surrogate(
    table: pd.DataFrame,
    problem: Problem,
    settings: TrainingSettings,
    progress: Progress = silent,
    *,
    curves: Sequence[str] = (),
    testable: Mask | None = None,
    coarse: Surrogate | None = None,
) -> Surrogate:
    """Train on a table's usable rows. `notes(surrogate)` says what the user should know of it.

    Only the table's `testable` rows are held out. `coarse` spares learning its coarse rows again.
    """
    started, coarse_cost = time.process_time(), problem.coarse_cost
    problem = _described(problem)
    testable = np.ones(len(table), dtype=bool) if testable is None else testable
    full, rough = _both_fidelities(table, problem, settings, None, coarse is not None)
    if coarse is None and rough is not None:
        coarse = _of_coarse_rows(rough, problem, settings, progress)
    surrogate = _fitted(full.rows, testable[full.positions], problem, settings, progress, coarse)
    left_out = dict(full.left_out)
    if coarse and not (unused := left_out.pop(COARSE, 0) - len(coarse.rows)) <= 0:
        left_out[f"{COARSE}, and unusable or of a design that was also run in full"] = unused
    facts = {
        "rows_given": len(table),
        "rows_dropped": left_out,
        "empty_cells": full.gaps,
        "outliers_cut": surrogate.fit.outliers,
        "simulation_s": table.attrs.get("simulation_s"),
        "coarse_cost": coarse_cost if coarse else None,
        "small_sizes": table.attrs.get("small_sizes"),
        "release": __version__,
    }
    learned = {name: _curve(table, name, testable, problem, settings, progress) for name in curves}
    failures = None
    if len(full.failed) and not settings.quick:
        progress(f"Learning where simulations fail, from {len(full.failed):,} that did")
        failures = learn_failures(surrogate.fit, full.rows.values, full.failed, settings.seed)
    facts["training_s"] = time.process_time() - started
    return replace(surrogate, facts=facts, curves=learned, failures=failures)


def coarse_surrogate(
    table: pd.DataFrame, problem: Problem, settings: TrainingSettings, progress: Progress
) -> Surrogate | None:
    """The surrogate of a table's coarse rows, if they are enough to help."""
    rows = _both_fidelities(table, problem, settings, None)[1]
    return None if rows is None else _of_coarse_rows(rows, _described(problem), settings, progress)


def _described(problem: Problem) -> Problem:
    return Problem.from_dict(problem.to_dict() | {"coarse_cost": None, "stochastic": False})


def retrained(surrogate: Surrogate, progress: Progress) -> Surrogate:
    """Trained anew on its rows with the models that it uses, for its held-out predictions."""
    used = [name for name, shares in surrogate.weights.items() if shares.any()]
    settings, rows = replace(surrogate.settings, model="auto", among=used), surrogate.rows
    testable = np.ones(len(rows), dtype=bool)
    found = _fitted(rows, testable, surrogate.problem, settings, progress, surrogate.coarse)
    return replace(
        found, facts=surrogate.facts, curves=surrogate.curves, failures=surrogate.failures
    )


def _both_fidelities(
    table: pd.DataFrame,
    problem: Problem,
    settings: TrainingSettings,
    curve: str | None,
    has_coarse: bool = False,
) -> tuple[Usable, Rows | None]:
    """The full rows, and the coarse ones if they are enough to help."""
    least_penalty = 0.0 if settings.outlier_cut is None else _LEAST_PENALTY_WITH_CUT
    full = usable_rows(table, problem, curve=curve, least_penalty=least_penalty, partial=not curve)
    rough = None
    if COARSE in full.left_out and not has_coarse:
        found = usable_rows(
            table, problem, curve=curve, fidelity="coarse", least_penalty=least_penalty
        ).rows
        # A full row that the coarse surrogate has seen would flatter the held-out errors.
        taken = set(keys(problem.space.points(full.rows.values)))
        found = found[
            np.array([k not in taken for k in keys(problem.space.points(found.values))], bool)
        ]
        if len(found) >= max(_LEAST_COARSE * len(full.rows), least_rows(problem)):
            rough = found
    fewest = full.rows.counts.min()
    if fewest < (least := LEAST_ROWS if rough or has_coarse else least_rows(problem)):
        what = f" for the curve {curve!r}" if curve else ""
        if fewest < len(full.rows):
            what = f" for {problem.output_names[full.rows.counts.argmin()]!r}"
        dropped = f" {left_out_text(full.left_out, len(table))}".rstrip()
        advice = "Simulate more."
        if fewest + sum(full.gaps.values()) >= least:
            advice = f"{_gaps_text(full.gaps)} Fill them in, or leave those columns out."
        raise UsageError(
            f"Too few rows: training needs at least {least} different designs with results"
            f"{what}, and there are {fewest}.{dropped} {advice}"
        )
    return full, rough


def _fitted(
    rows: Rows,
    testable: Mask,
    problem: Problem,
    settings: TrainingSettings,
    progress: Progress,
    coarse: Surrogate | None,
) -> Surrogate:
    found = fit_and_calibrate(rows, testable, Context(problem, coarse), settings, progress)
    parts = found.fit, found.weights, found.stacked, found.records, found.answers
    facts = {"rows_given": len(rows), "rows_dropped": {}, "outliers_cut": found.fit.outliers}
    unknown = dict.fromkeys(["simulation_s", "small_sizes"]) | {"training_s": 0.0}
    return Surrogate(problem, settings, rows, *parts, facts | unknown)


def _of_coarse_rows(
    rows: Rows, problem: Problem, settings: TrainingSettings, progress: Progress
) -> Surrogate:
    def told(text: str) -> None:
        progress(f"{text} of the coarse model")

    if len(rows) >= _MANY_COARSE and not settings.among:
        settings = replace(settings, among=_FOR_MANY)
    return _fitted(rows, np.ones(len(rows), dtype=bool), problem, settings, told, None)


def _curve(
    table: pd.DataFrame,
    name: str,
    testable: Mask,
    problem: Problem,
    settings: TrainingSettings,
    progress: Progress,
) -> Curve:
    def told(text: str) -> None:
        progress(f"{text} of {name}")

    full, rough = _both_fidelities(table, problem, settings, name)
    basis = Basis.fit(full.rows.outputs)
    objectives = [Objective(f"{name} (component {i + 1})") for i in range(len(basis.axes))]
    problem = replace(problem, objectives=objectives, constraints=())
    coarse = None
    if rough is not None:
        rough = Rows(rough.values, basis.project(rough.outputs))
        coarse = _of_coarse_rows(rough, problem, settings, told)
    rows = Rows(full.rows.values, basis.project(full.rows.outputs))
    scores = _fitted(rows, testable[full.positions], problem, settings, told, coarse)
    scores = replace(scores, facts={**scores.facts, "empty_cells": full.gaps})
    assert scores.answers is not None
    held_out, answers = scores.answers.rows, scores.answers.answers[-1]
    return Curve(basis.calibrated(full.rows.outputs, held_out, answers), scores)


def _gaps_text(gaps: Mapping[str, int]) -> str:
    worst = sorted(gaps, key=lambda name: -gaps[name])
    named = ", ".join(f"{name!r} ({gaps[name]:,})" for name in worst[:6]) + ", …" * (len(gaps) > 6)
    return f"The empty or infinite cells are in {named}." if gaps else ""


def notes(surrogate: Surrogate) -> list[str]:
    """What was dropped in training, and what else deserves a warning."""
    facts, rows, problem = surrogate.facts, surrogate.rows, surrogate.problem
    dropped = left_out_text(facts["rows_dropped"], facts["rows_given"])
    found = [f"{dropped} {_gaps_text(facts.get('empty_cells', {}))}".strip()]
    if COARSE in facts["rows_dropped"]:
        found[0] += " Coarse rows help from twice as many as there are full ones."
    if partial := int(np.isnan(rows.outputs).any(axis=1).sum()):
        found.append(f"Rows that lack an output are learned for their other outputs: {partial:,}.")
    if facts["outliers_cut"]:
        found.append(f"Cut {facts['outliers_cut']:,} of the training rows as outliers.")
    uncut = surrogate.settings.outlier_cut is None
    for name, cells in zip(problem.output_names, rows.outputs.T, strict=True):
        column = cells[~np.isnan(cells)]
        usual = np.ptp(np.quantile(column, [0.1, 0.9]))
        if np.ptp(column) == 0:
            found.append(f"The output {name!r} is constant, and is predicted as {column[0]:g}.")
        elif 0 < _FAR_OUT * usual < np.ptp(column) and uncut and surrogate.r2[name] < 0.5:
            far = column[np.abs(column - np.median(column)).argmax()]
            found.append(
                f"The output {name!r} has values such as {far:g}, far beyond the others, which "
                "spoil its fit. If they mark failed runs, empty them or set an outlier cut."
            )
    for name, (_, scores) in surrogate.curves.items():
        if (fewer := len(rows) - len(scores.rows)) > 0:
            found.append(f"The curve {name!r} is incomplete or penalised in {fewer:,} more rows.")
    if problem.predicted:
        found.append("These rows are a surrogate's predictions, not simulated results.")
    return [each for each in found if each]
