"""Replacements and salvage, from how much of its life a device has used."""

from typing import NamedTuple

import numpy as np

from cec_simulators.arrays import Floats

_ROUNDING = 1e-9


class Renewals(NamedTuple):
    """Each is (years + 1, ...) and counted in devices: multiply by the price of one."""

    replaced: Floats  # how many were put in
    bought: Floats  # how many were paid for
    salvaged: Floats  # the unused life that is sold at the end


def renewals(lives_used: Floats, *, nearest: bool = False) -> Renewals:
    """Renewals from the lives used up by the end of each year, (years + 1, ...) from year 0.

    A device is replaced in the year in which it is needed beyond its life, or at the end of a year
    that is `nearest` to that moment. One that is put in during the last year is not bought whole
    and sold again: only the share of its life that is used is paid for.
    """
    needed = lives_used.astype(float)
    if nearest:
        needed[1:-1] = (lives_used[1:-1] + lives_used[2:]) / 2
    devices = np.maximum(np.ceil(needed - _ROUNDING), 1.0)
    replaced = np.diff(devices, axis=0, prepend=devices[:1])
    unused = np.maximum(devices[-1] - lives_used[-1], 0.0)
    bought, salvaged = replaced.copy(), np.zeros_like(replaced)
    bought[-1] -= np.where(replaced[-1] > 0, unused, 0.0)
    salvaged[-1] = np.where(replaced[-1] > 0, 0.0, unused)
    return Renewals(replaced, bought, salvaged)
