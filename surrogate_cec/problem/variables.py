"""Design variables: real, integer and categorical."""

from collections.abc import Callable, Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Any

from surrogate_cec.errors import UsageError, unknown_name
from surrogate_cec.problem.checks import check_texts, composed, finite_number

Value = float | int | str | bool
Design = dict[str, Any]
MAX_CHOICES = 1000
MAX_INTEGER = 10**15  # searches count in floats, which hold whole numbers up to 2**53


def integer_value(what: str, value: Any) -> int:
    if not finite_number(what, value).is_integer():
        raise UsageError(f"{what} must be a whole number, not {value!r}.")
    if abs(value) > MAX_INTEGER:
        raise UsageError(f"{what} must be within ±{MAX_INTEGER:g}, not {value!r}. Use a Real.")
    return int(value)


def _set_bounds(variable: "Real | Integer", convert: Callable[[str, Any], float]) -> None:
    check_texts(variable.name, variable.unit)
    for side in ("low", "high"):
        bound = convert(f"{variable.name}: {side}", getattr(variable, side))
        object.__setattr__(variable, side, bound)
    if variable.low > variable.high:
        raise UsageError(
            f"{variable.name}: low ({variable.low:.12g}) is above high ({variable.high:.12g}). "
            "Swap them."
        )
    finite_number(f"{variable.name}: the distance from low to high", variable.high - variable.low)


def _check_bounds(variable: "Real | Integer", value: float) -> None:
    if not variable.low <= value <= variable.high:
        raise UsageError(
            f"{variable.name} must be from {variable.low:.12g} to {variable.high:.12g}, "
            f"not {value!r}."
        )


@dataclass(frozen=True)
class Real:
    """A variable that takes any value from `low` to `high`.

    `size=True` marks the size of a device, for which `low` means absent. Samples and surrogates
    then give small and absent devices the attention that a wide range would deny them.
    """

    name: str
    low: float
    high: float
    _: KW_ONLY
    unit: str = ""
    size: bool = False

    def __post_init__(self) -> None:
        _set_bounds(self, finite_number)

    def check(self, value: Any) -> float:
        """`value` as this variable holds it, or an error if it is out of range."""
        number = finite_number(self.name, value)
        _check_bounds(self, number)
        return number


@dataclass(frozen=True)
class Integer:
    """A variable that takes the whole numbers from `low` to `high`, both included."""

    name: str
    low: int
    high: int
    _: KW_ONLY
    unit: str = ""

    def __post_init__(self) -> None:
        _set_bounds(self, integer_value)

    def check(self, value: Any) -> int:
        """`value` as this variable holds it, or an error if it is out of range."""
        number = integer_value(self.name, value)
        _check_bounds(self, number)
        return number


@dataclass(frozen=True)
class Choice:
    """A variable that takes one of several values with no order."""

    name: str
    choices: Sequence[Value]
    _: KW_ONLY
    unit: str = ""

    def __post_init__(self) -> None:
        check_texts(self.name, self.unit)
        if isinstance(self.choices, str | set) or not hasattr(self.choices, "__len__"):
            raise UsageError(f"{self.name}: choices must be a list, not {self.choices!r}.")
        choices = tuple(each.item() if hasattr(each, "item") else each for each in self.choices)
        if not 1 <= len(choices) <= MAX_CHOICES:
            raise UsageError(f"{self.name}: give 1 to {MAX_CHOICES} choices, not {len(choices)}.")
        for each in choices:
            if not isinstance(each, str | bool):
                finite_number(f"{self.name}: a choice that is no text", each)
        if len(choices) > min(len(set(choices)), len(set(map(str, choices)))):
            raise UsageError(f"{self.name}: a choice is listed twice in {list(choices)}.")
        object.__setattr__(self, "choices", choices)

    def check(self, value: Any) -> Value:
        """The choice that `value` is or spells, if need be in another letter case; or an error."""
        for each in self.choices:
            if each == value:
                return each
        for fold in (str, composed, lambda text: composed(text).casefold()):
            alike = [each for each in self.choices if fold(str(each)) == fold(str(value))]
            if len(alike) == 1:
                return alike[0]
        raise unknown_name(f"choice for {self.name}:", value, map(str, self.choices))


Variable = Real | Integer | Choice
KINDS: dict[str, Callable[..., Variable]] = {"real": Real, "integer": Integer, "choice": Choice}
