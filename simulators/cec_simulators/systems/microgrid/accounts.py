"""Yearly cash flows and energy of each microgrid (Fracas 2022, eq. 2.78-2.82)."""

from typing import NamedTuple

import numpy as np

from cec_simulators.arrays import Floats
from cec_simulators.components.fuel_tank import DIESEL_KWH_PER_L, HYDROGEN_KWH_PER_KG
from cec_simulators.finance.renewals import Renewals, renewals
from cec_simulators.systems.microgrid import layout as at
from cec_simulators.systems.microgrid.operation import Record
from cec_simulators.systems.microgrid.settings import MicrogridSettings

CAPITAL = ("investment", "replacement", "salvage")


class Ledger(NamedTuple):
    """The books of one owner. Each array is by year from 0, and maybe by side.

    Costs are positive but for salvage, which lowers them.
    """

    costs: dict[str, Floats]
    revenue: dict[str, Floats]
    sold_kwh: Floats  # eq. 2.79

    def cost_eur(self) -> Floats:
        return np.sum(list(self.costs.values()), axis=0)

    def revenue_eur(self) -> Floats:
        return np.sum(list(self.revenue.values()), axis=0)


class Accounts:
    """The money side of a `Record`."""

    def __init__(self, settings: MicrogridSettings, sizes: Floats, record: Record) -> None:
        self._settings, self._record = settings, record
        devices = settings.equipment()
        self.price_eur = sizes * [device.investment_eur for device in devices]
        self.upkeep_eur = self.price_eur * [device.upkeep_share for device in devices]
        self.renewals: Renewals = renewals(record.lives_used)
        # (meter, year from 0, side)
        self.meters = np.insert(record.totals, 0, 0.0, axis=0).transpose(2, 0, 1)
        self.fuel_eur_per_kwh = np.zeros(at.DEVICE_COUNT)
        self.fuel_eur_per_kwh[at.DIESEL_TANK] = settings.tariffs.diesel_eur_per_l / DIESEL_KWH_PER_L
        if settings.hydrogen_tank.refill:
            hydrogen_eur_per_kwh = settings.hydrogen_price_eur_per_kg / HYDROGEN_KWH_PER_KG
            self.fuel_eur_per_kwh[at.HYDROGEN_TANK] = hydrogen_eur_per_kwh
        meters = self.meters
        self.power_served_kwh = meters[at.POWER_DEMAND_KW] - meters[at.UNSERVED_POWER]
        self.heat_served_kwh = meters[at.HEAT_DEMAND_KW] - meters[at.UNSERVED_HEAT]
        self.pyrolysed_kg = meters[at.PYROLYSIS] / HYDROGEN_KWH_PER_KG
        sold_kwh = self.power_served_kwh + self.heat_served_kwh + meters[at.EXPORT]
        self.by_side = Ledger(self._capital() | self._running(), self._revenue(), sold_kwh)

    def community(self) -> Ledger:
        """Both microgrids as one: what they sell to each other is no cost, revenue or energy."""
        costs, revenue, sold_kwh = self.by_side
        return Ledger(
            {name: eur.sum(axis=1) for name, eur in costs.items()},
            {name: eur.sum(axis=1) for name, eur in revenue.items()},
            sold_kwh.sum(axis=1),
        )

    def microgrid(self, side: int) -> Ledger:
        """One microgrid, which pays the other for what arrives over the links."""
        settings, tariffs = self._settings, self._settings.tariffs
        power_kwh = self.meters[at.POWER_LINK] * (1 - settings.power_link.loss)
        heat_kwh = self.meters[at.HEAT_LINK] * (1 - settings.heat_link.loss)
        sales_eur = power_kwh * [tariffs.power_from_a_eur_per_kwh, tariffs.power_from_b_eur_per_kwh]
        sales_eur += heat_kwh * [tariffs.heat_from_a_eur_per_kwh, tariffs.heat_from_b_eur_per_kwh]
        costs, revenue, sold_kwh = self.by_side
        costs = costs | {"link_purchases": sales_eur[:, ::-1]}
        revenue = revenue | {"link_sales": sales_eur}
        return Ledger(
            {name: eur[:, side] for name, eur in costs.items()},
            {name: eur[:, side] for name, eur in revenue.items()},
            (sold_kwh + power_kwh + heat_kwh)[:, side],
        )

    def _capital(self) -> dict[str, Floats]:
        """The first fill of fuel is part of the investment, and what is left of it is salvaged."""
        record = self._record
        replacement = (self.renewals.bought * self.price_eur).sum(axis=2)
        salvage = (self.renewals.salvaged * self.price_eur).sum(axis=2)
        salvage[-1] += record.last_levels @ self.fuel_eur_per_kwh
        investment = np.zeros_like(salvage)
        investment[0] = self.price_eur.sum(axis=1) + record.first_levels @ self.fuel_eur_per_kwh
        return dict(zip(CAPITAL, (investment, replacement, -salvage), strict=True))

    def _running(self) -> dict[str, Floats]:
        settings, tariffs, meters = self._settings, self._settings.tariffs, self.meters
        upkeep = np.zeros_like(self.pyrolysed_kg)
        upkeep[1:] = self.upkeep_eur.sum(axis=1)
        feed_water_l = meters[at.ELECTROLYSER] * settings.electrolyser.water_l_per_kwh
        methane_kg = self.pyrolysed_kg * settings.pyrolysis.methane_kg
        return {
            "upkeep": upkeep,
            "grid_import": meters[at.IMPORT_EUR],
            "hydrogen": meters[at.HYDROGEN_DELIVERED_KW] * self.fuel_eur_per_kwh[at.HYDROGEN_TANK],
            "diesel": meters[at.DIESEL_DELIVERED_KW] * self.fuel_eur_per_kwh[at.DIESEL_TANK],
            "methane": methane_kg * tariffs.methane_eur_per_kg,
            "feed_water": feed_water_l * tariffs.water_eur_per_l,
        }

    def _revenue(self) -> dict[str, Floats]:
        settings, tariffs, meters = self._settings, self._settings.tariffs, self.meters
        water_l = meters[at.FUEL_CELL] * settings.fuel_cell.water_l_per_kwh
        carbon_kg = self.pyrolysed_kg * settings.pyrolysis.carbon_kg
        return {
            "power_sales": self.power_served_kwh * tariffs.power_eur_per_kwh,
            "heat_sales": self.heat_served_kwh * tariffs.heat_eur_per_kwh,
            "grid_export": meters[at.EXPORT_EUR],
            "demand_response": meters[at.RESPONSE_EUR],
            "water_sales": water_l * tariffs.water_eur_per_l,
            "carbon_black": carbon_kg * tariffs.carbon_black_eur_per_kg,
        }
