"""An island with PV, a battery and a genset, in `microgrid` and in Microgrids.py.

Needs `pip install microgrids==0.3.1` (E. de G. Antunes, N. Sadou and P. Haessig; MIT licence).
Both get the same load and PV power, so this checks dispatch, lives and finance, not the PV model.
"""

from typing import Any

import pandas as pd

from cec_simulators.components.fuels import DIESEL_KWH_PER_L
from cec_simulators.finance import npv
from cec_simulators.parameters import merge
from cec_simulators.systems.microgrid import Microgrid, MicrogridSettings

PV_KW, BATTERY_KWH, GENSET_KW = 15, 30, 8
DESIGN = {
    "pv_a_kw": PV_KW,
    "battery_a_kwh": BATTERY_KWH,
    "genset_a_kw": GENSET_KW,
    "diesel_tank_a_l": 60,
}

# The peer has no heat, second microgrid, inverter or tank, and no yearly O&M of a genset.
ISLAND: dict[str, Any] = {
    "preset": "off-grid",
    "site": "sicily",
    "fidelity": "year",
    "demand": {"power_b_kwh": 0, "heat_a_kwh": 0, "heat_b_kwh": 0},
    "inverter": {"investment_eur": 0, "efficiency": 1, "size_ratio": 2},
    "diesel_tank": {"investment_eur": 0},
    "genset": {"upkeep_share": 0},
    "battery": {"efficiency": 0.9, "min_soc": 0, "max_soc": 1, "initial_soc": 0},
}
# Nor do its devices fade, or age faster under stress.
NO_AGEING: dict[str, Any] = {
    "pv": {"fade": 0},
    "genset": {"fade": 0, "life_years": 1000},
    "battery": {
        **dict.fromkeys(("fade", "activation_kj_per_mol", "soc_stress", "cold_loss_per_k"), 0),
        "depth_exponent": 1,
    },
}


def ours(settings: MicrogridSettings) -> tuple[dict[str, float], pd.DataFrame]:
    """The figures, and the hours of the first year."""
    tables = Microgrid(settings).details(DESIGN)
    hours, yearly, owner = tables["hourly"], tables["yearly"], tables["owners"].loc["community"]
    costs = ("investment", "replacement", "upkeep", "diesel", "salvage")
    figures = {
        "genset, kWh": hours["power_a_in_genset_kw"].sum(),
        "genset, hours": (hours["power_a_in_genset_kw"] > 0).sum(),
        "battery out, kWh": hours["power_a_in_battery_a_kw"].sum(),
        "curtailed, kWh": hours["power_a_out_curtailed_kw"].sum(),
        "unserved, kWh": hours["power_a_in_unserved_kw"].sum(),
        **{f"{name}, €": -npv(settings.discount_rate, yearly[f"{name}_eur"]) for name in costs},
        "total, €": owner["tco_eur"],
        "LCOE, €/kWh": owner["lcoe_eur_per_kwh"],
    }
    return figures, hours


def peer(settings: MicrogridSettings, hours: pd.DataFrame) -> dict[str, float]:
    try:
        import microgrids
    except ImportError:
        raise SystemExit("This check needs `pip install microgrids==0.3.1`.") from None

    pv, battery, genset = settings.pv, settings.battery, settings.genset
    use, costs = microgrids.Microgrid(
        project=microgrids.Project(settings.years, settings.discount_rate),
        load=hours["power_a_out_demand_kw"].to_numpy(),
        generator=microgrids.DispatchableGenerator(
            power_rated=GENSET_KW,
            fuel_intercept=0.0,
            fuel_slope=1 / (genset.efficiency * DIESEL_KWH_PER_L),
            fuel_price=settings.tariffs.diesel_eur_per_l,
            investment_price=genset.investment_eur,
            om_price_hours=0.0,
            lifetime_hours=genset.life_running_hours,
        ),
        storage=microgrids.Battery(
            energy_rated=BATTERY_KWH,
            investment_price=battery.investment_eur,
            om_price=battery.investment_eur * battery.upkeep_share,
            lifetime_calendar=battery.life_years,
            lifetime_cycles=battery.life_throughput,
            charge_rate=battery.charge_rate,
            discharge_rate=battery.discharge_rate,
            loss_factor=(1 - battery.efficiency) / (1 + battery.efficiency),
        ),
        nondispatchables={
            "pv": microgrids.Photovoltaic(
                power_rated=PV_KW,
                irradiance=hours["power_a_in_pv_kw"].to_numpy() / PV_KW,
                investment_price=pv.investment_eur,
                om_price=pv.investment_eur * pv.upkeep_share,
                lifetime=pv.life_years,
                derating_factor=1.0,
            )
        },
    ).simulate()
    return {
        "genset, kWh": use.gen_energy,
        "genset, hours": use.gen_hours,
        "battery out, kWh": use.storage_dis_energy,
        "curtailed, kWh": use.spilled_energy,
        "unserved, kWh": use.shed_energy,
        "investment, €": costs.system.investment,
        "replacement, €": costs.system.replacement,
        "upkeep, €": costs.system.om,
        "diesel, €": costs.system.fuel,
        "salvage, €": costs.system.salvage,
        "total, €": costs.npc,
        "LCOE, €/kWh": costs.lcoe,
    }


def main() -> None:
    settings = MicrogridSettings(**merge(ISLAND, NO_AGEING))
    alike, hours = ours(settings)
    table = pd.DataFrame({"Microgrids.py": peer(settings, hours), "alike": alike})
    table["difference %"] = 100 * (table["alike"] / table["Microgrids.py"] - 1)
    table["with our ageing"] = ours(MicrogridSettings(**ISLAND))[0]
    print("Energies are for a year, and costs are present values.")
    print(table.to_string(float_format="{:,.4f}".format, na_rep=""))


if __name__ == "__main__":
    main()
