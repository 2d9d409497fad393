"""One design on one network: planning its stores, running it, and counting its wear."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from cec_simulators.arrays import Floats
from cec_simulators.dispatch.hedging import put_under
from cec_simulators.dispatch.kernels import tables
from cec_simulators.dispatch.kernels.loop import run_steps
from cec_simulators.dispatch.kernels.simplex import make_programme
from cec_simulators.dispatch.kernels.tables import IDLE, PLANNED, Log, Numbers, Span, State, Table
from cec_simulators.dispatch.kernels.values import value_store, worthless
from cec_simulators.dispatch.network import Assembly

# The outages that measure autonomy begin in every other month, each at another time of day.
OUTAGE_STARTS_H = tuple(24 * (15 + 61 * k) + hour for k, hour in enumerate((18, 6, 14, 2, 10, 22)))
_NOTHING = np.zeros(0)
_NO_STEPS = np.zeros((0, 0))
_LEAST_STORE_KWH = _LEAST_SHARE = 1e-6
_BACKUP_WORTH = 0.9  # of `Wiring.urgent`: above any price, and below a standby engine's cost


class Horizon(NamedTuple):
    """Steps that are planned as one. Their first `tail` steps are taken to follow once more."""

    start: int
    stop: int
    tail: int = 0


class Operator:
    """Operates the devices of `state`, which it changes as time passes."""

    def __init__(self, assembly: Assembly, state: State) -> None:
        self.assembly, self.state = assembly, state
        self._net, self.lp = assembly.net, make_programme(assembly.matrix)
        stores = state.stores
        present = stores["share"] * state.devices["rating"][stores["device"]] >= _LEAST_STORE_KWH
        stores["valuation"][(stores["valuation"] == PLANNED) & ~present] = IDLE
        self.planned = [s for s in assembly.planning_order if stores["valuation"][s] == PLANNED]

    def new_log(self, kept: Numbers, steps: int, *, costs: bool = False) -> Log:
        """An empty log that keeps some readings for so many steps."""
        cost = np.empty(steps) if costs else _NOTHING
        return Log(np.zeros(self.state.readings.size), kept, np.zeros((steps, len(kept))), cost)

    def run(self, series: Floats, log: Log, span: Span, state: State | None = None) -> None:
        """Run a span. Its first step is the log's row `span.start`, if the log is that long."""
        if len(log.steps) > span.stop - span.start:
            log = Log(log.totals, log.kept, log.steps[span.start :], log.cost[span.start :])
        done = run_steps(self._net, state or self.state, series, self.lp, log, span)
        if done < 0:
            step = (span.start - 1 - done) % len(series)
            raise ArithmeticError(f"Step {step} cannot be balanced. Check for extreme parameters.")

    def run_with_stops(
        self,
        series: Floats,
        log: Log,
        span: Span,
        stops: Sequence[int],
        at_stop: Callable[[int], None],
    ) -> None:
        """Run a span, and call `at_stop` before each of the steps `stops`."""
        start = span.start
        for stop in stops:
            self.run(series, log, Span(start, stop, *span[2:]))
            at_stop(start := stop)
        self.run(series, log, Span(start, *span[1:]))

    def copy_of_state(self) -> State:
        """The devices as they now are, to try something on."""
        now = self.state
        devices, stores, stocks = map(_copy, now[:3])
        return now._replace(devices=devices, stores=stores, stocks=stocks, peaks=now.peaks.copy())

    def rehearse(self, series: Floats, kept: Numbers, span: Span, *, costs: bool = False) -> Log:
        """Run a span on a copy of the state. The log gets no totals."""
        log = self.new_log(kept, span.stop - span.start, costs=costs)
        self.run(series, Log(_NOTHING, *log[1:]), span, self.copy_of_state())
        return log

    def unserved_in_outage(
        self, series: Floats, unserved: Numbers, start: int, demand_kw: Floats
    ) -> Floats:
        """What would be missing in each step of `demand_kw`, as far as autonomy depends on it."""
        span = Span(start, start + len(demand_kw), outage=True, enough_kwh=1.01 * demand_kw.max())
        return self.rehearse(series, unserved, span).steps.sum(axis=1)

    def plan(
        self,
        series: Floats,
        horizons: Sequence[Horizon],
        *,
        hedge: Callable[[int, Horizon], None] | None = None,
        again: bool = False,
    ) -> None:
        """Value each store in turn, while the others do what their own values last told them.

        `hedge` adjusts a store's values over a horizon. `again` revisits all stores but the last.
        """
        stores, others_kw = self.state.stores, _NO_STEPS
        flows = np.column_stack((stores["charge"], stores["discharge"])).ravel()
        stores["valuation"][self.planned] = IDLE
        busy = bool(((stores["valuation"] != IDLE) & (stores["refill"] == 0)).any())
        for s in self.planned + (self.planned[:-1] if again else []):
            if busy:
                others_kw = self.rehearse(series, flows, Span(0, len(series))).steps
            # The plan has only what lies above the store's backup.
            whole, backup = stores["share"][s], self.assembly.wiring.stores[s].backup_share
            stores["share"][s] *= max(1 - backup, _LEAST_SHARE)
            for horizon in horizons:
                self._value(series, others_kw, s, horizon)
                if hedge is not None:
                    hedge(s, horizon)
            stores["share"][s] = whole
            if backup:
                backup_kwh = backup * whole * self.state.devices["capacity"][stores["device"][s]]
                put_under(
                    self.state.values[s], backup_kwh, _BACKUP_WORTH * self.assembly.wiring.urgent
                )
            stores["valuation"][s], busy = PLANNED, True

    def _value(self, series: Floats, others_kw: Floats, s: int, horizon: Horizon) -> None:
        state, (start, stop, tail) = self.state, horizon
        store = state.stores[s]
        lists = worthless(store["share"] * state.devices["capacity"][store["device"]])
        for end in (min(start + tail, stop), stop):
            if end > start:
                value_store(self._net, state, series, self.lp, others_kw, lists, s, start, end)

    def wear_to(self, worn: Floats | float) -> None:
        """Give each device the capacity that it has with this share of its life gone."""
        devices, stores = self.state.devices, self.state.stores
        devices["capacity"] = devices["rating"] * (1 - devices["fade"] * worn)
        most_kwh = stores["share"] * devices["capacity"][stores["device"]]
        stores["level"] = np.minimum(stores["level"], most_kwh)

    def forget_use(self) -> None:
        """Set every device's counters back to zero."""
        for name in tables.COUNTERS:
            self.state.devices[name] = 0.0

    def life_shares(self) -> Floats:
        """(counter, device): each counter as a share of its limit."""
        devices = self.state.devices
        pairs = zip(tables.COUNTERS, tables.LIMITS, strict=True)
        return np.array([devices[counter] / devices[limit] for counter, limit in pairs])


def _copy(table: Table) -> Table:
    return np.ndarray(
        table.shape, table.dtype, bytearray(table.tobytes())
    )  # quicker than field by field


def hours_of_autonomy(unserved_kw: Floats, demand_kw: Floats, step_h: float) -> Floats:
    """Hours served before one hour's worth of demand is missing. Both are (outage, step)."""
    missed = np.minimum(unserved_kw / np.where(demand_kw > 0, demand_kw, np.inf), 1.0)
    before_h = (missed.cumsum(axis=1) - missed) * step_h
    counted_h = np.clip((1 - before_h) / np.maximum(missed, 1e-300), 0.0, step_h)
    return ((1 - missed) * counted_h).sum(axis=1)
