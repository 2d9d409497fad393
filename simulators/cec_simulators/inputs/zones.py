"""Time zones: by name, by place, and those worth trying on a file that states none."""

import cmath
import datetime as dt
import math
import re
from collections.abc import Iterator
from importlib.resources import files
from zoneinfo import ZoneInfo, available_timezones

from cec_simulators.errors import InputError
from cec_simulators.inputs.calendar import MODEL_YEAR, fixed_zone, non_leap_twin, standard_offset_h

HOME_ZONE = "Europe/Berlin"
# One zone for each common pairing of an offset with dates of clock changes.
_CHANGING = (
    HOME_ZONE, "Europe/London", "Europe/Helsinki", "America/New_York", "America/Chicago",
    "America/Denver", "America/Los_Angeles", "Australia/Sydney", "Pacific/Auckland",
)  # fmt: skip
_RING_DEG, _BORDER_DEG, _COAST_DEG = 0.05, 0.1, 3.0


def parse_zone(name: str) -> dt.tzinfo:
    """A zone from its IANA name ("Europe/Rome") or a fixed offset ("UTC", "UTC+1", "-03:30")."""
    pattern = r"(?:UTC|GMT|Z)?\s*(?:([+-])(0?\d|1[0-4])(?::?([0-5]\d))?)?"
    if name.strip() and (offset := re.fullmatch(pattern, name.strip(), re.IGNORECASE)):
        hours = int(offset[2] or 0) + int(offset[3] or 0) / 60
        return fixed_zone(-hours if offset[1] == "-" else hours)
    try:
        return ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        for known in available_timezones():
            if known.casefold() == name.strip().casefold():
                return ZoneInfo(known)
    raise InputError(
        f"Unknown time zone {name!r}. Give a name like Europe/Berlin or an offset like UTC+1."
    )


def zones_to_try(home: dt.tzinfo) -> list[dt.tzinfo]:
    """The clocks that a file from `home` may follow, the likeliest first."""
    offset_h = standard_offset_h(home)
    changing: list[dt.tzinfo] = [ZoneInfo(name) for name in _CHANGING]
    alike = [zone for zone in changing if standard_offset_h(zone) == offset_h]
    named = [home] if isinstance(home, ZoneInfo) else []
    return list(dict.fromkeys([*named, *alike, fixed_zone(offset_h), *changing]))


def zone_near(latitude: float, longitude: float, stated_offset_h: float | None = None) -> str:
    """The time zone of a place, by its borders. Off a coast it is that of the nearest land.

    Coordinates are often rounded, so within about 10 km of a border a stated offset decides.
    UTC decides nothing, since files from anywhere use it.
    """
    if stated_offset_h:
        for name in _zones_around(latitude, longitude, _BORDER_DEG):
            if standard_offset_h(ZoneInfo(name)) == stated_offset_h:
                return name
    # The open sea keeps nautical time, which changes every 15 degrees.
    nautical = f"Etc/GMT{-round(longitude / 15):+d}"
    return next(_zones_around(latitude, longitude, _COAST_DEG), nautical)


def _zones_around(latitude: float, longitude: float, reach_deg: float) -> Iterator[str]:
    """The zones on land at a place, and then on ever wider rings around it."""
    from tzfpy import get_tzs

    narrowing = max(math.cos(math.radians(latitude)), 0.1)
    for ring in range(round(reach_deg / _RING_DEG) + 1):
        for turn in range(16 if ring else 1):
            step = cmath.rect(ring * _RING_DEG, turn * math.tau / 16)
            east = (longitude + step.real / narrowing + 180) % 360 - 180
            found = get_tzs(east, min(max(latitude + step.imag, -90), 90))
            yield from (name for name in found if not name.startswith("Etc/"))


def same_clock(one: str, other: str, year: int, other_year: int | None = None) -> bool:
    """Whether two zones show the same time all year.

    Across two years the dates of clock changes move, so then only January and July are compared.
    """
    days = range(365) if other_year is None else (14, 195)

    def offsets(name: str, year: int) -> list[dt.timedelta | None]:
        noon = dt.datetime(year, 1, 1, 12, tzinfo=ZoneInfo(name))
        return [(noon + dt.timedelta(days=day)).utcoffset() for day in days]

    return offsets(one, year) == offsets(other, other_year or year)


def zone_correction(
    latitude: float, longitude: float, zone: str, year: int, stated_offset_h: float | None = None
) -> str:
    """What to tell a stored study whose place had another clock than `zone`, or else "".

    Such studies took the zone of the nearest city in the tz database, whatever the borders.
    """
    table = (files("tzdata") / "zoneinfo" / "zone.tab").read_text(encoding="utf-8")
    distances = {}
    for north, east, name in re.findall(r"\t([-+]\d{4})\d*([-+]\d{5})\d*\t(\S+)", table):
        across = (_degrees(east) - longitude + 180) % 360 - 180
        across *= math.cos(math.radians(latitude))
        distances[name] = math.hypot(_degrees(north) - latitude, across)
    near = sorted(distances, key=lambda name: distances[name])[:20]
    stated = [name for name in near if standard_offset_h(ZoneInfo(name)) == stated_offset_h]
    city = min(near, key=lambda name: distances[name] * (1 if name in stated else 2))
    if all(same_clock(city, zone, each) for each in {year, non_leap_twin(year), MODEL_YEAR}):
        return ""
    return f"the place follows the clock of {zone}, not that of {city}."


def _degrees(text: str) -> float:
    return math.copysign(int(text[1:-2]) + int(text[-2:]) / 60, float(text))
