"""A problem: variables, objectives, constraints and the simulator that links them."""

from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import asdict, dataclass, field
from typing import Any

from surrogate_cec.errors import UsageError, unknown_name, whole_number
from surrogate_cec.problem.checks import finite_number
from surrogate_cec.problem.outputs import Constraint, Objective
from surrogate_cec.problem.variables import (
    KINDS,
    Choice,
    Design,
    Integer,
    Real,
    Variable,
    integer_value,
)

Simulate = Callable[..., Mapping[str, Any]]
MAX_VARIABLES = 1000
MAX_OBJECTIVES = 100
MAX_CONSTRAINTS = 500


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
        if (
            self.coarse is not None
            and not 0 < finite_number("coarse_cost", self.coarse_cost or 0) < 1
        ):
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
                convert = finite_number if isinstance(variable, Real) else integer_value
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
            KINDS[each["kind"]](**{key: each[key] for key in each if key != "kind"})
            for each in stored["variables"]
        ]
        parts["objectives"] = [Objective(**each) for each in stored["objectives"]]
        parts["constraints"] = [Constraint(**each) for each in stored["constraints"]]
        return cls(**parts)
