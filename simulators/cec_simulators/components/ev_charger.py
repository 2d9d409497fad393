"""A charger for electric cars, which must have their day's energy by the time they leave."""

import numpy as np
from pydantic import Field

from cec_simulators.arrays import Floats, Positions
from cec_simulators.components.equipment import Device, capex, embodied, life, om
from cec_simulators.components.wiring import (
    NO_DEVICE,
    UNLIMITED,
    ZEROS,
    Conditions,
    Socket,
    Valuation,
)
from cec_simulators.corrections import touched
from cec_simulators.local_time import Calendar

_DAYS, _FEWEST_WORKING_DAYS = 365, 260


class EvCharger(Device):
    """Sized by its power. What the cars do not get from it, they buy at a public charger."""

    label = "EV charger"

    capex_per_size: float = capex(130.0)
    om_share: float = om(0.01)
    embodied_co2_kg: float = embodied(10.0)
    life_years: float = life(15.0)
    annual_kwh: float = Field(2500.0, ge=0, le=1e9, description="What the cars take in a year")
    arrive_hour: int = Field(18, ge=0, le=23, description="When they are plugged in")
    depart_hour: int = Field(7, ge=0, le=23, description="When they leave; earlier is the next day")
    weekends: bool = Field(True, description="Whether they also arrive on Saturdays and Sundays")
    smart: bool = Field(True, description="Whether charging waits for sun and low prices")

    @property
    def burns(self) -> str:
        return "public_charging"

    @property
    def visit_kwh(self) -> float:
        """The most that the cars take on a visit: a year has 260 or 261 working days."""
        return self.annual_kwh / (_DAYS if self.weekends else _FEWEST_WORKING_DAYS)

    def plugged(self, conditions: Conditions) -> Floats:
        """1 while the cars are there."""
        return (self._visits(conditions) >= 0).astype(float)

    def waiting(self, conditions: Conditions) -> Floats:
        """1 while the cars are there and will stay for another step."""
        return self.plugged(conditions) * (self.leaving(conditions) == 0)

    def leaving(self, conditions: Conditions) -> Floats:
        """The kW per kWh of `visit_kwh` that the cars take away in the last step of each visit."""
        visits = self._visits(conditions)
        last = (visits >= 0) & (visits != np.append(visits[1:], -1))
        fewest = _DAYS if self.weekends else _FEWEST_WORKING_DAYS
        return last * min(fewest / max(last.sum(), 1), 1.0) / conditions.step_h

    def _visits(self, conditions: Conditions) -> Positions:
        """The number of each step's visit, and −1 while the cars are away."""
        calendar = conditions.calendar or Calendar(conditions.index)
        stay_h = (self.depart_hour - self.arrive_hour) % 24 or 24
        days_ago, there_h = np.divmod(calendar.minute / 60 - self.arrive_hour, 24)
        arrived = calendar.day + days_ago.astype(int)
        there = there_h < stay_h
        # A visit that outlasts the year is made up for on the year's first morning.
        if there_h[-1] + conditions.step_h < stay_h - 1e-9:
            there &= arrived != arrived[-1]
        weekday = (conditions.index[0].day_of_week + arrived % _DAYS) % 7
        touched("cars", calendar.steps_ahead.any() or not self.weekends)
        return np.where(there & (self.weekends | (weekday < 5)), arrived - arrived[0], -1)

    def connect(self, at: Socket) -> None:
        """The cars are a store that the charger fills, and that is emptied as they leave."""
        wiring, cars, kwh = at.wiring, f"cars of {at.name}", self.visit_kwh
        plugged, leaving = wiring.column(self.plugged), wiring.column(self.leaving)
        at.convert({"power": -1, cars: 1}, series=plugged, outage_series=ZEROS)
        wiring.add(at.member, at.name, {cars: -1}, must_run=True, share=kwh, series=leaving)
        at.buy(cars, share=kwh, series=leaving, slack=True)
        store = at.store(
            cars, charge_rate=UNLIMITED, discharge_rate=kwh, device=NO_DEVICE, share=kwh
        )
        charge, discharge = wiring.flows[store.charge], wiring.flows[store.discharge]
        charge.series, discharge.series, discharge.output = (
            wiring.column(self.waiting),
            leaving,
            0.0,
        )
        if not self.smart:  # a bonus that no price outweighs makes it charge at once
            store.valuation = Valuation.FIXED
            charge.cost -= wiring.urgent
