"""What the engine is told about a site. Series have one value a step; money is in any currency."""

import math
from collections.abc import Callable, Mapping, Sequence
from typing import Literal, NamedTuple

import numpy as np
from pydantic import Field

from cec_simulators.arrays import Flags, Floats, Positions
from cec_simulators.components.equipment import Device
from cec_simulators.components.fuels import FUELS, Fuel
from cec_simulators.components.wiring import Aim, Conditions
from cec_simulators.parameters import Parameters


class PeakPrice(NamedTuple):
    """A charge on the highest import of each of some windows, such as the months."""

    price_per_kw: Floats  # by window; with `tiered`, the most that a kW costs
    window: Positions  # by step; −1 where the step does not count
    tiered: Callable[[Floats], Floats] | None = None  # from peaks to charges, both (..., window)
    ratchet: bool = False  # whether a window's charge depends on the peaks of others

    def peaks_kw(self, import_kw: Floats) -> Floats:
        """The highest import of each window."""
        highest, counted = np.zeros(len(self.price_per_kw)), self.window >= 0
        np.maximum.at(highest, self.window[counted], import_kw[counted])
        return highest

    def cost(self, peaks_kw: Floats) -> Floats:
        """The charge of each window, from (..., window)."""
        return self.price_per_kw * peaks_kw if self.tiered is None else self.tiered(peaks_kw)


class MonthlyBill(NamedTuple):
    """Charges for energy that depend on weighted sums of each month's imports and exports."""

    month: Positions  # by step, from 0
    ways: Positions  # by sum: 0 for imports, and then 1 for exports. Each way's first is its kWh
    weights: Floats  # (sum, step)
    cost: Callable[[Floats], Floats]  # from (sum, ..., month) to (..., month)
    yearly: bool  # whether the months are settled together
    # With a minimum bill: from the charges for energy and demand to what it adds, (..., month).
    top_up: Callable[[Floats], Floats] | None = None


class Meter(NamedTuple):
    """A member's connection to the grid, with the price of a kWh in each step.

    With a `bill`, those are only the highest prices, and the dispatch finds which apply.
    """

    import_price: Floats
    export_price: Floats
    import_limit_kw: float = math.inf
    export_limit_kw: float = math.inf
    demand_charges: Sequence[PeakPrice] = ()
    shares: bool = True  # whether it takes part in the sharing
    fixed_share: float | None = None  # of the pool, where that is the key
    bill: MonthlyBill | None = None

    @property
    def lowest_import_price(self) -> Floats:
        """In each step, the price of the cheapest tier."""
        if self.bill is None:
            return self.import_price
        return self.bill.weights[self.bill.ways == 0][1:].min(axis=0)


class Load(NamedTuple):
    """The demand for one carrier."""

    kw: Floats  # in the project's first year
    growth: float = 0.0  # per year
    critical_share: float = 1.0  # the rest is dropped in an outage


class Premises(NamedTuple):
    """One member's loads by carrier, of which power is always one, and devices by name."""

    name: str
    loads: Mapping[str, Load]
    devices: Mapping[str, Device]
    meter: Meter | None
    files: Mapping[str, Floats] = {}  # the series of keys such as `weir.output`
    available: Mapping[str, Floats] = {}  # by device: 0 in the steps in which it is out of service


class Connection(NamedTuple):
    """A cable or heat pipe, and the names of the members at its ends."""

    name: str
    link: Device
    between: tuple[str, str]
    available: Floats | None = None


class Year(NamedTuple):
    """One year of weather, loads and prices. All years of a site have the same calendar."""

    conditions: Conditions
    members: Sequence[Premises]


class Terms(NamedTuple):
    """What holds for all members."""

    fuels: Mapping[str, Fuel] = FUELS
    grid_co2_kg_per_kwh: float = 0.38
    sharing_fee: float | None = None  # on a shared kWh; None where nothing is shared
    stocks_kwh: Mapping[str, float] = {}  # of fuels, at each member who burns them
    stated_outages: Flags | None = None  # the steps without the grid that recur in each year


class DispatchStrategy(Parameters):
    """How the devices are operated."""

    foresight: Literal["perfect", "past"] = Field(
        "perfect", description="perfect: the year is known. past: only the tariffs and the past"
    )
    aim: Aim = Field(
        "cost",
        description="What is minimised: cost, co2, bought energy (renewable) or wear (health)",
    )
    autonomy_horizon_h: int = Field(
        168, ge=1, le=8760, description="Length of the outages that measure autonomy"
    )
