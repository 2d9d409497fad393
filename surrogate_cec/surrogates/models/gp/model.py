"""`gp` and `ngp`: a Gaussian process per output, exact for small data and approximate for large."""

import copy
from collections.abc import Mapping, Sequence
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import blas, cho_factor, cho_solve
from threadpoolctl import threadpool_limits

from surrogate_cec.problem.space import Array, Mask
from surrogate_cec.surrogates.models.gaps import in_turns
from surrogate_cec.surrogates.models.gp import warped
from surrogate_cec.surrogates.models.gp.exact import ExactGp
from surrogate_cec.surrogates.models.gp.tuning import tune
from surrogate_cec.surrogates.models.gp.warped import Form, WarpedGp
from surrogate_cec.surrogates.models.protocol import Layout

_MOST_TUNED = 400  # rows
_MOST_EXACT = 1000  # rows; beyond that, the number of inducing points
_ROWS_AT_ONCE = 2048
_STORED = ("x", "y", "theta", "three_halves", "low", "span")
_OF_LAYOUT = ("smooth", "linear", "mirror")


class GaussianProcess:
    """Time grows in proportion to the rows beyond a thousand, and memory not at all.

    There the process is projected onto inducing points (the subset of regressors, Quiñonero-Candela
    and Rasmussen 2005). Its spread is that of a process which has seen those points alone.
    """

    amplitude = False

    def __init__(self, *, seed: int = 0, quick: bool = False) -> None:
        self.seed, self.quick = seed, quick
        self.layout: Layout | None = None

    def fit(self, x: Array, y: Array) -> None:
        layout = self.layout = self.layout or Layout.plain(x.shape[1])
        # Twins share one scale, or swapping them would distort both.
        both = np.vstack([x, x[:, layout.mirror]]) if len(layout.mirror) else x
        self.low: Array = both.min(axis=0)
        self.span: Array = np.where(np.ptp(both, axis=0) > 0, np.ptp(both, axis=0), 1.0)
        order = np.random.default_rng(self.seed).permutation(len(x))
        known = ~np.isnan(y.T)
        with threadpool_limits(1):  # the matrices are too small to gain, and results would vary
            tuning = (order[each[order]][:_MOST_TUNED] for each in known)
            tuned = [self._tuned(x[rows], y[rows, i]) for i, rows in enumerate(tuning)]
            theta, three_halves = map(np.array, zip(*tuned, strict=True))
            if len(x) > _MOST_EXACT:
                inducing = in_turns(order, y)[:_MOST_EXACT]
                self.condition(x[inducing], y[inducing], theta, three_halves)
                targets = np.full((_MOST_EXACT, y.shape[1]), np.nan)
                for i, (process, own) in enumerate(zip(self.processes, known, strict=True)):
                    targets[own[inducing], i] = self._summary(process, x[own], y[own, i])
                x, y = x[inducing], targets
        self.condition(x, y, theta, three_halves)

    def _tuned(self, x: Array, y: Array) -> tuple[Array, bool]:
        parts, trend = self.columns(x)
        # A step on few rows costs little, and a smooth output gains from many.
        steps = 20 if self.quick else int(np.clip(12_000 / len(trend), 28, 70))
        return tune(parts, trend, y, self._form(), steps)

    def condition(self, x: Array, y: Array, theta: Array, three_halves: Mask) -> None:
        """Learn the rows with the hyperparameters as given."""
        self.x, self.y, self.theta, self.three_halves = x, y, theta, three_halves
        whole, self.processes = self.columns(x), list[WarpedGp]()
        for i, each in enumerate(theta):
            rows = ~np.isnan(y[:, i])
            parts, trend = whole if rows.all() else self.columns(x[rows])
            form = self._form(bool(three_halves[i]))
            self.processes.append(WarpedGp(each, parts, y[rows, i], trend, form))

    def _form(self, three_halves: bool = True) -> Form:
        assert self.layout is not None
        return Form(1 + bool(len(self.layout.mirror)), self.amplitude, three_halves)

    def columns(self, x: Array) -> tuple[Array, Array]:
        """The `pieces` and the trend of (n, features) `x`, in each view."""
        assert self.layout is not None
        smooth, linear, mirror, _ = self.layout
        unit = (np.vstack([x, x[:, mirror]] if len(mirror) else [x]) - self.low) / self.span
        return warped.pieces(unit[:, smooth]), unit[:, linear] - 0.5

    def predict(self, x: Array) -> Array:
        return self._moments(x, spread=False)[0]

    def spread(self, x: Array) -> Array:
        noise = [each.kernel.noise for each in self.processes]
        return np.sqrt(self._moments(x, spread=True)[1] ** 2 + noise)

    def _moments(self, x: Array, *, spread: bool) -> Array:
        values = np.empty((2, len(x), len(self.processes)))
        for start in range(0, len(x), _ROWS_AT_ONCE):
            rows = slice(start, start + _ROWS_AT_ONCE)
            parts, trend = self.columns(x[rows])
            for i, process in enumerate(self.processes):
                values[:, rows, i] = process.predict(parts, spread=spread, trend=trend)
        return values

    def _summary(self, process: WarpedGp, x: Array, y: Array) -> Array:
        """Targets at the inducing points that give an exact process the projected one's mean."""
        kernel, known = process.kernel, process.known
        inner = kernel.covariance(known, known)
        count, noise = len(inner), kernel.noise
        # Weights that add up to zero, beside a free constant, are what the exact process has too.
        penalty = inner - inner.mean(axis=0) - inner.mean(axis=1, keepdims=True) + inner.mean()
        normal, right = np.zeros((count + 1, count + 1), order="F"), np.zeros(count + 1)
        normal[:-1, :-1] = noise * penalty
        for start in range(0, len(x), 256):
            across = kernel.covariance(process.points(*self.columns(x[start : start + 256])), known)
            across -= across.mean(axis=1, keepdims=True)
            basis = np.column_stack([across, np.ones(len(across))])
            normal = blas.dsyrk(1.0, basis.T, beta=1.0, c=normal, overwrite_c=True)
            right += y[start : start + 256] @ basis
        normal[np.diag_indices(count + 1)] += 1e-13 * normal.trace()
        solved = cho_solve(cho_factor(normal), right)
        weights = solved[:-1] - solved[:-1].mean()
        return inner @ weights + noise * weights + solved[-1]

    def only(self, outputs: Sequence[int]) -> Self:
        """The model of some outputs, which predicts that much faster."""
        part = copy.copy(self)
        part.processes = [self.processes[i] for i in outputs]
        return part

    def arrays(self) -> dict[str, NDArray[Any]]:
        assert self.layout is not None
        layout = {name: getattr(self.layout, name) for name in _OF_LAYOUT}
        return {name: getattr(self, name) for name in _STORED} | layout

    @classmethod
    def from_arrays(cls, arrays: Mapping[str, NDArray[Any]]) -> Any:
        if max(len(arrays["x"]), len(arrays["theta"])) > _MOST_EXACT:
            raise ValueError("A Gaussian process is larger than any that is trained.")
        if "smooth" not in arrays:  # format 1 had no warps
            return ExactGp.from_arrays(arrays)
        model = cls()
        model.layout = Layout.plain(0)._replace(**{name: arrays[name] for name in _OF_LAYOUT})
        model.low, model.span = arrays["low"], arrays["span"]
        model.condition(arrays["x"], arrays["y"], arrays["theta"], arrays["three_halves"])
        return model


class NonstationaryProcess(GaussianProcess):
    """Its amplitude varies over the designs, which does for a heavy tail what a warp would."""

    amplitude = True
