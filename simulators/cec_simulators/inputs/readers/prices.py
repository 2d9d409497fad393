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
    """Prices in € per kWh, time-zone-aware and labelled by the step's start; some may be negative.

    `unit` is "EUR/kWh", "ct/kWh" or "EUR/MWh". The other options are those of `read_load`.
    """
    options = ReadOptions(
        column=column,
        unit=unit,
        stamps=stamps,
        timezone=timezone,
        date_order=date_order,
        decimal=decimal,
        fill_gaps=fill_gaps,
        year=year,
    )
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
