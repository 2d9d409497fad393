"""A solar thermal collector (Fracas 2022, eq. 2.19 and 2.20)."""

import numpy as np
from pydantic import Field

from cec_simulators.arrays import Floats
from cec_simulators.components.equipment import Equipment

_RATED_W_PER_M2 = 700.0  # the convention by which collector areas are quoted in kW


class Collector(Equipment):
    """Sized at 0.7 kW per m²."""

    optical_efficiency: float = Field(0.8, gt=0, le=1, description="Efficiency at air temperature")
    heat_loss_w_per_m2_k: float = Field(4.0, ge=0, description="Heat lost to the air")
    fluid_c: float = Field(45.0, ge=20, le=150, description="Mean temperature of the fluid")
    loss: float = Field(0.116, ge=0, le=1, description="Share lost to shade, pipes and pumps")

    def kw_per_kw(self, irradiance_w_per_m2: Floats, air_c: Floats) -> Floats:
        """Heat per rated kW. The pump stops while the collector would lose more than it gains."""
        lost = self.heat_loss_w_per_m2_k * np.maximum(self.fluid_c - air_c, 0.0)
        gained = np.maximum(self.optical_efficiency * irradiance_w_per_m2 - lost, 0.0)
        return gained * (1 - self.loss) / _RATED_W_PER_M2
