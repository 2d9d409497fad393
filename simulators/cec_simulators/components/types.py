"""The table of device types. A new type is its own file, and one line here."""

from importlib import import_module

from cec_simulators.components.equipment import Device


def _load(**homes: str) -> dict[str, type[Device]]:
    places = {name: home.split(".") for name, home in homes.items()}
    return {
        name: getattr(import_module(f"{__package__}.{module}"), kind)
        for name, (module, kind) in places.items()
    }


DEVICE_TYPES = _load(
    pv="pv.PvArray",
    wind="wind_turbine.WindTurbine",
    source="source.SeriesSource",
    battery="battery_bank.BatteryBank",
    genset="genset.Genset",
    chp="chp.ChpEngine",
    fuel_cell="fuel_cell.FuelCell",
    electrolyser="electrolyser.Electrolyser",
    pyrolysis="pyrolysis.Pyrolysis",
    hydrogen_tank="hydrogen_tank.HydrogenTank",
    fuel_boiler="fuel_boiler.FuelBoiler",
    electric_boiler="boiler.ElectricBoiler",
    heat_pump="heat_pump.HeatPump",
    solar_heat_pump="solar_heat_pump.SolarHeatPump",
    collector="collector.Collector",
    heat_tank="heat_tank.HeatStore",
    ev_charger="ev_charger.EvCharger",
)
LINK_TYPES = _load(cable="link.Cable", heat_pipe="link.HeatPipe")
