"""An air-source heat pump whose COP follows the temperature lift (Fracas 2022, eq. 2.33)."""

from typing import Self

import numpy as np
from pydantic import Field, model_validator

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
    heating_curve: tuple[tuple[float, float], ...] | None = Field(
        None,
        min_length=2,
        description="In place of flow_c: outdoor and flow °C, such as [[-12, 55], [15, 30]]",
    )

    @model_validator(mode="after")
    def _check_curve(self) -> Self:
        if self.heating_curve is None:
            return self
        if others := self.model_fields_set & {"flow_c", "cop"}:
            raise ValueError(f"It has both heating_curve and {min(others)}. Keep one")
        outdoor_c, flow_c = np.transpose(self.heating_curve)
        if len(set(outdoor_c)) < len(outdoor_c) or flow_c.min() < 20 or flow_c.max() > 120:
            raise ValueError(
                "Each point of heating_curve is another outdoor temperature, and then a flow "
                "temperature of 20 to 120 °C"
            )
        return self

    def cop_at(self, source_c: Floats, flow_c: Floats | float | None = None) -> Floats:
        """Heat per unit of electricity. A heating rod keeps it from falling below 1."""
        if self.cop is not None:
            return np.full(source_c.shape, self.cop)
        flow_c = self.flow_c if flow_c is None else flow_c
        lift_k = np.maximum(flow_c - source_c, self.min_lift_k)
        return np.maximum(self.carnot_share * (flow_c + 273.15) / lift_k, 1.0)

    def source_c(self, conditions: Conditions) -> Floats:
        """Temperature of what it draws on."""
        return conditions.sky.temp_air

    def power_per_heat(self, conditions: Conditions) -> Floats:
        """One over the COP."""
        flow_c = None
        if self.heating_curve is not None:
            outdoor_c, wanted_c = np.transpose(sorted(self.heating_curve))
            flow_c = np.interp(conditions.sky.temp_air, outdoor_c, wanted_c)
        return 1 / self.cop_at(self.source_c(conditions), flow_c)

    def with_hot_water(self, conditions: Conditions, share: Floats, water_c: float) -> Floats:
        """The same, where a `share` of each step's heat is hot water."""
        for_water = 1 / self.cop_at(self.source_c(conditions), water_c)
        return share * for_water + (1 - share) * self.power_per_heat(conditions)

    def connect(self, at: Socket) -> None:
        given = (at.member, f"{at.name}.power_per_heat")  # by a system that knows of hot water
        at.convert(
            {"heat": 1},
            draws=("power", given if given in at.wiring.series else self.power_per_heat),
        )
