"""What a model of the search is given, and what it answers."""

from collections.abc import Callable
from typing import Any, NamedTuple, Protocol

import numpy as np
from scipy.special import ndtr

from surrogate_cec.problem.space import Array, Mask

LEVELS = np.array([-1.0, 0.0, 1.0])[:, None, None]  # in standard deviations


class Inputs(NamedTuple):
    """Designs as a regressor sees them."""

    features: Array
    trend: Array  # columns in which outputs may well be linear


class Prediction(NamedTuple):
    """A regressor's answer."""

    levels: Array  # (3, n, outputs), at `LEVELS`
    distance: Array  # (n, 1) from its own model; (n, 0) without one
    residual: Array | float = 0.0


class OutputBands(NamedTuple):
    """Predicted outputs, and their standard deviations downwards and upwards; all (n, outputs).

    A constraint may be on any scale that keeps its sign.
    """

    middle: Array
    below: Array
    above: Array
    residual: Array  # leave-one-out, of the designs nearby that were worse than predicted
    chance: Array | float = 1.0  # that the set points hold which `middle` counts on

    def probability_within(self, upper: Array) -> Array:
        """(n,) probability that the set points hold, and no output exceeds its entry in `upper`."""
        limited = np.isfinite(upper)
        room = upper[limited] - self.middle[:, limited]
        deviation = np.where(room < 0, self.below[:, limited], self.above[:, limited])
        with np.errstate(over="ignore"):
            deviations = room / np.maximum(deviation, 1e-300)
        return self.chance * ndtr(np.where(room == 0, np.inf, deviations)).prod(axis=1)


class EndModel(NamedTuple):
    """A model of one objective that attends to its best values."""

    predict: Callable[[Array], tuple[Array, Array]]  # designs to means and deviations
    state: dict[str, Any]


class Belief(Protocol):
    """What the acquisition functions need to know of the outputs."""

    floor: Array  # (outputs,) below which none is believed to go
    state: dict[str, Any]  # plain data, from which the next fit starts

    def bands(
        self,
        x: Array,
        *,
        wanted: Mask | bool = ...,
        spread: Mask | bool = ...,
        residual: bool = ...,
    ) -> OutputBands:
        """Of the `wanted` outputs; `spread` marks those whose standard deviations are needed."""

    def near(self, design: Array, wanted: Mask, state: dict[str, Any]) -> "Belief | None":
        """One that is sharper around a (1, dim) design; None where this one is as sharp."""

    def end_model(self, objective: int, state: dict[str, Any]) -> EndModel | None:
        """None where `bands` is as good."""
