"""Parallel multi-objective multi-verse optimisation, after Ahmadi et al. (2022), section III.

Each agent moves its own universes (designs) towards leaders from its own archive. At the
communication rate, all archives are merged and handed back to every agent. One generation holds
the universes of all agents, so a study's workers simulate them side by side.
"""

from dataclasses import dataclass
from functools import partial, reduce
from itertools import count
from operator import add

import numpy as np

from surrogate_cec.analysis.fronts import non_dominated, normalise
from surrogate_cec.errors import whole_number
from surrogate_cec.problem.checks import positive_number
from surrogate_cec.problem.space import Array, Mask
from surrogate_cec.search.generational import Generational, Generations
from surrogate_cec.search.operators.population import Novelty, Population, simulated
from surrogate_cec.search.operators.variation import latin_hypercube
from surrogate_cec.search.protocol import Task

ARCHIVE_SIZE = 100
WORMHOLE_CHANCE = (0.2, 1.0)  # in the first and in the last iteration
EXPLOITATION = 6  # the larger, the sooner wormholes land near the leader
NEIGHBOURHOOD = 1 / 20  # of the archive's extent in every objective
_MOST = 1000  # agents, and universes of each
# The paper's setting, which the defaults approach as the budget grows.
PAPER_AGENTS, PAPER_ITERATIONS = 16, 100


class Pmomvo(Generational):
    """`agents` with `universes` each share archives every `communication_rate` % of the iterations.

    The budget sets the number of iterations.
    """

    def __init__(
        self,
        task: Task,
        *,
        agents: int | None = None,
        universes: int | None = None,
        communication_rate: float = 5,
    ) -> None:
        super().__init__(task)
        per_iteration = task.budget // PAPER_ITERATIONS
        if agents is None:
            agents = min(max(per_iteration // 10, 2), PAPER_AGENTS)
        self.agents = whole_number("agents", agents, least=1, most=_MOST)
        if universes is None:
            universes = min(max(per_iteration // self.agents, 5), ARCHIVE_SIZE)
        self.universes = whole_number("universes", universes, least=2, most=_MOST)
        whole_number("agents × universes", self.agents * self.universes, least=2, most=100 * _MOST)
        rate = positive_number("communication_rate, in per cent,", communication_rate, most=100)
        self.iterations = max(-(-task.budget // (self.agents * self.universes)), 2)
        self.interval = max(round(self.iterations * rate / 100), 1)

    def run(self) -> Generations:
        task, rng = self.task, self.task.rng()
        known = Population.of(task, *self.imported())
        novelty = Novelty(task.space, known.x)
        archive = archive_of(known.starters(), rng)
        self.team = [Agent(task, archive, archive, rng) for _ in range(self.agents)]
        for done in count():
            # A study that is extended runs through the schedule again, with its archives.
            progress = ((done - 1) % (self.iterations - 1) + 1) / self.iterations
            moves = [
                novelty.draw(self.universes, partial(agent.move, progress=progress), rng)
                for agent in self.team
            ]
            x = np.vstack(moves)
            if len(x) == 0:
                return
            results = yield from simulated(task, x, initial=done == 0)
            ends = np.cumsum([len(each) for each in moves])
            for agent, move, end in zip(self.team, moves, ends, strict=True):
                agent.learn(results[end - len(move) : end])
            if (done + 1) % self.interval == 0:
                shared = archive_of(reduce(add, (agent.archive for agent in self.team)), rng)
                for agent in self.team:
                    agent.archive = shared


@dataclass
class Agent:
    """One multi-objective multi-verse optimiser."""

    task: Task
    universes: Population
    archive: Population
    rng: np.random.Generator

    def learn(self, universes: Population) -> None:
        if len(universes):
            self.universes = universes
            self.archive = archive_of(self.archive + universes, self.rng)

    def move(self, count: int, *, progress: float) -> Array:
        """The next place of `count` universes, at `progress` (0 to 1) through the iterations."""
        rng, shape = self.rng, (count, self.task.space.dim)
        if len(self.archive) == 0:
            return latin_hypercube(self.task.space, count, rng)
        rows = np.arange(count) % len(self.universes)
        # Lonely members of the archive lead more often, which spreads the Pareto front.
        chances = 1 / _neighbours(self.archive.goals).sum(axis=1)
        chances /= chances.sum()

        # The worse a universe is, the more of its variables come from white holes.
        white_holes = self.archive.x[rng.choice(len(chances), shape, p=chances), range(shape[1])]
        tunnels = rng.random(shape) < _inflation(self.universes)[rows, None]
        x = np.where(tunnels, white_holes, self.universes.x[rows])

        # Wormholes open ever more often, and end ever closer to the leader.
        leaders = self.archive.x[rng.choice(len(chances), count, p=chances)]
        reach = 1 - progress ** (1 / EXPLOITATION)
        wormholes = rng.random(shape) < np.interp(progress, (0, 1), WORMHOLE_CHANCE)
        return np.where(wormholes, leaders + reach * rng.uniform(-1, 1, shape), x)


def archive_of(candidates: Population, rng: np.random.Generator) -> Population:
    """The non-dominated designs of least violation, thinned where they are most crowded."""
    candidates = candidates[candidates.ok]
    if len(candidates) == 0:
        return candidates
    violation = candidates.violation
    best = candidates[violation == violation.min()]
    best = best[non_dominated(best.goals)]
    best = best[np.unique(best.goals, axis=0, return_index=True)[1]]
    if len(best) <= ARCHIVE_SIZE:
        return best
    near = _neighbours(best.goals)
    crowding, stays = near.sum(axis=1), np.ones(len(best), dtype=bool)
    for _ in range(len(best) - ARCHIVE_SIZE):
        wheel = np.cumsum(crowding * stays)
        row = np.searchsorted(wheel, rng.random() * wheel[-1], side="right")
        stays[row] = False
        crowding -= near[row]
    return best[stays]


def _neighbours(goals: Array) -> Mask:
    """(n, n): which designs lie near each other. Each is near itself."""
    near = np.ones((len(goals), len(goals)), dtype=bool)
    for column in _scaled(goals).T:
        near &= np.abs(column[:, None] - column) < NEIGHBOURHOOD
    return near


def _inflation(universes: Population) -> Array:
    """How bad each universe is among its fellows, as a vector of length 1 at most."""
    badness = np.full(len(universes), 3.0)  # worse than any design that was simulated well
    if universes.ok.any():
        ok = universes[universes.ok]
        violation = ok.violation
        infeasible = 1 + violation / max(violation.max(), 1)
        badness[universes.ok] = np.where(violation > 0, infeasible, _scaled(ok.goals).mean(axis=1))
    return badness / (np.linalg.norm(badness) or 1)


def _scaled(goals: Array) -> Array:
    return normalise(goals, goals.min(axis=0), goals.max(axis=0))
