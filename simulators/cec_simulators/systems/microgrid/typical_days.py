"""Twelve days that stand for a year: its extreme days, and one from each cluster of the rest."""

from typing import NamedTuple

import numpy as np

from cec_simulators.arrays import Flags, Floats, Positions
from cec_simulators.systems.microgrid import layout as at

DAY_COUNT = 12


class ChosenDays(NamedTuple):
    """The chosen days, in the order of the calendar."""

    days: Positions  # day of the year
    weights: Floats  # how many days each stands for
    extreme: Flags  # whether it is kept exactly as it was
    stand_in: Positions  # (365,): which of them stands for each day
    grid_up: Floats  # (12, 24)


def choose_days(year: Floats) -> ChosenDays:
    """Choose from a year of inputs, (hour, input)."""
    from scipy.cluster.hierarchy import cut_tree, ward

    daily = year.reshape(-1, 24, at.INPUT_COUNT)
    heat_kw = daily[..., at.HEAT_LOAD] + daily[..., at.HEAT_LOAD + 1]
    power_kw = daily[..., at.POWER_LOAD] + daily[..., at.POWER_LOAD + 1]
    pv, wind = daily[..., at.PV_YIELD], daily[..., at.WIND_YIELD]
    weights = {int(each.max(axis=1).argmax()): 1.0 for each in (heat_kw, power_kw, pv + wind)}

    # The longest outage stands for all of them.
    down_h = 24 - daily[..., at.GRID_UP].sum(axis=1)
    worst, always_down = int(down_h.argmax()), down_h.min() == 24
    if down_h[worst] > 0 and not always_down:
        weights[worst] = min(down_h.sum() / down_h[worst], len(daily) - DAY_COUNT)
    extremes = list(weights)

    rest = np.setdiff1d(np.arange(len(daily)), extremes)
    shapes = (heat_kw + power_kw, pv, wind, daily[..., at.PUMP_INPUT], daily[..., at.IMPORT_PRICE])
    features = np.hstack([each / (each.mean() or 1.0) for each in shapes])[rest]
    clusters = cut_tree(ward(features), DAY_COUNT - len(extremes)).ravel()
    days_each = (len(daily) - sum(weights.values())) / len(rest)
    stand_in = np.arange(len(daily))
    for cluster in np.unique(clusters):
        members = features[clusters == cluster]
        central = np.square(members - members.mean(axis=0)).sum(axis=1).argmin()
        day = stand_in[rest[clusters == cluster]] = int(rest[clusters == cluster][central])
        weights[day] = days_each * len(members)

    days = np.array(sorted(weights))
    return ChosenDays(
        days=days,
        weights=np.array([weights[day] for day in days]),
        extreme=np.isin(days, extremes),
        stand_in=np.searchsorted(days, stand_in),
        grid_up=np.where((days == worst)[:, None] | always_down, daily[days, :, at.GRID_UP], 1.0),
    )


def condense(year: Floats, chosen: ChosenDays) -> Floats:
    """The chosen days' inputs, (12 × 24, input).

    A cluster's central day is milder than most of its members. So each input keeps its order
    of hours, but takes its values from the duration curve of the days that it stands for.
    """
    daily = year.reshape(-1, 24, at.INPUT_COUNT)
    days, free = daily[chosen.days], ~chosen.extreme
    others = np.delete(daily, chosen.days[chosen.extreme], axis=0).reshape(-1, at.INPUT_COUNT)
    before = days[free].reshape(-1, at.INPUT_COUNT)
    weights = np.repeat(chosen.weights[free], 24)
    after = np.column_stack(
        [_redistribute(*columns, weights) for columns in zip(before.T, others.T, strict=True)]
    )
    for side in range(2):
        load, requested = at.POWER_LOAD + side, at.REQUESTED_LOAD + side
        after[:, requested] = np.maximum(before[:, requested] + (after - before)[:, load], 0.0)
    days[free] = after.reshape(-1, 24, at.INPUT_COUNT)
    days[..., at.GRID_UP] = chosen.grid_up
    days[..., at.EXPORT_PRICE] = np.minimum(days[..., at.EXPORT_PRICE], days[..., at.IMPORT_PRICE])
    return days.reshape(-1, at.INPUT_COUNT)


def _redistribute(values: Floats, population: Floats, weights: Floats) -> Floats:
    """Give each value the mean of its slice of the sorted population. Zeros stay zero."""
    order = np.argsort(values, kind="stable")
    edges = np.r_[0.0, np.cumsum(weights[order])] * population.size / weights.sum()
    summed = np.interp(
        edges, np.arange(population.size + 1), np.r_[0.0, np.sort(population).cumsum()]
    )
    result = np.empty_like(values)
    result[order] = np.diff(summed) / np.diff(edges)
    return np.where(values == 0, 0.0, result)
