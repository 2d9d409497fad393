"""From the times that a file states to instants on an even grid."""

import datetime as dt
from dataclasses import dataclass

import numpy as np
import pandas as pd

from cec_simulators.arrays import Flags, Floats, Positions
from cec_simulators.errors import InputError
from cec_simulators.inputs.calendar import DAY_S, fixed_zone, standard_offset_h
from cec_simulators.inputs.readers.notices import Reading
from cec_simulators.inputs.readers.options import ReadOptions
from cec_simulators.inputs.readers.time.columns import Stamps
from cec_simulators.inputs.zones import parse_zone, zones_to_try

_MAX_STEPS = 20_000_000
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

    def index(self, first_s: float, steps: int) -> pd.DatetimeIndex:
        """Even step starts in the file's zone."""
        start = pd.Timestamp(first_s, unit="s", tz="UTC").tz_convert(self.zone)
        return pd.date_range(start, periods=steps, freq=f"{self.step_s}s", unit="us")

    def snapped(self, times_s: Floats) -> Floats:
        """Times that are nearly on the grid, put on it."""
        nearest = np.round((times_s - self.phase_s) / self.step_s) * self.step_s + self.phase_s
        return np.where(np.abs(times_s - nearest) <= _JITTER * self.step_s, nearest, times_s)

    def ordered(self, at: Positions, values: Floats, reading: Reading) -> pd.DataFrame:
        """The known `value`s of some rows by `time_s`, each time once, with their `row`."""
        table = pd.DataFrame(
            {"time_s": self.snapped(self.utc_s[at]), "value": values, "row": self.rows[at]}
        )
        table = table.dropna().sort_values("time_s", kind="stable", ignore_index=True)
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

    def on_grid(self, ordered: pd.DataFrame, *, per_step: bool = False) -> pd.Series:
        """Ordered values on even steps, NaN in gaps. Amounts `per_step` become amounts per hour."""
        times_s = ordered["time_s"].to_numpy()
        if (off := (times_s - self.phase_s) % self.step_s != 0).any():
            raise InputError(
                f"row {ordered['row'][off.argmax()]}: the time does not fit steps of "
                f"{self.step_s / 60:g} minutes. Only meter readings that count up may be uneven."
            )
        steps = self._steps_covered(times_s)
        values = ordered["value"].to_numpy() / (steps * self.step_s / 3600 if per_step else 1)
        starts_s = times_s - self.marks_end * steps * self.step_s
        first = ((starts_s - starts_s[0]) // self.step_s).astype(int)
        within = np.arange(steps.sum()) - np.repeat(np.cumsum(steps) - steps, steps)
        grid = np.full(first[-1] + steps[-1], np.nan)
        grid[np.repeat(first, steps) + within] = np.repeat(values, steps)
        return pd.Series(grid, index=self.index(starts_s[0], len(grid)))

    def _steps_covered(self, times_s: Floats) -> Positions:
        """One for each row, or more where the file changes to longer steps, as markets have."""
        if len(times_s) < 2:
            return np.ones(1, dtype=np.intp)
        apart = pd.Series(np.diff(times_s))
        run = apart.groupby((apart.diff() != 0).cumsum()).transform("size")
        steps = np.where((run >= _RUN) & (apart <= 3600), apart // self.step_s, 1).astype(np.intp)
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
        utc_s, zone = stated_s, _zone_with_offsets(stated_s, stamps.offset_s, home)
    else:
        second_time = _second_time(stated_s, registers, filled)
        clock = _WallClock(stamps, second_time, filled, step_s, marks_end)
        utc_s, zone = clock.settle(home, options, reading)
    phases = np.round(utc_s[filled] / min(60, step_s)) * min(60, step_s) % step_s
    phase_s = int(pd.Series(phases).mode().iloc[0])
    if pd.Series(phases == phase_s).mean() < 0.5:
        phase_s = 0
    return Timeline(np.where(filled, utc_s, np.nan), rows, zone, step_s, phase_s, marks_end)


def find_step(times_s: Floats, rows: Positions) -> int:
    """The usual distance between rows in seconds, or a finer one that part of the file has."""
    distinct = np.unique(times_s)
    apart = np.diff(distinct)
    if not len(apart):
        raise InputError("all rows have the same time. Steps of 1 to 60 minutes are needed.")
    typical_s = float(np.median(apart))
    if apart.max() > 2 * 366 * DAY_S or apart.sum() / typical_s > _MAX_STEPS:
        after = int(apart.argmax()) + 1
        stray = distinct[after - 1 if 2 * after < len(distinct) else after]
        raise InputError(
            f"row {rows[(times_s == stray).argmax()]}: {pd.Timestamp(stray, unit='s')} is "
            f"{apart.max() / DAY_S:,.0f} days from its neighbour. Correct the date."
        )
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
        return _IRREGULAR_STEP_S
    return int(step_s)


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


def _second_time(times_s: Floats, registers: Positions, filled: Flags) -> Flags:
    """Rows whose time came before in their register: the hour after the clock went back."""
    newest_first = np.sign(np.diff(times_s)).sum() < 0
    table = pd.DataFrame({"time": times_s, "register": registers, "filled": filled})
    return table.duplicated(keep="last" if newest_first else "first").to_numpy()


def _zone_with_offsets(utc_s: Floats, offset_s: Floats, home: dt.tzinfo) -> dt.tzinfo:
    if offset_s.min() < offset_s.max():
        instants = pd.to_datetime(utc_s, unit="s", utc=True)
        for zone in zones_to_try(home):
            if np.array_equal(
                _seconds(instants.tz_convert(zone).tz_localize(None)), utc_s + offset_s
            ):
                return zone
    return fixed_zone(offset_s.min() / 3600)


def _seconds(times: pd.DatetimeIndex) -> Floats:
    return np.where(times.isna(), np.nan, times.as_unit("s").asi8)


@dataclass(frozen=True)
class _WallClock:
    """Times without a zone. Their skipped and repeated hours show which clock they follow."""

    stamps: Stamps
    second_time: Flags
    filled: Flags
    step_s: int
    marks_end: bool

    def settle(
        self, home: dt.tzinfo, options: ReadOptions, reading: Reading
    ) -> tuple[Floats, dt.tzinfo]:
        """The instants under the zone that leaves the fewest irregular steps."""
        given = parse_zone(options.timezone) if options.timezone else None
        standard = fixed_zone(standard_offset_h(given or home))
        zones = [given, standard] if given else zones_to_try(home)
        best: tuple[float, Floats, dt.tzinfo] | None = None
        for zone in zones if self.stamps.dated else [standard]:
            # Some meters label the step before a change by the old clock, some by the new.
            for lag_s in (0, self.step_s) if self.marks_end else (0,):
                utc_s = self._in_zone(zone, lag_s)
                faults = self._faults(utc_s)
                if best is None or faults < best[0]:
                    best = faults, utc_s, zone
            if best is not None and best[0] == 0:
                break
        assert best is not None
        _, utc_s, zone = best
        if given is None and self.stamps.dated:
            reading.note(
                f"the times state no zone and were read as {zone}. "
                f"Set {reading.option('timezone')} if that is wrong."
            )
        elif given not in (None, zone) and self.stamps.dated:
            reading.note(f"the times ignore the clock changes of {given} and were read as {zone}.")
        return utc_s, zone

    def _in_zone(self, zone: dt.tzinfo, lag_s: int) -> Floats:
        local_s, midnight_s = self.stamps.local_s, self.stamps.counts_from
        anchor_s = local_s - lag_s if midnight_s is None else midnight_s
        naive = pd.DatetimeIndex(anchor_s.astype("int64").astype("datetime64[s]"))
        aware = naive.tz_localize(zone, ambiguous=~self.second_time, nonexistent="NaT")
        return _seconds(aware) + (local_s - anchor_s)

    def _faults(self, utc_s: Floats) -> float:
        if np.isnan(utc_s[self.filled]).any():
            return np.inf  # a value in an hour that never was
        distinct = np.unique(utc_s[self.filled])
        holes = np.count_nonzero(np.diff(distinct) > 1.5 * self.step_s)
        stated = pd.Series(2 * self.stamps.local_s + self.second_time)[self.filled].nunique()
        return float(holes + stated - len(distinct))  # the rest are hours merged into one
