"""Ordinary kriging, as ParEGO and K-RVEA publish it and as models of format 1 hold it.

One process per output: Matérn 5/2 with a length scale per feature, and no warp or trend.
"""

import warnings
from collections.abc import Mapping
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from surrogate_cec.problem.space import Array
from surrogate_cec.surrogates.models.gp import matern

_TUNING_ROWS = 1000
_BLOCK = 2**15  # kernel values worked on at once, so that they stay in the processor's cache


def botorch_model(x: Array, y: Array, theta: Array) -> Any:
    """BoTorch's `SingleTaskGP` for (n, outputs) `y`, with (outputs, features + 2) `theta`."""
    import torch
    from botorch.models import SingleTaskGP
    from gpytorch.constraints import GreaterThan
    from gpytorch.kernels import MaternKernel, ScaleKernel
    from gpytorch.likelihoods import GaussianLikelihood
    from gpytorch.priors import LogNormalPrior

    centre, width = matern.prior(x.shape[1])
    batch = torch.Size([y.shape[1]] if y.shape[1] > 1 else [])

    def rules(name: str, i: int, least: float) -> dict[str, Any]:
        # A log-normal density with this location peaks at exp(centre).
        prior = LogNormalPrior(centre[i] + width[i] ** 2, width[i])
        bound = GreaterThan(0.5 * least, transform=torch.exp, inv_transform=torch.log)
        return {f"{name}_prior": prior, f"{name}_constraint": bound, "batch_shape": batch}

    shape = MaternKernel(
        ard_num_dims=x.shape[1], **rules("lengthscale", 0, matern.LENGTH_BOUNDS[0])
    )
    kernel = ScaleKernel(shape, **rules("outputscale", -2, matern.SIGNAL_BOUNDS[0]))
    likelihood = GaussianLikelihood(**rules("noise", -1, matern.NOISE_BOUNDS[0]))
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about scaling, which the caller has seen to
        model = SingleTaskGP(
            torch.tensor(x),
            torch.tensor(y),
            likelihood=likelihood,
            covar_module=kernel,
            outcome_transform=None,
        )
    values = torch.tensor(np.exp(theta))
    shape.lengthscale = values[:, :-2].reshape(*batch, 1, -1)
    kernel.outputscale = values[:, -2].reshape(batch)
    likelihood.noise = values[:, -1].reshape(*batch, 1)
    return model


def _points(x: Array, theta: Array) -> matern.Points:
    return matern.Points(matern.stretched(x, theta))


class ExactGp:
    """A `Regressor`. Setting `theta` before `fit` starts it from earlier hyperparameters."""

    def __init__(self, *, seed: int = 0, quick: bool = False) -> None:
        self.seed = seed
        self.steps = 20 if quick else 60
        self.theta: Array | None = None

    def fit(self, x: Array, y: Array) -> None:
        rows = np.random.default_rng(self.seed).permutation(len(x))[:_TUNING_ROWS]
        usual = np.tile(matern.prior(x.shape[1])[0], (y.shape[1], 1))
        start = usual if self.theta is None else self.theta
        tuned = [
            matern.refine(theta, x[rows], y[rows, i], self.steps) for i, theta in enumerate(start)
        ]
        self.condition(x, y, np.array(tuned))

    def condition(self, x: Array, y: Array, theta: Array) -> None:
        """Learn the rows with the hyperparameters as given."""
        self.x, self.y, self.theta = x, y, theta
        self.posteriors = [
            matern.Posterior(matern.Kernel(*np.exp(each[-2:])), _points(x, each), y[:, i])
            for i, each in enumerate(theta)
        ]

    def predict(self, x: Array) -> Array:
        return self._in_blocks(matern.Posterior.mean, x)

    def spread(self, x: Array) -> Array:
        return self._in_blocks(matern.Posterior.deviation, x)

    def _in_blocks(self, method: Any, x: Array) -> Array:
        assert self.theta is not None
        values = np.empty((len(x), len(self.posteriors)))
        step = max(_BLOCK // len(self.x), 64)
        work = np.empty((3, min(step, len(x)), len(self.x)))
        for start in range(0, len(x), step):
            block = x[start : start + step]
            for i, posterior in enumerate(self.posteriors):
                new = _points(block, self.theta[i])
                values[start : start + step, i] = method(posterior, new, work[:, : len(block)])
        return values

    def to_botorch(self) -> Any:
        """The same posterior as a BoTorch model, with gradients."""
        assert self.theta is not None
        model = botorch_model(self.x, self.y, self.theta)
        constant = model.mean_module.raw_constant
        means = constant.new_tensor([each.constant for each in self.posteriors])
        constant.data = means.reshape(constant.shape)
        return model.eval()

    def arrays(self) -> dict[str, NDArray[Any]]:
        assert self.theta is not None
        return {"x": self.x, "y": self.y, "theta": self.theta}

    @classmethod
    def from_arrays(cls, arrays: Mapping[str, NDArray[Any]]) -> Self:
        model = cls()
        model.condition(arrays["x"], arrays["y"], arrays["theta"])
        return model
