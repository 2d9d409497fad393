"""Columns that only repeat a part of the time, told by their numbers, whatever they are called."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from cec_simulators.arrays import Floats
from cec_simulators.inputs.calendar import DAY_S

_SAMPLE = 400
_MOST_MISFITS = 0.02  # the hours around a clock change
_PER_SECOND = (1000, 1, 1 / 60, 1 / 3600, 1 / DAY_S)


def repeats_the_time(column: pd.Series, local_s: Floats) -> bool:
    """Whether the cells are the year, week, hour or the like, or count the time that has passed."""
    rows = np.unique(np.random.default_rng(0).integers(len(column), size=_SAMPLE))
    values = pd.to_numeric(column.iloc[rows].str.replace(",", "."), errors="coerce").to_numpy(float)
    times_s = local_s[rows]
    if np.isnan(values).any() or not np.ptp(values) or not np.ptp(times_s):
        return False
    # Local time may be an hour from a count of seconds for a whole summer.
    slack_s = min(3660, np.ptp(times_s) / 100)
    if any(np.ptp(values / rate - times_s) <= slack_s for rate in _PER_SECOND):
        return True
    if (values % 0.25).any() or values.min() < 0 or not _is_regular(values, times_s):
        return False
    step_s = np.median(np.diff(np.unique(local_s)))
    # The column may follow the other end of the step, or another zone with its summer time.
    for shift_s in (0, -step_s, step_s, *range(-12 * 3600, 14 * 3600, 3600)):
        winter, summer = (_parts(times_s + shift_s + ahead_s, step_s) for ahead_s in (0, 3600))
        for part, later in zip(winter, summer, strict=True):
            for first in (0, 1):  # counted from 0 or from 1
                fits = np.isclose(values - first, [part, later], rtol=0, atol=0.01).any(axis=0)
                if fits.mean() >= 1 - _MOST_MISFITS and np.ptp(part) and np.ptp(values[fits]):
                    return True
    return False


def _is_regular(values: Floats, times_s: Floats) -> bool:
    """A quick test: a part of the time follows from the date, or from the time of day."""
    distinct = (pd.Series(values).groupby(key).nunique() for key in divmod(times_s, DAY_S))
    return any(count.max() <= 2 for count in distinct)


def _parts(times_s: Floats, step_s: float) -> Iterator[Floats]:
    times, of_day_s = pd.DatetimeIndex(times_s.astype("datetime64[s]")), times_s % DAY_S
    year, month, day, weekday = times.year, times.month, times.day, times.day_of_week
    of_date = (year, year % 100, times.quarter, month, times.isocalendar()["week"], day)
    of_date += (times.day_of_year, weekday, (weekday + 1) % 7, 100 * year + month)
    yield from (np.asarray(part, dtype=float) for part in of_date)
    yield np.asarray(10_000 * year + 100 * month + day, dtype=float)
    yield from (of_day_s // length_s for length_s in (3600, step_s, 60, 1))
    yield from (of_day_s % 3600 // length_s for length_s in (step_s, 60))
    yield of_day_s / 3600
    yield of_day_s // 3600 * 100 + of_day_s % 3600 // 60
