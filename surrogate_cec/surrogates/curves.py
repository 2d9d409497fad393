"""Outputs that are series of fixed length, learned through a few principal components."""

from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np
from scipy.special import ndtri

from surrogate_cec.problem.space import Array, Index
from surrogate_cec.surrogates.explanation import rounded_r2
from surrogate_cec.surrogates.models.plateaus import hard_limits
from surrogate_cec.surrogates.training.calibration import LEVEL, conformal_factor, groups

_MOST_COMPONENTS = 10
_MISSED = 1e-4  # the share of the variance that the components may leave out
_MOST_SCORES = 1999  # quantiles that are kept of all steps' errors
FIGURES = ("r2", "rmse", "worst_error", "coverage")


@dataclass(frozen=True)
class Basis:
    """A curve is `mean` plus its scores times the (components, steps) `axes`.

    `figures` and `examples` are as `assess` gives them, for the rows held out in training.
    """

    mean: Array
    axes: Array
    limits: Array  # the least and greatest possible value
    rest: Array  # each step's standard deviation beyond the components
    scores: Array = field(default_factory=lambda: np.ones(1))  # errors over deviations, sorted
    figures: Array = field(default_factory=lambda: np.zeros(0))
    examples: Array = field(default_factory=lambda: np.zeros(0))

    @classmethod
    def fit(cls, curves: Array) -> Self:
        """The basis of (n, steps) curves."""
        mean = curves.mean(axis=0)
        _, lengths, axes = np.linalg.svd(curves - mean, full_matrices=False)
        left = np.cumsum(lengths[::-1] ** 2)[::-1]
        axes = axes[: np.clip((left > _MISSED * left[0]).sum(), 1, _MOST_COMPONENTS)]
        # An axis has no sign of its own, and libraries differ in the one they give it.
        axes = axes * np.sign(axes[np.arange(len(axes)), np.abs(axes).argmax(axis=1)])[:, None]
        low = hard_limits(curves.min(axis=1, keepdims=True))[0]
        high = hard_limits(curves.max(axis=1, keepdims=True))[1]
        rest = (curves - mean - (curves - mean) @ axes.T @ axes).std(axis=0)
        return cls(mean, axes, np.r_[low, high], rest + 1e-12 * np.abs(curves).max() + 1e-300)

    @property
    def steps(self) -> int:
        return len(self.mean)

    def project(self, curves: Array) -> Array:
        """(n, components) scores."""
        return (curves - self.mean) @ self.axes.T

    def curves(self, scores: Array) -> Array:
        """(n, steps) values."""
        return np.clip(self.mean + scores @ self.axes, *self.limits)

    def with_band(self, answers: Array, level: float) -> Array:
        """(3, n, steps) values, lower and upper ends, from the scores' at `LEVEL`."""
        half = self._deviations(answers) * conformal_factor(self.scores, level)
        return self._around(self.curves(answers[0]), half)

    def calibrated(self, curves: Array, held_out: Index, answers: Array) -> Self:
        """With bands that hold the `held_out` rows of `curves`, whose scores got these answers."""
        truth, deviations = curves[held_out], self._deviations(answers)
        predicted = self.curves(answers[0])
        scores, half = np.abs(predicted - truth) / deviations, np.empty_like(truth)
        for group in groups(len(truth)):
            half[group] = deviations[group] * conformal_factor(_thinned(scores[~group]), LEVEL)
        figures, examples = assess(truth, self._around(predicted, half))
        return replace(self, scores=_thinned(scores), figures=figures, examples=examples)

    def sentence(self) -> str:
        r2, rmse = self.figures[:2]
        parts = f"{len(self.axes)} principal component{'s' * (len(self.axes) > 1)}"
        return (
            f"A curve of {self.steps:,} steps, learned through {parts}: R² {rounded_r2(r2)}, "
            f"with an RMSE of {rmse:.2g}."
        )

    def _deviations(self, answers: Array) -> Array:
        of_scores = (answers[2] - answers[1]) / (2 * ndtri((1 + LEVEL) / 2))
        return np.hypot(np.sqrt(of_scores**2 @ self.axes**2), self.rest)

    def _around(self, predicted: Array, half: Array) -> Array:
        return np.clip([predicted, predicted - half, predicted + half], *self.limits)


def assess(truth: Array, answers: Array) -> tuple[Array, Array]:
    """The `FIGURES` over all steps, and (2, 4, steps) curves of a typical design and the worst.

    Those are the simulated values, then the (3, n, steps) `answers`. R² is against the mean curve.
    """
    predicted, lower, upper = answers
    squared, rounding = (predicted - truth) ** 2, 1e-9 * np.abs(truth).max()
    varies = np.ptp(truth, axis=0).max() > 0
    r2 = 1 - squared.mean() / truth.var(axis=0).mean() if varies else squared.max() <= rounding**2
    covered = (lower - rounding <= truth) & (truth <= upper + rounding)
    order = np.argsort(squared.sum(axis=1))
    shown = np.array([truth, *answers])[:, order[[len(order) // 2, -1]]].swapaxes(0, 1)
    return np.array([r2, squared.mean() ** 0.5, squared.max() ** 0.5, covered.mean()]), shown


def _thinned(scores: Array) -> Array:
    ranked = np.sort(scores, axis=None)
    return ranked[np.linspace(0, len(ranked) - 1, min(len(ranked), _MOST_SCORES)).astype(int)]
