"""What `nn` and `dnn` share. Training takes PyTorch; predicting takes NumPy alone."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from surrogate_cec.problem.space import Array, Index
from surrogate_cec.surrogates.models.gaps import by_output, in_turns
from surrogate_cec.surrogates.models.neural.architecture import RESIDUAL, Architecture
from surrogate_cec.surrogates.models.plateaus import plateaus
from surrogate_cec.surrogates.models.protocol import Layout

_ROWS_AT_ONCE = 128  # keeps a layer's values in the processor's cache
_STORED = ("low", "high", "floor")
_FLAG = 1.5  # the input that marks a mirrored row, in standard deviations of the others


class Networks(ABC):
    """Several networks of one shape. Their mean predicts, and their disagreement is the spread.

    A layer is (members, inputs + 1, outputs), with the biases in its last row.

    With a `mirror`, every row is also learned with its features in that order, and flagged as such.
    Where the outputs hardly mind the swap, that is like twice the rows. Where they do, the flag
    tells the two apart, so no symmetry is assumed. Each network then answers in both ways.
    """

    def __init__(self, *, seed: int = 0, quick: bool = False) -> None:
        self.seed, self.quick = seed, quick
        self.layers: list[Array] = []
        self.layout: Layout | None = None

    @property
    def mirror(self) -> Index | None:
        return self.layout.mirror if self.layout and len(self.layout.mirror) else None

    @abstractmethod
    def plan(self, rows: int) -> Architecture:
        """The ensemble to train on so many rows."""

    def fit(self, x: Array, y: Array) -> None:
        from surrogate_cec.surrogates.models.neural.training import train_networks

        self.low, self.high = by_output(plateaus, y)
        centre, scale = x.mean(axis=0), float(np.sqrt(x.var(axis=0).mean())) or 1.0
        views = _views((x - centre) / scale, self.mirror)
        plan = self.plan(len(views) * len(x))
        self.activation = plan.activation
        self.layers = train_networks(views, y, (self.low, self.high), plan, seed=self.seed)
        if self.mirror is not None:
            self.layers = _both_ways(self.layers, self.mirror)
        first = self.layers[0]
        first[:, :-1] /= scale
        first[:, -1] -= centre @ first[:, :-1]
        # Members that happen to agree are not thereby right.
        rows = in_turns(np.arange(len(x)), y)[:2000]
        errors = self._members(x[rows]) - y[rows]
        self.floor: Array = 0.5 * np.nanmean(np.abs(errors), axis=(0, 1)) + 1e-6

    def _members(self, x: Array) -> Array:
        """(members, n, outputs) values of each network."""
        parts = [
            _forward(self.layers, x[start : start + _ROWS_AT_ONCE], self.activation)
            for start in range(0, max(len(x), 1), _ROWS_AT_ONCE)
        ]
        return np.clip(np.concatenate(parts, axis=1), self.low, self.high)

    def predict(self, x: Array) -> Array:
        return self._members(x).mean(axis=0)

    def spread(self, x: Array) -> Array:
        return np.hypot(self._members(x).std(axis=0), self.floor)

    def arrays(self) -> dict[str, NDArray[Any]]:
        layers = {f"layer{i}": layer for i, layer in enumerate(self.layers)}
        stored = {name: getattr(self, name) for name in _STORED}
        return layers | stored | {"activation": np.array(self.activation)}

    @classmethod
    def from_arrays(cls, arrays: Mapping[str, NDArray[Any]]) -> Self:
        model = cls()
        count = sum(name.startswith("layer") for name in arrays)
        model.layers = [arrays[f"layer{i}"] for i in range(count)]
        model.activation = arrays["activation"].item()
        for name in _STORED:
            setattr(model, name, arrays[name])
        return model


def _views(x: Array, mirror: Index | None) -> Array:
    """(views, n, inputs): the rows alone, or flagged and followed by their mirror images."""
    if mirror is None:
        return x[None]
    flag = np.full((len(x), 1), _FLAG)
    return np.stack([np.hstack([x, -flag]), np.hstack([x[:, mirror], flag])])


def _both_ways(layers: Sequence[Array], mirror: Index) -> list[Array]:
    """Twice the members, which read plain rows: swap and flag move into the first layer."""
    weights, flag, biases = np.split(layers[0], [-2, -1], axis=1)
    plain = np.concatenate([weights, biases - _FLAG * flag], axis=1)
    mirrored = np.concatenate([weights[:, np.argsort(mirror)], biases + _FLAG * flag], axis=1)
    return [np.concatenate([plain, mirrored]), *(np.tile(each, (2, 1, 1)) for each in layers[1:])]


def _forward(layers: Sequence[Array], x: Array, activation: str) -> Array:
    for i, layer in enumerate(layers[:-1]):
        units = x @ layer[:, :-1]
        units += layer[:, -1:]
        units = _activated(units, activation)
        x = np.add(units, x, out=units) if i and activation == RESIDUAL else units
    return x @ layers[-1][:, :-1] + layers[-1][:, -1:]


def _activated(z: Array, activation: str) -> Array:
    """Overwrites `z`."""
    if activation == "relu":
        return np.maximum(z, 0, out=z)
    z *= 0.5
    units = np.tanh(z)  # sigmoid(2h) = (1 + tanh h) / 2, which cannot overflow
    units += 1
    units *= z if activation == "silu" else 0.5
    return units
