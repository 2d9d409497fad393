"""The devices of a microgrid with their default costs and lives. The manual gives the sources."""

from typing import Any

from pydantic import Field

from cec_simulators.components.battery_ageing import AgeingBattery
from cec_simulators.components.boiler import ElectricBoiler
from cec_simulators.components.collector import Collector
from cec_simulators.components.electrolyser import Electrolyser
from cec_simulators.components.equipment import Equipment
from cec_simulators.components.fuel_cell import FuelCell
from cec_simulators.components.fuel_tank import FuelTank, HydrogenTank
from cec_simulators.components.genset import Genset
from cec_simulators.components.heat_pump import HeatPump, SolarHeatPump
from cec_simulators.components.heat_tank import WaterTank
from cec_simulators.components.link import GridConnection, Inverter, Link
from cec_simulators.components.pv import PvArray
from cec_simulators.components.pyrolysis import Pyrolysis
from cec_simulators.components.wind_turbine import WindTurbine
from cec_simulators.parameters import Parameters
from cec_simulators.systems.microgrid.layout import DEVICES


def _device(
    kind: type[Equipment], about: str, eur: float, om_share: float, co2_kg: float, **others: float
) -> Any:
    values = {"investment_eur": eur, "upkeep_share": om_share, "embodied_co2_kg": co2_kg, **others}
    return Field(kind.model_validate(values), description=about)


def _tank(generator: str, spread_k: float) -> Any:
    about = f"Heat tank of the {generator}, per litre"
    life = {"life_years": 20, "life_running_hours": 90_000}
    return _device(WaterTank, about, 0.75, 0.01, 0.5, spread_k=spread_k, fade=0.05, **life)


_PUMP_LIFE = {"life_years": 18, "life_throughput": 80_000, "fade": 0.1}
_STACK_LIFE = {"life_years": 20, "fade": 0.1}


class Catalogue(Parameters):
    """Every device. Both microgrids buy from the same catalogue."""

    pv: PvArray = _device(PvArray, "PV, per kW", 790, 0.012, 1000, life_years=20, fade=0.1)
    wind: WindTurbine = _device(
        WindTurbine, "Wind turbine, per kW", 2200, 0.02, 1000, life_years=20, fade=0.1
    )
    collector: Collector = _device(
        Collector, "Solar collector, per kW", 386, 0.013, 150, life_years=20, fade=0.1
    )
    fuel_cell: FuelCell = _device(
        FuelCell, "Fuel cell, per kW", 1300, 0.05, 150,
        life_throughput=15_000, life_starts=10_000, **_STACK_LIFE,
    )  # fmt: skip
    electrolyser: Electrolyser = _device(
        Electrolyser, "Electrolyser, per kW", 650, 0.02, 150,
        life_throughput=13_000, life_starts=9_000, **_STACK_LIFE,
    )  # fmt: skip
    pyrolysis: Pyrolysis = _device(
        Pyrolysis, "Methane pyrolysis, per kW of fuel cell", 1300, 0.05, 150,
        life_throughput=15_000, life_years=20,
    )  # fmt: skip
    genset: Genset = _device(
        Genset, "Diesel genset, per kW", 343, 0.026, 100, life_running_hours=15_000, fade=0.05
    )
    boiler: ElectricBoiler = _device(
        ElectricBoiler, "Electric boiler, per kW of heat", 100, 0.02, 20,
        life_years=20, life_throughput=45_000, fade=0.05,
    )  # fmt: skip
    heat_pump: HeatPump = _device(
        HeatPump, "Heat pump, per kW of heat", 940, 0.03, 300, **_PUMP_LIFE
    )
    solar_heat_pump: SolarHeatPump = _device(
        SolarHeatPump, "Solar-assisted heat pump, per kW of heat", 1100, 0.03, 350, **_PUMP_LIFE
    )
    battery: AgeingBattery = _device(
        AgeingBattery, "Battery, per kWh", 324, 0.003, 83.5,
        life_years=8, life_throughput=6_000, fade=0.2,
    )  # fmt: skip
    inverter: Inverter = _device(
        Inverter, "Inverter of PV and battery, per kW", 150, 0.002, 50, life_years=10
    )
    fuel_cell_tank: WaterTank = _tank("fuel cell", 35)
    boiler_tank: WaterTank = _tank("boiler", 60)
    collector_tank: WaterTank = _tank("collector and solar-assisted heat pump", 20)
    heat_pump_tank: WaterTank = _tank("heat pump", 20)
    hydrogen_tank: HydrogenTank = _device(HydrogenTank, "Hydrogen tank, per litre", 5, 0.01, 2.5)
    diesel_tank: FuelTank = _device(FuelTank, "Diesel tank, per litre", 0.5, 0.02, 0.3)
    grid: GridConnection = _device(
        GridConnection, "Grid connection, per kW", 140, 0.02, 10, life_years=40
    )
    power_link: Link = _device(Link, "Cable, per kW and end", 250, 0.02, 10, loss=0.03)
    heat_link: Link = _device(Link, "Heat pipe, per kW and end", 150, 0.02, 20, loss=0.07)

    def equipment(self) -> list[Equipment]:
        """The devices in the order of the layout.

        Returns
        -------
        list
            The parameters of each device.
        """
        return [getattr(self, name) for name in DEVICES]


def _costs(eur: float, om_share: float) -> dict[str, float]:
    return {"investment_eur": eur, "upkeep_share": om_share}


# Table 2.6 divided by table 2.1. What it does not price keeps its default, except that the heat
# pump costs as much as the solar-assisted one, and the inverter is part of PV and battery.
THESIS_COSTS: dict[str, Any] = {
    "pv": _costs(230, 0.16),
    "wind": _costs(2200, 0.02),
    "collector": _costs(320, 0.156),
    "fuel_cell": _costs(2300, 0),
    "electrolyser": _costs(600, 0.1),
    "pyrolysis": _costs(1200, 0),
    "boiler": _costs(150, 0.333),
    "heat_pump": _costs(130, 0.077),
    "solar_heat_pump": _costs(130, 0.077),
    "battery": _costs(400, 0.003),
    "inverter": _costs(0, 0),
    "grid": _costs(250, 0.48),
    "power_link": _costs(100, 0.125),
    "heat_link": _costs(37.5, 0.333),
    **{name: _costs(0.5, 0.02) for name in DEVICES if name.endswith("_tank")},
    "hydrogen_price_eur_per_kg": 3.0,
    # Its grid bills come to 120 € a year per kW, which is the O&M above, and 0.29 € per kWh.
    "tariffs": {
        "import_low_eur_per_kwh": 0.29,
        "import_high_eur_per_kwh": 0.29,
        "carbon_black_eur_per_kg": 2.5,
    },
}
