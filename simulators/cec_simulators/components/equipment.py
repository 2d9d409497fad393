"""What every device has: a price, a life that ends at the first of four limits, and its flows."""

import math
from typing import Any, ClassVar

from pydantic import Field

from cec_simulators.components.wiring import Socket
from cec_simulators.parameters import Parameters

PYPSA = "PyPSA technology-data for 2020"
THESIS = "Fracas 2022"
ASSUMED = "assumed"


def capex(default: float, source: str = ASSUMED) -> Any:
    """The field `capex_per_size`, with its default in euros."""
    return Field(default, ge=0, description=f"Price per unit of size (default: {source})")


def om(default: float, source: str = ASSUMED) -> Any:
    """The field `om_share`."""
    about = f"Yearly O&M, as a share of the price (default: {source})"
    return Field(default, ge=0, le=1, description=about)


def life(default: float, source: str = ASSUMED) -> Any:
    """The field `life_years`."""
    return Field(default, ge=0.1, description=f"Life by the calendar (default: {source})")


def running_life(default: float | None) -> Any:
    """The field `life_running_hours`."""
    return Field(default, ge=100, description="Life in hours of use")


def throughput_life(default: float | None) -> Any:
    """The field `life_throughput`."""
    about = "Life in full-load hours, or in full cycles for a store"
    return Field(default, ge=100, description=about)


def fading(default: float) -> Any:
    """The field `fade`."""
    return Field(default, ge=0, lt=1, description="Share of capacity lost by the end of life")


def embodied(default: float) -> Any:
    """The field `embodied_co2_kg`."""
    return Field(default, ge=0, description="CO₂ from making one unit of size")


class Device(Parameters):
    """Costs and life per unit of size. A type adds its own parameters, and `connect`."""

    label: ClassVar[str] = "Device"
    unit: ClassVar[str] = "kW"
    money: ClassVar[tuple[str, ...]] = ("capex_per_size", "capex_fixed", "om_per_kwh")
    supplies: ClassVar[frozenset[str]] = frozenset()  # carriers that others need not buy
    throughput_share: ClassVar[float] = 1.0  # of its flows; a store's energy passes twice

    capex_per_size: float = capex(0.0)
    capex_fixed: float = Field(0.0, ge=0, description="Price that is paid once if it is built")
    om_share: float = om(0.0)
    om_per_kwh: float = Field(0.0, ge=0, description="O&M per kWh of output")
    embodied_co2_kg: float = embodied(0.0)
    life_years: float = life(25.0)
    life_running_hours: float | None = running_life(None)
    life_throughput: float | None = throughput_life(None)
    life_starts: float | None = Field(None, ge=100, description="Life in starts")
    fade: float = fading(0.0)
    min_health: float = Field(
        0.0, ge=0, le=0.9, description="State of health at which it is replaced; 1 is new"
    )

    def connect(self, at: Socket) -> None:
        """Declare the device's flows and stores."""

    @property
    def burns(self) -> str | None:
        """The name of the fuel that it buys."""
        return None

    @property
    def roof_m2(self) -> float:
        """Roof that a unit of size covers."""
        return 0.0

    @property
    def rating_per_size(self) -> float:
        """kW, or a store's usable kWh, in a unit of size."""
        return 1.0

    def limits(self) -> list[float]:
        """The age in hours, running hours, throughput and starts at which no health is left."""
        others = (self.life_running_hours, self.life_throughput, self.life_starts)
        return [8760 * self.life_years, *(limit or math.inf for limit in others)]

    def wear_per_kwh(self) -> float:
        """The part of the price that one more kWh uses up, at full load."""
        return self.capex_per_size / min(self.limits()[1:3]) / (1 - self.min_health)

    def variable_om(self, size: float, output_kwh: Any, running_h: Any) -> Any:
        """The O&M that depends on use."""
        return self.om_per_kwh * output_kwh
