"""Models in the place of the Gaussian processes: the user's choice, and one for many rows."""

import warnings
from base64 import b64decode, b64encode
from typing import Any

import numpy as np

from surrogate_cec.problem.space import Array, Mask
from surrogate_cec.search.hybrid.models.bands import LEVELS, Inputs, Prediction
from surrogate_cec.search.hybrid.models.transforms import OFFSETS, LogScale
from surrogate_cec.search.protocol import Task
from surrogate_cec.surrogates.models import make_regressor

_HIDDEN = (128, 96)
_FIRST_ROWS, _LATER_ROWS = 120_000, 24_000  # shown to the network in one fit


class ChosenModel:
    """The model that `surrogate` names, for (n, outputs) `y`."""

    def __init__(self, task: Task, given: Inputs, y: Array) -> None:
        self._linear = task.surrogate == "mlr"
        self._scale = LogScale(y, np.full(y.shape[1], OFFSETS[-1]))
        self._model = make_regressor(task.surrogate, seed=task.seed, quick=True)
        self._model.fit(self._columns(given), self._scale.learned)
        self.state: dict[str, Any] = {}

    def _columns(self, given: Inputs) -> Array:
        return given.trend if self._linear else given.features

    def predict(self, given: Inputs, wanted: Mask, spread: Mask, *, residual: bool) -> Prediction:
        x = self._columns(given)
        learned = self._model.predict(x) + LEVELS * (self._model.spread(x) if spread.any() else 0)
        return Prediction(self._scale.values(learned), x[:, :0])


class OutputNetwork:
    """A small neural network for thousands of rows, trained on from the weights in `state`."""

    def __init__(self, given: Inputs, y: Array, state: dict[str, Any], seed: int) -> None:
        from sklearn.exceptions import ConvergenceWarning
        from sklearn.neural_network import MLPRegressor

        self._scale = LogScale(y, np.full(y.shape[1], OFFSETS[-2]))
        x, target = self._columns(given), self._scale.learned.astype(np.float32).squeeze()
        model = MLPRegressor(
            hidden_layer_sizes=_HIDDEN,
            batch_size=128,
            max_iter=1,
            warm_start=True,
            random_state=seed,
        )
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", ConvergenceWarning)
            model.fit(x[:128], target[:128])  # makes the arrays
            self._weights = [*model.coefs_, *model.intercepts_]
            shown = _LATER_ROWS if self._load(state.get("weights", "")) else _FIRST_ROWS
            for rate, share in ((2e-3, 0.65), (3e-4, 0.35)):
                epochs = max(round(share * shown / len(x)), 1)
                model.set_params(learning_rate_init=rate, max_iter=epochs).fit(x, target)
        self._weights = [*model.coefs_, *model.intercepts_]
        flat = np.concatenate([each.ravel() for each in self._weights])
        self.state = {"weights": b64encode(flat.astype("<f2").tobytes()).decode()}
        self._error = 1.5 * np.abs(self._learned(x) - self._scale.learned).mean(axis=0)

    def _load(self, text: str) -> bool:
        flat, sizes = np.frombuffer(b64decode(text), "<f2"), [each.size for each in self._weights]
        if len(flat) != sum(sizes):
            return False
        for each, stored in zip(self._weights, np.split(flat, np.cumsum(sizes)), strict=False):
            each[...] = stored.reshape(each.shape)
        return True

    @staticmethod
    def _columns(given: Inputs) -> Any:
        return (3 * np.hstack(given) - 1).astype(np.float32)

    def _learned(self, x: Any) -> Array:
        """The forward pass, without the checks that would take longer than it does."""
        layers = len(_HIDDEN) + 1
        for i in range(layers):
            x = (np.maximum(x, 0) if i else x) @ self._weights[i] + self._weights[layers + i]
        return x.astype(float)

    def predict(self, given: Inputs, wanted: Mask, spread: Mask, *, residual: bool) -> Prediction:
        learned = self._learned(self._columns(given)) + LEVELS * self._error
        return Prediction(self._scale.values(learned), given.trend[:, :0])
