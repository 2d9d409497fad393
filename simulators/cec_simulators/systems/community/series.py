"""The community's hourly demand, solar yield and price: generated, the user's, or the authors'."""

from pathlib import Path

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from cec_simulators.arrays import Floats
from cec_simulators.components.pv import PvModule, make_sky, pv_kw_per_kwp
from cec_simulators.errors import InputError
from cec_simulators.inputs.calendar import model_index
from cec_simulators.inputs.readers.tables.table import read_table
from cec_simulators.inputs.reference.standard_loads import electric_profile, heat_profile
from cec_simulators.inputs.weather import Weather
from cec_simulators.systems.assumptions import Assumed, azimuth_deg
from cec_simulators.systems.community.settings import CommunitySettings

WEEK_H = 168
# Section 4 of the paper. A mean week is dated in the first month listed.
MONTHS = {"summer": (7, 5, 6, 8), "mid-season": (4, 3, 9, 10), "winter": (1, 2, 11, 12)}
_FILE_SEASONS = {"summer": "summer", "mid-season": "inbetween", "winter": "winter"}


def hourly_series(settings: CommunitySettings, weather: Weather) -> pd.DataFrame:
    """`power_kw`, `heat_kw`, `solar_kw_per_kwp` and `import_eur_per_kwh`, starting at midnight."""
    if settings.data is None:
        year = _modelled_year(settings, weather)
    else:
        year = _authors_year(settings.data, settings.season)
    prices = settings.own_prices_eur_per_kwh(year.index, weather.timezone)
    year["import_eur_per_kwh"] = settings.grid.eur_per_kwh if prices is None else prices
    if settings.season == "year":
        return year
    shift = 6 * (weather.latitude < 0)  # the south has its summer in January
    return _mean_week(
        year, tuple((month + shift - 1) % 12 + 1 for month in MONTHS[settings.season])
    )


def assumed(settings: CommunitySettings) -> tuple[Assumed, Assumed]:
    """What stays as in the paper, at any place and at another one."""
    each, grid = f"a year in each of {settings.houses} houses", settings.grid
    electricity = f"{settings.electricity_kwh:,.0f} kWh of electricity {each}"
    exports = f"solar exports at {grid.solar_feed_in_eur_per_kwh:g} €/kWh"
    return {
        electricity: ("load", "electricity_kwh", "data"),
        f"{settings.heat_kwh:,.0f} kWh of heat {each}": ("heat_load", "heat_kwh", "data"),
        f"the weather of {settings.site}": ("weather", "site", "data"),
        "that one mean week of spring and autumn counts, not the year": ("season",),
        f"imports at {grid.eur_per_kwh:g} €/kWh": ("prices", "grid.eur_per_kwh"),
        exports: ("grid.solar_feed_in_eur_per_kwh",),
    }, {
        f"panels tilted by {settings.tilt_deg:g}°": ("tilt_deg",),
        f"a grid with {grid.co2_kg_per_kwh:g} kg/kWh of CO₂": ("grid.co2_kg_per_kwh",),
    }


def _modelled_year(settings: CommunitySettings, weather: Weather) -> pd.DataFrame:
    index = pd.DatetimeIndex(weather.data.index)
    power_kw = settings.own_load_kw(index, weather.timezone)
    heat_kw = settings.own_heat_load_kw(index, weather.timezone)
    if power_kw is None:
        annual_kwh = settings.houses * settings.electricity_kwh
        power_kw = electric_profile(
            index, annual_kwh, timezone=weather.timezone, latitude=weather.latitude
        )
    if heat_kw is None:
        heat_kw = heat_profile(weather.data["temp_air"], settings.houses * settings.heat_kwh)
    sky = make_sky(weather.data, weather.latitude, weather.longitude)
    solar = pv_kw_per_kwp(
        sky, settings.tilt_deg, azimuth_deg(settings, weather.latitude), PvModule()
    )
    return pd.DataFrame(
        {"power_kw": power_kw, "heat_kw": heat_kw, "solar_kw_per_kwp": solar}, index
    )


def _authors_year(folder: Path, wanted: str) -> pd.DataFrame:
    """Each season's week repeated through its months. Seasons that are not wanted stay NaN."""
    index = model_index()
    year = pd.DataFrame(np.nan, index, ["power_kw", "heat_kw", "solar_kw_per_kwp"])
    for season, months in MONTHS.items():
        if wanted in (season, "year"):
            inside = index.month.isin(months)
            year[inside] = _authors_week(folder, season)[_hour_of_week(index[inside])]
    return year


def _authors_week(folder: Path, season: str) -> Floats:
    """(168, 3): the power and the heat of all households, and the solar yield."""
    loads, solar = (_find(folder, f"{kind}_{_FILE_SEASONS[season]}.CSV") for kind in ("HH", "PV"))
    return np.column_stack([*_summed(loads, ": el", ": heat"), *_summed(solar, "pv-output")])


def _find(folder: Path, name: str) -> Path:
    if not folder.is_dir():
        raise InputError(f"data: {folder} is no folder. Give the folder that holds {name}.")
    for file in sorted(folder.iterdir()):
        if file.name.lower() == name.lower():
            return file
    raise InputError(
        f"data: {folder} holds no {name}. Give the folder Weekly_Data of ArminGo/HICSSBorg."
    )


def _summed(file: Path, *endings: str) -> list[Floats]:
    """For each ending, the hourly sum of the columns whose names have it."""
    table = read_table(file, columns=["hour"])
    if len(table) not in (WEEK_H, WEEK_H + 1):
        raise InputError(
            f"{file}: a week needs {WEEK_H} rows, after at most one dummy row, not {len(table)}."
        )
    week = table.tail(WEEK_H)
    if "hour" not in week or not np.array_equal(week["hour"], np.arange(WEEK_H) % 24):
        raise InputError(f"{file}: the column `hour` must count from 0 to 23, seven times.")
    sums = []
    for ending in endings:
        names = [name for name in week if _squeezed(name).endswith(_squeezed(ending))]
        if not names:
            raise InputError(f"{file}: no column's name ends in {ending!r}. Check the header.")
        values = week[names].apply(pd.to_numeric, errors="coerce").to_numpy(float)
        for hour, column in np.argwhere(~np.isfinite(values) | (values < 0))[:1]:
            raise InputError(
                f"{file}: {names[column]!r} must be a number of at least 0 in hour {hour % 24} "
                f"of day {hour // 24 + 1}, not {week[names[column]].iloc[hour]}."
            )
        sums.append(values.sum(axis=1))
    return sums


def _squeezed(name: object) -> str:
    return "".join(str(name).lower().split())


def _mean_week(year: pd.DataFrame, months: tuple[int, ...]) -> pd.DataFrame:
    season = year[year.index.month.isin(months)]
    week = season.groupby(_hour_of_week(season.index)).mean()
    first = np.argmax((year.index.month == months[0]) & (_hour_of_week(year.index) == 0))
    return week.set_axis(year.index[first : first + WEEK_H])


def _hour_of_week(index: pd.DatetimeIndex) -> NDArray[np.int64]:
    return np.asarray(24 * index.day_of_week + index.hour)
