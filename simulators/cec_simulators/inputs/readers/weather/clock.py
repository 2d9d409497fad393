"""The clock that people follow at a weather file's place."""

from zoneinfo import ZoneInfo

import pandas as pd

from cec_simulators.inputs.calendar import fixed_zone, standard_offset_h
from cec_simulators.inputs.readers.formats.raw_weather import RawWeather
from cec_simulators.inputs.readers.notices import Reading
from cec_simulators.inputs.readers.options import ReadOptions
from cec_simulators.inputs.zones import parse_zone, same_clock, zone_correction, zone_near

_RECENT_YEAR = 2025  # fixed, so that a file's notices do not depend on the day it is read


def local_zone(
    raw: RawWeather, place: tuple[float, float], options: ReadOptions, reading: Reading
) -> str:
    """The zone that the user named, or else the place's. A notice says where the file differs."""
    starts = raw.starts.dropna()
    year, stated_h = int(starts[len(starts) // 2].year), raw.stated_offset_h
    named = parse_zone(options.timezone) if options.timezone else None
    if isinstance(named, ZoneInfo) and "/" in named.key:
        zone = named.key
    else:
        zone = zone_near(*place, stated_h)
        in_header_h = stated_h if raw.offset_in_header else None
        reading.correct(zone_correction(*place, zone, year, in_header_h), quietly=True)
    clock, option = ZoneInfo(zone), reading.option("timezone")
    standard = fixed_zone(standard_offset_h(clock))
    # A file of summer months alone may state summer time.
    shown = starts.tz_convert(clock).tz_localize(None) - starts.tz_convert(None)
    own_h = standard_offset_h(clock, year), shown.min() / pd.Timedelta(hours=1)
    if stated_h is not None and stated_h not in own_h:
        reading.note(
            f"the file's times are in {fixed_zone(stated_h)}. They were converted to the clock of "
            f"its place, {zone} ({standard}). Set {option} to a zone's name for another clock."
        )
    if named is None and not same_clock(zone, zone, year, _RECENT_YEAR):
        reading.note(
            f"the weather is dated {year}, and the clock of {zone} has changed since then. The "
            f"clock of {year} is used. Set {option} to a zone's name for another clock."
        )
    return zone
