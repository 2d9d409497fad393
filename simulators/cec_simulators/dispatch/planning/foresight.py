"""What a group's stores know of the future, and the plan that follows from it."""

from collections.abc import Sequence
from functools import partial
from itertools import pairwise

import numpy as np

from cec_simulators.arrays import Floats, Positions
from cec_simulators.components.wiring import NO_DEVICE
from cec_simulators.dispatch.group import Group
from cec_simulators.dispatch.hedging import hedge, keep_reserve
from cec_simulators.dispatch.kernels.tables import Log, Span
from cec_simulators.dispatch.operation import Horizon, Operator
from cec_simulators.dispatch.planning.market import Market
from cec_simulators.dispatch.planning.peaks import PeakSearch, Tried
from cec_simulators.dispatch.planning.tiers import billed, find_prices

_WEEK_DAYS = 7
# Shares of a store that are kept for peaks. The first wins a tie.
_RESERVES = (0.5, 0.0, 0.25, 0.85)
_WEEKS_RECALLED = 13
_HEAT_WORTH = 0.4  # of a kWh of power, so that a battery's reserve is not spent on a tank's
_MOVED = 0.05  # a change of the mean price that calls for new caps


class Planner:
    """Values a group's stores, and writes the prices and peaks that they face into `series`.

    Each step stands for so many `hours`.
    """

    def __init__(
        self,
        group: Group,
        operator: Operator,
        series: Floats,
        hours: Floats,
        markets: Sequence[Market],
        *,
        past_only: bool,
    ) -> None:
        self._group, self._operator, self._series = group, operator, series
        self._markets, self._past_only = markets, past_only
        self._step_h, self._money = operator.assembly.net.step_h, group.assembly.wiring.weigh(1.0)
        self._hours = hours
        self._tiered = [each for each in markets if each.at.meter.bill is not None]
        self._capped = [each for each in markets if each.at.cap >= 0]
        self._week = week = _WEEK_DAYS * round(24 / self._step_h)
        self._starts = np.arange(0, len(series), week)
        self._reserves = np.zeros(len(self._starts))

    def plan(self) -> None:
        """Plan for the devices as they now are."""
        for _ in range(2):  # caps and monthly prices each depend on the other
            self._find_caps()
            if not (self._find_prices() and self._capped):
                break
        if self._past_only and self._capped and self._operator.planned:
            self._choose_reserves()
        self._value_stores(past_only=self._past_only, again=self._group.spot_prices)

    def _find_caps(self) -> None:
        for market in self._capped:
            trial = partial(self._try_caps, market)
            peaks = PeakSearch(self._series, market.at, self._money, self._step_h, trial)
            jagged = self._generates() or _has_minimum(market)
            peaks.search(swing_kw(self._group, self._operator), jagged=jagged)
            if _has_minimum(market):
                trial(np.zeros(1, dtype=int))  # so that the market knows its demand charges
            if self._past_only:  # each window aims for what would have been best in the one before
                peaks.lag()

    def _generates(self) -> bool:
        """Whether the design has an engine or a fuel cell."""
        rating = self._operator.state.devices["rating"]
        return bool(rating[self._group.generators].any())

    def _try_caps(self, market: Market, starts: Positions) -> Tried:
        if self._past_only:  # hindsight ends with each window
            ends = pairwise([*starts.tolist(), len(self._series)])
            self._operator.plan(self._series, [Horizon(*each, self._week) for each in ends])
        else:
            self._value_stores(past_only=False)
        log = self._rehearse(market, ratchet=False)
        penalty = self._hours * self._series[:, market.at.penalty] * log.steps[:, -1]
        flows_kw = log.steps[:, :-1].reshape(-1, *market.at.flows.shape)
        import_kw = flows_kw[:, 0].sum(axis=1)
        if not _has_minimum(market):
            return Tried(log.cost, penalty, import_kw)
        # A lower peak saves nothing below the minimum, so the true bill replaces the posted prices.
        market.metered_kw = import_kw
        supplied_kw, correction = market.without_supplier(self._series, flows_kw)
        true = self._hours * correction + self._money * billed(market, self._hours, supplied_kw)
        return Tried(log.cost + true, penalty, import_kw)

    def _choose_reserves(self) -> None:
        """Each week keeps the reserve that would have cost least over the weeks before it."""
        costs = []
        for share in _RESERVES:
            self._reserves.fill(share)
            self._value_stores(past_only=True)
            cost = self._rehearse(self._capped[0], ratchet=True).cost
            weekly = np.add.reduceat(cost, self._starts)
            recalled = range(1, min(_WEEKS_RECALLED + 1, len(weekly)))
            costs.append(sum((np.roll(weekly, k) for k in recalled), 0 * weekly))
        self._reserves = np.take(_RESERVES, np.argmin(costs, axis=0))

    def _find_prices(self) -> bool:
        """Whether they have moved much."""
        moved = False
        for market in self._tiered:
            before, shift_kw = market.prices, swing_kw(self._group, self._operator, stores=False)
            trial = partial(self._try_prices, market)
            find_prices(market, self._hours, self._money, shift_kw, trial)
            market.post(self._series)
            moved |= abs(market.prices - before).mean() > _MOVED * abs(before).mean()
        return moved

    def _try_prices(self, market: Market) -> tuple[Floats, Floats]:
        market.post(self._series)
        self._value_stores(past_only=self._past_only)
        log = self._rehearse(market, ratchet=False)
        flows_kw = log.steps[:, :-1].reshape(-1, *market.at.flows.shape)
        supplied_kw, correction = market.without_supplier(self._series, flows_kw)
        return supplied_kw, log.cost + self._hours * correction

    def _rehearse(self, market: Market, *, ratchet: bool) -> Log:
        """The log has the flows of the meter, and last what exceeds its cap."""
        span = Span(0, len(self._series), weights=self._group.weights, ratchet=ratchet)
        flows = self._group.assembly.place[np.append(market.at.flows, market.at.over)]
        return self._operator.rehearse(self._series, flows, span, costs=True)

    def _value_stores(self, *, past_only: bool, again: bool = False) -> None:
        """A year that repeats hands its stores on to the next. Otherwise what is left is lost."""
        steps = len(self._series)
        if not self._operator.planned:
            return
        if not past_only:
            year = [Horizon(0, steps, steps * self._group.repeats)]
            self._operator.plan(self._series, year, again=again)
            return
        week = self._week
        weeks = [Horizon(start, min(start + week, steps), week) for start in range(0, steps, week)]
        self._operator.plan(self._forecast(week), weeks, hedge=self._hedge)

    def _hedge(self, s: int, week: Horizon) -> None:
        state, assembly = self._operator.state, self._operator.assembly
        values, rows = state.values[s, week.start : week.stop], self._series[week.start : week.stop]
        penalty = max((rows[:, each.at.penalty].max() for each in self._capped), default=0.0)
        if not penalty or assembly.wiring.stores[s].seasonal:
            hedge(values)
            return
        prices = rows[:, [each.at.prices[0, -1] for each in self._capped]]
        hedge(values, prices.mean())
        store, share = state.stores[s], self._reserves[week.start // self._week]
        if share > 0:  # worth more than any price of energy, and less than a new peak
            worth = min(2 * prices.max(), (prices.max() + penalty) / 2)
            capacity_kwh = store["share"] * state.devices["capacity"][store["device"]]
            keep_reserve(
                values, share * capacity_kwh, worth * (1.0 if assembly.on_power[s] else _HEAT_WORTH)
            )

    def _forecast(self, week: int) -> Floats:
        """Each week is like the one before, with the sun and wind of that week's mean day.

        The year's last whole week stands for the one before its first.
        """
        group, forecast = self._group, self._series.copy()
        whole = len(forecast) // week * week
        before = (np.arange(len(forecast)) - week) % whole
        uncertain, weather = group.uncertain(), [flow.series for flow in group.sources]
        past = self._series[:whole].copy()
        days = past[:, weather].reshape(whole // week, _WEEK_DAYS, week // _WEEK_DAYS, len(weather))
        past[:, weather] = days.mean(axis=1, keepdims=True).repeat(_WEEK_DAYS, 1).reshape(whole, -1)
        forecast[:, uncertain] = past[before][:, uncertain]
        for market in self._markets:
            market.post(forecast, before)
        return forecast


def _has_minimum(market: Market) -> bool:
    return market.at.meter.bill is not None and market.at.meter.bill.top_up is not None


def has_choices(group: Group) -> bool:
    """Whether any design of the group has devices that could move its imports."""
    wiring = group.assembly.wiring
    return _swing_kw(group, np.ones(len(wiring.sockets) + 1), set(), bool(wiring.stores)) > 0


def swing_kw(group: Group, operator: Operator, *, stores: bool = True) -> float:
    """How far the devices could move the imports. It is 0 where they have no choice."""
    stored = {store.device for store in group.assembly.wiring.stores if not stores}
    return _swing_kw(group, operator.state.devices["capacity"], stored, bool(operator.planned))


def _swing_kw(group: Group, capacity: Floats, left_out: set[int], planned: bool) -> float:
    wiring = group.assembly.wiring
    power = [row for (_, bus), row in wiring.buses.items() if bus in ("power", "surplus")]
    chosen = [
        flow
        for flow in wiring.flows
        if flow.device not in {NO_DEVICE, *left_out} and not flow.must_run
        if capacity[flow.device] > 0
    ]
    supplies = any(flow.buses.get(row, 0.0) > 0 for flow in chosen for row in power)
    if len(chosen) < 2 and not supplies and not planned:
        return 0.0
    total_kw = 0.0
    for flow in chosen:
        per_kw = max(abs(flow.buses.get(row, 0.0)) for row in power)
        per_kw += (flow.draws >= 0) * group.highest[flow.draws]
        total_kw += flow.share * capacity[flow.device] * per_kw
    return total_kw
