"""Values with their units, and variables and outputs by the names that people know them by."""

import math
import re
from collections.abc import Iterable, Mapping
from typing import Any

from surrogate_cec.analysis.numbers import readable, significant
from surrogate_cec.problem import FRACTION, Problem, Real

_SYMBOLS = {"eur": "€", "gbp": "£"}
_NO_CURRENCY = ("kwh", "mwh", "gwh", "pct", "max", "min", "net", "sum", "avg", "gas", "rel", "abs")


def quantity(value: Any, unit: str = "", labels: Mapping[float, str] | None = None) -> str:
    """A readable value with its unit. A label, or a missing value, stands alone."""
    text = readable(value, labels)
    if not unit or text in ("", "–") or (labels and value in labels):
        return text
    if unit == FRACTION and not isinstance(value, str):
        return f"{readable(100 * value)} %"
    return f"{text}{'' if unit == '°' else ' '}{unit}"


def brief(value: Any, unit: str = "", labels: Mapping[float, str] | None = None) -> str:
    """`quantity` to the three digits that a decision rests on."""
    exact = not isinstance(value, float) or (labels and value in labels)
    return quantity(value if exact else significant(value, 3), unit, labels)


def difference(value: float, unit: str = "") -> str:
    """`quantity` of the gap between two values, which for shares is in percentage points."""
    text = quantity(value, unit)
    return f"{text[:-1]}percentage points" if unit in (FRACTION, "%") else text


def units(problem: Problem) -> dict[str, str]:
    """The unit of every variable and output."""
    parts: list[Any] = [*problem.constraints, *problem.objectives, *problem.variables]
    return {each.name: "" for each in parts} | {each.name: each.unit for each in parts if each.unit}


def label_of(part: Any) -> str:
    """What to call a variable, an objective or a constraint."""
    return part.label or part.name


def in_sentence(label: str) -> str:
    """A label within a sentence: "Peak import" loses its capital, and "CO₂" keeps it."""
    word = label.split(" ")[0]
    return label[0].lower() + label[1:] if word.isascii() and word[1:].islower() else label


class Glossary:
    """The label, the unit and the special values of everything that a problem names."""

    def __init__(self, problem: Problem) -> None:
        further = problem.source.get("outputs") if "builtin" in problem.source else None
        self._labels = {name: label for name, (label, _) in (further or {}).items()}
        self._labels |= {name: label for name, label in problem.labels.items() if label != name}
        self._units = {name: unit for name, (_, unit) in (further or {}).items()}
        self._units |= {name: unit for name, unit in units(problem).items() if unit}
        self._special = {each.name: each.labels for each in problem.objectives}
        # A catalogue's 1,125 must not become 1,120, which is not in it.
        self._exact = {v.name for v in problem.variables if not isinstance(v, Real) or v.step}

    def label(self, name: str) -> str:
        return self._labels.get(name, name)

    def unit(self, name: str) -> str:
        if not self._units.get(name) and self.money("(capex|saving|npv|saving_npv)", [name]):
            return _SYMBOLS.get(name[-3:], name[-3:].upper())
        return self._units.get(name, "")

    def shown_unit(self, name: str) -> str:
        """The unit of `shown`."""
        return "%" if self.unit(name) == FRACTION else self.unit(name)

    def shown(self, name: str, values: Any) -> Any:
        """Values as axes and tables give them: a fraction in per cent."""
        return 100 * values if self.unit(name) == FRACTION else values

    def title(self, name: str) -> str:
        """The label with the unit of `shown`."""
        unit = self.shown_unit(name)
        return f"{self.label(name)} ({unit})" if unit else self.label(name)

    def special(self, name: str, value: Any) -> str | None:
        """The words for a value that stands for something else, such as "no return"."""
        return self._special.get(name, {}).get(value)

    def quantity(self, name: str, value: Any) -> str:
        return quantity(value, self.unit(name), self._special.get(name))

    def brief(self, name: str, value: Any) -> str:
        say = quantity if name in self._exact else brief
        return say(value, self.unit(name), self._special.get(name))

    def estimate(self, name: str, low: float, value: float, high: float) -> tuple[str, str]:
        """A value and its interval, such as "3,120 t" and "3,090 to 3,170 t", or "" if it has none.

        They have three digits, or as many more as it takes to show the interval.
        """
        width, size = high - low, max(abs(low), abs(high))
        if width <= 1e-6 * size or self.special(name, value):
            return self.brief(name, value), ""
        unit = 10.0 ** min(math.floor(math.log10(size)) - 2, math.floor(math.log10(width / 2)))
        first, middle, last = (
            self.quantity(name, round(v / unit) * unit) for v in (low, value, high)
        )
        return middle, f"{first.removesuffix(f' {self.shown_unit(name)}')} to {last}"

    def money(self, stem: str, names: Iterable[str]) -> str | None:
        """Which of `names` is `stem` with a currency, as `capex_usd` is for "capex"."""
        named = (each for each in names if re.fullmatch(f"{stem}_[a-z]{{3}}", each))
        return next((each for each in named if each[-3:] not in _NO_CURRENCY), None)
