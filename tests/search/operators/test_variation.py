import subprocess
import sys

import numpy as np
import pytest
from pymoo.operators.crossover.sbx import cross_sbx
from pymoo.operators.mutation.pm import mut_pm
from scipy.spatial.distance import pdist
from scipy.stats import ks_2samp

import surrogate_cec as sc
from surrogate_cec.problem.space import Space
from surrogate_cec.search.operators.directions import reference_directions
from surrogate_cec.search.operators.variation import latin_hypercube, mutate, sbx, tournament

LINE = Space([sc.Real("x", 0, 1)])
COUNT = 20_000


@pytest.fixture
def rng():
    return np.random.default_rng(0)


def test_crossover_spreads_children_as_pymoo_does(rng):
    first, second = np.full((COUNT, 1), 0.05), np.full((COUNT, 1), 0.6)
    ours = sbx(LINE, first, second, rng, eta=2)
    eta, half = np.full((COUNT, 1), 2.0), np.full((COUNT, 1), 0.5)
    theirs = cross_sbx(
        np.stack([first, second]), np.zeros(1), np.ones(1), eta, half, half, random_state=rng
    )
    assert ks_2samp(ours.ravel(), theirs[0].ravel()).pvalue > 0.01


def test_mutation_spreads_children_as_pymoo_does(rng):
    x = np.full((COUNT, 1), 0.1)
    eta, always = np.full(COUNT, 5.0), np.ones(COUNT)
    theirs = mut_pm(x, np.zeros(1), np.ones(1), eta, always, False, random_state=rng)
    assert ks_2samp(mutate(LINE, x, rng, eta=5, rate=1).ravel(), theirs.ravel()).pvalue > 0.01


def test_choices_have_no_order(rng):
    space = Space([sc.Choice("cell", list("abcde"))])
    first, second = (space.encode([{"cell": cell}] * COUNT) for cell in "ae")
    assert set(space.values(sbx(space, first, second, rng, eta=1)).ravel()) == {0, 4}
    shares = np.bincount(space.values(mutate(space, first, rng, rate=1)).ravel().astype(int))
    assert shares / COUNT == pytest.approx([0, 0.25, 0.25, 0.25, 0.25], abs=0.02)


def test_a_mutated_integer_moves(rng):
    space = Space([sc.Integer("panels", 0, 2)])
    moved = mutate(space, space.encode([{"panels": 1}] * 100), rng, rate=1)
    assert set(space.values(moved).ravel()) == {0, 2}


def test_a_latin_hypercube_fills_every_slice(rng):
    assert sorted((latin_hypercube(LINE, 10, rng).ravel() * 10).astype(int)) == list(range(10))


def test_the_better_of_two_wins_three_tournaments_in_four(rng):
    assert tournament(np.array([1, 0]), COUNT, rng).mean() == pytest.approx(0.75, abs=0.02)


@pytest.mark.parametrize(("objectives", "count"), [(2, 5), (3, 15), (10, 6), (10, 30), (100, 101)])
def test_directions_are_distinct_points_of_the_simplex(objectives, count):
    directions = reference_directions(objectives, count)
    assert directions.shape == (count, objectives)
    assert directions.min() >= 0
    assert directions.sum(axis=1) == pytest.approx(1)
    assert pdist(directions).min() > 0.25  # the lattice of 15 in three objectives has 0.35


def test_directions_are_the_same_in_another_process():
    code = "from surrogate_cec.search.operators.directions import *;"
    code += "print(reference_directions(4, 9).tolist())"
    printed = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout
    assert printed.strip() == str(reference_directions(4, 9).tolist())
