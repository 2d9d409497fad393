"""What each member gains by sharing, and whether any of them would do better without the rest."""

from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from cec_simulators.arrays import Floats
from cec_simulators.finance.cash_flows import discounted
from cec_simulators.finance.shapley import Division, Group, shapley_values
from cec_simulators.systems.site.accounts import SiteAccounts, net_savings
from cec_simulators.systems.site.variant import Outcome

MOST_REOPERATED = 4  # members; the groups of more are only billed again


class Community:
    """The members who share in one design. `operated` runs it again with other keys."""

    def __init__(
        self, design: Outcome, baseline: SiteAccounts, operated: Callable[[dict[str, Any]], Outcome]
    ) -> None:
        self._design, self._baseline, self._operated = design, baseline, operated
        description = design.variant.description
        self._sharing, self._names = description.sharing, design.variant.inputs.sharers
        self.rows = [list(description.members).index(name) for name in self._names]
        site = description.site
        self.discount = discounted(site.discount_rate, np.ones(site.years + 1))
        self._kept = np.array(
            [[1 - each.finance.tax_rate] for each in description.members.values()]
        )
        self._alone = operated({"sharing": False})
        self._alone_net = self._net(self._alone)
        # (member, year from 0), as the price of shared energy divides them.
        self.gains = self._net(design) - self._alone_net

    @cached_property
    def shapley(self) -> Division:
        """The sharers' gains by year, if they were divided by the Shapley value."""
        return shapley_values(self._gain_of, len(self.rows), self.discount)

    def payments(self) -> Floats:
        """What each member gets from the others, so that all end with their Shapley value."""
        paid = np.zeros_like(self.gains)
        paid[self.rows] = self.shapley.values - self.gains[self.rows]
        return paid

    def _net(self, outcome: Outcome) -> Floats:
        savings = outcome.variant.accountant.savings(self._baseline, outcome.accounts)
        return net_savings(savings, self._baseline)

    def _gain_of(self, group: Group) -> Floats:
        """What a group gains by year if only they share."""
        rows = [self.rows[k] for k in sorted(group)]
        if len(group) == 1:
            return np.zeros(len(self.discount))
        if len(group) == len(self.rows):
            return np.asarray(self.gains[rows].sum(axis=0))
        names = [self._names[k] for k in sorted(group)]
        shares = self._shares_among(names)
        if shares is not None and not any(shares):
            return np.zeros(len(self.discount))
        if len(self.rows) <= MOST_REOPERATED:
            keys: dict[str, Any] = {"sharing.members": names}
            keys |= {"sharing.shares": dict(zip(names, shares, strict=True))} if shares else {}
            return np.asarray((self._net(self._operated(keys)) - self._alone_net)[rows].sum(axis=0))
        # They could run their devices as in the community or as alone, and would take the better.
        ways = (
            gains[rows].sum(axis=0) + self._saved_on_bills(outcome, rows, shares)
            for outcome, gains in ((self._design, self.gains), (self._alone, 0 * self.gains))
        )
        return max(ways, key=lambda gain: float(gain @ self.discount))

    def _shares_among(self, names: Sequence[str]) -> list[float] | None:
        """A smaller group divides as much of its pool as the whole one, in the same proportions."""
        if self._sharing is None or self._sharing.key != "fixed":
            return None
        shares = [self._sharing.shares.get(name, 0.0) for name in names]
        whole = min(sum(self._sharing.shares.values()), 1.0)
        return [each * whole / (sum(shares) or 1.0) for each in shares]

    def _saved_on_bills(
        self, outcome: Outcome, rows: list[int], shares: list[float] | None
    ) -> Floats:
        """After tax, if the same flows were shared among `rows` only."""
        terms, accountant = self._design.billings[0], self._design.variant.accountant
        billings = [each.among(rows, shares, terms) for each in outcome.billings]
        saved = outcome.accounts.bills() - accountant.bills(outcome.ran, billings)
        return np.asarray((self._kept * saved)[rows].sum(axis=0))
