"""What every surrogate model does. Scaling, names and units are handled around it."""

from collections.abc import Mapping
from typing import Any, NamedTuple, Protocol, Self

import numpy as np
from numpy.typing import NDArray

from surrogate_cec.problem.space import Array, Index


class Layout(NamedTuple):
    """What the features are. A model with the attribute `layout` is given it before `fit`."""

    smooth: Index  # those for a kernel: each variable on the scale that suits it
    linear: Index  # those in which an output may well be linear
    mirror: Index  # the order in which twin variables trade places; empty without twins
    amounts: Index  # the variables as they are, which may add up

    @classmethod
    def plain(cls, features: int) -> Self:
        every = np.arange(features)
        return cls(every, every, every[:0], every)


class Regressor(Protocol):
    """Maps (n, features) of about unit range to (n, outputs) of about unit variance.

    Built as `Regressor(seed=0, quick=False)`. `quick` is for a search, which refits after every
    batch and can spend well under a second on it.
    """

    def fit(self, x: Array, y: Array) -> None:
        """Learn from the rows. The result depends on them and the seed alone.

        `y` is NaN where a row lacks an output.
        """

    def predict(self, x: Array) -> Array:
        """(n, outputs) expected values."""

    def spread(self, x: Array) -> Array:
        """(n, outputs) standard deviations, positive and not yet calibrated."""

    def arrays(self) -> dict[str, NDArray[Any]]:
        """The fitted model as plain arrays, for storing without pickle."""

    @classmethod
    def from_arrays(cls, arrays: Mapping[str, NDArray[Any]]) -> Self:
        """The model that `arrays` described."""
