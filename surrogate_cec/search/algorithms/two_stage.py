"""The thesis's own hybrid (Fracas 2022, sections 3.4.3 and 5.2).

AIE searches a surrogate, its solutions lower the upper bounds, and AIE searches the simulator
within them: 85 % of the generations at low resolution and 15 % at high.
"""

import math
from collections.abc import Generator

import numpy as np

from surrogate_cec.problem.space import Array
from surrogate_cec.search.algorithms.aie import Aie
from surrogate_cec.search.algorithms.kriging import Standard
from surrogate_cec.search.generational import Generation
from surrogate_cec.search.operators.population import Population, outside_results
from surrogate_cec.search.operators.query import Query, ranking
from surrogate_cec.search.operators.variation import latin_hypercube
from surrogate_cec.search.protocol import Proposal
from surrogate_cec.surrogates.models import make_regressor

_TRAINING_SHARE = 0.2  # of the budget
_MOST_TRAINING = 1000  # designs sampled
_SURROGATE_GENERATIONS = 50  # table 5.1
_COARSE_SHARE = 0.85  # of the generations
_NARROWEST = 0.02  # share of a range that is always left


class TwoStage(Aie):
    """The surrogate is linear unless the study names another, since that did best in the thesis.

    It learns from the imported trials, or else from a sample, at low resolution if there is one.
    """

    def prepare(self, known: Population) -> Generator[Proposal, Generation, Population]:
        task = self.task
        x, outcome = self.imported()
        coarse = False
        if len(x) < task.space.dim + 2:
            cost = task.coarse_cost or 1
            count = min(math.ceil(_TRAINING_SHARE * task.budget / cost), _MOST_TRAINING)
            coarse = task.coarse_cost is not None
            x = latin_hypercube(task.space, count, self.rng)
            self.charge(x, coarse=coarse)
            outcome = yield Proposal(x, initial=True, coarse=coarse)
        data = Population.of(task, x, outcome)
        if (data.ok & data.inside).sum() < 2:
            return known
        solutions = self._search_surrogate(x[data.ok], np.hstack([outcome.f, outcome.g])[data.ok])
        data = data[data.ok & data.inside]
        data = data[ranking(data)]
        self.donors = np.vstack([solutions, data.x[:1]])
        tightened = np.maximum(self.donors.max(axis=0), _NARROWEST)
        self.high = np.where(task.space.is_choice, 1, tightened)
        return data[np.flatnonzero((data.x <= self.high).all(axis=1))][: self.size]

    def _search_surrogate(self, x: Array, y: Array) -> Array:
        """The better half of the population that a query on the surrogate ends with."""
        task = self.task
        # Beyond the best fitness that it has seen, the surrogate only extrapolates.
        limit = task.goals(y[:, : task.objectives]).min()
        more_x, more_y = outside_results(self._history, _MOST_TRAINING)
        x, y = np.vstack([x, more_x]), np.vstack([y, more_y])
        standard = Standard(y)
        name = "mlr" if task.surrogate == "auto" else task.surrogate
        model = make_regressor(name, seed=task.seed, quick=True)
        model.fit(task.space.features(x), standard.apply(y))

        def predicted(points: Array) -> Population:
            points = task.space.snap(points)
            outputs = standard.undo(model.predict(task.space.features(points)))
            f, g = np.hsplit(task.with_exact(points, outputs), [task.objectives])
            return Population.of(task, points, Generation(f, g, np.ones(len(f), dtype=bool)))

        query = Query(predicted(self.sample(self.size)), self.high)
        for _ in range(_SURROGATE_GENERATIONS):
            query.select(predicted(self.trials(query)))
            solutions = query.population[ranking(query.population)[: self.size // 2]]
            if not solutions.violation.any() and solutions.goals.max() <= limit:
                break
        return solutions.x

    def search(
        self, start: Population, until: float, *, last: bool
    ) -> Generator[Proposal, Generation, Query]:
        cost = self.task.coarse_cost
        if cost is None:
            return (yield from super().search(start, until, last=last))
        # Verifying the population at the switch (section 4.5.1) comes off the top.
        share = _COARSE_SHARE * cost / (_COARSE_SHARE * cost + 1 - _COARSE_SHARE)
        switch = self.spent + share * (until - self.spent - self.size)
        x = np.vstack([start.x, self.sample(self.size - len(start))])
        coarse = self.spent < switch
        query = Query((yield from self.simulate(x, initial=True, coarse=coarse)), self.high)
        yield from self.evolve(query, switch, coarse=True)
        query.change_model((yield from self.simulate(query.population.x)))
        yield from self.evolve(query, math.inf if last else until)
        return query
