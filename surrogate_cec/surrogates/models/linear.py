"""`mlr`: multiple linear regression, with as much ridge penalty as leaving one row out asks for."""

from collections.abc import Mapping
from itertools import starmap
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from surrogate_cec.problem.space import Array

_PENALTIES = np.logspace(-9, 3, 13)
_STORED = ("slopes", "intercept", "centre", "whitening", "noise")


class LinearRegression:
    """Its spread is the textbook one: the residual, widened by a design's leverage."""

    def __init__(self, *, seed: int = 0, quick: bool = False) -> None:
        self.quick = quick

    def fit(self, x: Array, y: Array) -> None:
        known = ~np.isnan(y)
        parts = [(x, y)]
        if not known.all():
            parts = [(x[rows], y[rows, i, None]) for i, rows in enumerate(known.T)]
        self.slopes, self.intercept, self.noise, penalties = (
            np.concatenate(each, axis=-1) for each in zip(*starmap(_ridge, parts), strict=True)
        )
        self.centre: Array = x.mean(axis=0)
        variances, axes = np.linalg.eigh((x - self.centre).T @ (x - self.centre))
        # With about as many features as rows, leverage without the penalty swings with their
        # number, and intervals calibrated on fewer rows would not hold. A search calibrates none.
        penalty = max(0 if self.quick else float(penalties.max()), 1e-2)
        self.whitening: Array = axes / np.sqrt(np.maximum(variances, 0) + penalty)

    def predict(self, x: Array) -> Array:
        return x @ self.slopes + self.intercept

    def spread(self, x: Array) -> Array:
        leverage = (((x - self.centre) @ self.whitening) ** 2).sum(axis=1, keepdims=True)
        return self.noise * np.sqrt(1 + leverage)

    def arrays(self) -> dict[str, NDArray[Any]]:
        return {name: getattr(self, name) for name in _STORED}

    @classmethod
    def from_arrays(cls, arrays: Mapping[str, NDArray[Any]]) -> Self:
        model = cls()
        for name in _STORED:
            setattr(model, name, arrays[name])
        return model


def _ridge(x: Array, y: Array) -> tuple[Array, ...]:
    """By output: the slopes, the intercept, the error on rows left out, and the penalty."""
    from sklearn.linear_model import RidgeCV

    ridge = RidgeCV(_PENALTIES, alpha_per_target=True, gcv_mode="svd").fit(x, y)
    noise = np.sqrt(np.maximum(-ridge.best_score_, 1e-18))  # the score is minus the squared error
    others = (np.reshape(each, -1) for each in (ridge.intercept_, noise, ridge.alpha_))
    return ridge.coef_.reshape(y.shape[1], -1).T, *others
