"""What joins buses: the grid connection, links (Fracas 2022, eq. 2.31, 2.64) and the inverter."""

from pydantic import Field

from cec_simulators.components.equipment import Equipment


class Link(Equipment):
    """Sized by the power that enters it, in either direction, and priced for each of its ends."""

    loss: float = Field(0.03, ge=0, lt=1, description="Share lost on the way")


class GridConnection(Equipment):
    """Sized by the power that it carries in either direction."""

    outage_share: float = Field(0.002, ge=0, le=1, description="Share of the time that it is down")
    outage_duration_h: float = Field(4.0, ge=1, description="Mean length of an outage")


class Inverter(Equipment):
    """Its rating follows from the devices behind it."""

    efficiency: float = Field(0.96, gt=0, le=1, description="Efficiency in each direction")
    size_ratio: float = Field(
        1.0, gt=0, le=2, description="Rating per kW of PV and of battery discharge power"
    )
