"""A lithium battery with its inverter."""

import math
from typing import Any, Self

import numpy as np
from pydantic import Field, model_validator

from cec_simulators.arrays import Floats
from cec_simulators.components.equipment import (
    PYPSA,
    THESIS,
    Device,
    capex,
    embodied,
    fading,
    life,
    om,
    throughput_life,
)
from cec_simulators.components.wiring import UNLIMITED, Conditions, Socket

_RATED_AT_C = 20.0
_FASTEST_C_RATE = 10.0
_GAS_CONSTANT_KJ_PER_MOL_K = 0.008314


class BatteryCells(Device):
    """Sized by their nominal capacity. `battery_ageing` has the equations of their wear."""

    label = "Battery"
    unit = "kWh"
    throughput_share = 0.5

    capex_per_size: float = capex(400.0, f"324 for home storage, from {PYPSA}, and an inverter")
    om_share: float = om(0.003, THESIS)
    embodied_co2_kg: float = embodied(83.5)
    life_years: float = life(15.0)
    fade: float = fading(0.2)
    life_throughput: float | None = throughput_life(6_000)
    min_soc: float = Field(0.1, ge=0, lt=1, description="Lowest state of charge")
    max_soc: float = Field(1.0, gt=0, le=1, description="Highest state of charge")
    initial_soc: float = Field(0.0, ge=0, le=1, description="State of charge on the first day")
    above_air_k: float = Field(10.0, ge=-20, le=40, description="Cell less air temperature")
    cold_loss_per_k: float = Field(
        0.005, ge=0, le=0.05, description="Share of capacity out of reach per K below 20 °C"
    )
    activation_kj_per_mol: float = Field(40.0, ge=0, le=150, description="Activation energy")
    soc_stress: float = Field(1.0, ge=0, lt=2, description="Faster ageing per unit of charge")
    depth_exponent: float = Field(1.3, ge=1, le=3, description="Growth of cycle wear with depth")

    @model_validator(mode="after")
    def _check_window(self) -> Self:
        if self.min_soc >= self.max_soc:
            raise ValueError(f"min_soc must be below max_soc, which is {self.max_soc:g}")
        return self

    def heat_stress(self, conditions: Conditions) -> Floats:
        """Arrhenius's factor on the pace of ageing."""
        colder = 1 / (conditions.sky.temp_air + self.above_air_k + 273.15) - 1 / (
            _RATED_AT_C + 273.15
        )
        return np.exp(-self.activation_kj_per_mol / _GAS_CONSTANT_KJ_PER_MOL_K * colder)

    def reachable_share(self, conditions: Conditions) -> Floats:
        """Share of the capacity that can be charged at this temperature."""
        below_k = np.maximum(_RATED_AT_C - conditions.sky.temp_air - self.above_air_k, 0.0)
        return np.maximum(1 - self.cold_loss_per_k * below_k, 0.0)

    @property
    def rating_per_size(self) -> float:
        return self.max_soc - self.min_soc

    def connect_cells(
        self, at: Socket, one_way: float, rates: tuple[float, float], wear: float, **fields: Any
    ) -> None:
        """Add the store. `rates` are the kW in and out per nominal kWh, at the bus."""
        window = self.rating_per_size
        if at.wiring.ageing:
            fields["stress"] = at.wiring.column(self.heat_stress)
            fields["reach"] = at.wiring.column(self.reachable_share)
        at.store(
            "power",
            charge_rate=rates[0] / window,
            discharge_rate=rates[1] / window,
            wear=wear / window,
            charge_efficiency=one_way,
            discharge_efficiency=one_way,
            initial_share=min(max((self.initial_soc - self.min_soc) / window, 0.0), 1.0),
            **self.model_dump(include={"min_soc", "max_soc", "soc_stress", "depth_exponent"}),
            **fields,
        )


class BatteryBank(BatteryCells):
    """Cells and inverter as one, with powers and losses measured on the AC side."""

    round_trip_efficiency: float = Field(0.9, gt=0, le=1, description="AC out over AC in")
    c_rate: float = Field(0.5, gt=0, le=_FASTEST_C_RATE, description="kW in or out per kWh of size")
    power_kw: float | None = Field(
        None, ge=0, le=1e9, description="kW in or out whatever its size, in place of c_rate"
    )
    capex_per_kw: float = Field(
        0.0, ge=0, description="Price of its power, on top of capex_per_size for its energy"
    )
    backup_share: float = Field(
        0.0, ge=0, le=1, description="Share of its usable capacity that is kept for outages"
    )
    grid_charging: bool = Field(
        True, description="false: it takes only what sun, wind and sources give beyond the load"
    )

    @model_validator(mode="after")
    def _check_power(self) -> Self:
        if self.power_kw is not None and "c_rate" in self.model_fields_set:
            raise ValueError("It has both power_kw and c_rate. Keep one")
        return self

    @property
    def prices(self) -> tuple[float, float]:
        """Its price per kWh of size, and the part that is the same at any size."""
        if self.power_kw is None:
            return self.capex_per_size + self.capex_per_kw * self.c_rate, self.capex_fixed
        return self.capex_per_size, self.capex_fixed + self.capex_per_kw * self.power_kw

    def at_size(self, size: float) -> Self:
        """The battery with its power as a rate per kWh of this size."""
        if self.power_kw is None or not size:
            return self
        return self.model_copy(update={"c_rate": min(self.power_kw / size, _FASTEST_C_RATE)})

    def connect(self, at: Socket) -> None:
        source = "power"
        if not self.grid_charging and "grid" in at.made_here:
            source, power = "surplus", at.wiring.bus(at.member, "power")
            if (at.member, source) not in at.wiring.buses:
                passing = {"share": UNLIMITED, "bus": power, "surplus_only": True}
                at.wiring.add(at.member, at.name, {"power": -1, source: 1}, **passing)
        # A cycle costs nothing where the calendar ends the life even with one every day.
        cycles_decide = (self.life_throughput or math.inf) < 365 * self.life_years
        wear = self.wear_per_kwh() if cycles_decide or at.wiring.aim == "health" else 0.0
        one_way, rates = math.sqrt(self.round_trip_efficiency), (self.c_rate, self.c_rate)
        self.connect_cells(
            at, one_way, rates, wear, filled_from=source, backup_share=self.backup_share
        )
