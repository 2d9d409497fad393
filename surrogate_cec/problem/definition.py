"""A problem: variables, objectives, constraints and the simulator that links them."""

import warnings
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import asdict, dataclass, field, fields, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

from surrogate_cec.errors import UsageError, unknown_name, whole_number
from surrogate_cec.problem.area import Area
from surrogate_cec.problem.checks import check_flags, finite_number
from surrogate_cec.problem.corrections import corrected_since, judges, redefined_since
from surrogate_cec.problem.expressions.relations import Relations, Rules
from surrogate_cec.problem.outputs import Constraint, Objective
from surrogate_cec.problem.stored import (
    as_begun,
    is_gated,
    read_expressions,
    read_variable,
    stored_form,
    ungated,
)
from surrogate_cec.problem.variables import Choice, Design, Integer, Real, Variable

if TYPE_CHECKING:
    from surrogate_cec.problem.space import Space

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
    variable_constraints
        Conditions on the variables, such as "a + b <= 1": a list, or a dict that names them. No
        design that breaks one is simulated.
    formulas
        Outputs by name, as expressions of variables and other outputs. They can be objectives and
        constraints.
    noisy
        Whether `simulate` may give another answer for the same design.
    study_options
        A study file's `[study]` table: defaults for steering a run. They are never stored.
    areas
        Rasters to which pairs of variables keep, as a built-in problem's place keeps to the land.
    earlier
        Builds a built-in problem as it was before a small correction. A study or dataset that
        began in that revision goes on with its simulator.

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
    variable_constraints: Rules = ()
    formulas: Mapping[str, str] = field(default_factory=dict)
    noisy: bool = False
    study_options: Mapping[str, Any] = field(default_factory=dict, compare=False)
    areas: Sequence[Area] = ()
    earlier: "Callable[[], Problem] | None" = field(default=None, compare=False, repr=False)

    def __post_init__(self) -> None:
        self._set_parts("variables", (Real, Integer, Choice), 1, MAX_VARIABLES)
        self._set_parts("objectives", (Objective,), 1, MAX_OBJECTIVES)
        self._set_parts("constraints", (Constraint,), 0, MAX_CONSTRAINTS)
        if both := [name for name in self.output_names if name in self.variable_names]:
            raise UsageError(f"{both[0]!r} names both a variable and an output. Rename one.")
        self._set_parts("areas", (Area,), 0, MAX_VARIABLES // 2)
        self._set_expressions()
        check_flags("The problem", noisy=self.noisy)
        if not callable(self.simulate):
            raise UsageError(
                f"simulate must be a function, not {self.simulate!r}. "
                "For ask and tell, leave it out."
            )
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
            if broken := self.broken_rules(self.baseline):
                raise UsageError(
                    f"The baseline breaks the variable constraint {broken[0]!r}, so it cannot be "
                    "simulated. Give another baseline, or none."
                )

    def __getstate__(self) -> dict[str, Any]:
        return {each.name: getattr(self, each.name) for each in fields(self)}  # without the caches

    def _set_expressions(self) -> None:
        rules: Any = self.variable_constraints
        if isinstance(rules, str) or not isinstance(rules, Sequence | Mapping):
            raise UsageError(f"variable_constraints must be a list of texts, not {rules!r:.80}.")
        if not isinstance(self.formulas, Mapping):
            raise UsageError(f"formulas must be a dict of texts, not {self.formulas!r:.80}.")
        rules = dict(rules) if isinstance(rules, Mapping) and rules else tuple(rules)
        object.__setattr__(self, "variable_constraints", rules)
        object.__setattr__(self, "formulas", dict(self.formulas))
        if self._relations.rules or self.areas:
            self.space.check_rules()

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

    @property
    def simulated_names(self) -> list[str]:
        """The outputs that the simulator must return, for their own sake or for a formula's."""
        relations = self._relations
        read = [
            name for each in relations.formulas.values() for name in relations.outputs_read(each)
        ]
        return [n for n in dict.fromkeys(self.output_names + read) if n not in self.formulas]

    @property
    def exact_names(self) -> list[str]:
        """The formulas that need no simulated output."""
        relations = self._relations
        return [n for n in self.formulas if not relations.outputs_read(relations.formulas[n])]

    @property
    def labels(self) -> dict[str, str]:
        """What to call each variable, objective and constraint: its label or its name."""
        parts: list[Any] = [*self.variables, *self.constraints, *self.objectives]
        return {p.name: p.name for p in parts} | {p.name: p.label for p in parts if p.label}

    @cached_property
    def space(self) -> "Space":
        """The allowed designs as points of the unit cube, as strategies and surrogates see them."""
        from surrogate_cec.problem.space import Space

        return Space(self.variables, self._relations, self.areas)

    @cached_property
    def _relations(self) -> Relations:
        return Relations(self.variables, self.variable_constraints, self.formulas)

    def check(self, design: Mapping[str, Any], *, bounds: bool = True) -> Design:
        """A design in order and with plain types, or a `UsageError` that names what is wrong.

        Parameters
        ----------
        design
            A value for each variable: a dict, or a row of a table. Inactive and fixed ones may be
            left out.
        bounds
            Whether it must keep the bounds, steps, least sizes and variable constraints.

        Returns
        -------
        A new dict, as the simulator is given it: inactive variables have their defaults.
        """
        if not hasattr(design, "keys"):
            raise UsageError(f"A design must be a dict of the variables, not {design!r:.80}.")
        design = dict(design)  # a table's row iterates over its values
        names = dict.fromkeys(self.variable_names)
        for name in design:
            if name not in names:
                raise unknown_name("variable", name, names)
        checked: Design = {}
        errors: dict[str, UsageError] = {}
        for each in self.variables:
            if not isinstance(each, Choice) and each.low == each.high:
                design.setdefault(each.name, each.low)
            try:
                checked[each.name] = each.check(design.get(each.name), bounds=bounds)
            except UsageError as error:
                checked[each.name], errors[each.name] = each.default, error
        for name in self.inactive(checked):
            checked[name] = self.variables[self.space.column[name]].default
            errors.pop(name, None)
        if missing := [name for name in errors if name not in design]:
            raise UsageError(f"The design has no value for {', '.join(missing)}.")
        if errors:
            raise next(iter(errors.values()))
        if bounds and (broken := self.broken_rules(checked)):
            raise UsageError(f"The design breaks the variable constraint {broken[0]!r}.")
        return checked

    def allows(self, design: Mapping[str, Any]) -> bool:
        """Whether a search could propose a design.

        Parameters
        ----------
        design
            A value for each variable.

        Returns
        -------
        True if it keeps the bounds, steps, least sizes and variable constraints.
        """
        try:
            self.check(design)
        except UsageError:
            return False
        return True

    def broken_rules(self, design: Mapping[str, Any]) -> list[str]:
        """The variable constraints that a design breaks.

        Parameters
        ----------
        design
            A design as `check` returns it.

        Returns
        -------
        Their names or, where they have none, their texts.
        """
        return self.space.broken_rules(design) if self.variable_constraints or self.areas else []

    def inactive(self, design: Mapping[str, Any]) -> list[str]:
        """The variables that do not matter in a design, as their `when` does not hold.

        Parameters
        ----------
        design
            A design as `check` returns it.

        Returns
        -------
        Their names.
        """
        return self.space.inactive(design) if self._relations.conditions else []

    def derive(self, values: Any) -> dict[str, Any]:
        """The formulas' values.

        Parameters
        ----------
        values
            Variables and simulated outputs by name: a dict of numbers, or a table.

        Returns
        -------
        A float, or an array for a table, for each formula whose inputs are all there. What is
        undefined, such as 0 / 0, is NaN.
        """
        if not self.formulas:
            return {}
        from surrogate_cec.problem.expressions.evaluation import derived

        found = derived(self._relations, values)
        return {name: found[name] for name in self.formulas if name in found}

    def continuing(self, stored: "Problem") -> "Problem":
        """This problem as a stored study or dataset began it, so that it goes on in the same way.

        Parameters
        ----------
        stored
            The problem that was stored.

        Returns
        -------
        The problem with the stored `ordered` and `rounding` of its variables. A built-in one also
        does without the formulas, least sizes, conditions and areas that it has gained since.
        Its simulator is the `earlier` one, if that has the stored revision.
        """
        redefined = redefined_since(stored, self)
        moved_on = self.revision != stored.revision or (redefined and not judges(redefined, stored))
        if self.earlier and "builtin" in self.source and moved_on:
            with warnings.catch_warnings(action="ignore"):  # it reads the same files again
                old = self.earlier()
            if old.revision == stored.revision and not corrected_since(stored, old):
                if old.revision != self.revision:
                    note = f"This goes on as it began: in revision {old.revision}."
                    warnings.warn(note, stacklevel=2)
                own = ["simulate", "coarse", "details", "revision", "source", "earlier"]
                if old.source["options"].get("example") != self.source["options"].get("example"):
                    own += ["variables", "baseline", "formulas", "coarse_cost"]
                    own += ["objectives"] * (old.output_names == stored.output_names)
                return replace(self, **{key: getattr(old, key) for key in own}).continuing(stored)
        variables, formulas = as_begun(self.variables, stored.variables), self.formulas
        if "builtin" in self.source and not (
            stored.formulas or any(map(is_gated, stored.variables))
        ):
            formulas, plain = {}, [ungated(each) for each in variables]
            if plain != variables:
                warnings.warn("This goes on as it began: without min_size and when.", stacklevel=2)
            variables = plain
        areas = self.areas if stored.areas or "builtin" not in self.source else ()
        if areas != self.areas:
            warnings.warn("This goes on as it began: places may lie at sea.", stacklevel=2)
        if (variables, formulas, areas) == (list(self.variables), self.formulas, self.areas):
            return self
        return replace(self, variables=variables, formulas=formulas, areas=areas)

    def to_dict(self) -> dict[str, Any]:
        """Everything but the functions, as every stored format holds it.

        Returns
        -------
        A dict of JSON values, which `from_dict` reads.
        """
        rules = self.variable_constraints
        optional = {
            "variable_constraints": dict(rules) if isinstance(rules, Mapping) else list(rules),
            "formulas": dict(self.formulas),
            "noisy": bool(self.noisy),
            "areas": [asdict(each) for each in self.areas],
        }
        return {
            "name": self.name,
            "variables": [stored_form(each) for each in self.variables],
            "objectives": [stored_form(each) for each in self.objectives],
            "constraints": [stored_form(each) for each in self.constraints],
            "baseline": self.baseline,
            "coarse_cost": self.coarse_cost,
            "stochastic": self.stochastic,
            "revision": self.revision,
            "predicted": self.predicted,
            "source": dict(self.source),
        } | {key: value for key, value in optional.items() if value}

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
        parts["variables"] = [read_variable(**each) for each in stored["variables"]]
        parts["objectives"] = [Objective(**each) for each in stored["objectives"]]
        parts["constraints"] = [Constraint(**each) for each in stored["constraints"]]
        parts["areas"] = [Area(**each) for each in stored.get("areas", ())]
        for key in parts.keys() & {"formulas", "variable_constraints"}:
            parts[key] = read_expressions(stored[key])
        return cls(**parts)
