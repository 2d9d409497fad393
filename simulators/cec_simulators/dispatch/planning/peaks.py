"""The peaks to plan for under demand charges.

An import above the planned peak, the cap, costs as much as a new peak would. Each run of the year
tries a cap for all windows of a charge at once. With stores and flexible loads alone, a window's
cost is convex in its cap, and golden-section search finds the least. An engine's lowest load and
idling make it jagged, as do tiers, ratchets and minimum bills. There a scan of the whole range
comes first, and each cap is judged by the charges that it really leads to.
"""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from cec_simulators.arrays import Floats, Positions
from cec_simulators.components.wiring import UNLIMITED
from cec_simulators.dispatch.group import Metered
from cec_simulators.dispatch.premises import PeakPrice

_GOLDEN = (5**0.5 - 1) / 2
_TRIALS = 11
# The caps of the scan, as shares of the range. A little shaving is the most common, and jagged.
_SCANNED = np.linspace(0, 1, 14) ** 1.7
# Up to a lone peak all caps cost the same. The lowest is best for other months too.
_PREFER_LOW = 1e-3


class Tried(NamedTuple):
    """A run of the year under the caps that the series hold, by step."""

    cost: Floats
    penalty: Floats  # the part of that which was paid for exceeding a cap
    import_kw: Floats


Trial = Callable[[Positions], Tried]  # from the steps at which a window's turn begins
Costs = Callable[[Floats], Floats]  # from each window's cap to its cost


class PeakSearch:
    """The caps of one meter. `per_kw` turns a charge into the dispatch's cost."""

    def __init__(
        self, series: Floats, at: Metered, per_kw: float, step_h: float, trial: Trial
    ) -> None:
        self._series, self._at, self._trial = series, at, trial
        self._per_kw, self._step_h = per_kw, step_h
        self._charges = at.meter.demand_charges
        self.caps = [np.full(len(charge.price_per_kw), UNLIMITED) for charge in self._charges]

    def search(self, swing_kw: float, *, jagged: bool) -> None:
        """Write the best caps into the series. No device moves imports beyond `swing_kw`."""
        used = [k for k, charge in enumerate(self._charges) if (charge.window >= 0).any()]
        jagged = jagged or any(each.tiered is not None for each in self._charges)
        # A year's peak comes first, since it limits what the months can choose.
        order = sorted(used, key=lambda k: len(self.caps[k]))
        for k in order * (2 if jagged and len(order) > 1 else 1):
            turn, known = _turns(self._charges[k]), self.caps[k]
            free = self._try(k, turn, 0 * known + UNLIMITED)
            high = self._charges[k].peaks_kw(free.import_kw)
            low = np.maximum(high - swing_kw, 0.0)
            if not jagged:
                self.caps[k] = _minimise(partial(self._convex_costs, k, turn), low, high)[0]
                continue
            if self._charges[k].ratchet:
                known = self._common_level(k, turn, low, high)
            before = self._try(k, turn, known) if (known < high).any() else free
            cost_of = partial(self._true_costs, k, turn, self._peaks_elsewhere(turn, before))
            found = _scan(cost_of, low, high, np.minimum(known, high))
            # Under a ratchet, changes that each pay alone may not pay together.
            worse = self._charges[k].ratchet and self._total(
                self._try(k, turn, found)
            ) > self._total(before)
            self.caps[k] = known if worse else found
        self.post()

    def lag(self) -> None:
        """Give each window the cap of the last one before it that has any steps."""
        for cap, charge in zip(self.caps, self._charges, strict=True):
            used = np.unique(charge.window[charge.window >= 0])
            cap[used] = np.roll(cap[used], 1)
        self.post()

    def post(self) -> None:
        """Write the lowest cap of each step, and the highest price of exceeding one."""
        pairs = zip(self.caps, self._charges, strict=True)
        capped = np.array([_by_step(cap, charge, UNLIMITED) for cap, charge in pairs])
        prices = np.array([_by_step(each.price_per_kw, each, 0.0) for each in self._charges])
        self._series[:, self._at.cap] = np.where(prices > 0, capped, UNLIMITED).min(axis=0)
        dearest = np.where(capped < UNLIMITED, prices, 0.0).max(axis=0)
        self._series[:, self._at.penalty] = self._per_kw / self._step_h * dearest

    def _try(self, k: int, turn: Positions, cap: Floats) -> Tried:
        self.caps[k] = cap
        self.post()
        return self._trial(np.flatnonzero(np.diff(turn, prepend=-1)))

    def _convex_costs(self, k: int, turn: Positions, cap: Floats) -> Floats:
        charged = (1 + _PREFER_LOW) * self._per_kw * self._charges[k].price_per_kw * cap
        return charged + np.bincount(turn, self._try(k, turn, cap).cost, len(cap))

    def _true_costs(self, k: int, turn: Positions, elsewhere: list[Floats], cap: Floats) -> Floats:
        """For each window: its turn's running costs, and all demand charges of the year.

        Outside that turn the peaks are those of `elsewhere`, (turn, window) for each charge.
        """
        tried = self._try(k, turn, cap)
        costs = np.bincount(turn, tried.cost - tried.penalty, len(cap)).astype(float)
        for charge, others_kw in zip(self._charges, elsewhere, strict=True):
            peaks_kw = np.maximum(
                _peaks_by_turn(charge, turn, tried, len(cap)), others_kw[: len(cap)]
            )
            costs += self._per_kw * charge.cost(peaks_kw).sum(axis=-1)
        return costs

    def _peaks_elsewhere(self, turn: Positions, tried: Tried) -> list[Floats]:
        count = max(map(len, self.caps))
        others = ~np.eye(count, dtype=bool)[..., None]
        return [(_peaks_by_turn(c, turn, tried, count) * others).max(axis=1) for c in self._charges]

    def _common_level(self, k: int, turn: Positions, low: Floats, high: Floats) -> Floats:
        """Caps under a ratchet, where no month gains much by shaving below the others.

        Each month is first shaved as if it set the ratchet. Then all are raised to one level.
        """
        nothing = [np.zeros((len(high), 1))] * len(self._charges)
        deepest = _scan(partial(self._true_costs, k, turn, nothing), low, high, high)

        def total(level: Floats) -> Floats:
            return np.array([self._total(self._try(k, turn, np.maximum(deepest, level)))])

        top = high.max(keepdims=True)
        return np.maximum(deepest, _scan(total, deepest.min(keepdims=True), top, top))

    def _total(self, tried: Tried) -> float:
        charged = sum(each.cost(each.peaks_kw(tried.import_kw)).sum() for each in self._charges)
        return float((tried.cost - tried.penalty).sum() + self._per_kw * charged)


def _turns(charge: PeakPrice) -> Positions:
    """For each step, its window or else the next: what is stored for one is paid for before it."""
    ahead = np.flatnonzero(charge.window >= 0)
    following = np.searchsorted(ahead, np.arange(len(charge.window)))
    return charge.window[ahead[np.minimum(following, ahead.size - 1)]]


def _peaks_by_turn(charge: PeakPrice, turn: Positions, tried: Tried, turns: int) -> Floats:
    peaks_kw, counted = np.zeros((turns, len(charge.price_per_kw))), charge.window >= 0
    np.maximum.at(peaks_kw, (turn[counted], charge.window[counted]), tried.import_kw[counted])
    return peaks_kw


def _by_step(values: Floats, charge: PeakPrice, outside: float) -> Floats:
    return np.append(values, outside)[charge.window]


def _scan(cost_of: Costs, low: Floats, high: Floats, known: Floats) -> Floats:
    """The best of a grid, of a search around its best point, and of the `known` caps.

    The grid begins at `high`, where nothing is shaved, and that wins a tie.
    """
    grid, windows = high - np.outer(_SCANNED, high - low), np.arange(len(low))
    caps = np.array([*grid, *([known] if (known < high).any() else [])])
    costs = np.array([cost_of(cap) for cap in caps])
    best, place = caps[costs.argmin(axis=0), windows], costs[: len(grid)].argmin(axis=0)
    below, above = (grid[np.clip(place + way, 0, len(grid) - 1), windows] for way in (1, -1))
    closer, least = _minimise(cost_of, below, above)
    return np.where(least < costs.min(axis=0), closer, best)


def _minimise(cost_of: Costs, low: Floats, high: Floats) -> tuple[Floats, Floats]:
    """Golden sections side by side. Each keeps its best point, and tries its mirror image."""
    best = low + _GOLDEN * (high - low)
    least = cost_of(best)
    for _ in range(_TRIALS):
        other = low + high - best
        cost = cost_of(other)
        better = cost < least
        best, worse = np.where(better, other, best), np.where(better, best, other)
        least = np.minimum(cost, least)
        low, high = np.where(worse < best, worse, low), np.where(worse > best, worse, high)
    return best, least
