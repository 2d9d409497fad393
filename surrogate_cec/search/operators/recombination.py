"""Borg's six operators, with the settings of Hadka and Reed (2013).

Each takes (children, parents, dim) points, of which the first parent comes from the archive, and
gives (children, dim) points.
"""

import numpy as np

from surrogate_cec.problem.space import Array, Space
from surrogate_cec.search.operators.variation import sbx, some_of


def simulated_binary(space: Space, parents: Array, rng: np.random.Generator) -> Array:
    """SBX with a distribution index of 15."""
    return sbx(space, parents[:, 0], parents[:, 1], rng, eta=15)


def differential(space: Space, parents: Array, rng: np.random.Generator) -> Array:
    """DE/rand/1/bin with a step of 0.5 and a crossover rate of 0.1."""
    target, base, plus, minus = parents.swapaxes(0, 1)
    return np.where(some_of(target, 0.1, rng), base + 0.5 * (plus - minus), target)


def parent_centric(space: Space, parents: Array, rng: np.random.Generator) -> Array:
    """PCX: near the first parent, along its way from the centroid and across that way."""
    offsets = parents - parents.mean(axis=1, keepdims=True)
    way = offsets[:, :1]
    across = offsets[:, 1:] - _projected(offsets[:, 1:], _basis(way))
    width = np.linalg.norm(across, axis=2).mean(axis=1, keepdims=True)
    # The offsets add up to zero, so the last of them adds no direction.
    sideways = _projected(rng.normal(size=way.shape), _basis(across[:, :-1]))
    sideways -= _projected(sideways, _basis(way))
    step = rng.normal(size=width.shape) * way[:, 0] + width * sideways[:, 0]
    return parents[:, 0] + 0.1 * step


def unimodal_normal(space: Space, parents: Array, rng: np.random.Generator) -> Array:
    """UNDX: normal around the centroid of all parents but the last, which sets the width across."""
    centre = parents[:, :-1].mean(axis=1, keepdims=True)
    offsets, last = parents[:, :-1] - centre, parents[:, -1:] - centre
    basis = _basis(offsets[:, :-1])
    width = np.linalg.norm(last - _projected(last, basis), axis=2, keepdims=True)
    along = rng.normal(0, 0.5, (len(parents), 1, offsets.shape[1])) @ offsets
    noise = rng.normal(0, 0.35 / np.sqrt(space.dim), last.shape)
    return (centre + along + width * (noise - _projected(noise, basis)))[:, 0]


def simplex(space: Space, parents: Array, rng: np.random.Generator) -> Array:
    """SPX: uniform in the parents' simplex, grown threefold about its centroid."""
    centre = parents.mean(axis=1, keepdims=True)
    weights = rng.dirichlet(np.ones(parents.shape[1]), (len(parents), 1))
    return (centre + 3 * weights @ (parents - centre))[:, 0]


def uniform(space: Space, parents: Array, rng: np.random.Generator) -> Array:
    """UM: draws one variable anew, and each other with a chance of one in `dim`."""
    x = parents[:, 0]
    return np.where(some_of(x, 1 / space.dim, rng), rng.random(x.shape), x)


OPERATORS = (simulated_binary, differential, parent_centric, unimodal_normal, simplex, uniform)
PARENTS = (2, 4, 10, 10, 10, 1)
UNIFORM = len(OPERATORS) - 1


def _basis(vectors: Array) -> Array:
    """(n, dim, at most k) orthonormal columns that span (n, k, dim) vectors."""
    return np.linalg.qr(vectors.swapaxes(1, 2)).Q


def _projected(vectors: Array, basis: Array) -> Array:
    return vectors @ basis @ basis.swapaxes(1, 2)
