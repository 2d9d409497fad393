"""Heat pumps whose COP follows the temperature lift (Fracas 2022, eq. 2.33 and 2.34)."""

import numpy as np
from pydantic import Field

from cec_simulators.arrays import Floats
from cec_simulators.components.equipment import Equipment


class HeatPump(Equipment):
    """Sized by its heat output."""

    flow_c: float = Field(50.0, ge=20, le=120, description="Temperature of the water it delivers")
    carnot_share: float = Field(0.45, gt=0, le=1, description="COP as a share of Carnot's")
    min_lift_k: float = Field(25.0, ge=10, description="Smallest lift, which bounds the COP")

    def cop(self, source_c: Floats) -> Floats:
        """Heat per unit of electricity. A heating rod keeps it from falling below 1."""
        lift_k = np.maximum(self.flow_c - source_c, self.min_lift_k)
        return np.maximum(self.carnot_share * (self.flow_c + 273.15) / lift_k, 1.0)


class SolarHeatPump(HeatPump):
    """Sized by its heat output. In the dark it works as an air-source heat pump."""

    sun_gain_k: float = Field(25.0, ge=0, le=60, description="Warming of its source at 1 kW/m²")

    def source_c(self, irradiance_w_per_m2: Floats, air_c: Floats) -> Floats:
        """Temperature of the absorber."""
        return air_c + self.sun_gain_k * irradiance_w_per_m2 / 1000
