"""Hourly weather from monthly means (after Fracas 2022, eq. 2.6-2.21 and E.1).

Every generated year has its climate's monthly means exactly. The random draws depend on scenario
and year but not on the place, so weather changes smoothly as the place moves.
"""

import calendar
from functools import cache, lru_cache
from typing import Literal, NamedTuple, cast

import numpy as np
import pandas as pd

from cec_simulators.arrays import Floats
from cec_simulators.errors import InputError, unknown_name
from cec_simulators.inputs.reference.dwd import SITES, reference_year
from cec_simulators.inputs.reference.sites import Climate, clear_w_per_m2, climate_at, site_climate
from cec_simulators.inputs.scenarios import (
    HOURS_PER_YEAR,
    MONTH_HOURS,
    MONTH_STARTS,
    above_atmosphere,
    each_hour,
    hours,
    monthly_means,
    persistent_noise,
    random_stream,
)
from cec_simulators.inputs.weather import QUANTITIES, Weather
from cec_simulators.sun import Sky, seen_from

Place = str | tuple[float, float] | Climate
WindModel = Literal["weibull", "normal"]


# Set so that the statistics of scripts/check_generated_inputs.py match the DWD years'.
_CLOUD_SPREAD = 1.3  # of the logit of the share of a clear sky
_CLOUD_HOURLY_SHARE = 0.2  # of that variance, which passes within hours
_CLOUD_CORRELATIONS = (0.75, 0.952)  # of the passing and the lasting part, from hour to hour
_WARMING_K_PER_W_M2 = 0.0175
_WARMING_CORRELATION = 0.72
_TEMPERATURE_SPREAD_K = 3.7
_TEMPERATURE_CORRELATION = 0.984
_WIND_HOURLY_SHARE = 0.3
_WIND_CORRELATIONS = (0.6, 0.965)


class _Draws(NamedTuple):
    cloud_odds: Floats
    temperature_k: Floats
    wind_normal: Floats
    wind_exponential: Floats  # the same ranks, in another distribution


def weather_years(
    place: Place | list[Climate], *, scenario: int = 0, years: int = 1, wind: WindModel = "weibull"
) -> Sky:
    """Years of hourly weather, end to end (after Fracas 2022, eq. 2.6-2.21).

    Year 0 of scenario 0 at a DWD site is its reference year itself.

    Parameters
    ----------
    place
        A site's name, a (latitude, longitude) or a `Climate`. With a list of climates at one
        place, such as a forecast's, each year has the next.
    scenario
        Fixes all randomness.
    years
        How many years of 8,760 hours.
    wind
        Distribution of the wind: "weibull" (eq. 2.21) or "normal" (eq. E.1).

    Returns
    -------
    WeatherYears
        Arrays with a value for each hour.
    """
    if years < 1:
        raise InputError(f"years cannot be {years!r}. It must be at least 1.")
    is_series = isinstance(place, list) and isinstance(place[0], Climate)
    generators = [_Generator(each) for each in cast(list[Place], place if is_series else [place])]
    ghi, dni, dhi, temp_air, wind_speed = np.concatenate(
        [generators[y % len(generators)].year(scenario, y, wind) for y in range(years)], axis=1
    )
    sun, above = np.tile(generators[0].sun, years), np.tile(above_atmosphere()[1], years)
    return Sky(sun, ghi, dni, dhi, above, temp_air, wind_speed)


def generate_weather(
    place: Place, *, scenario: int = 0, year: int = 0, wind: WindModel = "weibull"
) -> Weather:
    """One of the years of `weather_years`, as a table.

    Parameters
    ----------
    place
        A site's name, a (latitude, longitude) or a `Climate`.
    scenario
        Fixes all randomness.
    year
        Which year of the scenario, from 0.
    wind
        Distribution of the wind: "weibull" (eq. 2.21) or "normal" (eq. E.1).

    Returns
    -------
    Weather
        8,760 hours with the place's monthly means.

    Examples
    --------
    >>> from cec_simulators.inputs.generated_weather import generate_weather
    >>> weather = generate_weather("sicily", scenario=2)
    >>> round(float(weather.data["temp_air"]["2018-01"].mean()), 1)
    10.5
    """
    generator = _Generator(place)
    data = pd.DataFrame(generator.year(scenario, year, wind).T, index=hours(), columns=QUANTITIES)
    climate = generator.climate
    name = place if isinstance(place, str) else ""
    return Weather(latitude=climate.latitude, longitude=climate.longitude, data=data, name=name)


class _Generator:
    """What all years at one place have in common."""

    def __init__(self, place: Place) -> None:
        self.site = place if isinstance(place, str) else None
        if isinstance(place, str):
            place = site_climate(place)
        self.climate = climate = place if isinstance(place, Climate) else climate_at(*place)
        self.sun = seen_from(above_atmosphere()[0], climate.latitude, climate.longitude)
        self.day = np.flatnonzero(self.sun[2] > 0)
        self.month = np.searchsorted(MONTH_STARTS, self.day, side="right") - 1
        up = self.sun[2, self.day]
        self.zenith_deg = np.degrees(np.arccos(np.minimum(up, 1.0)))
        self.clear_w_per_m2 = clear_w_per_m2(up)
        self.monthly_wh = np.array(climate.ghi_kwh_per_m2_day) * 1000 * MONTH_HOURS / 24
        too_bright = self.monthly_wh > self._by_month(self.clear_w_per_m2)
        if too_bright.any():
            month = int(too_bright.argmax())
            raise InputError(
                f"{climate.ghi_kwh_per_m2_day[month]:g} kWh/m² a day is more than a clear "
                f"{calendar.month_name[month + 1]} gives at latitude {climate.latitude:g}. "
                "Check the unit and the latitude."
            )

    def year(self, scenario: int, year: int, wind: WindModel) -> Floats:
        """Shape (5, 8760), in the order of `QUANTITIES`."""
        from pvlib.irradiance import erbs

        draws = _draws(scenario, year)
        if self.site in SITES and scenario == year == 0:
            return np.array(reference_year(self.site).data[list(QUANTITIES)], dtype=np.float64).T
        values = np.zeros((5, HOURS_PER_YEAR))
        ghi = self._under_clouds(draws.cloud_odds[self.day])
        parts = erbs(ghi, self.zenith_deg, self.day // 24 + 1)
        values[:3, self.day] = ghi, parts["dni"], parts["dhi"]
        values[3] = _temperature_c(self.climate, values[0], draws.temperature_k)
        values[4] = _wind_m_per_s(self.climate, draws, wind)
        return values

    def _under_clouds(self, odds: Floats) -> Floats:
        """Dim the clear sky by 1 / (1 + cover × odds), with the cover that gives a month's mean."""
        wanted = np.maximum(self.monthly_wh, 1e-9)
        cover = np.zeros(12)
        for _ in range(6):  # Newton's method on 1 / total, which is nearly linear in the cover
            share = 1 / (1 + cover[self.month] * odds)
            ghi = self.clear_w_per_m2 * share
            total = np.maximum(self._by_month(ghi), 1e-9)
            slope = np.maximum(self._by_month(ghi * share * odds), 1e-30)
            cover += (total / wanted - 1) * total / slope
        return ghi * (self.monthly_wh / total)[self.month]

    def _by_month(self, daytime: Floats) -> Floats:
        return np.bincount(self.month, daytime, minlength=12).astype(np.float64)


def _temperature_c(climate: Climate, ghi: Floats, anomaly_k: Floats) -> Floats:
    """Linear in the radiation (eq. 2.17) of the last hours, above a smooth seasonal curve."""
    from scipy.signal import lfilter

    recent_ghi = lfilter([1 - _WARMING_CORRELATION], [1, -_WARMING_CORRELATION], ghi)
    varying_k = _WARMING_K_PER_W_M2 * recent_ghi + anomaly_k
    return varying_k + (np.array(climate.temp_air_c) - monthly_means(varying_k)) @ _smooth_months()


def _wind_m_per_s(climate: Climate, draws: _Draws, model: WindModel) -> Floats:
    """Weibull (eq. 2.21) or normal (eq. E.1) speeds, scaled to each month's mean."""
    if model == "weibull":
        shape = climate.wind_spread**-1.086  # Justus's fit to the distribution's moments
        speed = draws.wind_exponential ** (1 / shape)
    elif model == "normal":
        speed = np.maximum(1 + climate.wind_spread * draws.wind_normal, 0.0)
    else:
        raise unknown_name("wind model", model, ("weibull", "normal"))
    return speed * each_hour(np.array(climate.wind_m_per_s) / monthly_means(speed))


@cache
def _smooth_months() -> Floats:
    """Shape (12, 8760): turns monthly means into a curve without jumps that has those means."""
    middles, clock = MONTH_STARTS + MONTH_HOURS / 2, np.arange(HOURS_PER_YEAR) + 0.5
    hats = np.array([np.interp(clock, middles, unit, period=HOURS_PER_YEAR) for unit in np.eye(12)])
    return np.linalg.inv([monthly_means(hat) for hat in hats]) @ hats


@lru_cache(maxsize=100)
def _draws(scenario: int, year: int) -> _Draws:
    from scipy.special import log_ndtr

    rng = random_stream("weather", scenario, year)
    clouds = _two_paces(rng, _CLOUD_HOURLY_SHARE, _CLOUD_CORRELATIONS)
    temperature_k = _TEMPERATURE_SPREAD_K * persistent_noise(rng, _TEMPERATURE_CORRELATION)
    gusts = _two_paces(rng, _WIND_HOURLY_SHARE, _WIND_CORRELATIONS)
    return _Draws(np.exp(_CLOUD_SPREAD * clouds), temperature_k, gusts, -log_ndtr(-gusts))


def _two_paces(
    rng: np.random.Generator, hourly_share: float, correlations: tuple[float, float]
) -> Floats:
    """Standard normal noise of which one part passes within hours and the other lasts days."""
    passing, lasting = (persistent_noise(rng, correlation) for correlation in correlations)
    return np.sqrt(hourly_share) * passing + np.sqrt(1 - hourly_share) * lasting
