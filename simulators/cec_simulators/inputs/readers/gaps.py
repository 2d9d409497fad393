"""Missing values: naming them, choosing the year, and filling what may be filled."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from cec_simulators.arrays import Flags, Floats
from cec_simulators.errors import InputError
from cec_simulators.inputs.alignment import one_year
from cec_simulators.inputs.calendar import step_hours
from cec_simulators.inputs.readers.notices import Reading
from cec_simulators.inputs.readers.options import ReadOptions

Profile = Callable[[pd.DatetimeIndex], Floats]

SHORT_GAP_H = 3
_MOST_INTERPOLATED = 0.1  # more than this share in short gaps is no longer a measured series


def refuse_or_blank(
    values: pd.Series, wrong: pd.Series, why: str, options: ReadOptions, reading: Reading
) -> pd.Series:
    """Name the row of values that cannot be right. They are gaps if the user fills gaps."""
    if not wrong.any():
        return values
    at = int(np.argmax(wrong))
    more = f" (and {wrong.sum() - 1:,} more)" if wrong.sum() > 1 else ""
    found = f"row {values.index[at]}{more}: {values.iloc[at]:.10g} in {values.name!r} {why}."
    if options.fill_gaps is None:
        raise InputError(
            f"{found} Correct it, or set {reading.option('fill_gaps')} to treat it as a gap."
        )
    reading.note(f"{found} It was treated as a gap.")
    return values.mask(np.asarray(wrong))


def select_year(table: pd.DataFrame, year: int | None, reading: Reading) -> pd.DataFrame:
    """The year to use, with NaN where it has no values. `year` chooses within longer files."""
    first, last = table.index[0], table.index[-1]
    is_longer = last - first >= pd.Timedelta(days=366)
    if year is not None and not is_longer and not first.year <= year <= last.year:
        reading.note(f"the file holds no values for {year}, so its own period was used.")
    chosen = one_year(table, year if is_longer else None, slack_h=SHORT_GAP_H)
    start, end = chosen.index[0], chosen.index[-1]
    if year is None and (start - first) + (last - end) >= pd.Timedelta(days=1):
        reading.note(
            f"of {first:%Y-%m-%d} to {last:%Y-%m-%d}, the year from {start:%Y-%m-%d} was used. "
            f"Set {reading.option('year')} to choose another."
        )
    return chosen


def runs(flags: pd.Series) -> pd.DataFrame:
    """The `start` position, `steps` and `hours` of each stretch where the flags are set."""
    edges = np.flatnonzero(np.diff(np.r_[False, flags.to_numpy(bool), False]))
    steps = edges[1::2] - edges[::2]
    hours = steps * step_hours(flags.index)
    return pd.DataFrame({"start": edges[::2], "steps": steps, "hours": hours})


def leap_days(missing: pd.Series) -> Flags:
    """The steps of each 29 February that is missing whole and alone, as in a year of 365 days."""
    found, gaps = np.zeros(len(missing), dtype=bool), runs(missing)
    for start, steps, _ in gaps[gaps["hours"] == 24].itertuples(index=False):
        middle = missing.index[start + steps // 2]
        found[start : start + steps] = (middle.month, middle.day) == (2, 29)
    return found


def describe(gaps: pd.DataFrame, index: pd.Index) -> str:
    """The gaps of `runs` in a few words."""
    longest = gaps.loc[gaps["steps"].idxmax()]
    where = f"{duration(longest['hours'])} from {index[int(longest['start'])]:%Y-%m-%d %H:%M}"
    if len(gaps) == 1:
        return f"a gap of {where}"
    return f"{len(gaps):,} gaps of {duration(gaps['hours'].sum())} in all, the longest {where}"


def duration(hours: float) -> str:
    """A length of time in the unit that suits it."""
    if hours < 1:
        return f"{hours * 60:.3g} min"
    return f"{hours:.4g} h" if hours < 120 else f"{hours / 24:,.0f} days"


def fill(
    series: pd.Series,
    how: str | None,
    reading: Reading,
    *,
    profile: Profile | None = None,
    repeat_days: tuple[int, ...] = (7, 1),
) -> pd.Series:
    """Interpolate short gaps, and fill long ones as the user chose.

    Without a `profile`, as for prices and weather, every choice repeats the nearest days.
    """
    if (left_out := leap_days(series.isna())).any():
        reading.note("the file leaves out 29 February, for which the nearest day was repeated.")
        series = series.mask(left_out, _repeated(series, repeat_days))
    gaps = runs(series.isna())
    if gaps.empty:
        return series
    short = gaps[gaps["hours"] <= SHORT_GAP_H]
    if short["steps"].sum() > max(_MOST_INTERPOLATED * len(series), short["steps"].max()):
        if how is None:
            raise _refusal(series, gaps, reading, profile)
        reading.note("more than a tenth of the steps are missing.")
    long = gaps.drop(short.index)
    if len(long) and how is None:
        raise _refusal(series, long, reading, profile)
    in_long = series.isna().to_numpy().copy()
    in_long[in_long] = np.repeat(gaps["hours"] > SHORT_GAP_H, gaps["steps"])
    if len(short):
        reading.note(f"filled by interpolation: {describe(short, series.index)}.")
        series = series.interpolate(limit_direction="both").mask(in_long)
    if long.empty:
        return series
    if profile is None or how == "repeat":
        filled, words = _repeated(series, repeat_days), "from the nearest measured days"
    elif how == "zero":
        filled, words = series.fillna(0.0), "with zeros"
    else:
        shape = pd.Series(profile(pd.DatetimeIndex(series.index)), index=series.index)
        filled = series.fillna(shape * series.sum() / shape[~in_long].sum())
        words = "with a standard profile, scaled to the measured part"
    reading.note(f"filled {words}: {describe(long, series.index)}.")
    return filled


def _refusal(
    series: pd.Series, gaps: pd.DataFrame, reading: Reading, profile: Profile | None
) -> InputError:
    known = series.dropna().index
    if gaps["start"].iloc[0] == 0 or (gaps["start"] + gaps["steps"]).iloc[-1] == len(series):
        covered = duration(len(known) * step_hours(series.index))
        cause = (
            f"the values cover only part of a year: {covered}"
            f" between {known[0]:%Y-%m-%d} and {known[-1]:%Y-%m-%d}"
        )
    else:
        cause = f"too much is missing to fill unasked: {describe(gaps, series.index)}"
    choices = "'repeat' (the nearest measured days)"
    if profile is not None:
        choices += ", 'profile' (a scaled standard profile) or 'zero'"
    return InputError(f"{cause}. Set {reading.option('fill_gaps')} to {choices}.")


def _repeated(series: pd.Series, repeat_days: tuple[int, ...]) -> pd.Series:
    """The nearest value at the same time of the week, or else of the day."""
    values = series.to_numpy()
    for days in repeat_days:
        period = round(24 * days / step_hours(series.index))
        padded = np.append(values, np.full(-len(values) % period, np.nan)).reshape(-1, period)
        turn = np.arange(len(padded))[:, None]
        source = pd.DataFrame(np.where(np.isnan(padded), np.nan, turn))
        before, after = source.ffill().to_numpy(), source.bfill().to_numpy()
        nearest = np.where((after - turn < turn - before) | np.isnan(before), after, before)
        values = np.take_along_axis(padded, np.nan_to_num(nearest).astype(int), axis=0).ravel()
        values = values[: len(series)]
    if np.isnan(values).any():
        raise InputError("less than a whole day was measured, which is too little to repeat.")
    return pd.Series(values, index=series.index, name=series.name)
