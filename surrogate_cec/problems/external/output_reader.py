"""All the outputs of a run, each in one unit throughout a study."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from math import isfinite
from typing import Any

from surrogate_cec.problems.external.command_outputs import outputs_printed, outputs_written
from surrogate_cec.problems.external.declared_outputs import Declared, FailOn
from surrogate_cec.problems.external.memory import Memory
from surrogate_cec.problems.external.outputs.numbers import Quantity
from surrogate_cec.problems.external.outputs.units import factor, measure
from surrogate_cec.problems.external.run_folder import RunFolder
from surrogate_cec.study.simulation import MAX_FURTHER_OUTPUTS, SimulationError

_AS_MAGNITUDES = ("K", "B")  # kelvins and bytes, or thousands and billions


@dataclass(frozen=True, kw_only=True)
class OutputReader:
    """Reads what is `declared`, and finds the rest of `units` by name."""

    units: Mapping[str, str]  # of each output that is needed: the one to convert to, or ""
    declared: tuple[Declared, ...] = ()
    output_file: str | None = None
    fail_on: tuple[FailOn, ...] = ()
    decimal: str = ""
    memory: Memory = field(default_factory=Memory, compare=False)

    @property
    def files(self) -> list[str]:
        """The files that it reads."""
        named = [self.output_file, *(each.file for each in self.declared)]
        return list(dict.fromkeys(filter(None, [*named, *(each.file for each in self.fail_on)])))

    @property
    def searches_printed(self) -> bool:
        """Whether any part of what is printed may matter, and not only its ends."""
        sought = [each.file for each in self.declared if each.finder]
        return None in [*sought, *(each.file for each in self.fail_on)]

    def check(self, run: RunFolder) -> None:
        """Raise if the run's own words say that it failed."""
        for each in self.fail_on:
            each.check(run)

    def read(self, run: RunFolder) -> dict[str, Any]:
        found: dict[str, Any] = {each.name: each.read(run, self.decimal) for each in self.declared}
        if names := [name for name in self.units if name not in found]:
            if self.output_file:
                found = outputs_written(run, self.output_file, names, self.decimal) | found
            else:
                found = outputs_printed(run, names, self.decimal) | found
        if not found.keys() >= self.units.keys():
            return found  # the study says what is missing
        with_units = [name for name, value in found.items() if getattr(value, "word", "")]
        further = [name for name in with_units if name not in self.units][:MAX_FURTHER_OUTPUTS]
        for name in [*(name for name in with_units if name in self.units), *further]:
            try:
                found[name] = self._converted(name, found[name])
            except SimulationError:
                if name in self.units:
                    raise
                del found[name]
        for each in self.declared:
            found[each.name] = each.reduction.scale * found[each.name] + each.reduction.offset
        return found

    def _converted(self, name: str, value: Quantity) -> float:
        given, wanted = value.word, self.units.get(name, "")
        ratio = factor(given, wanted)
        if value.unit and measure(wanted) and not ratio:
            if given in _AS_MAGNITUDES and wanted[0] != "°":
                raise SimulationError(f"{name} is in {wanted}, so {given} may be a power of ten.")
            note = f"{name} is said to be in {wanted}, but the program gives it in {given}."
            self.memory.note_once(f"{note} It is stored as it is given.")
        unit = wanted if ratio else given
        earlier = self.memory.settle(f"{'unit' if value.unit else 'word'} of {name}", unit)
        change = factor(unit, earlier)
        if ratio and change not in (1, None):
            raise SimulationError(
                f"{name} is to be in {wanted}, but this study has it in {earlier}. "
                "Put the unit back, or start a study in another folder."
            )
        if change != 1 and (change or value.unit):  # other words are remarks, which may vary
            advice = f' To convert it, give {name} unit = "{earlier}".' * bool(change)
            raise SimulationError(
                f"The program gave {name} in {given}, and in an earlier run in {earlier}.{advice}"
            )
        return float(Fraction(repr(float(value))) * ratio) if ratio and isfinite(value) else value
