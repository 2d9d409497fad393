from itertools import combinations

import moocore
import numpy as np
import pytest

from surrogate_cec.analysis.indicators import hypervolume, hypervolume_curve


def box(objectives):
    return np.zeros(objectives), np.ones(objectives)


def sphere(count, objectives):
    f = np.abs(np.random.default_rng(0).normal(size=(count, objectives)))
    return f / np.linalg.norm(f, axis=1, keepdims=True)


def test_a_staircase_in_any_units():
    f = np.array([[0, 1], [0.5, 0.5], [1, 0]])
    area = 0.5 * 0.1 + 0.5 * 0.6 + 0.1 * 1.1
    ideal, span = np.array([-5e6, 0.01]), np.array([1e6, 0.02])
    assert hypervolume(ideal + f * span, ideal, ideal + span) == pytest.approx(area / 1.1**2)


@pytest.mark.parametrize("objectives", [1, 2, 4, 5, 10, 15, 20, 30, 100])
def test_one_design_dominates_a_box(objectives):
    f = np.full((1, objectives), 0.11)
    assert hypervolume(f, *box(objectives)) == pytest.approx(0.9**objectives, rel=0.01)
    assert hypervolume_curve(f, *box(objectives)) == pytest.approx([0.9**objectives], rel=0.01)


@pytest.mark.parametrize("objectives", [6, 10])
def test_the_estimates_agree_with_the_exact_volume(objectives):
    f = sphere(20, objectives)
    exact = moocore.hypervolume(f / 1.1, ref=np.ones(objectives))
    assert hypervolume(f, *box(objectives)) == pytest.approx(exact, rel=0.01)
    assert hypervolume_curve(f, *box(objectives))[-1] == pytest.approx(exact, rel=0.03)


@pytest.mark.parametrize("objectives", [1, 2, 10, 40])
def test_failed_dominated_and_far_designs_add_nothing(objectives):
    f = np.full((4, objectives), 0.2)
    f[1:, 0] = np.nan, 1.2, 0.3
    alone = hypervolume(f[:1], *box(objectives))
    assert hypervolume(f, *box(objectives)) == alone > 0
    assert hypervolume(f[1:3], *box(objectives)) == hypervolume(f[:0], *box(objectives)) == 0
    assert len(set(hypervolume_curve(f, *box(objectives)))) == 1


@pytest.mark.parametrize("objectives", [12, 20, 30, 60])
def test_many_objectives_agree_with_inclusion_and_exclusion(objectives):
    f = 0.6 * np.random.default_rng(0).random((6, objectives)) ** 4
    gaps = 1 - f / 1.1
    exact = [
        sum(
            (-1) ** (size + 1) * np.min(boxes, axis=0).prod()
            for size in range(1, count + 1)
            for boxes in combinations(gaps[:count], size)
        )
        for count in range(1, 7)
    ]
    curve = hypervolume_curve(f, *box(objectives))
    assert curve == pytest.approx(exact, abs=0.015 * exact[-1])
    assert hypervolume(f, *box(objectives)) == pytest.approx(exact[-1], rel=0.01)


def test_the_curve_follows_the_volume_of_the_designs_so_far():
    f = sphere(30, 3)
    exact = [hypervolume(f[: i + 1], *box(3)) for i in range(len(f))]
    assert hypervolume_curve(f, *box(3)) == pytest.approx(exact, rel=0.01)
