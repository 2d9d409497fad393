"""A surrogate as a scikit-learn regressor."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, Self

import numpy as np
import pandas as pd
from sklearn.base import BaseEstimator, MultiOutputMixin, RegressorMixin

from surrogate_cec.adapters.common import output_columns
from surrogate_cec.errors import UsageError
from surrogate_cec.problem import Choice, Objective
from surrogate_cec.problem.space import Array
from surrogate_cec.surrogates.surrogate import Surrogate, require_surrogate
from surrogate_cec.surrogates.trainer import train_surrogate


def to_sklearn(model: Surrogate, *, outputs: str | Sequence[str] | None = None) -> "Estimator":
    """A surrogate as a fitted scikit-learn regressor.

    Parameters
    ----------
    model
        A trained surrogate.
    outputs
        The outputs to predict. By default, all of them. One name alone gives a flat prediction.

    Returns
    -------
    A regressor that predicts at once, and that can be cloned and cross-validated.
    """
    output_columns(require_surrogate(model).problem, outputs)
    return Estimator(model, outputs)


class Estimator(MultiOutputMixin, RegressorMixin, BaseEstimator):
    """A surrogate behind scikit-learn's interface. It predicts without `fit`.

    Parameters
    ----------
    surrogate
        A trained surrogate.
    outputs
        The outputs to predict. By default, all of them.
    """

    def __init__(self, surrogate: Surrogate, outputs: str | Sequence[str] | None = None) -> None:
        self.surrogate = surrogate
        self.outputs = outputs

    @property
    def feature_names_in_(self) -> Any:
        """The variables' names: in the order of the last `fit`, or else in the problem's."""
        names = getattr(self, "input_names_", self.surrogate.problem.variable_names)
        return np.array(names, dtype=object)

    @property
    def n_features_in_(self) -> int:
        """The number of variables."""
        return len(self.surrogate.problem.variables)

    def __sklearn_is_fitted__(self) -> bool:
        return True

    def fit(self, X: Any, y: Any) -> Self:
        """Train a new surrogate with the same settings, so that scores are on unseen rows.

        Parameters
        ----------
        X
            A DataFrame, or an array in the variables' order with a choice as its position.
        y
            The outputs, row for row. `predict` then answers in the order of its columns.

        Returns
        -------
        This regressor. The surrogate that it was given stays as it is.
        """
        problem = self.surrogate.problem
        names = _in_order_of(y, self._chosen())
        y = _by_name(y, names)
        targets = np.asarray(y, dtype=float).reshape(len(y), -1)
        if targets.shape[1] != len(names):
            raise UsageError(
                f"y has {targets.shape[1]} columns, but the regressor predicts {', '.join(names)}. "
                "Choose others with to_sklearn(model, outputs=...)."
            )
        table = self._designs(X, problem.variable_names)[problem.variable_names].copy()
        table[names] = targets
        constraints = [each for each in problem.constraints if each.name in names]
        problem = replace(problem, objectives=[*map(Objective, names)], constraints=constraints)
        self.refitted_ = train_surrogate(table, problem, self.surrogate.settings)
        self.input_names_, self.output_names_ = _in_order_of(X, problem.variable_names), names
        self.flat_ = np.ndim(y) == 1
        return self

    def score(self, X: Any, y: Any, sample_weight: Any = None) -> float:
        """R² of the predictions, averaged over the outputs.

        Parameters
        ----------
        X
            The designs, as for `predict`.
        y
            The true outputs. A DataFrame's columns are found by name.
        sample_weight
            A weight for each row.

        Returns
        -------
        1 if the predictions are exact, and 0 if they are no better than the mean.
        """
        return super().score(X, _by_name(y, self._names()), sample_weight)

    def predict(self, X: Any) -> Array:
        """Predict the outputs, in the user's units and signs.

        Parameters
        ----------
        X
            A DataFrame, or an array in the order of `feature_names_in_` with a choice as its
            position.

        Returns
        -------
        (n, outputs) predictions, or (n,) for a single output.
        """
        model = getattr(self, "refitted_", self.surrogate)
        predicted = model.predict(self._designs(X, list(self.feature_names_in_)))[
            self._names()
        ].to_numpy()
        flat = getattr(self, "flat_", isinstance(self.outputs, str) or len(model.chosen) == 1)
        return predicted[:, 0] if flat else predicted

    def _names(self) -> list[str]:
        return getattr(self, "output_names_", None) or self._chosen()

    def _chosen(self) -> list[str]:
        problem = self.surrogate.problem
        return [problem.output_names[i] for i in output_columns(problem, self.outputs)]

    def _designs(self, x: Any, names: list[str]) -> pd.DataFrame:
        if isinstance(x, pd.DataFrame):
            return x
        variables, values = self.surrogate.problem.variables, np.asarray(x, dtype=float)
        if values.ndim != 2 or values.shape[1] != len(variables):
            raise UsageError(
                f"X must have a column for each of {', '.join(names)}, "
                f"but its shape is {values.shape}."
            )
        table = pd.DataFrame(values, columns=names)
        for variable in variables:
            if isinstance(variable, Choice):
                positions = table[variable.name].round().clip(0, len(variable.choices) - 1)
                table[variable.name] = positions.map(dict(enumerate(variable.choices)))
        return table


def _in_order_of(table: Any, names: list[str]) -> list[str]:
    """`names` in the order of a DataFrame's columns, if it has them all."""
    found = [name for name in getattr(table, "columns", ()) if name in names]
    return found if sorted(found) == sorted(names) else names


def _by_name(y: Any, names: list[str]) -> Any:
    """The columns `names` of a DataFrame. One that has other names is taken by position."""
    if not isinstance(y, pd.DataFrame):
        return y
    if set(names) <= set(y.columns):
        return y[names]
    if any(given in names and given != name for given, name in zip(y.columns, names, strict=False)):
        raise UsageError(
            f"y has the columns {', '.join(map(str, y.columns))}, but the regressor predicts "
            f"{', '.join(names)}. Give it those names."
        )
    return y
