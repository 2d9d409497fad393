"""A boiler that burns a fuel, and modulates freely."""

from pydantic import Field

from cec_simulators.components.equipment import Device, capex, embodied, life, om
from cec_simulators.components.fuels import Combustible
from cec_simulators.components.wiring import Socket


class FuelBoiler(Device):
    """Sized by its heat output."""

    label = "Fuel boiler"

    capex_per_size: float = capex(250.0)
    om_share: float = om(0.03)
    embodied_co2_kg: float = embodied(30.0)
    life_years: float = life(20.0)
    fuel: Combustible = Field("gas", description="What it burns")
    efficiency: float = Field(
        0.92, gt=0, le=1.11, description="Heat per unit of the fuel's lower heating value"
    )

    @property
    def burns(self) -> str:
        return self.fuel

    def connect(self, at: Socket) -> None:
        at.convert({"heat": 1}, fuel=1 / self.efficiency)
