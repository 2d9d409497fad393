"""Each member's costs in every year of the project, and their savings against the baseline."""

from collections.abc import Iterator, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from cec_simulators.arrays import Flags, Floats, Positions
from cec_simulators.dispatch.outcome import Operated
from cec_simulators.finance.renewals import renewals
from cec_simulators.systems.site.billing import BILL_ITEMS, SHARING_ITEMS, Billing
from cec_simulators.systems.site.description import SiteDescription
from cec_simulators.systems.site.inputs import SiteInputs

RUNNING = (*BILL_ITEMS, "link_energy", "co_owners", "fuel", "om", "unserved")
NOISE = 1e-9  # what rounding leaves of two equal sums
_UNTAXED = ("investment", "grant")  # they reach the tax through depreciation


class SiteAccounts(NamedTuple):
    """A design's money, and the exchange with the grid that it rests on."""

    costs: dict[str, Floats]  # by item: (member, year from 0). Income is negative
    first_bills: Floats  # (item, member, month)
    price: Floats  # (device,)
    lives_used: Floats  # (year from 0, device), with an existing device's age
    traded_kwh: Floats  # (run, 4, member): bought, sold, taken and given
    peak_kw: Floats  # (2,): the most that all members together buy, and sell
    renewed: Floats  # (member, year from 0): replacements at their whole price, as payback counts
    upkeep: Floats  # (device, year from 0): its fuel and O&M
    last_year: Positions  # (device,): in which it runs; beyond the project unless it is retired

    def bills(self) -> Floats:
        """The electricity bills, (member, year from 0)."""
        return np.sum([self.costs[item] for item in BILL_ITEMS], axis=0)


class Accountant:
    """Keeps the accounts of one site's designs."""

    def __init__(self, description: SiteDescription, inputs: SiteInputs) -> None:
        self._site, self._step_h = description.site, inputs.step_h
        members, assets = description.members, description.assets()
        self._funding = [member.finance for member in members.values()]
        row = {name: number for number, name in enumerate(members)}
        self.owners = np.zeros((len(members), len(assets)))  # each member's share of each device
        self._hosts = np.array([[each.member == name for each in assets] for name in members], bool)
        self._link_prices = np.zeros((len(members), len(description.links), 2))
        for column, asset in enumerate(assets):
            for name, share in asset.owners.items():
                self.owners[row[name], column] = share
        for number, link in enumerate(description.links.values()):
            ends = [row[name] for name in link.between]
            self._link_prices[ends, number] = link.price_per_kwh * np.array([[1, -1], [-1, 1]])

        devices = [asset.device for asset in assets]
        self.existing = np.array([each.existing for each in devices], dtype=bool)
        self._co_owned = (self._hosts & (self.owners < 1)).any(axis=0)
        prices = self._site.capex_scale * np.reshape([each.prices for each in devices], (-1, 2))
        self._per_size, self._fixed = prices.T
        self._om_share = np.array([each.om_share for each in devices])
        self._aged = np.array([min(each.age_years / each.life_years, 1.0) for each in devices])
        own_grants = np.array([each.grant_share for each in devices], dtype=float)
        grants = np.array([[each.grant_share] for each in self._funding])
        self._granted = self.owners * np.where(np.isnan(own_grants), grants, own_grants)
        self._grant_max = np.array([_or_endless(each.grant_max) for each in devices])
        self._members_max = np.array([_or_endless(each.grant_max) for each in self._funding])
        self.replacement_share = np.array([each.replacement_share for each in devices])
        borrowed = np.array([[each.loan_share] for each in self._funding])
        own_money = (self.owners - self._granted) * (1 - borrowed) * (self._per_size + self._fixed)
        self.may_cost_nothing = bool((own_money.sum(axis=0)[~self.existing] <= 0).any())

        fuels = [each.burns for each in devices]
        self._fuel_prices = self._rise(
            [description.fuels[fuel].escalation if fuel else 0.0 for fuel in fuels]
        ) * np.reshape([inputs.fuels[f].price_per_kwh if f else 0.0 for f in fuels], (-1, 1))
        self._standing = [  # (member, device) that burns a fuel, and its charge by year
            (
                self._hosts & np.array([each == name for each in fuels], dtype=bool),
                12 * terms.fixed_per_month * self._rise([terms.escalation]),
            )
            for name, terms in description.fuels.items()
            if terms.fixed_per_month
        ]
        self._bill_rise = self._bill_rises(description)

    def _rise(self, rates: list[float]) -> Floats:
        """Each price as a multiple of the first year's: (rate, year from 1)."""
        return np.power.outer(np.add(1.0, rates), np.arange(self._site.years))

    def _bill_rises(self, description: SiteDescription) -> Floats:
        tariffs = [description.tariffs.get(m.tariff or "") for m in description.members.values()]
        rises = []
        for item in BILL_ITEMS:
            terms = [description.sharing] * len(tariffs) if item in SHARING_ITEMS else tariffs
            key = "export_escalation" if item == "export" else "escalation"
            rises.append(self._rise([getattr(each, key, 0.0) for each in terms]))
        return np.array(rises)

    def jointly_owned(self, sizes: Floats) -> Iterator[tuple[int, Flags]]:
        """Each member who hosts devices of other owners, with those that are owned alike."""
        left = self._co_owned & (sizes > 0)
        while left.any():
            host = int(self._hosts[:, first := left.argmax()].argmax())
            alike = left & self._hosts[host] & (self.owners[:, first] == self.owners.T).all(axis=1)
            yield host, alike
            left = left & ~alike

    def first_replacement(self, ran: Operated) -> Positions:
        """The year at whose end each device would be replaced, or one beyond the project."""
        replaced = _replaced_if_longer(ran.lives_used + self._aged)
        return np.where(replaced.any(axis=0), (replaced > 0).argmax(axis=0), len(replaced))

    def bills(self, ran: Operated, billings: Sequence[Billing]) -> Floats:
        """The electricity bills, (member, year from 0). `billings` has one for each run."""
        runs = zip(billings, ran.grid_kw, strict=True)
        by_run = [billing.bills(billing.trade(grid_kw)).sum(axis=-1) for billing, grid_kw in runs]
        return _from_year_0((_yearly(ran, np.array(by_run)) * self._bill_rise).sum(axis=0))

    def accounts(
        self, sizes: Floats, ran: Operated, billings: Sequence[Billing], last_year: Positions
    ) -> SiteAccounts:
        """Running costs fall at the end of their year. Each device runs until its `last_year`."""
        bills, traded_kwh, peak_kw = [], [], np.zeros(2)
        for billing, grid_kw in zip(billings, ran.grid_kw, strict=True):
            trade = billing.trade(grid_kw)
            bills.append(billing.bills(trade))
            traded_kwh.append([self._step_h * kw.sum(axis=1) for kw in trade])
            peak_kw = np.maximum(peak_kw, [kw.sum(axis=0).max() for kw in trade[:2]])

        yearly, years = partial(_yearly, ran), self._site.years
        there = (sizes > 0)[:, None] & (np.arange(1, years + 1) <= last_year[:, None])
        price = (self._per_size * sizes + self._fixed) * (sizes > 0)
        om_rise = self._rise([self._site.om_escalation])
        fuel = yearly(ran.fuel_kwh) * self._fuel_prices
        om = (yearly(ran.variable_om) + (self._om_share * price)[:, None] * there) * om_rise
        running = dict(
            zip(BILL_ITEMS, yearly(np.sum(bills, axis=-1)) * self._bill_rise, strict=True)
        )
        running |= {
            "link_energy": np.tensordot(self._link_prices, yearly(ran.received_kwh), 2),
            "co_owners": np.zeros((len(self.owners), years)),
            "fuel": self.owners @ fuel + sum((burn @ there) * due for burn, due in self._standing),
            "om": self.owners @ om,
            "unserved": self._site.unserved_per_kwh * yearly(ran.unserved_kwh.sum(axis=-1)),
        }
        costs = dict(zip(running, _from_year_0(np.array(list(running.values()))), strict=True))
        retired, lives_used = last_year <= years, ran.lives_used + self._aged
        if retired.any():  # its last replacement must last until then, and no new one is begun
            paid_for = 1 + _replaced_if_longer(lives_used).cumsum(axis=0)
            before_end = paid_for[np.clip(last_year - 1, 0, years), np.arange(len(sizes))]
            lives_used = np.where(retired, np.minimum(lives_used, before_end), lives_used)
        rise, again = np.append(1.0, om_rise), price * self.replacement_share
        costs |= self._capital(price, lives_used, rise, retired)
        renewed = self.owners @ (renewals(lives_used, nearest=True).replaced * again).T * rise
        use = price, lives_used, np.array(traded_kwh), peak_kw
        return SiteAccounts(costs, bills[0], *use, renewed, _from_year_0(fuel + om), last_year)

    def _capital(
        self, price: Floats, lives_used: Floats, rise: Floats, retired: Flags
    ) -> dict[str, Floats]:
        """An existing device costs no investment, so it has no salvage until it is replaced."""
        replaced, bought, salvaged = renewals(lives_used, nearest=True)
        again = price * self.replacement_share
        invested, at_once = price * ~self.existing, np.arange(len(rise)) == 0
        last_price = np.where(replaced.any(axis=0), again, invested) * ~retired
        granted = self._granted * invested
        granted *= np.minimum(1.0, self._grant_max / np.maximum(granted.sum(axis=0), NOISE))
        return {
            "investment": np.outer(self.owners @ invested, at_once),
            "grant": -np.outer(np.minimum(granted.sum(axis=1), self._members_max), at_once),
            "replacement": self.owners @ (bought * again).T * rise,
            "salvage": -self.owners @ (salvaged * last_price).T * rise,
        }

    def life_cycle_costs(self, accounts: SiteAccounts) -> Floats:
        """All costs by year from 0, less grants, exports and salvage, and with loans and tax."""
        flows = self._funded({name: -cost for name, cost in accounts.costs.items()})
        return np.asarray(-np.sum(list(flows.values()), axis=(0, 1)))

    def savings(self, before: SiteAccounts, after: SiteAccounts) -> dict[str, Floats]:
        """The cash flows against the baseline, by item: (member, year from 0)."""
        return self._funded({name: before.costs[name] - cost for name, cost in after.costs.items()})

    def _funded(self, flows: dict[str, Floats]) -> dict[str, Floats]:
        earnings = np.sum([flow for name, flow in flows.items() if name not in _UNTAXED], axis=0)
        invested = -(flows["investment"] + flows["grant"])[:, 0]
        funded = [each.flows(invested[i], earnings[i]) for i, each in enumerate(self._funding)]
        return flows | {name: np.array([each[name] for each in funded]) for name in funded[0]}

    def payback_flows(self, before: SiteAccounts, after: SiteAccounts) -> Floats:
        """The savings that payback counts, (member, year from 0): no loan, and no salvage."""
        saved = sum(before.costs[item] - after.costs[item] for item in RUNNING)
        earnings = _without_noise(saved + before.renewed - after.renewed, before)
        invested = sum(after.costs[item] - before.costs[item] for item in _UNTAXED)
        rows = zip(self._funding, np.asarray(invested)[:, 0], earnings, strict=True)
        return np.array([funding.payback_flows(*own) for funding, *own in rows])


def net_savings(savings: dict[str, Floats], before: SiteAccounts) -> Floats:
    """Each member's cash flow, (member, year from 0)."""
    return _without_noise(np.sum(list(savings.values()), axis=0), before)


def _yearly(ran: Operated, by_run: Floats) -> Floats:
    """From (run, ...) to (..., year from 1)."""
    return np.moveaxis(by_run, 0, -1) @ ran.blend.T


def _from_year_0(yearly: Floats) -> Floats:
    return np.concatenate([np.zeros((*yearly.shape[:-1], 1)), yearly], axis=-1)


def _replaced_if_longer(lives_used: Floats) -> Floats:
    """The replacements of a longer study, which may pay for one at the end of the last year."""
    longer = np.vstack([lives_used, 2 * lives_used[-1] - lives_used[-2]])
    return renewals(longer, nearest=True).replaced[:-1]


def _or_endless(limit: float | None) -> float:
    return np.inf if limit is None else limit


def _without_noise(flows: Floats, before: SiteAccounts) -> Floats:
    turnover = np.abs(list(before.costs.values())).sum(axis=0)
    return np.where(abs(flows) > NOISE * turnover, flows, 0.0)
