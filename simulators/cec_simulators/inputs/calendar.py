"""The model calendar: one non-leap year in local standard time, and changes of step."""

import datetime as dt
from calendar import isleap

import numpy as np
import pandas as pd

from cec_simulators.arrays import Floats
from cec_simulators.errors import InputError

MODEL_YEAR = 2018  # starts on a Monday
DAYS = 365
DAY_S = 86_400


def model_index(
    step_minutes: int = 60, *, utc_offset_h: float = 1.0, year: int = MODEL_YEAR
) -> pd.DatetimeIndex:
    """Step starts of one year at a fixed offset from UTC, so that every day has 24 hours."""
    if step_minutes < 1 or 1440 % step_minutes:
        raise InputError(
            f"A step of {step_minutes} minutes does not divide a day. Use 15, 30 or 60, say."
        )
    if isleap(year):
        raise InputError(f"The model calendar has 365 days, but {year} is a leap year.")
    return pd.date_range(
        f"{year}-01-01",
        periods=DAYS * 1440 // step_minutes,
        freq=f"{step_minutes}min",
        tz=fixed_zone(utc_offset_h),
    )


def fixed_zone(utc_offset_h: float) -> dt.timezone:
    """The time zone that is always this far ahead of UTC."""
    return dt.timezone(dt.timedelta(hours=utc_offset_h))


def standard_offset_h(zone: dt.tzinfo | None, year: int = MODEL_YEAR) -> float:
    """Hours that a zone is ahead of UTC outside summer time."""
    offsets = (dt.datetime(year, month, 15, tzinfo=zone).utcoffset() for month in (1, 7))
    return min(offset or dt.timedelta(0) for offset in offsets) / dt.timedelta(hours=1)


def non_leap_twin(year: int) -> int:
    """The year itself, or the last non-leap year whose weekdays match it from March on."""
    weekday = dt.date(year, 3, 1).weekday()
    while isleap(year) or dt.date(year, 3, 1).weekday() != weekday:
        year -= 1
    return year


def step_hours(index: pd.Index) -> float:
    """Length of one step of an evenly spaced time index."""
    if len(index) == 1 and isinstance(index, pd.DatetimeIndex) and index.freq is not None:
        return index.freq.nanos / 3.6e12
    return float((index[1] - index[0]) / pd.Timedelta(hours=1))


def step_seconds(index: pd.Index) -> int:
    """The same in whole seconds."""
    return round(step_hours(index) * 3600)


def step_edges_s(index: pd.Index) -> Floats:
    """The n + 1 boundaries of n even steps, in seconds since 1970 UTC."""
    return float(index[0].timestamp()) + step_seconds(index) * np.arange(len(index) + 1.0)


def rebin(means: Floats, edges: Floats, new_edges: Floats) -> Floats:
    """Means over other steps, with the same integral wherever the two ranges overlap."""
    integral = np.concatenate([[0.0], np.cumsum(means * np.diff(edges))])
    found = np.diff(np.interp(new_edges, edges, integral)) / np.diff(new_edges)
    # A step within one of the old takes its value, so that rounding does not depend on the step.
    old = np.clip(np.searchsorted(edges, new_edges[:-1], "right") - 1, 0, len(means) - 1)
    within = (edges[old] <= new_edges[:-1]) & (new_edges[1:] <= edges[old + 1])
    return np.where(within, (np.diff(integral) / np.diff(edges))[old], found)
