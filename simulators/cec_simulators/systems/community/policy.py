"""A policy: five sizes, and the rule that runs the heat pump (Golla et al. 2021, eq. 16–19)."""

import json
import math
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple, Self

import numpy as np
from pydantic import Field

from cec_simulators.arrays import Floats
from cec_simulators.compiled import cached
from cec_simulators.errors import InputError
from cec_simulators.inputs.readers.tables.text import read_text
from cec_simulators.parameters import Parameters

FORMAT = 1
_SMALLEST_RADIUS = 1e-6  # the paper's range of radii includes 0
_FORMULA = (
    "heat_kw = max(0, sum over i of weight_i * (abs(fill_i - centre_i) / "
    f"max(abs(radius_i), {_SMALLEST_RADIUS}) + sin(2 * pi * hour / 24 - phase_1_rad) ** 2 + "
    "cos(2 * pi * hour / 24 - phase_2_rad) ** 2) ** 3), where fill_i is the battery's level as a "
    "share of its size for i = 1, 2 and the heat store's for i = 3, 4"
)


class Rule(NamedTuple):
    """A policy's rule in the form that compiled code takes."""

    bases: Floats  # (4, 3): weight, centre, radius
    clock: Floats  # (24,): the part of the distance that depends on the hour


class Policy(Parameters):
    """The 19 variables. The defaults build nothing, which leaves the CHP and the grid.

    Radial basis functions 1 and 2 look at the battery, 3 and 4 at the heat store.

    Parameters
    ----------
    pv_kw, pvt_kw, heat_pump_kw
        Electric peak power of each device.
    battery_kwh, heat_store_kwh
        Capacity of each store.
    weight_1, weight_2, weight_3, weight_4
        Weight of each basis function, in kW of heat.
    centre_1, centre_2, centre_3, centre_4
        Its centre, as a share of the store's size.
    radius_1, radius_2, radius_3, radius_4
        Its radius, likewise.
    phase_1_rad, phase_2_rad
        Phases of the two terms that follow the time of day.
    """

    pv_kw: float = Field(0.0, ge=0)
    pvt_kw: float = Field(0.0, ge=0)
    battery_kwh: float = Field(0.0, ge=0)
    heat_store_kwh: float = Field(0.0, ge=0)
    heat_pump_kw: float = Field(0.0, ge=0)
    weight_1: float = 0.0
    weight_2: float = 0.0
    weight_3: float = 0.0
    weight_4: float = 0.0
    centre_1: float = 0.0
    centre_2: float = 0.0
    centre_3: float = 0.0
    centre_4: float = 0.0
    radius_1: float = 1.0
    radius_2: float = 1.0
    radius_3: float = 1.0
    radius_4: float = 1.0
    phase_1_rad: float = 0.0
    phase_2_rad: float = 0.0

    @classmethod
    def from_row(cls, row: Mapping[str, Any]) -> Self:
        """The policy in a row of trials or of a Pareto front.

        Parameters
        ----------
        row
            Values by variable. Further columns are left aside.

        Returns
        -------
        Policy
            With those values.
        """
        if missing := [name for name in cls.model_fields if name not in row]:
            raise InputError(f"The policy has no value for {', '.join(missing)}.")
        return cls(**{name: row[name] for name in cls.model_fields})

    def heat_kw(self, *, hour: float, battery_fill: float, heat_store_fill: float) -> float:
        """The heat that the rule asks of the heat pump.

        Parameters
        ----------
        hour
            Time of day, from 0 to 24.
        battery_fill, heat_store_fill
            Each store's level, as a share of its size.

        Returns
        -------
        float
            kW of heat.
        """
        for name, fill in (("battery_fill", battery_fill), ("heat_store_fill", heat_store_fill)):
            if not 0 <= fill <= 1:
                raise InputError(f"{name} is a share of the store's size: 0 to 1, not {fill}.")
        clock = float(self._clock(np.array(hour, dtype=float)))
        return asked_heat_kw(self.rule().bases, clock, float(battery_fill), float(heat_store_fill))

    def rule(self) -> Rule:
        """The rule for whole hours.

        Returns
        -------
        Rule
            The arrays that the compiled loop takes.
        """
        bases = [
            (self.weight_1, self.centre_1, self.radius_1),
            (self.weight_2, self.centre_2, self.radius_2),
            (self.weight_3, self.centre_3, self.radius_3),
            (self.weight_4, self.centre_4, self.radius_4),
        ]
        return Rule(np.array(bases), self._clock(np.arange(24.0)))

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the policy as JSON, with its formula, for use in any language.

        Parameters
        ----------
        path
            The file to write.
        """
        stored = {"format": FORMAT, "formula": _FORMULA, "policy": self.model_dump()}
        try:
            Path(path).write_text(json.dumps(stored, indent=2) + "\n", encoding="utf-8")
        except OSError as error:
            raise InputError(f"{path}: cannot be written ({error.strerror}).") from None

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> Self:
        """Read what `save` wrote.

        Parameters
        ----------
        path
            The JSON file.

        Returns
        -------
        Policy
            As it was saved.
        """
        try:
            stored = json.loads(read_text(path))
        except json.JSONDecodeError as error:
            raise InputError(f"{path}: line {error.lineno} is not JSON ({error.msg}).") from None
        if not isinstance(stored, dict) or not isinstance(stored.get("policy"), dict):
            raise InputError(f"{path}: this is no policy. Give a file that Policy.save wrote.")
        if stored.get("format") != FORMAT:
            raise InputError(
                f"{path}: the format is {stored.get('format')!r}, and this release reads "
                f"{FORMAT}. Update surrogate-cec."
            )
        try:
            return cls.from_row(stored["policy"])
        except InputError as error:
            raise InputError(f"{path}: {error}") from None

    def _clock(self, hour: Floats) -> Floats:
        angle = 2 * math.pi / 24 * hour
        return np.sin(angle - self.phase_1_rad) ** 2 + np.cos(angle - self.phase_2_rad) ** 2


@cached()
def asked_heat_kw(bases: Floats, clock: float, battery_fill: float, store_fill: float) -> float:
    """The sum of the four cubic radial basis functions, or zero if that is negative."""
    heat_kw = 0.0
    for i in range(4):
        weight, centre, radius = bases[i, 0], bases[i, 1], bases[i, 2]
        fill = battery_fill if i < 2 else store_fill
        distance = abs(fill - centre) / max(abs(radius), _SMALLEST_RADIUS) + clock
        heat_kw += weight * distance**3
    return max(heat_kw, 0.0)
