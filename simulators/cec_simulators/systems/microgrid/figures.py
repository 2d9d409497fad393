"""The figures by which a design is judged."""

import math

import numpy as np

from cec_simulators.arrays import Floats
from cec_simulators.components.fuel_tank import DIESEL_KWH_PER_L, HYDROGEN_KWH_PER_KG
from cec_simulators.finance import internal_rates, lcoe, npv, payback
from cec_simulators.systems.microgrid import layout as at
from cec_simulators.systems.microgrid.accounts import CAPITAL, Accounts, Ledger
from cec_simulators.systems.microgrid.operation import Record
from cec_simulators.systems.microgrid.settings import MicrogridSettings

NO_RETURN = -1.0
MAX_IRR = 2.0
MAX_LCOE_EUR_PER_KWH = 10.0
_METHANE_KWH_PER_KG = 13.9


def financial_figures(ledger: Ledger, rate: float) -> dict[str, float]:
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
    settings: MicrogridSettings, sizes: Floats, record: Record, accounts: Accounts
) -> dict[str, float]:
    """The community's figures, all of them finite: the ten objectives, then the others."""
    money = financial_figures(accounts.community(), settings.discount_rate)
    yearly = record.totals.mean(axis=0).sum(axis=0)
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


def res_factor(meters: Floats) -> float:
    """Renewable energy that is put to use, over the demand (Fracas 2022, section 2.6.3)."""
    return _share(_renewable_kwh(meters), _demand_kwh(meters))


def _self_sufficiency(settings: MicrogridSettings, yearly: Floats) -> float:
    """Own sun and wind as a share of all energy that was used, bought or missing."""
    own_kwh = max(_renewable_kwh(yearly) - yearly[at.EXPORT], 0.0)
    bought_kwh = yearly[at.GRID] + yearly[at.HYDROGEN_DELIVERED_KW]
    bought_kwh += yearly[at.GENSET] / settings.genset.efficiency
    bought_kwh += _methane_kg(settings, yearly) * _METHANE_KWH_PER_KG
    return _share(own_kwh, own_kwh + bought_kwh + _unserved_kwh(yearly))


def _co2_kg(
    settings: MicrogridSettings, sizes: Floats, yearly: Floats, lives_used: Floats
) -> float:
    """A mean year's CO₂, from what is bought and from the devices' lives that are used up."""
    emissions = settings.emissions
    diesel_l = yearly[at.GENSET] / settings.genset.efficiency / DIESEL_KWH_PER_L
    embodied_kg = sizes * [device.embodied_co2_kg for device in settings.equipment()]
    return (
        yearly[at.GRID] * emissions.grid_kg_per_kwh
        + diesel_l * emissions.diesel_kg_per_l
        + yearly[at.HYDROGEN_DELIVERED_KW] / HYDROGEN_KWH_PER_KG * emissions.hydrogen_kg_per_kg
        + _methane_kg(settings, yearly) * emissions.methane_kg_per_kg
        + (embodied_kg * lives_used).sum() / settings.years
    )


def _methane_kg(settings: MicrogridSettings, meters: Floats) -> float:
    return meters[at.PYROLYSIS] / HYDROGEN_KWH_PER_KG * settings.pyrolysis.methane_kg


def _renewable_kwh(meters: Floats) -> float:
    return meters[at.PV_USED_KW] + meters[at.WIND_USED_KW] + meters[at.COLLECTOR_USED_KW]


def _demand_kwh(meters: Floats) -> float:
    return meters[at.POWER_DEMAND_KW] + meters[at.HEAT_DEMAND_KW]


def _unserved_kwh(meters: Floats) -> float:
    return meters[at.UNSERVED_POWER] + meters[at.UNSERVED_HEAT]


def _share(part: float, whole: float) -> float:
    return float(part / whole) if whole > 0 else 0.0
