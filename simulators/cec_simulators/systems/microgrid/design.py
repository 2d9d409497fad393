"""The 36 sizes of a design (Fracas 2022, table A.1), and the designs of table 2.1."""

import math
from collections.abc import Mapping
from numbers import Real
from typing import NamedTuple

import numpy as np

from cec_simulators.arrays import Floats
from cec_simulators.errors import InputError, unknown_name
from cec_simulators.systems.microgrid.layout import DEVICES, HEAT_TANKS, POSITION, SIDES
from cec_simulators.systems.microgrid.settings import MicrogridSettings

_LARGEST_SIZE = 1e7  # far beyond any microgrid; the dispatch's tolerances are absolute


class Size(NamedTuple):
    """A variable: the size of a device on one side, or of a link."""

    device: str
    sides: tuple[int, ...]
    unit: str
    high: float
    least: float = 0.0  # of a device that is built
    label: str = ""
    needs: tuple[str, ...] = ()  # sizes of which it needs one to be of any use


_EACH_SIDE = (
    ("pv", "kW", 200, 2, "PV"),
    ("wind", "kW", 150, 3, "Wind turbine"),
    ("fuel_cell", "kW", 100, 1, "Fuel cell"),
    ("hydrogen_tank", "l", 30_000, 200, "Hydrogen tank"),
    ("fuel_cell_tank", "l", 30_000, 300, "Fuel cell's heat tank"),
    ("electrolyser", "kW", 100, 2, "Electrolyser"),
    ("genset", "kW", 100, 2, "Genset"),
    ("diesel_tank", "l", 20_000, 50, "Diesel tank"),
    ("battery", "kWh", 100, 2, "Battery"),
    ("grid", "kW", 300, 3, "Grid connection"),
    ("boiler", "kW", 300, 3, "Electric boiler"),
    ("boiler_tank", "l", 30_000, 300, "Boiler's heat tank"),
    ("collector", "kW", 300, 3, "Solar collector"),
    ("collector_tank", "l", 30_000, 300, "Collector's heat tank"),
    ("solar_heat_pump", "kW", 300, 5, "Solar-assisted heat pump"),
    ("heat_pump", "kW", 300, 5, "Heat pump"),
    ("heat_pump_tank", "l", 30_000, 300, "Heat pump's tank"),
)
_NEEDS = {
    **HEAT_TANKS,
    "diesel_tank": ("genset",),
    "hydrogen_tank": ("fuel_cell",),
    "electrolyser": ("fuel_cell",),
}
SIZES = {
    f"{device}_{letter}_{unit.lower()}": Size(
        device,
        (side,),
        unit,
        high,
        least,
        f"{label} {letter.upper()}",
        tuple(f"{each}_{letter}_kw" for each in _NEEDS.get(device, ())),
    )
    for side, letter in enumerate(SIDES)
    for device, unit, high, least, label in _EACH_SIDE
} | {
    "power_link_kw": Size("power_link", (0, 1), "kW", 100, 2, "Cable"),
    "heat_link_kw": Size("heat_link", (0, 1), "kW", 300, 5, "Heat pipe"),
}


def _on_both_sides(**sizes: float) -> dict[str, float]:
    return {name: float(sizes.get(size.device, 0)) for name, size in SIZES.items()}


GRID_ONLY = _on_both_sides(grid=300, boiler=300, boiler_tank=30_000)
DIESEL_ONLY = _on_both_sides(genset=100, diesel_tank=5_000, heat_pump=300)


def size_table(design: Mapping[str, float], settings: MicrogridSettings) -> Floats:
    """The sizes by side and device. One that is not given is zero, or follows from others."""
    table = np.zeros((len(SIDES), len(DEVICES)))
    for name, value in design.items():
        if name not in SIZES:
            raise unknown_name("size", name, SIZES)
        number = float(value) if isinstance(value, Real) else math.nan
        if not 0 <= number <= _LARGEST_SIZE:
            raise InputError(
                f"{name} cannot be {value!r}. It must be a number from 0 (absent) "
                f"to {_LARGEST_SIZE:,.0f} {SIZES[name].unit}."
            )
        for side in SIZES[name].sides:
            table[side, POSITION[SIZES[name].device]] = number
    pv, battery, fuel_cell = (table[:, POSITION[name]] for name in ("pv", "battery", "fuel_cell"))
    direct_current_kw = pv + battery * settings.battery.discharge_rate
    table[:, POSITION["inverter"]] = direct_current_kw * settings.inverter.size_ratio
    table[:, POSITION["pyrolysis"]] = fuel_cell * settings.pyrolysis.installed
    return table
