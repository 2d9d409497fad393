"""The neighbourhood's year, reduced to the mean day of each season."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from cec_simulators.arrays import Floats, Positions
from cec_simulators.components.pv import PvModule, make_sky, pv_kw_per_kwp
from cec_simulators.components.wind_turbine import WindTurbine
from cec_simulators.errors import InputError
from cec_simulators.inputs.reference.standard_loads import electric_profile, heat_profile
from cec_simulators.inputs.reference.tariffs import time_of_use_eur_per_kwh
from cec_simulators.inputs.synthetic.weather import generate_weather
from cec_simulators.systems.assumptions import Assumed, equator_deg
from cec_simulators.systems.neighbourhood.settings import NeighbourhoodSettings

SEASONS = ("December to February", "March to May", "June to August", "September to November")
_COOLING_FROM_C = 22.0


@dataclass(frozen=True)
class TypicalDays:
    """Arrays end in (season, step); demands begin with the house."""

    index: pd.DatetimeIndex  # the whole year
    latitude: float
    step_h: int
    season: Positions  # of each day of the year
    demand_kw: dict[str, Floats]  # by bus: power, heat and cold
    yield_per_kw: dict[str, Floats]  # of pv and wind
    price_eur_per_kwh: Floats

    @property
    def weight(self) -> Floats:
        """Hours of the year that a step stands for, shape (season, 1)."""
        return self.step_h * np.bincount(self.season).astype(np.float64)[:, None]

    def through_the_year(self, typical: Floats) -> Floats:
        """From (season, step) to the year's 8,760 hours."""
        return typical[self.season].repeat(self.step_h)


def typical_days(settings: NeighbourhoodSettings) -> TypicalDays:
    """Read or generate a year of weather, loads and prices, and average it."""
    weather = (settings.own_weather() or generate_weather(settings.site)).model_year(60)
    index, temp_air = weather.data.index, weather.data["temp_air"]
    season = index.month.to_numpy()[::24] % 12 // 3

    def mean_days(hourly: Floats) -> Floats:
        days = np.reshape(hourly, (*np.shape(hourly)[:-1], 365, -1, settings.step_h)).mean(axis=-1)
        return np.stack([days[..., season == each, :].mean(axis=-2) for each in range(4)], axis=-2)

    ranks = np.linspace(-1, 1, settings.houses) if settings.houses > 1 else np.zeros(1)
    scale = 1 + settings.demand_spread * ranks
    power = _per_house("load", settings.own_loads_kw(index, weather.timezone), settings.houses)
    if power is None:
        profile = electric_profile(
            index,
            settings.electricity_kwh,
            timezone=weather.timezone,
            latitude=weather.latitude,
        )
        power = np.outer(scale, profile)
    heat = _per_house(
        "heat_load", settings.own_heat_loads_kw(index, weather.timezone), settings.houses
    )
    if heat is None:
        heat = np.outer(scale, heat_profile(temp_air, settings.heat_kwh))
    too_warm_k = np.maximum(temp_air.to_numpy() - _COOLING_FROM_C, 0.0)
    cold = np.outer(scale, settings.cooling_kwh * too_warm_k / (too_warm_k.sum() or 1.0))
    prices = settings.own_prices_eur_per_kwh(index, weather.timezone)
    if prices is None:
        grid = settings.grid
        prices = time_of_use_eur_per_kwh(grid.low_eur_per_kwh, grid.high_eur_per_kwh)

    sky = make_sky(weather.data, weather.latitude, weather.longitude)
    pv = pv_kw_per_kwp(sky, settings.pv.tilt_deg, equator_deg(weather.latitude), PvModule())
    wind = WindTurbine(hub_height_m=settings.wind.hub_height_m).kw_per_kw(sky.wind_speed)
    return TypicalDays(
        index=index,
        latitude=weather.latitude,
        step_h=settings.step_h,
        season=season,
        demand_kw={"power": mean_days(power), "heat": mean_days(heat), "cold": mean_days(cold)},
        yield_per_kw={"pv": mean_days(pv), "wind": mean_days(wind)},
        price_eur_per_kwh=mean_days(np.asarray(prices)),
    )


def assumed(settings: NeighbourhoodSettings) -> tuple[Assumed, Assumed]:
    """What stays as in the paper's setting, at any place and at another one."""
    each, grid = "a year in a mean house", settings.grid
    imports = f"imports at {grid.low_eur_per_kwh:g} to {grid.high_eur_per_kwh:g} €/kWh"
    return {
        f"{settings.houses} houses, of which each has any single load that you give": ("houses",),
        f"{settings.electricity_kwh:,.0f} kWh of electricity {each}": ("load", "electricity_kwh"),
        f"{settings.heat_kwh:,.0f} kWh of heat {each}": ("heat_load", "heat_kwh"),
        f"{settings.cooling_kwh:,.0f} kWh of cooling {each}": ("cooling_kwh",),
        f"the weather of {settings.site}": ("weather", "site"),
        imports: ("prices", "grid.high_eur_per_kwh"),
        f"exports at {grid.feed_in_eur_per_kwh:g} €/kWh": ("grid.feed_in_eur_per_kwh",),
    }, {
        f"panels tilted by {settings.pv.tilt_deg:g}°": ("pv.tilt_deg",),
        f"a grid with {grid.co2_kg_per_kwh:g} kg/kWh of CO₂": ("grid.co2_kg_per_kwh",),
    }


def _per_house(option: str, table: pd.DataFrame | None, houses: int) -> Floats | None:
    """Shape (houses, hours). One column serves every house."""
    if table is None:
        return None
    columns = table.shape[1]
    if columns not in (1, houses):
        raise InputError(
            f"`{option}` has {columns} columns for {houses} houses. Set houses={columns}, or "
            f"choose columns with {option}_column."
        )
    return np.broadcast_to(table.to_numpy(np.float64).T, (houses, len(table)))
