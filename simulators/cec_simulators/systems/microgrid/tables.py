"""A design's results as tables: by the hour, by the year, by owner and by device."""

import numpy as np
import pandas as pd

from cec_simulators.arrays import Floats
from cec_simulators.components.fuels import HYDROGEN_KWH_PER_KG
from cec_simulators.finance import lcoe
from cec_simulators.systems.microgrid import layout as at
from cec_simulators.systems.microgrid.accounts import Accounts
from cec_simulators.systems.microgrid.design import SIZES
from cec_simulators.systems.microgrid.figures import financial_figures, mean_year, res_factor
from cec_simulators.systems.microgrid.operation import Meters, Usage
from cec_simulators.systems.microgrid.settings import MicrogridSettings

_STORES = {"battery": "power", **dict.fromkeys(at.HEAT_TANKS, "heat"), "hydrogen_tank": "hydrogen"}
_UNITS = {size.device: size.unit for size in SIZES.values()}


def hourly_table(
    settings: MicrogridSettings, hours: Meters, inputs: Floats, index: pd.DatetimeIndex
) -> pd.DataFrame:
    """Every flow into and out of each bus, and each store's level at the end of the hour."""
    columns: dict[str, Floats] = {}
    for side, letter in enumerate(at.SIDES):
        meter, other = ({name: kw[:, k] for name, kw in hours.items()} for k in (side, 1 - side))
        meter["power_demand"] = meter["power_load"] - meter["deferred"] + meter["recovered"]
        buses = {
            "power": _power_flows(settings, meter, other, inputs),
            "heat": _heat_flows(settings, meter, other),
            "hydrogen": _hydrogen_flows(settings, meter),
        }
        for store, bus in _STORES.items():
            name = f"{store}_{letter}"
            buses[bus] |= {f"in_{name}": meter[store], f"out_{name}": meter[f"{store}_charge"]}
        for bus, flows in buses.items():
            columns |= {f"{bus}_{letter}_{name}_kw": kw for name, kw in flows.items()}
        for store in (*_STORES, "diesel_tank"):
            columns[f"{store}_{letter}_level_kwh"] = meter[f"{store}_level"]
        columns[f"hydrogen_{letter}_delivered_kwh"] = meter["hydrogen_tank_delivered"]
        columns[f"diesel_{letter}_delivered_kwh"] = meter["diesel_tank_delivered"]
        columns[f"load_{letter}_deferred_kwh"] = meter["deferred"] - meter["recovered"]
    columns["import_eur_per_kwh"] = inputs[:, at.IMPORT_PRICE]
    columns["export_eur_per_kwh"] = inputs[:, at.EXPORT_PRICE]
    columns["grid_up"] = inputs[:, at.GRID_UP]
    return pd.DataFrame(columns, index=index.rename("time"))


def _power_flows(
    settings: MicrogridSettings, meter: Meters, other: Meters, inputs: Floats
) -> dict[str, Floats]:
    return {
        "in_pv": meter["pv"],
        "in_wind": meter["wind"],
        "in_fuel_cell": meter["fuel_cell"],
        "in_genset": meter["genset"],
        "in_grid": meter["grid"],
        "in_power_link": other["power_link"] * (1 - settings.power_link.loss),
        "in_unserved": meter["unserved_power"],
        "out_demand": meter["power_demand"],
        "out_boiler": meter["boiler"] / settings.boiler.efficiency,
        "out_heat_pump": meter["heat_pump"] * inputs[:, at.PUMP_INPUT],
        "out_solar_heat_pump": meter["solar_heat_pump"] * inputs[:, at.SOLAR_PUMP_INPUT],
        "out_electrolyser": meter["electrolyser"],
        "out_pyrolysis": meter["pyrolysis"] * settings.pyrolysis.power_kwh / HYDROGEN_KWH_PER_KG,
        "out_grid": meter["export"],
        "out_power_link": meter["power_link"],
        "out_curtailed": meter["curtailed"],
    }


def _heat_flows(settings: MicrogridSettings, meter: Meters, other: Meters) -> dict[str, Floats]:
    return {
        "in_collector": meter["collector"],
        "in_fuel_cell": meter["fuel_cell"] * settings.fuel_cell.heat_ratio,
        "in_boiler": meter["boiler"],
        "in_heat_pump": meter["heat_pump"],
        "in_solar_heat_pump": meter["solar_heat_pump"],
        "in_heat_link": other["heat_link"] * (1 - settings.heat_link.loss),
        "in_unserved": meter["unserved_heat"],
        "out_demand": meter["heat_load"],
        "out_heat_link": meter["heat_link"],
        "out_dumped": meter["dumped"],
    }


def _hydrogen_flows(settings: MicrogridSettings, meter: Meters) -> dict[str, Floats]:
    return {
        "in_electrolyser": meter["electrolyser"] * settings.electrolyser.device().efficiency,
        "in_pyrolysis": meter["pyrolysis"],
        "out_fuel_cell": meter["fuel_cell"] / settings.fuel_cell.efficiency,
    }


def yearly_table(sizes: Floats, record: Usage, accounts: Accounts) -> pd.DataFrame:
    """The community's cash flows, and the health of each device at the end of the year."""
    ledger = accounts.community()
    columns = {f"{name}_eur": 0.0 - eur for name, eur in ledger.costs.items()}
    columns |= {f"{name}_eur": eur for name, eur in ledger.revenue.items()}
    columns["net_eur"] = ledger.revenue_eur() - ledger.cost_eur()
    columns["sold_kwh"] = ledger.sold_kwh
    for side, device in np.argwhere(sizes > 0):
        name = f"{at.DEVICES[device]}_{at.SIDES[side]}"
        columns[f"health_{name}"] = record.health[:, side, device]
        columns[f"replaced_{name}"] = accounts.renewals.replaced[:, side, device].astype(int)
    return pd.DataFrame(columns).rename_axis("year")


def owners_table(settings: MicrogridSettings, record: Usage, accounts: Accounts) -> pd.DataFrame:
    """The financial figures of the community and of each microgrid. What does not exist is NaN."""
    owners = {"community": (accounts.community(), mean_year(record))}
    for side, letter in enumerate(at.SIDES):
        owners[f"microgrid {letter.upper()}"] = (
            accounts.microgrid(side),
            mean_year(record, [side]),
        )
    rows = {
        name: financial_figures(ledger, settings.discount_rate) | {"res_factor": res_factor(meters)}
        for name, (ledger, meters) in owners.items()
    }
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis("owner")


def devices_table(settings: MicrogridSettings, sizes: Floats, accounts: Accounts) -> pd.DataFrame:
    """Each device's output in a mean year, and its levelised cost (Fracas 2022, eq. 2.47).

    That cost includes fuel and grid bills, but not energy drawn from the microgrid's own buses.
    """
    output_kwh, fuel_eur = _outputs_and_fuel(settings, accounts)
    replaced, bought, salvaged = accounts.renewals
    cost_eur = (bought - salvaged) * accounts.price_eur + accounts.om_eur + fuel_eur
    cost_eur[0] = accounts.price_eur
    rows = {
        f"{at.DEVICES[device]}_{at.SIDES[side]}": {
            "size": sizes[side, device],
            "unit": _UNITS.get(at.DEVICES[device], "kW"),
            "investment_eur": accounts.price_eur[side, device],
            "output_kwh": output_kwh[1:, side, device].mean(),
            "lcoe_eur_per_kwh": lcoe(
                settings.discount_rate, cost_eur[:, side, device], output_kwh[:, side, device]
            ),
            "replacements": int(replaced[:, side, device].sum()),
        }
        for side, device in np.argwhere(sizes > 0)
    }
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis("device")


def _outputs_and_fuel(settings: MicrogridSettings, accounts: Accounts) -> tuple[Floats, Floats]:
    """kWh given, and € spent on fuel, by year, side and device."""
    meters, costs = accounts.meters, accounts.by_side.costs
    output = {name: meters.get(f"{name}_used", meters.get(name)) for name in at.DEVICES}
    output["fuel_cell"] = meters["fuel_cell"] * (1 + settings.fuel_cell.heat_ratio)
    output["electrolyser"] = meters["electrolyser"] * settings.electrolyser.device().efficiency
    for link in ("power_link", "heat_link"):
        output[link] = meters[link] * (1 - getattr(settings, link).loss)
    output["diesel_tank"] = burnt_kwh = meters["genset"] / settings.genset.efficiency
    output["inverter"] = meters["pv_used"] + meters["battery"]
    fuel = dict.fromkeys(at.DEVICES, np.zeros_like(burnt_kwh)) | {
        "fuel_cell": costs["hydrogen"],
        "electrolyser": costs["feed_water"],
        "genset": burnt_kwh * accounts.diesel_eur_per_kwh,
        "pyrolysis": costs["methane"],
        "grid": costs["grid_import"],
    }
    return np.dstack(list(output.values())), np.dstack(list(fuel.values()))  # type: ignore[arg-type]
