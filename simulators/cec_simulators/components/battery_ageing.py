"""Calendar and cycle ageing of a lithium battery (Fracas 2022, eq. 2.35 and 2.73-2.77).

The rated life holds at 20 °C, around half charge and in full cycles. Stresses scale how fast
it is used up.
"""

import math
from typing import Self

import numpy as np
from pydantic import Field, model_validator

from cec_simulators.arrays import Floats
from cec_simulators.compiled import part
from cec_simulators.components.equipment import Equipment

_RATED_AT_C = 20.0
_GAS_CONSTANT_KJ_PER_MOL_K = 0.008314


class AgeingBattery(Equipment):
    """Sized by its nominal capacity."""

    efficiency: float = Field(0.98, gt=0, le=1, description="Round trip, without the inverter")
    min_soc: float = Field(0.03, ge=0, lt=1, description="Lowest state of charge")
    max_soc: float = Field(0.98, gt=0, le=1, description="Highest state of charge")
    charge_rate: float = Field(0.25, gt=0, le=10, description="Charging kW per kWh")
    discharge_rate: float = Field(0.5, gt=0, le=10, description="Discharging kW per kWh")
    above_air_k: float = Field(10.0, ge=-20, le=40, description="Cell less air temperature")
    cold_loss_per_k: float = Field(
        0.005, ge=0, le=0.05, description="Share of capacity out of reach per K below 20 °C"
    )
    activation_kj_per_mol: float = Field(40.0, ge=0, le=150, description="Activation energy")
    soc_stress: float = Field(1.0, ge=0, lt=2, description="Faster ageing per unit of charge")
    depth_exponent: float = Field(1.3, ge=1, le=3, description="Growth of cycle wear with depth")

    @model_validator(mode="after")
    def _check_window(self) -> Self:
        if self.min_soc >= self.max_soc:
            raise ValueError(f"min_soc must be below max_soc, which is {self.max_soc:g}")
        return self

    def heat_stress(self, air_c: Floats) -> Floats:
        """Arrhenius's factor on the pace of ageing."""
        colder = 1 / (air_c + self.above_air_k + 273.15) - 1 / (_RATED_AT_C + 273.15)
        return np.exp(-self.activation_kj_per_mol / _GAS_CONSTANT_KJ_PER_MOL_K * colder)

    def reachable_share(self, air_c: Floats) -> Floats:
        """Share of the capacity that can be charged at this temperature."""
        below_k = np.maximum(_RATED_AT_C - air_c - self.above_air_k, 0.0)
        return np.maximum(1 - self.cold_loss_per_k * below_k, 0.0)


@part
def charge_stress(state_of_charge: float, soc_stress: float) -> float:
    """The factor by which a fuller battery ages faster."""
    return 1.0 + soc_stress * (state_of_charge - 0.5)


@part
def deepen_cycle(swing: float, step: float, depth_exponent: float) -> tuple[float, float]:
    """The new swing after a step, and the full cycles' worth of wear that the step adds.

    A swing is the signed change in charge since the last reversal, as a share of the usable
    capacity. One of depth d wears as much as d ** depth_exponent / 2 full cycles.
    """
    if step == 0.0:
        return swing, 0.0
    if swing * step <= 0.0:
        return step, abs(step) ** depth_exponent / 2
    return swing + step, (abs(swing + step) ** depth_exponent - abs(swing) ** depth_exponent) / 2


@part
def calendar_wear(calendar_life_used: float) -> float:
    """The film on the anode grows with the square root of time (eq. 2.73)."""
    return math.sqrt(calendar_life_used)
