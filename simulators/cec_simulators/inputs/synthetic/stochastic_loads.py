"""Random loads of a group of households, and demand response (Fracas 2022, eq. 2.23-2.30)."""

import math
from functools import cache

import numpy as np
import pandas as pd

from cec_simulators.arrays import Floats
from cec_simulators.errors import InputError
from cec_simulators.inputs.reference.standard_loads import electric_profile, heat_profile
from cec_simulators.inputs.scenarios import (
    HOURS_PER_YEAR,
    MONTH_STARTS,
    hours,
    persistent_noise,
    random_stream,
)

# (P_max - P_min) / (P_max + P_min) of the daily energies in section 2.6.2
_ELECTRIC_SWING = (70 - 43) / (70 + 43)
_THERMAL_SWING = (800 - 350) / (800 + 350)
_CORRELATION = 0.8
_PERSISTENT_SPREAD = 0.2
_NOISE_SPREAD = 0.05


def electric_load_kw(
    annual_kwh: float, *, scenario: int = 0, year: int = 0, consumer: int = 0
) -> Floats:
    """A random electric load with peaks in June and December (Fracas 2022, eq. 2.23-2.28).

    Parameters
    ----------
    annual_kwh
        The year's total.
    scenario, year, consumer
        Whole numbers from 0. Each combination has random draws of its own.

    Returns
    -------
    numpy.ndarray
        Mean kW in each of 8,760 hours.
    """
    rng = random_stream("electric load", scenario, year, consumer)
    return _with_noise(_electric_shape(), annual_kwh, rng)


def thermal_load_kw(
    annual_kwh: float, *, scenario: int = 0, year: int = 0, consumer: int = 0
) -> Floats:
    """A random load of heating in January and cooling in July (Fracas 2022, eq. 2.26, 2.29).

    Parameters
    ----------
    annual_kwh
        The year's total.
    scenario, year, consumer
        Whole numbers from 0. Each combination has random draws of its own.

    Returns
    -------
    numpy.ndarray
        Mean kW in each of 8,760 hours.
    """
    rng = random_stream("thermal load", scenario, year, consumer)
    return _with_noise(_thermal_shape(), annual_kwh, rng)


def demand_response_kw(
    load_kw: Floats,
    *,
    shed: float = 0.05,
    peak_cut: float = 0.25,
    peak_hours: float = 0.15,
) -> Floats:
    """The profile that the grid asks for (Fracas 2022, eq. 2.30).

    Parameters
    ----------
    load_kw
        Whole years of 8,760 hours.
    shed
        Share that every hour gives up, after the peaks have moved.
    peak_cut
        Share of their load that each month's peak hours give to its lowest hours.
    peak_hours
        Share of a month's hours that count as peaks.

    Returns
    -------
    numpy.ndarray
        Mean kW in each hour.
    """
    for name, share in (("shed", shed), ("peak_cut", peak_cut), ("peak_hours", peak_hours)):
        if not 0 <= share <= 1:
            raise InputError(f"{name} cannot be {share!r}. It must be from 0 to 1.")
    if len(load_kw) % HOURS_PER_YEAR:
        raise InputError(f"The load has {len(load_kw)} values. Give whole years of 8760 hours.")
    requested = np.array(load_kw, dtype=np.float64)
    for year in requested.reshape(-1, HOURS_PER_YEAR):
        for month in np.split(year, MONTH_STARTS[1:]):
            peaks = np.argsort(-month, kind="stable")[: round(peak_hours * month.size)]
            moved_kwh = peak_cut * month[peaks].sum()
            month[peaks] *= 1 - peak_cut
            # The energy fills the valleys as water would, to one level.
            levels = (moved_kwh + np.cumsum(np.sort(month))) / np.arange(1, month.size + 1)
            np.maximum(month, levels.min(), out=month)
    return requested * (1 - shed)


def _with_noise(shape: Floats, annual_kwh: float, rng: np.random.Generator) -> Floats:
    if not 0 <= annual_kwh < math.inf:
        raise InputError(f"annual_kwh cannot be {annual_kwh!r}. It must be at least 0.")
    factor = 1 + _PERSISTENT_SPREAD * persistent_noise(rng, _CORRELATION)
    load = shape * np.maximum(rng.normal(factor, _NOISE_SPREAD), 0.0)
    return load * (annual_kwh / load.sum())


@cache
def _electric_shape() -> Floats:
    week = _mean_week(electric_profile(hours(), 1.0, kind="household"))
    return week * (1 + _ELECTRIC_SWING * np.cos(_season()))


@cache
def _thermal_shape() -> Floats:
    week = _mean_week(heat_profile(pd.Series(5.0, index=hours()), 1.0, kind="apartments"))
    return week * (1 + _THERMAL_SWING * (np.cos(_season()) + np.sin(_season())) / 2)


def _season() -> Floats:
    """The angle 4πn / 12, with n running through 1 in the middle of January."""
    month = 0.5 + 12 * (np.arange(HOURS_PER_YEAR) + 0.5) / HOURS_PER_YEAR
    return 4 * np.pi * month / 12


def _mean_week(profile: pd.Series) -> Floats:
    """A standard profile's mean week, repeated: its rhythm without its seasons."""
    return profile.groupby(np.arange(HOURS_PER_YEAR) % 168).transform("mean").to_numpy()
