"""A design's results as tables: by the hour, by the year, by owner and by device."""

import numpy as np
import pandas as pd

from cec_simulators.arrays import Floats
from cec_simulators.components.fuel_tank import HYDROGEN_KWH_PER_KG
from cec_simulators.finance import lcoe
from cec_simulators.systems.microgrid import layout as at
from cec_simulators.systems.microgrid.accounts import Accounts, financial_figures, res_factor
from cec_simulators.systems.microgrid.design import SIZES
from cec_simulators.systems.microgrid.loop import YearLog
from cec_simulators.systems.microgrid.operation import Usage
from cec_simulators.systems.microgrid.plant import wear
from cec_simulators.systems.microgrid.settings import MicrogridSettings

_STORES = (at.BATTERY, *at.HEAT_TANKS, at.HYDROGEN_TANK)
_UNITS = {size.device: size.unit for size in SIZES.values()}


def hourly_table(
    settings: MicrogridSettings, log: YearLog, inputs: Floats, index: pd.DatetimeIndex
) -> pd.DataFrame:
    """Every flow into and out of each bus, and each store's level at the end of the hour."""
    columns: dict[str, Floats] = {}
    for side, letter in enumerate(at.SIDES):
        meter, other = log.hourly_meters[:, side].T, log.hourly_meters[:, 1 - side].T
        buses = {
            "power": _power_flows(settings, meter, other, inputs),
            "heat": _heat_flows(settings, meter, other),
            "hydrogen": _hydrogen_flows(settings, meter),
        }
        for store in _STORES:
            bus = {at.BATTERY: "power", at.HYDROGEN_TANK: "hydrogen"}.get(store, "heat")
            name = f"{at.DEVICES[store]}_{letter}"
            buses[bus] |= {f"in_{name}": meter[store], f"out_{name}": meter[at.CHARGE + store]}
        for bus, flows in buses.items():
            columns |= {f"{bus}_{letter}_{name}_kw": kw for name, kw in flows.items()}
        for store in (*_STORES, at.DIESEL_TANK):
            columns[f"{at.DEVICES[store]}_{letter}_level_kwh"] = log.hourly_levels[:, side, store]
        columns[f"hydrogen_{letter}_delivered_kwh"] = meter[at.HYDROGEN_DELIVERED_KW]
        columns[f"diesel_{letter}_delivered_kwh"] = meter[at.DIESEL_DELIVERED_KW]
        columns[f"load_{letter}_deferred_kwh"] = meter[at.DEFERRED] - meter[at.RECOVERED]
    columns["import_eur_per_kwh"] = inputs[:, at.IMPORT_PRICE]
    columns["export_eur_per_kwh"] = inputs[:, at.EXPORT_PRICE]
    columns["grid_up"] = inputs[:, at.GRID_UP]
    return pd.DataFrame(columns, index=index.rename("time"))


def _power_flows(
    settings: MicrogridSettings, meter: Floats, other: Floats, inputs: Floats
) -> dict[str, Floats]:
    return {
        "in_pv": meter[at.PV_KW],
        "in_wind": meter[at.WIND_KW],
        "in_fuel_cell": meter[at.FUEL_CELL],
        "in_genset": meter[at.GENSET],
        "in_grid": meter[at.GRID],
        "in_power_link": other[at.POWER_LINK] * (1 - settings.power_link.loss),
        "in_unserved": meter[at.UNSERVED_POWER],
        "out_demand": meter[at.POWER_DEMAND_KW],
        "out_boiler": meter[at.BOILER] / settings.boiler.efficiency,
        "out_heat_pump": meter[at.HEAT_PUMP] * inputs[:, at.PUMP_INPUT],
        "out_solar_heat_pump": meter[at.SOLAR_HEAT_PUMP] * inputs[:, at.SOLAR_PUMP_INPUT],
        "out_electrolyser": meter[at.ELECTROLYSER],
        "out_pyrolysis": meter[at.PYROLYSIS] * settings.pyrolysis.power_kwh / HYDROGEN_KWH_PER_KG,
        "out_grid": meter[at.EXPORT],
        "out_power_link": meter[at.POWER_LINK],
        "out_curtailed": meter[at.CURTAILED],
    }


def _heat_flows(settings: MicrogridSettings, meter: Floats, other: Floats) -> dict[str, Floats]:
    return {
        "in_collector": meter[at.COLLECTOR_KW],
        "in_fuel_cell": meter[at.FUEL_CELL] * settings.fuel_cell.heat_ratio,
        "in_boiler": meter[at.BOILER],
        "in_heat_pump": meter[at.HEAT_PUMP],
        "in_solar_heat_pump": meter[at.SOLAR_HEAT_PUMP],
        "in_heat_link": other[at.HEAT_LINK] * (1 - settings.heat_link.loss),
        "in_unserved": meter[at.UNSERVED_HEAT],
        "out_demand": meter[at.HEAT_DEMAND_KW],
        "out_heat_link": meter[at.HEAT_LINK],
        "out_dumped": meter[at.DUMPED],
    }


def _hydrogen_flows(settings: MicrogridSettings, meter: Floats) -> dict[str, Floats]:
    return {
        "in_electrolyser": meter[at.ELECTROLYSER] * settings.electrolyser.efficiency,
        "in_pyrolysis": meter[at.PYROLYSIS],
        "out_fuel_cell": meter[at.FUEL_CELL] / settings.fuel_cell.efficiency,
    }


def yearly_table(sizes: Floats, record: Usage, accounts: Accounts) -> pd.DataFrame:
    """The community's cash flows, and the health of each device at the end of the year."""
    ledger = accounts.community()
    columns = {f"{name}_eur": 0.0 - eur for name, eur in ledger.costs.items()}
    columns |= {f"{name}_eur": eur for name, eur in ledger.revenue.items()}
    columns["net_eur"] = ledger.revenue_eur() - ledger.cost_eur()
    columns["sold_kwh"] = ledger.sold_kwh
    for side, device in np.argwhere(sizes > 0):
        name, limits = f"{at.DEVICES[device]}_{at.SIDES[side]}", record.limits[:, side, device]
        worn = [wear(counters, limits, device) for counters in record.counters[:, :, side, device]]
        columns[f"health_{name}"] = 1 - np.array(worn)
        columns[f"replaced_{name}"] = accounts.renewals.replaced[:, side, device].astype(int)
    return pd.DataFrame(columns).rename_axis("year")


def owners_table(settings: MicrogridSettings, record: Usage, accounts: Accounts) -> pd.DataFrame:
    """The financial figures of the community and of each microgrid. What does not exist is NaN."""
    yearly = record.totals.mean(axis=0)
    owners = {"community": (accounts.community(), yearly.sum(axis=0))}
    for side, letter in enumerate(at.SIDES):
        owners[f"microgrid {letter.upper()}"] = (accounts.microgrid(side), yearly[side])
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
    output = np.zeros((at.DEVICE_COUNT, *meters.shape[1:]))
    fuel = np.zeros_like(output)
    output[: at.CHARGE] = meters[: at.CHARGE]
    output[at.FUEL_CELL] *= 1 + settings.fuel_cell.heat_ratio
    output[at.ELECTROLYSER] *= settings.electrolyser.efficiency
    output[at.POWER_LINK] *= 1 - settings.power_link.loss
    output[at.HEAT_LINK] *= 1 - settings.heat_link.loss
    output[at.DIESEL_TANK] = meters[at.GENSET] / settings.genset.efficiency
    output[at.PV : at.COLLECTOR + 1] = meters[at.PV_USED_KW : at.COLLECTOR_USED_KW + 1]
    output[at.INVERTER] = output[at.PV] + output[at.BATTERY]
    fuel[at.FUEL_CELL], fuel[at.ELECTROLYSER] = costs["hydrogen"], costs["feed_water"]
    fuel[at.GENSET] = output[at.DIESEL_TANK] * accounts.fuel_eur_per_kwh[at.DIESEL_TANK]
    fuel[at.PYROLYSIS], fuel[at.GRID] = costs["methane"], costs["grid_import"]
    return output.transpose(1, 2, 0), fuel.transpose(1, 2, 0)
