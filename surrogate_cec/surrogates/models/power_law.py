"""`powerlaw`: a product of powers of sums, as in a nested Cobb–Douglas production function.

Devices that stand in for each other add up, and a figure per unit divides by such a sum. It then
shoots up where they are all small at once, which few rows show and no kernel extrapolates to:

    y = origin + unit × exp(slopes · x) × Π (1 + weights · amounts) ** power

The origin lies just beyond the end of the output's short tail. The loss is Poisson's deviance,
under which the model estimates the mean, and the long tail counts (Santos Silva and Tenreyro 2006).
"""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray
from threadpoolctl import threadpool_limits

from surrogate_cec.problem.space import Array, Index
from surrogate_cec.surrogates.models.gaps import in_turns
from surrogate_cec.surrogates.models.protocol import Layout

_SUMS = 6
_BATCH = 512
_MARGIN = 0.1  # of the origin, in standard deviations of the output
_BEYOND = 2.0  # times the farthest row's distance from the origin, at most
_RATES = (0.3, 0.1, 0.03, 0.01)  # Adam's, for each of `_Coefficients`
_WIDTHS = (6.0, 1.0, 1.0, 0.3)  # of their normal priors
_UNLIKE = 0.5  # the prior's standard deviation of a log weight about that of both twins
_INPUTS = ("low", "span", "amounts", "smooth")
_BY_OUTPUT = ("weights", "powers", "slopes", "level", "top", "origin", "unit", "dispersion")


class _Coefficients(NamedTuple):
    """What is trained. The last axis runs over all outputs' members."""

    shared: NDArray[Any]  # (amounts, sums, fits) log weights, equal for twins
    own: NDArray[Any]  # how each differs from that
    powers: NDArray[Any]  # (sums, fits)
    slopes: NDArray[Any]  # (smooth features, fits)

    def weights(self) -> NDArray[Any]:
        return np.exp(np.minimum(self.shared + _UNLIKE * self.own, 20))


class PowerLaw:
    """The mean of several fits from random starts. Arrays by output end in (outputs, members)."""

    def __init__(self, *, seed: int = 0, quick: bool = False) -> None:
        self.seed = seed
        self.members, self.steps = (4, 150) if quick else (12, 250)
        self.layout: Layout | None = None

    def fit(self, x: Array, y: Array) -> None:
        layout = self.layout or Layout.plain(x.shape[1])
        mirror = layout.mirror if len(layout.mirror) else np.arange(x.shape[1])
        self.amounts, self.smooth = (
            np.union1d(layout.amounts, mirror[layout.amounts]),
            layout.smooth,
        )
        self.low: Array = np.minimum(x.min(axis=0), x.min(axis=0)[mirror])
        span = np.maximum(x.max(axis=0), x.max(axis=0)[mirror]) - self.low
        self.span: Array = np.where(span > 0, span, 1.0)

        tail = np.where(np.nanmean((y - np.nanmean(y, axis=0)) ** 3, axis=0) < 0, -1, 1)
        origin = tail * (np.nanmin(tail * y, axis=0) - _MARGIN * np.nanstd(y, axis=0) - 1e-9)
        self.origin, self.unit = origin[:, None], np.nanmean(y - origin, axis=0)[:, None]
        targets = (y - origin) / self.unit.T
        self.top: Array = np.log(_BEYOND * np.nanmax(targets, axis=0))[:, None]

        rng = np.random.default_rng(self.seed)
        twins = np.searchsorted(self.amounts, mirror[self.amounts])
        with threadpool_limits(1):  # the matrices are too small to gain, and results would vary
            repeated = targets.repeat(self.members, axis=1)
            found = _trained(*self._columns(x), repeated, twins, self.steps, rng)
            self.weights, self.powers, self.slopes = (
                each.astype(float).reshape(*each.shape[:-1], -1, self.members)
                for each in (found.weights(), found.powers, found.slopes)
            )
            rows = in_turns(rng.permutation(len(x)), y)[:4000]
            self.level: Array = np.zeros((y.shape[1], self.members))
            logs = np.where(np.isnan(y[rows, :, None]), np.nan, self._logs(x[rows]))
            top = np.nanmax(logs, axis=0)
            means = np.nanmean(np.exp(logs - top), axis=0)
            self.level = np.log(np.nanmean(targets[rows], axis=0)[:, None] / means) - top
            fitted = self._members(x[rows]).mean(axis=2)
        self.dispersion: Array = np.nanmean((targets[rows] - fitted) ** 2, axis=0)[:, None] + 1e-12

    def _columns(self, x: Array) -> tuple[Array, Array]:
        unit = (x - self.low) / self.span
        return np.maximum(unit[:, self.amounts], 0), unit[:, self.smooth]

    def _logs(self, x: Array) -> Array:
        """(n, outputs, members) logarithms of the distance from the origin, in units."""
        parts = []
        for start in range(0, max(len(x), 1), _BATCH):
            amounts, smooth = self._columns(x[start : start + _BATCH])
            sums = np.log(1 + np.tensordot(amounts, self.weights, 1))
            linear = np.tensordot(smooth, self.slopes, 1)
            parts.append(np.einsum("nkom,kom->nom", sums, self.powers) + linear + self.level)
        return np.concatenate(parts)

    def _members(self, x: Array) -> Array:
        return np.exp(np.minimum(self._logs(x), self.top))

    def predict(self, x: Array) -> Array:
        return self.origin.T + self.unit.T * self._members(x).mean(axis=2)

    def spread(self, x: Array) -> Array:
        members = self._members(x)
        variance = members.var(axis=2) + self.dispersion.T * (members.mean(axis=2) + 1e-3)
        return np.abs(self.unit.T) * np.sqrt(variance)

    def only(self, outputs: Sequence[int]) -> Self:
        """The model of some outputs, which predicts that much faster."""
        part = {name: getattr(self, name)[..., outputs, :] for name in _BY_OUTPUT}
        return self.from_arrays(self.arrays() | part)

    def arrays(self) -> dict[str, NDArray[Any]]:
        return {name: getattr(self, name) for name in (*_INPUTS, *_BY_OUTPUT)}

    @classmethod
    def from_arrays(cls, arrays: Mapping[str, NDArray[Any]]) -> Self:
        model = cls()
        for name in (*_INPUTS, *_BY_OUTPUT):
            setattr(model, name, arrays[name])
        return model


def _trained(
    amounts: Array, smooth: Array, y: Array, twins: Index, steps: int, rng: np.random.Generator
) -> _Coefficients:
    """Adam on the posterior of all (n, fits) `y` at once, in single precision."""
    known, fits = ~np.isnan(y), y.shape[1]
    count, y = known.sum(axis=0, dtype=np.float32), np.where(known, y, 1)
    start = rng.normal(0, 2.5, (len(twins), _SUMS, fits))
    start = 1 + start[np.minimum(twins, np.arange(len(twins)))]
    first = start, 0 * start, rng.normal(0, 0.1, (_SUMS, fits)), np.zeros((smooth.shape[1], fits))
    found = _Coefficients(*(each.astype(np.float32) for each in first))
    data = [each.astype(np.float32) for each in (amounts, smooth - smooth.mean(axis=0), y, known)]
    means, squares = ([np.zeros_like(each) for each in found] for _ in range(2))
    for step in range(1, steps + 1):
        rows = rng.choice(len(y), _BATCH, replace=False) if len(y) > _BATCH else slice(None)
        gradients = _gradients(found, *(each[rows] for each in data), twins=twins)
        pace = min(20 * step / steps, 1.002 - step / steps)
        pace *= (1 - 0.99**step) ** 0.5 / (1 - 0.9**step)
        for i, values in enumerate(found):
            gradient = count * gradients[i] + values / _WIDTHS[i] ** 2
            means[i] += 0.1 * (gradient - means[i])
            squares[i] += 0.01 * (gradient**2 - squares[i])
            values -= pace * _RATES[i] * means[i] / (np.sqrt(squares[i]) + 1e-8)
    return found


def _gradients(at: _Coefficients, *batch: NDArray[Any], twins: Index) -> _Coefficients:
    """Of half the logarithm of the deviance, which is the loss when the dispersion is unknown."""
    (amounts, smooth, y, known), weights = batch, at.weights()
    sums = np.tensordot(amounts, weights, 1)
    sums += 1
    logs = np.log(sums)
    fitted = np.einsum("nkf,kf->nf", logs, at.powers) + smooth @ at.slopes
    fitted = np.maximum(fitted - fitted.max(axis=0), -30)
    totals = [np.maximum((known * each).sum(axis=0), 1e-30) for each in (y, np.exp(fitted))]
    fitted += np.log(totals[0] / totals[1])  # the best level
    deviance = 2 * np.abs((known * y * (np.log(y) - fitted)).sum(axis=0)) + 1e-6 * len(y)
    by_fitted = known * (np.exp(fitted) - y) / deviance
    by_sums = np.divide(by_fitted[:, None], sums, out=sums)
    by_weight = np.tensordot(amounts.T, by_sums, 1) * weights * at.powers
    paired = (twins != np.arange(len(twins)))[:, None, None]
    return _Coefficients(
        by_weight + paired * by_weight[twins],
        _UNLIKE * by_weight,
        np.einsum("nkf,nf->kf", logs, by_fitted),
        smooth.T @ by_fitted,
    )
