"""A heat pump that draws on an unglazed solar absorber of its own (Fracas 2022, eq. 2.34)."""

from pydantic import Field

from cec_simulators.arrays import Floats
from cec_simulators.components.heat_pump import HeatPump


class SolarHeatPump(HeatPump):
    """Sized by its heat output. In the dark it works as an air-source heat pump."""

    sun_gain_k: float = Field(25.0, ge=0, le=60, description="Warming of its source at 1 kW/m²")

    def source_c(self, irradiance_w_per_m2: Floats, air_c: Floats) -> Floats:
        """Temperature of the absorber."""
        return air_c + self.sun_gain_k * irradiance_w_per_m2 / 1000
