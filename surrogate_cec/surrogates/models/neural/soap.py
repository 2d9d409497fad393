"""SOAP (Vyas et al. 2024): Adam in the eigenbasis of each layer's gradients.

A simulator's outputs have no noise, so accuracy is limited by how far training converges. This
needs far fewer steps for it than Adam. PyTorch has no such optimiser.
"""

import torch

_MOMENTUM = 0.9
_MEMORY = 0.99  # of the squared gradients


class Soap:
    """Updates one (members, inputs, outputs) layer in place."""

    def __init__(self, layer: torch.Tensor) -> None:
        members, inputs, outputs = layer.shape
        self.layer = layer
        self.steps = 0
        self.momentum = torch.zeros_like(layer)
        self.square = torch.zeros_like(layer)
        self.left = torch.zeros(members, inputs, inputs, dtype=layer.dtype)
        self.right = torch.zeros(members, outputs, outputs, dtype=layer.dtype)

    @torch.no_grad()
    def step(self, gradient: torch.Tensor, *, rate: float, decay: float) -> None:
        self.left.baddbmm_(gradient, gradient.mT, beta=0.95)
        self.right.baddbmm_(gradient.mT, gradient, beta=0.95)
        if self.steps % (10 if self.steps < 50 else 50) == 0:  # the bases settle early
            self._renew_bases()
        self.steps += 1
        turned = self.rows.mT @ gradient @ self.columns
        self.momentum.lerp_(turned, 1 - _MOMENTUM)
        self.square.lerp_(turned.square_(), 1 - _MEMORY)
        update = self.momentum / self.square.add(1e-20).sqrt_()
        unbiased = (1 - _MEMORY**self.steps) ** 0.5 / (1 - _MOMENTUM**self.steps)
        self.layer.baddbmm_(
            self.rows @ update, self.columns.mT, beta=1 - rate * decay, alpha=-rate * unbiased
        )

    def _renew_bases(self) -> None:
        rows, columns = _eigenvectors(self.left), _eigenvectors(self.right)
        if self.steps:
            left, right = rows.mT @ self.rows, self.columns.mT @ columns
            self.momentum = left @ self.momentum @ right
            self.square = left.square() @ self.square @ right.square()
        self.rows: torch.Tensor = rows
        self.columns: torch.Tensor = columns


def _eigenvectors(matrices: torch.Tensor) -> torch.Tensor:
    # A ridge keeps the solver from failing on the zero rows that unused inputs leave.
    scaled = matrices / (matrices.amax(dim=(1, 2), keepdim=True) + 1e-30)
    scaled.diagonal(dim1=1, dim2=2).add_(1e-7)
    try:
        return torch.linalg.eigh(scaled).eigenvectors
    except torch.linalg.LinAlgError:
        return torch.linalg.eigh(scaled.double()).eigenvectors.to(matrices.dtype)
