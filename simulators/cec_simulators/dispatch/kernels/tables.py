"""What the compiled loops read and write. `components.wiring` explains the fields of the tables."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from cec_simulators.arrays import Floats

Table = Any  # a structured array, whose rows the compiled loops read by attribute
Row = Any
Numbers = NDArray[np.uint32]  # unsigned, so that no index needs a check for wrapping round

FIXED, RECENT_PRICE, PLANNED, IDLE = range(4)  # as in `Valuation`
RELAXED, OFF, ON = range(3)  # an engine with a lowest load, or a cost of idling
IMPORTING, EXPORTING = OFF, ON  # a meter at which exports may earn more than imports cost
COUNTERS = ("age_h", "running_h", "throughput", "starts")
LIMITS = tuple(f"most_{name}" for name in COUNTERS)


def _table(floats: str, unsigned: str, signed: str = "") -> np.dtype[np.void]:
    kinds = ((floats, "f8"), (unsigned, "u4"), (signed, "i4"))
    return np.dtype([(name, kind) for names, kind in kinds for name in names.split()], align=True)


FLOW = _table(
    "share cost price_weight sign start_share min_load idle_cost idle_fuel",
    "device series outage_series down_series price surplus_only slack",
    "bus draws behind beside stock",
)
STORE = _table(
    "share charge_efficiency discharge_efficiency kept value backstop min_soc max_soc "
    "drawn fill_kw drain_kw "  # kWh per kWh delivered; the kW that move one kWh in a step
    "soc_stress depth_exponent level recent_price swing charge_left discharge_left",
    "device charge discharge charge_bus discharge_bus reach refill valuation",
    "stress above below",  # the last two: the pieces of its planned value that are open
)
DEVICE = _table(
    "rating capacity fade throughput_share use next_use replaced hours_run warm_h "
    + " ".join(COUNTERS + LIMITS),
    "stressed",
)
USE = _table("factor", "device flow")
METER = _table("", "imports exports pieces")  # the first flow of each way, and how many it has
STOCK = _table("full left", "flow")  # kWh of a fuel, and the flow that supplies it
RATCHET = _table("", "under over window")  # two flows, and a series that numbers the periods


class Network(NamedTuple):
    """What is the same for every design. Flows that the dispatch chooses come first."""

    flows: Table
    uses: Table
    ratchets: Table
    meters: Table  # those whose direction may have to be chosen
    varying: Numbers  # chosen flows whose limit or cost follows a series
    special: Numbers  # chosen flows with more to them than a limit and a cost
    committed: Numbers  # those with a lowest load, or a cost of idling
    down: int  # the series that is 1 while the grid is down
    step_h: float
    friction: float
    memory_h: float  # these three steer RECENT_PRICE
    max_price: float
    fill_premium: float


class State(NamedTuple):
    """A design as time passes. Stores are in kWh and all else in kW."""

    devices: Table
    stores: Table
    stocks: Table
    readings: Floats  # of the last step: each flow, each store's level, each store's delivery
    posed: Floats  # ([limit, cost], chosen flow), but for what follows a series
    status: NDArray[np.int64]  # by choice: each committed flow, and then each of `Network.meters`
    search: NDArray[np.int64]  # ([the choices made so far, the best status found], choice)
    peaks: Floats  # by period of a ratchet
    values: Floats  # (store, step, piece, [level at which the piece ends, value of a kWh])
    ample_kw: float  # the solver needs a bound on every flow; no optimum reaches this one


class Span(NamedTuple):
    """Steps to run through. Those beyond the end of the series start again at its beginning."""

    start: int
    stop: int
    weight: float = 1.0  # steps of the year that each stands for; 0 only settles the stores
    weights: int = 0  # a series that multiplies it
    ageing: bool = False  # whether wear shrinks capacities and brings replacements
    outage: bool = False  # no grid and no deliveries
    ratchet: bool = False  # whether a peak that has been paid for may be reached again for free
    enough_kwh: float = np.inf  # an outage ends early, once its kept readings add up to more


class Log(NamedTuple):
    """What is written down over a span."""

    totals: Floats  # of each reading, in kWh
    kept: Numbers  # the readings that are kept for each step
    steps: Floats  # (step of the span, kept reading)
    cost: Floats  # of each step of the span, or empty
