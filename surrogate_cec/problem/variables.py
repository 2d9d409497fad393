"""Design variables: real, integer and categorical."""

import math
from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass, replace
from functools import cached_property
from typing import Any

from surrogate_cec.errors import UsageError, unknown_name
from surrogate_cec.problem.checks import (
    check_flags,
    check_texts,
    composed,
    finite_number,
    positive_number,
)
from surrogate_cec.problem.grid import MAX_LEVELS, ON_STEP, Grid, make_grid, rounding_of

Value = float | int | str | bool
Design = dict[str, Any]
MAX_CHOICES = 1000


def integer_value(what: str, value: Any) -> int:
    if not finite_number(what, value).is_integer():
        raise UsageError(f"{what} must be a whole number, not {value!r}.")
    if abs(value) > MAX_LEVELS:
        raise UsageError(f"{what} must be within ±{MAX_LEVELS:g}, not {value!r}. Use a Real.")
    return int(value)


@dataclass(frozen=True)
class _Range:
    """What `Real` and `Integer` share."""

    name: str
    low: float
    high: float
    _: KW_ONLY
    unit: str = ""
    log: bool = False
    step: float | None = None
    min_size: float | None = None
    when: str | None = None
    label: str = ""
    _convert = staticmethod(finite_number)

    def __post_init__(self) -> None:
        name = self.name
        check_texts(name, unit=self.unit, label=self.label)
        check_flags(name, log=self.log)
        for key in ("low", "high", "step", "min_size"):
            if (number := getattr(self, key)) is not None or key in ("low", "high"):
                object.__setattr__(self, key, self._convert(f"{name}: {key}", number))
        low, high = self.low, self.high
        if low > high:
            raise UsageError(f"{name}: low ({low:.12g}) is above high ({high:.12g}). Swap them.")
        finite_number(f"{name}: the distance from low to high", high - low)
        if self.step is not None:
            positive_number(f"{name}: step", self.step, most=high - low or math.inf)
            if (high - low) / self.step > 2 * MAX_LEVELS:
                raise UsageError(f"{name}: step ({self.step:g}) is too fine. Leave it out.")
        if self.min_size is not None and not max(low, 0) <= self.min_size <= high:
            raise UsageError(
                f"{name}: min_size must be from {max(low, 0):.12g} to high ({high:.12g}), "
                f"not {self.min_size:.12g}."
            )
        if self.log and (self.min_size or low) <= 0:
            raise UsageError(
                f"{name}: a log scale needs low above 0, not {low:.12g}. To allow 0 as well, give "
                "min_size: the least value other than low."
            )
        self.grid  # noqa: B018

    @cached_property
    def grid(self) -> Grid:
        """The values that it can take."""
        rounding = getattr(self, "rounding", "")
        step = self.step or (1 if isinstance(self, Integer) else None)
        if grid := make_grid(self.low, self.high, step, self.min_size, rounding):
            return grid
        cause = f"the format {rounding}" if rounding and not step else f"steps of {step:g}"
        raise UsageError(
            f"{self.name}: with {cause}, no value lies from {self.min_size or self.low:.12g} to "
            f"{self.high:.12g}."
        )

    @property
    def default(self) -> float:
        """Its least value, which it has while it is inactive."""
        return self._convert(self.name, self.grid.first)

    def check(self, value: Any, *, bounds: bool = True) -> float:
        """`value` as this variable holds it, or a `UsageError` if it cannot take it.

        Parameters
        ----------
        value
            A number, in the variable's unit.
        bounds
            Whether it must keep the bounds, the step and `min_size`.

        Returns
        -------
        A plain `float`, or an `int` for an `Integer`.
        """
        given = number = self._convert(self.name, value)
        grid = self.grid
        if rounding := getattr(self, "rounding", ""):
            number = float(format(number, rounding)) + 0.0
            if self.low <= given <= self.high:
                number = min(max(number, grid.first), grid.last)
        nearest = grid.nearest(number)
        if abs(nearest - number) <= ON_STEP * grid.step:
            number = self._convert(self.name, nearest)
        if not bounds:
            return number
        if not self.low <= number <= self.high:
            wanted = f"from {self.low:.12g} to {self.high:.12g}"
        elif grid.first < number < grid.present:
            wanted = f"{grid.first:.12g} or at least {grid.present:.12g}"
        elif number != nearest:
            wanted = f"on a step of {grid.step:.12g} from {grid.first:.12g}, like {nearest:.12g}"
        else:
            return number
        raise UsageError(f"{self.name} must be {wanted}, not {given!r}.")


@dataclass(frozen=True, kw_only=True)
class Real(_Range):
    """A variable that takes any value from `low` to `high`.

    Parameters
    ----------
    name
        Its key in a design, and its column in tables.
    low, high
        The bounds, both included. Equal bounds fix the variable.
    unit
        Shown beside the values, and never converted.
    log
        Whether to sample, search and learn it on a logarithmic scale.
    step
        Allows only `low`, `low + step` and so on.
    min_size
        Allows only `low`, for a device that is absent, and values of at least this. It implies
        `size`.
    when
        A condition on other variables, such as "battery_kwh > 0". Where it does not hold, this
        variable is inactive, and the simulator gets `low`.
    label
        What reports call it, in place of its name.
    size
        Marks the size of a device, for which `low` means absent. Samples and surrogates then give
        small and absent devices the attention that a wide range would deny them.
    rounding
        A format such as ".2f" or ".3e". Only values that it writes in full are proposed. A study
        file sets it from the placeholders of its templates.

    Examples
    --------
    >>> import surrogate_cec as sc
    >>> sc.Real("pv_kw", 0, 200, unit="kW", step=0.4).check(3 * 0.4)
    1.2
    """

    size: bool = False
    rounding: str = ""

    def __post_init__(self) -> None:
        check_texts(self.name, rounding=self.rounding)
        check_flags(self.name, size=self.size)
        object.__setattr__(self, "size", self.size or self.min_size is not None)
        object.__setattr__(self, "rounding", rounding_of(self.rounding))
        super().__post_init__()
        if self.rounding and self.step:
            grid = self.grid
            for value in (grid.first, grid.at(1), grid.at(max(grid.steps - 1, 0)), grid.last):
                if value <= grid.last and float(format(value, self.rounding)) != value:
                    raise UsageError(
                        f"{self.name}: the format {self.rounding} would round its value {value!r}."
                        " Write more digits, or choose another step."
                    )

    def rounded(self, spec: str) -> "Real":
        """This variable with only those values that a format writes in full.

        Parameters
        ----------
        spec
            The format specification of a placeholder, such as "8.2f".

        Returns
        -------
        A variable with the coarser of that rounding and its own.
        """
        largest = max(-self.low, self.high) or 1.0

        def decimals(rounding: str) -> float:
            whole = math.floor(math.log10(largest)) + 1
            return int(rounding[1:-1]) - whole * rounding.endswith("g") if rounding else math.inf

        return replace(self, rounding=min(self.rounding, rounding_of(spec), key=decimals))


@dataclass(frozen=True)
class Integer(_Range):
    """A variable that takes the whole numbers from `low` to `high`.

    Parameters
    ----------
    name
        Its key in a design, and its column in tables.
    low, high
        The bounds, both included.
    unit
        Shown beside the values, and never converted.
    log
        Whether to sample, search and learn it on a logarithmic scale.
    step
        Allows only `low`, `low + step` and so on.
    min_size
        Allows only `low`, for a device that is absent, and values of at least this.
    when
        A condition on other variables, such as "battery_kwh > 0". Where it does not hold, this
        variable is inactive, and the simulator gets `low`.
    label
        What reports call it, in place of its name.
    """

    low: int
    high: int
    _convert = staticmethod(integer_value)


@dataclass(frozen=True)
class Choice:
    """A variable that takes one of several values.

    Parameters
    ----------
    name
        Its key in a design, and its column in tables.
    choices
        Up to 1,000 different texts, numbers or booleans.
    unit
        Shown beside the values, and never converted.
    ordered
        Whether neighbouring choices are alike, as in a catalogue of sizes. By default numbers
        are, in the order of their size. Other choices are ordered as they are listed.
    when
        A condition on other variables, such as "battery_kwh > 0". Where it does not hold, this
        variable is inactive, and the simulator gets the first choice.
    label
        What reports call it, in place of its name.
    """

    name: str
    choices: Sequence[Value]
    _: KW_ONLY
    unit: str = ""
    ordered: bool | None = None
    when: str | None = None
    label: str = ""

    def __post_init__(self) -> None:
        check_texts(self.name, unit=self.unit, label=self.label)
        if isinstance(self.choices, str | set) or not hasattr(self.choices, "__len__"):
            raise UsageError(f"{self.name}: choices must be a list, not {self.choices!r}.")
        if not 1 <= (count := len(self.choices)) <= MAX_CHOICES:
            raise UsageError(f"{self.name}: give 1 to {MAX_CHOICES} choices, not {count}.")
        choices = tuple(each.item() if hasattr(each, "item") else each for each in self.choices)
        for each in choices:
            if not isinstance(each, str | bool):
                finite_number(f"{self.name}: a choice that is no text", each)
        if len(choices) > min(len(set(choices)), len(set(map(str, choices)))):
            raise UsageError(f"{self.name}: a choice is listed twice in {list(choices)}.")
        object.__setattr__(self, "choices", choices)
        if self.ordered is None:
            object.__setattr__(self, "ordered", self._numeric)
        check_flags(self.name, ordered=self.ordered)

    @property
    def _numeric(self) -> bool:
        return not any(isinstance(each, str | bool) for each in self.choices)

    @property
    def default(self) -> Value:
        """Its first choice, which it has while it is inactive."""
        return self.choices[0]

    @property
    def ranks(self) -> list[int]:
        """Each choice's place in the order, from 0."""
        by_size = self.ordered and self._numeric
        order = sorted(self.choices, key=float) if by_size else self.choices
        places = {each: place for place, each in enumerate(order)}
        return [places[each] for each in self.choices]

    def check(self, value: Any, *, bounds: bool = True) -> Value:
        """The choice that `value` is or spells, or a `UsageError`.

        Parameters
        ----------
        value
            A choice or its text, in another letter case if that leaves no doubt.
        bounds
            Makes no difference: a choice has none.

        Returns
        -------
        The entry of `choices`.
        """
        for each in self.choices:
            if each == value:
                return each
        for fold in (str, composed, lambda text: composed(text).casefold()):
            alike = [each for each in self.choices if fold(str(each)) == fold(str(value))]
            if len(alike) == 1:
                return alike[0]
        raise unknown_name(f"choice for {self.name}:", value, map(str, self.choices))


Variable = Real | Integer | Choice
KINDS: dict[str, Any] = {"real": Real, "integer": Integer, "choice": Choice}
