"""The calendar that people, tariffs and bills follow, laid over the model's even steps."""

import datetime as dt
from collections.abc import Collection

import numpy as np
import pandas as pd

from cec_simulators.arrays import Flags, Floats, Positions
from cec_simulators.errors import InputError, unknown_name

SUNDAY = 6


class Calendar:
    """Each step's local time, kind of day and billing month.

    `index` has the steps in standard time, and `zone` is the clock on the wall. The year is a
    ring: where summer time pushes its last hour into January, that hour is January's.
    """

    def __init__(
        self,
        index: pd.DatetimeIndex,
        zone: dt.tzinfo | None = None,
        holidays: Collection[dt.date] = (),
    ) -> None:
        self.index, self.zone, self.holidays = index, zone, tuple(holidays)
        self.local = (index if zone is None else index.tz_convert(zone)).tz_localize(None)
        self.step_minutes = round((index[1] - index[0]) / pd.Timedelta(minutes=1))
        self.minute: Positions = np.asarray(60 * self.local.hour + self.local.minute)
        self.month: Positions = np.asarray(self.local.month) - 1
        dates = self.local.normalize()
        self.day: Positions = np.asarray((dates - index[0].tz_localize(None).normalize()).days)
        self.weekday: Positions = np.asarray(self.local.day_of_week)
        self.holiday: Flags = dates.isin(pd.DatetimeIndex(list(holidays)))

    @property
    def kind_of_day(self) -> Positions:
        """From 0 for Monday to 6 for Sunday. A public holiday counts as a Sunday."""
        return np.where(self.holiday, SUNDAY, self.weekday)

    @property
    def month_starts(self) -> Positions:
        """The first step of each billing month. January's is negative if it ends the index."""
        months = self.month + 12 * (np.asarray(self.local.year) - self.index[0].year)
        starts = np.searchsorted(months, np.arange(12))
        starts[0] -= np.count_nonzero(months >= 12)
        return starts

    @property
    def steps_ahead(self) -> Positions:
        """By how many steps the local clock is ahead of the index."""
        ahead = (self.local - self.index.tz_localize(None)) / pd.Timedelta(minutes=1)
        return np.rint(np.asarray(ahead) / self.step_minutes).astype(np.intp)

    def by_the_clock(self, values: Floats) -> Floats:
        """A series of habits, given without clock changes, at the steps at which they happen."""
        return np.take(values, np.arange(len(values)) + self.steps_ahead, mode="wrap")


def public_holidays(given: str | Collection[str], year: int) -> list[dt.date]:
    """A year's holidays, of a country or region ("DE", "US-CA") or as listed ("12-25")."""
    if not isinstance(given, str):
        try:
            return [dt.date.fromisoformat(f"{year}-{each}") for each in given]
        except ValueError:
            raise InputError('Write each date as its month and day, such as "12-25".') from None
    import holidays

    country, _, region = given.strip().upper().partition("-")
    known = holidays.list_supported_countries()
    if country not in known:
        raise InputError(f'{given!r} is no known country. Give its code, such as "DE" or "US-CA".')
    regions = {f"{country}-{each}".upper(): each for each in known[country]}
    if region and f"{country}-{region}" not in regions:
        raise unknown_name("region", given, [country, *regions])
    return list(holidays.country_holidays(country, regions.get(f"{country}-{region}"), year))
