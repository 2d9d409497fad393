"""The entries of [simulator.outputs] and `fail_on`: where in a run's files each is found."""

import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING

from surrogate_cec.problems.external.command_outputs import (
    ending_with,
    outputs_printed,
    outputs_written,
)
from surrogate_cec.problems.external.outputs.json_paths import JsonPath
from surrogate_cec.problems.external.outputs.numbers import Quantity
from surrogate_cec.problems.external.outputs.patterns import Pattern, matching_lines
from surrogate_cec.problems.external.outputs.units import factor
from surrogate_cec.problems.external.run_folder import PRINTED, RunFolder
from surrogate_cec.problems.external.statistics import Reduction
from surrogate_cec.study.simulation import STDERR_FILE, STDOUT_FILE, SimulationError

if TYPE_CHECKING:
    from surrogate_cec.problem.space import Array

_SHOWN_END = 500  # characters of a file in which an output was not found


@dataclass(frozen=True)
class Column:
    """A column of a table, by its heading or its number. Rows have a `time`, or last `step_s`."""

    column: str | int
    time: str | int | None = None
    step_s: float | None = None


@dataclass(frozen=True, kw_only=True)
class Declared:
    """One output. Without a `finder`, it is found by its name. Without a `file`, it is printed."""

    name: str
    file: str | None = None
    finder: Pattern | JsonPath | Column | None = None
    reduction: Reduction = field(default_factory=Reduction)
    is_series: bool = False  # a statistic was asked for
    unit: str = ""  # into which a unit beside the number is converted, before `scale`

    def read(self, run: RunFolder, decimal: str) -> Quantity:
        """The statistic, before `scale` and `offset`, in the unit that the program gave."""
        if self.finder is None:
            if self.file:
                found = outputs_written(run, self.file, [self.name], decimal)
            else:
                found = outputs_printed(run, [self.name], decimal)
            if not isinstance(value := found.get(self.name), int | float):
                raise SimulationError(f"{self.file or PRINTED} gives no number for {self.name}.")
            return value if isinstance(value, Quantity) else Quantity(value)
        run.file(self.file or STDOUT_FILE)
        with _explained(f"{self.name} cannot be read from", run, self.file):
            if isinstance(self.finder, Column):
                return self._column(run, self.finder, decimal)
            values = self.finder.read(run.text(self.file or STDOUT_FILE), decimal)
            if not values and not self.file and isinstance(self.finder, Pattern):
                values = self.finder.read(run.text(STDERR_FILE), decimal)
            return self._of_values(values)

    def _of_values(self, values: Sequence[Quantity]) -> Quantity:
        if not values and isinstance(self.finder, Pattern):
            raise SimulationError(f"nothing matches the pattern '{self.finder.pattern}'")
        if not values or (values[1:] and not self.is_series):
            raise SimulationError(f"it is a list of {len(values)} values, and needs a statistic")
        if not values[1:]:
            return values[0]
        import numpy as np

        units = dict.fromkeys(each.unit for each in values)
        unit = self.unit if factor(values[0].unit, self.unit) else values[0].unit
        factors = {each: factor(each, unit) or int(each == unit) for each in units}
        if not all(factors.values()):
            raise SimulationError(f"its values have the units {', '.join(map(repr, units))}")
        series = np.array([each * float(factors[each.unit]) for each in values])
        if not np.isfinite(series).all():
            raise SimulationError("one of its values is not a finite number")
        return Quantity(self._statistic(series, None), unit)

    def _column(self, run: RunFolder, finder: Column, decimal: str) -> Quantity:
        table = run.table(self.file or STDOUT_FILE, finder.column, decimal)
        statistic, from_s = self.reduction.statistic, self.reduction.from_s
        needs_time = statistic == "integral" or from_s > -math.inf
        time = None
        if finder.time is not None:
            time = table.position(finder.time)
        elif finder.step_s is None and (needs_time or statistic == "mean"):
            time = table.time
        values, time_s, unit = table.filled(table.position(finder.column), time)
        if finder.step_s:  # each row holds for one step
            values = values[math.ceil(max(from_s, 0) / finder.step_s - 1e-9) :]
        elif time_s is None and needs_time:
            raise SimulationError(
                "it has no column called time. Name one with time, or give step_s"
            )
        if not len(values) or (time_s is not None and from_s > time_s[-1]):
            raise SimulationError(f"it ends before from_s = {from_s:g}")
        if statistic == "integral":
            total = (
                values.sum() * finder.step_s if finder.step_s else self._statistic(values, time_s)
            )
            return Quantity(total, unit and f"{unit}*s")
        return Quantity(self._statistic(values, time_s), unit)

    def _statistic(self, values: "Array", time_s: "Array | None") -> float:
        return replace(self.reduction, scale=1, offset=0).of(values, time_s)


@dataclass(frozen=True)
class FailOn:
    """A pattern that shows a failure, in a file or else in what is printed."""

    pattern: str
    file: str | None = None

    def check(self, run: RunFolder) -> None:
        """Raise the lines that match. A file that the run did not write has none."""
        for name in [self.file] if self.file else [STDERR_FILE, STDOUT_FILE]:
            with _explained("fail_on cannot search", run, name):
                lines = matching_lines(self.pattern, run.text(name)) if run.wrote(name) else []
            if lines:
                raise SimulationError(f"{self.file or 'The program'} says: " + "\n".join(lines))


@contextmanager
def _explained(start: str, run: RunFolder, file: str | None) -> Iterator[None]:
    """Complete a reader's reason with what was sought where, and with the end of that file."""
    try:
        yield
    except SimulationError as why:
        end = run.end(file or STDOUT_FILE, _SHOWN_END)
        shown = "" if end is None else ending_with(end)
        place = file or PRINTED.lower()
        message = f"{start} {place}: {str(why).removesuffix('.')}.\n{shown}"
        raise SimulationError(message.strip()) from None
