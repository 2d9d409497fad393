"""Columns that only repeat a part of the time, told by their numbers, whatever they are called."""

import numpy as np
import pandas as pd

from cec_simulators.arrays import Floats
from cec_simulators.inputs.calendar import DAY_S

_SAMPLE = 400
_HOUR_S = 3600
_FARTHEST_ZONE_S = 14 * _HOUR_S


def parts_of_time(text: pd.DataFrame, local_s: Floats) -> set[str]:
    """The columns that are the year, week, hour or the like, or count the time that has passed.

    They may count from 0 or 1, and follow another zone or the other end of each step.
    """
    if text.empty or not np.ptp(local_s):
        return set()
    rows = np.unique(np.random.default_rng(0).integers(len(text), size=_SAMPLE))
    times_s, step_s = local_s[rows], float(np.median(np.diff(np.unique(local_s))))
    dates = np.array([_date_parts(times_s + side * _FARTHEST_ZONE_S) for side in (-1, 0, 1)])
    sample = text.iloc[rows].apply(
        lambda cells: pd.to_numeric(cells.str.replace(",", "."), errors="coerce")
    )
    return {name for name in text if _repeats(sample[name].to_numpy(float), times_s, step_s, dates)}


def _repeats(values: Floats, times_s: Floats, step_s: float, dates: Floats) -> bool:
    if not np.isfinite(values).all() or not np.ptp(values) or not np.ptp(times_s):
        return False
    slack_s = min(_HOUR_S + 60, np.ptp(times_s) / 50)  # for summer time
    if any(
        np.ptp(values * unit_s - times_s) <= slack_s for unit_s in (1e-3, 1, 60, _HOUR_S, DAY_S)
    ):
        return True
    if np.ptp(times_s) < DAY_S or (values % 0.25).any():
        return False
    # What a column may count, in seconds; after how long it starts anew; and how far it may lag.
    cycles = (
        *((values * unit_s, _HOUR_S, 0) for unit_s in (60, step_s)),
        *((values * unit_s, DAY_S, 2 * _HOUR_S) for unit_s in (1, 60, step_s, _HOUR_S)),
        (values // 100 * _HOUR_S + values % 100 * 60, DAY_S, _HOUR_S),
        (values * DAY_S, 7 * DAY_S, DAY_S + _HOUR_S),
    )
    for counted_s, period_s, lag_s in cycles:
        behind_s = np.sort((times_s - counted_s) % period_s)
        spread_s = period_s - np.diff(behind_s, append=behind_s[0] + period_s).max()
        if spread_s <= lag_s and counted_s.min() >= 0 and counted_s.max() <= period_s * 25 / 24:
            return True
    return bool((dates == values).any(axis=0).all(axis=1).any())


def _date_parts(times_s: Floats) -> Floats:
    times = pd.DatetimeIndex(times_s.astype("datetime64[s]"))
    year, month, day = times.year, times.month, times.day
    parts = [year, year % 100, times.quarter, month, times.isocalendar()["week"], day]
    parts += [times.day_of_year, 100 * year + month, 10_000 * year + 100 * month + day]
    return np.array([np.asarray(part, dtype=float) for part in parts])
