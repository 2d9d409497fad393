"""The shape of an ensemble of networks, and how it is trained."""

from dataclasses import dataclass

RESIDUAL = "relu"  # with this activation, each hidden layer adds to the one before it


@dataclass(frozen=True)
class Architecture:
    """The shape of an ensemble, and how long and hard it is trained."""

    members: int
    widths: tuple[int, ...]
    steps: int
    rate: float
    decay: float
    early_stopping: bool
    activation: str = "silu"  # x·sigmoid(x); or "sigmoid" or "relu"
    sparsity: float = 0.0  # the L1 penalty on the first layer
