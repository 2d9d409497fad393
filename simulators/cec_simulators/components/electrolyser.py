"""A PEM electrolyser that delivers at the pressure of the tank (Fracas 2022, eq. 2.56)."""

from pydantic import Field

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

_HIGHER_HEATING_VALUE_KWH_PER_KG = 39.4


class Electrolyser(Device):
    """Sized by its electric input."""

    label = "Electrolyser"
    supplies = frozenset({"hydrogen"})

    capex_per_size: float = capex(650.0, f"{PYPSA}, a large plant")
    om_share: float = om(0.02, PYPSA)
    embodied_co2_kg: float = embodied(150.0)
    life_years: float = life(20.0)
    fade: float = fading(0.1)
    life_throughput: float | None = throughput_life(13_000)
    kwh_per_kg: float = Field(
        53.0, ge=_HIGHER_HEATING_VALUE_KWH_PER_KG, description="Electricity per kg of hydrogen"
    )

    @property
    def efficiency(self) -> float:
        """Hydrogen per unit of electricity."""
        return HYDROGEN_KWH_PER_KG / self.kwh_per_kg

    @property
    def water_l_per_kwh(self) -> float:
        """Pure water used per kWh of electricity."""
        return WATER_L_PER_KG_HYDROGEN / self.kwh_per_kg

    def connect(self, at: Socket) -> None:
        water = self.water_l_per_kwh * at.wiring.products.get("water", 0.0)
        at.convert({"power": -1, "hydrogen": self.efficiency}, money=water, output=self.efficiency)
