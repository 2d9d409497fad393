"""What devices under the sun share: their orientation, and the irradiance on a tilted plane."""

import math

import numpy as np
from pydantic import Field

from cec_simulators.arrays import Floats
from cec_simulators.compiled import cached, part
from cec_simulators.components.equipment import Device
from cec_simulators.components.wiring import Conditions
from cec_simulators.sun import Sky

_LOWEST_SUN = math.cos(math.radians(85))  # keeps the circumsolar gain finite at the horizon
_GLASS_REFLECTION = 0.05  # b0 of the ASHRAE incidence angle modifier
_GROUND_COVER, _MOST_TURN = 0.4, math.radians(45)  # of a tracker's rows, as in PVWatts


class SolarDevice(Device):
    """A device on a tilted plane."""

    tilt_deg: float | None = Field(
        None, ge=0, le=90, description="Tilt; 0 is flat (default: best for the latitude)"
    )
    azimuth_deg: float | None = Field(
        None, ge=0, le=360, description="Bearing; 90 is east, 180 south (default: to the equator)"
    )
    albedo: float = Field(0.2, ge=0, le=1, description="Share of light that the ground reflects")

    def orientation_deg(self, latitude: float) -> tuple[float, float]:
        """Tilt and azimuth. The best tilt is that of Fracas 2022, eq. 2.12."""
        tilt = 3.7 + 0.69 * abs(latitude) if self.tilt_deg is None else self.tilt_deg
        to_equator = 180.0 if latitude >= 0 else 0.0
        return tilt, to_equator if self.azimuth_deg is None else self.azimuth_deg

    def irradiance_w_per_m2(self, conditions: Conditions) -> Floats:
        """What passes its glass in each step."""
        tilt, azimuth = self.orientation_deg(conditions.latitude)
        return plane_irradiance(conditions.sky, tilt, azimuth, self.albedo)


@cached()
def plane_irradiance(sky: Sky, tilt_deg: float, azimuth_deg: float, albedo: float) -> Floats:
    """W/m² that pass the glass of a plane (azimuth: 0 north, 90 east, 180 south).

    Hay and Davies's sky model, with the ASHRAE reflection loss on the direct beam.
    """
    tilt, azimuth = math.radians(tilt_deg), math.radians(azimuth_deg)
    east = math.sin(tilt) * math.sin(azimuth)
    north = math.sin(tilt) * math.cos(azimuth)
    irradiance = np.zeros(sky.ghi.size)
    for t in range(sky.ghi.size):
        if sky.ghi[t] > 0.0:
            irradiance[t] = _on_plane(sky, t, east, north, math.cos(tilt), albedo)
    return irradiance


@cached()
def tracked_irradiance(sky: Sky, normals: Floats, albedo: float) -> Floats:
    """The same for a plane that moves. `normals` is ([east, north, up], step)."""
    irradiance = np.zeros(sky.ghi.size)
    for t in range(sky.ghi.size):
        if sky.ghi[t] > 0.0:
            irradiance[t] = _on_plane(sky, t, normals[0, t], normals[1, t], normals[2, t], albedo)
    return irradiance


def single_axis_normals(sun: Floats, tilt_deg: float, azimuth_deg: float) -> Floats:
    """Where rows face that turn about one axis, and turn back before they shade each other.

    Anderson and Mikofski 2020, on flat ground. Tilt and azimuth are those of a row at rest.
    """
    tilt, azimuth = math.radians(tilt_deg), math.radians(azimuth_deg)
    rest = np.array(
        [math.sin(tilt) * math.sin(azimuth), math.sin(tilt) * math.cos(azimuth), math.cos(tilt)]
    )
    across = np.array([math.cos(azimuth), -math.sin(azimuth), 0.0])
    angle = np.arctan2(across @ sun, rest @ sun)
    back = np.arccos(np.minimum(abs(np.cos(angle)) / _GROUND_COVER, 1.0))
    angle = np.clip(angle - np.sign(angle) * back, -_MOST_TURN, _MOST_TURN) * (sun[2] > 0)
    return np.outer(rest, np.cos(angle)) + np.outer(across, np.sin(angle))


@part
def _on_plane(sky: Sky, t: int, east: float, north: float, up: float, albedo: float) -> float:
    beam = sky.dni[t] if sky.sun[2, t] > 0.0 else 0.0
    facing = max(east * sky.sun[0, t] + north * sky.sun[1, t] + up * sky.sun[2, t], 0.0)
    circumsolar = min(beam / sky.extraterrestrial[t], 1.0)
    sky_share = circumsolar * facing / max(sky.sun[2, t], _LOWEST_SUN)
    sky_share += (1.0 - circumsolar) * (1.0 + up) / 2.0
    transmitted = max(facing - _GLASS_REFLECTION * (1.0 - facing), 0.0)
    ground = sky.ghi[t] * albedo * (1.0 - up) / 2.0
    return float(beam * transmitted + sky.dhi[t] * sky_share + ground)
