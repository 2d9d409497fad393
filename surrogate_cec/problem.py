"""What a study is about: variables, objectives, constraints and the simulator that links them."""

import math
import unicodedata
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import KW_ONLY, asdict, dataclass, field
from numbers import Real as Number
from typing import Any

from surrogate_cec.errors import UsageError, unknown_name, whole_number

Value = float | int | str | bool
Design = dict[str, Any]
Simulate = Callable[..., Mapping[str, Any]]

RESERVED = ("trial", "status", "stage", "scenario", "fidelity", "error")
FRACTION = "fraction"  # the unit of shares of 1, which sentences give in per cent
MAX_VARIABLES = 1000
MAX_OBJECTIVES = 100
MAX_CONSTRAINTS = 500
MAX_CHOICES = 1000
MAX_INTEGER = 10**15  # searches count in floats, which hold whole numbers up to 2**53


def composed(text: str) -> str:
    """One spelling for texts that look alike: macOS writes an accent as a character of its own."""
    return unicodedata.normalize("NFC", text)


def _check_texts(part: "Variable | Objective | Constraint") -> None:
    name = part.name
    if not isinstance(name, str) or not name.strip():
        raise UsageError(f"A name must be a text that is not empty, not {name!r}.")
    if name in RESERVED:
        raise UsageError(f"The name {name!r} is reserved for a column of the results. Rename it.")
    if not isinstance(part.unit, str):
        raise UsageError(f"{name}: unit must be a text, not {part.unit!r}.")


def _finite(what: str, value: Any) -> float:
    if isinstance(value, Number) and not isinstance(value, bool):
        with suppress(OverflowError):
            if math.isfinite(value):
                return float(value)
    raise UsageError(f"{what} must be a finite number, not {value!r:.80}.")


def _whole(what: str, value: Any) -> int:
    if not _finite(what, value).is_integer():
        raise UsageError(f"{what} must be a whole number, not {value!r}.")
    if abs(value) > MAX_INTEGER:
        raise UsageError(f"{what} must be within ±{MAX_INTEGER:g}, not {value!r}. Use a Real.")
    return int(value)


def _set_bounds(variable: "Real | Integer", convert: Callable[[str, Any], float]) -> None:
    _check_texts(variable)
    for side in ("low", "high"):
        bound = convert(f"{variable.name}: {side}", getattr(variable, side))
        object.__setattr__(variable, side, bound)
    if variable.low > variable.high:
        raise UsageError(
            f"{variable.name}: low ({variable.low:.12g}) is above high ({variable.high:.12g}). "
            "Swap them."
        )
    _finite(f"{variable.name}: the distance from low to high", variable.high - variable.low)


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
        _set_bounds(self, _finite)

    def check(self, value: Any) -> float:
        """`value` as this variable holds it, or an error if it is out of range."""
        number = _finite(self.name, value)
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
        _set_bounds(self, _whole)

    def check(self, value: Any) -> int:
        """`value` as this variable holds it, or an error if it is out of range."""
        number = _whole(self.name, value)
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
        _check_texts(self)
        if isinstance(self.choices, str | set) or not hasattr(self.choices, "__len__"):
            raise UsageError(f"{self.name}: choices must be a list, not {self.choices!r}.")
        choices = tuple(each.item() if hasattr(each, "item") else each for each in self.choices)
        if not 1 <= len(choices) <= MAX_CHOICES:
            raise UsageError(f"{self.name}: give 1 to {MAX_CHOICES} choices, not {len(choices)}.")
        for each in choices:
            if not isinstance(each, str | bool):
                _finite(f"{self.name}: a choice that is no text", each)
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
_KINDS: dict[str, Callable[..., Variable]] = {"real": Real, "integer": Integer, "choice": Choice}


@dataclass(frozen=True)
class Objective:
    """An output to minimise, or to maximise. `labels` gives words to show for special values."""

    name: str
    _: KW_ONLY
    maximize: bool = False
    unit: str = ""
    labels: Mapping[float, str] = field(default_factory=dict, hash=False)

    def __post_init__(self) -> None:
        _check_texts(self)
        if self.maximize not in (True, False):
            raise UsageError(f"{self.name}: maximize must be True or False, not {self.maximize!r}.")
        labels = {float(value): str(text) for value, text in self.labels.items()}
        object.__setattr__(self, "labels", labels)

    @property
    def sign(self) -> float:
        """The factor that turns the user's value into one to minimise, and back."""
        return -1.0 if self.maximize else 1.0


@dataclass(frozen=True)
class Constraint:
    """An output that must be at least `lower`, at most `upper`, or both."""

    name: str
    _: KW_ONLY
    lower: float | None = None
    upper: float | None = None
    unit: str = ""

    def __post_init__(self) -> None:
        _check_texts(self)
        if self.lower is None and self.upper is None:
            raise UsageError(f"The constraint {self.name!r} needs `lower`, `upper` or both.")
        for side in ("lower", "upper"):
            if (bound := getattr(self, side)) is not None:
                object.__setattr__(self, side, _finite(f"{self.name}: {side}", bound))
        if self.lower is not None and self.upper is not None and self.lower > self.upper:
            raise UsageError(
                f"{self.name}: lower ({self.lower:g}) is above upper ({self.upper:g}). Swap them."
            )

    @property
    def sides(self) -> list[tuple[float, float]]:
        """A sign and a bound for each side: it holds where `sign * (value - bound) <= 0`."""
        both = ((-1.0, self.lower), (1.0, self.upper))
        return [(sign, bound) for sign, bound in both if bound is not None]


def no_simulator(design: Design, scenario: int = 0) -> Mapping[str, Any]:
    """Stands in where designs are simulated elsewhere, or a problem was read from a store."""
    raise UsageError("This problem has no simulator. Give it `simulate`, or use ask and tell.")


@dataclass(frozen=True, kw_only=True)
class Problem:
    """A simulator with its variables, objectives and constraints.

    `simulate` takes a dict of variables and returns a dict of outputs; with `stochastic=True` it
    also takes `scenario`. `coarse` is a cheaper approximation that costs `coarse_cost` of a full
    run. `details` gives a design's tables for reports. Raise `revision` when results change.
    `source` describes the simulator in JSON terms, so that a study notices a changed one.
    """

    variables: Sequence[Variable]
    objectives: Sequence[Objective]
    constraints: Sequence[Constraint] = ()
    simulate: Simulate = no_simulator
    name: str = "problem"
    baseline: Mapping[str, Any] | None = None
    coarse: Simulate | None = None
    coarse_cost: float | None = None
    stochastic: bool = False
    details: Callable[..., Mapping[str, Any]] | None = None
    revision: int = 1
    predicted: bool = False
    source: Mapping[str, Any] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self._set_parts("variables", (Real, Integer, Choice), 1, MAX_VARIABLES)
        self._set_parts("objectives", (Objective,), 1, MAX_OBJECTIVES)
        self._set_parts("constraints", (Constraint,), 0, MAX_CONSTRAINTS)
        if both := [name for name in self.output_names if name in self.variable_names]:
            raise UsageError(f"{both[0]!r} names both a variable and an output. Rename one.")
        if not callable(self.simulate):
            raise UsageError(f"simulate must be a function, not {self.simulate!r}.")
        for key in ("coarse", "details"):
            if (function := getattr(self, key)) is not None and not callable(function):
                raise UsageError(f"{key} must be a function, not {function!r}.")
        if self.coarse is not None and not 0 < _finite("coarse_cost", self.coarse_cost or 0) < 1:
            raise UsageError("A coarse model needs coarse_cost, its share of a full run (0 to 1).")
        object.__setattr__(self, "revision", whole_number("revision", self.revision, least=0))
        if self.baseline is not None:
            # Today's design may well lie outside the range that is searched.
            object.__setattr__(self, "baseline", self.check(self.baseline, bounds=False))

    def _set_parts(self, key: str, kinds: tuple[type, ...], least: int, most: int) -> None:
        given = getattr(self, key)
        parts: tuple[Any, ...] = tuple(given) if hasattr(given, "__iter__") else (None,)
        if not all(isinstance(part, kinds) for part in parts):
            allowed = " or ".join(kind.__name__ for kind in kinds)
            raise UsageError(f"{key} must be a list of {allowed}, not {given!r}.")
        if not least <= len(parts) <= most:
            raise UsageError(f"A problem takes {least} to {most} {key}, not {len(parts)}.")
        for name, count in Counter(part.name for part in parts).items():
            if count > 1:
                raise UsageError(f"The name {name!r} is used twice among the {key}. Rename one.")
        object.__setattr__(self, key, parts)

    @property
    def variable_names(self) -> list[str]:
        return [variable.name for variable in self.variables]

    @property
    def output_names(self) -> list[str]:
        """The objectives, then the constrained outputs that are not among them."""
        names = [each.name for each in self.objectives] + [each.name for each in self.constraints]
        return list(dict.fromkeys(names))

    def check(self, design: Mapping[str, Any], *, bounds: bool = True) -> Design:
        """`design` in order and with plain types, or an error that names what is wrong in it."""
        if not hasattr(design, "keys"):
            raise UsageError(f"A design must be a dict of the variables, not {design!r:.80}.")
        design = dict(design)  # a table's row iterates over its values
        names = dict.fromkeys(self.variable_names)
        for name in design:
            if name not in names:
                raise unknown_name("variable", name, names)
        if missing := [name for name in names if name not in design]:
            raise UsageError(f"The design has no value for {', '.join(missing)}.")
        checked: Design = {}
        for variable in self.variables:
            value = design[variable.name]
            if bounds or isinstance(variable, Choice):
                checked[variable.name] = variable.check(value)
            else:
                convert = _finite if isinstance(variable, Real) else _whole
                checked[variable.name] = convert(variable.name, value)
        return checked

    def to_dict(self) -> dict[str, Any]:
        """Everything but the functions, in JSON terms. Part of every stored format."""
        return {
            "name": self.name,
            "variables": [
                {"kind": type(variable).__name__.lower(), **asdict(variable)}
                | ({"choices": list(variable.choices)} if isinstance(variable, Choice) else {})
                for variable in self.variables
            ],
            "objectives": [
                asdict(each) | {"labels": {repr(key): text for key, text in each.labels.items()}}
                for each in self.objectives
            ],
            "constraints": [asdict(each) for each in self.constraints],
            "baseline": self.baseline,
            "coarse_cost": self.coarse_cost,
            "stochastic": self.stochastic,
            "revision": self.revision,
            "predicted": self.predicted,
            "source": dict(self.source),
        }

    @classmethod
    def from_dict(cls, stored: Mapping[str, Any]) -> "Problem":
        """The problem that `to_dict` described. It has no simulator: nothing stored is ever run."""
        parts = dict(stored)
        parts["variables"] = [
            _KINDS[each["kind"]](**{key: each[key] for key in each if key != "kind"})
            for each in stored["variables"]
        ]
        parts["objectives"] = [Objective(**each) for each in stored["objectives"]]
        parts["constraints"] = [Constraint(**each) for each in stored["constraints"]]
        return cls(**parts)
