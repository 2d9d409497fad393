"""One design of one group of members, through the simulated years or a sample of their days."""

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


class SimulatedYear(NamedTuple):
    """The steps that are simulated, and for each group its series and meters at those steps."""

    series: list[Floats]
    meters: list[list[Metered]]
    steps: Positions | slice
    stand_in: Positions | slice  # for each step of the whole year
    hours: Floats  # that each stands for
    outage_starts: list[int]
    outage_demand_kw: Floats  # (outage, step)


class GroupTask(NamedTuple):
    """What all groups share in one call of the engine."""

    year: SimulatedYear
    sizes: Floats
    grid_up: Flags | None
    years: int
    lifetime: bool  # whether every year is simulated
    past_only: bool


class GroupRun:
    """One design of one group, through all its runs."""

    def __init__(
        self, job: GroupTask, k: int, group: Group, reader: Reader, pool: Pool | None
    ) -> None:
        year, sizes, self._grid_up, self._years, self._lifetime, past_only = job
        self._group, self._reader, self._year, self._meters = group, reader, year, year.meters[k]
        self._capped = any(at.cap >= 0 for at in self._meters)
        self._series, self._sizes, self._pool = year.series[k], sizes[reader.devices], pool
        steps = len(self._series)
        state = group.assembly.new_state(self._sizes, group.highest, steps, group.periods)
        self._operator = Operator(group.assembly, state)
        markets = self._open_markets(pool)
        self._series = self._series.copy() if markets else self._series
        self._planner = Planner(group, self._operator, self._series, markets, past_only=past_only)
        self.unserved_kw = np.zeros_like(year.outage_demand_kw)

    def operate(self, result: Operated, keep_flows: bool) -> None:
        """Enter the runs into `result`, and the first into the pool."""
        operator, reader, year = self._operator, self._reader, self._year
        devices, runs = operator.state.devices, result.blend.shape[1]
        lives = [operator.lives_now()] if self._lifetime else []
        for run in range(runs):
            if run > 0 and not self._lifetime:
                health = operator.lives_if_repeated(self._years).health[1:].mean(axis=0)
                operator.wear_to((1 - health) / operator.assembly.usable_health)
                operator.forget_use()
            operator.state.peaks.fill(0.0)
            devices["hours_run"] = 0.0
            if run == 0 or self._capped:  # faded stores could not hold a cap; values still serve
                self._planner.plan()
            shown, series = keep_flows and run == 0, self._with_outages()
            log = operator.new_log(reader.everything if shown else reader.needed, len(series))
            self._run_year(series, log, outages=run == runs // 2)
            grid_kw = reader.read(
                result, run, log, year.hours, devices["rating"], devices["hours_run"]
            )
            result.grid_kw[run, reader.members] = grid_kw[:, year.stand_in]
            if shown:
                reader.show(result, log.steps[year.stand_in], series[year.stand_in])
            for at in self._meters if run == 0 else ():
                if self._pool is not None and at.meter.shares:
                    self._pool.expect(reader.members[at.member], grid_kw[at.member])
            if self._lifetime:
                lives.append(operator.lives_now())
        used, health = (
            zip(*lives, strict=True) if lives else operator.lives_if_repeated(self._years)
        )
        result.lives_used[:, reader.devices] = np.asarray(used)[:, 1:]
        result.health[:, reader.devices] = np.asarray(health)[:, 1:]

    def _run_year(self, series: Floats, log: Log, *, outages: bool) -> None:
        operator, start = self._operator, 0
        span = Span(0, len(series), 1.0, self._group.weights, self._lifetime, ratchet=self._capped)
        for k, stop in enumerate(self._year.outage_starts if outages else ()):
            operator.run(series, log, span._replace(start=start, stop=stop))
            unserved, demand_kw = self._reader.unserved, self._year.outage_demand_kw[k]
            self.unserved_kw[k] = operator.unserved_in_outage(series, unserved, stop, demand_kw)
            start = stop
        operator.run(series, log, span._replace(start=start))

    def _open_markets(self, pool: Pool | None) -> list[Market]:
        """The meters at which the terms of the bill can change what the devices do."""
        group, markets = self._group, []
        swing = swing_kw(group, self._operator)
        sharing = [at for at in self._meters if pool is not None and at.meter.shares]
        members = [int(self._reader.members[at.member]) for at in sharing]
        for at in self._meters:
            shares, member = any(at is each for each in sharing), self._reader.members[at.member]
            chooses = swing > 0 or at.meter.export_price.min() < 0  # sources can be curtailed
            if chooses and (shares or at.cap >= 0 or at.meter.bill is not None):
                idle_kw, pieces = idle_import_kw(group, self._series, self._sizes, at), None
                if pool is not None and shares:
                    apart = members if group.cabled else [member]
                    pieces = pool.pieces(member, apart, idle_kw, swing)
                markets.append(Market(group, at, idle_kw, swing, pieces))
        return markets

    def _with_outages(self) -> Floats:
        if self._grid_up is None or self._grid_up.all():
            return self._series
        series = self._series.copy()
        for room in (room for at in self._meters for room in at.rooms.flat):
            series[:, room] *= self._grid_up
        return series


def idle_import_kw(group: Group, series: Floats, sizes: Floats, at: Metered) -> Floats:
    """A member's load less its sources. `sizes` are those of the group's devices."""
    idle_kw = series[:, group.loads[at.member]["power"]].copy()
    bus = group.assembly.wiring.bus(group.members[at.member].name, "power")
    for flow in (flow for flow in group.sources if bus in flow.buses):
        idle_kw -= sizes[flow.device - 1] * series[:, flow.series]
    return idle_kw
