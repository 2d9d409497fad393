"""Plasma pyrolysis of methane into hydrogen and carbon black (Fracas 2022, section 4.5.3)."""

from pydantic import Field

from cec_simulators.components.equipment import (
    Device,
    capex,
    embodied,
    life,
    om,
)
from cec_simulators.components.fuels import (
    HYDROGEN_KWH_PER_KG,
    METHANE_KWH_PER_KG,
)
from cec_simulators.components.wiring import Socket


class Pyrolysis(Device):
    """Sized by its output of hydrogen.

    Amounts are per kg of hydrogen. Their limits are those of CH₄ → C + 2 H₂.
    """

    label = "Methane pyrolysis"
    supplies = frozenset({"hydrogen"})

    capex_per_size: float = capex(570.0)
    om_share: float = om(0.05)
    embodied_co2_kg: float = embodied(65.0)
    life_years: float = life(20.0)
    methane_kg: float = Field(4.46, ge=3.97, description="Methane used per kg of hydrogen")
    power_kwh: float = Field(13.9, ge=5.1, description="Electricity used per kg of hydrogen")
    carbon_kg: float = Field(3.0, ge=0, le=3, description="Carbon black made per kg of hydrogen")

    @property
    def burns(self) -> str:
        return "methane"

    def connect(self, at: Socket) -> None:
        carbon_black = self.carbon_kg * at.wiring.products.get("carbon_black", 0.0)
        at.convert(
            {"hydrogen": 1, "power": -self.power_kwh / HYDROGEN_KWH_PER_KG},
            fuel=self.methane_kg * METHANE_KWH_PER_KG / HYDROGEN_KWH_PER_KG,
            money=-carbon_black / HYDROGEN_KWH_PER_KG,
        )
