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


@dataclass(frozen=True)
class _Range:
    """What `Real` and `Integer` share."""

    name: str
    low: float
    high: float
    _: KW_ONLY
    unit: str = ""
    convert = staticmethod(finite_number)

    def __post_init__(self) -> None:
        check_texts(self.name, self.unit)
        for side in ("low", "high"):
            bound = self.convert(f"{self.name}: {side}", getattr(self, side))
            object.__setattr__(self, side, bound)
        if self.low > self.high:
            raise UsageError(
                f"{self.name}: low ({self.low:.12g}) is above high ({self.high:.12g}). Swap them."
            )
        finite_number(f"{self.name}: the distance from low to high", self.high - self.low)

    def check(self, value: Any) -> float:
        """`value` as this variable holds it, or a `UsageError` if it is out of range.

        Parameters
        ----------
        value
            A number, in the variable's unit.

        Returns
        -------
        A plain `float`, or an `int` for an `Integer`.
        """
        number = self.convert(self.name, value)
        if not self.low <= number <= self.high:
            raise UsageError(
                f"{self.name} must be from {self.low:.12g} to {self.high:.12g}, not {number!r}."
            )
        return number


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
    size
        Marks the size of a device, for which `low` means absent. Samples and surrogates then give
        small and absent devices the attention that a wide range would deny them.

    Examples
    --------
    >>> import surrogate_cec as sc
    >>> sc.Real("pv_kw", 0, 200, unit="kW", size=True).check(12)
    12.0
    """

    size: bool = False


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
    """

    low: int
    high: int
    convert = staticmethod(integer_value)


@dataclass(frozen=True)
class Choice:
    """A variable that takes one of several values with no order.

    Parameters
    ----------
    name
        Its key in a design, and its column in tables.
    choices
        Up to 1,000 different texts, numbers or booleans.
    unit
        Shown beside the values, and never converted.
    """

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
        """The choice that `value` is or spells, or a `UsageError`.

        Parameters
        ----------
        value
            A choice or its text, in another letter case if that leaves no doubt.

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
KINDS: dict[str, Callable[..., Variable]] = {"real": Real, "integer": Integer, "choice": Choice}
