"""`gp`: one Gaussian process per output, exact for small data and approximate for large."""

from collections.abc import Sequence
from typing import Self

import numpy as np
from scipy.linalg import blas, cho_factor, cho_solve

from surrogate_cec.problem.space import Array
from surrogate_cec.surrogates.models.gp import matern
from surrogate_cec.surrogates.models.gp.exact import ExactGp, botorch_model, theta_of

_MOST_TUNED_AT_ONCE = 500  # rows
_MOST_EXACT = 1000  # rows; beyond that, the number of inducing points
_BATCH = 256
_CHUNK = 1000


class GaussianProcess(ExactGp):
    """Time grows in proportion to the rows beyond a thousand, and memory not at all.

    There the process is projected onto inducing points (the subset of regressors, Quiñonero-Candela
    and Rasmussen 2005). Its spread is that of a process which has seen those points alone.
    """

    def fit(self, x: Array, y: Array) -> None:
        from surrogate_cec.surrogates.models.threads import one_thread

        with one_thread():
            (super().fit if len(x) <= _MOST_TUNED_AT_ONCE else self._fit_many)(x, y)

    def _fit_many(self, x: Array, y: Array) -> None:
        rng = np.random.default_rng(self.seed)
        theta = _tune_on_batches(x, y, self.steps, rng)
        if len(x) > _MOST_EXACT:
            inducing = x[rng.choice(len(x), _MOST_EXACT, replace=False)]
            targets = [_summary(each, inducing, x, y[:, i]) for i, each in enumerate(theta)]
            x, y = inducing, np.column_stack(targets)
        self.condition(x, y, theta)

    def only(self, outputs: Sequence[int]) -> Self:
        """The model of some outputs, which predicts that much faster."""
        assert self.theta is not None
        part = type(self)()
        part.x, part.y, part.theta = self.x, self.y[:, outputs], self.theta[outputs]
        part.posteriors = [self.posteriors[i] for i in outputs]
        return part


def _tune_on_batches(x: Array, y: Array, steps: int, rng: np.random.Generator) -> Array:
    """Hyperparameters from GPyTorch's marginal likelihood of a new batch of rows at every step."""
    import torch
    from gpytorch.mlls import ExactMarginalLogLikelihood

    start = np.tile(matern.prior(x.shape[1])[0], (y.shape[1], 1))
    start[:, -1] = -4.0  # batches this small look noisy
    model = botorch_model(x[:_BATCH], y[:_BATCH], start).train()
    likelihood = ExactMarginalLogLikelihood(model.likelihood, model)
    optimiser = torch.optim.Adam(model.parameters(), lr=0.2, betas=(0.8, 0.95))
    schedule = torch.optim.lr_scheduler.LinearLR(optimiser, 1.0, 0.1, steps)
    for _ in range(steps):
        rows = rng.choice(len(x), _BATCH, replace=False)
        with torch.enable_grad():
            prior = model.forward(torch.tensor(x[rows]))
            loss = -likelihood(prior, torch.tensor(y[rows].T).squeeze(0)).sum()
            optimiser.zero_grad()
            loss.backward()
        optimiser.step()
        schedule.step()
    return theta_of(model)


def _summary(theta: Array, inducing: Array, x: Array, y: Array) -> Array:
    """Targets at the inducing points with which an exact process has the projected one's mean."""
    from sklearn.gaussian_process.kernels import Matern

    signal, noise = np.exp(theta[-2:])
    covariance = signal * Matern(np.exp(theta[:-2]), nu=2.5)
    inner = covariance(inducing)
    # Weights that add up to zero, beside a free constant, are what the exact process has too.
    count = len(inducing)
    penalty = inner - inner.mean(axis=0) - inner.mean(axis=1, keepdims=True) + inner.mean()
    normal, right = np.zeros((count + 1, count + 1), order="F"), np.zeros(count + 1)
    normal[:-1, :-1] = noise * penalty
    for start in range(0, len(x), _CHUNK):
        across = covariance(x[start : start + _CHUNK], inducing)
        basis = np.column_stack([across - across.mean(axis=1, keepdims=True), np.ones(len(across))])
        normal = blas.dsyrk(1.0, basis.T, beta=1.0, c=normal, overwrite_c=True)
        right += y[start : start + _CHUNK] @ basis
    normal[np.diag_indices(count + 1)] += 1e-13 * normal.trace()
    solved = cho_solve(cho_factor(normal), right)
    weights = solved[:-1] - solved[:-1].mean()
    return inner @ weights + noise * weights + solved[-1]
