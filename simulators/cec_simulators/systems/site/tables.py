"""A design's results as tables: by device, by member, by month, by year and by step."""

import calendar
from collections import defaultdict

import numpy as np
import pandas as pd

from cec_simulators.arrays import Floats
from cec_simulators.finance import npv
from cec_simulators.finance.cash_flows import discounted
from cec_simulators.finance.renewals import renewals
from cec_simulators.systems.site.billing import BILL_ITEMS
from cec_simulators.systems.site.description import Asset, identifier
from cec_simulators.systems.site.figures import Evaluation, has_outlay, returns
from cec_simulators.systems.site.labels import (
    asset_label,
    currency_sign,
    device_label,
    kind_label,
    member_label,
)
from cec_simulators.systems.site.outputs import declared_outputs

_AMOUNTS = {
    "energy": "Electricity bought",
    "demand_charge": "Demand charges",
    "fixed_charge": "Fixed charges",
    "minimum_charge": "Top-up to the minimum bill",
    "export": "Exports",
    "shared_taken": "Paid to members",
    "sharing_fee": "Sharing fee",
    "shared_given": "Paid by members",
    "link_energy": "Energy over links",
    "co_owners": "Between owners",
    "division": "Shapley payments",
    "npv_alone": "NPV without sharing",
    "shapley": "Shapley value",
    "shapley_error": "Its standard error",
    "gain_within": "Their gain in the community",
    "gain_apart": "Their gain on their own",
    "om": "O&M",
    "unserved": "Cost of unserved demand",
    "investment": "Investment",
    "grant": "Grants",
    "salvage": "Value left at the end",
    "loan": "Loan",
    "tax_credit": "Tax credit",
    "tax": "Tax",
    "net": "Net",
    "balance": "Balance",
    "discounted_balance": "Discounted balance",
    "before": "Bill before",
    "after": "Bill after",
    "fuel_before": "Fuel before",
    "fuel_after": "Fuel after",
}
_COLUMNS = {
    "member": ("Member", ""),
    "group": ("Group", ""),
    "outage_h": ("Length of the outage", "h"),
    "survival": ("Chance of serving all critical demand", "fraction"),
    "device": ("Device", ""),
    "status": ("Status", ""),
    "size": ("Size", ""),
    "unit": ("Unit", ""),
    "bought_kwh": ("Bought in year 1", "kWh"),
    "sold_kwh": ("Sold in year 1", "kWh"),
    "output_kwh": ("Output", "kWh/year"),
    "fuel_kwh": ("Fuel", "kWh/year"),
    "running_h": ("Runs", "h/year"),
    "replacements": ("Times replaced", ""),
}
# These cancel for the site.
_BETWEEN_MEMBERS = ("shared_taken", "shared_given", "link_energy", "co_owners", "division")
_MOST_DIVIDED_UNASKED = 24  # members; the Shapley values of more take over ten seconds


class Tables:
    """Assembles the tables from the devices' declarations."""

    def __init__(self, design: Evaluation) -> None:
        self._design, variant = design, design.outcome.variant
        self._description = description = variant.description
        self._index, self._money = (
            variant.years[design.ran.given_year[0]].index.rename("time"),
            description.site.currency.lower(),
        )
        self._timezone, self._assets = variant.inputs.timezone, variant.assets
        self._members = {name: member_label(name, m) for name, m in description.members.items()}

    def all(self) -> dict[str, pd.DataFrame]:
        design = self._design
        years = pd.RangeIndex(self._description.site.years + 1, name="year")
        columns = [f"{identifier(name)}_net_{self._money}" for name in self._members]
        return {
            "devices": self._devices(design),
            "members": self._by_member(design),
            "bills": self._bills(design),
            "yearly": self._yearly(design).set_axis(years),
            "cash_flows": pd.DataFrame(design.net.T, index=years, columns=columns),
            "payback": self._payback(design).set_axis(years),
            "survival": pd.DataFrame(
                {"survival": design.ran.survival},
                pd.RangeIndex(1, len(design.ran.survival) + 1, name="outage_h"),
            ),
            **self._fairness(design),
            **self._hourly(design),
            "glossary": self._glossary(),
        }

    def _devices(self, design: Evaluation) -> pd.DataFrame:
        ran, assets, existing = design.ran, self._assets, design.outcome.variant.accountant.existing
        last, years = design.accounts.last_year, self._description.site.years
        retired = [f"retired after year {year}" if year else "retired now" for year in last]
        sizes = np.where(
            last == 0, [each.device.least_size for each in assets], design.outcome.sizes
        )
        table = pd.DataFrame(
            {
                "member": [self._members.get(each.member or "", "") for each in assets],
                "device": list(map(device_label, assets)),
                "status": np.where(last <= years, retired, np.where(existing, "existing", "new")),
                "size": sizes,
                "unit": [each.device.unit for each in assets],
                f"investment_{self._money}": design.accounts.price * ~existing,
                "output_kwh": design.mean(ran.output_kwh),
                "fuel_kwh": design.mean(ran.fuel_kwh),
                "running_h": design.mean(ran.running_h),
                "replacements": renewals(design.accounts.lives_used).replaced.sum(0).astype(int),
            }
        )
        return table[sizes > 0].reset_index(drop=True)

    def _by_member(self, design: Evaluation) -> pd.DataFrame:
        net, rate = design.net, self._description.site.discount_rate
        amounts = {
            "investment": design.accounts.costs["investment"][:, 0],
            "before": design.baseline.first_bills.sum(axis=(0, 2)),
            "after": design.accounts.first_bills.sum(axis=(0, 2)),
            "fuel_before": design.baseline.costs["fuel"][:, 1],
            "fuel_after": design.accounts.costs["fuel"][:, 1],
            "saving": design.first_saving(),
            "npv": np.array([npv(rate, each) for each in net]),
        }
        table = self._amounts(amounts)
        for place, (name, kwh) in enumerate(
            zip(("bought_kwh", "sold_kwh"), design.accounts.traded_kwh[0], strict=False), 3
        ):
            table.insert(place, name, kwh)
        found = [returns(*own, rate) for own in zip(net, design.for_payback, strict=True)]
        table = table.join(pd.DataFrame(found)).assign(has_outlay=list(map(has_outlay, net)))
        return table.set_axis(pd.Index(self._members.values(), name="member"))

    def _fairness(self, design: Evaluation) -> dict[str, pd.DataFrame]:
        """Each sharer's gain, and the groups that would gain most by leaving, of all tried."""
        if (community := design.community) is None:
            return {}
        labels = np.array(list(self._members.values()))[community.rows]
        gains = design.gains()[community.rows]
        values = design.net[community.rows] @ community.discount
        amounts = {"npv": values, "npv_alone": values - gains, "gain": gains}
        tried = {frozenset([k]): 0.0 for k in range(len(labels))}
        if "division" in design.savings or len(labels) <= _MOST_DIVIDED_UNASKED:
            shapley = community.shapley
            amounts |= {
                "shapley": shapley.values @ community.discount,
                "shapley_error": shapley.error,
            }
            tried |= shapley.tried
        groups = [sorted(group) for group in tried if len(group) < len(labels)]
        apart = np.array([tried[frozenset(group)] for group in groups])
        within = np.array([gains[group].sum() for group in groups])
        table = self._amounts({"gain_within": within, "gain_apart": apart})
        table.insert(0, "group", [", ".join(labels[group]) for group in groups])
        return {
            "gains": self._amounts(amounts).set_axis(pd.Index(labels, name="member")),
            "groups": table.iloc[np.argsort(within - apart, kind="stable")].reset_index(drop=True),
        }

    def _payback(self, design: Evaluation) -> pd.DataFrame:
        """The sums of the flows that payback counts."""
        flows = design.for_payback.sum(axis=0)
        present = discounted(self._description.site.discount_rate, flows)
        return self._amounts({"balance": flows.cumsum(), "discounted_balance": present.cumsum()})

    def _bills(self, design: Evaluation) -> pd.DataFrame:
        """The first year's bills, with the items of the new one."""
        items = design.accounts.first_bills
        amounts = {"before": design.baseline.first_bills.sum(axis=0), "after": items.sum(axis=0)}
        amounts |= dict(zip(BILL_ITEMS, items, strict=True))
        rows = (list(self._members.values()), calendar.month_abbr[1:])
        return self._amounts(amounts).set_axis(
            pd.MultiIndex.from_product(rows, names=["member", "month"])
        )

    def _yearly(self, design: Evaluation) -> pd.DataFrame:
        """The site's savings against the baseline, and each device's life and capacity."""
        flows = {k: v.sum(axis=0) for k, v in design.savings.items() if k not in _BETWEEN_MEMBERS}
        replaced = renewals(design.accounts.lives_used, nearest=True).replaced.astype(int)
        # An existing device starts part of the way through its life.
        aged = design.accounts.lives_used[0] > 0
        by_age = np.ceil(design.accounts.lives_used) - design.accounts.lives_used
        health = np.where(aged, by_age, design.ran.health)
        lives: dict[str, Floats] = {}
        for i in np.flatnonzero(design.outcome.sizes):
            name = self._assets[i].identifier
            lives |= {f"health_{name}": health[:, i], f"replaced_{name}": replaced[:, i]}
            fade = self._assets[i].device.fade * self._description.site.ageing
            lives[f"capacity_{name}"] = 1 - fade * (1 - design.ran.health[:, i])
            for column in (f"health_{name}", f"capacity_{name}"):
                gone = np.arange(len(health)) > design.accounts.last_year[i]
                lives[column] = np.where(gone, np.nan, lives[column])
        return self._amounts(flows | {"net": design.net.sum(axis=0)}).join(pd.DataFrame(lives))

    def _hourly(self, design: Evaluation) -> dict[str, pd.DataFrame]:
        """The first year for the whole site by type of device, and for each of several members."""
        ran, rows = design.ran, {name: i for i, name in enumerate(self._members)}
        trade = design.outcome.billings[0].trade(ran.grid_kw[0])
        flows = dict(ran.flows)
        for member, row in rows.items():
            flows[member, "power", "grid"] = trade.bought[row] - trade.sold[row]
            flows[member, "power", "shared"] = trade.taken[row] - trade.given[row]
        assets = {(each.member, each.name): each for each in self._assets}
        whole: dict[str, Floats] = defaultdict(lambda: np.zeros(len(self._index)))
        own: dict[str, dict[str, Floats]] = {name: {} for name in rows}

        def add(member: str, name: str, column: str, values: Floats) -> None:
            asset: Asset | None = assets.get((member, name)) or assets.get((None, name))
            if values.any():
                own[member][column.format(asset.identifier if asset else name)] = values
                if name != "shared":
                    whole[column.format(asset.device.type if asset else name)] += values

        for (member, bus, name), kw in sorted(flows.items(), key=lambda f: f[0][1] != "power"):
            add(member, name, f"{bus}_in_{{}}_kw", np.maximum(kw, 0.0))
            add(member, name, f"{bus}_out_{{}}_kw", np.maximum(-kw, 0.0))
        for (member, name), kwh in ran.levels.items():
            add(member, name, "{}_level_kwh", kwh)
        tables = {"hourly": whole} | {f"hourly_{identifier(name)}": own[name] for name in own}
        if len(own) == 1:
            tables = {"hourly": own.popitem()[1]}
        return {name: pd.DataFrame(columns, index=self._index) for name, columns in tables.items()}

    def _amounts(self, amounts: dict[str, Floats]) -> pd.DataFrame:
        return pd.DataFrame({f"{k}_{self._money}": v.ravel() + 0.0 for k, v in amounts.items()})

    def _glossary(self) -> pd.DataFrame:
        """The label and the unit of every name in the outputs and the tables."""
        sign = currency_sign(self._description.site.currency)
        rows: dict[str, tuple[str, str]] = _COLUMNS | {"timezone": (self._timezone, "")}
        rows |= {each.device.type: (kind_label(each.device), "") for each in self._assets}
        rows |= {f"{name}_{self._money}": (label, sign) for name, label in _AMOUNTS.items()}
        for name, output in declared_outputs(self._description).items():
            rows[name] = (output.label, output.unit)
            rows |= {f"{name} = {value}": (words, "") for value, words in output.special.items()}
        rows[f"fuel_{self._money}"] = ("Fuel", sign)  # in the tables it is any year's
        for name, label in self._members.items():
            rows[f"hourly_{identifier(name)}"] = (label, "")
            rows[f"{identifier(name)}_net_{self._money}"] = (label, sign)
        for each in self._assets:
            label = asset_label(each, self._description)
            label = label if len(self._members) > 1 else device_label(each)
            rows[each.identifier] = (label, "")
        table = [(name, *row) for name, row in rows.items()]
        return pd.DataFrame(table, columns=["name", "label", "unit"])
