"""Limits that a design must keep to be considered, and how far designs miss them."""

import math
import operator
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from numbers import Real as Number
from typing import TYPE_CHECKING, Any

import numpy as np

from surrogate_cec.analysis.units import Glossary, quantity
from surrogate_cec.errors import UsageError, unknown_name
from surrogate_cec.problem import Choice, Problem
from surrogate_cec.problem.space import Array, Mask

if TYPE_CHECKING:
    import pandas as pd

Limits = Mapping[str, Any] | Iterable[str] | str

_SIGNS = {
    "<=": (operator.le, "at most"),
    ">=": (operator.ge, "at least"),
    "<": (operator.lt, "under"),
    ">": (operator.gt, "over"),
    "=": (operator.eq, "equal to"),
    "in": (lambda column, choices: column.isin(choices), "one of"),
}
_SIGN = re.compile(r"\s*(<=|>=|==|<|>|=)\s*")
_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2}(,\d{3})+(\.\d*)?")


@dataclass(frozen=True)
class Limit:
    """`name sign value`, such as `capex_eur < 400000`."""

    name: str
    sign: str
    value: Any
    unit: str = ""

    def __str__(self) -> str:
        return f"{self.name} {self.wanted}"

    @property
    def wanted(self) -> str:
        values = self.value if self.sign == "in" else [self.value]
        return f"{_SIGNS[self.sign][1]} {', '.join(quantity(v, self.unit) for v in values)}"

    @property
    def low(self) -> float:
        """The least number that keeps a limit on numbers."""
        if self.sign.startswith("<"):
            return -math.inf
        return math.nextafter(self.value, math.inf) if self.sign == ">" else self.value

    @property
    def high(self) -> float:
        """The greatest number that keeps a limit on numbers."""
        if self.sign.startswith(">"):
            return math.inf
        return math.nextafter(self.value, -math.inf) if self.sign == "<" else self.value

    @property
    def text(self) -> str:
        """As it is typed, with every digit."""
        values = self.value if self.sign == "in" else [self.value]
        typed = (repr(v).removesuffix(".0") if isinstance(v, float) else str(v) for v in values)
        return f"{self.name}{self.sign.replace('in', '=')}{'|'.join(typed)}"

    def admits(self, value: Any) -> bool:
        if self.sign == "in":
            return value in self.value
        return bool(_SIGNS[self.sign][0](value, self.value))

    def holds(self, table: "pd.DataFrame") -> Mask:
        if self.name not in table:  # no simulation has returned it yet
            return np.zeros(len(table), dtype=bool)
        kept = _SIGNS[self.sign][0](table[self.name], self.value)
        return np.asarray(kept.fillna(False), dtype=bool)

    def miss(self, table: "pd.DataFrame") -> Array:
        """0 where it holds, else the distance as a share of what column and limit span."""
        missed = ~self.holds(table)
        numbers = self.name in table and table[self.name].dtype.kind in "iuf"
        if isinstance(self.value, str | bool | tuple) or not numbers:
            return missed.astype(float)
        gaps = table[self.name].to_numpy(dtype=float) - self.value
        span = np.ptp(np.r_[gaps[np.isfinite(gaps)], 0.0]) or 1.0
        return np.where(np.isfinite(gaps), np.abs(gaps) / span + 1e-12, 1.0) * missed.astype(float)


def within(table: "pd.DataFrame", limits: Sequence[Limit]) -> Mask:
    """Which rows keep every limit."""
    kept = np.ones(len(table), dtype=bool)
    for limit in limits:
        kept &= limit.holds(table)
    return kept


def nearest_misses(table: "pd.DataFrame", limits: Sequence[Limit], count: int) -> "pd.DataFrame":
    """The `count` rows that miss the limits by the least in all, nearest first."""
    missed = sum((limit.miss(table) for limit in limits), np.zeros(len(table)))
    return table.iloc[np.argsort(missed, kind="stable")[:count]]


def constraint_limits(problem: Problem) -> list[Limit]:
    """The problem's own constraints."""
    return [
        Limit(each.name, "<=" if sign > 0 else ">=", bound, each.unit)
        for each in problem.constraints
        for sign, bound in each.sides
    ]


def read_limits(given: Limits, problem: Problem, columns: Sequence[str]) -> list[Limit]:
    """Limits from texts such as `"irr > 8%"`, or from a dict of values and (low, high) pairs.

    A bare value, like `=`, is the worst acceptable value of an objective, and else an exact one.
    """
    if isinstance(given, Mapping):
        parts = [part for name, value in given.items() for part in _sides(name, value)]
    elif isinstance(given, Iterable):
        parts = [_split(text, columns) for text in ([given] if isinstance(given, str) else given)]
    else:
        raise UsageError(f"limits must be a dict, or texts such as 'cost < 100', not {given!r}.")
    return [_limit(*part, problem, columns) for part in parts]


def named_in(given: Limits, columns: Sequence[str]) -> list[str]:
    """The names that limits are on, known or not."""
    if isinstance(given, Mapping) or not isinstance(given, Iterable):
        return list(given) if isinstance(given, Mapping) else []
    return [_split(text, columns)[0] for text in ([given] if isinstance(given, str) else given)]


def read_number(what: str, value: Any, unit: str = "") -> float:
    """A number, also as people type it: `400,000`, `8%`, or with its unit."""
    number = value
    if isinstance(value, str):
        text = value.strip().replace("−", "-").removesuffix(unit).strip()
        divisor = 100 if text.endswith("%") else 1
        text = text.removesuffix("%").strip()
        try:
            number = float(text.replace(",", "") if _THOUSANDS.fullmatch(text) else text) / divisor
        except ValueError:
            number = None
    if isinstance(number, bool) or not isinstance(number, Number) or not math.isfinite(number):
        raise UsageError(f"{what} must be a number such as 400000, 0.08 or 8%, not {value!r}.")
    return float(number)


def _sides(name: str, value: Any) -> list[tuple[str, str, Any]]:
    if not isinstance(value, tuple | list):
        return [(name, "=", value)]
    if len(value) != 2:
        raise UsageError(f"The limit on {name} must be a value or (low, high), not {value!r}.")
    sides = zip((">=", "<="), value, strict=True)
    return [(name, sign, bound) for sign, bound in sides if bound is not None]


def _split(text: Any, columns: Sequence[str]) -> tuple[str, str, str]:
    """Name, sign and value. A name may itself hold a sign, so known names come first."""
    typed = str(text).strip().replace("≤", "<=").replace("≥", ">=")
    splits = [
        (typed[: sign.start()], sign[1].replace("==", "="), typed[sign.end() :])
        for sign in _SIGN.finditer(typed)
    ]
    if not splits:
        raise UsageError(
            f"A limit looks like 'NAME<=VALUE' or 'NAME>=VALUE', not {text!r}. "
            "In a shell, put it in quotes."
        )
    return next((split for split in splits if split[0] in columns), splits[0])


def _limit(name: str, sign: str, value: Any, problem: Problem, columns: Sequence[str]) -> Limit:
    if name not in columns:
        raise unknown_name("name in a limit:", name, columns)
    unit = Glossary(problem).unit(name)
    for each in problem.variables:
        if each.name == name and isinstance(each, Choice):
            if sign == "=" and "|" in str(value) and value not in each.choices:
                return Limit(
                    name, "in", tuple(each.check(v.strip()) for v in value.split("|")), unit
                )
            if sign == "=":
                return Limit(name, sign, each.check(value), unit)
            if any(isinstance(choice, str | bool) for choice in each.choices):
                raise UsageError(f"The choices of {name} have no order. Use {name}=VALUE.")
    if sign == "=":
        goals = {each.name: ">=" if each.maximize else "<=" for each in problem.objectives}
        sign = goals.get(name, sign)
    return Limit(name, sign, read_number(f"The limit on {name}", value, unit), unit)
