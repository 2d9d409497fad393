"""The Borg MOEA, after Hadka and Reed (2013), Evolutionary Computation 21(2).

A steady-state search with an ε-box archive. Each of six operators is used as often as it has
contributed to the archive, and the search restarts from the archive when it stalls.
"""

from collections.abc import Sequence

import numpy as np

from surrogate_cec.analysis.fronts import non_dominated
from surrogate_cec.errors import UsageError, whole_number
from surrogate_cec.problem.space import Array, Index, Mask
from surrogate_cec.search.generational import Generational, Generations
from surrogate_cec.search.operators.epsilon_archive import (
    NO_OPERATOR,
    ArchiveMember,
    EpsilonArchive,
)
from surrogate_cec.search.operators.population import MAX_POPULATION, Novelty, Population, simulated
from surrogate_cec.search.operators.recombination import OPERATORS, PARENTS, UNIFORM, uniform
from surrogate_cec.search.operators.variation import latin_hypercube, mutate
from surrogate_cec.search.protocol import Task

POPULATION_PER_ARCHIVED = 4
RATIO_TOLERANCE = 0.25
TOURNAMENT_SHARE = 0.02
_FINEST = 1e-100  # finer boxes cannot be counted
WINDOW = 200  # designs between two checks for a restart


class Borg(Generational):
    """`epsilons` are the sides of the archive's boxes, in the objectives' units: one or one each.

    By default they follow the extent of the Pareto front. `population` is the first and least size.
    """

    def __init__(
        self,
        task: Task,
        *,
        epsilons: float | Sequence[float] | None = None,
        population: int | None = None,
    ) -> None:
        super().__init__(task)
        self.epsilons = None if epsilons is None else _checked(epsilons, task.goal_count)
        if population is None:
            population = min(max(task.budget // 4, 10), 100)
        self.smallest = whole_number("population", population, least=2, most=MAX_POPULATION)
        self.restarts = 0

    def run(self) -> Generations:
        task, space, rng = self.task, self.task.space, self.task.rng()
        known = Population.of(task, *self.imported())
        novelty = Novelty(space, known.x)
        first = known.starters(self.smallest)
        while not first.ok.any() or len(first) < min(self.smallest, space.count):
            count = self.smallest - len(first) if first.ok.any() else self.smallest
            x = novelty.draw(count, lambda n: latin_hypercube(space, n, rng), rng)
            if len(x) == 0:
                return
            first += yield from simulated(task, x, initial=True)

        self.state = state = BorgState(task, first, self.epsilons, rng)
        while True:
            progress = state.archive.progress
            for _ in range(-(-WINDOW // task.batch_size)):
                x, operators = state.offspring(task.batch_size, novelty)
                if len(x) == 0:
                    return
                for member in state.members((yield from simulated(task, x)), operators):
                    state.admit(member)
            size = POPULATION_PER_ARCHIVED * len(state.archive)
            size = max(min(size, MAX_POPULATION), self.smallest)
            lopsided = abs(len(state.x) - size) > RATIO_TOLERANCE * size
            if lopsided or state.archive.progress == progress:
                self.restarts += 1
                x = novelty.draw(max(size - len(state.archive), 1), state.mutants, rng)
                if len(x) == 0:
                    return
                state.restart((yield from simulated(task, x)))


class BorgState:
    """The archive, and the population as arrays `x`, `goals` and `violation`."""

    def __init__(
        self, task: Task, first: Population, epsilons: Array | None, rng: np.random.Generator
    ) -> None:
        self.space, self.rng = task.space, rng
        self._adapts = epsilons is None
        # Many objectives need a coarser grid, or hardly any two designs would share a box.
        self._boxes_across = 100 if task.goal_count <= 3 else 25
        # Fixed scales, so that violations compare over the whole run.
        worst = first.excess[first.ok].max(axis=0)
        self._violation_scale = np.where(worst > 0, worst, 1.0)
        if epsilons is None:
            epsilons = self._grid(first.goals[first.ok], np.ones(task.goal_count))
        self.archive = EpsilonArchive(epsilons)
        self._repopulate(self.members(first))

    def members(self, simulated: Population, operators: Index | None = None) -> list[ArchiveMember]:
        """Simulated designs one by one. A failed one is worse than any other in every way."""
        over = (np.maximum(simulated.excess, 0) / self._violation_scale).sum(axis=1)
        violation = np.where(simulated.ok, over, np.inf).tolist()
        goals = np.where(simulated.ok[:, None], simulated.goals, np.inf)
        made_by = [NO_OPERATOR] * len(simulated) if operators is None else operators.tolist()
        return list(map(ArchiveMember, simulated.x, goals, violation, made_by))

    def operator_chances(self) -> Array:
        """In proportion to each operator's designs in the archive, plus one so that none dies."""
        made_by = [each.operator for each in self.archive.members if each.operator != NO_OPERATOR]
        counts = np.bincount(made_by, minlength=len(OPERATORS)) + 1
        return counts / counts.sum()

    def offspring(self, count: int, novelty: Novelty) -> tuple[Array, Index]:
        """Up to `count` new designs, and the operator of each."""
        tried = count + count // 4 + 2  # a few will repeat known designs
        operators = self.rng.choice(len(OPERATORS), tried, p=self.operator_chances())
        others = self._tournaments((tried, max(PARENTS) - 1))
        parents = np.concatenate([self._archived(tried)[:, None], self.x[others]], axis=1)
        x = np.empty((tried, self.space.dim))
        for number in np.unique(operators):
            rows = operators == number
            x[rows] = OPERATORS[number](self.space, parents[rows, : PARENTS[number]], self.rng)
        crossed = operators != UNIFORM
        x[crossed] = mutate(self.space, x[crossed], self.rng)
        x = self.space.snap(x)
        new = np.flatnonzero(novelty.unseen(x))[:count]
        if len(new) == 0:
            x = novelty.draw(count, self.mutants, self.rng)
            return x, np.full(len(x), UNIFORM)
        novelty.add(x[new])
        return x[new], operators[new]

    def mutants(self, count: int) -> Array:
        """Archived designs after uniform mutation."""
        return uniform(self.space, self._archived(count)[:, None], self.rng)

    def admit(self, new: ArchiveMember) -> None:
        """It replaces one that it dominates, or else any one, unless it is itself dominated."""
        self.archive.add(new)
        rows = np.flatnonzero(_dominates(new.goals, new.violation, self.goals, self.violation))
        if len(rows):
            row = rows[self.rng.integers(len(rows))]
        elif _dominates(self.goals, self.violation, new.goals, new.violation).any():
            return
        else:
            row = self.rng.integers(len(self.x))
        self.x[row], self.goals[row], self.violation[row] = new.x, new.goals, new.violation

    def restart(self, mutants: Population) -> None:
        """Start again from the archive and its mutants."""
        archived = self.archive.members
        if self._adapts:
            equals = self.goals[self.violation == archived[0].violation]
            goals = np.vstack([equals, *(each.goals for each in archived)])
            epsilons = self._grid(goals[non_dominated(goals)], self.archive.epsilons)
            self.archive = EpsilonArchive(epsilons)
        self._repopulate(archived + self.members(mutants))

    def _repopulate(self, members: list[ArchiveMember]) -> None:
        self.x = np.array([each.x for each in members])
        self.goals = np.array([each.goals for each in members])
        self.violation = np.array([each.violation for each in members])
        for each in members:
            self.archive.add(each)

    def _grid(self, goals: Array, otherwise: Array) -> Array:
        extent = np.ptp(goals, axis=0)
        return np.where(extent > 0, extent / self._boxes_across, otherwise)

    def _archived(self, count: int) -> Array:
        members = self.archive.members
        return np.array([members[row].x for row in self.rng.integers(len(members), size=count)])

    def _tournaments(self, shape: tuple[int, int]) -> Index:
        """Winners by dominance. Tournaments grow with the population, which keeps the pressure."""
        size = max(int(TOURNAMENT_SHARE * len(self.x)), 2)
        winners, *rounds = self.rng.integers(len(self.x), size=(size, *shape))
        for rivals in rounds:
            wins = _dominates(
                self.goals[rivals],
                self.violation[rivals],
                self.goals[winners],
                self.violation[winners],
            )
            winners = np.where(wins, rivals, winners)
        return winners


def _dominates(
    goals: Array, violation: Array | float, other_goals: Array, other_violation: Array | float
) -> Mask:
    """Less violation wins; at equal violation, Pareto dominance."""
    better = (goals <= other_goals).all(axis=-1) & (goals < other_goals).any(axis=-1)
    return np.asarray((violation < other_violation) | (violation == other_violation) & better)


def _checked(epsilons: float | Sequence[float], goals: int) -> Array:
    try:
        sides = np.broadcast_to(np.asarray(epsilons, dtype=float), goals)
    except (TypeError, ValueError):
        sides = np.zeros(goals)
    if not ((sides > _FINEST) & np.isfinite(sides)).all():
        raise UsageError(
            f"epsilons must be a positive number (above {_FINEST:g}), or a list of {goals} "
            f"with one for each objective searched, not {epsilons!r}."
        )
    return sides
