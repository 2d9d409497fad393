"""The peaks to plan for under demand charges, by golden-section search.

An import above the planned peak, the cap, costs as much as a new peak would. A window's cost is
then convex in its cap, so each run of the year tries a cap for all windows of a charge at once.
"""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from cec_simulators.arrays import Floats, Positions
from cec_simulators.components.wiring import UNLIMITED
from cec_simulators.dispatch.group import Metered
from cec_simulators.dispatch.premises import PeakPrice

_GOLDEN = (5**0.5 - 1) / 2
_TRIALS = 11

# From the steps at which a window's turn begins, to each step's cost and import under the series.
Trial = Callable[[Positions], tuple[Floats, Floats]]


def find_caps(
    series: Floats, at: Metered, per_kw: float, step_h: float, swing_kw: float, trial: Trial
) -> list[Floats]:
    """The best cap of each window of each charge, which are also written into `series`.

    `per_kw` turns a charge into the dispatch's cost. No device moves imports beyond `swing_kw`.
    """
    charges = at.meter.demand_charges
    caps = [np.full(len(charge.price_per_kw), UNLIMITED) for charge in charges]
    # A year's peak comes first, since it limits what the months can choose.
    for k in sorted(range(len(charges)), key=lambda k: len(caps[k])):
        charge = charges[k]
        counted = charge.window >= 0
        # What is stored for a window is paid for in the steps before it.
        ahead = np.flatnonzero(counted)
        if ahead.size == 0:
            continue
        owner = charge.window[
            ahead[np.minimum(np.searchsorted(ahead, np.arange(len(series))), ahead.size - 1)]
        ]
        run = partial(trial, np.flatnonzero(np.diff(owner, prepend=-1)))

        def cost_of(cap: Floats, k: int = k, owner: Positions = owner, run: Any = run) -> Floats:
            caps[k] = cap
            set_caps(series, at, caps, per_kw / step_h)
            # Up to a lone peak all caps cost the same. The lowest is best for other months too.
            charged = (1 + 1e-3) * per_kw * charges[k].price_per_kw * cap
            return charged + np.bincount(owner, run()[0], len(cap))

        set_caps(series, at, caps, per_kw / step_h)
        highest = np.zeros(len(caps[k]))
        np.maximum.at(highest, charge.window[counted], run()[1][counted])
        caps[k] = _minimise(cost_of, np.maximum(highest - swing_kw, 0.0), highest)
    set_caps(series, at, caps, per_kw / step_h)
    return caps


def set_caps(series: Floats, at: Metered, caps: list[Floats], per_kwh: float) -> None:
    """Write the lowest cap of each step, and the highest price of exceeding one."""
    charges = at.meter.demand_charges
    pairs = zip(caps, charges, strict=True)
    capped = np.array([_by_step(cap, charge, UNLIMITED) for cap, charge in pairs])
    prices = np.array([_by_step(charge.price_per_kw, charge, 0.0) for charge in charges])
    series[:, at.cap] = np.where(prices > 0, capped, UNLIMITED).min(axis=0)
    series[:, at.penalty] = per_kwh * np.where(capped < UNLIMITED, prices, 0.0).max(axis=0)


def lagged(at: Metered, caps: list[Floats]) -> list[Floats]:
    """Each window with the cap of the last one before it that has any steps."""
    found = [cap.copy() for cap in caps]
    for cap, charge in zip(found, at.meter.demand_charges, strict=True):
        used = np.unique(charge.window[charge.window >= 0])
        cap[used] = np.roll(cap[used], 1)
    return found


def _by_step(values: Floats, charge: PeakPrice, outside: float) -> Floats:
    return np.append(values, outside)[charge.window]


def _minimise(cost_of: Callable[[Floats], Floats], low: Floats, high: Floats) -> Floats:
    """Many searches side by side. Each keeps its best point, and tries its mirror image."""
    best = low + _GOLDEN * (high - low)
    least = cost_of(best)
    for _ in range(_TRIALS):
        other = low + high - best
        cost = cost_of(other)
        better = cost < least
        best, worse = np.where(better, other, best), np.where(better, best, other)
        least = np.minimum(cost, least)
        low, high = np.where(worse < best, worse, low), np.where(worse > best, worse, high)
    return best
