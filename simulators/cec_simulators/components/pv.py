"""Photovoltaics: cell temperature and power.

A `Sky` is built once per weather. Each orientation then costs one pass without trigonometry.
"""

from typing import Literal, NamedTuple

import numpy as np
from pydantic import Field

from cec_simulators.arrays import Floats
from cec_simulators.compiled import cached
from cec_simulators.components.equipment import PYPSA, capex, embodied, fading, life, om
from cec_simulators.components.solar import (
    SolarDevice,
    plane_irradiance,
    single_axis_normals,
    tracked_irradiance,
)
from cec_simulators.components.wiring import Conditions, Socket
from cec_simulators.sun import Sky
from cec_simulators.sun import make_sky as make_sky

_FAIMAN_U0, _FAIMAN_U1 = 25.0, 6.84  # heat loss in W/(m² K), and its rise per m/s of wind


class PvModule(NamedTuple):
    """A PV system apart from its size and orientation. The defaults are those of PVWatts."""

    temperature_coefficient_per_k: float = -0.0037
    system_loss: float = 0.14  # soiling, shading, mismatch, wiring, downtime
    inverter_efficiency: float = 0.96
    albedo: float = 0.2
    inverter_part_load: bool = False  # whether efficiency falls in dim light


@cached()
def cell_temperature_c(irradiance_w_per_m2: float, air_c: float, wind_m_per_s: float) -> float:
    """Faiman's model of a module in the open."""
    return air_c + irradiance_w_per_m2 / (_FAIMAN_U0 + _FAIMAN_U1 * wind_m_per_s)


@cached()
def _inverter_efficiency(module: PvModule, load: float) -> float:
    """At a share of the rated input, by the PVWatts curve."""
    if not module.inverter_part_load or load <= 0.0:
        return module.inverter_efficiency
    relative = (0.9858 - 0.0162 * load - 0.0059 / load) / 0.9637
    return min(max(module.inverter_efficiency * relative, 0.0), 1.0)


@cached()
def pv_kw_per_kwp(sky: Sky, tilt_deg: float, azimuth_deg: float, module: PvModule) -> Floats:
    """AC power of one kW of peak power in every step (the PVWatts equation)."""
    return _kw_per_kwp(sky, plane_irradiance(sky, tilt_deg, azimuth_deg, module.albedo), module)


@cached()
def _kw_per_kwp(sky: Sky, irradiance: Floats, module: PvModule) -> Floats:
    power = np.zeros(irradiance.size)
    for t in range(irradiance.size):
        if irradiance[t] > 0.0:
            cell_c = cell_temperature_c(irradiance[t], sky.temp_air[t], sky.wind_speed[t])
            derating = max(1.0 + module.temperature_coefficient_per_k * (cell_c - 25.0), 0.0)
            direct_current = irradiance[t] / 1000.0 * derating * (1.0 - module.system_loss)
            power[t] = direct_current * _inverter_efficiency(module, direct_current)
    return power


class PvArray(SolarDevice):
    """Sized by its peak power (Fracas 2022, eq. 2.18)."""

    label = "PV"

    capex_per_size: float = capex(
        940.0, f"790 for a commercial roof, from {PYPSA}, and an inverter"
    )
    om_share: float = om(0.012, PYPSA)
    embodied_co2_kg: float = embodied(1000.0)
    life_years: float = life(25.0)
    fade: float = fading(0.1)
    temperature_coefficient_per_k: float = Field(
        -0.0037, ge=-0.01, le=0, description="Change in power per K above 25 °C"
    )
    loss: float = Field(0.14, ge=0, le=1, description="Share lost to dirt, shade and cables")
    inverter_efficiency: float = Field(0.96, gt=0, le=1, description="AC out over DC in")
    roof_m2_per_kw: float = Field(5.0, ge=0, description="Roof that a kW covers")
    dc_ac_ratio: float | None = Field(
        None, ge=0.5, le=5, description="Peak power over the inverter's, which clips the output"
    )
    tracking: Literal["fixed", "single_axis", "dual_axis"] = Field(
        "fixed", description="Whether it follows the sun. Tilt and azimuth are a single axis's"
    )
    export_per_kwh: float | None = Field(
        None, description="What its share of the exports earns, in place of the tariff's price"
    )

    @property
    def roof_m2(self) -> float:
        return self.roof_m2_per_kw

    def output(self, conditions: Conditions) -> Floats:
        """AC kW per kW of peak power."""
        coefficient = self.temperature_coefficient_per_k
        module = PvModule(coefficient, self.loss, self.inverter_efficiency, self.albedo)
        kw = _kw_per_kwp(conditions.sky, self.irradiance_w_per_m2(conditions), module)
        return kw if self.dc_ac_ratio is None else np.minimum(kw, 1 / self.dc_ac_ratio)

    def irradiance_w_per_m2(self, conditions: Conditions) -> Floats:
        if self.tracking == "fixed":
            return super().irradiance_w_per_m2(conditions)
        sky, (_, azimuth) = conditions.sky, self.orientation_deg(conditions.latitude)
        normals = np.where(sky.sun[2] > 0, sky.sun, [[0.0], [0.0], [1.0]])
        if self.tracking == "single_axis":
            normals = single_axis_normals(sky.sun, self.tilt_deg or 0.0, azimuth)
        return tracked_irradiance(sky, normals, self.albedo)

    def connect(self, at: Socket) -> None:
        at.source("power", self.output)
