"""The figures by which a design of a site is judged."""

import math
from typing import NamedTuple

import numpy as np

from cec_simulators.arrays import Floats
from cec_simulators.dispatch.outcome import Operated
from cec_simulators.finance import internal_rates, lcoe, npv, payback_period
from cec_simulators.systems.site.accounts import NOISE, RUNNING, SiteAccounts
from cec_simulators.systems.site.description import SiteDescription, identifier
from cec_simulators.systems.site.inputs import SiteInputs
from cec_simulators.systems.site.outputs import MAX_IRR, NO_RETURN, no_energy_lcoe


class Evaluation(NamedTuple):
    """A design's operation and money."""

    sizes: Floats
    ran: Operated
    accounts: SiteAccounts
    baseline: SiteAccounts
    savings: dict[str, Floats]  # by item: (member, year from 0), as are the next two
    net: Floats
    for_payback: Floats

    def first_saving(self) -> Floats:
        """What each member saves on running costs in the first year."""
        return np.sum([self.savings[item][:, 1] for item in RUNNING], axis=0)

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


class Figures:
    """Draws the outputs from an evaluation. All are finite."""

    def __init__(self, description: SiteDescription, inputs: SiteInputs) -> None:
        self._site, self._money = description.site, description.site.currency.lower()
        self._members = list(map(identifier, description.members))
        devices = [asset.device for asset in description.assets()]
        self._existing = np.array([each.existing for each in devices], dtype=bool)
        self._replacement_share = np.array([each.replacement_share for each in devices])
        self._embodied_kg = np.array([each.embodied_co2_kg for each in devices])
        self._fuel_kg = np.array(
            [inputs.fuels[each.burns].co2_kg_per_kwh if each.burns else 0.0 for each in devices]
        )
        self._no_lcoe = no_energy_lcoe(description)

    def outputs(self, design: Evaluation) -> dict[str, float]:
        site, money, accounts, ran = self._site, self._money, design.accounts, design.ran
        net, bills = design.net, accounts.first_bills.sum(axis=(0, 2))
        values = [npv(site.discount_rate, each) for each in net]
        bought_kwh, sold_kwh, shared_kwh, _ = design.mean(accounts.traded_kwh).sum(axis=1)
        fuel_kwh, unserved_kwh = design.mean(ran.fuel_kwh), design.mean(ran.unserved_kwh).sum()
        own_kwh = max(design.mean(ran.renewable_kwh).sum() - sold_kwh, 0.0)
        renewed = np.maximum(accounts.lives_used[-1] - 1, 0.0)
        made = np.where(self._existing, renewed, accounts.lives_used[-1])
        figures = {
            f"npv_{money}": sum(values),
            f"capex_{money}": accounts.costs["investment"].sum(),
            f"saving_{money}": design.first_saving().sum(),
            **self._finite_returns(design),
            f"worst_member_npv_{money}": min(values),
            f"bill_{money}": bills.sum(),
            f"fuel_{money}": accounts.costs["fuel"][:, 1].sum(),
            f"replacement_{money}": renewed @ (accounts.price * self._replacement_share),
            f"lcoe_{money}_per_kwh": np.nan_to_num(self._lcoe(design), nan=self._no_lcoe),
            "co2_kg": bought_kwh * site.grid_co2_kg_per_kwh
            - sold_kwh * site.export_co2_kg_per_kwh
            + fuel_kwh @ self._fuel_kg
            + (made * design.sizes) @ self._embodied_kg / site.years,
            "self_sufficiency": _share(
                own_kwh, own_kwh + bought_kwh + fuel_kwh.sum() + unserved_kwh
            ),
            "autonomy_h": ran.autonomy_h,
            "peak_import_kw": accounts.peak_kw[0],
            "peak_export_kw": accounts.peak_kw[1],
            "import_kwh": bought_kwh,
            "export_kwh": sold_kwh,
            "shared_kwh": shared_kwh,
            "curtailed_kwh": design.mean(ran.curtailed_kwh).sum(),
            "unserved_share": _share(unserved_kwh, design.mean(ran.demand_kwh).sum()),
        }
        for name, bill, value in zip(self._members, bills, values, strict=True):
            figures |= {f"{name}_bill_{money}": bill, f"{name}_npv_{money}": value}
        return {name: 0.0 if abs(v) < NOISE else float(v) for name, v in figures.items()}

    def _finite_returns(self, design: Evaluation) -> dict[str, float]:
        net, site = design.net.sum(axis=0), self._site
        found = returns(net, design.for_payback.sum(axis=0), site.discount_rate)
        if math.isnan(found["irr"]):
            gains = not has_outlay(net) and npv(site.discount_rate, net) > 0
            found["irr"] = MAX_IRR if gains else NO_RETURN
        found["irr"] = min(found["irr"], MAX_IRR)
        found["pays_back"] = not math.isnan(found["payback_years"])
        found["negative_again_year"] = np.nan_to_num(found["negative_again_year"])
        return {name: site.years + 1 if math.isnan(v) else v for name, v in found.items()}

    def _lcoe(self, design: Evaluation) -> float:
        """All costs before grants and export revenue, over energy served and sold."""
        ran, costs = design.ran, design.accounts.costs
        cost = np.sum(
            [costs[item] for item in costs if item not in ("grant", "export")], axis=(0, 1)
        )
        kwh = (ran.demand_kwh - ran.unserved_kwh).sum(axis=(1, 2))
        kwh += design.accounts.traded_kwh[:, 1].sum(axis=1)
        energy = np.append(0.0, ran.blend @ kwh)
        return lcoe(self._site.discount_rate, cost, np.where(energy > 1e-6, energy, 0.0))


def _share(part: float, whole: float) -> float:
    return part / whole if whole > 0 else 0.0
