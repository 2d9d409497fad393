"""Putting one year of measurements on the model calendar."""

import math
from collections.abc import Callable
from datetime import tzinfo

import numpy as np
import pandas as pd

from cec_simulators.arrays import Floats, Positions
from cec_simulators.errors import InputError
from cec_simulators.inputs.calendar import (
    DAY_S,
    DAYS,
    rebin,
    step_edges_s,
    step_hours,
    step_seconds,
)

Resampler = Callable[[pd.DataFrame, Floats, Floats], dict[str, Floats]]

_DAY = pd.Timedelta(days=1)
NEARLY_A_YEAR = 0.98


def one_year(table: pd.DataFrame, year: int | None = None, *, slack_h: float = 0) -> pd.DataFrame:
    """The 365 or 366 days to use, with NaN where the table has no values.

    That is `year`, or else the latest calendar year that is nearly complete and lacks no more
    than `slack_h` at its ends, or else the last twelve months. A shorter table lies in the
    middle of its year.
    """
    index = pd.DatetimeIndex(table.index)
    step = pd.Timedelta(seconds=step_seconds(index))
    first, end = index[0], index[-1] + step
    spare = end - first - DAYS * _DAY
    if spare == 0 * _DAY or (spare == _DAY and ((index.month == 2) & (index.day == 29)).any()):
        return table
    counts = index[table.notna().all(axis=1).to_numpy()].year.value_counts()
    if year is None:
        slack = pd.Timedelta(hours=slack_h)
        full = counts[counts >= NEARLY_A_YEAR * DAYS * (_DAY / step)].index
        whole = [y for y in full if (first - slack - step).year < y < (end + slack).year]
        year = int(max(whole)) if whole else None
    elif year not in counts.index:
        raise InputError(
            f"there are no values for {year}: they run from {first:%Y-%m-%d} to "
            f"{index[-1]:%Y-%m-%d}."
        )
    if year is not None:
        start = pd.Timestamp(year=year, month=1, day=1, tz=index.tz)
        days = DAYS + start.is_leap_year
    else:
        days = DAYS
        start = end - DAYS * _DAY + max(0, -spare // _DAY // 2) * _DAY
    start += (first - start) % step
    return table.reindex(pd.date_range(start, periods=days * _DAY // step, freq=step))


def align(
    year: pd.Series,
    index: pd.DatetimeIndex,
    *,
    match_weekdays: bool = True,
    is_power: bool = True,
    clock: tzinfo | None = None,
) -> pd.Series:
    """A whole year without gaps on a model index. Power keeps its energy, also a leap year's."""
    table = year.to_frame("values")
    folded = fold_year(table, index, match_weekdays=match_weekdays, clock=clock)["values"]
    if is_power and folded.any():
        # Summed hour by hour where that can be, so that rounding does not depend on the step.
        count = math.gcd(len(index), max(round(1 / step_hours(index)), 1))
        kwh = folded.to_numpy().reshape(-1, count).mean(axis=1).sum() * (count * step_hours(index))
        folded *= year.sum() * step_hours(year.index) / kwh
    return folded.rename(year.name)


def rebin_columns(table: pd.DataFrame, edges_s: Floats, new_edges_s: Floats) -> dict[str, Floats]:
    """Every column's means over other steps."""
    return {
        name: rebin(table[name].to_numpy(float), edges_s, new_edges_s) for name in table.columns
    }


def fold_year(
    year: pd.DataFrame,
    index: pd.DatetimeIndex,
    *,
    match_weekdays: bool,
    resample: Resampler = rebin_columns,
    clock: tzinfo | None = None,
) -> pd.DataFrame:
    """Move 365 or 366 days that start at any time onto a model year, each day used once.

    A day that moves into or out of the summer time of `clock` keeps its hours by that clock, and
    `attrs["shifted"]` says whether any did.
    """
    edges_s = step_edges_s(year.index)
    days = round((edges_s[-1] - edges_s[0]) / DAY_S)
    step_s = step_seconds(index)
    per_day = DAY_S // step_s
    if len(index) != DAYS * per_day:
        raise InputError(f"A model year has {DAYS * per_day} such steps, not {len(index)}.")

    # The year is a ring: its start is repeated after its end, for a last step that overhangs.
    ring = pd.concat([year, year.iloc[: len(year) // days]])
    ring_edges_s = edges_s[0] + (edges_s[1] - edges_s[0]) * np.arange(len(ring) + 1.0)
    first_step = int(np.ceil((edges_s[0] - index[0].timestamp()) / step_s))
    new_edges_s = index[0].timestamp() + step_s * (first_step + np.arange(days * per_day + 1.0))

    first_day = round(first_step / per_day)
    dates = pd.date_range(index[0] + first_day * _DAY, periods=days, freq="24h")
    chosen = _choose_days(dates, index[::per_day], match_weekdays)
    after_midnight = first_step - first_day * per_day
    steps = np.arange(per_day) + np.zeros((DAYS, 1), dtype=np.intp)
    ahead_s = np.zeros(DAYS)
    if clock is not None:
        ahead_s = _noon_offsets_s(index[::per_day], clock) - _noon_offsets_s(dates[chosen], clock)
        steps = (steps + np.round(ahead_s / step_s).astype(np.intp)[:, None]) % per_day
    rows = (per_day * chosen[:, None] + steps).ravel()
    folded = pd.DataFrame(
        {
            name: np.roll(values, after_midnight)[rows]
            for name, values in resample(ring, ring_edges_s, new_edges_s).items()
        },
        index=index,
    )
    if ahead_s.any():
        folded.attrs["shifted"] = True
    return folded


def _noon_offsets_s(dates: pd.DatetimeIndex, clock: tzinfo) -> Floats:
    noons = (dates + _DAY / 2).tz_convert(clock)
    return np.array([noon.utcoffset().total_seconds() for noon in noons])


def _choose_days(
    dates: pd.DatetimeIndex, model_dates: pd.DatetimeIndex, match_weekdays: bool
) -> Positions:
    """For each model day a different measured day, as near in the season as possible."""
    from scipy.optimize import linear_sum_assignment

    season = dates.day_of_year.to_numpy(float) - 1
    season -= dates.is_leap_year * np.clip((season - 58) / 2, 0, 1)  # 29 February lies between
    apart = np.abs(np.arange(DAYS)[:, None] - season)
    cost = np.minimum(apart, DAYS - apart) ** 2
    if match_weekdays:
        # Dear enough that only the year's 53rd weekday can land on another one.
        cost += 2000 * (model_dates.day_of_week.to_numpy()[:, None] != dates.day_of_week.to_numpy())
    return np.asarray(linear_sum_assignment(cost)[1], dtype=np.intp)
