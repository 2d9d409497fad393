"""The figures by which a design of a site is judged."""

import math
from typing import NamedTuple

import numpy as np

from cec_simulators.arrays import Floats
from cec_simulators.dispatch.outcome import Operated
from cec_simulators.finance import internal_rates, lcoe, npv, payback_period
from cec_simulators.systems.site.accounts import NOISE, RUNNING, SiteAccounts
from cec_simulators.systems.site.description import Project, identifier
from cec_simulators.systems.site.fairness import Community
from cec_simulators.systems.site.outputs import MAX_IRR, NO_RETURN, no_energy_lcoe
from cec_simulators.systems.site.variant import Outcome


class Evaluation(NamedTuple):
    """A design's operation and money, against the baseline."""

    outcome: Outcome
    baseline: SiteAccounts
    savings: dict[str, Floats]  # by item: (member, year from 0), as are the next two
    net: Floats
    for_payback: Floats
    community: Community | None  # where members share

    @property
    def ran(self) -> Operated:
        return self.outcome.ran

    @property
    def accounts(self) -> SiteAccounts:
        return self.outcome.accounts

    def gains(self) -> Floats:
        """Each member's NPV, less that of the same devices without sharing."""
        if self.community is None:
            return np.zeros(len(self.net))
        return (self.community.gains + self.savings.get("division", 0.0)) @ self.community.discount

    def first_saving(self) -> Floats:
        """What each member saves on running costs in the first year."""
        return np.sum(
            [flow[:, 1] for item, flow in self.savings.items() if item in (*RUNNING, "division")],
            axis=0,
        )

    def mean(self, by_run: Floats) -> Floats:
        """The mean over the project's years."""
        return (by_run.T @ self.ran.blend.sum(axis=0)).T / len(self.ran.blend)


def returns(net: Floats, for_payback: Floats, discount_rate: float) -> dict[str, float]:
    """The rate of return and the paybacks, and NaN where there is none.

    Flows that begin with income have no outlay on which a return could be earned.
    """
    rates = internal_rates(net) if has_outlay(net) else []
    years = payback_period(for_payback)
    below = np.flatnonzero(np.cumsum(for_payback) < 0)
    return {
        "irr": max(rates, default=math.nan),
        "payback_years": years,
        "discounted_payback_years": payback_period(for_payback, discount_rate),
        "negative_again_year": min(below[below > years].tolist(), default=math.nan),
        "irr_count": len(rates),
    }


def has_outlay(net: Floats) -> bool:
    """Whether the first flow is spending."""
    return bool(net.any() and net[np.flatnonzero(net)[0]] < 0)


def outputs_of(design: Evaluation) -> dict[str, float]:
    """The outputs of an evaluation. All are finite."""
    variant = design.outcome.variant
    site, members = variant.description.site, variant.description.members
    money, accounts, ran = site.currency.lower(), design.accounts, design.ran
    bills, gains = accounts.first_bills.sum(axis=(0, 2)), design.gains()
    values = [npv(site.discount_rate, each) for each in design.net]
    bought_kwh, sold_kwh, shared_kwh, _ = design.mean(accounts.traded_kwh).sum(axis=1)
    fuel_kwh, unserved_kwh = design.mean(ran.fuel_kwh), design.mean(ran.unserved_kwh).sum()
    own_kwh = max(design.mean(ran.renewable_kwh).sum() - sold_kwh, 0.0)
    renewed = np.maximum(accounts.lives_used[-1] - 1, 0.0)
    made = np.where(variant.accountant.existing, renewed, accounts.lives_used[-1])
    devices, fuels = [each.device for each in variant.assets], variant.inputs.fuels
    fuel_kg = [fuels[each.burns].co2_kg_per_kwh if each.burns else 0.0 for each in devices]
    embodied_kg = [each.embodied_co2_kg for each in devices]
    all_costs, per_kwh = variant.accountant.life_cycle_costs(accounts), _lcoe(design, site)
    figures = {
        f"npv_{money}": sum(values),
        f"capex_{money}": accounts.costs["investment"].sum(),
        f"saving_{money}": design.first_saving().sum(),
        **_finite_returns(design, site),
        f"worst_member_npv_{money}": min(values),
        f"life_cycle_cost_{money}": npv(site.discount_rate, all_costs),
        f"bill_{money}": bills.sum(),
        f"fuel_{money}": accounts.costs["fuel"][:, 1].sum(),
        f"replacement_{money}": renewed @ (accounts.price * variant.accountant.replacement_share),
        f"lcoe_{money}_per_kwh": no_energy_lcoe(variant.description)
        if math.isnan(per_kwh)
        else per_kwh,
        "co2_kg": bought_kwh * site.grid_co2_kg_per_kwh
        - sold_kwh * site.export_co2_kg_per_kwh
        + fuel_kwh @ fuel_kg
        + (made * design.outcome.sizes) @ embodied_kg / site.years,
        "self_sufficiency": _share(own_kwh, own_kwh + bought_kwh + fuel_kwh.sum() + unserved_kwh),
        "autonomy_h": ran.autonomy_h,
        "peak_import_kw": accounts.peak_kw[0],
        "peak_export_kw": accounts.peak_kw[1],
        "import_kwh": bought_kwh,
        "export_kwh": sold_kwh,
        "shared_kwh": shared_kwh,
        "curtailed_kwh": design.mean(ran.curtailed_kwh).sum(),
        "unserved_share": _share(unserved_kwh, design.mean(ran.demand_kwh).sum()),
        "unserved_kwh": unserved_kwh,
        "shed_kwh": design.mean(ran.shed_kwh).sum(),
        **{f"survival_{hours}h": ran.survival[hours - 1] for hours in site.survival_hours},
    }
    names = list(map(identifier, members))
    for name, bill, value in zip(names, bills, values, strict=True):
        figures |= {f"{name}_bill_{money}": bill, f"{name}_npv_{money}": value}
    if len(names) > 1:
        sharers = design.community.rows if design.community else slice(None)
        figures[f"gain_{money}"] = gains.sum()
        figures[f"worst_member_gain_{money}"] = gains[sharers].min()
        figures |= {f"{name}_gain_{money}": gain for name, gain in zip(names, gains, strict=True)}
    return {name: 0.0 if abs(v) < NOISE else float(v) for name, v in figures.items()}


def _finite_returns(design: Evaluation, site: Project) -> dict[str, float]:
    net = design.net.sum(axis=0)
    found = returns(net, design.for_payback.sum(axis=0), site.discount_rate)
    if math.isnan(found["irr"]):
        gains = not has_outlay(net) and npv(site.discount_rate, net) > 0
        found["irr"] = MAX_IRR if gains else NO_RETURN
    found["irr"] = min(found["irr"], MAX_IRR)
    found["pays_back"] = not math.isnan(found["payback_years"])
    nothing = {"negative_again_year": 0}
    return {k: nothing.get(k, site.years + 1) if math.isnan(v) else v for k, v in found.items()}


def _lcoe(design: Evaluation, site: Project) -> float:
    """All costs before grants and export revenue, over energy served and sold."""
    ran, costs = design.ran, design.accounts.costs
    cost = np.sum([costs[item] for item in costs if item not in ("grant", "export")], axis=(0, 1))
    kwh = (ran.demand_kwh - ran.unserved_kwh).sum(axis=(1, 2))
    kwh += design.accounts.traded_kwh[:, 1].sum(axis=1)
    energy = np.append(0.0, ran.blend @ kwh)
    return lcoe(site.discount_rate, cost, np.where(energy > 1e-6, energy, 0.0))


def _share(part: float, whole: float) -> float:
    return part / whole if whole > 0 else 0.0
