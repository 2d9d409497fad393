"""Devices as the thesis sizes them, where that differs from how a site does."""

import math

from pydantic import Field

from cec_simulators.components.battery_bank import BatteryCells
from cec_simulators.components.equipment import Device
from cec_simulators.components.fuels import DIESEL_KWH_PER_L, HYDROGEN_KWH_PER_KG
from cec_simulators.components.heat_tank import HeatStore, water_capacity_kwh
from cec_simulators.components.hydrogen_tank import HydrogenTank
from cec_simulators.components.pyrolysis import Pyrolysis
from cec_simulators.components.wiring import Socket

_REFILL = "Whether a delivery fills it at the end of each day"


class DcBattery(BatteryCells):
    """Cells behind the inverter of the PV."""

    efficiency: float = Field(
        0.98,
        gt=0,
        le=1,
        description="Round trip of the cells, without the inverter",
    )
    charge_rate: float = Field(0.25, gt=0, le=10, description="Charging kW per kWh")
    discharge_rate: float = Field(0.5, gt=0, le=10, description="Discharging kW per kWh")
    inverter_efficiency: float = 1.0

    def connect(self, at: Socket) -> None:
        one_way = math.sqrt(self.efficiency) * self.inverter_efficiency
        wear = self.capex_per_size / self.limits()[2] / (1 - self.min_health)
        self.connect_cells(at, one_way, (self.charge_rate, self.discharge_rate), wear)


class WaterTank(HeatStore):
    """Sized in litres."""

    spread_k: float = Field(20.0, gt=0, le=100, description="Top less return temperature")

    @property
    def rating_per_size(self) -> float:
        return water_capacity_kwh(0.001, self.spread_k)


class HydrogenCylinder(HydrogenTank):
    """Sized in litres."""

    refill: bool = Field(True, description=_REFILL)
    pressure_bar: float = Field(200.0, ge=1, le=1000, description="Pressure when full")

    @property
    def rating_per_size(self) -> float:
        """Content at 15 °C, by the Abel-Noble equation of state."""
        m3_per_kg = 4124.2 * 288.15 / (self.pressure_bar * 1e5) + 0.00769
        return HYDROGEN_KWH_PER_KG / m3_per_kg / 1000


class DieselTank(Device):
    """Sized in litres. It starts full."""

    refill: bool = Field(True, description=_REFILL)

    @property
    def rating_per_size(self) -> float:
        return DIESEL_KWH_PER_L


class FuelCellFeed(Pyrolysis):
    """Sized to feed a fuel cell at full load, and priced per kW of that fuel cell."""

    installed: bool = Field(False, description="Whether each fuel cell comes with one")


class GridConnection(Device):
    """Sized by the power that it carries in either direction. It fails at random (eq. 2.31)."""

    outage_share: float = Field(0.002, ge=0, le=1, description="Share of the time that it is down")
    outage_duration_h: float = Field(4.0, ge=1, description="Mean length of an outage")


class Inverter(Device):
    """Between the DC side (PV and battery) and the bus. Its rating follows from theirs."""

    efficiency: float = Field(0.96, gt=0, le=1, description="Efficiency in each direction")
    size_ratio: float = Field(
        1.0, gt=0, le=2, description="Rating per kW of PV and of battery discharge power"
    )
