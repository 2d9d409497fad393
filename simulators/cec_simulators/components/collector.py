"""A solar thermal collector (Fracas 2022, eq. 2.19 and 2.20)."""

import numpy as np
from pydantic import Field

from cec_simulators.arrays import Floats
from cec_simulators.components.equipment import (
    PYPSA,
    THESIS,
    capex,
    embodied,
    fading,
    life,
    om,
)
from cec_simulators.components.solar import SolarDevice
from cec_simulators.components.wiring import Conditions, Socket

_RATED_W_PER_M2 = 700.0  # the convention by which collector areas are quoted in kW


class Collector(SolarDevice):
    """Sized at 0.7 kW per m²."""

    label = "Solar collector"

    capex_per_size: float = capex(386.0, PYPSA)
    om_share: float = om(0.013, PYPSA)
    embodied_co2_kg: float = embodied(150.0)
    life_years: float = life(20.0, THESIS)
    fade: float = fading(0.1)
    optical_efficiency: float = Field(0.8, gt=0, le=1, description="Efficiency at air temperature")
    heat_loss_w_per_m2_k: float = Field(4.0, ge=0, description="Heat lost to the air")
    fluid_c: float = Field(45.0, ge=20, le=150, description="Mean temperature of the fluid")
    loss: float = Field(0.116, ge=0, le=1, description="Share lost to shade, pipes and pumps")

    def kw_per_kw(self, irradiance_w_per_m2: Floats, air_c: Floats) -> Floats:
        """Heat per rated kW. The pump stops while the collector would lose more than it gains."""
        lost = self.heat_loss_w_per_m2_k * np.maximum(self.fluid_c - air_c, 0.0)
        gained = np.maximum(self.optical_efficiency * irradiance_w_per_m2 - lost, 0.0)
        return gained * (1 - self.loss) / _RATED_W_PER_M2

    @property
    def roof_m2(self) -> float:
        return 1000 / _RATED_W_PER_M2

    def output(self, conditions: Conditions) -> Floats:
        """kW of heat per rated kW."""
        return self.kw_per_kw(self.irradiance_w_per_m2(conditions), conditions.sky.temp_air)

    def connect(self, at: Socket) -> None:
        at.source("heat", self.output)
