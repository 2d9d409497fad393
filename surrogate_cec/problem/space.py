"""Designs as points of the unit cube, which is all that strategies and surrogates see."""

import copy
import math
from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from itertools import compress
from typing import Any

import numpy as np

from surrogate_cec.errors import UsageError
from surrogate_cec.problem.area import Area
from surrogate_cec.problem.box import Array, Box, Index, Mask
from surrogate_cec.problem.confinement import Confinement
from surrogate_cec.problem.expressions.evaluation import with_formulas
from surrogate_cec.problem.expressions.relations import Expression, Relations
from surrogate_cec.problem.rules.ground import Ground
from surrogate_cec.problem.rules.region import FeasibleRegion
from surrogate_cec.problem.rules.repair import repair
from surrogate_cec.problem.rules.sampler import Sampler, easy_finds
from surrogate_cec.problem.variables import Choice, Design, Integer, Variable

__all__ = ["Array", "Index", "Mask", "Space", "keys"]

_MOST_LISTED = 2**20  # numbers, in a table of all the designs of some variables


class Space(Box):
    """The designs that a problem allows. `Problem.space` gives the one that knows its rules.

    Every point stands for an allowed design, and designs that differ only in inactive variables
    are one. What becomes of a point does not depend on the other rows.
    """

    def __init__(
        self,
        variables: Sequence[Variable],
        relations: Relations | None = None,
        areas: Sequence[Area] = (),
    ) -> None:
        relations = relations or Relations(variables, (), {})
        super().__init__(variables, relations.conditions)
        self._rules = relations.rules
        self._exact = [
            (name, each.tree)
            for name, each in relations.formulas.items()
            if not relations.outputs_read(each)
        ]
        self._groups = [
            (columns, Sampler(self._region(columns, self._rules)))
            for columns in self._linked([each.inputs for each in self._rules])
        ]
        self.is_ruled: Mask = np.zeros(self.dim, dtype=bool)
        for columns, _ in self._groups:
            self.is_ruled[columns] = True
        self._grounds = [Ground(each, self, self.is_ruled) for each in areas]
        self.confinement: Confinement | None = None

    def confined(self, allowed: Mapping[int, Array]) -> "Space":
        """The same cube, whose points stand for designs within a `Confinement`.

        Only a variable constraint or a condition may still push a design out of it.
        """
        space = copy.copy(self)
        space.confinement = Confinement(self, allowed)
        return space

    def values(self, x: Array) -> Array:
        """(n, dim) points to the values of allowed designs; a choice's value is its position."""
        if self.confinement:
            values = self.confinement.exact(self.placed(x := self.confinement.nearest(x)))
        else:
            values = self.placed(x)
        for ground in self._grounds:
            values[:, ground.columns] = ground.nearest(values[:, ground.columns])
        for columns, sampler in self._groups:
            region = sampler.region
            rows = np.flatnonzero(region.unsettled(region.box.canonical(values[:, columns])))
            if len(rows):
                near, allowed = repair(region, x[rows][:, columns])
                for row in np.flatnonzero(~allowed):
                    distances = np.square(sampler.anchors - near[row]).sum(axis=1)
                    near[row] = sampler.anchors[distances.argmin()]
                values[np.ix_(rows, columns)] = region.values(near)
        return self.canonical(values)

    def snap(self, x: Array) -> Array:
        """The points of the designs that `x` stands for."""
        return self.points(self.values(x))

    def sample(self, u: Array) -> Array:
        """Points spread evenly over the cube to snapped ones spread evenly over the designs."""
        return self.snap(self.even(u))

    def even(self, u: Array) -> Array:
        """`sample` before snapping: `u` itself where there are no rules and least sizes."""
        x = self.spread(u).copy()
        for columns, sampler in self._groups:
            x[:, columns] = sampler.sample(u[:, columns])
        for ground in self._grounds:
            x[:, ground.columns] = ground.spread(u[:, ground.columns])
        return self.confinement.spread(x) if self.confinement else x

    def nearest(self, values: Array) -> Array:
        """Allowed values near these. Those that are allowed stay exactly as they are."""
        whole = np.where(self.is_listed, np.clip(np.rint(values), self.low, self.high), values)
        near = self.values(self.points(whole))
        exact = np.where(np.abs(near - whole) <= 1e-14 * self.slopes(near), whole, near)
        return np.where(self.is_real & self.allows(exact)[:, None] & self.active(near), exact, near)

    def allows(self, values: Array) -> Mask:
        """Which rows keep the bounds, steps, least sizes and variable constraints."""
        allowed, values = self.takes(values), self.canonical(values)
        for columns, sampler in self._groups:
            allowed &= sampler.region.kept(values[:, columns]).all(axis=1)
        for ground in self._grounds:
            allowed &= ground.holds(values[:, ground.columns])
        return allowed

    def broken_rules(self, design: Mapping[str, Any]) -> list[str]:
        """The names of the variable constraints that a design breaks."""
        values, broken = self.canonical(self._values_of([design])), set()
        for columns, sampler in self._groups:
            kept = sampler.region.kept(values[:, columns])[0]
            broken |= {each.name for each in compress(sampler.region.rules, ~kept)}
        off = [g.area.name for g in self._grounds if not g.holds(values[:, g.columns])[0]]
        return [each.name for each in self._rules if each.name in broken] + off

    def inactive(self, design: Mapping[str, Any]) -> list[str]:
        """The names of the variables whose conditions do not hold in a design."""
        active = self.active(self._values_of([design]))[0]
        return [name for name, i in self.column.items() if not active[i]]

    def exact(self, values: Array) -> dict[str, Array]:
        """The (n,) values of each formula that needs no simulated output."""
        known = with_formulas(self.columns(self.canonical(values)), self._exact)
        return {name: known[name] + np.zeros(len(values)) for name, _ in self._exact}

    def decode(self, x: Array) -> list[Design]:
        """(n, dim) points to designs."""
        return self.designs(self.values(x))

    def designs(self, values: Array) -> list[Design]:
        """(n, dim) values to designs."""
        return [
            {v.name: _plain(v, value) for v, value in zip(self.variables, row, strict=True)}
            for row in values.tolist()
        ]

    def encode(self, designs: Iterable[Mapping[str, Any]]) -> Array:
        """Designs to (n, dim) points. One out of bounds lands outside the cube."""
        return self.points(self.canonical(self._values_of(designs)))

    def table_values(self, table: Any) -> Array:
        """The (n, dim) values in a table with a column for each variable."""
        columns = [
            [*map(v.choices.index, table[v.name])] if isinstance(v, Choice) else table[v.name]
            for v in self.variables
        ]
        return np.array(columns, dtype=float).T

    def features(self, x: Array) -> Array:
        """Inputs for a surrogate: the ordered coordinates, then a 0/1 column for every choice."""
        columns = [x[:, ~self.is_choice]]
        for i in np.flatnonzero(self.is_choice):
            count = int(self.levels[i])
            columns.append(np.eye(count)[np.clip((x[:, i] * count).astype(int), 0, count - 1)])
        return np.hstack(columns)

    @cached_property
    def count(self) -> float:
        """How many different designs there are, at most; infinite if a real variable can vary."""
        counts, links = self.value_counts(), [each.inputs for each in self._rules]
        for columns in self._linked(links + [frozenset([each.name]) for each in self.conditions]):
            if (listed := self._listed_designs(self._region(columns, self._rules))) is not None:
                counts[columns] = 1
                counts[columns[0]] = len(listed)
        return math.prod(counts.tolist())

    def check_rules(self) -> None:
        """Refuse variable constraints that no design keeps, and name the fewest that conflict."""
        for columns, sampler in self._groups:
            if self._find(sampler.region, sampler):
                continue
            rules = list(sampler.region.rules)
            halves = max(len(rules) // 2, 1)
            while halves:  # leave out as many at once as still leaves a conflict
                for start in reversed(range(0, len(rules), halves)):
                    others = rules[:start] + rules[start + halves :]
                    if others and not self._find(self._region(columns, others), None):
                        rules = others
                halves //= 2
            named = " and ".join(repr(f"{each.name:.200}") for each in rules[:10])
            raise UsageError(
                f"No design within the variables' ranges was found to keep {named}"
                + (
                    " together. Loosen one of these"
                    if len(rules) > 1
                    else ". Loosen this one of the"
                )
                + " variable constraints, or widen the ranges."
            )

    def _find(self, region: FeasibleRegion, sampler: Sampler | None) -> bool:
        """Whether an allowed design turns up. Only with a `sampler` is the search thorough."""
        if len(easy_finds(region)):
            return True
        if (listed := self._listed_designs(region)) is not None:
            if sampler and len(listed):
                sampler.anchors = region.box.points(listed)
            return len(listed) > 0
        return sampler is not None and len(sampler.anchors) > 0

    @staticmethod
    def _listed_designs(region: FeasibleRegion) -> Array | None:
        """The values of all the designs that a region allows, unless there are too many."""
        box = region.box
        if math.prod(box.value_counts().tolist()) * box.dim > _MOST_LISTED:
            return None
        values = np.unique(box.canonical(box.all_values()), axis=0)
        return values[region.kept(values).all(axis=1)] if region.rules else values

    def _linked(self, links: Sequence[frozenset[str]]) -> list[Index]:
        """The columns that these sets of names tie together, with those of their conditions."""
        parents: dict[str, set[str]] = {}
        for each in self.conditions:
            parents[each.name] = set(each.inputs).union(*(parents.get(n, ()) for n in each.inputs))
        groups: list[set[str]] = []
        for names in links:
            group = set(names).union(*(parents.get(name, ()) for name in names))
            apart = [each for each in groups if not each & group]
            groups = [*apart, group.union(*(each for each in groups if each & group))]
        return [np.array(sorted(self.column[name] for name in each)) for each in groups]

    def _region(self, columns: Index, rules: Sequence[Expression]) -> FeasibleRegion:
        box = Box([self.variables[i] for i in columns], self.conditions)
        return FeasibleRegion(box, [each for each in rules if each.inputs <= box.column.keys()])

    def _values_of(self, designs: Iterable[Mapping[str, Any]]) -> Array:
        designs = list(designs)
        return self.table_values({name: [each[name] for each in designs] for name in self.column})


def keys(x: Array) -> list[bytes]:
    """One hashable key per snapped point, equal for points that are the same design."""
    return [row.tobytes() for row in np.round(x, 10) + 0.0]


def unseen(x: Array, known: set[bytes]) -> Array:
    """The distinct rows of `x` whose keys are not `known`, in their order."""
    return x[list({key: i for i, key in enumerate(keys(x)) if key not in known}.values())]


def _plain(variable: Variable, value: float) -> Any:
    if isinstance(variable, Choice):
        return variable.choices[int(value)]
    return int(value) if isinstance(variable, Integer) else value
