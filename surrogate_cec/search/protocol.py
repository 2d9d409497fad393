"""What every strategy is given, and what it answers."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, Protocol

import numpy as np

from surrogate_cec.analysis.fronts import non_dominated, spread_of
from surrogate_cec.analysis.ranking import Ranking
from surrogate_cec.problem.space import Array, Index, Mask, Space

_FEWEST_RANKED = 5  # designs within the limits, for their ranges to scale the objectives


class Term(NamedTuple):
    """A column of f or g: sign × (output − bound). A sign of 0 stands for the distance."""

    name: str | None  # None is the overstep of the limits on variables
    sign: float
    bound: float = 0.0

    def of(self, value: Any) -> Any:
        return self.sign * (value - self.bound) if self.sign else abs(value - self.bound)


@dataclass(frozen=True)
class ExactOutputs:
    """Those objectives and constraints that follow from the variables without a simulation."""

    space: Space
    columns: Mask  # (objectives + constraints,)
    terms: list[Term]  # one for each exact column

    def __call__(self, x: Array) -> Array:
        """(n, exact columns) at snapped points, in the terms of f and g."""
        known: dict[Any, Array] = {**self.space.exact(self.space.placed(x))}
        if self.space.confinement:
            known[None] = self.space.confinement.overstep(x)
        return np.column_stack([each.of(known[each.name]) for each in self.terms])

    def among(self, kept: Index) -> "ExactOutputs | None":
        """Of a task that has only these columns."""
        places = np.cumsum(self.columns) - 1
        terms = [self.terms[places[i]] for i in kept if self.columns[i]]
        return ExactOutputs(self.space, self.columns[kept], terms) if terms else None


def exact_outputs(space: Space, terms: Sequence[Term], names: Sequence[str]) -> ExactOutputs | None:
    """What a search with these columns knows exactly, given the exact formulas' `names`."""
    columns = np.array([each.name is None or each.name in names for each in terms])
    exact = [each for each, known in zip(terms, columns, strict=True) if known]
    return ExactOutputs(space, columns, exact) if exact else None


@dataclass(frozen=True, kw_only=True)
class Task:
    """The search as a strategy sees it: a unit cube, objectives to minimise, and no names."""

    space: Space
    objectives: int
    constraints: int = 0
    seed: int = 0
    budget: int = 300  # as first planned: an extension must not change what was proposed before
    batch_size: int = 10
    weights: Array | None = None  # (objectives,): minimise their weighted sum instead
    limits: Array | None = None  # (objectives,): worst acceptable values, inf where there is none
    coarse_cost: float | None = None  # None where the problem has no coarse model
    surrogate: str = "auto"
    noisy: bool = False  # the simulator may answer differently for the same design
    exact: ExactOutputs | None = None
    ranking: Ranking | None = None  # where one design is wanted: the first by this
    refining: bool = False  # the imported trials are a broad search, and the designs are answers

    def with_exact(self, x: Array, predicted: Array) -> Array:
        """(n, objectives + constraints) predictions, with what formulas give put in their place."""
        if self.exact is None:
            return predicted
        columns, known, outputs = self.exact.columns, self.exact(x), predicted.copy()
        outputs[:, columns] = np.where(np.isfinite(known), known, predicted[:, columns])
        return outputs

    def goals(self, f: Array) -> Array:
        """What to minimise: (n, objectives) as it is, or its (n, 1) weighted sum."""
        return f if self.weights is None else f @ self.weights[:, None]

    @property
    def goal_count(self) -> int:
        return self.objectives if self.weights is None else 1

    @property
    def upper(self) -> Array:
        """(objectives + constraints,) the greatest acceptable values."""
        limits = np.full(self.objectives, np.inf) if self.limits is None else self.limits
        return np.r_[limits, np.zeros(self.constraints)]

    def ranked_among(self, y: Array) -> Array:
        """The objectives of those (n, objectives + constraints) rows whose ranges scale a ranking.

        As in `pick`, they are the front within the limits. While that is short, it is the whole.
        """
        kept, f = (y <= self.upper).all(axis=1), y[:, : self.objectives]
        fronts = (rows[non_dominated(rows)] for rows in (f[kept], f))
        front = next((each for each in fronts if len(each) >= _FEWEST_RANKED), f)
        # An objective without a range there would count in its own unit.
        return np.vstack([front, front[0] + (np.ptp(front, axis=0) == 0) * spread_of(f)])

    def rng(self, *stream: int) -> np.random.Generator:
        """A generator that depends on nothing but the seed and `stream`."""
        return np.random.default_rng([self.seed, *stream])


@dataclass(frozen=True, kw_only=True)
class History:
    """Every trial of scenario 0 so far, in the order of asking. Read it, never write to it."""

    x: Array  # (n, dim), snapped
    f: Array  # (n, objectives), minimised; NaN unless ok
    g: Array  # (n, constraints), at most 0 where the constraint holds; NaN unless ok
    ok: Mask
    pending: Mask  # neither ok nor pending: the simulation failed
    coarse: Mask
    imported: Mask
    outside: "History | None" = None  # imported rows that are not allowed: only to learn from

    def __len__(self) -> int:
        return len(self.x)

    @property
    def verified(self) -> Mask:
        """Finished well on the full simulator."""
        return self.ok & ~self.coarse

    @property
    def feasible(self) -> Mask:
        return self.verified & (self.g <= 0).all(axis=1)


@dataclass(frozen=True)
class Proposal:
    """Designs to simulate next."""

    x: Array  # (n, dim)
    initial: bool = False
    coarse: bool = False
    predicted: Array | None = None  # (n, objectives + constraints), in the terms of f and g
    repeats: bool = False  # known designs are wanted again, as the simulator is noisy
    rounded: bool = False  # the designs have short decimals, which decoding must not blur


class Strategy(Protocol):
    """Proposes designs. Built as `Strategy(task, **options)`; options have defaults.

    An answer may depend on the task, the history and `memory` alone, so that a resumed study
    continues exactly as an uninterrupted one.
    """

    memory: dict[str, Any]  # stored as JSON with every batch, and set again on resuming

    def tell(self, history: History) -> None:
        """Learn the state of the study. Called before every `ask`."""

    def ask(self, count: int) -> Proposal:
        """Up to `count` new designs (a coarse batch may hold as many as cost the same).

        None while trials are pending means "wait for them"; none otherwise ends the study.
        """
