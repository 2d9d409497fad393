"""A design's operation over the project, at each of the three fidelities."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from cec_simulators.arrays import Floats
from cec_simulators.dispatch.kernels.tables import FIXED, PLANNED, RECENT_PRICE, Log, Span
from cec_simulators.dispatch.operation import (
    OUTAGE_STARTS_H,
    Horizon,
    Operator,
    hours_of_autonomy,
)
from cec_simulators.dispatch.years import Run, Schedule, every_year, few_years, run_years
from cec_simulators.systems.microgrid import layout as at
from cec_simulators.systems.microgrid.inputs import ChosenDays
from cec_simulators.systems.microgrid.metering import (
    FIRST_INPUT,
    METERED,
    SERIES_COUNT,
    SUMMED,
    fill_series,
    sum_hours,
)
from cec_simulators.systems.microgrid.settings import MicrogridSettings
from cec_simulators.systems.microgrid.wiring import Schematic

_OUTAGE_YEARS_APART = 5
_LOADS = np.array([load + side for load in (at.POWER_LOAD, at.HEAT_LOAD) for side in range(2)])

Meters = dict[str, Floats]  # by the names of `Schematic.readings`; the last axis is the side


class Usage(NamedTuple):
    """What happened."""

    totals: Meters  # by year from 1
    lives_used: Floats  # (year from 0, side, device), as is the next
    health: Floats
    first_levels: Floats  # (side, device), as is the next
    last_levels: Floats
    peak_import_kw: float
    peak_export_kw: float
    autonomy_h: float
    shown: Meters  # by hour, of the year that was asked for


class _Year(NamedTuple):
    totals: Floats  # (name, side)
    peaks_kw: tuple[float, float]
    hours: Meters


class Operation:
    """Runs one design, once. `shown_year` counts from 1, and picks the year to keep by the hour."""

    def __init__(
        self,
        settings: MicrogridSettings,
        schematic: Schematic,
        sizes: Floats,
        shown_year: int | None,
    ) -> None:
        self._settings, self._schematic, self._shown_year = settings, schematic, shown_year
        self._responding_kw = sizes[:, at.POSITION["grid"]] * settings.demand.response
        self._planned = settings.dispatch == "lookahead"
        self._sizes = np.zeros(schematic.device.max())
        self._sizes[schematic.device - 1] = sizes
        self._names = list(dict.fromkeys((*METERED, *(schematic.readings if shown_year else ()))))
        self._kept = np.concatenate([schematic.readings[name] for name in self._names])
        self._unserved = np.concatenate(
            [schematic.readings[f"unserved_{bus}"] for bus in ("power", "heat")]
        )
        self._outages: list[tuple[Floats, Floats]] = []

    def lifetime(self, inputs: Floats) -> Usage:
        """Every hour of every year, with ageing."""
        first_tested = min(_OUTAGE_YEARS_APART, len(inputs)) // 2
        schedule = every_year(len(inputs), range(first_tested, len(inputs), _OUTAGE_YEARS_APART))
        self.start(inputs[0])
        return self._usage(schedule, lambda run: self._run_year(inputs[run.year], run, ageing=True))

    def year(self, hourly: Floats) -> Usage:
        """One year with every device halfway through its life, taken to repeat."""
        # Hydrogen made on site lasts for seasons, so the first year is not like the others.
        seasonal = not self._settings.hydrogen_tank.refill
        schedule = few_years(
            max(self._settings.years, 1 + seasonal), (0.5, 0.5), first_apart=seasonal
        )
        self.start(hourly)
        return self._usage(schedule, partial(self._run_year, hourly, ageing=False))

    def days(self, hourly: Floats, chosen: ChosenDays, condensed: Floats) -> Usage:
        """Typical days, with every device halfway through its life."""
        schedule = few_years(self._settings.years, (0.5, 0.5), first_apart=False)
        self.start(condensed)
        return self._usage(schedule, lambda _: self._run_days(hourly, chosen, condensed))

    def start(self, hourly: Floats) -> Operator:
        """Put new devices in place, for years as long as this one."""
        assembly = self._schematic.assembly
        self.series = np.empty((len(hourly), SERIES_COUNT))
        highest = np.ones(SERIES_COUNT)  # near enough for yields; the rest is at most a load
        highest[FIRST_INPUT + at.POWER_LOAD :] = hourly.max()
        state = assembly.new_state(self._sizes, highest, len(hourly) * self._planned)
        self._operator, self._first_kwh = Operator(assembly, state), state.stores["level"].copy()
        return self._operator

    def begin_year(self, hourly: Floats) -> Log:
        """Fill in the engine's `series`, and give an empty log."""
        fill_series(hourly, self._responding_kw, self.series)
        return self._operator.new_log(self._kept, len(hourly))

    def _run_year(self, hourly: Floats, run: Run, *, ageing: bool) -> _Year:
        operator, series, log = self._operator, self.series, self.begin_year(hourly)
        if self._planned:
            tail = 48 if self._settings.hydrogen_tank.refill else len(hourly)
            operator.plan(series, [Horizon(0, len(hourly), tail)])
        span, stops = Span(0, len(hourly), ageing=ageing), OUTAGE_STARTS_H if run.tested else ()
        operator.run_with_stops(series, log, span, stops, partial(self._test_outage, hourly))
        return self._close(log, np.ones(len(hourly)))

    def _run_days(self, hourly: Floats, chosen: ChosenDays, condensed: Floats) -> _Year:
        """Each day starts with the first day's stores, and is run once to fill them."""
        operator, series, log = self._operator, self.series, self.begin_year(condensed)
        stores, first_kwh = operator.state.stores, operator.state.stores["level"].copy()
        if self._planned:
            operator.plan(series, [Horizon(at, at + 24, 24) for at in range(0, len(series), 24)])
        for day, weight in enumerate(chosen.weights):
            start, stop, stores["level"] = 24 * day, 24 * (day + 1), first_kwh
            operator.run(series, log, Span(start, stop, 0.0))
            outages = [hour for hour in OUTAGE_STARTS_H if chosen.stand_in[hour // 24] == day]
            for outage in sorted(outages, key=lambda hour: hour % 24):
                operator.run(series, log, Span(start, 24 * day + outage % 24, weight))
                self._test_outage(hourly, outage)
                start = 24 * day + outage % 24
            operator.run(series, log, Span(start, stop, weight))
        return self._close(log, np.repeat(chosen.weights, 24))

    def _test_outage(self, hourly: Floats, start: int) -> None:
        """See what would be missing if the grid failed now. No plan has foreseen that."""
        hours = self._settings.autonomy_horizon_h
        outage = hourly.take(np.arange(start, start + hours), axis=0, mode="wrap")
        series = np.empty((hours, SERIES_COUNT))
        fill_series(outage, self._responding_kw, series)
        stores, assembly = self._operator.state.stores, self._schematic.assembly
        planned = self._operator.planned
        for s in planned:
            stores["valuation"][s] = FIXED if assembly.wiring.stores[s].seasonal else RECENT_PRICE
        demand_kw = outage[:, _LOADS].sum(axis=1)
        unserved_kw = self._operator.unserved_in_outage(series, self._unserved, 0, demand_kw)
        for s in planned:
            stores["valuation"][s] = PLANNED
        self._outages.append((unserved_kw, demand_kw))

    def _close(self, log: Log, weights: Floats) -> _Year:
        """The year's totals, with those that follow from each hour's flows."""
        tariffs, readings = self._settings.tariffs, self._schematic.readings
        kw, sums = log.steps.reshape(len(weights), -1, 2), np.zeros((len(SUMMED), 2))
        rates = tariffs.response_reward_eur_per_kwh, tariffs.response_penalty_eur_per_kwh
        peaks_kw = sum_hours(self.series, kw, weights, *rates, sums)
        totals = np.concatenate((log.totals[np.array(list(readings.values()))], sums))
        return _Year(totals, peaks_kw, dict(zip(self._names, kw.swapaxes(0, 1), strict=True)))

    def _usage(self, schedule: Schedule, run_year: Callable[[Run], _Year]) -> Usage:
        schematic, runs = self._schematic, list[_Year]()
        run_of_year = schedule.blend.argmax(axis=1)[: self._settings.years]

        def operate(number: int, run: Run) -> None:
            year, shown = run_year(run), number == run_of_year[(self._shown_year or 1) - 1]
            runs.append(year if shown else year._replace(hours={}))

        (lives,) = run_years(schedule, [self._operator], operate)
        years = [runs[number] for number in run_of_year]
        peak_import_kw, peak_export_kw = np.max([year.peaks_kw for year in years], axis=0)
        unserved_kw, demand_kw = map(np.array, zip(*self._outages, strict=True))
        stacked = np.stack([year.totals for year in years], axis=1)
        totals = dict(zip((*schematic.readings, *SUMMED), stacked, strict=True))
        totals["power_demand"] = totals["power_load"] - totals["deferred"] + totals["recovered"]
        return Usage(
            totals=totals,
            lives_used=lives.used[: len(years) + 1, schematic.device],
            health=lives.health[: len(years) + 1, schematic.device],
            first_levels=schematic.levels(self._first_kwh),
            last_levels=schematic.levels(self._operator.state.stores["level"]),
            peak_import_kw=float(peak_import_kw),
            peak_export_kw=float(peak_export_kw),
            autonomy_h=float(hours_of_autonomy(unserved_kw, demand_kw, 1.0).mean()),
            shown=years[(self._shown_year or 1) - 1].hours,
        )
