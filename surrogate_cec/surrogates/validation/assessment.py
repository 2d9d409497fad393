"""A surrogate against simulated designs that it has never seen."""

import math
import time
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from surrogate_cec.analysis.fronts import feasible
from surrogate_cec.analysis.numbers import plain
from surrogate_cec.errors import UsageError
from surrogate_cec.problem.space import Array, Mask
from surrogate_cec.surrogates.curves import FIGURES, assess
from surrogate_cec.surrogates.surrogate import Surrogate
from surrogate_cec.surrogates.training.calibration import LEVEL, HeldOutAnswers
from surrogate_cec.surrogates.training.fitting import Progress
from surrogate_cec.surrogates.training.tables import (
    Rows,
    curve_columns,
    left_out_text,
    usable_rows,
)
from surrogate_cec.surrogates.validation import learning_curves
from surrogate_cec.surrogates.validation.metrics import front, hopeful, near_front, score, verdict

FORMAT = "surrogate-cec validation"
VERSION = 1
LEAST_TEST_ROWS = 10

_SAME_DESIGN = 1e-5  # of each range: a spreadsheet's rounding does not make a training row fresh
_TIMED_ROWS = 500


@dataclass(frozen=True, eq=False)
class Validation:
    """What `validate` or `cross_validate` measured. Errors are in each output's unit.

    Attributes
    ----------
    metrics
        By output: `model`, `r2`, `rmse`, `mae`, `worst_error`, `rank_correlation`, the `coverage`
        of the 90 % interval, and the `verdict`: `replace`, `screen` or `neither`.
    near_front
        The same figures on the designs near the Pareto front.
    by_model
        Both sets of figures, by output and candidate model, and for their `stack`.
    learning_curve
        R² and rank correlation by `output`, `model` and number of training `rows`.
    screening
        The shares of the true Pareto front, and of all designs, that the surrogate would keep.
    speed
        Seconds to simulate, predict and train, and the evaluations after which training pays off.
    counts
        How many designs were learned, tested and dropped.
    surrogate
        The surrogate that was tested.
    simulated
        The true outputs of the tested designs.
    predicted
        Their predictions, by model.
    is_near
        Which of them lie near the Pareto front.
    rows_needed
        By output, roughly how many more rows `screen` and `replace` would take: 0 if the verdict is
        reached, and NaN if the learning curve does not lead there.
    curves
        By curve, over all its steps: `r2`, `rmse`, `worst_error` and the band's `coverage`.
    curve_examples
        By curve, (2, 4, steps) values of a typical design and of the worst: simulated, predicted,
        and the band's lower and upper end.
    cross_validated
        Whether the tested designs are training rows, each predicted by models that had not seen it.
    """

    metrics: pd.DataFrame
    near_front: pd.DataFrame = field(repr=False)
    by_model: pd.DataFrame = field(repr=False)
    learning_curve: pd.DataFrame = field(repr=False)
    screening: Mapping[str, Any]
    speed: Mapping[str, Any]
    counts: Mapping[str, Any]
    surrogate: Surrogate = field(repr=False)
    simulated: pd.DataFrame = field(repr=False)
    predicted: Mapping[str, pd.DataFrame] = field(repr=False)
    is_near: Mask = field(repr=False)
    rows_needed: pd.DataFrame = field(repr=False)
    curves: pd.DataFrame = field(repr=False)
    curve_examples: Mapping[str, Array] = field(repr=False)
    cross_validated: bool

    def below(self, min_r2: float) -> list[str]:
        """The outputs and curves whose R² falls short.

        Parameters
        ----------
        min_r2
            The least R² that is good enough.

        Returns
        -------
        list of str
            Their names.
        """
        both = (self.metrics["r2"], self.curves["r2"])
        return [name for each in both for name, r2 in each.items() if not r2 >= min_r2]

    def to_dict(self) -> dict[str, Any]:
        """Every figure in JSON terms, with None for what is undefined.

        Returns
        -------
        dict
            What validation.json holds.
        """
        stored = {
            "format": FORMAT,
            "format_version": VERSION,
            "problem": self.surrogate.problem.name,
            "revision": self.surrogate.problem.revision,
            "surrogate": self.surrogate.fingerprint,
            "level": LEVEL,
            "counts": self.counts,
            "metrics": self.metrics.to_dict("index"),
            "near_front": self.near_front.to_dict("index"),
            "by_model": self.by_model.reset_index().to_dict("records"),
            "learning_curve": self.learning_curve.to_dict("records"),
            "screening": self.screening,
            "speed": self.speed,
            "cross_validated": self.cross_validated,
            "weights": self.surrogate.weights.to_dict("index"),
            "rows_needed": self.rows_needed.to_dict("index"),
            "curves": self.curves.to_dict("index"),
        }
        return plain(stored)


def validate_surrogate(
    surrogate: Surrogate,
    table: pd.DataFrame,
    *,
    searched: pd.DataFrame | None,
    simulation_s: float | None,
    learning_curve: bool,
    progress: Progress,
) -> Validation:
    """Score every candidate on `table`. `searched` rows count only as being near the front."""
    sample, left_out = _unseen_rows(surrogate, table)
    if (fewest := sample.counts.min()) < LEAST_TEST_ROWS:
        name = surrogate.problem.output_names[sample.counts.argmin()]
        having = f" with a value for {name!r}" if fewest < len(sample) else ""
        raise UsageError(
            f"Too few rows to validate on: it takes {LEAST_TEST_ROWS} simulated designs that the "
            f"model was not trained on, and there are {fewest}{having}. "
            f"{left_out_text(left_out, len(table))} Simulate fresh ones, with another seed."
        )
    rows = sample if searched is None else sample + _unseen_rows(surrogate, searched)[0]
    views = {name: surrogate.using(name) for name in surrogate.records}
    answers = {
        name: np.array(
            [view.predict_values(rows.values), *view.interval_values(rows.values, LEVEL)]
        )
        for name, view in (views | {learning_curves.own_name(surrogate): surrogate}).items()
    }
    curves = {}
    for name, (basis, _) in surrogate.curves.items():
        if (steps := len(curve_columns(table, name))) not in (0, basis.steps):
            raise UsageError(f"The curve {name!r} has {steps} steps here, and had {basis.steps}.")
        if not len(unseen := _unseen_rows(surrogate, table, name)[0]):
            raise UsageError(f"No design that was not learned has the whole curve {name!r}.")
        curves[name] = assess(unseen.outputs, surrogate.curve_values(name, unseen.values, LEVEL))
    counts = {"tested": len(sample), "given": len(table), "dropped": left_out}
    shown = progress if learning_curve else None
    return _validation(surrogate, rows, answers, curves, counts, simulation_s, shown, None)


def cross_validation(
    surrogate: Surrogate, *, learning_curve: bool, progress: Progress
) -> Validation:
    """Score the predictions that training made for held-out rows."""
    assert surrogate.answers is not None
    held_out, own = surrogate.answers, learning_curves.own_name(surrogate)
    if len(held_out.rows) < LEAST_TEST_ROWS:
        raise UsageError(
            f"Too few rows to cross-validate: it takes {LEAST_TEST_ROWS} that can be held out, and "
            f"there are {len(held_out.rows)}. Simulate more."
        )
    answers = dict(zip([*surrogate.records, own], held_out.answers, strict=True))
    curves = {name: (c.basis.figures, c.basis.examples) for name, c in surrogate.curves.items()}
    counts = {"tested": len(held_out.rows), "given": len(surrogate.rows), "dropped": {}}
    rows, shown = surrogate.rows[held_out.rows], progress if learning_curve else None
    return _validation(surrogate, rows, answers, curves, counts, None, shown, held_out)


def _validation(
    surrogate: Surrogate,
    rows: Rows,
    answers: Mapping[str, Array],
    curves: Mapping[str, tuple[Array, Array]],
    counts: Mapping[str, Any],
    simulation_s: float | None,
    progress: Progress | None,
    held_out: HeldOutAnswers | None,
) -> Validation:
    """`answers` are (3, rows, outputs) by model. Without `progress` there is no learning curve."""
    problem, own = surrogate.problem, learning_curves.own_name(surrogate)
    simulated = pd.DataFrame(rows.outputs, columns=problem.output_names)
    is_sample = np.arange(len(rows)) < counts["tested"]
    # A prediction stands in for a missing output only to tell where the row lies.
    placed = simulated.where(simulated.notna(), answers[own][0])
    is_near = near_front(placed, problem) | ~is_sample
    tables = {name: _score(simulated, each, is_sample, is_near) for name, each in answers.items()}
    by_model = pd.concat(tables, names=["model", "output"]).swaplevel().loc[problem.output_names]
    figures = tables[own].rename_axis("output")
    figures.insert(0, "model", list(surrogate.chosen.values()))
    is_near_column = figures.columns.str.startswith("near_")
    metrics = figures.loc[:, ~is_near_column]
    near = figures.loc[:, is_near_column].rename(columns=lambda name: name.removeprefix("near_"))

    curve = pd.DataFrame(columns=learning_curves.COLUMNS)
    if progress:
        test = held_out.rows if held_out else rows[is_sample]
        learned = int(held_out.learned) if held_out else len(surrogate.rows)
        curve = learning_curves.learning_curve(surrogate, test, by_model, learned, progress)
    in_all = learning_curves.rows_needed(metrics, near, curve[curve["model"] == own])
    # Cross-validated models had fewer rows than there are, so the present ones may already do.
    more = (in_all - len(surrogate.rows)).clip(lower=0.1 * len(surrogate.rows))
    more = more.map(lambda rows: float(f"{np.ceil(rows):.2g}")).where(in_all != 0, 0.0)
    frames = {
        name: [pd.DataFrame(part, columns=simulated.columns) for part in each]
        for name, each in answers.items()
    }
    return Validation(
        metrics=metrics,
        near_front=near,
        by_model=by_model,
        learning_curve=curve,
        screening=_screening(surrogate, simulated, frames[own], is_near),
        speed=_speed(surrogate, rows.values[is_sample], simulation_s),
        counts={
            "trained_on": len(surrogate.rows),
            "coarse_rows": len(surrogate.coarse.rows) if surrogate.coarse else 0,
            "searched": int((~is_sample).sum()),
            "near_front": int(is_near.sum()),
            "outside_training_bounds": int(surrogate.beyond_bounds(rows.values).any(axis=1).sum()),
            **counts,
        },
        surrogate=surrogate,
        simulated=simulated,
        predicted={name: each[0] for name, each in frames.items()},
        is_near=is_near,
        rows_needed=more,
        curves=pd.DataFrame({k: each[0] for k, each in curves.items()}, index=FIGURES).T,
        curve_examples={name: each[1] for name, each in curves.items()},
        cross_validated=held_out is not None,
    )


def _unseen_rows(
    surrogate: Surrogate, table: pd.DataFrame, curve: str | None = None
) -> tuple[Rows, dict[str, int]]:
    usable = usable_rows(table, surrogate.problem, curve=curve, partial=not curve)
    rows, left_out, space = usable.rows, usable.left_out, surrogate.problem.space

    def scaled(values: Array) -> Array:
        return np.where(space.is_log, space.points(values), values)

    known = scaled(surrogate.rows.values)
    width = np.where(np.ptp(known, axis=0) > 0, np.ptp(known, axis=0), 1.0)
    distance, _ = KDTree(known / width).query(
        scaled(rows.values) / width, p=np.inf, distance_upper_bound=_SAME_DESIGN
    )
    if (seen := np.isfinite(distance)).any():
        left_out["among the training rows"] = int(seen.sum())
    return rows[~seen], left_out


def _score(simulated: pd.DataFrame, answers: Array, is_sample: Mask, is_near: Mask) -> pd.DataFrame:
    overall, near = (
        pd.DataFrame(
            score(simulated.to_numpy()[rows], *(each[rows] for each in answers)),
            index=simulated.columns,
        )
        for rows in (is_sample, is_near)
    )
    verdicts = [verdict(overall.loc[name], near.loc[name], LEVEL) for name in overall.index]
    return overall.assign(verdict=verdicts).join(near.add_prefix("near_"))


def _screening(
    surrogate: Surrogate, simulated: pd.DataFrame, answers: list[pd.DataFrame], is_near: Mask
) -> dict[str, Any]:
    """What a choice by the surrogate alone would keep of the Pareto front, and of all rows."""
    problem, (predicted, lower, upper) = surrogate.problem, answers
    best = front(simulated, problem)
    right = feasible(simulated, problem.constraints) == feasible(predicted, problem.constraints)
    judged = simulated[[each.name for each in problem.constraints]].notna().all(axis=1).to_numpy()

    def share_right(rows: Mask) -> float | None:
        return float(right[rows].mean()) if problem.constraints and rows.any() else None

    def shares(kept: Mask) -> dict[str, float | None]:
        of_front = float(kept[best].mean()) if best.any() else None
        return {"front_kept": of_front, "all_kept": float(kept.mean())}

    return {
        "front": int(best.sum()),
        "by_prediction": shares(front(predicted, problem)),
        "by_interval": shares(hopeful(predicted, lower, upper, problem)),
        "feasibility_right": share_right(judged),
        "feasibility_right_near_front": share_right(judged & is_near),
    }


def _speed(surrogate: Surrogate, values: Array, simulation_s: float | None) -> dict[str, Any]:
    """Training pays off once the time saved equals that of its simulations and of fitting."""
    batch = np.resize(values, (_TIMED_ROWS, values.shape[1]))
    times = []
    for _ in range(3):
        started = time.perf_counter()
        surrogate.predict_values(batch)
        times.append((time.perf_counter() - started) / len(batch))
    prediction_s, training_s = min(times), surrogate.facts["training_s"]
    simulation_s = simulation_s or surrogate.facts["simulation_s"]
    break_even = None
    if simulation_s and simulation_s > prediction_s:
        coarse_runs = len(surrogate.coarse.rows) if surrogate.coarse else 0
        runs = len(surrogate.rows) + coarse_runs * (surrogate.facts.get("coarse_cost") or 0)
        spent_s = runs * simulation_s + training_s
        break_even = math.ceil(spent_s / (simulation_s - prediction_s))
    return {
        "simulation_s": simulation_s,
        "prediction_s": prediction_s,
        "training_s": training_s,
        "speed_up": simulation_s / prediction_s if simulation_s else None,
        "break_even_evaluations": break_even,
    }
