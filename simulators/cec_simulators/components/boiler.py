"""An electric boiler that modulates freely."""

from pydantic import Field

from cec_simulators.components.equipment import Equipment


class ElectricBoiler(Equipment):
    """Sized by its heat output (Fracas 2022, eq. 2.32)."""

    efficiency: float = Field(0.92, gt=0, le=1, description="Heat per unit of electricity")
