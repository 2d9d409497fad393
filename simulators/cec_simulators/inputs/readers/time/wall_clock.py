"""Which clock a table's times follow, from its words and its skipped and repeated hours."""

import datetime as dt
import re
from dataclasses import dataclass

import numpy as np
import pandas as pd

from cec_simulators.arrays import Flags, Floats, Positions
from cec_simulators.errors import InputError
from cec_simulators.inputs.calendar import fixed_zone, standard_offset_h
from cec_simulators.inputs.readers.notices import Reading
from cec_simulators.inputs.readers.options import ReadOptions
from cec_simulators.inputs.readers.time.stamps import Stamps
from cec_simulators.inputs.readers.time.stated_zones import clocks_named
from cec_simulators.inputs.zones import parse_zone, zones_to_try

# An offset, or the names of both seasons, leave no doubt about summer time.
_CLEAR = r"[-+]\d|/|(?i:cest|mesz|eest|dt\b)"


def second_times(times_s: Floats, registers: Positions, filled: Flags) -> Flags:
    """Rows whose time came before in their register: the hour after the clock went back."""
    newest_first = np.sign(np.diff(times_s)).sum() < 0
    table = pd.DataFrame({"time": times_s, "register": registers, "filled": filled})
    return table.duplicated(keep="last" if newest_first else "first").to_numpy()


def zone_with_offsets(utc_s: Floats, offset_s: Floats, home: dt.tzinfo) -> dt.tzinfo:
    """The zone whose clock changes give these offsets, or else a fixed one."""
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
class WallClock:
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
        stated = self._stated(given, home, reading)
        standard = fixed_zone(standard_offset_h(stated[0] if stated else given or home))
        zones = stated or ([given, standard] if given else zones_to_try(home))
        if not self.stamps.dated:
            return self._in_zone(standard, 0), standard
        tried: list[tuple[float, Floats, dt.tzinfo]] = []
        for zone in zones:
            # Some meters label the step before a change by the old clock, some by the new.
            for lag_s in (0, self.step_s) if self.marks_end else (0,):
                utc_s = self._in_zone(zone, lag_s)
                tried.append((self._faults(utc_s), utc_s, zone))
            if not stated and min(faults for faults, *_ in tried) == 0:
                break
        fewest, utc_s, zone = min(tried, key=lambda each: each[0])
        if stated:
            if np.isinf(fewest):
                return self._in_zone(standard, 0), standard
            rivals = [times for faults, times, other in tried if faults == fewest and other != zone]
            differs = any(not np.array_equal(times, utc_s, equal_nan=True) for times in rivals)
            if zone != stated[0] or (differs and not re.search(_CLEAR, str(self.stamps.zone))):
                reading.note(f"the times in {self.stamps.zone!r} were read as {zone}.")
        elif given is None:
            reading.note(
                f"the times state no zone and were read as {zone}. "
                f"Set {reading.option('timezone')} if that is wrong."
            )
        elif given != zone:
            reading.note(f"the times ignore the clock changes of {given} and were read as {zone}.")
        return utc_s, zone

    def _stated(
        self, given: dt.tzinfo | None, home: dt.tzinfo, reading: Reading
    ) -> list[dt.tzinfo]:
        """The clocks that the file's own words allow. Of these, the user may choose one."""
        if self.stamps.zone is None:
            return []
        clocks = clocks_named(self.stamps.zone, [given, home] if given else [home])
        if not clocks and given is None:
            raise InputError(
                f"the time zone in {self.stamps.zone!r} is not understood. Set "
                f"{reading.option('timezone')} to a name like Asia/Kolkata or an offset like UTC+1."
            )
        is_open = len(clocks) > 1 and not re.search(_CLEAR, self.stamps.zone)
        return sorted(clocks, key=lambda clock: not (is_open and clock == given))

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
