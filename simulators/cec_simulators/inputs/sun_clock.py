"""The sun as a clock: to check the timing of radiation, and to move it between steps."""

from dataclasses import dataclass

import numpy as np

from cec_simulators.arrays import Floats
from cec_simulators.inputs.calendar import DAY_S, rebin
from cec_simulators.sun import SOLAR_CONSTANT_W_PER_M2

_GRID_S = 300.0
_YEAR_DAYS = 365.2422
_TWILIGHT = 0.05  # diffuse light lasts until the sun is about 3 degrees below the horizon
_LOW_SUN = 0.065  # pvlib's floor on cos(zenith), which keeps dni bounded at sunrise


def _day_of_year(time_s: Floats) -> Floats:
    return time_s / DAY_S % _YEAR_DAYS + 0.5


def solar_time_lead_s(time_s: Floats, longitude: float) -> Floats:
    """Seconds that true solar time is ahead of UTC (equation of time: Spencer 1971)."""
    from pvlib.solarposition import equation_of_time_spencer71

    minutes = 4 * longitude + equation_of_time_spencer71(_day_of_year(time_s))
    return np.asarray(60 * minutes, dtype=float)


def hour_angle(time_s: Floats, longitude: float) -> Floats:
    """Radians that the sun has moved since solar noon, from -pi to pi."""
    solar_s = (time_s + solar_time_lead_s(time_s, longitude)) % DAY_S
    return 2 * np.pi * (solar_s / DAY_S - 0.5)


def cos_zenith(time_s: Floats, latitude: float, longitude: float) -> Floats:
    """Cosine of the sun's zenith angle, negative at night; good to about half a degree."""
    from pvlib.solarposition import declination_spencer71, solar_zenith_analytical

    declination = declination_spencer71(_day_of_year(time_s))
    angle = hour_angle(time_s, longitude)
    zenith = solar_zenith_analytical(np.radians(latitude), angle, declination)
    return np.asarray(np.cos(zenith), dtype=float)


@dataclass(frozen=True)
class SunPath:
    """The sun's height over a period, on a five-minute grid."""

    edges_s: Floats
    height: Floats  # cos(zenith) in each cell

    @classmethod
    def over(cls, edges_s: Floats, latitude: float, longitude: float) -> "SunPath":
        """The path from a day before the first edge to a day after the last."""
        grid = np.arange(edges_s[0] - DAY_S, edges_s[-1] + DAY_S, _GRID_S)
        return cls(grid, cos_zenith(grid[:-1] + _GRID_S / 2, latitude, longitude))

    def mean_height(self, edges_s: Floats) -> Floats:
        """Mean cos(zenith) in each step, counting the night as zero."""
        return rebin(self.height.clip(min=0), self.edges_s, edges_s)

    def direct_normal(self, beam_horizontal: Floats, edges_s: Floats) -> Floats:
        """The dni that puts this much direct radiation on the horizontal in each step."""
        height = self.mean_height(edges_s)
        dni = (beam_horizontal / height.clip(min=_LOW_SUN)).clip(0, SOLAR_CONSTANT_W_PER_M2)
        return np.where(height > 0, dni, 0.0)

    def move_radiation(
        self, ghi: Floats, dhi: Floats, edges_s: Floats, new_edges_s: Floats
    ) -> dict[str, Floats]:
        """ghi, dni and dhi on other steps, with the totals of ghi and dhi kept.

        Within a step the energy follows the sun's height, so none moves into the night.
        """
        beam = self._move((ghi - dhi).clip(min=0), edges_s, new_edges_s, 0.0)
        diffuse = self._move(np.minimum(dhi, ghi), edges_s, new_edges_s, _TWILIGHT)
        return {"ghi": beam + diffuse, "dni": self.direct_normal(beam, new_edges_s), "dhi": diffuse}

    def _move(self, means: Floats, edges_s: Floats, new_edges_s: Floats, lift: float) -> Floats:
        # A clock that runs as fast as the sun is high, and never quite stops.
        clock = np.concatenate([[0.0], np.cumsum((self.height + lift).clip(min=1e-6))])
        old, new = (np.interp(edges, self.edges_s, clock) for edges in (edges_s, new_edges_s))
        energy = np.concatenate([[0.0], np.cumsum(means * np.diff(edges_s))])
        return np.diff(np.interp(new, old, energy)).clip(min=0) / np.diff(new_edges_s)
