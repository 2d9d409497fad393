"""BDEW standard load profiles from demandlib, scaled to an annual total."""

import datetime as dt
import warnings
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from types import ModuleType
from typing import Literal

import numpy as np
import pandas as pd

from cec_simulators.arrays import Floats
from cec_simulators.errors import InputError, unknown_name
from cec_simulators.inputs.calendar import rebin, step_edges_s, step_hours
from cec_simulators.inputs.zones import parse_zone

ElectricKind = Literal[
    "household",
    "business",
    "commercial",
    "farm",
    "office",
    "evening",
    "continuous",
    "shop",
    "bakery",
    "dairy",
]
HeatKind = Literal[
    "house",
    "apartments",
    "office",
    "business",
    "commercial",
    "school",
    "bakery",
    "restaurant",
    "hotel",
    "retail",
    "workshop",
    "laundry",
]

# The profiles of 2025 have capitals. Those of 1999 tell more kinds of business apart.
ELECTRIC_KINDS = {
    "household": "H25",
    "business": "G25",
    "commercial": "G25",
    "farm": "L25",
    "office": "g1",
    "evening": "g2",
    "continuous": "g3",
    "shop": "g4",
    "bakery": "g5",
    "dairy": "l1",
}
# BDEW's type and building class; class 11 is the German average of dwellings.
HEAT_KINDS = {
    "house": ("EFH", 11),
    "apartments": ("MFH", 11),
    "office": ("GKO", 0),
    "business": ("GHD", 0),
    "commercial": ("GHD", 0),
    "school": ("GKO", 0),
    "bakery": ("GBA", 0),
    "restaurant": ("GGA", 0),
    "hotel": ("GBH", 0),
    "retail": ("GHA", 0),
    "workshop": ("GMK", 0),
    "laundry": ("GWA", 0),
}
_HEAT_RANGE_C = (-20.0, 39.0)  # BDEW's sigmoid has a pole at 40 °C, and its table ends at -20 °C


@contextmanager
def _demandlib() -> Iterator[ModuleType]:
    """Its BDEW profiles, without the warnings about how it uses pandas."""
    from demandlib import bdew

    with warnings.catch_warnings(action="ignore", category=DeprecationWarning):
        yield bdew


def electric_profile(
    index: pd.DatetimeIndex,
    annual_kwh: float,
    *,
    kind: ElectricKind = "household",
    timezone: str | None = None,
    latitude: float = 0.0,
    holidays: Collection[dt.date] | None = None,
) -> pd.Series:
    """Mean kW per step of a standard profile, with `annual_kwh` over the index.

    People follow the clock of `timezone`, summer time included; by default the index's own.
    At a southern `latitude` the seasons are turned by half a year, and the weekdays kept.
    Without `holidays`, those of Germany hold north of the equator, and none south of it.
    """
    if kind not in ELECTRIC_KINDS:
        raise unknown_name("load profile", kind, ELECTRIC_KINDS)
    edges_s = step_edges_s(index)
    quarter_edges_s = 900.0 * np.arange(edges_s[0] // 900, np.ceil(edges_s[-1] / 900) + 1)
    zone = parse_zone(timezone) if timezone else index.tz
    clock = pd.to_datetime(quarter_edges_s[:-1], unit="s", utc=True).tz_convert(zone)
    south = latitude < 0
    turn = dt.timedelta(weeks=26 if south else 0)
    clock = clock.tz_localize(None) + turn
    days = None if holidays is None and not south else tuple(day + turn for day in holidays or ())
    years = range(clock[0].year, clock[-1].year + 1)
    shape = pd.concat([_electric_year(kind, year, days) for year in years]).loc[clock]
    return _scaled(rebin(shape.to_numpy(), quarter_edges_s, edges_s), index, annual_kwh)


def heat_profile(
    temp_air: pd.Series,
    annual_kwh: float,
    *,
    kind: HeatKind = "house",
    hot_water: bool = True,
    holidays: Collection[dt.date] | None = None,
) -> pd.Series:
    """Mean kW per step of BDEW's profile for heating, with `hot_water` or not, over whole days."""
    if kind not in HEAT_KINDS:
        raise unknown_name("heat profile", kind, HEAT_KINDS)
    index = pd.DatetimeIndex(temp_air.index)
    edges_s = step_edges_s(index)
    hour_edges_s = np.arange(edges_s[0], edges_s[-1] + 1, 3600.0)
    hours = pd.date_range(index[0].tz_localize(None), periods=len(hour_edges_s) - 1, freq="h")
    hourly_c = rebin(temp_air.to_numpy(float), edges_s, hour_edges_s).clip(*_HEAT_RANGE_C)
    with _demandlib() as bdew:
        building = bdew.HeatBuilding(
            hours,
            temperature=pd.Series(hourly_c, index=hours),
            shlp_type=HEAT_KINDS[kind][0],
            building_class=HEAT_KINDS[kind][1],
            wind_class=0,
            ww_incl=hot_water,
            holidays=_holidays(hours[0].year) if holidays is None else list(holidays),
        )
        shape = building.get_normalized_bdew_profile().to_numpy(float)
    return _scaled(rebin(shape, hour_edges_s, edges_s), index, annual_kwh)


def _scaled(shape: Floats, index: pd.DatetimeIndex, total_kwh: float) -> pd.Series:
    if not 0 <= total_kwh < np.inf:
        raise InputError(f"An annual demand must be zero or more kWh, not {total_kwh}.")
    return pd.Series(shape * (total_kwh / (shape.sum() * step_hours(index))), index=index)


@cache
def _electric_year(kind: str, year: int, days: tuple[dt.date, ...] | None) -> pd.Series:
    quarters = pd.date_range(f"{year}-01-01", f"{year}-12-31 23:45", freq="15min")
    name, holidays = ELECTRIC_KINDS[kind], _holidays(year) if days is None else list(days)
    with _demandlib() as bdew:
        if name.isupper():
            profile = getattr(bdew, name)(quarters, holidays=holidays)
        else:
            table = pd.read_csv(Path(bdew.__path__[0]) / "bdew_data" / "selp_series.csv")
            profile = _from_typical_weeks(table, name, quarters, holidays)
    return pd.Series(np.asarray(profile, dtype=float), index=quarters)


def _from_typical_weeks(
    table: pd.DataFrame, name: str, quarters: pd.DatetimeIndex, holidays: list[dt.date]
) -> Floats:
    """A profile of 1999 from its week in each season; demandlib's own class needs pandas 2."""
    table = table.sort_values(["period", "weekday"], kind="stable")
    weeks = table[name].to_numpy(float).reshape(3, 7, 96)  # summer, transition, winter
    date = 100 * quarters.month + quarters.day
    season = np.select([(date >= 515) & (date <= 914), (date >= 321) & (date <= 1031)], [0, 1], 2)
    weekday = np.where(pd.Index(quarters.date).isin(holidays), 6, quarters.day_of_week)
    return np.asarray(weeks[season, weekday, 4 * quarters.hour + quarters.minute // 15])


def _holidays(year: int) -> list[dt.date]:
    """Germany's nationwide holidays, which the profiles treat as Sundays."""
    easter = (pd.Timestamp(year, 1, 1) + pd.offsets.Easter()).date()
    fixed = [dt.date(year, *day) for day in ((1, 1), (5, 1), (10, 3), (12, 25), (12, 26))]
    return fixed + [easter + dt.timedelta(days) for days in (-2, 1, 39, 50)]
