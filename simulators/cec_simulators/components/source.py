"""A generator whose output the user knows, such as a weir or a measured PV system."""

from pathlib import Path
from typing import Literal

from pydantic import Field

from cec_simulators.components.equipment import Device
from cec_simulators.components.wiring import Socket


class SeriesSource(Device):
    """Sized in kW. What is not needed and cannot be sold is curtailed."""

    label = "Own source"

    output: Path = Field(description="File of its output, in kW per kW of size")
    carrier: Literal["power", "heat"] = Field("power", description="What it supplies")

    def connect(self, at: Socket) -> None:
        at.source(self.carrier, "output")
