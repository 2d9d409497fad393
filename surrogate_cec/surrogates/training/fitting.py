"""Fits the candidate models to rows."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from surrogate_cec.errors import UsageError, unknown_name, whole_number
from surrogate_cec.problem.space import Array
from surrogate_cec.surrogates.models import MODELS, make_regressor
from surrogate_cec.surrogates.models.gaps import by_output
from surrogate_cec.surrogates.models.protocol import Regressor
from surrogate_cec.surrogates.training.context import Context
from surrogate_cec.surrogates.training.inputs import SCALINGS, InputScaling
from surrogate_cec.surrogates.training.outputs import Outputs, inliers
from surrogate_cec.surrogates.training.tables import Rows

LEAST_ROWS = 15
UNWARPED = ("ngp", "powerlaw")  # the models that learn the outputs as they are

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
    among: Sequence[str] = ()  # the candidates of `auto`, if not all

    def __post_init__(self) -> None:
        if self.model not in ("auto", *MODELS):
            raise unknown_name("model", self.model, ["auto", *MODELS])
        if self.scaling not in SCALINGS:
            raise unknown_name("scaling", self.scaling, SCALINGS)
        object.__setattr__(self, "seed", whole_number("seed", self.seed, least=0))
        object.__setattr__(self, "among", tuple(self.among))
        cut = self.outlier_cut
        if cut is not None and not (isinstance(cut, int | float) and 0 < cut < math.inf):
            raise UsageError(
                f"The outlier cut is a positive number of interquartile ranges, such as 3, "
                f"not {cut!r}."
            )

    @property
    def candidates(self) -> list[str]:
        return list(self.among or MODELS) if self.model == "auto" else [self.model]


@dataclass(frozen=True)
class Fit:
    """Models that learned the same rows. They take values as `Context.extended` gives them."""

    context: Context
    inputs: InputScaling
    outputs: Outputs
    unwarped: Outputs
    regressors: dict[str, Regressor]
    outliers: int = 0

    def scale(self, name: str) -> Outputs:
        """The scale on which a model learned the outputs."""
        return self.unwarped if name in UNWARPED else self.outputs

    def predict(self, name: str, extended: Array, needed: Sequence[int] | None = None) -> Array:
        """One model's (n, outputs) predictions. Columns that are not `needed` may be anything."""
        learned = self._ask(name, "predict", extended, needed)
        scale = self.scale(name)
        return scale.values(scale.corrected(learned, self.context.coarse_part(extended)))

    def moments(
        self, name: str, extended: Array, needed: Sequence[int] | None = None
    ) -> tuple[Array, Array]:
        """The predictions, and their spreads on the scale of `outputs`."""
        predicted, scale = self.predict(name, extended, needed), self.scale(name)
        spread = self._ask(name, "spread", extended, needed) * scale.residual
        if scale is not self.outputs:
            half = spread * scale.deviation * scale.knee
            targets = self.outputs.targets
            spread = (targets(predicted + half) - targets(predicted - half)) / 2
        return predicted, np.maximum(spread, 1e-300)

    def stacked(self, weights: Array, extended: Array, *, spread: bool) -> tuple[Array, Array]:
        """`moments` under these (models, outputs) weights. Spreads are 0 unless asked for."""
        total = np.zeros((2, len(extended), weights.shape[1]))
        for name, shares in zip(self.regressors, weights, strict=True):
            if needed := np.flatnonzero(shares).tolist():
                if spread:
                    total += shares * np.array(self.moments(name, extended, needed))
                else:
                    total[0] += shares * self.predict(name, extended, needed)
        return self.context.with_formulas(extended, self.outputs.within_limits(total[0])), total[1]

    def _ask(self, name: str, method: str, extended: Array, needed: Sequence[int] | None) -> Array:
        regressor, x = self.regressors[name], self.inputs.features(extended)
        if needed is None or not hasattr(regressor, "only"):
            return getattr(regressor, method)(x)
        answers = np.zeros((len(x), len(self.outputs.mean)))
        answers[:, needed] = getattr(regressor.only(needed), method)(x)
        return answers


def fit_rows(
    rows: Rows, context: Context, settings: TrainingSettings, progress: Progress, remark: str = ""
) -> Fit:
    """Prepare rows of `Context.extended` values, and fit every candidate to them."""
    given, fewest, problem = len(rows), rows.counts.min(), context.problem
    if settings.outlier_cut is not None:
        rows = rows[inliers(rows.outputs, settings.outlier_cut)]
        if (left := rows.counts.min()) < min(fewest, LEAST_ROWS) // 2:
            raise UsageError(
                f"An outlier cut of {settings.outlier_cut:g} leaves {left} of {fewest} rows. "
                "Raise it, or leave it out."
            )
    inputs = InputScaling.fit(rows.values, problem.variables, settings.scaling)
    x, y, coarse = inputs.features(rows.values), rows.outputs, context.coarse_part(rows.values)
    scales = [Outputs.fit(y, x, problem, transform=each) for each in (settings.transform, False)]
    if context.coarse and coarse is not None:
        scales = [each.linked(y, coarse, context.coarse.rows.outputs) for each in scales]
    fit = Fit(context, inputs, scales[0], scales[1], {}, given - len(rows))
    for name in settings.candidates:
        progress(f"Fitting {name} to {len(rows):,} rows{remark}")
        regressor = make_regressor(name, seed=settings.seed, quick=settings.quick)
        if hasattr(regressor, "layout"):
            regressor.layout = inputs.layout(problem.variables)
        targets = fit.scale(name).residuals(y, coarse)
        if hasattr(regressor, "only"):  # it learns each output apart, and a constant one at once
            targets[:, np.isin(problem.output_names, problem.exact_names)] = 0
        regressor.fit(x, targets)
        fit.regressors[name] = regressor
    return fit


def r_squared(simulated: Array, predicted: Array) -> Array:
    """The share of each column's variance that is explained. Without variance: 1 if exact, or 0."""
    return by_output(_r_squared, simulated, predicted)


def _r_squared(simulated: Array, predicted: Array) -> Array:
    missed = ((predicted - simulated) ** 2).sum(axis=0)
    total = ((simulated - simulated.mean(axis=0)) ** 2).sum(axis=0)
    varies = np.ptp(simulated, axis=0) > 0
    return np.where(varies, 1 - missed / np.where(varies, total, 1), missed == 0)
