"""`nn`: networks with one sigmoid hidden layer."""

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
        steps = min(500 + rows // 3, 10_000)
        return Architecture(3, (96,), steps, 0.1, decay, early_stopping=True, activation="sigmoid")
