import numpy as np
import pytest
from scipy.stats import spearmanr

from surrogate_cec.analysis.correlation import clear_pairs, correlation_matrix
from surrogate_cec.analysis.sensitivity import total_indices


def test_correlations_are_spearmans_with_ties():
    f = np.random.default_rng(0).integers(0, 6, (40, 4)).astype(float)
    assert correlation_matrix(f) == pytest.approx(spearmanr(f).statistic)


def test_conflicts_agreements_and_constants():
    x = np.linspace(0, 1, 9)
    found = correlation_matrix(np.column_stack([x, np.exp(-x), x**3, np.ones(9)]))
    assert [pair[:2] for pair in clear_pairs(found, -1)] == [(0, 1), (1, 2)]
    assert [pair[:2] for pair in clear_pairs(found, 1)] == [(0, 2)]
    assert np.isnan(found[3]).all()


def test_total_indices_of_the_ishigami_function():
    def ishigami(points):
        a, b, c = (2 * np.pi * points - np.pi).T
        return (np.sin(a) + 7 * np.sin(b) ** 2 + 0.1 * c**4 * np.sin(a))[:, None]

    first, second = (1 + 0.1 * np.pi**4 / 5) ** 2 / 2, 7**2 / 8
    joint = 0.1**2 * np.pi**8 * 8 / 225
    exact = np.array([first + joint, second, joint]) / (first + second + joint)
    assert total_indices(ishigami, 3, samples=4096)[0] == pytest.approx(exact, abs=0.01)


def test_one_variable_explains_everything():
    assert total_indices(lambda x: x**2, 1) == pytest.approx(np.ones((1, 1)), abs=0.02)
