"""Cables and heat pipes between two members (Fracas 2022, eq. 2.64)."""

from typing import ClassVar

from pydantic import Field

from cec_simulators.components.equipment import THESIS, Device, capex, embodied, life, om
from cec_simulators.components.wiring import Socket


class Cable(Device):
    """Sized by the power that enters it, in either direction."""

    label = "Cable"
    carrier: ClassVar[str] = "power"

    capex_per_size: float = capex(500.0)
    om_share: float = om(0.02)
    embodied_co2_kg: float = embodied(20.0)
    life_years: float = life(25.0, THESIS)
    loss: float = Field(0.03, ge=0, lt=1, description="Share lost on the way")

    def connect(self, at: Socket) -> None:
        near, far = (at.wiring.bus(member, self.carrier) for member in (at.member, at.far_end))
        for start, end in ((near, far), (far, near)):
            cost = at.wiring.weigh(self.om_per_kwh * (1 - self.loss))
            flow = at.wiring.flows[at.flow({}, cost=cost, output=1 - self.loss)]
            flow.buses = {start: -1.0, end: 1 - self.loss}


class HeatPipe(Cable):
    """Sized by the heat that enters it, in either direction."""

    label = "Heat pipe"
    carrier = "heat"

    capex_per_size: float = capex(300.0)
    embodied_co2_kg: float = embodied(40.0)
    loss: float = Field(0.07, ge=0, lt=1, description="Share lost on the way")
