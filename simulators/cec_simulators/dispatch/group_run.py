"""One design of one group of members, through the simulated years or a sample of their days."""

from typing import NamedTuple

import numpy as np

from cec_simulators.arrays import Flags, Floats, Positions
from cec_simulators.components.wiring import UNLIMITED
from cec_simulators.dispatch.foresight import plan_group
from cec_simulators.dispatch.group import Group, Metered
from cec_simulators.dispatch.operation import Operator
from cec_simulators.dispatch.outcome import Operated, Reader
from cec_simulators.dispatch.tables import Log, Span

_DAYS_A_MONTH = 3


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
        self, job: GroupTask, k: int, group: Group, reader: Reader, others_kw: Floats | float
    ) -> None:
        year, sizes, self._grid_up, self._years, self._lifetime, self._past_only = job
        self._group, self._reader, self._year, self._meters = group, reader, year, year.meters[k]
        self._capped = any(at.cap >= 0 for at in self._meters)
        self._sharing = [at for at in self._meters if len(at.imports) > 1]
        self._series = year.series[k].copy() if self._capped or self._sharing else year.series[k]
        for at in self._sharing:
            self._offer_pool(at, others_kw / len(self._sharing))
        state = group.assembly.new_state(
            sizes[reader.devices], group.highest, len(self._series), group.periods
        )
        self._operator = Operator(group.assembly, state)
        self.unserved_kw = np.zeros_like(year.outage_demand_kw)

    def operate(self, result: Operated, keep_flows: bool) -> Floats | float:
        """Enter the runs into `result`, and give what the first asked of the sharing."""
        operator, reader, year = self._operator, self._reader, self._year
        devices, runs = operator.state.devices, result.blend.shape[1]
        lives, need_kw = [operator.lives_now()] if self._lifetime else [], 0.0
        for run in range(runs):
            if run > 0 and not self._lifetime:
                health = operator.lives_if_repeated(self._years).health[1:].mean(axis=0)
                operator.wear_to((1 - health) / operator.assembly.usable_health)
                operator.forget_use()
            operator.state.peaks.fill(0.0)
            devices["hours_run"] = 0.0
            if run == 0 or self._capped:  # faded stores could not hold a cap; values still serve
                knowledge = {"repeats": self._group.repeats, "past_only": self._past_only}
                plan_group(self._group, operator, self._series, self._meters, **knowledge)
            shown, series = keep_flows and run == 0, self._with_outages()
            log = operator.new_log(reader.everything if shown else reader.needed, len(series))
            self._run_year(series, log, outages=run == runs // 2)
            grid_kw = reader.read(
                result, run, log, year.hours, devices["rating"], devices["hours_run"]
            )
            result.grid_kw[run, reader.members] = grid_kw[:, year.stand_in]
            if shown:
                reader.show(result, log.steps[year.stand_in], series[year.stand_in])
            if run == 0:
                need_kw = sum(grid_kw[at.member] for at in self._sharing)
            if self._lifetime:
                lives.append(operator.lives_now())
        used, health = (
            zip(*lives, strict=True) if lives else operator.lives_if_repeated(self._years)
        )
        result.lives_used[:, reader.devices] = np.asarray(used)[:, 1:]
        result.health[:, reader.devices] = np.asarray(health)[:, 1:]
        return need_kw

    def _run_year(self, series: Floats, log: Log, *, outages: bool) -> None:
        operator, start = self._operator, 0
        span = Span(0, len(series), 1.0, self._group.weights, self._lifetime, ratchet=self._capped)
        for k, stop in enumerate(self._year.outage_starts if outages else ()):
            operator.run(series, log, span._replace(start=start, stop=stop))
            outage = Span(stop, stop + self.unserved_kw.shape[1], outage=True)
            self.unserved_kw[k] = operator.rehearse(
                series, self._reader.unserved, outage
            ).steps.sum(1)
            start = stop
        operator.run(series, log, span._replace(start=start))

    def _offer_pool(self, at: Metered, others_kw: Floats | float) -> None:
        """A member may take what the others have to spare, and give what they lack."""
        limits = np.minimum((at.meter.import_limit_kw, at.meter.export_limit_kw), UNLIMITED)
        for way, (limit_kw, pool_kw) in enumerate(
            zip(limits, (-others_kw, others_kw), strict=True)
        ):
            self._series[:, at.rooms[2 + way]] = shared_kw = np.clip(pool_kw, 0.0, limit_kw)
            self._series[:, at.rooms[way]] = limit_kw - shared_kw

    def _with_outages(self) -> Floats:
        if self._grid_up is None or self._grid_up.all():
            return self._series
        series = self._series.copy()
        for room in (room for at in self._meters for room in at.rooms):
            series[:, room] *= self._grid_up
        return series


class SampleDays(NamedTuple):
    """Steps of the year, in the order of the calendar."""

    steps: Positions
    weights: Floats  # how many steps of the year each stands for
    months: Positions
    stand_in: Positions  # for each step of the year, which of them stands for it

    def condense(self, series: Floats, energies: list[int]) -> Floats:
        """The rows of (step, series), with the `energies` scaled to keep each month's total."""
        rows = series[self.steps]
        for month in np.unique(self.months):
            sampled = np.ix_(self.months == month, energies)
            total = series[self.months[self.stand_in] == month][:, energies].sum(axis=0)
            found = self.weights[self.months == month] @ rows[sampled]
            rows[sampled] *= np.divide(total, found, out=np.ones_like(total), where=found > 0)
        return rows


def sample_days(months: Positions, need: Floats, day: int) -> SampleDays:
    """Sort each month's days by their `need`, cut them into parts, and take each middle one."""
    daily, month_of_day = need.reshape(-1, day).sum(axis=1), months[::day]
    stand_in = np.arange(len(daily))
    for month in np.unique(month_of_day):
        days = np.flatnonzero(month_of_day == month)
        ordered = days[np.argsort(daily[days], kind="stable")]
        for part in np.array_split(ordered, min(_DAYS_A_MONTH, len(days))):
            stand_in[part] = part[len(part) // 2]
    chosen, position, counts = np.unique(stand_in, return_inverse=True, return_counts=True)
    steps, standing = (
        (day * each[:, None] + np.arange(day)).ravel() for each in (chosen, position)
    )
    return SampleDays(steps, np.repeat(counts, day).astype(float), months[steps], standing)
