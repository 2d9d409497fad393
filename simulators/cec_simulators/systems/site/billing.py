"""From what passes the members' meters to their monthly bills, with sharing."""

from copy import copy
from typing import NamedTuple

import numpy as np

from cec_simulators.arrays import Flags, Floats, Positions
from cec_simulators.finance.sharing import share_exports
from cec_simulators.systems.site.description import SiteDescription
from cec_simulators.systems.site.inputs import SiteInputs

TARIFF_ITEMS = ("energy", "demand_charge", "fixed_charge", "minimum_charge", "export")
SHARING_ITEMS = ("shared_taken", "sharing_fee", "shared_given")
BILL_ITEMS = (*TARIFF_ITEMS, *SHARING_ITEMS)


class Trade(NamedTuple):
    """One year's power in kW, by member and step."""

    bought: Floats  # from the supplier
    sold: Floats
    taken: Floats  # from other members
    given: Floats


class Billing:
    """The site's tariffs and sharing."""

    def __init__(self, description: SiteDescription, inputs: SiteInputs) -> None:
        names, sharing = list(description.members), description.sharing
        own = [inputs.charges_by_member.get(name) for name in names]
        self._tariffs = [
            (charges, _rows(np.array([each is charges for each in own])))
            for charges in dict.fromkeys(filter(None, own))
        ]
        self._sharers = _rows(np.isin(names, inputs.sharers)) if len(inputs.sharers) > 1 else None
        self._shares = None
        if sharing and sharing.key == "fixed":
            self._shares = np.array([sharing.shares.get(name, 0.0) for name in inputs.sharers])
        self._price, self._fee = inputs.sharing_per_kwh, sharing.fee_per_kwh if sharing else 0.0

    def among(self, rows: list[int], shares: list[float] | None, terms: "Billing") -> "Billing":
        """The same tariffs, where only these members share, at the price and the fee of `terms`."""
        other = copy(self)
        other._sharers, other._shares = np.array(rows), None if shares is None else np.array(shares)
        other._price, other._fee = terms._price, terms._fee
        return other

    def trade(self, grid_kw: Floats) -> Trade:
        """Split imports, which are positive, and exports between the supplier and the pool."""
        bought = np.maximum(grid_kw, 0.0)
        sold, taken, given = bought - grid_kw, np.zeros(grid_kw.shape), np.zeros(grid_kw.shape)
        if (rows := self._sharers) is not None:
            taken[rows], given[rows] = share_exports(bought[rows], sold[rows], self._shares)
            bought -= taken
            sold -= given
        return Trade(bought, sold, taken, given)

    def bills(self, trade: Trade) -> Floats:
        """The amounts to pay: (item, member, month)."""
        amounts = np.zeros((len(BILL_ITEMS), len(trade.bought), 12))
        for charges, rows in self._tariffs:
            bought_kw, taken_kw = trade.bought[rows], trade.taken[rows]
            metered_kw = bought_kw + taken_kw if charges.demand else bought_kw
            items = charges.bills(bought_kw, trade.sold[rows], metered_kw)
            if self._sharers is not None:
                taken_kwh = charges.monthly_kwh(taken_kw)
                items["shared_taken"] = self._price * taken_kwh
                items["sharing_fee"] = self._fee * taken_kwh
                items["shared_given"] = -self._price * charges.monthly_kwh(trade.given[rows])
            for name, amount in items.items():
                amounts[BILL_ITEMS.index(name), rows] = amount
        return amounts


def _rows(chosen: Flags) -> slice | Positions:
    """A slice where one will do, since it copies nothing."""
    rows = np.flatnonzero(chosen)
    return slice(rows[0], rows[-1] + 1) if rows[-1] - rows[0] < rows.size else rows
