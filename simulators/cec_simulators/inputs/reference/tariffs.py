"""Time-of-use tariffs."""

import math

import numpy as np

from cec_simulators.arrays import Floats
from cec_simulators.errors import InputError
from cec_simulators.inputs.scenarios import hours


def time_of_use_eur_per_kwh(low: float, high: float) -> Floats:
    """The price in each hour of a year, in three bands. The third lies halfway.

    Parameters
    ----------
    low
        €/kWh on Sundays and from 23 to 7 h.
    high
        €/kWh from Monday to Friday, 8 to 19 h.

    Returns
    -------
    numpy.ndarray
        €/kWh in each of 8,760 hours, from a Monday.
    """
    if not -math.inf < low <= high < math.inf:
        raise InputError(f"A tariff cannot run from {low!r} to {high!r}. Give the low price first.")
    hour, weekday = hours().hour, hours().day_of_week
    peak = (weekday < 5) & (hour >= 8) & (hour < 19)
    off_peak = (weekday == 6) | (hour < 7) | (hour >= 23)
    return np.select([peak, off_peak], [high, low], (low + high) / 2)
