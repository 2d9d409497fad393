"""The community: its inputs, and what a policy costs and emits there."""

import math
from collections.abc import Iterable
from itertools import product

import numpy as np
import pandas as pd

from cec_simulators.arrays import Floats
from cec_simulators.components.battery import Battery
from cec_simulators.components.heat_tank import HeatTank
from cec_simulators.inputs.reference.dwd import reference_year
from cec_simulators.systems.assumptions import azimuth_deg, note_assumed
from cec_simulators.systems.community.accounts import FlowRow, Sizes, rates
from cec_simulators.systems.community.operation import Hours, Plant, operate
from cec_simulators.systems.community.policy import Policy
from cec_simulators.systems.community.series import assumed, hourly_series
from cec_simulators.systems.community.settings import CommunitySettings


class Community:
    """The energy community. Reads its inputs once, then simulates any number of policies.

    Parameters
    ----------
    settings
        Everything that is not optimised. By default, the values of the source.
    """

    def __init__(self, settings: CommunitySettings | None = None) -> None:
        self.settings = settings = settings or CommunitySettings()
        weather = (settings.own_weather() or reference_year(settings.site)).model_year(60)
        self.latitude, self.azimuth_deg = weather.latitude, azimuth_deg(settings, weather.latitude)
        self.assumed = note_assumed(settings, *assumed(settings))
        series = hourly_series(settings, weather)
        self.index = pd.DatetimeIndex(series.index)
        self.hours = Hours(*(np.array(series[name], dtype=float) for name in Hours._fields))
        self.rates = rates(settings, series["import_eur_per_kwh"].to_numpy(float))

    def simulate(self, policy: Policy) -> dict[str, float]:
        """Run one policy for the week or year.

        Parameters
        ----------
        policy
            Sizes, and the rule for the heat pump.

        Returns
        -------
        dict
            Cost in €, CO₂ in kg, the size of the CHP in kW of heat, and totals of energy in kWh.
        """
        sizes, flows = self._operate(policy)
        cost_eur, co2_kg = (self.rates @ np.concatenate([sizes, flows.ravel()])).tolist()
        total_kwh = flows.sum(axis=1).tolist()
        return {
            "cost_eur": cost_eur,
            "co2_kg": co2_kg,
            "chp_kw": sizes.chp_kw,
            "import_kwh": total_kwh[FlowRow.IMPORT],
            "export_kwh": total_kwh[FlowRow.SOLAR_EXPORT] + total_kwh[FlowRow.CHP_EXPORT],
            "dumped_heat_kwh": total_kwh[FlowRow.DUMPED],
        }

    def details(self, policy: Policy) -> dict[str, pd.DataFrame]:
        """The table behind the objectives of a policy.

        Parameters
        ----------
        policy
            Sizes, and the rule for the heat pump.

        Returns
        -------
        dict
            `hourly` has every flow in kW and both levels in kWh.
        """
        settings, flows = self.settings, self._operate(policy)[1]
        hourly = {
            "power_in_pv_kw": flows[FlowRow.PV],
            "power_in_pvt_kw": flows[FlowRow.PVT],
            "power_in_chp_kw": flows[FlowRow.CHP] * settings.chp.power_per_heat,
            "power_in_battery_kw": flows[FlowRow.DISCHARGE],
            "power_in_grid_kw": flows[FlowRow.IMPORT],
            "power_out_demand_kw": self.hours.power_kw,
            "power_out_heat_pump_kw": flows[FlowRow.HEAT_PUMP],
            "power_out_battery_kw": flows[FlowRow.CHARGE],
            "power_out_grid_kw": flows[FlowRow.SOLAR_EXPORT] + flows[FlowRow.CHP_EXPORT],
            "heat_in_pvt_kw": flows[FlowRow.PVT] * settings.pvt.heat_per_power,
            "heat_in_heat_pump_kw": flows[FlowRow.HEAT_PUMP] * settings.heat_pump.cop,
            "heat_in_heat_store_kw": flows[FlowRow.DRAW],
            "heat_in_chp_kw": flows[FlowRow.CHP],
            "heat_out_demand_kw": self.hours.heat_kw,
            "heat_out_heat_store_kw": flows[FlowRow.FILL],
            "heat_out_dumped_kw": flows[FlowRow.DUMPED],
            "battery_level_kwh": flows[FlowRow.BATTERY_LEVEL],
            "heat_store_level_kwh": flows[FlowRow.STORE_LEVEL],
        }
        return {"hourly": pd.DataFrame(hourly, self.index)}

    def sweep(self, policy: Policy, **values: Iterable[float]) -> pd.DataFrame:
        """Simulate every combination of some values (Golla et al. 2021, section 4.2).

        Parameters
        ----------
        policy
            Gives the variables that are kept.
        **values
            The values to try, by variable. They may lie beyond the largest sizes.

        Returns
        -------
        pandas.DataFrame
            A row for each combination, with its outputs.
        """
        kept, rows = policy.model_dump(), []
        for combination in product(*values.values()):
            changed = dict(zip(values, combination, strict=True))
            rows.append(changed | self.simulate(Policy(**kept | changed)))
        return pd.DataFrame(rows)

    def _operate(self, policy: Policy) -> tuple[Sizes, Floats]:
        settings = self.settings
        plant = Plant(
            policy.pv_kw,
            policy.pvt_kw,
            policy.heat_pump_kw,
            settings.heat_pump.cop,
            settings.pvt.heat_per_power,
            settings.chp.power_per_heat,
        )
        battery = Battery(0.0, policy.battery_kwh, math.inf, settings.battery.efficiency, 1.0)
        tank = HeatTank(policy.heat_store_kwh, settings.heat_store.kept_per_h)
        flows = operate(self.hours, plant, battery, tank, policy.rule())
        sizes = Sizes(
            policy.pv_kw,
            policy.pvt_kw,
            policy.battery_kwh,
            policy.heat_store_kwh,
            policy.heat_pump_kw,
            chp_kw=float(flows[FlowRow.CHP].max()),
        )
        return sizes, flows
