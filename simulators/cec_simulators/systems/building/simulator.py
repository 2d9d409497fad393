"""The building's year: its inputs, its flows and the figures that follow from them."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from cec_simulators.arrays import Floats
from cec_simulators.components.battery import Battery
from cec_simulators.components.chp import Chp, chp_fuel_kw, chp_power_kw
from cec_simulators.components.heat_tank import HeatTank, water_capacity_kwh
from cec_simulators.components.pv import PvModule, make_sky, pv_kw_per_kwp
from cec_simulators.inputs.reference.dwd import reference_year
from cec_simulators.inputs.reference.standard_loads import electric_profile, heat_profile
from cec_simulators.systems.assumptions import Assumed, azimuth_deg, note_assumed
from cec_simulators.systems.building.money import annual_costs_eur, capex_eur
from cec_simulators.systems.building.operation import (
    STEP_H,
    BatteryFlows,
    HeatFlows,
    operate_battery,
    shortest_backup_h,
    supply_heat,
)
from cec_simulators.systems.building.settings import BuildingDesign, BuildingSettings

_MEDIUM_SOC = (0.3, 0.7)
_ROUNDING = 1e-9  # a battery resting on the edge of the medium band is inside it


class _Year(NamedTuple):
    heat: HeatFlows
    battery: BatteryFlows
    pv_kw: Floats
    chp_kw: Floats
    import_kw: Floats
    feed_in_kw: Floats


class Building:
    """The office building. Reads weather and loads once, then simulates any number of designs.

    Parameters
    ----------
    settings
        Everything that is not optimised. By default, the values of the source.

    Examples
    --------
    >>> from cec_simulators.systems.building import Building, BuildingDesign
    >>> Building().simulate(BuildingDesign(pv_kw=100, battery_kwh=40))["capex_eur"]
    110700.0
    """

    def __init__(self, settings: BuildingSettings | None = None) -> None:
        self.settings = settings = settings or BuildingSettings()
        weather = settings.own_weather() or reference_year(settings.site)
        weather = weather.model_year(round(STEP_H * 60))
        self.index = index = weather.data.index
        self.latitude = weather.latitude
        self.assumed = note_assumed(settings, *_assumed(settings))
        self._sky = make_sky(weather.data, weather.latitude, weather.longitude)

        load = settings.own_load_kw(index, weather.timezone)
        if load is None:
            load = electric_profile(
                index,
                settings.electricity_kwh,
                kind="business",
                timezone=weather.timezone,
                latitude=weather.latitude,
            )
        heat = settings.own_heat_load_kw(index, weather.timezone)
        if heat is None:
            heat = heat_profile(weather.data["temp_air"], settings.heat_kwh, kind="office")
        prices = settings.own_prices_eur_per_kwh(index, weather.timezone)
        if prices is None:
            prices = np.full(len(index), settings.tariff.import_eur_per_kwh)
        self._load_kw, self._heat_kw, self._price_eur_per_kwh = (
            np.array(series, dtype=np.float64) for series in (load, heat, prices)
        )
        self.peak_load_kw = float(self._load_kw.max())

        chp = settings.chp
        self._chp = Chp(chp.heat_kw, chp.electric_efficiency, chp.heat_efficiency, chp.min_load)
        pv = settings.pv.model_dump(exclude={"eur_per_kw"})
        self._module = PvModule(**pv, inverter_part_load=True)

    def simulate(self, design: BuildingDesign) -> dict[str, float]:
        """Run one design for a year.

        Parameters
        ----------
        design
            Sizes and set points.

        Returns
        -------
        dict
            The ten objectives. Each name ends in its unit, or is a share of 1.
        """
        settings, year = self.settings, self._run(design)
        totals = self._totals(year)
        co2_kg = (
            _energy_kwh(year.import_kw) * settings.grid_co2_kg_per_kwh
            + totals["gas_kwh"] * settings.gas_co2_kg_per_kwh
        )
        level_kwh = year.battery.level_kwh
        soc = level_kwh / design.battery_kwh if design.battery_kwh else level_kwh
        outside = (soc < _MEDIUM_SOC[0] - _ROUNDING) | (soc > _MEDIUM_SOC[1] + _ROUNDING)
        # In an outage the battery may use what normal operation keeps in reserve.
        backup_h = shortest_backup_h(level_kwh * settings.battery.efficiency, self._load_kw)
        return {
            "capex_eur": capex_eur(design, settings),
            "annual_cost_eur": sum(annual_costs_eur(settings, **totals).values()),
            "co2_t": co2_kg / 1000,
            "resilience_s": backup_h * 3600,
            "mean_soc": float(soc.mean()),
            "discharged_kwh": _energy_kwh(year.battery.discharge_kw),
            "peak_supply_kw": totals["peak_import_kw"],
            "outside_medium_soc": float(np.count_nonzero(outside) / outside.size),
            "feed_in_kwh": totals["feed_in_kwh"],
            "peak_feed_in_kw": float(year.feed_in_kw.max()),
        }

    def details(self, design: BuildingDesign) -> dict[str, pd.DataFrame]:
        """The tables behind the objectives of a design.

        Parameters
        ----------
        design
            Sizes and set points.

        Returns
        -------
        dict
            `hourly` has every flow in kW and both levels in kWh, by step. `costs` has the parts of
            the annual cost in €.
        """
        year = self._run(design)
        flows = {
            "power_in_pv_kw": year.pv_kw,
            "power_in_chp_kw": year.chp_kw,
            "power_in_battery_kw": year.battery.discharge_kw,
            "power_in_grid_kw": year.import_kw,
            "power_out_demand_kw": self._load_kw,
            "power_out_battery_kw": year.battery.charge_kw,
            "power_out_grid_kw": year.feed_in_kw,
            "heat_in_chp_kw": year.heat.chp_kw,
            "heat_in_heat_store_kw": year.heat.draw_kw,
            "heat_in_boiler_kw": year.heat.boiler_kw,
            "heat_out_demand_kw": self._heat_kw,
            "heat_out_heat_store_kw": year.heat.fill_kw,
            "battery_level_kwh": year.battery.level_kwh,
            "heat_store_level_kwh": year.heat.level_kwh,
            "heat_store_loss_kw": year.heat.loss_kw,
        }
        costs = annual_costs_eur(self.settings, **self._totals(year))
        return {
            "hourly": pd.DataFrame(flows, index=self.index),
            "costs": pd.DataFrame({"annual_cost_eur": costs}).rename_axis("part"),
        }

    def _run(self, design: BuildingDesign) -> _Year:
        store, cells = self.settings.heat_store, self.settings.battery
        tank = HeatTank(
            water_capacity_kwh(design.heat_store_m3, store.spread_k),
            (1 - store.loss_per_h) ** STEP_H,
        )
        battery = Battery(
            min_level_kwh=design.soc_min * design.battery_kwh,
            max_level_kwh=design.soc_max * design.battery_kwh,
            power_kw=cells.c_rate * design.battery_kwh,
            charge_efficiency=cells.efficiency,
            discharge_efficiency=cells.efficiency,
        )
        heat = supply_heat(self._heat_kw, self._chp, tank, self.settings.chp.min_run_h)
        chp_kw = heat.chp_kw * chp_power_kw(self._chp, 1.0)
        pv_kw = design.pv_kw * pv_kw_per_kwp(
            self._sky,
            design.pv_tilt_deg,
            azimuth_deg(design, self.latitude, "pv_azimuth_deg"),
            self._module,
        )
        net_kw = self._load_kw - pv_kw - chp_kw
        stored = operate_battery(net_kw, battery, design.charge_below_kw, design.discharge_above_kw)
        grid_kw = net_kw + stored.charge_kw - stored.discharge_kw
        import_kw = np.maximum(grid_kw, 0.0)
        return _Year(heat, stored, pv_kw, chp_kw, import_kw, import_kw - grid_kw)

    def _totals(self, year: _Year) -> dict[str, float]:
        """What the bills are based on."""
        chp_gas_kwh = chp_fuel_kw(self._chp, _energy_kwh(year.heat.chp_kw))
        boiler_gas_kwh = _energy_kwh(year.heat.boiler_kw) / self.settings.boiler_efficiency
        return {
            "import_eur": _energy_kwh(year.import_kw * self._price_eur_per_kwh),
            "feed_in_kwh": _energy_kwh(year.feed_in_kw),
            "peak_import_kw": float(year.import_kw.max()),
            "gas_kwh": chp_gas_kwh + boiler_gas_kwh,
            "chp_electricity_kwh": _energy_kwh(year.chp_kw),
            "chp_running_h": float(np.count_nonzero(year.chp_kw)) * STEP_H,
        }


def _assumed(settings: BuildingSettings) -> tuple[Assumed, Assumed]:
    tariff = settings.tariff
    return {
        f"{settings.electricity_kwh:,.0f} kWh of electricity a year": ("load", "electricity_kwh"),
        f"{settings.heat_kwh:,.0f} kWh of heat a year": ("heat_load", "heat_kwh"),
        f"a subsidised CHP with {settings.chp.heat_kw:g} kW of heat": ("chp.heat_kw",),
        f"the weather of {settings.site}": ("weather", "site"),
        f"imports at {tariff.import_eur_per_kwh:g} €/kWh": ("prices", "tariff.import_eur_per_kwh"),
        f"exports at {tariff.feed_in_eur_per_kwh:g} €/kWh": ("tariff.feed_in_eur_per_kwh",),
        f"{tariff.peak_eur_per_kw:g} €/kW for the peak": ("tariff.peak_eur_per_kw",),
        f"a fixed {tariff.base_eur:,.0f} € a year": ("tariff.base_eur",),
    }, {f"a grid with {settings.grid_co2_kg_per_kwh:g} kg/kWh of CO₂": ("grid_co2_kg_per_kwh",)}


def _energy_kwh(power_kw: Floats) -> float:
    return float(power_kw.sum()) * STEP_H
