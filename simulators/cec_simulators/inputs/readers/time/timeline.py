"""From the times that a file states to instants on an even grid."""

import datetime as dt
from dataclasses import dataclass

import numpy as np
import pandas as pd

from cec_simulators.arrays import Flags, Floats, Positions
from cec_simulators.errors import InputError
from cec_simulators.inputs.calendar import DAY_S, rebin
from cec_simulators.inputs.readers.notices import Reading
from cec_simulators.inputs.readers.options import ReadOptions
from cec_simulators.inputs.readers.time.stamps import Stamps
from cec_simulators.inputs.readers.time.wall_clock import WallClock, second_times, zone_with_offsets

_MAX_STEPS = 20_000_000
_ALWAYS_FITS = 1_100_000  # steps: two years of minutes
_MOST_STEPS_PER_ROW = 20
_LONGEST_HOLD_S = 3 * 3600
_JITTER = 0.1  # of a step
_IRREGULAR_STEP_S = 900
_RUN = 20  # this many longer steps in a row are a change of step, not gaps


@dataclass(frozen=True)
class Timeline:
    """When each row of a table happened."""

    utc_s: Floats  # NaN for rows without any value
    rows: Positions  # as the file numbers them
    zone: dt.tzinfo
    step_s: int
    phase_s: int  # steps begin this long after a multiple of step_s
    marks_end: bool
    uneven: bool = False  # whether the rows fall at times of their own, between the steps

    def index(self, first_s: float, steps: int) -> pd.DatetimeIndex:
        """Even step starts in the file's zone."""
        start = pd.Timestamp(first_s, unit="s", tz="UTC").tz_convert(self.zone)
        return pd.date_range(start, periods=steps, freq=f"{self.step_s}s", unit="us")

    def snapped(self, times_s: Floats) -> Floats:
        """Times that are nearly on the grid, put on it."""
        if self.uneven:
            return times_s
        nearest = np.round((times_s - self.phase_s) / self.step_s) * self.step_s + self.phase_s
        return np.where(np.abs(times_s - nearest) <= _JITTER * self.step_s, nearest, times_s)

    def ordered(self, at: Positions, values: Floats, reading: Reading) -> pd.DataFrame:
        """The known `value`s of some rows by `time_s`, each time once, with their `row`."""
        table = pd.DataFrame(
            {"time_s": self.snapped(self.utc_s[at]), "value": values, "row": self.rows[at]}
        )
        table = table.dropna().sort_values("time_s", kind="stable", ignore_index=True)
        if self.uneven:  # changes within one second
            return table.drop_duplicates("time_s", keep="last", ignore_index=True)
        again = table["time_s"].diff() == 0
        if (clash := again & (table["value"].diff() != 0)).any():
            earlier, later = table["row"][clash.idxmax() - 1 : clash.idxmax() + 1]
            raise InputError(
                f"rows {earlier} and {later} give different values for the same time. Remove one, "
                f"or set {reading.option('timezone')} if the clock went back there."
            )
        if again.any():
            first = table["row"][again.idxmax()]
            reading.note(f"{again.sum():,} repeated rows were left out, the first at row {first}.")
        return table[~again].reset_index(drop=True)

    def on_grid(
        self, ordered: pd.DataFrame, reading: Reading, *, per_step: bool = False
    ) -> pd.Series:
        """Ordered values on even steps, NaN in gaps. Amounts `per_step` become amounts per hour."""
        times_s = ordered["time_s"].to_numpy()
        if self.uneven and not per_step:
            reading.note(
                "the times are uneven. Each value was held until the next, and means over "
                f"{self.step_s / 60:g} minutes were taken."
            )
            return self._held(times_s, ordered["value"].to_numpy())
        if (off := (times_s - self.phase_s) % self.step_s != 0).any():
            raise InputError(
                f"row {ordered['row'][off.argmax()]}: the time does not fit steps of "
                f"{self.step_s / 60:g} minutes. Correct it; energy per step needs even steps."
            )
        steps = self._steps_covered(times_s)
        values = ordered["value"].to_numpy() / (steps * self.step_s / 3600 if per_step else 1)
        starts_s = times_s - self.marks_end * steps * self.step_s
        first = ((starts_s - starts_s[0]) // self.step_s).astype(int)
        within = np.arange(steps.sum()) - np.repeat(np.cumsum(steps) - steps, steps)
        grid = np.full(first[-1] + steps[-1], np.nan)
        grid[np.repeat(first, steps) + within] = np.repeat(values, steps)
        return pd.Series(grid, index=self.index(starts_s[0], len(grid)))

    def _held(self, times_s: Floats, values: Floats) -> pd.Series:
        """Means of values that hold until the next, as loggers write them when they change."""
        first_s = times_s[0] - (times_s[0] - self.phase_s) % self.step_s
        edges_s = np.arange(first_s, times_s[-1] + self.step_s, self.step_s)
        if len(edges_s) < 3:
            raise InputError("the values do not span two whole steps.")
        known = (np.diff(times_s) <= _LONGEST_HOLD_S) | (values[:-1] == 0)
        share, means = (
            rebin(each, times_s, edges_s) for each in (known * 1.0, known * values[:-1])
        )
        means = pd.Series(
            means / np.where(share > 0.49, share, np.nan), self.index(first_s, len(means))
        )
        return means.loc[means.first_valid_index() : means.last_valid_index()]

    def _steps_covered(self, times_s: Floats) -> Positions:
        """One for each row, or more where the file changes to longer steps, as markets have."""
        if len(times_s) < 2:
            return np.ones(1, dtype=np.intp)
        # The longest step that some run of rows around each one keeps to, whatever its gaps.
        least = pd.Series(np.diff(times_s)).rolling(_RUN).min()
        own_s = least[::-1].rolling(_RUN, min_periods=1).max()[::-1]
        steps = np.where(own_s <= 3600, own_s // self.step_s, 1).astype(np.intp)
        return np.r_[steps[0], steps] if self.marks_end else np.r_[steps, steps[-1]]


def build_timeline(
    stamps: Stamps,
    rows: Positions,
    registers: Positions,
    filled: Flags,
    *,
    home: dt.tzinfo,
    options: ReadOptions,
    reading: Reading,
) -> Timeline:
    """Find the step, the zone and what a stamp marks. Rows of one register share a number."""
    stated_s = stamps.local_s - (0 if stamps.offset_s is None else stamps.offset_s)
    step_s = find_step(stated_s, rows)
    marks_end = _marks_end(stamps, step_s, options, reading)
    if stamps.offset_s is not None:
        utc_s, zone = stated_s, zone_with_offsets(stated_s, stamps.offset_s, home)
    else:
        second_time = second_times(stated_s, registers, filled)
        clock = WallClock(stamps, second_time, filled, step_s, marks_end)
        utc_s, zone = clock.settle(home, options, reading)
    return even_steps(np.where(filled, utc_s, np.nan), rows, zone, step_s, marks_end)


def even_steps(
    utc_s: Floats, rows: Positions, zone: dt.tzinfo, step_s: int, marks_end: bool
) -> Timeline:
    """The timeline whose steps most rows keep to, or one of quarter hours if many keep to none."""
    known_s = np.unique(utc_s[~np.isnan(utc_s)])
    if not len(known_s):
        raise InputError("no row holds a value.")
    phases = np.round(known_s / min(60, step_s)) * min(60, step_s) % step_s
    phase_s = int(pd.Series(phases).mode().iloc[0])
    if pd.Series(phases == phase_s).mean() < 0.5:
        phase_s = 0
    line = Timeline(utc_s, rows, zone, step_s, phase_s, marks_end)
    snapped_s = line.snapped(known_s)
    off = np.count_nonzero((snapped_s - phase_s) % step_s) + np.count_nonzero(
        np.diff(snapped_s) == 0
    )
    if off < min(_RUN, len(known_s) / 2):
        return line
    return Timeline(utc_s, rows, zone, max(step_s, _IRREGULAR_STEP_S), 0, False, uneven=True)


def find_step(times_s: Floats, rows: Positions) -> int:
    """The usual distance between rows in seconds, or a finer one that part of the file has."""
    distinct = np.unique(times_s)
    apart = np.diff(distinct)
    if not len(apart):
        raise InputError("all rows have the same time. Steps of 1 to 60 minutes are needed.")
    typical_s = float(np.median(apart))
    if apart.max() > 2 * 366 * DAY_S:
        raise _stray(times_s, distinct, rows)
    counts = pd.Series(np.round(apart / 60) * 60 if typical_s >= 45 else apart).value_counts()
    usual = counts[counts == counts.max()].index.min()
    if usual > 3600:
        raise InputError(
            f"the steps are {usual / 3600:g} hours long. Export steps of 1 to 60 minutes."
        )
    finer = [
        s for s, count in counts.items() if 0 < s < usual and count >= max(_RUN, counts.sum() / 50)
    ]
    step_s = min([usual, *finer])
    if step_s <= 0 or DAY_S % step_s or counts[counts.index % step_s == 0].sum() < len(apart) / 2:
        step_s = _IRREGULAR_STEP_S
    # A few rows far apart must not make millions of empty steps.
    most = min(_MAX_STEPS, max(_ALWAYS_FITS, _MOST_STEPS_PER_ROW * len(distinct)))
    if apart.sum() / step_s > most and len(distinct) > 5 * _RUN:
        step_s = max(step_s, _IRREGULAR_STEP_S)
    if apart.sum() / step_s > most:
        raise _stray(times_s, distinct, rows)
    return int(step_s)


def _stray(times_s: Floats, distinct: Floats, rows: Positions) -> InputError:
    apart = np.diff(distinct)
    after = int(apart.argmax()) + 1
    stray = distinct[after - 1 if 2 * after < len(distinct) else after]
    return InputError(
        f"row {rows[(times_s == stray).argmax()]}: {pd.Timestamp(stray, unit='s')} is "
        f"{apart.max() / DAY_S:,.0f} days from its neighbour. Correct the date."
    )


def _marks_end(stamps: Stamps, step_s: int, options: ReadOptions, reading: Reading) -> bool:
    if stamps.counts_from is not None or not stamps.dated:
        return stamps.marks == "end"
    if marks := options.stamps or stamps.marks:
        return marks == "end"
    first, last = stamps.local_s.min() % DAY_S, stamps.local_s.max() % DAY_S
    if first != step_s or last != 0:
        return False
    reading.note(
        "the times run from one step after midnight to midnight, so each is taken as the end of "
        f"its step. Set {reading.option('stamps')} to 'start' if that is wrong."
    )
    return True
