"""Yearly cash flows (Fracas 2022, eq. 2.78-2.82), and the figures that judge a design."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from cec_simulators.arrays import Floats
from cec_simulators.components.fuels import (
    DIESEL_KWH_PER_L,
    HYDROGEN_KWH_PER_KG,
    METHANE_KWH_PER_KG,
)
from cec_simulators.finance import internal_rates, lcoe, npv, payback
from cec_simulators.finance.renewals import Renewals, renewals
from cec_simulators.systems.microgrid import layout as at
from cec_simulators.systems.microgrid.operation import Usage
from cec_simulators.systems.microgrid.settings import MicrogridSettings

Year = dict[str, float]  # totals by the names of the meters

CAPITAL = ("investment", "replacement", "salvage")


class OwnerAccounts(NamedTuple):
    """The accounts of one owner. Each array is by year from 0, and maybe by side.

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
    """The money side of a `Usage`."""

    def __init__(self, settings: MicrogridSettings, sizes: Floats, record: Usage) -> None:
        self._settings, self._record = settings, record
        devices = [getattr(settings, name) for name in at.DEVICES]
        self.price_eur = sizes * [device.investment_eur for device in devices]
        self.om_eur = self.price_eur * [device.upkeep_share for device in devices]
        self.renewals: Renewals = renewals(record.lives_used)
        from_zero = np.insert(np.array(list(record.totals.values())), 0, 0.0, axis=1)
        self.meters = dict(zip(record.totals, from_zero, strict=True))  # (year from 0, side)
        self.diesel_eur_per_kwh = settings.tariffs.diesel_eur_per_l / DIESEL_KWH_PER_L
        delivered_eur_per_kg = settings.hydrogen_price_eur_per_kg * settings.hydrogen_tank.refill
        self._hydrogen_eur_per_kwh = delivered_eur_per_kg / HYDROGEN_KWH_PER_KG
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
        record, fuel_eur_per_kwh = self._record, np.zeros(len(at.DEVICES))
        fuel_eur_per_kwh[at.POSITION["diesel_tank"]] = self.diesel_eur_per_kwh
        fuel_eur_per_kwh[at.POSITION["hydrogen_tank"]] = self._hydrogen_eur_per_kwh
        replacement = (self.renewals.bought * self.price_eur).sum(axis=2)
        salvage = (self.renewals.salvaged * self.price_eur).sum(axis=2)
        salvage[-1] += record.last_levels @ fuel_eur_per_kwh
        investment = np.zeros_like(salvage)
        investment[0] = self.price_eur.sum(axis=1) + record.first_levels @ fuel_eur_per_kwh
        return dict(zip(CAPITAL, (investment, replacement, -salvage), strict=True))

    def _running(self) -> dict[str, Floats]:
        settings, tariffs, meters = self._settings, self._settings.tariffs, self.meters
        om = np.zeros_like(self.pyrolysed_kg)
        om[1:] = self.om_eur.sum(axis=1)
        feed_water_l = meters["electrolyser"] * settings.electrolyser.device().water_l_per_kwh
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


NO_RETURN = -1.0
MAX_IRR = 2.0
MAX_LCOE_EUR_PER_KWH = 10.0


def financial_figures(ledger: OwnerAccounts, rate: float) -> dict[str, float]:
    """An owner's figures. LCOE, IRR and payback are NaN where they do not exist."""
    cost_eur, revenue_eur = ledger.cost_eur(), ledger.revenue_eur()
    net_eur = revenue_eur - cost_eur
    rates = internal_rates(net_eur)
    running_eur = cost_eur - sum(ledger.costs[name] for name in CAPITAL)
    return {
        "lcoe_eur_per_kwh": lcoe(rate, cost_eur, np.maximum(ledger.sold_kwh, 0.0)),
        "irr": max(rates, default=math.nan),
        "npv_eur": npv(rate, net_eur),
        "capex_eur": float(cost_eur[0]),
        "opex_eur": float(running_eur[1:].mean()),
        "revenue_eur": float(revenue_eur[1:].mean()),
        "tco_eur": npv(rate, cost_eur),
        "payback_years": payback(net_eur),
        "irr_count": len(rates),
    }


def outputs(
    settings: MicrogridSettings, sizes: Floats, record: Usage, accounts: Accounts
) -> dict[str, float]:
    """The community's figures, all of them finite: the ten objectives, then the others."""
    money = financial_figures(accounts.community(), settings.discount_rate)
    yearly = mean_year(record)
    renewed = np.maximum(record.lives_used[-1] - 1, 0.0)
    irr = money.pop("irr")
    figures = {
        "lcoe_eur_per_kwh": np.fmin(money.pop("lcoe_eur_per_kwh"), MAX_LCOE_EUR_PER_KWH),
        "irr": NO_RETURN if math.isnan(irr) else min(irr, MAX_IRR),
        "npv_eur": money.pop("npv_eur"),
        "capex_eur": money.pop("capex_eur"),
        "co2_kg": _co2_kg(settings, sizes, yearly, record.lives_used[-1]),
        "self_sufficiency": _self_sufficiency(settings, yearly),
        "autonomy_h": record.autonomy_h,
        "peak_import_kw": record.peak_import_kw,
        "peak_export_kw": record.peak_export_kw,
        "replacement_eur": (renewed * accounts.price_eur).sum(),
        "unserved_share": _share(_unserved_kwh(yearly), _demand_kwh(yearly)),
        **money,
        "payback_years": np.fmin(money["payback_years"], settings.years + 1),
        "res_factor": res_factor(yearly),
    }
    return {name: float(value) for name, value in figures.items()}


def mean_year(record: Usage, sides: Sequence[int] = (0, 1)) -> Year:
    """The totals of a mean year, of one side or of both."""
    totals = np.array(list(record.totals.values()))[..., sides].mean(axis=1).sum(axis=1)
    return dict(zip(record.totals, totals.tolist(), strict=True))


def res_factor(meters: Year) -> float:
    """Renewable energy that is put to use, over the demand (Fracas 2022, section 2.6.3)."""
    return _share(_renewable_kwh(meters), _demand_kwh(meters))


def _self_sufficiency(settings: MicrogridSettings, yearly: Year) -> float:
    """Own sun and wind as a share of all energy that was used, bought or missing."""
    own_kwh = max(_renewable_kwh(yearly) - yearly["export"], 0.0)
    bought_kwh = yearly["grid"] + yearly["hydrogen_tank_delivered"]
    bought_kwh += yearly["genset"] / settings.genset.efficiency
    bought_kwh += _methane_kg(settings, yearly) * METHANE_KWH_PER_KG
    return _share(own_kwh, own_kwh + bought_kwh + _unserved_kwh(yearly))


def _co2_kg(settings: MicrogridSettings, sizes: Floats, yearly: Year, lives_used: Floats) -> float:
    """A mean year's CO₂, from what is bought and from the devices' lives that are used up."""
    emissions = settings.emissions
    diesel_l = yearly["genset"] / settings.genset.efficiency / DIESEL_KWH_PER_L
    embodied_kg = sizes * [getattr(settings, name).embodied_co2_kg for name in at.DEVICES]
    return (
        yearly["grid"] * emissions.grid_kg_per_kwh
        + diesel_l * emissions.diesel_kg_per_l
        + yearly["hydrogen_tank_delivered"] / HYDROGEN_KWH_PER_KG * emissions.hydrogen_kg_per_kg
        + _methane_kg(settings, yearly) * emissions.methane_kg_per_kg
        + (embodied_kg * lives_used).sum() / settings.years
    )


def _methane_kg(settings: MicrogridSettings, meters: Year) -> float:
    return meters["pyrolysis"] / HYDROGEN_KWH_PER_KG * settings.pyrolysis.methane_kg


def _renewable_kwh(meters: Year) -> float:
    return meters["pv_used"] + meters["wind_used"] + meters["collector_used"]


def _demand_kwh(meters: Year) -> float:
    return meters["power_demand"] + meters["heat_load"]


def _unserved_kwh(meters: Year) -> float:
    return meters["unserved_power"] + meters["unserved_heat"]


def _share(part: float, whole: float) -> float:
    return float(part / whole) if whole > 0 else 0.0
