import math
from collections import Counter

import numpy as np
import pytest

import surrogate_cec as sc
from surrogate_cec.problem.space import Space, keys

SPACE = Space([sc.Real("x", -1, 3), sc.Integer("n", 2, 5), sc.Choice("c", ["a", 7, False])])


def test_corners_and_points_beyond_them_give_the_bounds():
    least, most = {"x": -1, "n": 2, "c": "a"}, {"x": 3, "n": 5, "c": False}
    designs = SPACE.decode(np.array([[0.0] * 3, [1.0] * 3, [-2.0] * 3, [9.0] * 3]))
    assert designs == [least, most, least, most]
    assert [type(value) for value in designs[1].values()] == [float, int, bool]


def test_rounding_never_passes_the_upper_bound():
    assert 0.3 + (0.9 - 0.3) > 0.9
    assert Space([sc.Real("x", 0.3, 0.9)]).decode(np.ones((1, 1))) == [{"x": 0.9}]


def test_every_whole_number_and_choice_is_equally_likely():
    designs = SPACE.decode(np.tile((np.arange(120) + 0.5)[:, None] / 120, 3))
    assert Counter(d["n"] for d in designs) == dict.fromkeys([2, 3, 4, 5], 30)
    assert Counter(d["c"] for d in designs) == dict.fromkeys(["a", 7, False], 40)


def test_a_design_lands_in_the_middle_of_its_bins():
    assert SPACE.encode([{"c": 7, "n": 2, "x": 0}]).tolist() == [[0.25, 0.125, 0.5]]
    assert SPACE.encode([{"c": 7, "n": 0, "x": 7}])[0, :2].tolist() == [2, -0.375]
    assert SPACE.encode([]).shape == (0, 3)


def test_points_of_the_same_design_share_a_key():
    x = np.random.default_rng(0).random((200, 3))
    assert keys(SPACE.encode(SPACE.decode(x))) == keys(SPACE.snap(x))
    x[:, 0] = 0.5
    assert len(set(keys(SPACE.snap(x)))) == 4 * 3


def test_a_fixed_variable_has_one_value():
    space = Space([sc.Real("x", 2, 2), sc.Integer("n", 3, 3), sc.Choice("c", ["a", "b"])])
    x = np.random.default_rng(0).random((50, 3))
    assert {(d["x"], d["n"]) for d in space.decode(x)} == {(2, 3)}
    assert len(set(keys(space.snap(x)))) == space.count == 2
    assert SPACE.count == math.inf


def test_features_give_each_choice_a_column():
    features = SPACE.features(np.array([[0.2, 0.125, 0.5], [0.2, 0.125, 1.0]]))
    assert features == pytest.approx(np.array([[0.2, 0.125, 0, 1, 0], [0.2, 0.125, 0, 0, 1]]))
