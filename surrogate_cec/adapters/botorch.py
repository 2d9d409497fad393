"""A surrogate as a BoTorch model."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
import torch
from botorch.models.model import Model
from botorch.posteriors import GPyTorchPosterior
from gpytorch.distributions import MultitaskMultivariateNormal, MultivariateNormal
from linear_operator.operators import BlockDiagLinearOperator, DenseLinearOperator
from scipy.special import ndtri

from surrogate_cec.adapters.common import allowed_values, output_columns
from surrogate_cec.errors import UsageError
from surrogate_cec.problem.space import Array
from surrogate_cec.surrogates.surrogate import Surrogate, require_surrogate

_LEVEL = 0.9
_FINE_STEP = 1e-6  # of a variable's range
_WIDE_STEP = 0.05  # for trees, which are flat between their steps


def to_botorch(model: Surrogate, *, outputs: str | Sequence[str] | None = None) -> "BotorchModel":
    """A surrogate as a BoTorch model, in the user's units and signs.

    Parameters
    ----------
    model
        A trained surrogate.
    outputs
        The outputs to predict. By default, all of them.

    Returns
    -------
    A model with `posterior`, `bounds` and `output_names`.
    """
    return BotorchModel(model, output_columns(require_surrogate(model).problem, outputs))


class BotorchModel(Model):
    """A surrogate with a normal posterior, as `to_botorch` returns it.

    The mean is the prediction, and the 90 % interval is as wide as the calibrated one. Errors at
    nearby designs are taken as correlated, so that a batch spreads out.

    Parameters
    ----------
    surrogate
        A trained surrogate.
    columns
        The positions of the outputs to predict.

    Attributes
    ----------
    bounds
        (2, variables) least and greatest values, with a choice as its position.
    output_names
        The outputs, in order.
    """

    def __init__(self, surrogate: Surrogate, columns: list[int]) -> None:
        super().__init__()
        self.surrogate, self.columns = surrogate, columns
        self.output_names = [surrogate.problem.output_names[i] for i in columns]
        self.space = surrogate.problem.space
        self.bounds = torch.tensor(np.array([self.space.low, self.space.high]))
        self.width = np.where(self.space.high > self.space.low, self.space.high - self.space.low, 1)

    @property
    def num_outputs(self) -> int:
        """How many outputs it predicts."""
        return len(self.columns)

    @property
    def batch_shape(self) -> torch.Size:
        """Empty, since this is one model."""
        return torch.Size()

    def subset_output(self, idcs: list[int]) -> "BotorchModel":
        """A model of some of the outputs.

        Parameters
        ----------
        idcs
            Positions among `output_names`.

        Returns
        -------
        A new model on the same surrogate.
        """
        return BotorchModel(self.surrogate, [self.columns[i] for i in idcs])

    def posterior(
        self,
        X: torch.Tensor,
        output_indices: list[int] | None = None,
        observation_noise: Any = False,
        posterior_transform: Any = None,
    ) -> Any:
        """The joint distribution of the outputs at some designs.

        Parameters
        ----------
        X
            (..., q, variables) values, with a choice as its position.
        output_indices
            Positions among `output_names`. By default, all.
        observation_noise
            Ignored: the calibrated interval already covers the simulator's scatter.
        posterior_transform
            Applied to the result, as in BoTorch.

        Returns
        -------
        A `GPyTorchPosterior` that is differentiable in `X`.
        """
        if output_indices is not None:
            return self.subset_output(output_indices).posterior(X, None, False, posterior_transform)
        if X.ndim < 2 or X.shape[-1] != self.space.dim:
            raise UsageError(f"X must be (..., q, {self.space.dim}), not {tuple(X.shape)}.")
        mean, deviation = _Moments.apply(X, self).chunk(2, dim=-1)
        scales = deviation.mT.unsqueeze(-1)  # (..., outputs, q, 1)
        covariance = scales * self._correlation(X).unsqueeze(-3) * scales.mT
        if self.num_outputs == 1:
            normal = MultivariateNormal(mean[..., 0], DenseLinearOperator(covariance[..., 0, :, :]))
        else:
            blocks = BlockDiagLinearOperator(DenseLinearOperator(covariance))
            normal = MultitaskMultivariateNormal(mean, blocks, interleaved=False)
        posterior = GPyTorchPosterior(normal)
        return posterior if posterior_transform is None else posterior_transform(posterior, X=X)

    def designs(self, X: torch.Tensor) -> pd.DataFrame:
        """The allowed designs nearest to candidates, which know no steps and rules.

        Parameters
        ----------
        X
            (..., variables) values, such as `optimize_acqf` returns.

        Returns
        -------
        A table with a column for each variable, ready to simulate.
        """
        values = X.detach().cpu().double().reshape(-1, self.space.dim).numpy()
        return pd.DataFrame(self.space.designs(allowed_values(self.surrogate.problem, values)))

    def _correlation(self, x: torch.Tensor) -> torch.Tensor:
        """(..., q, q): Gaussian, with a fifth of the unit cube's diagonal as its length scale."""
        unit = x / x.new_tensor(self.width)
        if (log := self.space.is_log).any():
            knee = x.new_tensor(np.where(log, self.space.present, 1))
            span = torch.asinh(x.new_tensor(np.where(log, self.space.last, 1)) / knee)
            unit = torch.where(torch.tensor(log), torch.asinh(x / knee) / span, unit)
        squared = (unit.unsqueeze(-2) - unit.unsqueeze(-3)).square().mean(dim=-1)
        own = 1e-4 * torch.eye(x.shape[-2], dtype=x.dtype, device=x.device)
        return (1 - 1e-4) * torch.exp(-squared / (2 * 0.2**2)) + own

    def _moments(self, values: Array) -> Array:
        """(n, variables) values to (n, 2 × outputs): the means, then the standard deviations."""
        nearest = np.clip(np.rint(values), self.space.low, self.space.high)
        values = np.where(self.space.is_listed, nearest, values)
        lower, upper = self.surrogate.interval_values(values, _LEVEL)
        least = 1e-6 * self.surrogate.fit.outputs.knee
        deviation = np.hypot((upper - lower) / (2 * ndtri((1 + _LEVEL) / 2)), least)
        mean = self.surrogate.predict_values(values)
        return np.hstack([mean[:, self.columns], deviation[:, self.columns]])

    def _slopes(self, values: Array) -> Array:
        """(n, variables, 2 × outputs) derivatives of `_moments`, by central differences."""
        stepped = np.tile([self.surrogate.chosen[name] == "trees" for name in self.output_names], 2)
        slopes = np.zeros((*values.shape, len(stepped)))
        for share, which in ((_FINE_STEP, ~stepped), (_WIDE_STEP, stepped)):
            if which.any():
                sizes = share * np.where(self.space.is_log, self.space.slopes(values), self.width)
                steps = sizes[:, None] * np.diag(~self.space.is_listed)
                ahead, behind = (
                    self._moments((values[:, None] + each).reshape(-1, self.space.dim))
                    for each in (steps, -steps)
                )
                rise = (ahead - behind).reshape(slopes.shape)
                slopes[..., which] = (rise / (2 * sizes[:, :, None]))[..., which]
        return slopes


class _Moments(torch.autograd.Function):
    """Lets PyTorch differentiate through any of the models."""

    @staticmethod
    def forward(context: Any, x: torch.Tensor, model: BotorchModel) -> torch.Tensor:
        values = x.detach().cpu().double().reshape(-1, x.shape[-1]).numpy()
        context.model, context.values = model, values.copy()
        return x.new_tensor(model._moments(values)).reshape(*x.shape[:-1], -1)

    @staticmethod
    def backward(context: Any, upstream: torch.Tensor) -> tuple[torch.Tensor, None]:
        slopes = upstream.new_tensor(context.model._slopes(context.values))
        slopes = slopes.reshape(*upstream.shape[:-1], -1, upstream.shape[-1])
        return (slopes @ upstream.unsqueeze(-1)).squeeze(-1), None
