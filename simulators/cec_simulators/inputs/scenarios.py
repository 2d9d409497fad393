"""The hours and the random numbers that all generated inputs share."""

import zlib
from functools import cache
from numbers import Integral

import numpy as np
import pandas as pd

from cec_simulators.arrays import Floats
from cec_simulators.errors import InputError
from cec_simulators.inputs.calendar import model_index
from cec_simulators.sun import extraterrestrial_w_per_m2, sun_directions

HOURS_PER_YEAR = 8760
MONTH_HOURS = 24 * np.array([31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31])
MONTH_STARTS = np.cumsum(MONTH_HOURS) - MONTH_HOURS


@cache
def hours() -> pd.DatetimeIndex:
    """The start of each hour of a generated year, in Central European Time."""
    return model_index(60)


@cache
def above_atmosphere() -> tuple[Floats, Floats]:
    """The sun's direction and its irradiance in each of those hours."""
    return sun_directions(hours()), extraterrestrial_w_per_m2(hours())


def random_stream(name: str, scenario: int, *keys: int) -> np.random.Generator:
    """Random numbers of their own for one purpose, so that no input shifts another's draws."""
    for number in (scenario, *keys):
        if not isinstance(number, Integral) or number < 0:
            raise InputError(
                f"A scenario, year or consumer cannot be {number!r}. Give a whole number from 0."
            )
    return np.random.default_rng([zlib.crc32(name.encode()), len(keys), scenario, *keys])


def persistent_noise(rng: np.random.Generator, correlation: float) -> Floats:
    """A year of a standard Gauss-Markov process with this correlation from hour to hour."""
    from scipy.signal import lfilter

    shocks = rng.standard_normal(HOURS_PER_YEAR)
    shocks[1:] *= np.sqrt(1 - correlation**2)
    return lfilter([1.0], [1.0, -correlation], shocks)


def monthly_means(hourly: Floats) -> Floats:
    """From shape (8760,) to (12,)."""
    return np.add.reduceat(hourly, MONTH_STARTS) / MONTH_HOURS


def each_hour(monthly: Floats) -> Floats:
    """From shape (12,) to (8760,), constant within a month."""
    return np.repeat(monthly, MONTH_HOURS)
