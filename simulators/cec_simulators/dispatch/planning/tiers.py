"""Prices for bills that depend on each month's sums: tiers, net metering and minimum bills.

The price of one more kWh depends on the month's use, and the use on that price. Each trial runs
the year at one set of prices for each month. Where a month's use gives back the prices that led to
it, they stand. Where it jumps over the top of a tier, bisection closes in on the price at which it
does, and the month is run partly just above that price and partly just below, to end on the top.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from cec_simulators.arrays import Flags, Floats, Positions
from cec_simulators.dispatch.planning.market import Market

_CUTS = 186  # of each month, at which its prices can change
_ROUNDS = 6
_CLOSE = 0.01  # of the mean price

# With the market's present prices: what the supplier bills, (way, step), and all other costs.
Trial = Callable[[], tuple[Floats, Floats]]


class _Tried(NamedTuple):
    prices: Floats  # (way, step)
    sums: Floats  # (the bill's sums and then the other costs, cut, month), from the month's start


class _Split(NamedTuple):
    """Each month is run as `first` up to its `cut`, and then as `second`."""

    first: _Tried
    second: _Tried
    cut: Positions
    cost: Floats
    sums: Floats


def find_prices(market: Market, hours: Floats, money: float, shift_kw: float, trial: Trial) -> None:
    """Set the market's prices. Devices can move the mean import by `shift_kw`.

    Each step stands for so many `hours`, and `money` turns a bill into the dispatch's cost.
    """
    months = _Months(market, hours, money)
    close = _CLOSE * np.abs(market.at.meter.import_price).mean()

    def run(prices: Floats) -> _Tried:
        market.prices = prices
        return _Tried(prices, months.sums(*trial()))

    # Falling tiers can have several consistent prices, so the search starts from both ends too.
    least, usual, most = (
        months.marginal_prices(months.sums(market.supplied_kw(market.idle_kw + kw))[:, -1])
        for kw in (-shift_kw, 0.0, shift_kw)
    )
    middle = run(usual)
    low, high = (run(each) if abs(each - usual).max() > close else middle for each in (least, most))
    for left in range(_ROUNDS, -1, -1):
        best = months.best_split(low, middle, high)
        low, high = best.first, best.second
        prices = np.where(months.before(best.cut), low.prices, high.prices)
        inside = ((best.cut > 0) & (best.cut < _CUTS))[months.bill.month]
        wanted = np.where(inside, (low.prices + high.prices) / 2, months.marginal_prices(best.sums))
        if not left or np.minimum(abs(wanted - prices), abs(wanted - middle.prices)).max() <= close:
            break
        middle = run(wanted)
    market.prices = prices


def prices_at(market: Market, hours: Floats, net_kw: Floats) -> Floats:
    """What one more kWh costs and earns at the supplier, with these imports less exports."""
    months = _Months(market, hours, 1.0)
    return months.marginal_prices(months.sums(market.supplied_kw(net_kw))[:, -1])


def billed(market: Market, hours: Floats, supplied_kw: Floats) -> Floats:
    """Each month's `Market.energy_cost` of these flows, spread evenly over the month's steps."""
    months = _Months(market, hours, 1.0)
    month, costs = months.bill.month, months.cost(months.sums(supplied_kw)[:-1, -1])
    return costs[month] / np.bincount(month)[month]


class _Months:
    def __init__(self, market: Market, hours: Floats, money: float) -> None:
        bill = market.at.meter.bill
        assert bill is not None
        self.bill, self.cost, self._hours, self._money = bill, market.energy_cost(), hours, money
        starts = np.searchsorted(bill.month, np.arange(13))
        self._cuts = np.linspace(starts[:-1], starts[1:], _CUTS + 1).round().astype(int)
        self._even = self.sums(np.ones((2, len(hours))))[:-1, -1]  # of one kW each way

    def sums(self, supplied_kw: Floats, other_cost: Floats | None = None) -> Floats:
        steps = np.zeros((len(self.bill.ways) + 1, len(self._hours) + 1))
        steps[:-1, 1:] = self.bill.weights * (supplied_kw * self._hours)[self.bill.ways]
        steps[-1, 1:] = 0.0 if other_cost is None else other_cost
        so_far = steps.cumsum(axis=1)[:, self._cuts]
        return so_far - so_far[:, :1]

    def before(self, cut: Positions) -> Flags:
        """Whether each step lies before its month's cut."""
        return np.arange(len(self._hours)) < self._cuts[cut, np.arange(12)][self.bill.month]

    def marginal_prices(self, sums: Floats) -> Floats:
        """What one more kWh costs and earns in each step, by finite differences of the bill."""
        bill, count = self.bill, len(self.bill.ways)
        # A trickle both ways gives a month without exports a mean price of them too.
        trickle = 1e-4 * max(sums[[0, int(bill.ways.argmax())]].sum() / self._hours.sum(), 1e-3)
        nudges = 1e-3 * trickle * np.maximum(abs(self._even).max(axis=1), 1e-9)
        # At one price, credits cancel charges exactly. Slopes taken on that kink would not add up.
        aside = (sums[:-1] + trickle * self._even) * (1 + 1e-4 * np.arange(count))[:, None]
        moved = np.repeat(aside[:, None], 12 * count + 1, axis=1)
        row, month = np.divmod(np.arange(12 * count), 12)
        moved[row, 1 + np.arange(12 * count), month] += nudges[row]
        costs = self.cost(moved).sum(axis=-1)
        slopes = (costs[1:] - costs[0]).reshape(count, 12) / nudges[:, None]
        parts = slopes[:, bill.month] * bill.weights
        return np.array([parts[bill.ways == 0].sum(axis=0), -parts[bill.ways == 1].sum(axis=0)])

    def best_split(self, low: _Tried, middle: _Tried, high: _Tried) -> _Split:
        """For each month, the cheapest way to join the middle trial with one of the others."""
        lower, upper = self._split(low, middle), self._split(middle, high)
        chosen = lower.cost < upper.cost
        by_step = chosen[self.bill.month]
        first, second = (
            _Tried(np.where(by_step, a.prices, b.prices), np.where(chosen, a.sums, b.sums))
            for a, b in ((low, middle), (middle, high))
        )
        rest = (np.where(chosen, a, b) for a, b in zip(lower[2:], upper[2:], strict=True))
        return _Split(first, second, *rest)

    def _split(self, first: _Tried, second: _Tried) -> _Split:
        sums = first.sums + second.sums[:, -1:] - second.sums
        cost = self._money * self.cost(sums[:-1]) + sums[-1]
        if self.bill.yearly:
            cost = np.broadcast_to(cost.sum(axis=1, keepdims=True), cost.shape)
        cost = cost.copy()
        cost[1:-1] += 1e-6 * np.abs(cost).mean()  # rounding must not split a month
        cut, month = cost.argmin(axis=0), np.arange(12)
        return _Split(first, second, cut, cost[cut, month], sums[:, cut, month])
