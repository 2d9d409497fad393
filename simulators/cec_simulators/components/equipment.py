"""What every device has: a price, and a life that ends at the first of four limits."""

import math

from pydantic import Field

from cec_simulators.arrays import Floats
from cec_simulators.compiled import part
from cec_simulators.parameters import Parameters

AGE, RUNNING_HOURS, THROUGHPUT, STARTS = range(4)  # the counters that use up a life


class Equipment(Parameters):
    """Costs and life of a device, per unit of its size (kW, kWh or litre)."""

    investment_eur: float = Field(0.0, ge=0, description="Price per unit of size")
    upkeep_share: float = Field(0.0, ge=0, le=1, description="Yearly O&M, as a share of price")
    embodied_co2_kg: float = Field(0.0, ge=0, description="CO₂ from making one unit of size")
    life_years: float = Field(25.0, ge=0.1, description="Life by the calendar")
    life_running_hours: float | None = Field(None, ge=100, description="Life in hours of use")
    life_throughput: float | None = Field(
        None, ge=100, description="Life in full-load hours, or in full cycles for a store"
    )
    life_starts: float | None = Field(None, ge=100, description="Life in starts")
    fade: float = Field(0.0, ge=0, lt=1, description="Share of capacity lost by the end of life")

    def limits(self) -> list[float]:
        """The four limits in the order of the counters, with the age in hours."""
        others = (self.life_running_hours, self.life_throughput, self.life_starts)
        return [8760 * self.life_years, *(limit or math.inf for limit in others)]

    def wear_eur_per_kwh(self) -> float:
        """The share of the price that one more kWh uses up, at full load."""
        limits = self.limits()
        return self.investment_eur / min(limits[RUNNING_HOURS], limits[THROUGHPUT])


@part
def life_used(counters: Floats, limits: Floats) -> float:
    """Share of a life that is over: the limit that is nearest decides (Fracas 2022, 2.70-2.72)."""
    used = 0.0
    for k in range(counters.size):
        used = max(used, counters[k] / limits[k])
    return used
