"""The devices of a microgrid with their default costs and lives. The manual gives the sources."""

from collections.abc import Mapping
from typing import Annotated, Any, ClassVar, Self

from pydantic import Field, create_model, model_validator

from cec_simulators.components.boiler import ElectricBoiler
from cec_simulators.components.collector import Collector
from cec_simulators.components.electrolyser import Electrolyser
from cec_simulators.components.equipment import Device
from cec_simulators.components.fuel_cell import FuelCell
from cec_simulators.components.genset import Genset
from cec_simulators.components.heat_pump import HeatPump
from cec_simulators.components.link import Cable, HeatPipe
from cec_simulators.components.pv import PvArray
from cec_simulators.components.solar_heat_pump import SolarHeatPump
from cec_simulators.components.wind_turbine import WindTurbine
from cec_simulators.components.wiring import Recipe
from cec_simulators.errors import InputError
from cec_simulators.parameters import Parameters
from cec_simulators.synonyms import Derived, Synonyms, round_trip
from cec_simulators.systems.microgrid import layout as at
from cec_simulators.systems.microgrid.devices import (
    DcBattery,
    DieselTank,
    FuelCellFeed,
    GridConnection,
    HydrogenCylinder,
    Inverter,
    WaterTank,
)

_OPTION_NAMES = {"capex_per_size": "investment_eur", "om_share": "upkeep_share", "c_rate": "rate"}
_ORIENTATION = ("tilt_deg", "azimuth_deg", "albedo")  # the PV's holds for all solar devices
# What the thesis's model lacks is switched off, and is no option.
_SWITCHED_OFF = {"min_load": 0.0, "no_load_fuel": 0.0, "deliveries": False, "standby": False}
_NO_OPTIONS = {"capex_fixed", "om_per_kwh", "om_per_kw_hour", "fuel", "roof_m2_per_kw"}
_NO_OPTIONS |= {"inverter_efficiency", *_SWITCHED_OFF}


class DeviceOptions(Synonyms):
    """The parameters of one `kind` of device, under the names that `microgrid` has for them."""

    kind: ClassVar[type[Device]]

    def device(self, **others: Any) -> Any:
        """The device of the engine. Of `others` it takes those that it has."""
        renamed = {option: name for name, option in _OPTION_NAMES.items()}
        known = {k: v for k, v in (others | _SWITCHED_OFF).items() if k in self.kind.model_fields}
        return self.kind(**known | {renamed.get(name, name): value for name, value in self})

    @model_validator(mode="after")
    def _check_as_device(self) -> Self:
        try:
            self.device()
        except InputError as error:
            raise ValueError(str(error)) from None
        return self


def _device(
    kind: type[Device], about: str, eur: float, om_share: float, co2_kg: float, **others: float
) -> Any:
    """A group of options, whose defaults are the thesis's and not a site's."""
    defaults = {name: field.default for name, field in Device.model_fields.items()} | others
    defaults |= {"capex_per_size": eur, "om_share": om_share, "embodied_co2_kg": co2_kg}
    fields: dict[str, Any] = {}
    for name, field in kind.model_fields.items():
        if name not in _NO_OPTIONS and (name not in _ORIENTATION or kind is PvArray):
            text = field.description or ""
            text = text.partition(" (default")[0] if name in Device.model_fields else text
            default = Field(
                defaults.get(name, field.default), description=text, validate_default=True
            )
            annotation = Annotated[field.annotation, *field.metadata, None]  # type: ignore[name-defined]
            fields[_OPTION_NAMES.get(name, name)] = annotation, default
    name = "Options" + "".join(filter(str.isalpha, about.title()))
    group = globals()[name] = create_model(
        name, __base__=DeviceOptions, __module__=__name__, **fields
    )
    synonyms: dict[str, str | Derived] = {k: v for k, v in _OPTION_NAMES.items() if v in fields}
    if kind is DcBattery:
        synonyms["c_rate"] = Derived(
            ("charge_rate", "discharge_rate"), lambda rate, _: (rate, rate)
        )
        # The settings take the inverter's loss out of it before it gets here.
        synonyms["round_trip_efficiency"] = round_trip("efficiency", directions=1)
    group.kind, group.synonyms = kind, synonyms
    return Field(group(), description=about)


def _tank(generator: str, spread_k: float) -> Any:
    about = f"Heat tank of the {generator}, per litre"
    life = {"life_years": 20, "life_running_hours": 90_000}
    return _device(WaterTank, about, 0.75, 0.01, 0.5, spread_k=spread_k, **life, **_TANK)


_TANK = {"fade": 0.05, "loss_per_h": 0.002, "c_rate": 0.25}
_PUMP_LIFE = {"life_years": 18, "life_throughput": 80_000, "fade": 0.1}
_STACK_LIFE = {"life_years": 20, "fade": 0.1}


class _OfItsDefault(Parameters):
    def __init_subclass__(cls) -> None:
        """Give each field that is `Any` the type of its default, before pydantic reads it."""
        for name, field in vars(cls).items():
            if isinstance(getattr(field, "default", None), DeviceOptions):
                cls.__annotations__[name] = type(field.default)
        super().__init_subclass__()


class Catalogue(_OfItsDefault):
    """Every device. Both microgrids buy from the same catalogue."""

    pv: Any = _device(PvArray, "PV, per kW", 790, 0.012, 1000, life_years=20, fade=0.1, loss=0.088)
    wind: Any = _device(
        WindTurbine, "Wind turbine, per kW", 2200, 0.02, 1000, life_years=20, fade=0.1
    )
    collector: Any = _device(
        Collector, "Solar collector, per kW", 386, 0.013, 150, life_years=20, fade=0.1
    )
    fuel_cell: Any = _device(
        FuelCell, "Fuel cell, per kW", 1300, 0.05, 150,
        life_throughput=15_000, life_starts=10_000, start_share=0.1, **_STACK_LIFE,
    )  # fmt: skip
    electrolyser: Any = _device(
        Electrolyser, "Electrolyser, per kW", 650, 0.02, 150,
        life_throughput=13_000, life_starts=9_000, **_STACK_LIFE,
    )  # fmt: skip
    pyrolysis: Any = _device(
        FuelCellFeed, "Methane pyrolysis, per kW of fuel cell", 1300, 0.05, 150,
        life_throughput=15_000, life_years=20,
    )  # fmt: skip
    genset: Any = _device(
        Genset, "Diesel genset, per kW", 343, 0.026, 100, life_running_hours=15_000, fade=0.05
    )
    boiler: Any = _device(
        ElectricBoiler, "Electric boiler, per kW of heat", 100, 0.02, 20,
        life_years=20, life_throughput=45_000, efficiency=0.92, fade=0.05,
    )  # fmt: skip
    heat_pump: Any = _device(HeatPump, "Heat pump, per kW of heat", 940, 0.03, 300, **_PUMP_LIFE)
    solar_heat_pump: Any = _device(
        SolarHeatPump, "Solar-assisted heat pump, per kW of heat", 1100, 0.03, 350, **_PUMP_LIFE
    )
    battery: Any = _device(
        DcBattery, "Battery, per kWh", 324, 0.003, 83.5,
        life_years=8, life_throughput=6_000, fade=0.2, min_soc=0.03, max_soc=0.98,
    )  # fmt: skip
    inverter: Any = _device(
        Inverter, "Inverter of PV and battery, per kW", 150, 0.002, 50, life_years=10
    )
    fuel_cell_tank: Any = _tank("fuel cell", 35)
    boiler_tank: Any = _tank("boiler", 60)
    collector_tank: Any = _tank("collector and solar-assisted heat pump", 20)
    heat_pump_tank: Any = _tank("heat pump", 20)
    hydrogen_tank: Any = _device(HydrogenCylinder, "Hydrogen tank, per litre", 5, 0.01, 2.5)
    diesel_tank: Any = _device(DieselTank, "Diesel tank, per litre", 0.5, 0.02, 0.3)
    grid: Any = _device(GridConnection, "Grid connection, per kW", 140, 0.02, 10, life_years=40)
    power_link: Any = _device(Cable, "Cable, per kW and end", 250, 0.02, 10, loss=0.03)
    heat_link: Any = _device(HeatPipe, "Heat pipe, per kW and end", 150, 0.02, 20, loss=0.07)


def engine_devices(catalogue: Catalogue) -> dict[str, Any]:
    """The devices as the engine takes them, in the order of the layout."""
    shared = catalogue.pv.model_dump(include=set(_ORIENTATION))
    shared["inverter_efficiency"] = catalogue.inverter.efficiency
    return {name: getattr(catalogue, name).device(**shared) for name in at.DEVICES}


def weather_recipes(devices: Mapping[str, Any]) -> dict[int, Recipe]:
    """What makes each column of the hourly inputs that depends on the weather."""
    return {
        at.PV_YIELD: devices["pv"].output,
        at.WIND_YIELD: devices["wind"].output,
        at.COLLECTOR_YIELD: devices["collector"].output,
        at.PUMP_INPUT: devices["heat_pump"].power_per_heat,
        at.SOLAR_PUMP_INPUT: devices["solar_heat_pump"].power_per_heat,
        at.BATTERY_STRESS: devices["battery"].heat_stress,
        at.BATTERY_REACH: devices["battery"].reachable_share,
    }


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
    **{name: _costs(0.5, 0.02) for name in at.DEVICES if name.endswith("_tank")},
    "hydrogen_price_eur_per_kg": 3.0,
    # Its grid bills come to 120 € a year per kW, which is the O&M above, and 0.29 € per kWh.
    "tariffs": {
        "import_low_eur_per_kwh": 0.29,
        "import_high_eur_per_kwh": 0.29,
        "carbon_black_eur_per_kg": 2.5,
    },
}
