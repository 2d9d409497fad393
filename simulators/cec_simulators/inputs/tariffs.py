"""The public names of `reference.tariffs`."""

from cec_simulators.inputs.reference.tariffs import time_of_use_eur_per_kwh

__all__ = ["time_of_use_eur_per_kwh"]
