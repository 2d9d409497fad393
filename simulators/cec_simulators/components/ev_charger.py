"""A charger for electric cars, which must have their day's energy by the time they leave."""

import numpy as np
from pydantic import Field

from cec_simulators.arrays import Floats
from cec_simulators.components.equipment import Device, capex, embodied, life, om
from cec_simulators.components.wiring import (
    NO_DEVICE,
    UNLIMITED,
    ZEROS,
    Conditions,
    Socket,
    Valuation,
)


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
        """What the cars take between arriving and leaving."""
        return self.annual_kwh / (365 if self.weekends else 261)

    def plugged(self, conditions: Conditions) -> Floats:
        """1 while the cars are there."""
        return (self._hours_left(conditions) > 0).astype(float)

    def waiting(self, conditions: Conditions) -> Floats:
        """1 while the cars are there and will stay for another step."""
        return self.plugged(conditions) * (self.leaving(conditions) == 0)

    def leaving(self, conditions: Conditions) -> Floats:
        """The kW that would move one kWh in the last step of each visit."""
        last = np.isclose(self._hours_left(conditions), conditions.step_h)
        return last / conditions.step_h

    def _hours_left(self, conditions: Conditions) -> Floats:
        index = conditions.index
        hour = (index.hour + index.minute / 60).to_numpy()
        stay_h = (self.depart_hour - self.arrive_hour) % 24 or 24
        left_h = stay_h - (hour - self.arrive_hour) % 24
        arrived_on = (index.day_of_week.to_numpy() - (hour < self.arrive_hour)) % 7
        # The year's first morning stands for the visit that its last evening begins.
        ends_in_time = left_h <= np.arange(len(index), 0, -1) * conditions.step_h
        return np.where((self.weekends | (arrived_on < 5)) & ends_in_time, left_h, 0.0)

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
