"""An electric boiler that modulates freely."""

from pydantic import Field

from cec_simulators.components.equipment import PYPSA, Device, capex, embodied, life, om
from cec_simulators.components.wiring import Socket


class ElectricBoiler(Device):
    """Sized by its heat output (Fracas 2022, eq. 2.32)."""

    label = "Electric boiler"

    capex_per_size: float = capex(100.0, PYPSA)
    om_share: float = om(0.02, PYPSA)
    embodied_co2_kg: float = embodied(20.0)
    life_years: float = life(20.0, PYPSA)
    efficiency: float = Field(0.98, gt=0, le=1, description="Heat per unit of electricity")

    def connect(self, at: Socket) -> None:
        at.convert({"heat": 1, "power": -1 / self.efficiency})
