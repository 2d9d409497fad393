"""Random grid outages (Fracas 2022, eq. 2.31), which here last for hours."""

import math

import numpy as np

from cec_simulators.arrays import Flags
from cec_simulators.errors import InputError
from cec_simulators.inputs.scenarios import HOURS_PER_YEAR, random_stream


def grid_available(
    outage_share: float, mean_duration_h: float, *, scenario: int = 0, year: int = 0
) -> Flags:
    """Whether the grid is up in each hour of a year: a Markov chain with two states.

    Parameters
    ----------
    outage_share
        Share of the time that it is down, over many years.
    mean_duration_h
        Mean length of an outage.
    scenario, year
        Whole numbers from 0. Each combination has random draws of its own.

    Returns
    -------
    numpy.ndarray
        8,760 booleans.
    """
    if not 0 <= outage_share <= 1:
        raise InputError(f"The share of outages cannot be {outage_share!r}. Give 0 to 1.")
    if not 1 <= mean_duration_h < math.inf:
        raise InputError(f"An outage cannot last {mean_duration_h!r} h. Give at least 1 h.")
    rng = random_stream("outages", scenario, year)
    available = np.full(HOURS_PER_YEAR, outage_share < 1)
    if outage_share in (0, 1):
        return available
    mean_up_h = mean_duration_h * (1 - outage_share) / outage_share
    if mean_up_h < 1:
        raise InputError(
            f"Outages of {mean_duration_h:g} h cannot fill {outage_share:.0%} of the time. "
            f"Make them last at least {math.ceil(outage_share / (1 - outage_share))} h."
        )
    hour, up = 0, rng.random() >= outage_share
    while hour < HOURS_PER_YEAR:
        spell_h = int(rng.geometric(1 / (mean_up_h if up else mean_duration_h)))
        available[hour : hour + spell_h] = up
        hour, up = hour + spell_h, not up
    return available
