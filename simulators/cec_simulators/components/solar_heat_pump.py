"""A heat pump that draws on an unglazed solar absorber of its own (Fracas 2022, eq. 2.34)."""

from pydantic import Field

from cec_simulators.arrays import Floats
from cec_simulators.components.equipment import capex, embodied, life, om
from cec_simulators.components.heat_pump import HeatPump
from cec_simulators.components.solar import SolarDevice
from cec_simulators.components.wiring import Conditions


class SolarHeatPump(HeatPump, SolarDevice):
    """Sized by its heat output. In the dark it works as an air-source heat pump."""

    label = "Solar-assisted heat pump"

    capex_per_size: float = capex(1100.0)
    om_share: float = om(0.03)
    embodied_co2_kg: float = embodied(350.0)
    life_years: float = life(18.0)
    sun_gain_k: float = Field(25.0, ge=0, le=60, description="Warming of its source at 1 kW/m²")
    roof_m2_per_kw: float = Field(2.0, ge=0, description="Roof that a kW's absorber covers")

    @property
    def roof_m2(self) -> float:
        return self.roof_m2_per_kw

    def source_c(self, conditions: Conditions) -> Floats:
        warmer_k = self.sun_gain_k * self.irradiance_w_per_m2(conditions) / 1000
        return conditions.sky.temp_air + warmer_k
