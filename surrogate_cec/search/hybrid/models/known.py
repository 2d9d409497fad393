"""Outputs that need no surrogate: formulas, linear ones, and copies of others."""

import numpy as np

from surrogate_cec.analysis.fronts import spread_of
from surrogate_cec.problem.space import Array, Mask
from surrogate_cec.search.hybrid.coordinates import Coordinates
from surrogate_cec.search.protocol import Task

_SPARE_ROWS = 6  # beyond the coefficients, before a perfect fit counts as a law
_EXACT = 1e-8  # of an output's range


class KnownOutputs:
    """Which columns of (n, outputs) `y` follow exactly from the designs `x`, or from each other.

    A constraint on an objective is `sign` times the column `source`, plus `shift`. So is the
    second side of a constraint. Every other column is its own source.
    """

    def __init__(self, task: Task, coordinates: Coordinates, x: Array, y: Array) -> None:
        self._task, self._coordinates, self._worst = task, coordinates, y.max(axis=0)
        own, span, terms = np.arange(y.shape[1]), spread_of(y), self._terms(x)
        varies = np.ptp(y, axis=0) > 0
        self.exact: Mask = task.exact.columns.copy() if task.exact else own < 0
        self._slopes = np.zeros((terms.shape[1], len(own)))
        for width in sorted({terms.shape[1] - coordinates.is_size.sum(), terms.shape[1]}):
            slopes, _, rank, _ = np.linalg.lstsq(terms[:, :width], y)
            fits = np.abs(terms[:, :width] @ slopes - y).max(axis=0) <= _EXACT * span
            fits &= varies & ~self.exact
            if fits.any() and len(np.unique(x, axis=0)) >= rank + _SPARE_ROWS:
                self._slopes[:width, fits], self.exact[fits] = slopes[:, fits], True

        self.source, self.sign, moved = own.copy(), np.ones(len(own)), y - y[0]
        for i in own[(own >= task.objectives) & varies & ~self.exact]:
            for sign in (1, -1):
                same = np.abs(moved[:, :i] - sign * moved[:, [i]]).max(axis=0) <= _EXACT * span[i]
                if same.any() and same.argmax() < self.source[i]:
                    self.source[i], self.sign[i] = same.argmax(), sign
        self.shift: Array = y[0] - self.sign * y[0, self.source]
        self.learned: Mask = ~self.exact & (self.source == own)
        self.copied: Mask = np.bincount(self.source, minlength=len(own)) > 1

    def _terms(self, x: Array) -> Array:
        """A constant, the variables, and whether each device is built, for its fixed cost."""
        coordinates, space = self._coordinates, self._task.space
        built = coordinates.built(x)[:, coordinates.is_size]
        if space.is_log.any():
            x = np.where(space.is_log, space.placed(x) / np.where(space.is_log, space.high, 1), x)
        return np.column_stack([np.ones(len(x)), space.features(x), built])

    def values(self, x: Array) -> Array:
        """(n, outputs), of which the `exact` columns count."""
        linear = self._terms(x) @ self._slopes
        if exact := self._task.exact:
            linear[:, exact.columns] = self._worst[exact.columns]  # where a formula has no value
        return self._task.with_exact(x, linear)

    def needs(self, outputs: Mask | bool) -> Mask:
        """Which of the `learned` columns give these outputs."""
        sources = self.source[np.broadcast_to(outputs, self.source.shape)]
        return np.bincount(sources, minlength=len(self.source))[self.learned] > 0
