"""A pressure tank for hydrogen, which loses none."""

from cec_simulators.components.equipment import PYPSA, Device, capex, embodied, life, om
from cec_simulators.components.fuels import HYDROGEN_KWH_PER_KG
from cec_simulators.components.wiring import Socket


class HydrogenTank(Device):
    """Sized by the hydrogen that it holds. It starts empty."""

    label = "Hydrogen tank"
    unit = "kg"
    throughput_share = 0.5

    capex_per_size: float = capex(335.0, PYPSA)
    om_share: float = om(0.01)
    embodied_co2_kg: float = embodied(170.0)
    life_years: float = life(25.0)

    @property
    def rating_per_size(self) -> float:
        return HYDROGEN_KWH_PER_KG

    def connect(self, at: Socket) -> None:
        at.store("hydrogen", charge_rate=1.0, discharge_rate=1.0, seasonal=True)
