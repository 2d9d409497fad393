"""The questions that can be put to the superstructure."""

import math

import numpy as np

from cec_simulators.errors import InputError
from cec_simulators.systems.assumptions import note_assumed
from cec_simulators.systems.neighbourhood.days import SEASONS, assumed, typical_days
from cec_simulators.systems.neighbourhood.plan import Plan
from cec_simulators.systems.neighbourhood.programme import Linear, OutOfTimeError
from cec_simulators.systems.neighbourhood.settings import NeighbourhoodSettings
from cec_simulators.systems.neighbourhood.superstructure import Superstructure

_TIE_BREAK = 1e-4  # least weight of cost, so that nothing useless is built
_WAYS_OUT = {
    "power": "Set grid.connected, or raise pv.max_size, battery.max_size or chp.max_size",
    "heat": "Raise boiler.max_size, gas_heater.max_size or chp.max_size",
    "cold": "Raise air_conditioner.max_size or absorption_chiller.max_size",
}
_DEMANDS = {"power": "electricity", "heat": "heat", "cold": "cooling"}


class Neighbourhood:
    """A few houses. Reads weather and loads once, then solves for any bounds or weights.

    Parameters
    ----------
    settings
        The houses, the devices on offer and the prices.
    """

    def __init__(self, settings: NeighbourhoodSettings | None = None) -> None:
        self.settings = settings or NeighbourhoodSettings()
        self.assumed = note_assumed(self.settings, *assumed(self.settings))
        self.days = typical_days(self.settings)

    def least_cost(
        self, *, max_unavailability_log10: float = 0.0, max_co2_t: float = math.inf
    ) -> Plan:
        """The cheapest plan within two bounds: the ε-constraint method.

        Parameters
        ----------
        max_unavailability_log10
            Bound on the log₁₀ of the share of time without power.
        max_co2_t
            Bound on the emissions a year.

        Returns
        -------
        Plan
            If no plan with that availability emits so little, the cheapest of the cleanest ones.
        """
        if math.isnan(max_unavailability_log10 + max_co2_t):
            raise InputError("A bound on unavailability or CO₂ cannot be NaN. Give a number.")
        if plan := self._solve(self._bounded(max_unavailability_log10, max_co2_t)):
            return plan
        model = self._bounded(max_unavailability_log10, math.inf)
        if cleanest := self._solve(model, model.co2_t):
            reachable_t = cleanest.co2_t * (1 + self.settings.gap) + 1e-6
            if plan := self._solve(self._bounded(max_unavailability_log10, reachable_t)):
                plan.gap = max(plan.gap, cleanest.gap)
                return plan
        self._check_demand()
        raise InputError(
            f"No plan reaches an unavailability of 10^{max_unavailability_log10:g}. "
            f"The devices on offer allow 10^{self.lowest_unavailability_log10():.2f} at best."
        )

    def weighted(self, *, cost: float = 0.0, unavailability: float = 0.0, co2: float = 0.0) -> Plan:
        """The plan with the least weighted sum (Wouters et al. 2017, eq. 5).

        Parameters
        ----------
        cost, unavailability, co2
            Weights of k€ a year, of log₁₀ unavailability and of tonnes a year.

        Returns
        -------
        Plan
            The best, within the gap of the settings.
        """
        weights = np.array([cost, unavailability, co2])
        if not (weights.min() >= 0 and 0 < weights.sum() < math.inf):
            raise InputError("Weights must be at least 0, and one of them above 0.")
        cost, unavailability, co2 = weights / weights.sum()
        model = Superstructure(self.settings, self.days)
        objective = max(cost, _TIE_BREAK) / 1000 * model.cost_eur + co2 * model.co2_t
        objective += unavailability * model.unavailability_log10
        # A relative gap needs a sum that stays above zero.
        every_source = np.ones(model.programme.upper.size)
        offset = -unavailability * float(model.unavailability_log10.value(every_source))
        return self._solved(model, objective, offset)

    def lowest_unavailability_log10(self) -> float:
        """What the most reliable plan reaches.

        Returns
        -------
        float
            log₁₀ of the share of time without power.
        """
        model = Superstructure(self.settings, self.days)
        return self._solved(model, model.unavailability_log10).unavailability_log10

    def co2_range_t(self) -> tuple[float, float]:
        """The emissions worth bounding, from quick programmes in which choices may be shares.

        Returns
        -------
        tuple
            Tonnes a year. No plan is below the first. The second is a tenth above the cheapest
            plans with no CHP and with the most.
        """
        model = Superstructure(self.settings, self.days)
        cleanest = model.programme.relax(model.co2_t)
        floor_t = cleanest.bound if cleanest else self._solved(model, model.co2_t).co2_t
        model.programme.require(model.each, model.installed["chp"], at_most=0)
        ends_t = [
            float(each.co2_t.value(solution.x))
            for each in (model, self._bounded(self.lowest_unavailability_log10() + 1e-6, math.inf))
            if (solution := each.programme.relax(each.cost_eur))
        ]
        return floor_t, 1.1 * max([floor_t, *ends_t])

    def _bounded(self, unavailability_log10: float, co2_t: float) -> Superstructure:
        model = Superstructure(self.settings, self.days)
        model.programme.require((), model.unavailability_log10, at_most=unavailability_log10)
        model.programme.require((), model.co2_t, at_most=co2_t)
        return model

    def _solve(
        self, model: Superstructure, objective: Linear | None = None, offset: float = 0.0
    ) -> Plan | None:
        objective, limit_s = objective or model.cost_eur, self.settings.time_limit_s
        try:
            solution = model.programme.minimise(
                objective, offset=offset, gap=self.settings.gap, time_limit_s=limit_s
            )
        except OutOfTimeError:
            raise InputError(
                f"No plan was found in {limit_s:g} s. Raise time_limit_s, or take fewer houses."
            ) from None
        if solution is None:
            return None
        reached = float(objective.value(solution.x)) + offset
        gap = (reached - solution.bound) / max(abs(reached), 1e-9)
        return Plan(model, solution.x, float(np.clip(gap, 0.0, 1.0)))

    def _solved(self, model: Superstructure, objective: Linear, offset: float = 0.0) -> Plan:
        if plan := self._solve(model, objective, offset):
            return plan
        self._check_demand()
        raise InputError("HiGHS found no plan. Check the options for extreme values.")

    def _check_demand(self) -> None:
        """Raise an error that names the demand that falls shortest, if any must."""
        model = Superstructure(self.settings, self.days, shortfalls=True)
        unserved = {bus: supply["unserved"] for bus, supply in model.supply_kw.items()}
        total_kwh = self.days.weight * sum(unserved.values(), Linear())
        solution = model.programme.minimise(total_kwh, gap=0.1)
        if solution is None:
            return
        short_kw = {bus: kw.value(solution.x, model.shape) for bus, kw in unserved.items()}
        bus = max(short_kw, key=lambda each: short_kw[each].sum())
        house, season, step = np.unravel_index(short_kw[bus].argmax(), model.shape)
        if short_kw[bus].max() > 1e-6:
            raise InputError(
                f"The {_DEMANDS[bus]} demand of house {house + 1} cannot be met: "
                f"{short_kw[bus].max():.2g} kW are missing at {step * self.days.step_h}:00 "
                f"in {SEASONS[season]}. {_WAYS_OUT[bus]}."
            )
