"""`mlr`: multiple linear regression, with as much ridge penalty as leaving one row out asks for."""

from collections.abc import Mapping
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
        from sklearn.linear_model import RidgeCV

        ridge = RidgeCV(_PENALTIES, alpha_per_target=True, gcv_mode="svd").fit(x, y)
        self.slopes: Array = ridge.coef_.reshape(y.shape[1], -1).T
        self.intercept: Array = np.reshape(ridge.intercept_, -1)
        # The score is minus the mean squared error on rows left out.
        self.noise: Array = np.sqrt(np.maximum(-np.reshape(ridge.best_score_, -1), 1e-18))
        self.centre: Array = x.mean(axis=0)
        variances, axes = np.linalg.eigh((x - self.centre).T @ (x - self.centre))
        # With about as many features as rows, leverage without the penalty swings with their
        # number, and intervals calibrated on fewer rows would not hold. A search calibrates none.
        penalty = max(0 if self.quick else float(np.max(ridge.alpha_)), 1e-2)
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
