"""From a design's values to a model's features (Fracas 2022, eq. 3.3 to 3.5)."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from surrogate_cec.problem import Choice, Variable
from surrogate_cec.problem.space import Array, Index
from surrogate_cec.surrogates.models.protocol import Layout
from surrogate_cec.surrogates.training.twins import twins

# Each gives an offset and a divisor for every column.
SCALINGS: dict[str, Callable[[Array], tuple[Array, Array]]] = {
    "minmax": lambda x: (x.min(axis=0), np.ptp(x, axis=0)),
    "standard": lambda x: (x.mean(axis=0), x.std(axis=0)),
    "common": lambda x: (np.full(x.shape[1], x.min()), np.full(x.shape[1], np.ptp(x))),
}
# Shares of a size's range below which its logarithmic features turn straight. The first resolves
# small devices, and the second tells a tiny one from none.
_SMALL_SIZES = (0.03, 1e-4)
_FEW = 12  # variables
_ROUNDING = 1e-14  # of a column's values
_LOG_KNEE = 0.01  # of the least value on a log scale, which leaves asinh a logarithm


def _is_log(variable: Variable) -> bool:
    return getattr(variable, "log", False)


def _is_size(variable: Variable) -> bool:
    return bool(getattr(variable, "size", False) or getattr(variable, "min_size", None))


@dataclass(frozen=True)
class InputScaling:
    """Turns (n, variables) values into a model's features.

    First the ordered variables, scaled. Then every size twice more, on logarithmic scales: the
    first kilowatts of a device matter more than the last. Then the logarithm of each variable on a
    log scale, and a 0/1 column for each choice. Columns beyond the variables count as ordered.
    """

    ordered: Index
    offset: Array
    divisor: Array
    sizes: Index
    absent: Array
    knee: Array
    log_divisor: Array
    choices: Index
    positions: Array

    @classmethod
    def fit(cls, values: Array, variables: Sequence[Variable], scaling: str) -> Self:
        listed = [i for i, each in enumerate(variables) if isinstance(each, Choice)]
        ordered = np.setdiff1d(np.arange(values.shape[1]), listed)
        offset = divisor = np.zeros(0)
        if len(ordered):
            offset, divisor = SCALINGS[scaling](values[:, ordered])
        width = np.ptp(values, axis=0)
        # Rounding makes a constant column vary a little, such as a formula for a sum of shares.
        width[width <= _ROUNDING * np.abs(values).max(axis=0)] = 0
        divisor = np.where(width[ordered] > 0, divisor, np.maximum(divisor, 1.0))
        varying = [(i, each) for i, each in enumerate(variables) if width[i] > 0]
        logs = np.array([i for i, v in varying if _is_log(v)], dtype=np.intp)
        sizes = np.array([i for i, v in varying if _is_size(v) and i not in logs], dtype=np.intp)
        log_knee = _LOG_KNEE * np.where(values > 0, values, np.inf).min(axis=0)[logs]
        # An absent device lies just below the least that is present.
        log_knee *= np.where(values.min(axis=0)[logs] > 0, 1, 1 / _LOG_KNEE)
        log_span = np.ptp(np.arcsinh(values[:, logs] / log_knee), axis=0)
        shares, sizes = np.repeat(_SMALL_SIZES, len(sizes)), np.tile(sizes, len(_SMALL_SIZES))
        pairs = [
            (i, position)
            for i, each in enumerate(variables)
            if isinstance(each, Choice)
            for position in range(len(each.choices))
        ]
        choices, positions = np.array(pairs, dtype=np.intp).reshape(-1, 2).T
        return cls(
            ordered=ordered,
            offset=offset,
            divisor=divisor,
            sizes=np.r_[sizes, logs],
            absent=np.r_[values.min(axis=0)[sizes], np.zeros(len(logs))],
            knee=np.r_[shares * width[sizes], log_knee],
            log_divisor=np.r_[np.arcsinh(1 / shares), log_span],
            choices=choices,
            positions=positions.astype(float),
        )

    def features(self, values: Array) -> Array:
        return np.hstack(
            [
                (values[:, self.ordered] - self.offset) / self.divisor,
                np.arcsinh((values[:, self.sizes] - self.absent) / self.knee) / self.log_divisor,
                values[:, self.choices] == self.positions,
            ]
        )

    def mirror(self, twins: Mapping[int, int]) -> Index:
        """The order of the features in which twin variables trade places."""
        labels = [(i, "scaled", 0.0) for i in self.ordered]
        labels += [(i, "log", np.sum(self.sizes[:k] == i)) for k, i in enumerate(self.sizes)]
        labels += [(i, "is", each) for i, each in zip(self.choices, self.positions, strict=True)]
        places = {label: place for place, label in enumerate(labels)}
        swapped = [(twins.get(i, i), kind, which) for i, kind, which in labels]
        return np.array([places.get(label, place) for place, label in enumerate(swapped)])

    def layout(self, variables: Sequence[Variable]) -> Layout:
        """Which features a kernel takes, and which a linear trend."""
        first = np.unique(self.sizes, return_index=True)[1]  # each variable's first logarithm
        logs = np.isin(np.arange(len(self.sizes)), first)
        in_order = [i for i, v in enumerate(variables) if isinstance(v, Choice) and v.ordered]
        unordered = ~np.isin(self.choices, in_order)  # the others are there as numbers too
        plain = ~np.isin(self.ordered, self.sizes)
        if len(variables) <= _FEW:  # the rows then suffice to tell which scale suits a size
            plain = ~np.isin(self.ordered, [i for i, v in enumerate(variables) if _is_log(v)])
        smooth = np.r_[plain, logs, unordered]
        linear = np.r_[self.ordered >= 0, ~logs, self.choices >= 0]
        pairs = twins([each.name for each in variables])
        # `Context.extended` appends a column for each of these, which trade places as well.
        conditional, start = [i for i, v in enumerate(variables) if v.when], len(variables)
        for owners in (in_order, conditional):
            place = {owner: start + k for k, owner in enumerate(owners)}
            pairs |= {place[i]: place[pairs[i]] for i in owners if pairs.get(i) in place}
            start += len(owners)
        if len(variables) > _FEW:  # the variables of a condition tell nearly as much as its flag
            smooth[: len(plain)] &= ~np.isin(self.ordered, list(place.values()))
        mirror = self.mirror(pairs) if pairs else np.zeros(0, dtype=np.intp)
        amounts = np.flatnonzero(self.ordered < len(variables))
        return Layout(np.flatnonzero(smooth), np.flatnonzero(linear), mirror, amounts)
