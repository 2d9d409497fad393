"""A design's operation over the project, at each of the three fidelities."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from cec_simulators.arrays import Floats
from cec_simulators.dispatch.simplex import make_programme
from cec_simulators.finance.renewals import renewals
from cec_simulators.systems.microgrid import layout as at
from cec_simulators.systems.microgrid.inputs import ChosenDays
from cec_simulators.systems.microgrid.loop import (
    Span,
    YearLog,
    hours_of_autonomy,
    new_log,
    run_hours,
)
from cec_simulators.systems.microgrid.plant import new_plant
from cec_simulators.systems.microgrid.settings import MicrogridSettings
from cec_simulators.systems.microgrid.technology import Technology

# When the outages that measure autonomy begin: every other month, each at another time of day.
OUTAGE_STARTS = tuple(24 * (15 + 61 * k) + hour for k, hour in enumerate((18, 6, 14, 2, 10, 22)))
_OUTAGE_YEARS_APART = 5


class Usage(NamedTuple):
    """What happened. The last two axes of each array are the side, and the meter or device."""

    totals: Floats  # by year from 1
    lives_used: Floats  # at the end of each year from 0
    counters: Floats  # (year from 0, counter, ...) of the device then in place
    limits: Floats  # (counter, ...)
    first_levels: Floats
    last_levels: Floats
    peak_import_kw: float
    peak_export_kw: float
    autonomy_h: float
    shown: YearLog  # of the year whose hours were asked for


class Operation:
    """Runs one design, once. `shown_year` counts from 1, and picks the year to keep by the hour."""

    def __init__(
        self,
        settings: MicrogridSettings,
        tech: Technology,
        matrix: Floats,
        sizes: Floats,
        shown_year: int | None,
    ) -> None:
        self._settings, self._tech, self._shown_year = settings, tech, shown_year
        self._plant, self._lp = new_plant(sizes, settings), make_programme(matrix)
        self._first_levels = self._plant.level.copy()
        self._autonomy_h: list[float] = []
        self._run: Callable[..., None] = run_hours
        if settings.dispatch == "lookahead":
            from cec_simulators.systems.microgrid.lookahead import run_planned_hours

            self._run = run_planned_hours

    def lifetime(self, inputs: Floats) -> Usage:
        """Every hour of every year, with ageing."""
        plant, years = self._plant, []
        counters = np.zeros((len(inputs) + 1, *plant.counters.shape))
        replaced = np.zeros((len(inputs) + 1, *plant.replaced.shape))
        tested = min(_OUTAGE_YEARS_APART, len(inputs)) // 2
        for year, hourly in enumerate(inputs):
            log = new_log(len(hourly) if year + 1 == self._shown_year else 0)
            outages = year % _OUTAGE_YEARS_APART == tested
            self._run_year(hourly, log, ageing=True, outages=outages)
            counters[year + 1], replaced[year + 1] = plant.counters, plant.replaced
            years.append(log)
        lives_used = replaced + np.minimum((counters / plant.limits).max(axis=1), 1.0)
        return self._record(years, lives_used, counters)

    def year(self, hourly: Floats) -> Usage:
        """One year with every device halfway through its life, taken to repeat."""
        self._wear_halfway()
        years = []
        if not self._tech.refill_hydrogen:
            # Hydrogen made on site lasts for seasons, so the first year is not like the others.
            years.append(new_log(len(hourly) if self._shown_year else 0))
            self._run_year(hourly, years[0], ageing=False, outages=False)
            self._plant.counters.fill(0.0)
        log = new_log(len(hourly) if self._shown_year else 0)
        self._run_year(hourly, log, ageing=False, outages=True)
        return self._extrapolate(years + [log] * (self._settings.years - len(years)))

    def days(self, hourly: Floats, chosen: ChosenDays, condensed: Floats) -> Usage:
        """Typical days. Each starts with empty stores, and is run once to fill them."""
        self._wear_halfway()
        log = new_log(len(condensed) if self._shown_year else 0)
        for day, weight in enumerate(chosen.weights):
            np.minimum(self._first_levels, self._plant.capacity, out=self._plant.level)
            self._plant.backlog.fill(0.0)
            start, stop = 24 * day, 24 * (day + 1)
            self._go(condensed, log, Span(start, stop, 0.0, False))
            outages = [hour for hour in OUTAGE_STARTS if chosen.stand_in[hour // 24] == day]
            for outage in sorted(outages, key=lambda hour: hour % 24):
                self._go(condensed, log, Span(start, 24 * day + outage % 24, weight, False))
                self._test_outage(hourly, outage)
                start = 24 * day + outage % 24
            self._go(condensed, log, Span(start, stop, weight, False))
        return self._extrapolate([log] * self._settings.years)

    def _go(self, hourly: Floats, log: YearLog, span: Span) -> None:
        self._run(self._tech, self._plant, hourly, self._lp, log, span)

    def _run_year(self, hourly: Floats, log: YearLog, *, ageing: bool, outages: bool) -> None:
        start = 0
        for outage in OUTAGE_STARTS if outages else ():
            self._go(hourly, log, Span(start, outage, 1.0, ageing))
            self._test_outage(hourly, outage)
            start = outage
        self._go(hourly, log, Span(start, len(hourly), 1.0, ageing))

    def _test_outage(self, hourly: Floats, start: int) -> None:
        """See on a copy of the plant how long it would last if the grid failed now."""
        hours = np.arange(start, start + self._settings.autonomy_horizon_h)
        outage = hourly.take(hours, axis=0, mode="wrap")
        outage[:, at.GRID_UP] = 0.0
        self._autonomy_h.append(hours_of_autonomy(self._tech, self._plant.copy(), outage, self._lp))

    def _wear_halfway(self) -> None:
        plant = self._plant
        plant.capacity[:] = plant.rating * (1 - self._tech.fade / 2)
        np.minimum(plant.level, plant.capacity, out=plant.level)

    def _extrapolate(self, years: list[YearLog]) -> Usage:
        plant = self._plant
        lives_a_year = (plant.counters / plant.limits).max(axis=0)
        elapsed = np.arange(len(years) + 1.0)[:, None, None]
        lives_used = elapsed * lives_a_year
        replaced = renewals(lives_used).replaced.cumsum(axis=0)
        age_years = elapsed - replaced / np.where(lives_a_year > 0, lives_a_year, 1.0)
        return self._record(years, lives_used, age_years[:, None] * plant.counters)

    def _record(self, years: list[YearLog], lives_used: Floats, counters: Floats) -> Usage:
        peak_import_kw, peak_export_kw = np.max([log.peaks for log in years], axis=0)
        return Usage(
            totals=np.array([log.totals for log in years]),
            lives_used=lives_used,
            counters=counters,
            limits=self._plant.limits,
            first_levels=self._first_levels,
            last_levels=self._plant.level,
            peak_import_kw=float(peak_import_kw),
            peak_export_kw=float(peak_export_kw),
            autonomy_h=sum(self._autonomy_h) / len(self._autonomy_h),
            shown=years[(self._shown_year or 1) - 1],
        )
