"""Simulate the linked, unlinked and grid-only systems of Fracas (2022, table 2.1).

The first table holds the figures of its tables 2.4, 2.6 and 2.7, and the others are simulated.
"""

import argparse
import math
from typing import Any

import pandas as pd

from cec_simulators.systems.microgrid import SIZES, Microgrid, MicrogridSettings
from cec_simulators.systems.microgrid.devices import HydrogenCylinder

# Sizes in A and B. A link has one size.
SYSTEMS: dict[str, dict[str, tuple[float, float]]] = {
    "linked": {
        "pv": (9, 5), "wind": (9, 5), "battery": (3, 3), "fuel_cell": (100, 3),
        "electrolyser": (1, 1), "grid": (23, 69), "collector": (4, 0), "boiler": (0, 1),
        "solar_heat_pump": (157, 0), "boiler_tank": (0, 16_581), "collector_tank": (200, 0),
        "fuel_cell_tank": (30_000, 0), "power_link": (78, 78), "heat_link": (276, 276),
    },
    "unlinked": {
        "pv": (15, 5), "wind": (100, 5), "battery": (6, 4), "fuel_cell": (81, 3),
        "electrolyser": (1, 1), "grid": (150, 150), "collector": (170, 36), "boiler": (200, 200),
        "solar_heat_pump": (1, 43), "boiler_tank": (30_000, 30_000),
        "collector_tank": (15_000, 28_000),
    },
    "grid only": {"grid": (300, 300), "boiler": (300, 300), "boiler_tank": (30_000, 30_000)},
}  # fmt: skip

# CAPEX is summed from table 2.6, and the energies from table 2.4.
THESIS = pd.DataFrame(
    {
        "linked": (0.16, 0.14, 0.54, 0.65, 382.3, 798.1, 20.2, 648.3, 0.06),
        "unlinked": (0.19, 0.43, 0.10, 0.0, 693.3, 555.8, 451.3, 873.1, 0.51),
        "grid only": (0.49, 0.50, 0.0, 0.0, 270.0, 0.0, 1027.8, 0.0, 0.0),
    },
    index=[
        *("LCOE of A", "LCOE of B", "IRR of A", "IRR of B", "CAPEX, k€"),
        *("fuel cells, MWh", "import, MWh", "export, MWh", "RES factor"),
    ],
)

CASES: dict[str, dict[str, Any]] = {
    "thesis costs": {"costs": "thesis"},
    "thesis costs, and fuel cells that only age by the calendar": {
        "costs": "thesis",
        "fuel_cell": {"life_throughput": None, "life_starts": None},
    },
    "market costs": {},
}


def design_of(system: str, settings: MicrogridSettings) -> dict[str, float]:
    """Table 2.1 leaves out the hydrogen tanks. Here each lasts from one delivery to the next."""
    sizes = dict(SYSTEMS[system])
    litres_per_kw = 24 / settings.fuel_cell.efficiency / HydrogenCylinder().rating_per_size
    a_kw, b_kw = sizes.get("fuel_cell", (0, 0))
    sizes["hydrogen_tank"] = math.ceil(a_kw * litres_per_kw), math.ceil(b_kw * litres_per_kw)
    return {name: sizes.get(size.device, (0, 0))[size.sides[0]] for name, size in SIZES.items()}


def figures(microgrid: Microgrid, system: str, scenario: int) -> dict[str, float]:
    """Energies are those of the first year."""
    design = design_of(system, microgrid.settings)
    outputs, tables = microgrid.simulate(design, scenario), microgrid.details(design, scenario)
    lcoe, irr = tables["owners"]["lcoe_eur_per_kwh"], tables["owners"]["irr"]

    def mwh(flow: str) -> float:
        return sum(tables["hourly"][f"power_{side}_{flow}_kw"].sum() for side in "ab") / 1000

    return {
        **{f"LCOE of {side}": lcoe[f"microgrid {side}"] for side in "AB"},
        **{f"IRR of {side}": irr[f"microgrid {side}"] for side in "AB"},
        "CAPEX, k€": outputs["capex_eur"] / 1000,
        "fuel cells, MWh": mwh("in_fuel_cell"),
        "import, MWh": mwh("in_grid"),
        "export, MWh": mwh("out_grid"),
        "RES factor": outputs["res_factor"],
        "LCOE of both": lcoe["community"],
        "IRR of both": irr["community"],
        "NPV of both, k€": outputs["npv_eur"] / 1000,
        "unserved, %": 100 * outputs["unserved_share"],
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--scenario", type=int, default=0, help="draw of weather, loads, outages")
    scenario = parser.parse_args().scenario
    print(f"Printed in the thesis\n{THESIS.to_string()}")
    for case, options in CASES.items():
        microgrid = Microgrid(MicrogridSettings(**options))
        table = pd.DataFrame({system: figures(microgrid, system, scenario) for system in SYSTEMS})
        print(f"\nSimulated with {case}\n{table.round(3).to_string(na_rep='none')}")


if __name__ == "__main__":
    main()
