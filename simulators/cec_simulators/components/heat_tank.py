"""A hot-water tank that loses a fixed share of its heat an hour.

In each step take `standing_loss_kwh` off the level first, then apply the limits to what is left.
"""

from typing import NamedTuple

from pydantic import Field

from cec_simulators.compiled import cached
from cec_simulators.components.equipment import (
    PYPSA,
    Device,
    capex,
    embodied,
    life,
    om,
)
from cec_simulators.components.wiring import Socket

WATER_KWH_PER_M3_K = 1.163


class HeatTank(NamedTuple):
    """The level is the heat above the return temperature."""

    capacity_kwh: float
    kept_per_step: float  # the share kept in an hour, to the power of the step in hours


def water_capacity_kwh(volume_m3: float, spread_k: float) -> float:
    """Heat that a volume of water holds between its flow and return temperatures."""
    return WATER_KWH_PER_M3_K * volume_m3 * spread_k


@cached()
def standing_loss_kwh(tank: HeatTank, level_kwh: float) -> float:
    """Heat lost through the walls in one step."""
    return level_kwh * (1.0 - tank.kept_per_step)


@cached()
def fill_limit_kw(tank: HeatTank, level_kwh: float, step_h: float) -> float:
    """The most that the tank can take for a whole step."""
    return max(tank.capacity_kwh - level_kwh, 0.0) / step_h


@cached()
def draw_limit_kw(level_kwh: float, step_h: float) -> float:
    """The most that a tank can give for a whole step."""
    return max(level_kwh, 0.0) / step_h


class HeatStore(Device):
    """Sized by the heat that it holds: 1,000 litres take 35 kWh over 30 K (Fracas 2022, 2.42)."""

    label = "Heat tank"
    unit = "kWh"
    throughput_share = 0.5

    capex_per_size: float = capex(18.4, PYPSA)
    om_share: float = om(0.01, PYPSA)
    embodied_co2_kg: float = embodied(12.0)
    life_years: float = life(20.0, PYPSA)
    loss_per_h: float = Field(0.005, ge=0, lt=1, description="Share of its heat lost in an hour")
    c_rate: float = Field(0.5, gt=0, le=10, description="kW in or out per kWh of capacity")

    def connect(self, at: Socket) -> None:
        rate = self.c_rate
        at.store("heat", charge_rate=rate, discharge_rate=rate, kept_per_h=1 - self.loss_per_h)
