"""What a group's stores know of the future, and the plan that follows from it.

The peaks to plan for under demand charges are found by golden-section search.
An import above the planned peak, the cap, costs as much as a new peak would. A window's cost is
then convex in its cap, so each run of the year tries a cap for all windows of a charge at once.
"""

from collections.abc import Callable, Sequence

import numpy as np

from cec_simulators.arrays import Floats, Positions
from cec_simulators.components.wiring import NO_DEVICE, UNLIMITED
from cec_simulators.dispatch.group import Group, Metered
from cec_simulators.dispatch.operation import Horizon, Operator
from cec_simulators.dispatch.premises import PeakPrice
from cec_simulators.dispatch.tables import Span

_WEEK_DAYS = 7
_GOLDEN = (5**0.5 - 1) / 2
_TRIALS = 11

Trial = Callable[[], tuple[Floats, Floats]]  # each step's cost and import, with the present series


def plan_group(
    group: Group,
    operator: Operator,
    series: Floats,
    meters: Sequence[Metered],
    *,
    repeats: bool,
    past_only: bool,
) -> None:
    """Value the stores, and write the peaks to plan for into `series`.

    A year that `repeats` hands its stores on to the next. Otherwise what is left is worthless.
    """
    step_h, steps = operator.assembly.net.step_h, len(series)
    year, per_kw = [Horizon(0, steps, steps * repeats)], group.assembly.wiring.weigh(1.0)
    capped = [at for at in meters if at.cap >= 0]
    swing_kw = _swing_kw(group, operator) if capped else 0.0
    found = []
    for at in capped if swing_kw > 0 else ():

        def trial(at: Metered = at) -> tuple[Floats, Floats]:
            operator.plan(series, year)
            span = Span(0, steps, weights=group.weights)
            log = operator.rehearse(series, group.assembly.place[at.imports], span, costs=True)
            return log.cost, log.steps.sum(axis=1)

        found.append((at, find_caps(series, at, per_kw, step_h, swing_kw, trial)))
    if not past_only:
        operator.plan(series, year, again=group.spot_prices)
        return
    for at, caps in found:  # each window aims for what would have been best in the one before
        set_caps(series, at, [np.roll(cap, 1) for cap in caps], per_kw / step_h)
    day = round(24 / step_h)
    week = _WEEK_DAYS * day
    weeks = [Horizon(start, min(start + week, steps), week) for start in range(0, steps, week)]
    operator.plan(_forecast(group, series, day), weeks, hedge=True)


def _forecast(group: Group, series: Floats, day: int) -> Floats:
    """Each week is like the one before, with the sun and wind of that week's mean day.

    The year's last whole week stands for the one before its first.
    """
    week, forecast = _WEEK_DAYS * day, series.copy()
    whole = len(series) // week * week
    before = (np.arange(len(series)) - week) % whole
    uncertain, weather = group.uncertain(), [flow.series for flow in group.sources]
    past = series[:whole].copy()
    days = past[:, weather].reshape(whole // week, _WEEK_DAYS, day, len(weather))
    past[:, weather] = days.mean(axis=1, keepdims=True).repeat(_WEEK_DAYS, 1).reshape(whole, -1)
    forecast[:, uncertain] = past[before][:, uncertain]
    return forecast


def _swing_kw(group: Group, operator: Operator) -> float:
    """How far the devices could move the imports. It is 0 where they have no choice."""
    wiring, capacity = group.assembly.wiring, operator.state.devices["capacity"]
    power = [row for (_, bus), row in wiring.buses.items() if bus in ("power", "surplus")]
    chosen = [
        flow
        for flow in wiring.flows
        if flow.device != NO_DEVICE and not flow.must_run and capacity[flow.device] > 0
    ]
    supplies = any(flow.buses.get(row, 0.0) > 0 for flow in chosen for row in power)
    if len(chosen) < 2 and not supplies and not operator.planned:
        return 0.0
    return sum(
        flow.share
        * capacity[flow.device]
        * (
            max(abs(flow.buses.get(row, 0.0)) for row in power)
            + (flow.draws >= 0) * group.highest[flow.draws]
        )
        for flow in chosen
    )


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

        def cost_of(cap: Floats, k: int = k, owner: Positions = owner) -> Floats:
            caps[k] = cap
            set_caps(series, at, caps, per_kw / step_h)
            return per_kw * charges[k].price_per_kw * cap + np.bincount(owner, trial()[0], len(cap))

        set_caps(series, at, caps, per_kw / step_h)
        highest = np.zeros(len(caps[k]))
        np.maximum.at(highest, charge.window[counted], trial()[1][counted])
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
