"""NSGA-II (Deb et al. 2002), with pymoo's survival by rank and crowding."""

import numpy as np
from pymoo.operators.survival.rank_and_crowding import RankAndCrowding
from pymoo.operators.survival.rank_and_crowding.metrics import calc_crowding_distance
from pymoo.util.nds.non_dominated_sorting import NonDominatedSorting

from surrogate_cec.problem.space import Array, Index
from surrogate_cec.search.algorithms.genetic import Genetic


class Nsga2(Genetic):
    """Designs survive and breed by non-dominated rank, then by crowding distance."""

    crossover_eta = 15.0

    def survivors(self, goals: Array) -> tuple[Index, Array]:
        rows = self.pymoo_survivors(RankAndCrowding(), goals)
        rank = np.zeros(len(rows))
        for number, front in enumerate(NonDominatedSorting().do(goals[rows])):
            crowding = calc_crowding_distance(goals[rows[front]])
            rank[front] = number + 1 / (2 + crowding)
        return rows, rank - len(rows)
