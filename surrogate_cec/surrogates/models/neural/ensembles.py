"""`nn`, with one sigmoid hidden layer, and `dnn`, an ensemble of deep networks."""

from surrogate_cec.surrogates.models.neural.architecture import Architecture
from surrogate_cec.surrogates.models.neural.networks import Networks


class SigmoidNetwork(Networks):
    """The mean of three such networks, which is itself one network with a wider hidden layer."""

    def plan(self, rows: int) -> Architecture:
        decay = min(12 / rows, 0.3)
        if self.quick:
            return Architecture(
                3, (48,), 300, 0.2, decay, early_stopping=False, activation="sigmoid"
            )
        steps = min(300 + rows // 2, 500 + rows // 3, 10_000)
        return Architecture(3, (96,), steps, 0.1, decay, early_stopping=True, activation="sigmoid")


class DeepEnsemble(Networks):
    """Five residual ReLU layers with sparse weights. Training time grows with the root of the rows.

    A plant's outputs have kinks where one device starts to limit another, and each kink depends on
    few variables. A quick fit has too few steps to find them, and takes three smooth layers.
    """

    def plan(self, rows: int) -> Architecture:
        decay = min(70 / rows, 1.5)  # a prior on the weights, which more rows outweigh
        if self.quick:
            return Architecture(
                3, (32,) * 3, steps=200, rate=0.05, decay=decay, early_stopping=False
            )
        members, width, pace, sparsity = 8, 64, 45, 0.01
        if rows < 1500:  # few rows are learned sooner, and need a stronger prior
            members, pace, sparsity = 4, 20, 0.03
        if self.mirror is not None and rows >= 6000:
            # Each member answers twice, so fewer and larger ones use the time better.
            members, width, pace = 5, 96, 74
        return Architecture(
            members=members,
            widths=(width,) * 5,
            steps=min(max(round(pace * rows**0.5), 200), 8000),
            rate=0.02,
            decay=decay,
            early_stopping=True,
            activation="relu",
            sparsity=sparsity / rows**0.5,
        )
