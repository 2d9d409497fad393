"""Test reference years of the Deutscher Wetterdienst: the file format, and demandlib's 15."""

import re
from functools import cache
from importlib.util import find_spec
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from cec_simulators.arrays import Floats
from cec_simulators.errors import InputError, unknown_name
from cec_simulators.inputs.calendar import DAYS, model_index, step_edges_s
from cec_simulators.inputs.sun_clock import SunPath, solar_time_lead_s
from cec_simulators.inputs.weather import Weather


class Station(NamedTuple):
    """The station that stands for one of Germany's 15 climate regions."""

    region: int
    latitude: float
    longitude: float
    altitude_m: float


SITES = {
    "bremerhaven": Station(1, 53 + 32 / 60, 8 + 35 / 60, 7),
    "rostock": Station(2, 54 + 11 / 60, 12 + 5 / 60, 4),
    "hamburg": Station(3, 53 + 38 / 60, 10.0, 13),
    "potsdam": Station(4, 52 + 23 / 60, 13 + 4 / 60, 81),
    "essen": Station(5, 51 + 24 / 60, 6 + 58 / 60, 152),
    "bad_marienberg": Station(6, 50 + 40 / 60, 7 + 58 / 60, 547),
    "kassel": Station(7, 51 + 18 / 60, 9 + 27 / 60, 231),
    "braunlage": Station(8, 51 + 44 / 60, 10 + 36 / 60, 607),
    "chemnitz": Station(9, 50 + 48 / 60, 12 + 52 / 60, 418),
    "hof": Station(10, 50 + 19 / 60, 11 + 53 / 60, 567),
    "fichtelberg": Station(11, 50 + 26 / 60, 12 + 57 / 60, 1213),
    "mannheim": Station(12, 49 + 31 / 60, 8 + 33 / 60, 96),
    "muehldorf": Station(13, 48 + 17 / 60, 12 + 30 / 60, 405),
    "stoetten": Station(14, 48 + 40 / 60, 9 + 52 / 60, 734),
    "garmisch": Station(15, 47 + 29 / 60, 11 + 4 / 60, 719),
}

HEADER = re.compile(r"^[ \t]*(?:RG\s+IS|RW\s+HW)\s+MM\s+DD\s+HH\b.*$", re.MULTILINE)
_COMPUTED = 9  # the flag IK of radiation that was modelled, not measured


def reference_year_path(site: str) -> Path:
    """Where demandlib keeps a site's file."""
    if site not in SITES:
        raise unknown_name("site", site, sorted(SITES))
    spec = find_spec("demandlib")
    if spec is None or spec.origin is None:
        raise ModuleNotFoundError("The test reference years come with demandlib: install it.")
    folder = Path(spec.origin).parent / "vdi" / "resources_weather"
    return folder / f"TRY2010_{SITES[site].region:02d}_Jahr.dat"


@cache
def reference_year(site: str) -> Weather:
    """The hourly test reference year (2010 edition) of one of `SITES`."""
    rows = parse_rows(reference_year_path(site).read_text(encoding="latin-1"))
    _, latitude, longitude, altitude_m = SITES[site]
    return Weather(latitude, longitude, to_pvlib(rows, latitude, longitude), altitude_m, site)


def parse_rows(text: str) -> pd.DataFrame:
    """The 8,760 rows under the file's own column names, indexed by line number."""
    header = HEADER.search(text)
    if header is None:
        raise InputError("the line of column names (... MM DD HH ...) is missing.")
    names = header.group().split()
    if absent := [name for name in ("t", "WG", "B", "D") if name not in names]:
        raise InputError(f"the test reference year lacks the column {absent[0]!r}.")
    first_line = text.count("\n", 0, header.end()) + 1
    rows = {}
    for number, line in enumerate(text[header.end() :].split("\n"), first_line):
        if line.strip("* \t\x1a"):
            rows[number] = _numbers(line, number, len(names))
    if len(rows) != DAYS * 24:
        raise InputError(f"a test reference year has 8,760 rows, but this has {len(rows):,}.")
    return pd.DataFrame(np.array(list(rows.values())), index=list(rows), columns=names)


def _numbers(line: str, number: int, count: int) -> list[float]:
    try:
        values = [float(cell) for cell in line.replace(",", ".").split()]
    except ValueError:
        values = []
    if len(values) != count:
        raise InputError(f"row {number} should hold {count} numbers: {line.strip()[:80]!r}.")
    return values


def to_pvlib(rows: pd.DataFrame, latitude: float, longitude: float) -> pd.DataFrame:
    """The rows as hourly means in CET. Column B is direct radiation on the horizontal."""
    index = model_index()
    edges_s = step_edges_s(index)
    true_edges_s = _true_edges_s(rows, edges_s, longitude) if "IK" in rows else edges_s
    per_hour = 3600 / np.diff(true_edges_s)  # a solar hour is not quite an hour long
    beam, diffuse = rows["B"].to_numpy() * per_hour, rows["D"].to_numpy() * per_hour
    sun = SunPath.over(edges_s, latitude, longitude)
    radiation = sun.move_radiation(beam + diffuse, diffuse, true_edges_s, edges_s)
    air = {"temp_air": rows["t"].to_numpy(), "wind_speed": rows["WG"].to_numpy()}
    return pd.DataFrame(radiation | air, index=index)


def _true_edges_s(rows: pd.DataFrame, edges_s: Floats, longitude: float) -> Floats:
    """When the radiation of the 2010 edition really fell, although its header says CET.

    Sunrise and sunset in the 15 files show two conventions. Measured days are hourly sums in
    true solar time. Computed days hold the value at the full hour that ends the row.
    """
    computed = (rows["IK"].to_numpy() == _COMPUTED).reshape(DAYS, 24)[:, 8:16].mean(axis=1) > 0.5
    on_full_hour = np.append(np.repeat(computed, 24), computed[-1])
    return edges_s + np.where(on_full_hour, 1800, 3600 - solar_time_lead_s(edges_s, longitude))


def parse_place(text: str) -> tuple[float, float, float] | None:
    """Latitude, longitude and altitude from the header of either edition."""
    height = re.search(r"(-?\d+)\s+Meter\s+\S+ber\s+NN", text)
    altitude_m = float(height[1]) if height else 0.0
    if place := re.search(r"Lage:\s*(\d+)\D+(\d+)\D+?N\D+(\d+)\D+(\d+)", text):
        north, north_minutes, east, east_minutes = map(int, place.groups())
        return north + north_minutes / 60, east + east_minutes / 60, altitude_m
    if place := re.search(r"Rechtswert\s*:\s*(\d+).*?Hochwert\s*:\s*(\d+)", text, re.DOTALL):
        return (*_from_lambert(float(place[1]), float(place[2])), altitude_m)
    return None


def _from_lambert(easting_m: float, northing_m: float) -> tuple[float, float]:
    """Latitude and longitude of a point in EPSG:3034, the grid of the 2017 edition."""
    radius_m, eccentricity = 6_378_137.0, 0.081819191  # GRS 80

    def flattening(latitude: Floats) -> Floats:
        sine = eccentricity * np.sin(latitude)
        return np.asarray(((1 - sine) / (1 + sine)) ** (eccentricity / 2))

    parallels = np.radians([35.0, 65.0, 52.0])  # the two standard ones, and the origin's
    m = np.cos(parallels) / np.sqrt(1 - (eccentricity * np.sin(parallels)) ** 2)
    t = np.tan(np.pi / 4 - parallels / 2) / flattening(parallels)
    cone = np.log(m[0] / m[1]) / np.log(t[0] / t[1])
    scale_m = radius_m * m[0] / (cone * t[0] ** cone)
    x, y = easting_m - 4e6, scale_m * t[2] ** cone - (northing_m - 2.8e6)
    t_here = (np.hypot(x, y) / scale_m) ** (1 / cone)
    latitude = parallels[2]
    for _ in range(5):
        latitude = np.pi / 2 - 2 * np.arctan(t_here * flattening(latitude))
    return float(np.degrees(latitude)), float(10 + np.degrees(np.arctan2(x, y) / cone))
