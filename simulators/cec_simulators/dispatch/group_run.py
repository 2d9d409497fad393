"""One design of one group of members, through the simulated years or a sample of their days."""

from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from cec_simulators.arrays import Flags, Floats, Positions
from cec_simulators.dispatch.group import Group, Metered
from cec_simulators.dispatch.kernels.tables import Log, Span
from cec_simulators.dispatch.operation import Operator
from cec_simulators.dispatch.outcome import Operated, Reader
from cec_simulators.dispatch.planning.foresight import Planner, swing_kw
from cec_simulators.dispatch.planning.market import Market
from cec_simulators.dispatch.planning.pool import Pool
from cec_simulators.dispatch.planning.tiers import prices_at
from cec_simulators.dispatch.survival import survived_steps


class SimulatedYear(NamedTuple):
    """The steps that are simulated, and for each group its series and meters at those steps."""

    series: list[Floats]
    meters: list[list[Metered]]
    steps: Positions | slice
    stand_in: Positions | slice  # for each step of the whole year
    hours: Floats  # that each stands for


class Task(NamedTuple):
    """What all groups share in one call of the engine."""

    sizes: Floats
    steps: int
    years: int
    foreseen: Flags | None  # the steps without the grid that a plan knows of,
    down: Flags | None  # and all of them
    ageing: bool  # whether devices wear day by day
    past_only: bool


class Wanted(NamedTuple):
    """What is asked of one run, besides its totals."""

    flows: bool = False
    levels: bool = False  # of the stores, for the chance of surviving an outage
    outage_starts: Sequence[int] = ()  # of the outages that measure autonomy
    outage_demand_kw: Floats = np.zeros(0)  # (outage, step), of the whole site


class GroupRun:
    """One design of group `k`, through all its runs. `together`: it answers the pool's price."""

    def __init__(
        self, task: Task, k: int, group: Group, reader: Reader, *, together: bool = False
    ) -> None:
        self.task, self.k, self._group, self.reader = task, k, group, reader
        highest, meters = group.highest.copy(), group.meters[0]
        for each in group.demands:
            highest[each.column] *= max(1 + each.growth, 1) ** (task.years - 1)
        sizes = task.sizes[reader.devices]
        state = group.assembly.new_state(sizes, highest, task.steps, group.periods)
        self.operator = Operator(group.assembly, state)
        self._swing_kw, self._together = swing_kw(group, self.operator), together
        self._capped = any(at.cap >= 0 for at in meters)
        # Sources can be curtailed, so a negative export price is a choice too.
        self._chooses = self._swing_kw > 0 or group.curtails
        self.responds = self._chooses and any(at.shares for at in meters)
        self.unserved_kw: list[Floats] = []  # in each of the outages that measure autonomy

    def begin(self, year: SimulatedYear, elapsed: int) -> None:
        """Take a year's series, with the demand after so many years. It is yet to be planned."""
        group, series, self._year = self._group, year.series[self.k], year
        self._meters, self._planned = year.meters[self.k], False
        steered = [
            at
            for at in self._meters
            if (self._chooses and (at.cap >= 0 or (at.shares and self._together)))
            or (at.meter.bill is not None and (self._chooses or at.shares))
        ]
        grows = elapsed > 0 and any(each.growth for each in group.demands)
        self._series = series.copy() if steered or grows or self.task.down is not None else series
        for each in group.demands if grows else ():
            self._series[:, [each.column, each.critical]] *= (1 + each.growth) ** elapsed
        self._markets = [Market(group, at, self._idle_kw(at), self._swing_kw) for at in steered]
        searched = self._markets if self._chooses else []
        past_only = self.task.past_only
        self._planner = Planner(
            group, self.operator, self._series, year.hours, searched, past_only=past_only
        )

    def operate(
        self, results: Sequence[Operated], number: int, wanted: Wanted, pool: Pool | None = None
    ) -> None:
        """Enter a run into the results. With a `pool`, it is planned against the others' flows."""
        operator, reader, series = self.operator, self.reader, self._series
        self._plan(pool)
        self._mark(self.task.down)
        operator.state.devices["hours_run"] = 0.0
        kept = reader.everything if wanted.flows or wanted.levels else reader.needed
        log, first_kwh = operator.new_log(kept, len(series)), operator.state.stores["level"].copy()
        span = Span(0, len(series), 1.0, self._group.weights, self.task.ageing)
        test = partial(self._test_outage, wanted.outage_demand_kw)
        stops = wanted.outage_starts
        operator.run_with_stops(series, log, span._replace(ratchet=self._capped), stops, test)
        self._enter(results, number, log)
        if wanted.flows:
            reader.show(results[-1], log.steps[self._year.stand_in], series[self._year.stand_in])
        if wanted.levels:
            levels_kwh = log.steps[:-1, self._group.assembly.level(0) :][:, : len(first_kwh)]
            self._levels_kwh = np.vstack([first_kwh, levels_kwh])
        for market in self._markets:
            market.others = None

    def announce(self, pool: Pool) -> None:
        """Tell the pool the flows of the last run, and the suppliers' prices that led to them."""
        known = {each.at.member: each.weighed for each in self._markets}
        for at in (at for at in self._meters if at.shares):
            prices = known.get(at.member, at.weighed)
            pool.expect(self.reader.members[at.member], self._grid_kw[at.member], prices)

    def reprice(self, pool: Pool) -> None:
        """Tell the pool the prices that hold once the shared energy is off the monthly bills."""
        for market in self._markets:
            if (at := market.at).shares and at.meter.bill is not None:
                member, net_kw = self.reader.members[at.member], self._grid_kw[at.member]
                market.others = pool.others(member, [member])
                buying, selling = prices_at(market, self._year.hours, net_kw)
                weighed = self._group.weigh_prices(buying, selling, at.pays_to_export)
                market.others = None
                pool.expect(member, net_kw, np.array(weighed))

    def turn(self) -> tuple[bool, float]:
        """Its place in the order: those with stores come last, and so know best what others do.

        The largest givers go first, since what they hold back decides what there is to take.
        """
        surplus_kw = np.maximum(-np.array([each.idle_kw for each in self._markets]), 0.0)
        return bool(self.operator.planned), -float(surplus_kw.sum(axis=0) @ self._year.hours)

    def critical_kw(self, steps: Positions) -> Floats:
        """The demand that would be left in an outage, at those steps."""
        columns = [each.critical for each in self._group.demands]
        return self._series[steps[..., None] % len(self._series), columns].sum(axis=-1)

    def survived_steps(self, starts: Positions, at_most: Positions) -> Positions:
        """For outages that start at those steps of the last run, how long all is served."""
        levels_kwh, unserved = self._levels_kwh[starts], self.reader.unserved
        return survived_steps(self.operator, self._series, unserved, starts, levels_kwh, at_most)

    def _plan(self, pool: Pool | None) -> None:
        """Faded stores keep their values, unless they must hold a cap or get through an outage."""
        self.operator.state.peaks.fill(0.0)
        self._mark(self.task.foreseen)
        sharers = [self.reader.members[at.member] for at in self._meters if at.shares]
        for market in self._markets:
            if pool is not None and market.at.shares:
                member = self.reader.members[market.at.member]
                market.others = pool.others(member, sharers if self._group.cabled else [member])
            if not self._planned and market.at.meter.bill is not None:
                market.prices = prices_at(market, self._year.hours, market.idle_kw)
            if pool is not None or not self._planned:
                market.post(self._series)
        if self._capped or self.task.foreseen is not None or not self._planned:
            self._planner.plan()
        self._planned = True

    def _mark(self, down: Flags | None) -> None:
        if self.task.down is not None:
            self._series[:, self._group.down] = 0.0 if down is None else down[self._year.steps]

    def _enter(self, results: Sequence[Operated], number: int, log: Log) -> None:
        reader, series, hours = self.reader, self._series, self._year.hours
        self._grid_kw = reader.read(results, number, log, hours, self.operator.state.devices)
        shed_kwh = np.zeros(len(reader.members))
        for each in (each for each in self._group.demands if each.critical != each.column):
            optional_kw = series[:, each.column] - series[:, each.critical]
            shed_kwh[each.member] += hours @ (optional_kw * series[:, self._group.down])
        for into in results:
            into.grid_kw[number, reader.members] = self._grid_kw[:, self._year.stand_in]
            into.shed_kwh[number, reader.members] = shed_kwh

    def _test_outage(self, demand_kw: Floats, start: int) -> None:
        during_kw, unserved = demand_kw[len(self.unserved_kw)], self.reader.unserved
        found = self.operator.unserved_in_outage(self._series, unserved, start, during_kw)
        self.unserved_kw.append(found)

    def _idle_kw(self, at: Metered) -> Floats:
        """A member's load less its sources."""
        group, rating = self._group, self.operator.state.devices["rating"]
        load = next(d for d in group.demands if (d.member, d.carrier) == (at.member, "power"))
        idle_kw = self._series[:, load.column].copy()
        bus = group.assembly.wiring.bus(group.members[at.member].name, "power")
        for flow in (flow for flow in group.sources if bus in flow.buses and rating[flow.device]):
            idle_kw -= rating[flow.device] * self._series[:, flow.series]
        return idle_kw
