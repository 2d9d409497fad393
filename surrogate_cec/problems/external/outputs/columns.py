"""The columns of a table that a program wrote or printed."""

import re
from collections.abc import Sequence
from functools import cached_property
from pathlib import Path

import numpy as np
import pandas as pd

from cec_simulators.errors import InputError
from cec_simulators.inputs.readers.notices import Reading
from cec_simulators.inputs.readers.tables.cells import Cells, find_cells
from cec_simulators.inputs.readers.tables.grids import is_text, open_grid
from cec_simulators.inputs.readers.tables.numbers import NumberReader, to_floats
from surrogate_cec.problem.space import Array
from surrogate_cec.problems.external.capture import as_text
from surrogate_cec.problems.external.outputs.headings import bare, called
from surrogate_cec.problems.external.outputs.numbers import Quantity, Unreadable, read_quantity
from surrogate_cec.problems.external.outputs.text_tables import find_table
from surrogate_cec.problems.external.outputs.units import factor, measure
from surrogate_cec.study.simulation import SimulationError

_BRACKETS = r"(?:\[|(?<=\s)\()([^\[\]()]*)[\])]"
_TRUTHS = {"true": 1, "false": 0, "wahr": 1, "falsch": 0}
_TIMES = ("time", "time_s", "t")
_NO_DATE = r"[-+]?[^-/:]*(?:[eEdD]-\d+)?"
_SAMPLE_ROWS = 500  # in which other columns may show the decimal mark


class Table:
    """A table in a program's text, or in any layout that users' tables may have.

    Its columns go by their positions.
    """

    def __init__(self, content: bytes, heading: str, decimal: str, *, old_lines: int = 0) -> None:
        """`heading` helps to find the header. The first `old_lines` hold no row of this run."""
        self._decimal, self._old_lines = decimal, old_lines
        self._reading = Reading(Path("it"))
        self._found = (
            find_table(as_text(content), heading) if heading and is_text(content) else None
        )
        if found := self._found:
            sample = pd.DataFrame(found.sample(_SAMPLE_ROWS), dtype="str")
            self._cells = Cells(sample, "text", found.separator, "", has_header=True)
            self.headings, self._rows = found.headings, pd.Index(list(found.rows))
            return
        try:
            self._cells = find_cells(open_grid(content, self._reading), self._reading)
        except InputError as error:
            raise SimulationError(str(error)) from None
        self.headings = [re.sub(r" \(\d+\)$", "", str(each)) for each in self._cells.text.columns]
        self._rows = self._cells.text.index

    def __len__(self) -> int:
        return int((self._rows > self._old_lines).sum())

    def has(self, column: str | int) -> bool:
        return isinstance(column, int) or bool(called(column, self.headings))

    def position(self, column: str | int) -> int:
        """That of a column which is given by its heading, or by its number from 1."""
        if isinstance(column, int) and column <= len(self.headings):
            return column - 1
        if len(found := called(str(column), self.headings)) != 1:
            problem = "more than one column is" if found else "no column is"
            listed = ", ".join(repr(self.headings[at]) for at in found or range(len(self.headings)))
            raise SimulationError(f"{problem} called {column!r}. It has {listed:.600}")
        return found[0]

    @cached_property
    def time(self) -> int | None:
        """The column that plainly holds the time as numbers, if there is one."""
        for name in _TIMES:
            for at, heading in enumerate(self.headings):
                is_time = bare(heading) == name and (name != "t" or heading[0] == "t")  # not T
                if is_time and self._column(at).head(1).str.fullmatch(_NO_DATE).all():
                    return at
        return None

    def first_row(self, names: Sequence[str]) -> dict[str, Quantity]:
        """The numbers of the first row, under `names` where those fit, or under their headings."""
        wanted = {name: self.position(name) for name in names if self.has(name)}
        further = {each: at for at, each in enumerate(self.headings) if at not in wanted.values()}
        row = {}
        for name, at in (further | wanted).items():
            try:
                values, unit = self.series(at)
                row[name] = Quantity(values[0], unit)
            except SimulationError:
                if name in names:
                    raise
        return row

    def _column(self, at: int) -> pd.Series:
        cells = self._found.cells(at) if self._found else self._cells.text.iloc[:, at].array
        column = pd.Series(cells, self._rows, dtype="str", name=self.headings[at])
        return column[column.index > self._old_lines]

    def series(self, at: int) -> tuple[Array, str]:
        """A column's numbers, with NaN for an empty cell, and their unit."""
        cells, heading = self._column(at), self.headings[at]
        if len(cells) and cells.str.lower().isin(list(_TRUTHS)).all():
            return cells.str.lower().map(_TRUTHS).to_numpy(float), ""
        try:
            plain = NumberReader(self._cells, self._reading, self._decimal or None).respell(cells)
        except InputError as error:
            message = str(error).replace("`decimal`", "decimal in [simulator]")
            raise SimulationError(message) from None
        values = to_floats(plain.fillna("")).to_numpy(copy=True)
        units = {each for each in re.findall(_BRACKETS, heading) if measure(each)}
        # Fortran's exponents, units in the cells, and whatever is no number.
        for row in np.flatnonzero(~np.isfinite(values) & (cells != "").to_numpy()):
            cell = cells.iloc[row]
            try:
                values[row] = quantity = read_quantity(cell, self._decimal)
                if not np.isfinite(quantity) or quantity.word != quantity.unit:
                    raise Unreadable("which is not a finite number")
            except Unreadable as why:
                raise SimulationError(
                    f"row {cells.index[row]} has {cell[:80]!r} in the column {heading!r}, {why}"
                ) from None
            units |= {quantity.unit} - {""}
        if len(units) > 1:
            raise SimulationError(f"the column {heading!r} mixes {' and '.join(sorted(units))}")
        return values, min(units, default="")

    def _ends_with_total(self, values: Array) -> bool:
        """Whether the last row has the column's sum, and no label."""
        if len(values) < 3 or not np.isclose(values[-1], np.nansum(values[:-1]), rtol=1e-4, atol=0):
            return False
        return (self._column(0).tail(2) == "").tolist() == [False, True]

    def filled(self, at: int, time: int | None) -> tuple[Array, Array | None, str]:
        """A column's numbers, their times in seconds, and their unit."""
        (values, unit), heading = self.series(at), self.headings[at]
        if not (given := ~np.isnan(values)).any():
            raise SimulationError(f"the column {heading!r} is empty")
        # A daily value among hourly ones leaves most rows empty. Other gaps are lost results.
        if not given.all() and (given.mean() > 0.5 or not given[-1]):
            row = self._column(at).index[given.argmin() if given[-1] else -1]
            raise SimulationError(f"row {row} has no value in the column {heading!r}")
        if self._ends_with_total(values):
            given[-1] = False
        if time is None:
            return values[given], None, unit
        times, time_unit = self.series(time)
        time_s = times[given] * float(factor(time_unit, "s") or 1)
        if not (np.diff(time_s) >= 0).all() or np.isnan(time_s).any():
            raise SimulationError(f"the times in the column {self.headings[time]!r} do not rise")
        return values[given], time_s, unit
