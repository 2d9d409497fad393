"""Photovoltaics: irradiance on a tilted plane, cell temperature and power.

A `Sky` is built once per weather. Each orientation then costs one pass without trigonometry.
"""

import math
from typing import NamedTuple

import numpy as np
import pandas as pd
from numba import njit
from pydantic import Field

from cec_simulators.arrays import Floats
from cec_simulators.components.equipment import Equipment
from cec_simulators.sun import extraterrestrial_w_per_m2, seen_from, sun_directions

_LOWEST_SUN = math.cos(math.radians(85))  # keeps the circumsolar gain finite at the horizon
_GLASS_REFLECTION = 0.05  # b0 of the ASHRAE incidence angle modifier
_FAIMAN_U0, _FAIMAN_U1 = 25.0, 6.84  # heat loss in W/(m² K), and its rise per m/s of wind


class Sky(NamedTuple):
    """All that a solar device needs to know of the weather, one value per step.

    Irradiances are in W/m², temperature in °C and wind in m/s.
    """

    sun: Floats  # (3, steps): east, north, up
    ghi: Floats
    dni: Floats
    dhi: Floats
    extraterrestrial: Floats
    temp_air: Floats
    wind_speed: Floats


class PvModule(NamedTuple):
    """A PV system apart from its size and orientation. The defaults are those of PVWatts."""

    temperature_coefficient_per_k: float = -0.0037
    system_loss: float = 0.14  # soiling, shading, mismatch, wiring, downtime
    inverter_efficiency: float = 0.96
    albedo: float = 0.2
    inverter_part_load: bool = False  # whether efficiency falls in dim light


def make_sky(data: pd.DataFrame, latitude: float, longitude: float) -> Sky:
    """Build a `Sky` from pvlib's weather columns, labelled by the start of each step."""
    starts = pd.DatetimeIndex(data.index)
    ghi, dni, dhi, temp_air, wind_speed = (
        np.array(data[name], dtype=np.float64)
        for name in ("ghi", "dni", "dhi", "temp_air", "wind_speed")
    )
    sun = seen_from(sun_directions(starts), latitude, longitude)
    return Sky(sun, ghi, dni, dhi, extraterrestrial_w_per_m2(starts), temp_air, wind_speed)


@njit(cache=True)
def plane_irradiance(sky: Sky, tilt_deg: float, azimuth_deg: float, albedo: float) -> Floats:
    """W/m² that pass the glass of a plane (azimuth: 0 north, 90 east, 180 south).

    Hay and Davies's sky model, with the ASHRAE reflection loss on the direct beam.
    """
    tilt, azimuth = math.radians(tilt_deg), math.radians(azimuth_deg)
    east = math.sin(tilt) * math.sin(azimuth)
    north = math.sin(tilt) * math.cos(azimuth)
    up = math.cos(tilt)
    irradiance = np.zeros(sky.ghi.size)
    for t in range(sky.ghi.size):
        if sky.ghi[t] <= 0.0:
            continue
        beam = sky.dni[t] if sky.sun[2, t] > 0.0 else 0.0
        facing = max(east * sky.sun[0, t] + north * sky.sun[1, t] + up * sky.sun[2, t], 0.0)
        circumsolar = min(beam / sky.extraterrestrial[t], 1.0)
        sky_share = circumsolar * facing / max(sky.sun[2, t], _LOWEST_SUN)
        sky_share += (1.0 - circumsolar) * (1.0 + up) / 2.0
        transmitted = max(facing - _GLASS_REFLECTION * (1.0 - facing), 0.0)
        ground = sky.ghi[t] * albedo * (1.0 - up) / 2.0
        irradiance[t] = beam * transmitted + sky.dhi[t] * sky_share + ground
    return irradiance


@njit(cache=True)
def cell_temperature_c(irradiance_w_per_m2: float, air_c: float, wind_m_per_s: float) -> float:
    """Faiman's model of a module in the open."""
    return air_c + irradiance_w_per_m2 / (_FAIMAN_U0 + _FAIMAN_U1 * wind_m_per_s)


@njit(cache=True)
def _inverter_efficiency(module: PvModule, load: float) -> float:
    """At a share of the rated input, by the PVWatts curve."""
    if not module.inverter_part_load or load <= 0.0:
        return module.inverter_efficiency
    relative = (0.9858 - 0.0162 * load - 0.0059 / load) / 0.9637
    return min(max(module.inverter_efficiency * relative, 0.0), 1.0)


@njit(cache=True)
def pv_kw_per_kwp(sky: Sky, tilt_deg: float, azimuth_deg: float, module: PvModule) -> Floats:
    """AC power of one kW of peak power in every step (the PVWatts equation)."""
    irradiance = plane_irradiance(sky, tilt_deg, azimuth_deg, module.albedo)
    power = np.zeros(irradiance.size)
    for t in range(irradiance.size):
        if irradiance[t] > 0.0:
            cell_c = cell_temperature_c(irradiance[t], sky.temp_air[t], sky.wind_speed[t])
            derating = max(1.0 + module.temperature_coefficient_per_k * (cell_c - 25.0), 0.0)
            direct_current = irradiance[t] / 1000.0 * derating * (1.0 - module.system_loss)
            power[t] = direct_current * _inverter_efficiency(module, direct_current)
    return power


class PvArray(Equipment):
    """Sized by its peak power (Fracas 2022, eq. 2.18)."""

    tilt_deg: float | None = Field(
        None, ge=0, le=90, description="Tilt of all solar devices (default: best for the latitude)"
    )
    azimuth_deg: float | None = Field(
        None, ge=0, le=360, description="Their bearing; 180 is south (default: to the equator)"
    )
    albedo: float = Field(0.2, ge=0, le=1, description="Share of light that the ground reflects")
    temperature_coefficient_per_k: float = Field(
        -0.0037, ge=-0.01, le=0, description="Change in power per K above 25 °C"
    )
    loss: float = Field(0.088, ge=0, le=1, description="Share lost to shade, tracking and cables")

    def orientation_deg(self, latitude: float) -> tuple[float, float]:
        """Tilt and azimuth. The best tilt is that of eq. 2.12."""
        tilt = 3.7 + 0.69 * abs(latitude) if self.tilt_deg is None else self.tilt_deg
        to_equator = 180.0 if latitude >= 0 else 0.0
        return tilt, to_equator if self.azimuth_deg is None else self.azimuth_deg

    def module(self, inverter_efficiency: float) -> PvModule:
        """What `pv_kw_per_kwp` needs of it."""
        coefficient = self.temperature_coefficient_per_k
        return PvModule(coefficient, self.loss, inverter_efficiency, self.albedo)
