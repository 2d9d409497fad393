"""Fits the candidate models, and scores and calibrates them on rows that they have not seen."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from surrogate_cec.errors import UsageError, unknown_name, whole_number
from surrogate_cec.problem import Problem
from surrogate_cec.problem.space import Array, Index
from surrogate_cec.surrogates.models import MODELS, make_regressor
from surrogate_cec.surrogates.models.neural.ensembles import DeepEnsemble
from surrogate_cec.surrogates.models.protocol import Regressor
from surrogate_cec.surrogates.training.preparation import SCALINGS, Inputs, Outputs, inliers
from surrogate_cec.surrogates.training.tables import Rows
from surrogate_cec.surrogates.training.twins import twins

LEAST_ROWS = 15
_ENOUGH_HELD_OUT = 100
_LEAST_HELD_OUT, _MOST_HELD_OUT = 300, 4000  # of the rows that are never learned
_REFIT_BELOW = 2000  # rows; with more, the held-out ones add too little to pay for a second fit

Progress = Callable[[str], None]


def silent(text: str) -> None:
    """The `Progress` that shows nothing."""


@dataclass(frozen=True, kw_only=True)
class TrainingSettings:
    """How a surrogate is trained."""

    model: str = "auto"
    seed: int = 0
    scaling: str = "minmax"
    transform: bool = True
    outlier_cut: float | None = None
    quick: bool = False

    def __post_init__(self) -> None:
        if self.model not in ("auto", *MODELS):
            raise unknown_name("model", self.model, ["auto", *MODELS])
        if self.scaling not in SCALINGS:
            raise unknown_name("scaling", self.scaling, SCALINGS)
        object.__setattr__(self, "seed", whole_number("seed", self.seed, least=0))
        cut = self.outlier_cut
        if cut is not None and not (isinstance(cut, int | float) and 0 < cut < math.inf):
            raise UsageError(
                f"The outlier cut is a positive number of interquartile ranges, such as 3, "
                f"not {cut!r}."
            )

    @property
    def candidates(self) -> list[str]:
        return list(MODELS) if self.model == "auto" else [self.model]


@dataclass(frozen=True)
class Fit:
    """Models that learned the same rows, prepared in the same way."""

    inputs: Inputs
    outputs: Outputs
    regressors: dict[str, Regressor]
    outliers: int = 0

    def predict(self, name: str, values: Array) -> Array:
        return self.outputs.values(self.regressors[name].predict(self.inputs.features(values)))


@dataclass(frozen=True)
class HeldOutScores:
    """How one model did on the held-out rows. Every array has a column per output."""

    scores: Array  # (held-out rows, outputs) errors in units of the model's spread, sorted
    r2: Array
    loss: Array  # what `auto` goes by


def fit_rows(
    rows: Rows, problem: Problem, settings: TrainingSettings, progress: Progress, remark: str = ""
) -> Fit:
    """Prepare the rows and fit every candidate to them."""
    given = len(rows)
    if settings.outlier_cut is not None:
        rows = rows[inliers(rows.outputs, settings.outlier_cut)]
        if len(rows) < min(given, LEAST_ROWS) // 2:
            raise UsageError(
                f"An outlier cut of {settings.outlier_cut:g} leaves {len(rows)} of {given} rows. "
                "Raise it, or leave it out."
            )
    inputs = Inputs.fit(rows.values, problem.variables, settings.scaling)
    x = inputs.features(rows.values)
    outputs = Outputs.fit(rows.outputs, x, problem, transform=settings.transform)
    regressors, pairs = {}, twins(problem.variable_names)
    for name in settings.candidates:
        progress(f"Fitting {name} to {len(rows):,} rows{remark}")
        regressor = make_regressor(name, seed=settings.seed, quick=settings.quick)
        regressors[name] = regressor
        if pairs and isinstance(regressor, DeepEnsemble):
            regressor.mirror = inputs.mirror(pairs)
        regressor.fit(x, outputs.targets(rows.outputs))
    return Fit(inputs, outputs, regressors, given - len(rows))


def fit_and_calibrate(
    rows: Rows, problem: Problem, settings: TrainingSettings, progress: Progress
) -> tuple[Fit, dict[str, HeldOutScores]]:
    """The fit to use, and each candidate's record on held-out rows."""
    simulated = []
    predicted: dict[str, list[Array]] = {name: [] for name in settings.candidates}
    scores: dict[str, list[Array]] = {name: [] for name in settings.candidates}
    folds = _folds(len(rows), settings)
    for number, (learned, held_out) in enumerate(folds, 1):
        remark = f" (fold {number} of {len(folds)})" * (len(folds) > 1)
        fit, unseen = fit_rows(rows[learned], problem, settings, progress, remark), rows[held_out]
        x, targets = fit.inputs.features(unseen.values), fit.outputs.targets(unseen.outputs)
        simulated.append(unseen.outputs)
        for name, regressor in fit.regressors.items():
            values = fit.outputs.values(regressor.predict(x))
            predicted[name].append(values)
            scores[name].append(np.abs(fit.outputs.targets(values) - targets) / regressor.spread(x))
    if len(rows) < _REFIT_BELOW and not settings.quick:
        fit = fit_rows(rows, problem, settings, progress)
    records = {name: _record(simulated, predicted[name], scores[name]) for name in predicted}
    return fit, records


def _folds(count: int, settings: TrainingSettings) -> list[tuple[Index, Index]]:
    """Rows to learn and rows to hold out: as many fifths in turn as make a fair sample."""
    order = np.random.default_rng(settings.seed).permutation(count)
    tenth = min(max(count // 10, _LEAST_HELD_OUT), _MOST_HELD_OUT)
    size = math.ceil(count / 5) if count < _REFIT_BELOW else tenth
    enough = 1 if settings.quick else min(count, _ENOUGH_HELD_OUT)
    parts = [order[start : start + size] for start in range(0, enough, size)]
    return [(np.setdiff1d(order, part), part) for part in parts]


def _record(
    simulated: Sequence[Array], predicted: Sequence[Array], scores: Sequence[Array]
) -> HeldOutScores:
    truth, guess = np.vstack(simulated), np.vstack(predicted)
    errors = np.abs(guess - truth)
    # The squared error alone would let one or two extreme rows decide.
    loss = np.sqrt(np.sqrt((errors**2).mean(axis=0)) * errors.mean(axis=0))
    return HeldOutScores(np.sort(np.vstack(scores), axis=0), r_squared(truth, guess), loss)


def r_squared(simulated: Array, predicted: Array) -> Array:
    """The share of each column's variance that is explained. Without variance: 1 if exact, or 0."""
    missed = ((predicted - simulated) ** 2).sum(axis=0)
    total = ((simulated - simulated.mean(axis=0)) ** 2).sum(axis=0)
    varies = np.ptp(simulated, axis=0) > 0
    return np.where(varies, 1 - missed / np.where(varies, total, 1), missed == 0)
