"""Weather from a plain table, such as a station's or a weather service's export."""

import math
import re
from dataclasses import replace
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd

from cec_simulators.errors import InputError
from cec_simulators.inputs.readers.notices import Reading
from cec_simulators.inputs.readers.options import ReadOptions
from cec_simulators.inputs.readers.tables.cells import Cells
from cec_simulators.inputs.readers.tables.layout import column_kind, words
from cec_simulators.inputs.readers.tables.numbers import NumberReader
from cec_simulators.inputs.readers.time.columns import find_stamps
from cec_simulators.inputs.readers.time.timeline import build_timeline
from cec_simulators.inputs.readers.weather.formats import RawWeather, in_model_year, mixes_years
from cec_simulators.inputs.zones import zone_near

# Each quantity's names, the surest first.
_NAMES = {
    "ghi": (r"^(ghi|g h|allsky sfc sw dwn)\b", r"global|shortwave|^(solar )?(ir)?radia|^ssrd"),
    "dni": (r"^(dni|gb n|bni|allsky sfc sw dni)\b", r"(direct|direkt|beam).*normal"),
    "dhi": (r"^(dhi|gd h|allsky sfc sw diff)\b", r"diffus"),
    "temp_air": (
        r"^(temp air|t2m|air temp\w*|temperature 2m|dry ?bulb|luft ?temp\w*|au(ss|ß)en ?temp\w*)\b",
        r"^(ambient |outdoor |outside )?(temp|t$|t c$|tamb|t amb|ta\b)",
    ),
    "wind_speed": (
        r"^(ws10m|wind ?speed 10 ?m)\b",
        r"^(wind ?(speed|geschw|snelheid)|wspd|ws\b|wind( m s| km h)?$)",
    ),
}
_NOT_THESE = r"clear ?sky|tilt|poa|uncert|source|flag|gust|dew|module|panel|cell|soil|\bmax\b"
_NOT_THESE += r"|(?<!\d )\bmin\b"  # a minimum, unlike "15 min"
# Watt-hours per square metre in one unit of radiation that is summed over a step.
_SUMS = {r"kwh": 1e3, r"wh": 1.0, r"j cm": 1e4 / 3600, r"mj": 1e6 / 3600, r"kj": 1 / 3.6}
_SUMS |= {r"j m": 1 / 3600}
_SPEEDS = {r"km ?h|kph": 1 / 3.6, r"mph": 0.44704, r"kn|kts?|knots?": 0.514444}
_HEIGHT = r"(?<![\d.])([1-9]\d{0,2}(?:\.\d+)?) ?m\b(?! s\b)"  # "100m", but not sensor "2 m/s"
_ROUGHNESS_M = 0.1  # farmland, as a wind turbine assumes by default
_TMY3_STATION = r"^\d{6}\t.*" + r"\t(-?\d+\.?\d*)" * 3 + "$"
_PLACE = {
    "latitude": r"lat|latitude|breite|breitengrad",
    "longitude": r"lon|long|lng|longitude|länge|längengrad",
    "altitude": r"altitude|elevation",
}


def weather_columns(cells: Cells) -> dict[str, list[str]]:
    """The columns that may hold each quantity."""
    names = [name for name in cells.text if not re.search(_NOT_THESE, words(name))]
    found = {}
    for quantity, patterns in _NAMES.items():
        for pattern in patterns:
            matches = [name for name in names if re.search(pattern, words(name))]
            if matches := [name for name in matches if column_kind(cells.text[name]) != "empty"]:
                found[quantity] = matches
                break
    return found


def from_table(cells: Cells, options: ReadOptions, reading: Reading) -> RawWeather:
    """Find the quantities by their headings, and the place in the title or in columns."""
    columns = weather_columns(cells)
    if not columns:
        raise InputError(
            "this is not EPW, PVGIS, TMY3 or DWD weather, and no column has a name like ghi or "
            f"temp_air. The columns are: {', '.join(map(repr, cells.text.columns[:20]))}."
        )
    for quantity, names in columns.items():
        if len(names) > 1:
            raise InputError(
                f"{' and '.join(map(repr, names))} could each be {quantity}. Rename or remove one."
            )
    stamps = find_stamps(cells, options, reading)
    place = {name: _stated(cells, pattern) for name, pattern in _PLACE.items()}
    if station := re.search(_TMY3_STATION, cells.title.replace(",", "."), re.MULTILINE):
        place = dict(zip(_PLACE, map(float, station.groups()), strict=True))
    latitude, longitude = require_place(place["latitude"], place["longitude"], options, reading)
    local = pd.to_datetime(stamps.local_s, unit="s")
    filled = np.ones(len(local), dtype=bool)
    if typical := station is not None or mixes_years(local):
        moved = in_model_year(local)
        filled = moved.notna()
        local_s = moved.fillna(moved.min()).as_unit("s").asi8.astype(float)
        stamps = replace(stamps, local_s=local_s, counts_from=None)
    rows = cells.text.index.to_numpy()
    home = ZoneInfo(zone_near(latitude, longitude))
    line = build_timeline(
        stamps, rows, np.zeros_like(rows), filled, home=home, options=options, reading=reading
    )
    numbers = NumberReader(cells, reading, options.decimal)
    table = {
        quantity: _in_pvlib_units(quantity, numbers.floats(cells.text[name]), line.step_s, reading)
        for quantity, (name,) in columns.items()
    }
    starts_s = line.snapped(line.utc_s) - line.marks_end * line.step_s
    offset_h = _stated(cells, r"irradiance time offset")
    return RawWeather(
        cells.format,
        pd.DataFrame(table),
        pd.to_datetime(starts_s, unit="s", utc=True).tz_convert(line.zone),
        latitude,
        longitude,
        place["altitude"] or 0.0,
        typical=typical or not stamps.dated,
        radiation_lag_s=0.0 if offset_h is None else 3600 * (offset_h - 0.5),
    )


def require_place(
    latitude: float | None, longitude: float | None, options: ReadOptions, reading: Reading
) -> tuple[float, float]:
    """The coordinates that the user gave, or else the file's."""
    latitude = latitude if options.latitude is None else options.latitude
    longitude = longitude if options.longitude is None else options.longitude
    way_out = f"Set {reading.option('latitude')} and {reading.option('longitude')}."
    if latitude is None or longitude is None:
        raise InputError(f"the file does not say where it was measured. {way_out}")
    if not (abs(latitude) <= 90 and abs(longitude) <= 180):
        raise InputError(f"latitude {latitude:g}, longitude {longitude:g} is no place. {way_out}")
    return latitude, longitude


def _stated(cells: Cells, pattern: str) -> float | None:
    """A number from a column of that name, or from the title: after its name, or below it."""
    candidates = [
        cells.text[name].iloc[0] for name in cells.text if re.fullmatch(pattern, words(name))
    ]
    lines = [line.split("\t") for line in cells.title.splitlines()]
    for names, below in zip(lines, [*lines[1:], []], strict=False):
        pairs = zip(names, below, strict=False)
        candidates += [value for name, value in pairs if re.fullmatch(pattern, words(name))]
    number = r"([-−]?\d+(?:[.,]\d+)?)\s?°?\s?([NSEW]\b)?"
    inline = rf"(?i)\b(?:{pattern})\b[ \t]*(?:\([^)]*\))?[ \t:=]*{number}"
    matches = [re.search(inline, cells.title), *(re.fullmatch(number, c) for c in candidates)]
    if found := next(filter(None, matches), None):
        value = float(found[1].replace(",", ".").replace("−", "-"))
        return -value if (found[2] or "").upper() in ("S", "W") else value
    return None


def _in_pvlib_units(quantity: str, values: pd.Series, step_s: int, reading: Reading) -> pd.Series:
    heading = words(str(values.name))

    def factor(table: dict[str, float]) -> float | None:
        return next(
            (f for unit, f in table.items() if re.search(rf"\b({unit})\d?\b", heading)), None
        )

    if quantity == "temp_air":
        if re.search(r"\b(deg ?)?f\b|fahrenheit", heading):
            return (values - 32) / 1.8
        if 200 < values.median() < 330:
            reading.note(f"{values.name!r} was read as kelvin.")
            return values - 273.15
        return values
    if quantity == "wind_speed":
        return _at_ten_metres(values, reading) * (factor(_SPEEDS) or 1.0)
    heading = heading.replace("²", "")
    if (summed := factor(_SUMS)) is not None:
        return values * summed * 3600 / step_s
    return values * (factor({"kw": 1e3}) or 1.0)


def _at_ten_metres(speeds: pd.Series, reading: Reading) -> pd.Series:
    """Wind from the height that its heading states, by the logarithmic profile."""
    stated = re.search(_HEIGHT, words(str(speeds.name)))
    if stated is None or (height_m := float(stated[1])) == 10:
        return speeds
    reading.note(f"{speeds.name!r} was converted from a height of {height_m:g} m to 10 m.")
    return speeds * math.log(10 / _ROUGHNESS_M) / math.log(height_m / _ROUGHNESS_M)
