"""A year of the households: steer the batteries, then measure dependency and cost (eq. 2–9)."""

from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from cec_simulators.arrays import Floats
from cec_simulators.components.pv import PvModule, make_sky, pv_kw_per_kwp
from cec_simulators.dispatch.profile_steering import plan_battery, steer, used_capacity_kwh
from cec_simulators.errors import InputError
from cec_simulators.finance import capital_recovery_factor
from cec_simulators.inputs.reference.dwd import reference_year
from cec_simulators.systems.assumptions import azimuth_deg, note_assumed
from cec_simulators.systems.households.loads import house_loads_kw
from cec_simulators.systems.households.settings import HouseholdsSettings

STEP_MINUTES = 15
STEP_H = STEP_MINUTES / 60


class _Sizes(NamedTuple):
    """One value per house."""

    panels: Floats
    battery_kwh: Floats
    battery_kw: Floats


class Households:
    """Houses with PV and batteries. Reads its inputs once, then simulates any number of designs.

    Parameters
    ----------
    settings
        Everything that is not optimised. By default, the values of the source.
    """

    def __init__(self, settings: HouseholdsSettings | None = None) -> None:
        self.settings = settings = settings or HouseholdsSettings()
        weather = (settings.own_weather() or reference_year(settings.site)).model_year(STEP_MINUTES)
        self.index = pd.DatetimeIndex(weather.data.index)
        loads_kw = house_loads_kw(settings, self.index, weather)
        self.names = [str(name) for name in loads_kw.columns]
        self.houses = len(self.names)
        self.loads_kw: Floats = np.ascontiguousarray(loads_kw.to_numpy(float).T)  # (houses, steps)
        pv = settings.pv
        self.latitude, self.azimuth_deg = weather.latitude, azimuth_deg(pv, weather.latitude)
        demand = f"{settings.electricity_kwh:,.0f} kWh a year in a mean house"
        self.assumed = note_assumed(
            settings,
            {
                demand: ("load", "electricity_kwh"),
                f"the weather of {settings.site}": ("weather", "site"),
            },
            {f"panels tilted by {pv.tilt_deg:g}°": ("pv.tilt_deg",)},
        )
        sky = make_sky(weather.data, weather.latitude, weather.longitude)
        self.panel_kw: Floats = pv.panel_kw * pv_kw_per_kwp(
            sky, pv.tilt_deg, self.azimuth_deg, PvModule()
        )
        # Annuity and O&M of one unit (eq. 5–8).
        recovery = capital_recovery_factor(settings.discount_rate, pv.life_years)
        self.usd_per_panel = (pv.usd_per_kw * recovery + pv.upkeep_usd_per_kw) * pv.panel_kw
        battery = settings.battery
        recovery = capital_recovery_factor(settings.discount_rate, battery.life_years)
        self.usd_per_kwh = battery.usd_per_kwh * recovery + battery.upkeep_usd_per_kwh
        self.usd_per_kw = battery.usd_per_kw * recovery + battery.upkeep_usd_per_kw

    def simulate(
        self, *, panels: ArrayLike, battery_kwh: ArrayLike = 0.0, battery_kw: ArrayLike = 0.0
    ) -> dict[str, float]:
        """Run one design for a year.

        Parameters
        ----------
        panels
            Number of PV panels: one value for all houses, or one for each.
        battery_kwh, battery_kw
            Capacity and power of the batteries, given likewise.

        Returns
        -------
        dict
            The three objectives (dependency in kW, costs in $ a year), and the totals of the
            community at its connection to the grid.
        """
        sizes = self._sizes(panels, battery_kwh, battery_kw)
        exchange_kw = self._exchange_kw(sizes, self._charging_kw(sizes))
        total_kw = exchange_kw.sum(axis=0)
        dependency_kw = {"household": _norm(exchange_kw).sum(), "community": _norm(total_kw)}
        outputs = {
            "dependency_kw": dependency_kw[self.settings.dependency],
            "pv_cost_usd": self._pv_cost_usd(sizes).sum(),
            "battery_cost_usd": self._battery_cost_usd(sizes).sum(),
            "household_dependency_kw": dependency_kw["household"],
            "community_dependency_kw": dependency_kw["community"],
            "import_kwh": np.maximum(total_kw, 0).sum() * STEP_H,
            "export_kwh": np.maximum(-total_kw, 0).sum() * STEP_H,
            "peak_import_kw": max(total_kw.max(), 0),
            "peak_export_kw": max(-total_kw.min(), 0),
            **{f"total_{name}": size.sum() for name, size in sizes._asdict().items()},
        }
        return {name: float(value) for name, value in outputs.items()}

    def details(
        self, *, panels: ArrayLike, battery_kwh: ArrayLike = 0.0, battery_kw: ArrayLike = 0.0
    ) -> dict[str, pd.DataFrame]:
        """The tables behind the objectives of a design.

        Parameters
        ----------
        panels
            Number of PV panels: one value for all houses, or one for each.
        battery_kwh, battery_kw
            Capacity and power of the batteries, given likewise.

        Returns
        -------
        dict
            `hourly` has the community's net flows in kW by step, and `houses` a row for each house.
        """
        sizes = self._sizes(panels, battery_kwh, battery_kw)
        charging_kw = self._charging_kw(sizes)
        exchange_kw = self._exchange_kw(sizes, charging_kw)
        total_kw, stored_kw = exchange_kw.sum(axis=0), charging_kw.sum(axis=0)
        start_kwh = sum(map(used_capacity_kwh, sizes.battery_kwh, sizes.battery_kw)) / 2
        level_kwh = start_kwh + stored_kw.cumsum() * STEP_H
        steps = {
            "power_in_pv_kw": sizes.panels.sum() * self.panel_kw,
            "power_in_battery_kw": np.maximum(-stored_kw, 0),
            "power_in_grid_kw": np.maximum(total_kw, 0),
            "power_out_demand_kw": self.loads_kw.sum(axis=0),
            "power_out_battery_kw": np.maximum(stored_kw, 0),
            "power_out_grid_kw": np.maximum(-total_kw, 0),
            "battery_level_kwh": np.maximum(level_kwh, 0),
        }
        houses = {
            "load": self.names,
            **sizes._asdict(),
            "demand_kwh": self.loads_kw.sum(axis=1) * STEP_H,
            "pv_kwh": sizes.panels * self.panel_kw.sum() * STEP_H,
            "import_kwh": np.maximum(exchange_kw, 0).sum(axis=1) * STEP_H,
            "export_kwh": np.maximum(-exchange_kw, 0).sum(axis=1) * STEP_H,
            "dependency_kw": _norm(exchange_kw),
            "pv_cost_usd": self._pv_cost_usd(sizes),
            "battery_cost_usd": self._battery_cost_usd(sizes),
        }
        return {
            "hourly": pd.DataFrame(steps, self.index),
            "houses": pd.DataFrame(houses, pd.RangeIndex(1, self.houses + 1, name="house")),
        }

    def _sizes(self, *given: ArrayLike) -> _Sizes:
        sizes = []
        for name, values in zip(_Sizes._fields, given, strict=True):
            try:
                size = np.broadcast_to(np.asarray(values, dtype=float), self.houses)
            except (TypeError, ValueError):
                raise InputError(
                    f"{name} must be one number, or one for each of the {self.houses} houses."
                ) from None
            if (bad := np.flatnonzero(~np.isfinite(size) | (size < 0))).size:
                raise InputError(
                    f"{name} of house {bad[0] + 1} must be zero or more, not {size[bad[0]]:g}."
                )
            sizes.append(size)
        return _Sizes(*sizes)

    def _charging_kw(self, sizes: _Sizes) -> Floats:
        if self.settings.dependency == "community":
            net_kw = self.loads_kw.sum(axis=0) - sizes.panels.sum() * self.panel_kw
            return steer(net_kw, sizes.battery_kwh, sizes.battery_kw, STEP_H)
        # With one battery behind each meter, steering ends after its first turn.
        charging_kw = np.empty_like(self.loads_kw)
        for house, (panels, capacity_kwh, power_kw) in enumerate(zip(*sizes, strict=True)):
            net_kw = self.loads_kw[house] - panels * self.panel_kw
            charging_kw[house] = plan_battery(net_kw, capacity_kwh, power_kw, STEP_H)
        return charging_kw

    def _exchange_kw(self, sizes: _Sizes, charging_kw: Floats) -> Floats:
        """What each house draws in each step (eq. 3, with the opposite sign)."""
        exchange_kw = np.outer(-sizes.panels, self.panel_kw)
        exchange_kw += self.loads_kw
        exchange_kw += charging_kw
        return exchange_kw

    def _pv_cost_usd(self, sizes: _Sizes) -> Floats:
        return self.usd_per_panel * sizes.panels

    def _battery_cost_usd(self, sizes: _Sizes) -> Floats:
        return self.usd_per_kwh * sizes.battery_kwh + self.usd_per_kw * sizes.battery_kw


def _norm(power_kw: Floats) -> Floats:
    """The Euclidean norm over the steps (eq. 2 and 4)."""
    return np.sqrt(np.einsum("...t,...t->...", power_kw, power_kw))
