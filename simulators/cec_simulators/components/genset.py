"""A generator driven by an engine, with a straight fuel curve (Fracas 2022, eq. 2.50)."""

from typing import Any

from pydantic import Field

from cec_simulators.components.equipment import (
    PYPSA,
    Device,
    capex,
    embodied,
    fading,
    life,
    om,
    running_life,
)
from cec_simulators.components.fuels import Combustible
from cec_simulators.components.wiring import Socket


class Genset(Device):
    """Sized by its electric output. Its heat is not used."""

    label = "Genset"
    money = (*Device.money, "om_per_kw_hour")

    capex_per_size: float = capex(343.0, PYPSA)
    om_share: float = om(0.026, PYPSA)
    embodied_co2_kg: float = embodied(100.0)
    life_years: float = life(25.0)
    fade: float = fading(0.05)
    life_running_hours: float | None = running_life(15_000)
    fuel: Combustible = Field("diesel", description="What it burns")
    efficiency: float = Field(
        0.35, gt=0, le=0.6, description="Electricity per unit of fuel, at full load"
    )
    min_load: float = Field(0.25, ge=0, le=1, description="Lowest load, as a share of full load")
    no_load_fuel: float = Field(
        0.2, ge=0, lt=1, description="Fuel while it idles, as a share of that at full load"
    )
    om_per_kw_hour: float = Field(0.0, ge=0, description="O&M per running hour and kW of size")
    standby: bool = Field(
        False, description="true: it runs only where demand would otherwise go unserved"
    )

    @property
    def burns(self) -> str:
        return self.fuel

    def outputs(self) -> dict[str, float]:
        """What each bus gets with a kWh of electricity."""
        return {"power": 1.0}

    def connect(self, at: Socket) -> None:
        at.convert(
            self.outputs(),
            output=sum(self.outputs().values()),
            fuel=1 / self.efficiency,
            no_load_fuel=self.no_load_fuel,
            min_load=self.min_load,
            om_per_kw_hour=self.om_per_kw_hour,
            last_resort=self.standby,
        )

    def variable_om(self, size: float, output_kwh: Any, running_h: Any) -> Any:
        power_kwh = output_kwh / sum(self.outputs().values())
        return self.om_per_kwh * power_kwh + self.om_per_kw_hour * size * running_h
