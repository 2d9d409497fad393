"""The order of the sides and devices in a table of sizes, and of the hourly inputs.

Flows are in kW and never negative. Steps are one hour long, so a flow is also its step's energy.
"""

SIDES = ("a", "b")

# Of two devices that cost the same, the earlier is used first.
DEVICES = (
    *("battery", "fuel_cell_tank", "boiler_tank", "collector_tank", "heat_pump_tank"),
    *("hydrogen_tank", "fuel_cell", "genset", "electrolyser", "pyrolysis", "boiler", "heat_pump"),
    *("solar_heat_pump", "grid", "power_link", "heat_link"),
    *("diesel_tank", "pv", "wind", "collector", "inverter"),
)
POSITION = {name: k for k, name in enumerate(DEVICES)}
# Each heat tank, and the generators that alone can fill it.
HEAT_TANKS = {
    "fuel_cell_tank": ("fuel_cell",),
    "boiler_tank": ("boiler",),
    "collector_tank": ("solar_heat_pump", "collector"),
    "heat_pump_tank": ("heat_pump",),
}

# Columns of the hourly inputs.
PV_YIELD, WIND_YIELD, COLLECTOR_YIELD, PUMP_INPUT, SOLAR_PUMP_INPUT = range(5)  # per kW
BATTERY_STRESS, BATTERY_REACH, IMPORT_PRICE, EXPORT_PRICE, GRID_UP = range(5, 10)
POWER_LOAD, REQUESTED_LOAD, HEAT_LOAD = 10, 12, 14  # plus the side
INPUT_COUNT = 16
