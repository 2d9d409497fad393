"""A surrogate against simulated designs that it has never seen."""

import math
import time
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from surrogate_cec.analysis.fronts import feasible
from surrogate_cec.analysis.numbers import plain
from surrogate_cec.errors import UsageError
from surrogate_cec.problem.space import Array, Mask
from surrogate_cec.surrogates.surrogate import Surrogate
from surrogate_cec.surrogates.training.fitting import LEAST_ROWS, Progress, fit_rows, r_squared
from surrogate_cec.surrogates.training.tables import Rows, left_out_text, usable_rows
from surrogate_cec.surrogates.validation.metrics import front, hopeful, near_front, score, verdict

FORMAT = "surrogate-cec validation"
VERSION = 1
LEVEL = 0.9
LEAST_TEST_ROWS = 10

_SAME_DESIGN = 1e-5  # of each range: a spreadsheet's rounding does not make a training row fresh
_CURVE_SHARES = (1 / 16, 1 / 4)
_TIMED_ROWS = 2000


@dataclass(frozen=True, eq=False)
class Validation:
    """What `validate` measured. Errors are in each output's unit.

    Attributes
    ----------
    metrics
        By output: `model`, `r2`, `rmse`, `mae`, `worst_error`, `rank_correlation`, the `coverage`
        of the 90 % interval, and the `verdict`: `replace`, `screen` or `neither`.
    near_front
        The same figures on the designs near the Pareto front.
    by_model
        Both sets of figures, by output and candidate model.
    learning_curve
        R² by `output`, `model` and number of training `rows`.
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

    def below(self, min_r2: float) -> list[str]:
        """The outputs whose R² falls short.

        Parameters
        ----------
        min_r2
            The least R² that is good enough.

        Returns
        -------
        list of str
            Their names.
        """
        return list(self.metrics.index[~(self.metrics["r2"] >= min_r2)])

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
    problem = surrogate.problem
    sample, left_out = _unseen_rows(surrogate, table)
    if len(sample) < LEAST_TEST_ROWS:
        raise UsageError(
            f"Too few rows to validate on: it takes {LEAST_TEST_ROWS} simulated designs that the "
            f"model was not trained on, and there are {len(sample)}. "
            f"{left_out_text(left_out, len(table))} Simulate fresh ones, with another seed."
        )
    rows = sample if searched is None else sample + _unseen_rows(surrogate, searched)[0]
    simulated = pd.DataFrame(rows.outputs, columns=problem.output_names)
    is_sample = np.arange(len(rows)) < len(sample)
    is_near = near_front(simulated, problem) | ~is_sample

    views = {name: surrogate.using(name) for name in surrogate.records}
    answers = {
        name: (view.predict_values(rows.values), *view.interval_values(rows.values, LEVEL))
        for name, view in views.items()
    }
    tables = {name: _score(simulated, each, is_sample, is_near) for name, each in answers.items()}
    by_model = pd.concat(tables, names=["model", "output"]).swaplevel().loc[problem.output_names]
    chosen = by_model.loc[list(surrogate.chosen.items())].reset_index("model")
    is_near_column = chosen.columns.str.startswith("near_")
    own = [
        pd.DataFrame({o: answers[m][k][:, i] for i, (o, m) in enumerate(surrogate.chosen.items())})
        for k in range(3)
    ]
    return Validation(
        metrics=chosen.loc[:, ~is_near_column],
        near_front=chosen.loc[:, is_near_column].rename(columns=lambda c: c.removeprefix("near_")),
        by_model=by_model,
        learning_curve=_learning_curve(surrogate, sample, by_model, learning_curve, progress),
        screening=_screening(surrogate, simulated, own, is_near),
        speed=_speed(surrogate, sample.values, simulation_s),
        counts={
            "trained_on": len(surrogate.rows),
            "tested": len(sample),
            "searched": len(rows) - len(sample),
            "near_front": int(is_near.sum()),
            "outside_training_bounds": int(surrogate.beyond_bounds(rows.values).any(axis=1).sum()),
            "given": len(table),
            "dropped": left_out,
        },
        surrogate=surrogate,
        simulated=simulated,
        predicted={
            name: pd.DataFrame(each[0], columns=simulated.columns) for name, each in answers.items()
        },
        is_near=is_near,
    )


def _unseen_rows(surrogate: Surrogate, table: pd.DataFrame) -> tuple[Rows, dict[str, int]]:
    rows, left_out = usable_rows(table, surrogate.problem)
    known = surrogate.rows.values
    width = np.where(np.ptp(known, axis=0) > 0, np.ptp(known, axis=0), 1.0)
    distance, _ = KDTree(known / width).query(
        rows.values / width, p=np.inf, distance_upper_bound=_SAME_DESIGN
    )
    if (seen := np.isfinite(distance)).any():
        left_out["among the training rows"] = int(seen.sum())
    return rows[~seen], left_out


def _score(
    simulated: pd.DataFrame, answers: tuple[Array, ...], is_sample: Mask, is_near: Mask
) -> pd.DataFrame:
    overall, near = (
        pd.DataFrame(
            score(simulated.to_numpy()[rows], *(each[rows] for each in answers)),
            index=simulated.columns,
        )
        for rows in (is_sample, is_near)
    )
    verdicts = [verdict(overall.loc[name], near.loc[name], LEVEL) for name in overall.index]
    return overall.assign(verdict=verdicts).join(near.add_prefix("near_"))


def _learning_curve(
    surrogate: Surrogate, test: Rows, by_model: pd.DataFrame, wanted: bool, progress: Progress
) -> pd.DataFrame:
    """R² on the test rows of each candidate, trained anew on parts of the training rows."""
    points: list[tuple[str, str, int, float]] = []
    if wanted:
        known, problem = surrogate.rows, surrogate.problem
        order = np.random.default_rng(surrogate.settings.seed).permutation(len(known))
        sizes = {max(round(share * len(known)), LEAST_ROWS - 5) for share in _CURVE_SHARES}
        for size in sorted(sizes):
            # So few rows may not survive the cut.
            settings = surrogate.settings
            settings = replace(settings, outlier_cut=None) if size < 50 else settings
            fit = fit_rows(known[order[:size]], problem, settings, progress)
            for name in fit.regressors:
                r2 = r_squared(test.outputs, fit.predict(name, test.values)).tolist()
                points += [(o, name, size, r2[i]) for i, o in enumerate(problem.output_names)]
        points += [(o, name, len(known), r2) for (o, name), r2 in by_model["r2"].items()]
    return pd.DataFrame(points, columns=["output", "model", "rows", "r2"])


def _screening(
    surrogate: Surrogate, simulated: pd.DataFrame, answers: list[pd.DataFrame], is_near: Mask
) -> dict[str, Any]:
    """What a choice by the surrogate alone would keep of the Pareto front, and of all rows."""
    problem, (predicted, lower, upper) = surrogate.problem, answers
    best = front(simulated, problem)
    right = feasible(simulated, problem.constraints) == feasible(predicted, problem.constraints)

    def shares(kept: Mask) -> dict[str, float | None]:
        of_front = float(kept[best].mean()) if best.any() else None
        return {"front_kept": of_front, "all_kept": float(kept.mean())}

    return {
        "front": int(best.sum()),
        "by_prediction": shares(front(predicted, problem)),
        "by_interval": shares(hopeful(predicted, lower, upper, problem)),
        "feasibility_right": float(right.mean()) if problem.constraints else None,
        "feasibility_right_near_front": (
            float(right[is_near].mean()) if problem.constraints else None
        ),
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
        spent_s = len(surrogate.rows) * simulation_s + training_s
        break_even = math.ceil(spent_s / (simulation_s - prediction_s))
    return {
        "simulation_s": simulation_s,
        "prediction_s": prediction_s,
        "training_s": training_s,
        "speed_up": simulation_s / prediction_s if simulation_s else None,
        "break_even_evaluations": break_even,
    }
