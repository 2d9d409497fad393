"""Named sites, their monthly climate, and the climate between them."""

import math
from collections.abc import Callable
from functools import cache
from typing import Annotated, NamedTuple

import numpy as np
from pydantic import Field

from cec_simulators.arrays import Floats
from cec_simulators.errors import InputError, unknown_name
from cec_simulators.inputs.reference.dwd import SITES, reference_year
from cec_simulators.inputs.scenarios import each_hour, monthly_means
from cec_simulators.parameters import Parameters

_Amount = Annotated[float, Field(ge=0)]
_Celsius = Annotated[float, Field(ge=-90, le=60)]


class Climate(Parameters):
    """A place and its twelve monthly means, from January.

    Attributes
    ----------
    latitude, longitude
        Degrees north and east.
    ghi_kwh_per_m2_day
        Global horizontal irradiation, kWh/m² a day.
    temp_air_c
        Air temperature, °C.
    wind_m_per_s
        Wind at 10 m, m/s.
    wind_spread
        Standard deviation of the hourly wind, as a share of its month's mean. The default is that
        of a Rayleigh distribution.
    """

    latitude: float = Field(ge=-90, le=90)
    longitude: float = Field(ge=-180, le=180)
    ghi_kwh_per_m2_day: tuple[_Amount, ...] = Field(min_length=12, max_length=12)
    temp_air_c: tuple[_Celsius, ...] = Field(min_length=12, max_length=12)
    wind_m_per_s: tuple[_Amount, ...] = Field(min_length=12, max_length=12)
    wind_spread: float = Field(0.52, gt=0, le=2)


class Region(NamedTuple):
    """A box on the map.

    Attributes
    ----------
    south, north
        Bounds in degrees north.
    west, east
        Bounds in degrees east.
    """

    south: float
    north: float
    west: float
    east: float


# Means of the PVGIS typical year 2005-2020 for this place, © European Union.
_SICILY = Climate(
    latitude=37.116,
    longitude=14.561,
    ghi_kwh_per_m2_day=(2.69, 3.66, 4.22, 6.35, 6.01, 7.03, 7.80, 6.45, 5.44, 3.75, 2.99, 2.24),
    temp_air_c=(10.5, 9.9, 12.2, 17.0, 18.1, 22.8, 25.8, 26.8, 24.0, 20.6, 16.1, 11.7),
    wind_m_per_s=(2.5, 2.9, 3.4, 3.3, 2.7, 2.0, 1.7, 1.8, 2.0, 2.4, 2.1, 3.6),
    wind_spread=0.62,
)

SITE_NAMES = (*SITES, "sicily")
REGIONS = {"germany": Region(47.3, 55.0, 6.0, 15.0), "europe": Region(37.0, 55.0, 6.0, 15.0)}
_EAST_SCALE = math.cos(math.radians(50))  # a degree east is shorter than a degree north


@cache
def site_climate(name: str) -> Climate:
    """The monthly means of a named site.

    Parameters
    ----------
    name
        One of `SITE_NAMES`.

    Returns
    -------
    Climate
        Twelve means of radiation, temperature and wind.

    Examples
    --------
    >>> from cec_simulators.inputs.sites import site_climate
    >>> site_climate("sicily").temp_air_c[0]
    10.5
    """
    if name not in SITE_NAMES:
        raise unknown_name("site", name, SITE_NAMES)
    if name == "sicily":
        return _SICILY
    weather = reference_year(name)
    ghi, temp_air, wind = (
        monthly_means(weather.data[column].to_numpy())
        for column in ("ghi", "temp_air", "wind_speed")
    )
    spread = np.std(weather.data["wind_speed"].to_numpy() / each_hour(wind))
    figures = np.hstack([ghi * 24 / 1000, temp_air, wind, spread])
    return _climate(weather.latitude, weather.longitude, figures)


def climate_at(latitude: float, longitude: float) -> Climate:
    """The climate between the sites: continuous, and exact at each of them.

    Parameters
    ----------
    latitude, longitude
        Degrees north and east.

    Returns
    -------
    Climate
        Twelve means of radiation, temperature and wind.
    """
    south, north, west, east = REGIONS["europe"]
    if not (south <= latitude <= north and west <= longitude <= east):
        raise InputError(
            f"No station is near latitude {latitude:g}, longitude {longitude:g}. Stay within "
            f"{south:g} to {north:g} °N and {west:g} to {east:g} °E, or give a weather file."
        )
    return interpolate_climate(SITE_NAMES, latitude, longitude)


def interpolate_climate(sites: tuple[str, ...], latitude: float, longitude: float) -> Climate:
    """The climate that some sites suggest for a place, by linear radial basis functions.

    Parameters
    ----------
    sites
        Names from `SITE_NAMES`.
    latitude, longitude
        Degrees north and east.

    Returns
    -------
    Climate
        Twelve means of radiation, temperature and wind.
    """
    figures = _interpolator(sites)([[latitude, longitude * _EAST_SCALE]])[0]
    return _climate(latitude, longitude, figures)


@cache
def _interpolator(sites: tuple[str, ...]) -> Callable[[list[list[float]]], Floats]:
    from scipy.interpolate import RBFInterpolator

    climates = [site_climate(name) for name in sites]
    places = [(each.latitude, each.longitude * _EAST_SCALE) for each in climates]
    figures = [
        (*each.ghi_kwh_per_m2_day, *each.temp_air_c, *each.wind_m_per_s, each.wind_spread)
        for each in climates
    ]
    # Unlike inverse distances, this does not let fifteen close stations outvote a distant one.
    return RBFInterpolator(places, figures, kernel="linear", degree=0)


def _climate(latitude: float, longitude: float, figures: Floats) -> Climate:
    ghi, temp_air, wind = figures[:-1].reshape(3, 12).tolist()
    return Climate(
        latitude=latitude,
        longitude=longitude,
        ghi_kwh_per_m2_day=ghi,
        temp_air_c=temp_air,
        wind_m_per_s=wind,
        wind_spread=figures[-1],
    )
