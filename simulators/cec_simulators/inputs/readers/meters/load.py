"""Meter exports as mean power per step."""

import os
import re
from pathlib import Path
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd

from cec_simulators.arrays import Floats
from cec_simulators.errors import InputError
from cec_simulators.inputs.calendar import DAY_S
from cec_simulators.inputs.readers import gaps
from cec_simulators.inputs.readers.meters import units
from cec_simulators.inputs.readers.meters.meter_file import Measured, MeterFile, open_meter_file
from cec_simulators.inputs.readers.meters.parts import are_tariffs
from cec_simulators.inputs.readers.meters.registers import Register, only_one
from cec_simulators.inputs.readers.meters.stated_units import is_other_quantity
from cec_simulators.inputs.readers.notices import Reading
from cec_simulators.inputs.readers.options import (
    DateOrder,
    DecimalMark,
    Filling,
    Marks,
    ReadOptions,
)
from cec_simulators.inputs.readers.tables.layout import words
from cec_simulators.inputs.reference.standard_loads import electric_profile
from cec_simulators.inputs.zones import HOME_ZONE

_COUNTER_NAME = r"cumul|kumul|reading|(zähler|zaehler|meter)stand|\b[12]\.8\.\d"
_DAILY_NAME = r"today|daily|heute|tages|vandaag|accum"
_MAX_BRIDGED_S = 7 * DAY_S
# Read as W or Wh, numbers this small would be a load below 20 W, which no building has.
_SURELY_KILO = 20.0


def read_load(
    path: str | os.PathLike[str],
    column: str | None = None,
    *,
    unit: str | None = None,
    cumulative: bool | None = None,
    stamps: Marks | None = None,
    timezone: str | None = None,
    date_order: DateOrder | None = None,
    decimal: DecimalMark | None = None,
    fill_gaps: Filling | None = None,
    year: int | None = None,
) -> pd.Series:
    """Read a meter export as mean power per step.

    Parameters
    ----------
    path
        The file, as it was downloaded.
    column
        A column or register, by its name or a part of it.
    unit
        Such as "kW" or "Wh", where the file does not say. For a fuel metered by volume, the
        energy in one unit of it, such as "10.5 kWh".
    cumulative
        Whether the values are meter readings that count up.
    stamps
        Whether a time marks the "start" or the "end" of its step.
    timezone
        The clock of a file that states none, such as "Europe/Rome" or "UTC+1".
    date_order
        "dmy", "mdy" or "ymd", where the file leaves it open.
    decimal
        "." or ",", where the file leaves it open.
    fill_gaps
        "repeat", "profile" or "zero": how to fill long gaps, which are otherwise refused.
    year
        Take this one year from a longer file.

    Returns
    -------
    pandas.Series
        Mean kW, time-zone-aware and labelled by the step's start. Whatever was assumed or filled
        is issued as a warning and kept in `attrs["notices"]`.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> from cec_simulators import read_load
    >>> meter = pathlib.Path(tempfile.mkdtemp()) / "meter.csv"
    >>> rows = ["time,kWh", "2024-01-31T06:45Z,0.5", "2024-01-31T07:00Z,0.25"]
    >>> _ = meter.write_text(chr(10).join(rows))
    >>> read_load(meter).tolist()
    [2.0, 1.0]
    """
    options = ReadOptions.among(locals())
    reading = Reading(Path(path))
    with reading.naming_the_file():
        file = open_meter_file(options, reading, home=ZoneInfo(HOME_ZONE))
        measured = measure_load(file, only_one(file.choices(column), column, reading))
        load = file.complete(measured, whole_year=year is not None, profile=household_shape)
    reading.announce()
    load.attrs["notices"] = tuple(reading.notices)
    return load


def household_shape(index: pd.DatetimeIndex) -> Floats:
    """The standard profile that fills gaps in an electric load."""
    return electric_profile(index, 1.0).to_numpy(float)


def measure_load(file: MeterFile, parts: list[Register], *, per_size: bool = False) -> Measured:
    """One register in kW, or the sum of a load's tariffs or phases.

    `per_size` is for the output of one kW of a device, which needs no unit.
    """
    file = file.of(parts)
    stated = [_unit_per_size(file, part) if per_size else file.unit(part) for part in parts]
    numbers = _not_negative(file, [file.numbers(part) for part in parts])
    tables = [file.ordered(part, values) for part, values in zip(parts, numbers, strict=True)]
    counts_up = _counts_up(file, parts, tables, stated[0])
    powers, bridged = [], []
    for part, table, known in zip(parts, tables, stated, strict=True):
        unit = known or _assumed_unit(file, part, table, counts_up)
        if counts_up:
            if not unit.is_energy:
                raise InputError(f"readings that count up are energy, but the unit is {unit.name}.")
            power, apart = _from_readings(file, part, table)
            bridged.append(apart)
        else:
            power = file.timeline.on_grid(table, file.reading, per_step=unit.is_energy)
        powers.append(power * unit.factor)
    kind = "register that counts up" if counts_up else "per step" if unit.is_energy else "power"
    total = _add_up(powers, not are_tariffs(parts)).rename(" + ".join(p.name for p in parts))
    return Measured(total, f"{unit.name}, {kind}", _add_up(bridged) > 0 if bridged else None)


def _unit_per_size(file: MeterFile, register: Register) -> units.Unit:
    stated = file.options.unit or file.stated_unit(register)
    if stated == "%":
        return units.Unit("%", 0.01)
    is_share = isinstance(stated, str) and stated.lower() in ("pu", "p.u.", "p.u", "cf")
    return (None if is_share else file.unit(register)) or units.Unit("kW per kW", 1.0)


def _add_up(parts: list[pd.Series], are_phases: bool = False) -> pd.Series:
    if len(parts) == 1:
        return parts[0]
    step = parts[0].index.freq
    index = pd.date_range(
        min(part.index[0] for part in parts), max(part.index[-1] for part in parts), freq=step
    )
    table = pd.concat([part.reindex(index).astype(float) for part in parts], axis=1)
    # Tariffs either take turns, or all have a value in every step.
    together = are_phases or table.notna().all(axis=1).mean() > 0.9
    return table.sum(axis=1, min_count=len(parts) if together else 1)


def _not_negative(file: MeterFile, parts: list[pd.Series]) -> list[pd.Series]:
    if any(part.min() < 0 for part in parts) and all(part.max() <= 0 for part in parts):
        file.reading.note(f"{parts[0].name!r} is never positive, so its sign was turned.")
        return [part.abs() for part in parts]
    why = "is negative, which a load cannot be (import and export need a column each)"
    return [gaps.refuse_or_blank(p, p < 0, why, file.options, file.reading) for p in parts]


def _counts_up(
    file: MeterFile, parts: list[Register], tables: list[pd.DataFrame], unit: units.Unit | None
) -> bool:
    """Whether the values are readings of a register, by the user, the format or their look."""
    if file.options.cumulative is not None:
        return file.options.cumulative
    if unit is not None and not unit.is_energy:
        return False
    name, stated = parts[0].name, file.cells.cumulative.get(parts[0].label)
    changes = np.concatenate([np.diff(table["value"]) for table in tables])
    if stated and (changes < 0).sum() > max(2, len(changes) / 10):
        file.reading.note(f"{name!r} is said to count up, but was read as energy per step.")
        return False
    seen = _looks_cumulative(file, parts[0], changes, tables, unit)
    if None not in (stated, seen) and stated != seen:
        how = "readings that count up" if stated else "energy per step"
        file.reading.correct(f"{name!r} was read as {how}, as the file states.")
    if stated is None and seen is None:
        raise InputError(
            f"{name!r} never falls, so it may be a register that counts up or energy per "
            f"step. Set {file.reading.option('cumulative')} to true or false."
        )
    return bool(seen if stated is None else stated)


def _looks_cumulative(
    file: MeterFile,
    register: Register,
    changes: Floats,
    tables: list[pd.DataFrame],
    unit: units.Unit | None,
) -> bool | None:
    """Energy per step goes up and down alike. None where the values leave it open."""
    rises, falls = int((changes > 0).sum()), int((changes < 0).sum())
    level = max(float(table["value"].median()) for table in tables)
    creeps = rises > 3 * falls and level > 100 * np.median(changes[changes > 0])
    if creeps or rises > max(20, 10 * falls):
        return True
    if falls > 2 or falls > rises:
        return False
    if re.search(_COUNTER_NAME, words(register.name)) and not falls:
        return True
    if not rises and _another_counts_up(file):
        return True  # a register that stood still
    if falls or (rises < 2 and level * (unit.factor if unit else 1) < 1000):
        return False
    return None


def _another_counts_up(file: MeterFile) -> bool:
    changes = (
        file.raw_numbers(register).dropna().diff()
        for register in file.registers
        if register.is_series
    )
    return any((change > 0).sum() >= 3 and not (change < 0).any() for change in changes)


def _assumed_unit(
    file: MeterFile, register: Register, table: pd.DataFrame, counts_up: bool
) -> units.Unit:
    """kWh where no other unit makes sense, which is so only for registers and hourly values."""
    option = file.reading.option("unit")
    hours = max(np.ptp(table["time_s"]) / 3600, 1)
    per_hour = np.ptp(table["value"]) / hours if counts_up else table["value"].mean()
    if is_other_quantity(register.heading, price=False):
        raise InputError(
            f"by its name, {register.name!r} is neither power nor energy. Choose another series "
            f"with {file.reading.option('column')}, or set {option} to {units.LOAD_UNITS}."
        )
    by_volume = re.search(r"\b(gas|gaz|oil|wa(t|ss)er)\b", words(register.name))
    is_hourly = counts_up or file.timeline.step_s == 3600
    if per_hour < _SURELY_KILO and is_hourly and not by_volume:
        file.reading.note(
            f"the file states no unit; kWh was assumed from the size of the values. Set {option} "
            "if that is wrong."
        )
        return units.KWH
    fuel = ", or for m³ to their calorific value, such as '10.5 kWh'" if by_volume else ""
    raise InputError(f"{register.name!r} states no unit. Set {option} to {units.LOAD_UNITS}{fuel}.")


def _from_readings(
    file: MeterFile, register: Register, table: pd.DataFrame
) -> tuple[pd.Series, pd.Series]:
    """The rise per hour in each step, and the steps that lie between readings far apart."""
    times_s, counts = _forwards(file, register, table)
    line = file.timeline
    first_s = times_s[0] + (line.phase_s - times_s[0]) % line.step_s
    edges_s = np.arange(first_s, times_s[-1] + 1, line.step_s)
    if len(edges_s) < 2:
        raise InputError(f"the readings of {register.name!r} do not span a whole step.")
    rise = np.diff(np.interp(edges_s, times_s, counts)) * 3600 / line.step_s
    apart_s = np.diff(times_s)[np.searchsorted(times_s, edges_s[:-1] + line.step_s / 2) - 1]
    if file.options.fill_gaps is None:
        rise[apart_s > _MAX_BRIDGED_S] = np.nan
    index = line.index(first_s, len(rise))
    bridged = (apart_s >= 2 * line.step_s) & ~np.isnan(rise)
    return pd.Series(rise, index=index), pd.Series(bridged, index=index)


def _forwards(file: MeterFile, register: Register, table: pd.DataFrame) -> tuple[Floats, Floats]:
    """Times and readings that never fall. A dropout is left out; a new meter carries on."""
    times_s, counts = table["time_s"].to_numpy(), table["value"].to_numpy()
    falls = np.r_[False, np.diff(counts) < 0]
    if _restarts_daily(file, register, times_s[falls]):
        file.reading.note(f"{register.name!r} was read as a count that starts anew each day.")
        return times_s, counts + np.cumsum(np.where(falls, np.roll(counts, 1), 0))
    why = (
        "is less than the reading before it, but a register cannot run backwards "
        f"(for energy per step, set {file.reading.option('cumulative')} to false)"
    )
    by_row = pd.Series(counts, index=table["row"], name=register.name)
    gaps.refuse_or_blank(by_row, pd.Series(falls), why, file.options, file.reading)
    counts, keep = counts.copy(), np.ones(len(counts), dtype=bool)
    for at in np.flatnonzero(falls):
        if not keep[at]:
            continue
        soon = counts[at : np.searchsorted(times_s, times_s[at] + DAY_S / 2)]
        if at >= 2 and counts[at - 2] <= counts[at] and keep[at - 2]:
            keep[at - 1] = False  # the reading before was a spike
        elif (recovered := soon >= counts[at - 1]).any():
            keep[at : at + recovered.argmax()] = False
        else:
            counts[at:] += counts[at - 1] - counts[at]
    return times_s[keep], counts[keep]


def _restarts_daily(file: MeterFile, register: Register, falls_s: Floats) -> bool:
    """Whether a register falls at about the same hour, days apart, and is meant to count up."""
    meant = file.options.cumulative or re.search(_DAILY_NAME, words(register.name))
    days = np.diff(falls_s) / DAY_S
    on_time = (days > 0.5) & (np.abs(days - days.round()) < 0.05)
    return bool(meant and len(days) and on_time.all() and np.median(days) < 1.5)
