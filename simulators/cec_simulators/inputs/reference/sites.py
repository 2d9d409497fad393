"""Named sites, their monthly climate, and the climate between them."""

import math
import warnings
from collections.abc import Callable, Mapping
from functools import cache, cached_property
from typing import Annotated, Any, NamedTuple

import numpy as np
from pydantic import Field

from cec_simulators.arrays import Floats
from cec_simulators.errors import InputError, unknown_name
from cec_simulators.inputs.reference.dwd import SITES, reference_year
from cec_simulators.inputs.scenarios import above_atmosphere, each_hour, monthly_means
from cec_simulators.inputs.weather import Weather
from cec_simulators.parameters import Parameters
from cec_simulators.sun import seen_from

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

    def holds(self, latitude: float, longitude: float) -> bool:
        """Whether a place lies in the box.

        Parameters
        ----------
        latitude, longitude
            Degrees north and east.

        Returns
        -------
        bool
            True also on its edge.
        """
        return self.south <= latitude <= self.north and self.west <= longitude <= self.east

    @property
    def centre(self) -> tuple[float, float]:
        """Degrees north and east of the middle."""
        return (self.south + self.north) / 2, (self.west + self.east) / 2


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
REGIONS = {
    "germany": Region(47.3, 55.0, 6.0, 15.0),
    "europe": Region(37.0, 55.0, 6.0, 15.0),
    # 7 degrees to each side of the two cities (Fracas 2022, table 4.1 and section 4.5)
    "bremen": Region(46.07, 60.07, 1.8, 15.8),
    "catania": Region(30.5, 44.5, 8.08, 22.08),
}
_REACH_KM = 2500  # from the built-in stations, this is Europe and the Mediterranean
_EARTH_RADIUS_KM = 6371
_COOLING_K_PER_DEGREE = 0.6  # towards the pole, about as from Sicily to Germany
_BRIGHTEST = 1.05  # the brightest hour, as a share of Haurwitz's clear sky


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
    return climate_of(reference_year(name))


def climate_of(weather: Weather) -> Climate:
    """The monthly means of a year of hours."""
    ghi, temp_air, wind = (
        monthly_means(weather.data[column].to_numpy())
        for column in ("ghi", "temp_air", "wind_speed")
    )
    spread = np.std(weather.data["wind_speed"].to_numpy() / each_hour(wind.clip(min=1e-6)))
    figures = np.hstack([ghi * 24 / 1000, temp_air, wind, spread])
    return _climate(weather.latitude, weather.longitude, figures)


def climate_at(latitude: float, longitude: float) -> Climate:
    """The climate up to 2,500 km from the sites: continuous, and exact at each of them.

    Parameters
    ----------
    latitude, longitude
        Degrees north and east.

    Returns
    -------
    Climate
        Twelve means of radiation, temperature and wind.
    """
    built_in_stations().check_reach(latitude, longitude, "a weather file")
    if not REGIONS["europe"].holds(latitude, longitude):
        warnings.warn(
            f"Latitude {latitude:g}, longitude {longitude:g} lies beyond the stations, so its "
            "climate is a rough guess. A weather file is better.",
            stacklevel=2,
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
    return built_in_stations(tuple(sites)).climate_at(latitude, longitude)


class Stations:
    """Places of known climate, which is interpolated in their `box` and carried beyond it."""

    def __init__(
        self,
        climates: Mapping[str, Climate],
        box: Region | None = None,
        middle: float | None = None,
    ) -> None:
        self.climates = dict(climates)
        self._places = np.array([(each.latitude, each.longitude) for each in climates.values()])
        if len(np.unique(self._places, axis=0)) < len(self._places):
            raise InputError("Two of the stations have the same coordinates. Leave one out.")
        (south, west), (north, east) = self._places.min(axis=0), self._places.max(axis=0)
        self._box = box or Region(south, north, west, east)
        # A degree east is shorter than a degree north.
        self._east_scale = math.cos(math.radians(middle or self._box.centre[0]))

    def distance_km(self, latitude: Any, longitude: Any) -> Floats:
        """From each place to the nearest station, along the great circle."""
        north, east = (np.radians(np.atleast_1d(each))[:, None] for each in (latitude, longitude))
        own_north, own_east = np.radians(self._places).T
        across = np.cos(north) * np.cos(own_north) * np.cos(east - own_east)
        cosine = (np.sin(north) * np.sin(own_north) + across).max(axis=1)
        return np.asarray(_EARTH_RADIUS_KM * np.arccos(cosine.clip(-1, 1)))

    def check_reach(self, latitude: float, longitude: float, way_out: str) -> None:
        """Refuse a place of whose climate the stations can tell nothing."""
        apart_km = self.distance_km(latitude, longitude)[0]
        if not apart_km <= _REACH_KM:
            raise InputError(
                f"Latitude {latitude:.4g}, longitude {longitude:.4g} lies {apart_km:,.0f} km from "
                f"the nearest weather station. Stay within {_REACH_KM:,} km, or give {way_out}."
            )

    def climate_at(self, latitude: float, longitude: float) -> Climate:
        """Beyond the box, its edge's cloudiness and wind, under the sun of the new latitude."""
        south, north, west, east = self._box
        edge = min(max(latitude, south), north)
        across = min(max(longitude, west), east) * self._east_scale
        figures = self._interpolator([[edge, across]])[0]
        clear = clear_kwh_per_m2_day(latitude, longitude)
        if edge != latitude:
            figures[:12] *= clear / clear_kwh_per_m2_day(edge, longitude).clip(min=1e-9)
            figures[12:24] -= _COOLING_K_PER_DEGREE * (abs(latitude) - abs(edge))
        figures[:12] = np.minimum(figures[:12], clear)
        return _climate(latitude, longitude, figures)

    @cached_property
    def _interpolator(self) -> Callable[[list[list[float]]], Floats]:
        from scipy.interpolate import RBFInterpolator

        figures = [
            (*each.ghi_kwh_per_m2_day, *each.temp_air_c, *each.wind_m_per_s, each.wind_spread)
            for each in self.climates.values()
        ]
        places = self._places * [1, self._east_scale]
        # Unlike inverse distances, this does not let fifteen close stations outvote a distant one.
        return RBFInterpolator(places, figures, kernel="linear", degree=0)


@cache
def built_in_stations(sites: tuple[str, ...] = SITE_NAMES) -> Stations:
    """The named sites as stations."""
    return Stations({name: site_climate(name) for name in sites}, REGIONS["europe"], middle=50)


def clear_w_per_m2(cos_zenith: Floats) -> Floats:
    """The most global radiation that is generated with the sun this high, after Haurwitz."""
    return np.asarray(_BRIGHTEST * 1098 * cos_zenith * np.exp(-0.059 / cos_zenith))


def clear_kwh_per_m2_day(latitude: float, longitude: float) -> Floats:
    """The brightest twelve monthly means from which hours can be generated at a place."""
    up = seen_from(above_atmosphere()[0], latitude, longitude)[2]
    return 0.99 * monthly_means(clear_w_per_m2(up.clip(min=1e-9))) * 24 / 1000


def _climate(latitude: float, longitude: float, figures: Floats) -> Climate:
    ghi, temp_air, wind = figures[:-1].reshape(3, 12).tolist()
    return Climate(
        latitude=latitude,
        longitude=longitude,
        ghi_kwh_per_m2_day=[max(each, 0.0) for each in ghi],
        temp_air_c=temp_air,
        wind_m_per_s=[max(each, 0.0) for each in wind],
        wind_spread=min(max(figures[-1], 0.05), 2.0),
    )
