"""An air-source heat pump whose COP follows the temperature lift (Fracas 2022, eq. 2.33)."""

import numpy as np
from pydantic import Field

from cec_simulators.arrays import Floats
from cec_simulators.components.equipment import PYPSA, Device, capex, embodied, fading, life, om
from cec_simulators.components.wiring import Conditions, Socket


class HeatPump(Device):
    """Sized by its heat output, which it gives in any weather."""

    label = "Heat pump"

    capex_per_size: float = capex(940.0, PYPSA)
    om_share: float = om(0.03, PYPSA)
    embodied_co2_kg: float = embodied(300.0)
    life_years: float = life(18.0, PYPSA)
    fade: float = fading(0.1)
    flow_c: float = Field(50.0, ge=20, le=120, description="Temperature of the water it delivers")
    carnot_share: float = Field(0.45, gt=0, le=1, description="COP as a share of Carnot's")
    min_lift_k: float = Field(25.0, ge=10, description="Smallest lift, which bounds the COP")
    cop: float | None = Field(
        None, ge=1, le=10, description="A constant COP, in place of one that follows the lift"
    )

    def cop_at(self, source_c: Floats) -> Floats:
        """Heat per unit of electricity. A heating rod keeps it from falling below 1."""
        if self.cop is not None:
            return np.full(source_c.shape, self.cop)
        lift_k = np.maximum(self.flow_c - source_c, self.min_lift_k)
        return np.maximum(self.carnot_share * (self.flow_c + 273.15) / lift_k, 1.0)

    def source_c(self, conditions: Conditions) -> Floats:
        """Temperature of what it draws on."""
        return conditions.sky.temp_air

    def power_per_heat(self, conditions: Conditions) -> Floats:
        """One over the COP."""
        return 1 / self.cop_at(self.source_c(conditions))

    def connect(self, at: Socket) -> None:
        at.convert({"heat": 1}, draws=("power", self.power_per_heat))
