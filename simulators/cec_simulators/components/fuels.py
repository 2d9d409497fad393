"""What devices buy besides grid electricity. Fuels are counted by their lower heating value."""

from typing import Literal, NamedTuple

HYDROGEN_KWH_PER_KG = 33.33
METHANE_KWH_PER_KG = 13.9
DIESEL_KWH_PER_L = 10.0
WATER_L_PER_KG_HYDROGEN = 8.94

Combustible = Literal["gas", "oil", "diesel", "lpg", "wood", "biogas", "hydrogen"]


class Fuel(NamedTuple):
    """The price and the emissions of a kWh."""

    price_per_kwh: float
    co2_kg_per_kwh: float


# In euros, and all assumed. Methane is for pyrolysis, whose carbon stays solid.
FUELS = {
    "gas": Fuel(0.11, 0.20),
    "oil": Fuel(0.11, 0.27),
    "diesel": Fuel(0.16, 0.26),
    "lpg": Fuel(0.12, 0.23),
    "wood": Fuel(0.07, 0.02),
    "biogas": Fuel(0.14, 0.05),
    "hydrogen": Fuel(0.39, 0.03),
    "methane": Fuel(0.086, 0.083),
    "public_charging": Fuel(0.55, 0.38),
}
