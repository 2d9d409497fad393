"""Price files as euros per kWh in each step."""

import os
from pathlib import Path
from zoneinfo import ZoneInfo

import pandas as pd

from cec_simulators.errors import InputError
from cec_simulators.inputs.readers.meters.meter_file import Measured, MeterFile
from cec_simulators.inputs.readers.meters.registers import Register, only_one
from cec_simulators.inputs.readers.meters.units import PRICE_UNITS
from cec_simulators.inputs.readers.notices import Reading
from cec_simulators.inputs.readers.options import (
    DateOrder,
    DecimalMark,
    Filling,
    Marks,
    ReadOptions,
)
from cec_simulators.inputs.readers.tables.cells import read_cells
from cec_simulators.inputs.zones import HOME_ZONE

_PLAUSIBLE_EUR_PER_KWH = (0.001, 5.0)


def read_prices(
    path: str | os.PathLike[str],
    column: str | None = None,
    *,
    unit: str | None = None,
    stamps: Marks | None = None,
    timezone: str | None = None,
    date_order: DateOrder | None = None,
    decimal: DecimalMark | None = None,
    fill_gaps: Filling | None = None,
    year: int | None = None,
) -> pd.Series:
    """Read a file of electricity prices.

    Parameters
    ----------
    path
        The file, as it was downloaded.
    column
        A column, by its name or a part of it.
    unit
        Such as "EUR/MWh" or "ct/kWh", where the file does not say.
    stamps
        Whether a time marks the "start" or the "end" of its step.
    timezone
        The clock of a file that states none, such as "Europe/Rome" or "UTC+1".
    date_order
        "dmy", "mdy" or "ymd", where the file leaves it open.
    decimal
        "." or ",", where the file leaves it open.
    fill_gaps
        With any choice, long gaps repeat the nearest days. Without one they are refused.
    year
        Take this one year from a longer file.

    Returns
    -------
    pandas.Series
        Prices per kWh, time-zone-aware and labelled by the step's start; some may be negative.
        Whatever was assumed or filled is issued as a warning and kept in `attrs["notices"]`.
    """
    options = ReadOptions.among(locals())
    reading = Reading(Path(path))
    with reading.naming_the_file():
        cells = read_cells(reading)
        file = MeterFile(cells, options, reading, home=ZoneInfo(HOME_ZONE), price=True)
        measured = measure_prices(file, only_one(file.choices(column), column, reading))
        prices = file.complete(measured, whole_year=year is not None)
    reading.announce()
    prices.attrs["notices"] = tuple(reading.notices)
    return prices


def measure_prices(file: MeterFile, choice: list[Register]) -> Measured:
    """One column of prices, per kWh."""
    (register,) = choice
    option = file.reading.option("unit")
    unit = file.unit(register)
    if unit is None:
        raise InputError(f"{register.name!r} states no unit. Set {option} to {PRICE_UNITS}.")
    prices = file.timeline.on_grid(file.ordered(register, file.numbers(register))) * unit.factor
    typical = prices.abs().median()
    low, high = _PLAUSIBLE_EUR_PER_KWH
    if unit.currency != "EUR":
        file.reading.note(f"the prices are in {unit.currency} and were not converted to euros.")
    elif typical and not low <= typical <= high:
        file.reading.note(
            f"read as {unit.name}, a typical price is {typical:.3g} € per kWh. Check {option}."
        )
    return Measured(prices.rename(register.name), unit.name)
