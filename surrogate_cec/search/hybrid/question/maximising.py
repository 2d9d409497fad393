"""Maximises a smooth merit under exact limits: by evolution, and then along its gradient."""

from collections.abc import Callable
from functools import lru_cache

import numpy as np
from scipy.optimize import minimize, nnls

from surrogate_cec.problem.space import Array, keys, unseen
from surrogate_cec.search.hybrid.coordinates import Coordinates
from surrogate_cec.search.hybrid.evolution import Evolution, Judge
from surrogate_cec.search.hybrid.question.forecast import Forecast
from surrogate_cec.search.operators.rounding import NEGLIGIBLE, RISK, rounded

# Of n designs: (n,) values to maximise, and (n, k) excesses that must be at most 0.
Merit = Callable[[Array], tuple[Array, Array]]

_STEP = 1e-4  # of a finite difference
_INSIDE = 1e-6  # how far the gradient search stays from an exact limit
_ITERATIONS = 25
_SYSTEMS = 2
_BINDING = 0.02  # of an output's range: nearer to its limit, that has a price
_STRAIN = 10  # the penalty on moving along a limit's price further than that is known
_UNIT = 0.1  # of the coordinates: about the length of the gradient search's first step


def judge_of(merit: Merit) -> Judge:
    """Designs that keep the exact limits come first."""

    def score(x: Array) -> list[Array]:
        values, excess = merit(x)
        return [values, np.maximum(excess, 0).sum(axis=1)]

    return Judge(score, lambda scores, _: np.lexsort((-scores[0], scores[1])))


def maximise(
    merit: Merit,
    coordinates: Coordinates,
    elite: Array,
    seeds: Array,
    known: set[bytes],
    rng: np.random.Generator,
) -> Array:
    """New designs, best first. The gradient search sets out from the best so far, and `seeds`."""
    judge, whole = judge_of(merit), np.tile([[0.0], [1.0]], coordinates.space.dim)
    found, _ = Evolution(coordinates, judge, elite, whole, known, rng).run(elite, 1)
    first = _different(coordinates, np.vstack([found[:1], coordinates.buildable(elite[:1]), seeds]))
    polished = np.array([polish(merit, coordinates, each) for each in first])
    x = np.vstack([unseen(polished, known), found])
    return judge.best(x, judge.score(x), len(x), 1)[0] if len(x) else x


def _different(coordinates: Coordinates, x: Array) -> Array:
    """The first design of each system: of each combination of devices, choices and integers."""
    systems = np.where(coordinates.space.is_real, coordinates.built(x), x)
    return x[np.sort(np.unique(systems, axis=0, return_index=True)[1])]


def other_systems(
    forecast: Forecast, elite: Array, upper: Array, rng: np.random.Generator
) -> Array:
    """Designs with other devices or choices than the best, which promise most once resized.

    At a binding limit, adding or dropping a device pays only if the other sizes change with it. So
    designs are compared by their Lagrangian, in which each limit has a price.
    """
    coordinates, best = forecast.coordinates, elite[0]
    if coordinates.space.is_real.all() and not coordinates.is_size.any():
        return elite[:0]
    start = coordinates.stretch(best[None])[0]
    inner = np.flatnonzero(
        coordinates.space.is_real
        & (start > coordinates.smallest * coordinates.is_size + 1e-6)
        & (start < 1 - _STEP)
    )
    moved = start + _STEP * np.eye(len(start))[inner]
    said = forecast(coordinates.shares(np.vstack([start, moved])), upper)
    over = said.overrun
    prices, binding = np.zeros(over.shape[1]), over[0] > -_BINDING
    if len(inner) and binding.any():
        prices[binding] = nnls((over[1:] - over[0])[:, binding], said.score[0] - said.score[1:])[0]

    def score(x: Array) -> list[Array]:
        said = forecast(x, upper)
        change = said.overrun - np.where(binding, over[0], 0)
        strain = np.where(binding, change, np.maximum(change, 0))
        cost = change @ prices + _STRAIN * forecast.scale * (strain**2).sum(axis=1)
        hope = said.deviation + 0.1 * forecast.scale * said.runs
        return [said.score + forecast.charge(x) + cost - hope]

    judge = Judge(score, lambda scores, _: np.argsort(scores[0], kind="stable"))
    whole = np.tile([[0.0], [1.0]], len(best))
    found, _ = Evolution(coordinates, judge, elite, whole, set(), rng).run(elite, 1)
    return _different(coordinates, np.vstack([best, found]))[1 : 1 + _SYSTEMS]


def polish(merit: Merit, coordinates: Coordinates, design: Array) -> Array:
    """The (dim,) design after sequential quadratic programming on its real variables.

    Evolution alone hardly moves along a limit such as a budget, where many sizes change at once.
    """
    space, start = coordinates.space, coordinates.stretch(design[None])[0]
    free = space.is_real & space.active(space.placed(design[None]))[0] & (space.last > space.first)
    free &= coordinates.built(design) | ~coordinates.is_size
    if not free.any():
        return design
    low = np.where(coordinates.is_size, coordinates.smallest, 0)
    ends = np.array([low, np.ones(space.dim)])
    if space.confinement:
        ends = coordinates.stretch(space.confinement.nearest(coordinates.shares(ends)))

    @lru_cache(maxsize=4)
    def at(point: bytes) -> tuple[Array, Array]:
        """The merit and the excesses, with their slopes."""
        u = np.tile(start, (free.sum() + 1, 1))
        u[:, free] = np.frombuffer(point) * _UNIT
        steps = np.where(u[0] + _STEP > ends[1], -_STEP, _STEP)[free]
        u[np.arange(1, len(u)), np.flatnonzero(free)] += steps
        both = np.column_stack(merit(coordinates.shares(u)))
        return -both[0], -(both[1:] - both[0]).T * _UNIT / steps

    limits = {
        "type": "ineq",
        "fun": lambda v: at(v.tobytes())[0][1:] - _INSIDE,
        "jac": lambda v: np.ascontiguousarray(at(v.tobytes())[1][1:]),
    }
    bounds = ends[:, free] / _UNIT
    first = (start[free] / _UNIT).clip(*bounds)
    size = max(float(np.linalg.norm(at(first.tobytes())[1][0])), 1e-9)
    found = minimize(
        lambda v: at(v.tobytes())[0][0] / size,
        first,
        jac=lambda v: np.ascontiguousarray(at(v.tobytes())[1][0]) / size,
        method="SLSQP",
        bounds=bounds.T,
        constraints=[limits] if len(at(first.tobytes())[0]) > 1 else [],
        options={"maxiter": _ITERATIONS, "ftol": 1e-3 / size},
    )
    u = start.copy()
    u[free] = np.where(np.isfinite(found.x), found.x, first) * _UNIT
    # The solver stops a hair short of a bound.
    u = np.where(free & (u < ends[0] + 1e-8), ends[0], np.where(u > ends[1] - 1e-8, ends[1], u))
    return coordinates.unstretch(u[None])[0]


def round_design(forecast: Forecast, design: Array, upper: Array, known: set[bytes]) -> Array:
    """The (dim,) design with as few digits as cost next to nothing, and risk no limit.

    It keeps enough of them to differ from the `known` designs.
    """
    before = forecast(design[None], upper)

    def loss(x: Array) -> Array:
        after = forecast(x, upper)
        cost = (after.score - before.score) / (NEGLIGIBLE * forecast.yardstick)
        risk = (before.log_chance - after.log_chance) / RISK
        old = np.array([key in known for key in keys(x)])
        return np.where(old | (after.violation > before.violation), np.inf, np.maximum(cost, risk))

    return rounded(forecast.coordinates.space, design, loss)
