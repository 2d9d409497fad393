"""How a device declares itself: as flows between buses, and stores that flows fill and drain.

A flow is never negative. Its coefficient on a bus is the kW that one kW of it adds to that bus,
and each bus balances in every step. Nothing here knows a solver.
"""

import math
from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass, field
from enum import IntEnum
from typing import Any, Literal, NamedTuple

import pandas as pd

from cec_simulators.arrays import Floats
from cec_simulators.components.fuels import Fuel
from cec_simulators.local_time import Calendar
from cec_simulators.sun import Sky

FRICTION = 1e-4  # per kWh, on every flow that could otherwise run in a circle at no cost
UNLIMITED = 1e30  # finite, so that it can be multiplied by 0
ONES, ZEROS = 0, 1  # the series that every network has
NO_DEVICE = 0  # stands in for a device, with a capacity of 1

Aim = Literal["cost", "co2", "renewable", "health"]
# What the dispatch pays for a unit of money, of wear's money, a kg of CO₂ and a kWh that is bought.
_AIMS = {
    "cost": (1.0, 1.0, 0.0, 0.0),
    "co2": (0.02, 0.02, 1.0, 0.0),
    "renewable": (0.02, 0.02, 0.0, 0.2),
    "health": (0.02, 1.0, 0.0, 0.0),
}


class Conditions(NamedTuple):
    """The place and the time steps, of whole days in standard time."""

    sky: Sky
    latitude: float
    index: pd.DatetimeIndex
    step_h: float
    calendar: Calendar | None = None  # left out, people follow the clock of `index`


Recipe = Callable[[Conditions], Floats]


class Valuation(IntEnum):
    """Where the value of a store's content comes from."""

    FIXED = 0
    RECENT_PRICE = 1
    PLANNED = 2
    IDLE = 3  # not planned yet


@dataclass
class Flow:
    """A column of each step's programme. Its limit is `share` × capacity × `series`."""

    member: str
    name: str
    buses: dict[int, float]
    device: int = NO_DEVICE  # whose capacity limits it
    share: float = 1.0
    series: int = ONES
    outage_series: int = -1  # replaces `series` while autonomy is tested
    down_series: int = -1  # and while the grid is down during the year
    must_run: bool = False  # always at its limit, on one bus
    slack: bool = False  # makes up for what a bus lacks
    cost: float = 0.0  # per kWh, at full load
    price: int = ZEROS  # a series that adds to the cost, times `price_weight`
    price_weight: float = 0.0
    bus: int = -1  # which `draws` and `surplus_only` refer to
    draws: int = -1  # a series of the kW that it takes from `bus`
    surplus_only: bool = False  # limited to what the must-run flows leave on `bus`
    behind: int = -1  # a second device that limits it, such as an inverter
    beside: int = -1  # a must-run flow that takes its share of that device first
    start_share: float = 1.0  # of its limit, in its first hour
    min_load: float = 0.0
    idle_cost: float = 0.0  # the part of `cost` that is paid on the whole capacity while it runs
    owner: int = NO_DEVICE  # in whose accounts the next three count
    output: float = 1.0  # useful kWh per kWh
    fuel: float = 0.0  # kWh per kWh
    idle_fuel: float = 0.0  # kW per kW of capacity while it runs
    stock: int = -1  # the flow that supplies its fuel, where that can run out


@dataclass
class Storage:
    """Energy that is carried from step to step. It holds `share` × its device's capacity."""

    member: str
    name: str
    charge: int  # flows
    discharge: int
    device: int = NO_DEVICE
    share: float = 1.0
    charge_efficiency: float = 1.0  # 0 where only deliveries fill it
    discharge_efficiency: float = 1.0
    kept_per_h: float = 1.0
    reach: int = ONES  # a series of the share that can be filled
    initial_share: float = 0.0
    backup_share: float = 0.0  # that a PLANNED store keeps for when demand would go unserved
    refill: bool = False  # whether a delivery fills it at the end of each day
    seasonal: bool = False  # whether it carries energy from one year into the next
    valuation: Valuation = Valuation.PLANNED
    value: float = 0.0  # of a kWh, if FIXED; else the least that RECENT_PRICE gives
    backstop: float = 0.0  # the cost of a generator that RECENT_PRICE lets it go before
    stress: int = -1  # a battery's: a series of how fast it ages. The rest is as in its class.
    min_soc: float = 0.0
    max_soc: float = 1.0
    soc_stress: float = 0.0
    depth_exponent: float = 1.0


@dataclass
class Wiring:
    """The buses, flows and stores of members who are joined by links, or of one alone."""

    fuels: Mapping[str, Fuel]
    aim: Aim = "cost"
    money: float = 1.0  # euros that a unit of the currency is worth, roughly
    ageing: bool = True
    urgent: float = 1.0  # more than any kWh costs, and less than the penalty on a missing one
    products: Mapping[str, float] = field(default_factory=dict)  # prices of water and carbon black
    series: dict[Hashable, int] = field(default_factory=lambda: {"ones": ONES, "zeros": ZEROS})
    buses: dict[tuple[str, str], int] = field(default_factory=dict)
    flows: list[Flow] = field(default_factory=list)
    stores: list[Storage] = field(default_factory=list)
    sockets: list["Socket"] = field(default_factory=list)  # device n is at n − 1
    uses: list[tuple[int, int, float]] = field(default_factory=list)  # device, flow, kW per kW

    def bus(self, member: str, name: str) -> int:
        """The number of a member's bus, which is made on first use."""
        return self.buses.setdefault((member, name), len(self.buses))

    def column(self, key: Hashable) -> int:
        """The number of a series. Its key is a `Recipe`, or a name by which the system fills it."""
        return self.series.setdefault(key, len(self.series))

    def add(self, member: str, name: str, buses: Mapping[str, float], **fields: Any) -> int:
        """Add a flow between a member's buses, and give its number."""
        rows = {self.bus(member, bus): kw for bus, kw in buses.items()}
        self.flows.append(Flow(member, name, rows, **fields))
        return len(self.flows) - 1

    def dead_ends(self) -> dict[int, str]:
        """By the number of each device whose output nothing can use, what that output is."""
        filling, names = {store.charge for store in self.stores}, [bus for _, bus in self.buses]
        users = [f for j, f in enumerate(self.flows) if j not in filling and f.name != "curtailed"]
        used = {row for flow in users for row, kw in flow.buses.items() if kw < 0}
        found = {}
        for at in self.sockets:
            fed = [row for j in at.flows for row, kw in self.flows[j].buses.items() if kw > 0]
            if fed and used.isdisjoint(fed):
                found[at.number] = names[fed[0]]
        return found

    def weigh(self, money: float, wear: float = 0, co2_kg: float = 0, bought: float = 0) -> float:
        """What the dispatch's aim makes of a kWh's cost, wear, emissions and bought energy."""
        for_money, for_wear, for_co2, for_bought = _AIMS[self.aim]
        paid = self.money * (for_money * money + for_wear * wear * self.ageing)
        return paid + for_co2 * co2_kg + for_bought * bought

    def plug(self, member: str, name: str, device: Any, **fields: Any) -> "Socket":
        """Add a device, and let it declare its flows."""
        number = len(self.sockets) + 1
        given = {"rank": number, "rating_per_size": device.rating_per_size} | fields
        self.sockets.append(Socket(self, member, name, device, number, **given))
        device.connect(self.sockets[-1])
        return self.sockets[-1]


@dataclass
class Socket:
    """Where a device is connected. Its methods are all that `Device.connect` needs."""

    wiring: Wiring
    member: str
    name: str
    device: Any
    number: int
    rank: int  # decides between devices that cost the same
    rating_per_size: float  # kW, or a store's kWh, per unit of size
    aliases: Mapping[str, str] = field(default_factory=dict)  # buses that stand in for others
    far_end: str = ""  # a link's other member
    made_here: frozenset[str] = frozenset()  # what the member's devices supply, such as the grid
    flows: list[int] = field(default_factory=list)

    def source(self, bus: str, output: Recipe | str) -> int:
        """Supply a bus with a series of kW per kW, or with the file of the parameter so named."""
        key = (self.member, f"{self.name}.{output}") if isinstance(output, str) else output
        return self.flow({bus: 1}, must_run=True, series=self.wiring.column(key))

    def convert(
        self,
        buses: Mapping[str, float],
        *,
        fuel: float = 0.0,
        money: float = 0.0,
        draws: tuple[str, Hashable] | None = None,
        no_load_fuel: float = 0.0,
        om_per_kw_hour: float = 0.0,
        last_resort: bool = False,
        **fields: Any,
    ) -> int:
        """Add a flow that the dispatch chooses, up to the device's capacity.

        `fuel` is in kWh per kWh at full load, of which the share `no_load_fuel` burns at any load.
        `money` is any further cost of a kWh. `draws` names a bus and a series of the kW per kW.
        A `last_resort` is dearer to the dispatch than anything but unserved demand.
        """
        device, wiring = self.device, self.wiring
        price, co2_kg = wiring.fuels[device.burns] if fuel else (0.0, 0.0)
        burning = fuel * wiring.weigh(price, co2_kg=co2_kg, bought=1.0)
        wear = device.wear_per_kwh() / self.rating_per_size
        cost = burning + wiring.weigh(money + device.om_per_kwh + om_per_kw_hour, wear)
        if draws is not None:
            fields |= {"bus": wiring.bus(self.member, draws[0]), "draws": wiring.column(draws[1])}
        return self.flow(
            buses,
            cost=cost + last_resort * wiring.urgent,
            idle_cost=no_load_fuel * burning + wiring.weigh(om_per_kw_hour),
            fuel=fuel * (1 - no_load_fuel),
            idle_fuel=fuel * no_load_fuel,
            **fields,
        )

    def buy(self, bus: str, **fields: Any) -> int:
        """Supply a bus with the device's fuel, whatever its size."""
        price, co2_kg = self.wiring.fuels[self.device.burns]
        cost = self.wiring.weigh(price, co2_kg=co2_kg, bought=1.0)
        given = {"device": NO_DEVICE, "share": UNLIMITED, "fuel": 1.0, "output": 0.0} | fields
        return self.flow({bus: 1}, cost=cost, **given)

    def store(
        self,
        bus: str,
        *,
        charge_rate: float,
        discharge_rate: float,
        filled_from: str | None = None,
        wear: float = 0.0,
        **fields: Any,
    ) -> Storage:
        """Add a store. Rates are kW per kWh of capacity, and `wear` is money per kWh delivered."""
        device = fields.setdefault("device", self.number)
        cost = self.wiring.weigh(self.device.om_per_kwh, wear) / 2
        source = filled_from or self.aliases.get("fill", bus)
        charge = self.flow({source: -1}, device=device, share=charge_rate, cost=cost, output=0.0)
        self.wiring.flows[charge].cost -= 2 * self._tie_break  # the first to give is last to fill
        discharge = self.flow({bus: 1}, device=device, share=discharge_rate, cost=cost)
        self.wiring.stores.append(Storage(self.member, self.name, charge, discharge, **fields))
        return self.wiring.stores[-1]

    def flow(self, buses: Mapping[str, float], *, cost: float = 0.0, **fields: Any) -> int:
        """Add any flow. By-products may pay for a fuel, but nothing runs for them alone."""
        given = {"device": self.number, "owner": self.number} | fields
        buses = {self.aliases.get(bus, bus): kw for bus, kw in buses.items()}
        cost = max(cost, FRICTION) + self._tie_break
        self.flows.append(self.wiring.add(self.member, self.name, buses, cost=cost, **given))
        if given["device"] == self.number:
            self.wiring.uses.append((self.number, self.flows[-1], 1.0))
        return self.flows[-1]

    @property
    def _tie_break(self) -> float:
        """So that rounding never chooses between equals. Even steps would tie in sums."""
        return 1e-8 * math.sqrt(self.rank)
