"""Electrical unavailability (Wouters et al. 2017, eq. 2 and 3).

A house is dark only if all its sources fail. They fail independently, so the logarithms of their
unavailabilities add up, and a choice per source spans the same configurations as a choice per
combination of sources. A source counts only if it is large enough.
"""

import math
from typing import NamedTuple

import numpy as np

from cec_simulators.arrays import Flags, Floats
from cec_simulators.systems.neighbourhood.days import TypicalDays
from cec_simulators.systems.neighbourhood.settings import NeighbourhoodSettings

_SMALLEST_KW = 0.01  # a house without load still needs a device for it to count


class Backup(NamedTuple):
    """A device in the role of a source."""

    device: str
    needed_size: Floats  # per house
    log10_gain: float  # what one such source adds to the mean over all houses


def grid_log10(settings: NeighbourhoodSettings) -> float:
    """The unavailability of a house without a source of its own."""
    return math.log10(settings.unavailability.grid) if settings.grid.connected else 0.0


def backups(settings: NeighbourhoodSettings, days: TypicalDays) -> dict[str, Backup]:
    """The roles by name. A `shared_chp` backs up every other house through the microgrid."""
    rates, houses = settings.unavailability, settings.houses
    load_kw = days.demand_kw["power"] + days.demand_kw["cold"] / settings.air_conditioner.cop
    own_kw = np.maximum(load_kw.max(axis=(1, 2)), _SMALLEST_KW)
    all_kw = np.maximum(load_kw.sum(axis=0).max(), own_kw)
    battery_kwh = own_kw * max(
        rates.battery_h / settings.battery.efficiency, 1 / settings.battery.c_rate
    )
    shared = 1 - (1 - rates.chp) * (1 - rates.microgrid)
    return {
        "pv": Backup("pv", own_kw, math.log10(rates.pv) / houses),
        "battery": Backup("battery", battery_kwh, math.log10(rates.battery) / houses),
        "chp": Backup("chp", own_kw, math.log10(rates.chp) / houses),
        "shared_chp": Backup("chp", all_kw, math.log10(shared) * (houses - 1) / houses),
    }


def counted(
    roles: dict[str, Backup], sizes: dict[str, Floats], *, microgrid: bool
) -> dict[str, Flags]:
    """Which houses fill each role with these sizes."""
    fills = {name: sizes[role.device] >= role.needed_size - 1e-6 for name, role in roles.items()}
    fills["battery"] &= fills["pv"] | fills["chp"]  # something must recharge it
    fills["shared_chp"] &= microgrid
    return fills
