"""The figures by which a design is judged."""

import math
from collections.abc import Sequence

import numpy as np

from cec_simulators.arrays import Floats
from cec_simulators.components.fuels import (
    DIESEL_KWH_PER_L,
    HYDROGEN_KWH_PER_KG,
    METHANE_KWH_PER_KG,
)
from cec_simulators.finance import internal_rates, irr, lcoe, npv, payback
from cec_simulators.systems.microgrid import layout as at
from cec_simulators.systems.microgrid.accounts import CAPITAL, Accounts, OwnerAccounts
from cec_simulators.systems.microgrid.operation import Usage
from cec_simulators.systems.microgrid.settings import MicrogridSettings

Year = dict[str, float]  # totals by the names of the meters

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
    settings: MicrogridSettings,
    sizes: Floats,
    record: Usage,
    accounts: Accounts,
    baseline: OwnerAccounts,
) -> dict[str, float]:
    """All figures, each finite: the ten objectives first."""
    community, rate = accounts.community(), settings.discount_rate
    money = financial_figures(community, rate)
    yearly = mean_year(record)
    renewed = np.maximum(record.lives_used[-1] - 1, 0.0)
    saved_eur = baseline.net_cost_eur() - community.net_cost_eur()
    figures = {
        "lcoe_eur_per_kwh": np.fmin(money.pop("lcoe_eur_per_kwh"), MAX_LCOE_EUR_PER_KWH),
        "irr": _bounded(money.pop("irr")),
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
        "demand_response_eur": yearly["response_eur"],
        "npc_eur": npv(rate, community.net_cost_eur()),
        "saving_eur": (baseline.running_eur() - community.running_eur())[1:].mean(),
        "saving_npv_eur": npv(rate, saved_eur),
        "saving_irr": _bounded(irr(saved_eur)),
        "saving_payback_years": np.fmin(payback(saved_eur), settings.years + 1),
        "saving_pays_back": float(np.isfinite(payback(saved_eur))),
    }
    for side, letter in enumerate(at.SIDES):  # eq. 4.12 weighs these
        own = accounts.microgrid(side)
        cost_eur = own.cost_eur()
        net_eur, levelised = (
            own.revenue_eur() - cost_eur,
            lcoe(rate, cost_eur, own.sold_kwh.clip(0)),
        )
        figures[f"lcoe_{letter}_eur_per_kwh"] = np.fmin(levelised, MAX_LCOE_EUR_PER_KWH)
        figures[f"irr_{letter}"], figures[f"npv_{letter}_eur"] = (
            _bounded(irr(net_eur)),
            npv(rate, net_eur),
        )
    return {name: float(value) for name, value in figures.items()}


def _bounded(rate: float) -> float:
    return NO_RETURN if math.isnan(rate) else min(rate, MAX_IRR)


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
