import numpy as np

from surrogate_cec.search.operators.population import Population


def test_of_too_many_designs_the_feasible_non_dominated_ones_are_kept():
    goals = np.array([[5, 5], [0, 3], [3, 0], [1, 1], [2, 2], [-1, -1], [np.nan, np.nan]])
    excess = np.array([[0, 0, 0, 0, 0, 1, np.nan]]).T
    population = Population(np.zeros((7, 1)), goals, excess, np.isfinite(goals[:, 0]))
    assert population.best_rows(2).tolist() == [1, 2]
    assert population.best_rows(4).tolist() == [1, 2, 3, 4]
    assert population.best_rows(6).tolist() == [0, 1, 2, 3, 4, 5]
