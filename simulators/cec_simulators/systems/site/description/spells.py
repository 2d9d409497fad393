"""Stretches of time that recur in every year: outages of the grid, and maintenance."""

import datetime as dt
import re
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from pydantic import Field, field_validator, model_validator

from cec_simulators.arrays import Flags
from cec_simulators.errors import InputError
from cec_simulators.inputs.calendar import MODEL_YEAR
from cec_simulators.local_time import Calendar
from cec_simulators.parameters import Parameters

_EXAMPLE = '[{ start = "01-15 17:00", hours = 48 }]'


class Spell(Parameters):
    """So many hours from a date and a time on the local clock."""

    start: str = Field(description='Month, day and time, such as "01-15 17:00"')
    hours: float = Field(gt=0, le=8760, description="How long it lasts")

    @model_validator(mode="before")
    @classmethod
    def _check_form(cls, given: Any) -> Any:
        if not isinstance(given, dict | Spell):
            raise ValueError(f"Give a start and a length, as in {_EXAMPLE}")
        return given

    @field_validator("start")
    @classmethod
    def _check_start(cls, text: str) -> str:
        _moment(text, MODEL_YEAR)
        return text


def during(spells: Sequence[Spell], calendar: Calendar) -> Flags:
    """Whether each step lies in a spell. One that outlasts the year goes on at its beginning."""
    inside, minutes = np.zeros(len(calendar.index), dtype=bool), calendar.step_minutes
    for spell in spells:
        start, steps = _moment(spell.start, calendar.index[0].year), 60 * spell.hours / minutes
        if start.minute % minutes or abs(steps - round(steps)) > 1e-9:
            raise InputError(
                f"The {spell.hours:g} hours from {spell.start} cut through steps of {minutes} "
                "minutes. Round them, or set site.step_minutes to 30 or 15."
            )
        # Counted round the year, since the local clock may begin it before or after the index.
        since = (calendar.local - start) % pd.Timedelta(days=365)
        inside[(since.argmin() + np.arange(round(steps))) % len(inside)] = True
    return inside


def _moment(text: str, year: int) -> dt.datetime:
    found = re.fullmatch(r"\s*(\d\d?)-(\d\d?)(?:[ T]+(\d\d?):(\d\d))?\s*", text)
    try:
        month, day, hour, minute = map(int, found.groups("0") if found else "0000")
        return dt.datetime(year, month, day, hour, minute)
    except ValueError:
        raise ValueError(
            'Write the month, the day and the time, as in "01-15 17:00". It recurs in every year, '
            "and the model's year has no 29 February"
        ) from None
