"""A wind turbine: wind at the hub, a power curve and losses (Fracas 2022, eq. 2.22)."""

import math
from itertools import pairwise
from typing import Self

import numpy as np
from pydantic import Field, model_validator

from cec_simulators.arrays import Floats
from cec_simulators.components.equipment import (
    THESIS,
    Device,
    capex,
    embodied,
    fading,
    life,
    om,
)
from cec_simulators.components.wiring import Conditions, Socket

_MEASURED_AT_M = 10.0


class WindTurbine(Device):
    """Sized by its rated power. It stands still outside the speeds of its curve."""

    label = "Wind turbine"

    capex_per_size: float = capex(2200.0, THESIS)
    om_share: float = om(0.02, THESIS)
    embodied_co2_kg: float = embodied(1000.0)
    life_years: float = life(20.0, THESIS)
    fade: float = fading(0.1)
    hub_height_m: float = Field(30.0, ge=5, le=200, description="Height of the hub")
    roughness_m: float = Field(0.1, gt=0, le=2, description="Roughness length of the ground")
    curve_m_per_s: tuple[float, ...] = Field(
        (3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 25), description="Wind speeds of the power curve"
    )
    curve_share: tuple[float, ...] = Field(
        (0, 0.03, 0.08, 0.15, 0.25, 0.38, 0.55, 0.74, 0.91, 1, 1),
        description="Share of rated power at those speeds",
    )
    loss: float = Field(0.079, ge=0, le=1, description="Share lost in converter and cables")

    @model_validator(mode="after")
    def _check_curve(self) -> Self:
        speeds, shares = self.curve_m_per_s, self.curve_share
        if len(speeds) != len(shares) or len(speeds) < 2:
            raise ValueError("curve_m_per_s and curve_share need the same number of points, from 2")
        if speeds[0] < 0 or any(low >= high for low, high in pairwise(speeds)):
            raise ValueError("curve_m_per_s must rise, from 0 or more")
        if not all(0 <= share <= 1 for share in shares):
            raise ValueError("every curve_share must be from 0 to 1")
        return self

    def kw_per_kw(self, wind_m_per_s: Floats) -> Floats:
        """Output per rated kW for wind measured at 10 m, with a logarithmic profile above it."""
        gain = math.log(self.hub_height_m / self.roughness_m)
        gain /= math.log(_MEASURED_AT_M / self.roughness_m)
        share = np.interp(gain * wind_m_per_s, self.curve_m_per_s, self.curve_share, 0.0, 0.0)
        return share * (1 - self.loss)

    def output(self, conditions: Conditions) -> Floats:
        """kW per rated kW."""
        return self.kw_per_kw(conditions.sky.wind_speed)

    def connect(self, at: Socket) -> None:
        at.source("power", self.output)
