"""A small simulator to replace with your own: PV and a battery at a workshop, hour by hour.

Its figures are made up. Try it alone:
echo '{"pv_kw": 80, "battery_modules": 10, "cell": "lfp"}' | python plant.py
"""

import json
import math
import sys
from typing import Any

MODULE_KWH = 5.0
CELLS = {"lfp": (90.0, 0.90), "nmc": (100.0, 0.96)}  # € per kWh and year, round-trip efficiency
PV_EUR_PER_KW_YEAR = 90.0
PRICE_EUR_PER_KWH = 0.30


def run(design: dict[str, Any]) -> dict[str, float]:
    """The outputs of one design over a year."""
    battery_eur_per_kwh, efficiency = CELLS[design["cell"]]
    capacity_kwh = design["battery_modules"] * MODULE_KWH
    level = demand = produced = bought = curtailed = 0.0
    for hour in range(8760):
        season = 0.5 - 0.3 * math.cos(2 * math.pi * hour / 8760)
        pv = design["pv_kw"] * season * max(math.sin(math.pi * (hour % 24 - 6) / 12), 0)
        load = 35.0 if 7 <= hour % 24 < 19 else 12.0
        charge = min(max(pv - load, 0), (capacity_kwh - level) / efficiency)
        discharge = min(max(load - pv, 0), level)
        level += charge * efficiency - discharge
        demand += load
        produced += pv
        bought += max(load - pv, 0) - discharge
        curtailed += max(pv - load, 0) - charge
    equipment_eur = design["pv_kw"] * PV_EUR_PER_KW_YEAR + capacity_kwh * battery_eur_per_kwh
    return {
        "cost_eur": equipment_eur + bought * PRICE_EUR_PER_KWH,
        "self_sufficiency": 1 - bought / demand,
        "curtailed_share": curtailed / produced if produced else 0.0,
        "bought_kwh": bought,  # further outputs are stored too
    }


if __name__ == "__main__":
    print(json.dumps(run(json.load(sys.stdin))))
