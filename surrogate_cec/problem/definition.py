"""A problem: variables, objectives, constraints and the simulator that links them."""

from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import asdict, dataclass, field
from typing import Any

from surrogate_cec.errors import UsageError, unknown_name, whole_number
from surrogate_cec.problem.checks import finite_number
from surrogate_cec.problem.outputs import Constraint, Objective
from surrogate_cec.problem.variables import KINDS, Choice, Design, Integer, Real, Variable

Simulate = Callable[..., Mapping[str, Any]]
MAX_VARIABLES = 1000
MAX_OBJECTIVES = 100
MAX_CONSTRAINTS = 500


def no_simulator(design: Design, scenario: int = 0) -> Mapping[str, Any]:
    """Stands in where designs are simulated elsewhere, or a problem was read from a store.

    Parameters
    ----------
    design, scenario
        As for any simulator. It raises `UsageError` whatever they are.
    """
    raise UsageError("This problem has no simulator. Give it `simulate`, or use ask and tell.")


@dataclass(frozen=True, kw_only=True)
class Problem:
    """A simulator with its variables, objectives and constraints.

    Parameters
    ----------
    variables
        What a design consists of: `Real`, `Integer` and `Choice`.
    objectives
        The outputs to minimise or maximise.
    constraints
        The outputs that a feasible design keeps within bounds.
    simulate
        Takes a dict of the variables and returns a dict of outputs. Leave it out for ask and tell.
    name
        Shown in reports.
    baseline
        Today's design, for comparison. It may lie outside the bounds.
    coarse
        A cheaper approximation of `simulate`. Its results never reach the Pareto front.
    coarse_cost
        The cost of `coarse` as a share of a full run, between 0 and 1.
    stochastic
        Whether `simulate` also takes `scenario`, a whole number that fixes its random draws.
    details
        Takes a design, and returns a dict of tables for the design report.
    revision
        Raise it when the simulator's results change, so that old and new ones are never mixed.
    predicted
        Whether `simulate` is a surrogate. Tables and reports then say so.
    source
        Describes the simulator in JSON terms, so that a study notices a changed one.

    Examples
    --------
    >>> import surrogate_cec as sc
    >>> problem = sc.Problem(
    ...     variables=[sc.Real("pv_kw", 0, 200), sc.Choice("cell", ["lfp", "nmc"])],
    ...     objectives=[sc.Objective("capex_eur")],
    ...     simulate=lambda design: {"capex_eur": 900 * design["pv_kw"]},
    ... )
    >>> problem.check({"cell": "LFP", "pv_kw": 10})
    {'pv_kw': 10.0, 'cell': 'lfp'}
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
        """The variables' names, in order."""
        return [variable.name for variable in self.variables]

    @property
    def output_names(self) -> list[str]:
        """The objectives, then the constrained outputs that are not among them."""
        names = [each.name for each in self.objectives] + [each.name for each in self.constraints]
        return list(dict.fromkeys(names))

    def check(self, design: Mapping[str, Any], *, bounds: bool = True) -> Design:
        """A design in order and with plain types, or a `UsageError` that names what is wrong.

        Parameters
        ----------
        design
            A value for each variable: a dict, or a row of a table.
        bounds
            Whether numbers must lie within their variables' bounds.

        Returns
        -------
        A new dict, as the simulator is given it.
        """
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
                checked[variable.name] = variable.convert(variable.name, value)
        return checked

    def to_dict(self) -> dict[str, Any]:
        """Everything but the functions, as every stored format holds it.

        Returns
        -------
        A dict of JSON values, which `from_dict` reads.
        """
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
        """The problem that `to_dict` described.

        Parameters
        ----------
        stored
            What `to_dict` returned, in this or an earlier release.

        Returns
        -------
        A problem without a simulator: nothing stored is ever run.
        """
        parts = dict(stored)
        parts["variables"] = [
            KINDS[each["kind"]](**{key: each[key] for key in each if key != "kind"})
            for each in stored["variables"]
        ]
        parts["objectives"] = [Objective(**each) for each in stored["objectives"]]
        parts["constraints"] = [Constraint(**each) for each in stored["constraints"]]
        return cls(**parts)
