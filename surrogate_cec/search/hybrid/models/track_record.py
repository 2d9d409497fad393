"""How the surrogates' predictions fared when the simulator verified them."""

from hashlib import blake2b
from typing import Any

import numpy as np

from surrogate_cec.analysis.correlation import spearman, varies
from surrogate_cec.problem.space import Array, keys
from surrogate_cec.search.hybrid.models.transforms import Polar, outputs_of
from surrogate_cec.search.protocol import History

_REMEMBERED = 60
_ENOUGH = 10


def agreement(a: Array, b: Array) -> Array:
    """Rank correlation of each column of `a` with that of `b`; 1 where neither varies."""
    return np.where(varies(a) | varies(b), spearman(a, b), 1.0)


def design_names(x: Array) -> list[str]:
    """Short keys for designs, in JSON terms."""
    return [blake2b(key, digest_size=8).hexdigest() for key in keys(x)]


def noted(entries: dict[str, Any], x: Array, separate: Array, joint: Array) -> dict[str, Any]:
    """The latest `entries`, then what the outputs' own models and the distance's say of `x`."""
    new = zip(design_names(x), np.stack([separate, joint], axis=1).tolist(), strict=True)
    return dict([*entries.items(), *new][-_REMEMBERED:])


class TrackRecord:
    """Sets the `entries` that `noted` made beside the results that have come in since."""

    def __init__(self, entries: dict[str, Any], history: History) -> None:
        rows = np.flatnonzero(history.verified)[-4 * _REMEMBERED :]
        known = [
            (r, n) for r, n in zip(rows, design_names(history.x[rows]), strict=True) if n in entries
        ]
        self._true = outputs_of(history)[[row for row, _ in known]]
        # Older studies hold further predictions before these two.
        said = np.array([entries[name][-2:] for _, name in known])
        self._separate, self._joint = said.reshape(-1, 2, self._true.shape[1]).swapaxes(0, 1)

    def distance_share(self, form: Polar) -> float:
        """How far the distance's own model should correct that of the objectives' models."""
        if len(self._true) < _ENOUGH:
            return 0.5
        latest = (slice(-40, None), slice(len(form.origin)))
        true, mix, own = (
            form.radius(each[latest]) for each in (self._true, self._separate, self._joint)
        )
        shares = np.array([5, 4, 6, 3, 7, 2, 8, 1, 9, 0, 10]) / 10  # a tie goes to the middle
        return float(shares[np.abs(mix + shares * (own - mix) - true).mean(axis=0).argmin()])

    def trust(self) -> float:
        """From 0 to 1: how well the latest designs were ranked, on average over the outputs."""
        if len(self._true) < _ENOUGH:
            return 0.5
        return float(np.clip(agreement(self._separate[-30:], self._true[-30:]).mean(), 0, 1))
