"""A meter or price file, opened: its registers, and each of them on even steps."""

import copy
import datetime as dt
import re
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from cec_simulators.errors import InputError
from cec_simulators.inputs.calendar import step_seconds
from cec_simulators.inputs.readers import gaps
from cec_simulators.inputs.readers.formats import open_file
from cec_simulators.inputs.readers.meters import units
from cec_simulators.inputs.readers.meters.codes import is_plain_code, looks_like_code
from cec_simulators.inputs.readers.meters.parts import (
    by_direction,
    with_lettered_phases,
    without_own_total,
)
from cec_simulators.inputs.readers.meters.quality import without_invalid
from cec_simulators.inputs.readers.meters.registers import (
    FACTOR,
    Register,
    find_registers,
    matching,
)
from cec_simulators.inputs.readers.meters.stated_units import is_other_quantity, stated_unit
from cec_simulators.inputs.readers.notices import Reading
from cec_simulators.inputs.readers.options import ReadOptions
from cec_simulators.inputs.readers.tables.cells import Cells
from cec_simulators.inputs.readers.tables.layout import words
from cec_simulators.inputs.readers.tables.numbers import NumberReader
from cec_simulators.inputs.readers.tables.title import missing_codes
from cec_simulators.inputs.readers.time.columns import find_stamps
from cec_simulators.inputs.readers.time.day_rows import one_row_per_step
from cec_simulators.inputs.readers.time.timeline import build_timeline

_VOLUME = r"m\^?[3³]|smc|cf$|ft3|cubic|kubik|^l$|lit|gal|kg"


@dataclass(frozen=True)
class Measured:
    """A series as the file gives it: in kW or per kWh, NaN in gaps."""

    values: pd.Series
    unit: str  # the file's, in words
    bridged: pd.Series | None = None  # steps between two readings of a register that lie apart


class MeterFile:
    """What loads and prices share: finding the times, the series and their units."""

    def __init__(
        self,
        cells: Cells,
        options: ReadOptions,
        reading: Reading,
        *,
        home: dt.tzinfo,
        price: bool = False,
    ) -> None:
        self.cells = cells = one_row_per_step(cells, reading)
        self.options = options
        self.reading = reading
        self._price = price
        self._numbers = NumberReader(cells, reading, options.decimal)
        stamps = find_stamps(cells, options, reading)
        self.dated = stamps.dated
        self.registers, codes, filled = find_registers(cells, stamps, options.column, reading)
        rows = cells.text.index.to_numpy()
        self.timeline = build_timeline(
            stamps, rows, codes, filled, home=home, options=options, reading=reading
        )
        self.has_weekdays = self.dated or options.year is not None
        if not self.dated:
            unmatched = f", and their weekdays are not matched. {reading.option('year')} sets them"
            reading.note(
                "the values have no dates. They were taken to start on 1 January"
                + (f" {options.year}, " if options.year else ", ")
                + f"in standard time{'' if options.year else unmatched}."
            )

    def choices(self, column: str | None, *, several: bool = False) -> list[list[Register]]:
        """The series that `column` matches, with the tariffs or phases of one load together.

        Where `several` loads are wanted, columns lettered A, B and C are three of them.
        """
        found = self.registers
        if column is not None:
            found = matching(found, column, self.reading)
        found = [register for register in found if register.is_series] or found
        # A column with a fitting unit is meant, not the voltage or the cost beside it.
        stated = {register: self.stated_unit(register) for register in found}
        meant = [
            register
            for register, unit in stated.items()
            if isinstance(unit, units.Unit)
            or (unit is None and not is_other_quantity(register.heading, price=self._price))
        ]
        if meant and (self.options.unit or all(stated[register] for register in meant)):
            found = meant
        if self._price:
            return [[register] for register in found]
        if several:
            return by_direction(found, self.raw_numbers)
        groups = by_direction(found, self.raw_numbers)
        groups = with_lettered_phases(groups, self.reading, chosen=column is not None)
        return without_own_total(groups, self.raw_numbers, self.reading)

    def of(self, parts: list[Register]) -> "MeterFile":
        """The file on the steps of some registers, which may be longer than those of the others."""
        line, narrowed = self.timeline, copy.copy(self)
        rows = np.unique(np.concatenate([part.at for part in parts]))
        if len(rows) < len(line.rows) and not line.uneven:
            times_s = np.unique(line.snapped(line.utc_s[rows]))
            times_s = times_s[~np.isnan(times_s)].astype(np.int64)
            step_s = int(np.gcd.reduce(np.diff(times_s))) if len(times_s) > 1 else 0
            if line.step_s < step_s <= 3600 and not 3600 % step_s and not step_s % line.step_s:
                utc_s, phase_s = line.snapped(line.utc_s), int(times_s[0] % step_s)
                narrowed.timeline = replace(line, utc_s=utc_s, step_s=step_s, phase_s=phase_s)
        return narrowed

    def stated_unit(self, register: Register) -> units.Unit | str | None:
        """The file's unit, or its words where they are not understood."""
        return stated_unit(register, self.cells, price=self._price)

    def unit(self, register: Register) -> units.Unit | None:
        """The unit that the user gave, or else the one that the file states."""
        stated, option = self.stated_unit(register), self.reading.option("unit")
        if self.options.unit is not None:
            given = units.named_unit(self.options.unit, option, price=self._price)
            if stated is not None and _differ(stated, given):
                said = stated if isinstance(stated, str) else stated.name
                self.reading.note(f"{register.name!r} says {said}; {option} made it {given.name}.")
            return given
        if not isinstance(stated, str):
            return stated
        what = "a price per kWh or MWh" if self._price else "power or energy"
        way_out = f"set {option} to {units.PRICE_UNITS if self._price else units.LOAD_UNITS}"
        if re.search(_VOLUME, stated, re.IGNORECASE) and not self._price:
            way_out = f"for a fuel set {option} to its calorific value, such as '10.5 kWh'"
        raise InputError(
            f"{register.name!r} is in {stated!r}, which is not understood as {what}. Choose "
            f"another series with {self.reading.option('column')}, or {way_out}."
        )

    def raw_numbers(self, register: Register) -> pd.Series:
        """A register's numbers by row, NaN where a cell is empty."""
        return self._numbers.floats(register.text).rename(register.name)

    def numbers(self, register: Register) -> pd.Series:
        """A register's numbers by row, without those that stand for a missing value."""
        marks = self.cells.text[register.marks].iloc[register.at]
        values = without_invalid(self.raw_numbers(register), marks, self.reading)
        self._note_factors(register)
        declared = missing_codes(f"{self.cells.title}\n{self.cells.footer}")
        wrong = looks_like_code(values, declared)
        if not is_plain_code(values[wrong], declared):
            self.reading.correct(
                "a code for a missing value is no longer read as a value.", quietly=True
            )
        why = "looks like a code for a missing value"
        values = gaps.refuse_or_blank(values, wrong, why, self.options, self.reading)
        if values.isna().all():
            raise InputError(f"{register.name!r} holds no values.")
        known = np.flatnonzero(values.notna())
        # Where tariffs take turns, empty cells are the rule and need no notice.
        if np.ptp(known) < len(values) - 1 and len(known) > 0.9 * np.ptp(known):
            self.reading.note(
                f"{register.name!r} has values in rows {values.index[known[0]]} to "
                f"{values.index[known[-1]]}; the empty rows around them were left out."
            )
        return values

    def _note_factors(self, register: Register) -> None:
        for other in self.registers:
            if other.is_series or other.label != register.label or self._price:
                continue
            is_named = re.search(FACTOR, words(other.heading))
            is_factor = is_named and not is_other_quantity(other.heading, price=False)
            if is_factor and self.raw_numbers(other).iloc[0] != 1:
                self.reading.note(
                    f"the values were not multiplied by {other.heading!r}, which is "
                    f"{other.text.iloc[0]}. If they should be, put it into "
                    f"{self.reading.option('unit')}, as in '40 kWh'."
                )

    def ordered(self, register: Register, values: pd.Series) -> pd.DataFrame:
        """A register's known values in the order of time."""
        return self.timeline.ordered(register.at, values.to_numpy(), self.reading)

    def complete(
        self, measured: Measured, *, whole_year: bool, profile: gaps.Profile | None = None
    ) -> pd.Series:
        """The series without gaps, over its own period or over the year that a study uses."""
        values = measured.values
        if step_seconds(values.index) != self.timeline.step_s and values.isna().any():
            self.reading.correct("gaps are filled in the series' own steps.", quietly=True)
        if whole_year:
            year = self.options.year if self.dated else None
            values = gaps.select_year(values.to_frame(), year, self.reading).iloc[:, 0]
        if measured.bridged is not None:
            bridged = gaps.runs(measured.bridged.reindex(values.index, fill_value=False))
            if len(bridged):
                self.reading.note(
                    "the register's rise was spread evenly over "
                    f"{gaps.describe(bridged, values.index)}."
                )
        return gaps.fill(values, self.options.fill_gaps, self.reading, profile=profile)


def open_meter_file(
    options: ReadOptions, reading: Reading, *, home: dt.tzinfo, price: bool = False
) -> MeterFile:
    """The file that is being read, whose clock is that of `home` unless it shows otherwise."""
    found = open_file(reading)
    if not isinstance(found, Cells):
        raise InputError(f"this is a weather file ({found.format}), without loads or prices.")
    return MeterFile(found, options, reading, home=home, price=price)


def _differ(stated: units.Unit | str, given: units.Unit) -> bool:
    if isinstance(stated, str):
        return not given.name[0].isdigit()  # a multiple is meant to convert it
    return (stated.factor, stated.is_energy) != (given.factor, given.is_energy)
