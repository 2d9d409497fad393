"""The hours, weekdays and months in which a price holds."""

import re
from typing import Self

import numpy as np
from pydantic import Field, field_validator, model_validator

from cec_simulators.arrays import Flags
from cec_simulators.errors import InputError
from cec_simulators.local_time import Calendar
from cec_simulators.parameters import Parameters

DAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
MONTHS = (
    *("january", "february", "march", "april", "may", "june"),
    *("july", "august", "september", "october", "november", "december"),
)
_DAY_MINUTES = 1440
_WEEK_PARTS = {"weekdays": "mon-fri", "weekends": "sat-sun", "weekend": "sat-sun"}
_EXAMPLES = {"hours": "7-12, 16:30-21", "days": "mon-fri", "months": "nov-feb"}


class Period(Parameters):
    """A price, and when it holds. A range may wrap around, as 22-6 and nov-feb do.

    Parameters
    ----------
    price
        Per kWh or per kW, as the tariff's key says.
    hours, days, months
        Ranges such as "16-21", "mon-fri" and "jun-sep", with commas between several. Hours end
        at the second time; days and months include both. Left out, they are all.
    """

    price: float = Field(description="The price in this period")
    hours: str | None = Field(None, description='Times of day, such as "7-12, 16:30-21"')
    days: str | None = Field(None, description='Days of the week, such as "mon-fri"')
    months: str | None = Field(None, description='Months, such as "nov-feb"')

    @model_validator(mode="before")
    @classmethod
    def _check_texts(cls, given: object) -> object:
        for key, example in _EXAMPLES.items():
            if isinstance(given, dict) and not isinstance(given.get(key), str | None):
                raise ValueError(f'Write {key} as text, such as {key} = "{example}"')
        return given

    @model_validator(mode="after")
    def _check_ranges(self) -> Self:
        self._masks()
        return self

    def _masks(self) -> tuple[Flags, Flags, Flags]:
        days = re.sub(r"week\w+", lambda m: _WEEK_PARTS.get(m[0], m[0]), (self.days or "").lower())
        return (
            _minutes(self.hours),
            _named("days", days, DAYS),
            month_flags(self.months),
        )

    @property
    def when(self) -> object:
        """A key that is the same for periods which hold at the same times."""
        return b"".join(each.tobytes() for each in self._masks())

    @property
    def is_all_day(self) -> bool:
        """Whether it holds at every time of every day of its months."""
        return all(each.all() for each in self._masks()[:2])

    def holds(self, calendar: Calendar) -> Flags:
        """Whether each step lies in the period.

        Parameters
        ----------
        calendar
            The steps, by the clock that the tariff follows.

        Returns
        -------
        numpy.ndarray
            A flag for each step.
        """
        (minutes, days, months), step_minutes = self._masks(), calendar.step_minutes
        if (np.flatnonzero(minutes != np.roll(minutes, 1)) % step_minutes).any():
            raise InputError(
                f"The hours {self.hours!r} cut through steps of {step_minutes} minutes. "
                "Round them, or set site.step_minutes to 30 or 15."
            )
        return minutes[calendar.minute] & days[calendar.kind_of_day] & months[calendar.month]


class Rate(Period):
    """A price per kWh in a period, which may hold only for a tier of each month's energy.

    Parameters
    ----------
    price, hours, days, months
        As for `Period`.
    up_to_kwh
        Top of the tier, in kWh of all periods of the month together.
    """

    up_to_kwh: float | None = Field(None, gt=0, description="Top of the tier, in kWh a month")


class DemandRate(Period):
    """A price per kW of the highest import in a period.

    Parameters
    ----------
    price, hours, days, months
        As for `Period`.
    up_to_kw
        Top of the tier. The next price of the same period holds for the kW above it.
    """

    up_to_kw: float | None = Field(None, gt=0, description="Top of the tier of demand")

    @field_validator("price")
    @classmethod
    def _check_price(cls, price: float) -> float:
        if price < 0:
            raise ValueError("A demand charge must be at least 0")
        return price


def month_flags(text: str | None, key: str = "months") -> Flags:
    """Which of the twelve months a text such as "nov-feb" names. No text names all."""
    return _named(key, text, MONTHS)


def _ranges(text: str) -> list[list[str]]:
    return [re.split(r"\s*(?:-|–|\bto\b)\s*", part.strip()) for part in text.lower().split(",")]


def _unreadable(key: str, text: str) -> InputError:
    example = _EXAMPLES.get(key, _EXAMPLES["months"])
    return InputError(f'{key} cannot be {text!r}. Write ranges such as "{example}".')


def _minutes(text: str | None) -> Flags:
    chosen = np.full(_DAY_MINUTES, not text)
    for ends in _ranges(text) if text else ():
        times = [re.fullmatch(r"(\d\d?)(?::([0-5]\d))?", end) for end in ends]
        minutes = [60 * int(time[1]) + int(time[2] or 0) for time in times if time]
        if len(ends) != 2 or len(set(minutes)) != 2 or max(minutes) > _DAY_MINUTES:
            raise _unreadable("hours", str(text))
        start, end = minutes
        chosen[np.arange(start, end + _DAY_MINUTES * (end < start)) % _DAY_MINUTES] = True
    return chosen


def _named(key: str, text: str | None, names: tuple[str, ...]) -> Flags:
    known = {name[:end]: i for i, name in enumerate(names) for end in range(3, len(name) + 1)}
    if names is MONTHS:  # weeks start on different days, so days have no numbers
        known |= {str(number): number - 1 for number in range(1, 13)}
    chosen = np.full(len(names), not text)
    for ends in _ranges(text) if text else ():
        if len(ends) > 2 or not known.keys() >= set(ends):
            raise _unreadable(key, str(text))
        first, last = known[ends[0]], known[ends[-1]]
        chosen[(first + np.arange((last - first) % len(names) + 1)) % len(names)] = True
    return chosen
