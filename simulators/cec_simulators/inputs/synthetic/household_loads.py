"""Electric loads of single houses, with the peaks that a standard profile averages away.

A house has a standing load and appliances that start at random, as often as the standard profile
H25 suggests. The mean of many houses therefore follows H25.
"""

import datetime as dt
from collections.abc import Collection
from typing import NamedTuple

import numpy as np
import pandas as pd

from cec_simulators.arrays import Floats
from cec_simulators.inputs.calendar import DAYS, step_hours
from cec_simulators.inputs.reference.standard_loads import electric_profile
from cec_simulators.inputs.scenarios import random_stream


class _Appliance(NamedTuple):
    share: float  # of the energy above the standing load
    power_kw: float
    hours: float


_APPLIANCES = (
    _Appliance(0.45, 0.12, 2.0),  # lights and screens
    _Appliance(0.15, 0.6, 0.25),  # kettle, microwave and vacuum cleaner, as quarter-hour means
    _Appliance(0.2, 1.8, 0.5),  # hob and oven
    _Appliance(0.2, 1.0, 1.25),  # washing machine, dryer and dishwasher
)
_STANDING_SHARE = 0.35  # of a year's energy: stand-by, pumps and cold appliances
_HOUSE_SPREAD = 0.3  # standard deviation of the logarithm of a house's annual demand
_DAY_SPREAD = 0.3  # the same for the activity of a day
_HABIT_SPREAD_H = 0.5  # how much earlier or later than others a house lives
_DAYS_AWAY = 14


def household_loads_kw(
    index: pd.DatetimeIndex,
    houses: int,
    mean_annual_kwh: float,
    *,
    seed: int = 0,
    timezone: str | None = None,
    latitude: float = 0.0,
    holidays: Collection[dt.date] | None = None,
) -> Floats:
    """Mean kW (houses, steps) over a model year. The mean house uses exactly `mean_annual_kwh`."""
    step_h = step_hours(index)
    standard = electric_profile(
        index, 1.0, timezone=timezone, latitude=latitude, holidays=holidays
    ).to_numpy()
    activity = np.maximum(standard - _STANDING_SHARE * standard.mean(), 0)
    sizes = random_stream("household sizes", seed).lognormal(0, _HOUSE_SPREAD, houses)
    return np.array(
        [
            _house_kw(activity, annual_kwh, step_h, random_stream("household load", seed, house))
            for house, annual_kwh in enumerate(mean_annual_kwh * sizes / sizes.mean())
        ]
    )


def _house_kw(
    activity: Floats, annual_kwh: float, step_h: float, rng: np.random.Generator
) -> Floats:
    steps = len(activity)
    days = rng.lognormal(0, _DAY_SPREAD, DAYS)
    days[(rng.integers(DAYS) + np.arange(_DAYS_AWAY)) % DAYS] = 0
    habit = round(rng.normal(0, _HABIT_SPREAD_H) / step_h)
    chance = np.roll(activity, habit) * np.repeat(days, steps // DAYS)
    active_kwh = (1 - _STANDING_SHARE) * annual_kwh * chance / chance.sum()

    # Cold appliances cycle, so the standing load ripples.
    load_kw = _STANDING_SHARE * annual_kwh / (steps * step_h) * rng.uniform(0.75, 1.25, steps)
    for appliance in _APPLIANCES:
        length = max(round(appliance.hours / step_h), 1)
        run_kwh = appliance.power_kw * appliance.hours
        runs = rng.poisson(appliance.share * active_kwh / run_kwh)
        load_kw += np.convolve(runs, np.full(length, run_kwh / (length * step_h)), mode="same")
    return load_kw * annual_kwh / (load_kw.sum() * step_h)
