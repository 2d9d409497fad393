"""What a group's stores know of the future, and the plan that follows from it."""

from collections.abc import Sequence

import numpy as np

from cec_simulators.arrays import Floats
from cec_simulators.components.wiring import NO_DEVICE
from cec_simulators.dispatch.group import Group, Metered
from cec_simulators.dispatch.operation import Horizon, Operator
from cec_simulators.dispatch.peaks import find_caps, set_caps
from cec_simulators.dispatch.tables import Span

_WEEK_DAYS = 7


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
