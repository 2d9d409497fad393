"""What is given for the neighbourhood. The paper prints no parameters: all are assumptions."""

from collections.abc import Mapping
from typing import ClassVar, Literal, Self

from pydantic import Field, model_validator

from cec_simulators.components.chp import check_efficiencies
from cec_simulators.inputs.own_data import OwnData
from cec_simulators.parameters import Parameters
from cec_simulators.synonyms import Derived, SiteNames, Synonyms, round_trip


class OfferedDevice(Synonyms):
    """Sizes are kW of output (of electricity for a CHP), or kWh for a store."""

    synonyms: ClassVar[Mapping[str, str | Derived]] = {
        "capex_per_size": "eur_per_size",
        "capex_fixed": "fixed_eur",
        "om_share": "upkeep_share",
        "life_years": "lifetime_years",
    }

    fixed_eur: float = Field(0.0, ge=0, description="Investment that does not depend on size")
    eur_per_size: float = Field(ge=0, description="Investment per kW, or per kWh of a store")
    lifetime_years: float = Field(ge=1, description="Years over which the investment is paid")
    upkeep_share: float = Field(0.01, ge=0, description="Share of the investment spent each year")
    min_size: float = Field(0.0, ge=0, description="Smallest unit, in kW or kWh")
    max_size: float = Field(ge=0, le=1e4, description="Largest unit; 0 rules the device out")

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if 0 < self.max_size < self.min_size:
            raise ValueError(
                f"min_size ({self.min_size:g}) must not be above max_size ({self.max_size:g})"
            )
        return self


class RooftopPv(OfferedDevice):
    tilt_deg: float = Field(30.0, ge=0, le=90, description="Slope of the panels, to the equator")


class SmallWind(OfferedDevice):
    hub_height_m: float = Field(12.0, ge=5, le=200, description="Height of the hub")


class Burner(OfferedDevice):
    efficiency: float = Field(gt=0, le=1, description="Heat out over gas in")


class MicroChp(OfferedDevice):
    synonyms: ClassVar = {**OfferedDevice.synonyms, "om_per_kwh": "maintenance_eur_per_kwh"}

    electric_efficiency: float = Field(0.27, gt=0, lt=1, description="Electricity out over gas in")
    heat_efficiency: float = Field(0.58, gt=0, lt=1, description="Heat out over gas in")
    maintenance_eur_per_kwh: float = Field(0.03, ge=0, description="Per kWh of electricity")

    @model_validator(mode="after")
    def _no_free_energy(self) -> Self:
        check_efficiencies(self.electric_efficiency, self.heat_efficiency)
        return self


class Chiller(OfferedDevice):
    cop: float = Field(gt=0, le=10, description="Cooling out over electricity or heat in")


class ElectricStore(OfferedDevice):
    synonyms: ClassVar = {
        **OfferedDevice.synonyms,
        "round_trip_efficiency": round_trip("efficiency", directions=2),
    }

    efficiency: float = Field(0.95, gt=0, le=1, description="Efficiency of each direction")
    c_rate: float = Field(0.5, gt=0, description="Power limit in kW per kWh of usable capacity")
    wear_eur_per_kwh: float = Field(0.005, gt=0, description="Cost of each kWh discharged")


class ThermalStore(OfferedDevice):
    loss_per_h: float = Field(0.01, ge=0, lt=1, description="Share of the content lost an hour")


class Pipes(Synonyms):
    synonyms: ClassVar = {"capex_per_size": "eur_per_m", "life_years": "lifetime_years"}

    eur_per_m: float = Field(150.0, ge=0, description="Investment in a heating or a cooling pipe")
    lifetime_years: float = Field(30.0, ge=1, description="Years over which it is paid")
    loss_per_m: float = Field(0.002, ge=0, lt=1, description="Share of the flow lost in a metre")
    max_length_m: float = Field(30.0, ge=0, description="Houses further apart get no direct pipe")


class PowerSharing(Synonyms):
    synonyms: ClassVar = {"capex_per_size": "eur_per_house", "life_years": "lifetime_years"}

    allowed: bool = Field(True, description="Whether the houses may share electricity")
    eur_per_house: float = Field(400.0, ge=0, description="Investment in controls and protection")
    lifetime_years: float = Field(20.0, ge=1, description="Years over which it is paid")
    efficiency: float = Field(0.99, gt=0, lt=1, description="Share of what is sent that arrives")


class PublicGrid(Synonyms):
    synonyms: ClassVar = {
        "import_per_kwh": Derived(
            ("low_eur_per_kwh", "high_eur_per_kwh"), lambda eur, _: (eur, eur)
        ),
        "export_per_kwh": "feed_in_eur_per_kwh",
    }

    connected: bool = Field(True, description="Whether the houses are connected to the grid")
    low_eur_per_kwh: float = Field(0.22, ge=0, description="Off-peak price, unless `prices` is set")
    high_eur_per_kwh: float = Field(0.32, ge=0, description="Peak price, unless `prices` is set")
    feed_in_eur_per_kwh: float = Field(0.05, ge=0, description="Paid for electricity fed in")
    co2_kg_per_kwh: float = Field(0.65, ge=0, description="Emissions of grid electricity")


class Unavailability(Parameters):
    """Shares of the time in which a source cannot carry a house."""

    grid: float = Field(6e-4, gt=0, le=1, description="Share of time that the grid is down")
    pv: float = Field(0.6, gt=0, le=1, description="Share of time that PV cannot carry the house")
    battery: float = Field(0.5, gt=0, le=1, description="The same for a battery")
    chp: float = Field(0.04, gt=0, le=1, description="Share of time that a CHP is down")
    microgrid: float = Field(1e-3, ge=0, le=1, description="The same for the microgrid")
    battery_h: float = Field(2.0, gt=0, description="Hours of peak load that a battery must hold")


class NeighbourhoodSettings(SiteNames, OwnData):
    """The houses, the devices on offer and the prices.

    Parameters
    ----------
    **values
        Any of the options that `surrogate-cec problems neighbourhood` lists, with their units. A
        dotted name reaches into a group.
    """

    elsewhere: ClassVar = {
        **{f"tariffs.{name}": f"grid.{name}" for name in PublicGrid.synonyms},
        "grid_co2_kg_per_kwh": "grid.co2_kg_per_kwh",
        "fuels.gas.price_per_kwh": "gas_eur_per_kwh",
        "fuels.gas.co2_kg_per_kwh": "gas_co2_kg_per_kwh",
    }

    houses: int = Field(5, ge=1, le=30, description="Number of houses")
    positions_m: tuple[tuple[float, float], ...] | None = Field(
        None, description="[x, y] of each house; by default a row, 20 m apart"
    )
    site: str = Field("sicily", description="`sicily` or a DWD site, unless `weather` is given")
    electricity_kwh: float = Field(5000.0, ge=0, description="A mean house's yearly electricity")
    heat_kwh: float = Field(9000.0, ge=0, description="A mean house's yearly heat and hot water")
    cooling_kwh: float = Field(2500.0, ge=0, description="A mean house's yearly cooling")
    demand_spread: float = Field(
        0.25, ge=0, lt=1, description="The first house needs this share less, the last more"
    )
    discount_rate: float = Field(0.06, ge=0, le=1, description="Turns investments into annuities")
    gas_eur_per_kwh: float = Field(0.08, ge=0, description="Price of gas")
    gas_co2_kg_per_kwh: float = Field(0.2, ge=0, description="Emissions of gas")
    step_h: Literal[1, 2, 3, 4, 6] = Field(3, description="Hours in a step of the typical days")
    gap: float = Field(0.01, ge=0, lt=1, description="Relative gap at which a solve ends")
    time_limit_s: float = Field(300.0, gt=0, description="Seconds after which a solve ends anyway")

    pv: RooftopPv = Field(
        RooftopPv(eur_per_size=1500, lifetime_years=25, max_size=5), description="Rooftop PV"
    )
    wind: SmallWind = Field(
        SmallWind(eur_per_size=4000, lifetime_years=20, min_size=1, max_size=5),
        description="Small wind turbine",
    )
    chp: MicroChp = Field(
        MicroChp(fixed_eur=5000, eur_per_size=1200, lifetime_years=15, min_size=1, max_size=20),
        description="Gas-fired micro CHP",
    )
    boiler: Burner = Field(
        Burner(fixed_eur=1500, eur_per_size=60, lifetime_years=15, max_size=35, efficiency=0.9),
        description="Condensing boiler",
    )
    gas_heater: Burner = Field(
        Burner(fixed_eur=700, eur_per_size=60, lifetime_years=15, max_size=35, efficiency=0.75),
        description="Gas heater, which cannot fill a store",
    )
    air_conditioner: Chiller = Field(
        Chiller(fixed_eur=500, eur_per_size=300, lifetime_years=15, max_size=30, cop=3),
        description="Electric chiller",
    )
    absorption_chiller: Chiller = Field(
        Chiller(fixed_eur=3000, eur_per_size=600, lifetime_years=20, max_size=30, cop=0.7),
        description="Chiller that runs on CHP heat",
    )
    battery: ElectricStore = Field(
        ElectricStore(eur_per_size=800, lifetime_years=12, max_size=15), description="Battery"
    )
    hot_store: ThermalStore = Field(
        ThermalStore(eur_per_size=40, lifetime_years=20, max_size=50), description="Hot-water tank"
    )
    cold_store: ThermalStore = Field(
        ThermalStore(eur_per_size=120, lifetime_years=20, max_size=50),
        description="Chilled-water tank",
    )
    pipes: Pipes = Field(Pipes(), description="Heating and cooling pipes between houses")
    microgrid: PowerSharing = Field(PowerSharing(), description="Sharing of electricity")
    grid: PublicGrid = Field(PublicGrid(), description="The public grid")
    unavailability: Unavailability = Field(Unavailability(), description="Reliability of sources")

    @model_validator(mode="after")
    def _one_position_each(self) -> Self:
        if self.positions_m is not None and len(self.positions_m) != self.houses:
            raise ValueError(
                f"positions_m has {len(self.positions_m)} places for {self.houses} houses. "
                "Give one [x, y] for each, or change `houses`"
            )
        return self

    def devices(self) -> dict[str, OfferedDevice]:
        """What each house can install, by name.

        Returns
        -------
        dict
            The parameters of each device.
        """
        return {name: value for name, value in self if isinstance(value, OfferedDevice)}
