"""A PEM fuel cell that gives power, heat and water (Fracas 2022, eq. 2.50 and section 4.5.1)."""

from typing import Self

from pydantic import Field, model_validator

from cec_simulators.components.equipment import (
    PYPSA,
    Device,
    capex,
    embodied,
    fading,
    life,
    om,
    throughput_life,
)
from cec_simulators.components.fuels import (
    HYDROGEN_KWH_PER_KG,
    WATER_L_PER_KG_HYDROGEN,
)
from cec_simulators.components.wiring import Socket

_REVERSIBLE_EFFICIENCY = 0.945  # Gibbs energy over lower heating value, at 25 °C


class FuelCell(Device):
    """Sized by its electric output. Efficiencies refer to the lower heating value."""

    label = "Fuel cell"

    capex_per_size: float = capex(1300.0, PYPSA)
    om_share: float = om(0.05, PYPSA)
    embodied_co2_kg: float = embodied(150.0)
    life_years: float = life(20.0)
    fade: float = fading(0.1)
    life_throughput: float | None = throughput_life(15_000)
    efficiency: float = Field(
        0.44, gt=0, le=_REVERSIBLE_EFFICIENCY, description="Electricity per unit of hydrogen"
    )
    heat_ratio: float = Field(1.05, ge=0, description="Heat per unit of electricity")
    water_l_per_kwh: float = Field(0.5, ge=0, description="Water recovered per kWh of electricity")
    start_share: float = Field(1.0, gt=0, le=1, description="Highest load in its first hour")
    deliveries: bool | None = Field(
        None, description="Whether it buys hydrogen (default: unless its owner makes some)"
    )

    @model_validator(mode="after")
    def _check_balances(self) -> Self:
        if self.efficiency * (1 + self.heat_ratio) > 1 + 1e-12:
            raise ValueError(
                "it would give more energy than its hydrogen holds. With an efficiency of "
                f"{self.efficiency:g}, heat_ratio must be at most {1 / self.efficiency - 1:.3f}"
            )
        formed_l = WATER_L_PER_KG_HYDROGEN / (HYDROGEN_KWH_PER_KG * self.efficiency)
        if self.water_l_per_kwh > formed_l:
            raise ValueError(
                "it would recover more water than it forms. With an efficiency of "
                f"{self.efficiency:g}, water_l_per_kwh must be at most {formed_l:.3f}"
            )
        return self

    @property
    def burns(self) -> str:
        return "hydrogen"

    def connect(self, at: Socket) -> None:
        at.convert(
            {"power": 1, "heat": self.heat_ratio, "hydrogen": -1 / self.efficiency},
            output=1 + self.heat_ratio,
            money=-self.water_l_per_kwh * at.wiring.products.get("water", 0.0),
            start_share=self.start_share,
        )
        if "hydrogen" not in at.made_here if self.deliveries is None else self.deliveries:
            at.buy("hydrogen")
