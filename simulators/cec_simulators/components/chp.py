"""A combined heat and power unit with constant efficiencies."""

from typing import NamedTuple, Self

from pydantic import Field, model_validator

from cec_simulators.compiled import cached
from cec_simulators.components.equipment import (
    capex,
    embodied,
    life,
    om,
    running_life,
)
from cec_simulators.components.fuels import (
    Combustible,
)
from cec_simulators.components.genset import Genset


class Chp(NamedTuple):
    """Efficiencies are shares of the fuel's energy."""

    heat_kw: float  # at full load
    electric_efficiency: float
    heat_efficiency: float
    min_load: float = 0.0  # share of full load below which it cannot run


@cached()
def heat_led_kw(chp: Chp, wanted_kw: float) -> float:
    """Heat output that comes closest to what is wanted without exceeding it."""
    if wanted_kw < chp.min_load * chp.heat_kw:
        return 0.0
    return min(wanted_kw, chp.heat_kw)


@cached()
def chp_fuel_kw(chp: Chp, heat_kw: float) -> float:
    """Fuel burnt for a heat output."""
    return heat_kw / chp.heat_efficiency


@cached()
def chp_power_kw(chp: Chp, heat_kw: float) -> float:
    """Electricity that comes with a heat output."""
    return heat_kw * chp.electric_efficiency / chp.heat_efficiency


def check_efficiencies(electric: float, heat: float, name: str = "electric_efficiency") -> None:
    """Refuse a unit that would give more energy than its fuel holds."""
    if electric + heat > 1:
        raise ValueError(f"{name} and heat_efficiency must add up to at most 1")


class ChpEngine(Genset):
    """A genset whose heat is used, sized by its electric output. Heat to spare is dumped."""

    label = "CHP engine"

    capex_per_size: float = capex(2000.0)
    om_share: float = om(0.04)
    embodied_co2_kg: float = embodied(150.0)
    life_years: float = life(20.0)
    life_running_hours: float | None = running_life(60_000)
    fuel: Combustible = Field("gas", description="What it burns")
    efficiency: float = Field(
        0.33, gt=0, le=0.6, description="Electricity per unit of fuel, at full load"
    )
    heat_efficiency: float = Field(0.55, gt=0, lt=1, description="Heat per unit of fuel, likewise")
    min_load: float = Field(0.5, ge=0, le=1, description="Lowest load, as a share of full load")
    no_load_fuel: float = Field(
        0.0, ge=0, lt=1, description="Fuel while it idles, as a share of that at full load"
    )

    @model_validator(mode="after")
    def _check_balance(self) -> Self:
        check_efficiencies(self.efficiency, self.heat_efficiency, "efficiency")
        return self

    def outputs(self) -> dict[str, float]:
        return {"power": 1.0, "heat": self.heat_efficiency / self.efficiency}
