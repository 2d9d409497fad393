"""How the surrogates' predictions fared when the simulator verified them."""

from hashlib import blake2b
from typing import Any

import numpy as np
from scipy.optimize import nnls

from surrogate_cec.analysis.correlation import spearman, varies
from surrogate_cec.problem.space import Array, keys
from surrogate_cec.search.hybrid.transforms import Polar, outputs_of
from surrogate_cec.search.protocol import History

_JUDGED = 80  # the latest verified predictions
_REMEMBERED = 120
_ENOUGH = 10
# Other models join the first only where they cut its error to this share: they blur the trends
# that lead a search beyond the known designs.
_CLEARLY = 0.6


def agreement(a: Array, b: Array) -> Array:
    """Rank correlation of each column of `a` with that of `b`; 1 where neither varies."""
    return np.where(varies(a) | varies(b), spearman(a, b), 1.0)


def _names(x: Array) -> list[str]:
    return [blake2b(key, digest_size=8).hexdigest() for key in keys(x)]


def noted(entries: dict[str, Any], x: Array, member_predictions: Array) -> dict[str, Any]:
    """The latest `entries`, and after them `Ensemble.member_predictions` of the designs `x`."""
    new = zip(_names(x), member_predictions.swapaxes(0, 1).tolist(), strict=True)
    return dict([*entries.items(), *new][-_REMEMBERED:])


class TrackRecord:
    """Sets the `entries` that `noted` made beside the results that have come in since."""

    def __init__(self, entries: dict[str, Any], history: History, members: int) -> None:
        rows = np.flatnonzero(history.verified)[-4 * _REMEMBERED :]
        known = [(r, n) for r, n in zip(rows, _names(history.x[rows]), strict=True) if n in entries]
        known = known[-_JUDGED:]
        self._true = outputs_of(history)[[row for row, _ in known]]
        said = np.array([entries[name] for _, name in known])
        said = said.reshape(len(known), members + 2, self._true.shape[1])
        self._members, self._mix, self._moved = said[:, :-2], said[:, -2], said[:, -1]

    def weights(self) -> Array:
        """(members, outputs) shares whose mix would have erred least, if clearly less."""
        count, members, outputs = self._members.shape
        weights = np.zeros((members, outputs))
        weights[0] = 1
        if count < _ENOUGH or members == 1:
            return weights
        recent = 0.5 ** (np.arange(count)[::-1, None] / 60)
        for i in range(outputs):
            errors = self._members[:, :, i] - self._true[:, i, None]
            sizes = np.abs(errors).mean(axis=1, keepdims=True)
            if (usual := np.median(sizes)) > 1e-100:
                # Damped, so that one design beyond a cliff does not decide.
                rows = recent * errors / np.sqrt(usual) / np.sqrt(np.maximum(sizes, usual))
                adding_to_one = np.full(members, 100.0)
                shares, _ = nnls(np.vstack([rows, adding_to_one]), np.r_[np.zeros(count), 100.0])
                shares[shares < 0.1 * shares.max()] = 0
                shares /= shares.sum()
                if np.abs(errors @ shares).mean() < _CLEARLY * np.abs(errors[:, 0]).mean():
                    weights[:, i] = shares
        return weights

    def distance_share(self, form: Polar) -> float:
        """How far the distance's own model should correct that of the objectives' models."""
        if len(self._true) < _ENOUGH:
            return 0.5
        latest = (slice(-40, None), slice(len(form.origin)))
        true, mix, own = (
            form.radius(each[latest]) for each in (self._true, self._mix, self._moved)
        )
        shares = np.array([5, 4, 6, 3, 7, 2, 8, 1, 9, 0, 10]) / 10  # a tie goes to the middle
        return float(shares[np.abs(mix + shares * (own - mix) - true).mean(axis=0).argmin()])

    def trust(self) -> float:
        """From 0 to 1: how well the latest designs were ranked, on average over the outputs."""
        if len(self._true) < _ENOUGH:
            return 0.5
        return float(np.clip(agreement(self._mix[-30:], self._true[-30:]).mean(), 0, 1))
