"""A meter or price file, opened: its registers, and each of them on even steps."""

import datetime as dt
import re
from dataclasses import dataclass

import numpy as np
import pandas as pd

from cec_simulators.errors import InputError
from cec_simulators.inputs.readers import gaps
from cec_simulators.inputs.readers.meters import units
from cec_simulators.inputs.readers.meters.registers import (
    Register,
    by_direction,
    find_registers,
    matching,
)
from cec_simulators.inputs.readers.notices import Reading
from cec_simulators.inputs.readers.options import ReadOptions
from cec_simulators.inputs.readers.tables.cells import Cells
from cec_simulators.inputs.readers.tables.numbers import NumberReader
from cec_simulators.inputs.readers.time.columns import find_stamps
from cec_simulators.inputs.readers.time.day_rows import one_row_per_step
from cec_simulators.inputs.readers.time.timeline import build_timeline

_CODE = re.compile(r"-?9{3,}(\.9+)?|-?(8888+|32767|32768|65535|2147483647|2147483648|4294967295)")
_OTHER_QUANTITY = (
    r"(?i)[\[(_ ](k?var?h?|[va]|hz|°c|%|€|eur)[\])]?$|/[km]wh|cost|kosten|temperat|voltage|spannung"
)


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
        self.cells = cells = one_row_per_step(cells)
        self.options = options
        self.reading = reading
        self._price = price
        self._parse_unit = units.price_unit if price else units.load_unit
        self._numbers = NumberReader(cells, reading, options.decimal)
        stamps = find_stamps(cells, options, reading)
        self.dated = stamps.dated
        self.registers, codes, filled = find_registers(cells.text, stamps, cells.title)
        rows = cells.text.index.to_numpy()
        self.timeline = build_timeline(
            stamps, rows, codes, filled, home=home, options=options, reading=reading
        )
        if not self.dated:
            reading.note(
                "the values have no dates. They were taken to start on 1 January, in standard "
                "time, and their weekdays are not matched."
            )

    def choices(self, column: str | None) -> list[list[Register]]:
        """The series that `column` matches, with the tariffs of one direction together."""
        found = self.registers
        if column is not None:
            found = matching(found, column, self.reading)
        # A column that states a fitting unit is meant, not the voltage or the cost beside it.
        meant = [
            register
            for register in found
            if self._parse_unit(register.name) or not re.search(_OTHER_QUANTITY, register.name)
        ]
        if meant and all(self._stated_unit(register, title=False) for register in meant):
            found = meant
        return [[register] for register in found] if self._price else by_direction(found)

    def unit(self, register: Register) -> units.Unit | None:
        """The unit that the user gave, or else the one that the file states."""
        stated = self._stated_unit(register, title=True)
        if self.options.unit is None:
            return stated
        option = self.reading.option("unit")
        given = units.named_unit(self.options.unit, option, price=self._price)
        if stated is not None and stated != given:
            self.reading.note(
                f"{register.name!r} says {stated.name}; {option} made it {given.name}."
            )
        return given

    def _stated_unit(self, register: Register, *, title: bool) -> units.Unit | None:
        texts = register.unit_texts if title else register.unit_texts[:-1]
        return next(filter(None, map(self._parse_unit, texts)), None)

    def raw_numbers(self, register: Register) -> pd.Series:
        """A register's numbers by row, NaN where a cell is empty."""
        return self._numbers.floats(register.text).rename(register.name)

    def numbers(self, register: Register) -> pd.Series:
        """A register's numbers by row, without codes that stand for a missing value."""
        values = self.raw_numbers(register)
        large = values[values.abs().between(999, 1e12)].unique()
        whole = large[np.isin(np.round(np.abs(large) % 1, 3), (0, 0.9, 0.99, 0.999))]
        suspect = values.isin([value for value in whole if _CODE.fullmatch(f"{value:.12g}")])
        rest = values[~suspect & np.isfinite(values)]
        # 9999 may be a true reading among others of its size.
        outlying = (values > 3 * rest.abs().max()) | (values < -1.5 * abs(min(rest.min(), 0)))
        wrong = (suspect & (outlying | rest.empty)) | np.isinf(values)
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

    def ordered(self, register: Register, values: pd.Series) -> pd.DataFrame:
        """A register's known values in the order of time."""
        return self.timeline.ordered(register.at, values.to_numpy(), self.reading)

    def complete(
        self, measured: Measured, *, whole_year: bool, profile: gaps.Profile | None = None
    ) -> pd.Series:
        """The series without gaps, over its own period or over the year that a study uses."""
        values = measured.values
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
