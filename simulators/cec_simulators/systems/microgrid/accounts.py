"""Yearly cash flows and energy of each microgrid (Fracas 2022, eq. 2.78-2.82)."""

from functools import reduce
from typing import NamedTuple

import numpy as np

from cec_simulators.arrays import Floats
from cec_simulators.components.fuels import (
    DIESEL_KWH_PER_L,
    HYDROGEN_KWH_PER_KG,
    WATER_L_PER_KG_HYDROGEN,
)
from cec_simulators.finance.renewals import Renewals, renewals
from cec_simulators.systems.microgrid import layout as at
from cec_simulators.systems.microgrid.catalogue import engine_devices
from cec_simulators.systems.microgrid.design import SIZES, size_table
from cec_simulators.systems.microgrid.operation import Usage
from cec_simulators.systems.microgrid.settings import MicrogridSettings

CAPITAL = ("investment", "replacement", "salvage")


class OwnerAccounts(NamedTuple):
    """The accounts of one owner. Each array is by year from 0, and maybe by side.

    Costs are positive but for salvage, which lowers them.
    """

    costs: dict[str, Floats]
    revenue: dict[str, Floats]
    sold_kwh: Floats  # eq. 2.79

    def cost_eur(self) -> Floats:
        return reduce(np.add, self.costs.values())

    def revenue_eur(self) -> Floats:
        return reduce(np.add, self.revenue.values())

    def net_cost_eur(self) -> Floats:
        """What the members pay in all, if they own the plant: costs less export revenue."""
        return self.cost_eur() - self.revenue["grid_export"]

    def running_eur(self) -> Floats:
        """The same without what devices cost."""
        return self.net_cost_eur() - sum(self.costs[name] for name in CAPITAL)


def fuel_eur_per_kwh(settings: MicrogridSettings) -> Floats:
    """The price of what is delivered to each device."""
    prices, delivered = np.zeros(len(at.DEVICES)), settings.hydrogen_tank.refill
    prices[at.POSITION["diesel_tank"]] = settings.tariffs.diesel_eur_per_l / DIESEL_KWH_PER_L
    prices[at.POSITION["hydrogen_tank"]] = (
        delivered * settings.hydrogen_price_eur_per_kg / HYDROGEN_KWH_PER_KG
    )
    return prices


def capex_eur_per_size(settings: MicrogridSettings) -> dict[str, float]:
    """What a unit of each size adds to the investment, with its inverter and its first fill."""
    devices = engine_devices(settings).values()
    prices = np.array([(each.capex_per_size, each.rating_per_size) for each in devices]).T
    each_eur = prices[0] + prices[1] * fuel_eur_per_kwh(settings)
    return {name: float((size_table({name: 1}, settings) @ each_eur).sum()) for name in SIZES}


class Accounts:
    """The money side of a `Usage`."""

    def __init__(self, settings: MicrogridSettings, sizes: Floats, record: Usage) -> None:
        self._settings, self._record = settings, record
        devices = [getattr(settings, name) for name in at.DEVICES]
        self.price_eur = sizes * [device.investment_eur for device in devices]
        self.om_eur = self.price_eur * [device.upkeep_share for device in devices]
        self.renewals: Renewals = renewals(record.lives_used)
        from_zero = np.insert(np.array(list(record.totals.values())), 0, 0.0, axis=1)
        self.meters = dict(zip(record.totals, from_zero, strict=True))  # (year from 0, side)
        self._fuel_eur_per_kwh = fuel_eur_per_kwh(settings)
        self.diesel_eur_per_kwh = self._fuel_eur_per_kwh[at.POSITION["diesel_tank"]]
        self._hydrogen_eur_per_kwh = self._fuel_eur_per_kwh[at.POSITION["hydrogen_tank"]]
        meters = self.meters
        self.power_served_kwh = meters["power_demand"] - meters["unserved_power"]
        self.heat_served_kwh = meters["heat_load"] - meters["unserved_heat"]
        self.pyrolysed_kg = meters["pyrolysis"] / HYDROGEN_KWH_PER_KG
        sold_kwh = self.power_served_kwh + self.heat_served_kwh + meters["export"]
        self.by_side = OwnerAccounts(self._capital() | self._running(), self._revenue(), sold_kwh)

    def community(self) -> OwnerAccounts:
        """Both microgrids as one: what they sell to each other is no cost, revenue or energy."""
        costs, revenue, sold_kwh = self.by_side
        return OwnerAccounts(
            {name: eur.sum(axis=1) for name, eur in costs.items()},
            {name: eur.sum(axis=1) for name, eur in revenue.items()},
            sold_kwh.sum(axis=1),
        )

    def microgrid(self, side: int) -> OwnerAccounts:
        """One microgrid, which pays the other for what arrives over the links."""
        settings, tariffs = self._settings, self._settings.tariffs
        power_kwh = self.meters["power_link"] * (1 - settings.power_link.loss)
        heat_kwh = self.meters["heat_link"] * (1 - settings.heat_link.loss)
        sales_eur = power_kwh * [tariffs.power_from_a_eur_per_kwh, tariffs.power_from_b_eur_per_kwh]
        sales_eur += heat_kwh * [tariffs.heat_from_a_eur_per_kwh, tariffs.heat_from_b_eur_per_kwh]
        costs, revenue, sold_kwh = self.by_side
        costs = costs | {"link_purchases": sales_eur[:, ::-1]}
        revenue = revenue | {"link_sales": sales_eur}
        return OwnerAccounts(
            {name: eur[:, side] for name, eur in costs.items()},
            {name: eur[:, side] for name, eur in revenue.items()},
            (sold_kwh + power_kwh + heat_kwh)[:, side],
        )

    def _capital(self) -> dict[str, Floats]:
        """The first fill of fuel is part of the investment, and what is left of it is salvaged."""
        record = self._record
        replacement = (self.renewals.bought * self.price_eur).sum(axis=2)
        salvage = (self.renewals.salvaged * self.price_eur).sum(axis=2)
        salvage[-1] += record.last_levels @ self._fuel_eur_per_kwh
        investment = np.zeros_like(salvage)
        investment[0] = self.price_eur.sum(axis=1) + record.first_levels @ self._fuel_eur_per_kwh
        return dict(zip(CAPITAL, (investment, replacement, -salvage), strict=True))

    def _running(self) -> dict[str, Floats]:
        settings, tariffs, meters = self._settings, self._settings.tariffs, self.meters
        om = np.zeros_like(self.pyrolysed_kg)
        om[1:] = self.om_eur.sum(axis=1)
        feed_water_l = (
            meters["electrolyser"] * WATER_L_PER_KG_HYDROGEN / settings.electrolyser.kwh_per_kg
        )
        methane_kg = self.pyrolysed_kg * settings.pyrolysis.methane_kg
        return {
            "upkeep": om,
            "grid_import": meters["import_eur"],
            "hydrogen": meters["hydrogen_tank_delivered"] * self._hydrogen_eur_per_kwh,
            "diesel": meters["diesel_tank_delivered"] * self.diesel_eur_per_kwh,
            "methane": methane_kg * tariffs.methane_eur_per_kg,
            "feed_water": feed_water_l * tariffs.water_eur_per_l,
        }

    def _revenue(self) -> dict[str, Floats]:
        settings, tariffs, meters = self._settings, self._settings.tariffs, self.meters
        water_l = meters["fuel_cell"] * settings.fuel_cell.water_l_per_kwh
        carbon_kg = self.pyrolysed_kg * settings.pyrolysis.carbon_kg
        return {
            "power_sales": self.power_served_kwh * tariffs.power_eur_per_kwh,
            "heat_sales": self.heat_served_kwh * tariffs.heat_eur_per_kwh,
            "grid_export": meters["export_eur"],
            "demand_response": meters["response_eur"],
            "water_sales": water_l * tariffs.water_eur_per_l,
            "carbon_black": carbon_kg * tariffs.carbon_black_eur_per_kg,
        }
