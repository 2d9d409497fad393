"""Trains all members of an ensemble at once, as batched matrix products in PyTorch."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np
import torch

from surrogate_cec.problem.space import Array
from surrogate_cec.surrogates.models.neural.architecture import RESIDUAL, Architecture
from surrogate_cec.surrogates.models.neural.soap import Soap
from surrogate_cec.surrogates.models.threads import one_thread

_BATCH = 256
_CHECKS = 25  # looks at the watched rows in a full run
_PATIENCE = 10  # looks without progress before training stops
_HUBER = 0.1  # larger errors count linearly, so that a cliff does not spoil the slopes around it
_LATER_LASSO = 0.13  # of the first layer's penalty
_ACTIVATIONS = {"sigmoid": torch.sigmoid, "silu": torch.nn.functional.silu, "relu": torch.relu}


@one_thread()
def train_networks(
    views: Array, y: Array, limits: tuple[Array, Array], plan: Architecture, *, seed: int
) -> list[Array]:
    """The layers. Each member watches its own share of the rows, and keeps its best weights.

    `views` is (views, n, inputs): one or more ways to present the same rows.
    """
    rng = np.random.default_rng(seed)
    count, x, y = len(y), np.concatenate(views), np.tile(y, (len(views), 1))
    inputs, targets = _tensor(x), _tensor(np.nan_to_num(y))
    # Beyond a plateau every value is right, since predictions are cut off there. So is any
    # value of an output that the row lacks.
    rounding = 1e-9 * (np.nanmax(y, axis=0) - np.nanmin(y, axis=0))
    least = _tensor(np.where(y > limits[0] + rounding, -np.inf, 0))
    most = _tensor(np.where(y < limits[1] - rounding, np.inf, 0))

    def losses(rows: torch.Tensor) -> torch.Tensor:
        errors = (_forward(layers, inputs[rows], plan.activation) - targets[rows]).clamp(
            least[rows], most[rows]
        )
        return (errors.square() + _HUBER**2).sqrt().mean(dim=(1, 2))

    layers = _initial_layers([x.shape[1], *plan.widths, y.shape[1]], plan.members, rng)
    optimisers = [Soap(layer) for layer in layers]
    watched, learned = (
        torch.hstack([rows + view * count for view in range(len(views))])
        for rows in _split(count, plan, rng)
    )
    best = _Best(layers)
    for step in range(1, plan.steps + 1):
        rows = learned
        if learned.shape[1] > _BATCH:
            rows = learned[:, rng.choice(learned.shape[1], _BATCH, replace=False)]
        with torch.enable_grad():
            gradients = torch.autograd.grad(losses(rows).sum(), layers)
        rate = plan.rate * min(step / (0.05 * plan.steps), 1.002 - step / plan.steps)
        if plan.sparsity:
            _add_lasso(gradients, layers, plan.sparsity)
        for optimiser, gradient in zip(optimisers, gradients, strict=True):
            optimiser.step(gradient, rate=rate, decay=plan.decay)
        if watched.numel() and (plan.steps - step) % (plan.steps // _CHECKS) == 0:
            with torch.no_grad():
                if best.update(losses(watched)) >= _PATIENCE:
                    break
    return [each.detach().double().numpy() for each in (best.kept if watched.numel() else layers)]


@torch.no_grad()
def _add_lasso(
    gradients: Sequence[torch.Tensor], layers: Sequence[torch.Tensor], sparsity: float
) -> None:
    """Add the slope of an L1 penalty on the weights, under which a unit reads few inputs."""
    for i, (gradient, layer) in enumerate(zip(gradients, layers, strict=True)):
        gradient[:, :-1].add_(layer[:, :-1].sign(), alpha=sparsity * (_LATER_LASSO if i else 1))


class _Best:
    """Each member's weights from when it did best on the rows that it watches."""

    def __init__(self, layers: Sequence[torch.Tensor]) -> None:
        self.layers = layers
        self.kept = [layer.detach().clone() for layer in layers]
        self.losses = torch.full((len(layers[0]),), torch.inf, dtype=torch.float32)
        self.idle = 0

    def update(self, losses: torch.Tensor) -> int:
        """How many looks in a row have improved no member."""
        better = losses < self.losses
        self.losses[better] = losses[better]
        for kept, layer in zip(self.kept, self.layers, strict=True):
            kept[better] = layer[better]
        self.idle = 0 if better.any() else self.idle + 1
        return self.idle


def _tensor(values: Array) -> torch.Tensor:
    return torch.tensor(np.ascontiguousarray(values), dtype=torch.float32)


def _split(
    rows: int, plan: Architecture, rng: np.random.Generator
) -> tuple[torch.Tensor, torch.Tensor]:
    """(members, k) rows to watch, others for each member, and (members, rows − k) to learn."""
    count = min(max(rows // 16, 8), 500) if plan.early_stopping and rows >= 40 else 0
    order = rng.permutation(rows)
    turns = torch.tensor(np.stack([np.roll(order, -i * count) for i in range(plan.members)]))
    return turns[:, :count], turns[:, count:]


def _initial_layers(
    widths: Sequence[int], members: int, rng: np.random.Generator
) -> list[torch.Tensor]:
    layers = [
        rng.normal(0, 0.5 * inputs**-0.5, (members, inputs + 1, outputs))
        for inputs, outputs in pairwise(widths)
    ]
    return [_tensor(layer).requires_grad_() for layer in layers]


def _forward(layers: Sequence[torch.Tensor], x: torch.Tensor, activation: str) -> torch.Tensor:
    for i, layer in enumerate(layers[:-1]):
        units = _ACTIVATIONS[activation](_affine(layer, x))
        x = x + units if i and activation == RESIDUAL else units
    return _affine(layers[-1], x)


def _affine(layer: torch.Tensor, x: torch.Tensor) -> torch.Tensor:
    weights, biases = layer.split([layer.shape[1] - 1, 1], dim=1)
    return torch.baddbmm(biases, x, weights)
