"""The peaks to plan for under demand charges.

An import above the planned peak, the cap, costs as much as a new peak would. Each run of the year
tries a cap for all windows of a charge at once. With stores and flexible loads alone, a window's
cost is convex in its cap, and golden-section search finds the least. An engine's lowest load and
idling make it jagged: there a scan of the whole range comes first, and each cap is judged by the
peaks that it really leads to.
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
        # A year's peak comes first, since it limits what the months can choose.
        order = sorted(used, key=lambda k: len(self.caps[k]))
        for k in order * (2 if jagged and len(order) > 1 else 1):
            turn, known = _turns(self._charges[k]), self.caps[k]
            highest = _peaks(self._charges[k], self._try(k, turn, 0 * known + UNLIMITED).import_kw)
            lowest = np.maximum(highest - swing_kw, 0.0)
            if jagged:
                cost_of = partial(self._true_costs, k, turn)
                self.caps[k] = _scan(cost_of, lowest, highest, np.minimum(known, highest))
            else:
                self.caps[k] = _minimise(partial(self._convex_costs, k, turn), lowest, highest)[0]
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

    def _true_costs(self, k: int, turn: Positions, cap: Floats) -> Floats:
        """Running costs, and all charges on the peaks that fall into each window's turn."""
        tried = self._try(k, turn, cap)
        costs = np.bincount(turn, tried.cost - tried.penalty, len(cap)).astype(float)
        for charge, own in zip(self._charges, self.caps, strict=True):
            peaks, counted = np.zeros((len(cap), len(own))), charge.window >= 0
            np.maximum.at(peaks, (turn[counted], charge.window[counted]), tried.import_kw[counted])
            if len(own) < len(cap):  # a month pays only for what it adds to the year's peak
                peaks = np.maximum(peaks - own, 0.0)
            costs += self._per_kw * peaks @ charge.price_per_kw
        return costs


def _turns(charge: PeakPrice) -> Positions:
    """For each step, its window or else the next: what is stored for one is paid for before it."""
    ahead = np.flatnonzero(charge.window >= 0)
    following = np.searchsorted(ahead, np.arange(len(charge.window)))
    return charge.window[ahead[np.minimum(following, ahead.size - 1)]]


def _peaks(charge: PeakPrice, import_kw: Floats) -> Floats:
    highest, counted = np.zeros(len(charge.price_per_kw)), charge.window >= 0
    np.maximum.at(highest, charge.window[counted], import_kw[counted])
    return highest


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
