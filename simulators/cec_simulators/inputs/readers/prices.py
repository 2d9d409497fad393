"""Price files as prices per kWh in each step."""

import os
from dataclasses import replace
from pathlib import Path
from zoneinfo import ZoneInfo

import pandas as pd

from cec_simulators.errors import InputError
from cec_simulators.inputs.readers.meters.meter_file import Measured, MeterFile, open_meter_file
from cec_simulators.inputs.readers.meters.registers import Register, only_one
from cec_simulators.inputs.readers.meters.stated_units import stated_currency
from cec_simulators.inputs.readers.meters.units import PRICE_UNITS, Unit
from cec_simulators.inputs.readers.notices import Reading
from cec_simulators.inputs.readers.options import (
    DateOrder,
    DecimalMark,
    Filling,
    Marks,
    ReadOptions,
)
from cec_simulators.inputs.zones import HOME_ZONE

_PLAUSIBLE_EUR_PER_KWH = (0.001, 5.0)
_LIKE_THE_EURO = {"EUR", "USD", "GBP", "CHF", "AUD", "CAD", "NZD"}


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
        They stay in the file's currency. `attrs["currency"]` is its ISO code, or None where a
        sign such as $ or ct leaves it open.
        Whatever was assumed or filled is issued as a warning and kept in `attrs["notices"]`.
    """
    options = ReadOptions.among(locals())
    reading = Reading(Path(path))
    with reading.naming_the_file():
        file = open_meter_file(options, reading, home=ZoneInfo(HOME_ZONE), price=True)
        measured = measure_prices(file, only_one(file.choices(column), column, reading))
        prices = file.complete(measured, whole_year=year is not None)
        prices.attrs = dict(measured.values.attrs)
        prices = in_currency(prices, None, None, reading)
    reading.announce()
    prices.attrs["notices"] = tuple(reading.notices)
    return prices


def measure_prices(file: MeterFile, choice: list[Register]) -> Measured:
    """One column of prices per kWh, with the currency in its `attrs`."""
    (register,), file = choice, file.of(choice)
    option = file.reading.option("unit")
    if (unit := file.unit(register)) is None:
        code = stated_currency(register, file.cells)
        cause = f"is in {code}, but not per what" if code else "states no unit"
        choices = f"{code}/kWh or {code}/MWh" if code else PRICE_UNITS
        raise InputError(f"{register.name!r} {cause}. Set {option} to {choices}.")
    unit = _in_own_currency(unit, file, register)
    ordered = file.ordered(register, file.numbers(register))
    prices = (file.timeline.on_grid(ordered, file.reading) * unit.factor).rename(register.name)
    typical = prices.abs().median()
    low, high = _PLAUSIBLE_EUR_PER_KWH
    if typical and not low <= typical <= high and set(unit.currencies) & _LIKE_THE_EURO:
        file.reading.note(
            f"read as {unit.name}, a typical price is {typical:.3g} per kWh. Check {option}."
        )
    sign = unit.name.partition("/")[0]
    prices.attrs = {"currency": unit.currency, "currency_sign": sign, "may_be": unit.currencies}
    return Measured(prices, unit.name)


def _in_own_currency(unit: Unit, file: MeterFile, register: Register) -> Unit:
    """The user's unit may say what the file leaves open, but makes no euros of its dollars."""
    if file.options.unit is None:
        return unit
    stated = file.stated_unit(register)
    code = stated_currency(register, file.cells)
    own = stated.currencies if isinstance(stated, Unit) else (code,) if code else unit.currencies
    if both := tuple(each for each in own if each in unit.currencies):
        return replace(unit, currencies=both)
    said = stated.name.partition("/")[0] if isinstance(stated, Unit) else own[0]
    file.reading.note(
        f"{register.name!r} is in {said}, and {file.reading.option('unit')} converts no currency."
    )
    return replace(unit, name=f"{said}/{unit.name.partition('/')[2]}", currencies=own)


def in_currency(
    prices: pd.Series, currency: str | None, exchange_rate: float | None, reading: Reading
) -> pd.Series:
    """The prices converted, or else checked against the currency that is wanted.

    Where none is, they pass as they are, with a notice unless they may be euros.
    """
    said = prices.attrs["currency"] or prices.attrs["currency_sign"]
    if exchange_rate is not None:
        converted = prices * exchange_rate
        converted.attrs = {"currency": currency or "EUR"}
        return converted
    if (currency or "EUR") in prices.attrs["may_be"]:
        return prices
    if currency is not None:
        raise InputError(
            f"the prices are in {said}, not in {currency}. Set {reading.option('exchange_rate')} "
            f"to the {currency} that one unit of their currency is worth."
        )
    has_option = "exchange_rate" in reading.option_names
    way_out = f" Set {reading.option('exchange_rate')} to convert them." * has_option
    reading.note(f"the prices are in {said} and were not converted to euros.{way_out}")
    return prices
