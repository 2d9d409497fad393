"""The Shapley value: each member's mean contribution, over all orders in which they could join."""

import math
from collections.abc import Callable
from functools import cache
from itertools import combinations
from typing import NamedTuple

import numpy as np

from cec_simulators.arrays import Floats

MOST_EXACT = 8  # members; there are 2ⁿ groups
_GROUPS_SAMPLED, _FEWEST_PAIRS = 400, 4

Group = frozenset[int]


class Division(NamedTuple):
    """Shapley values, which add up to the whole group's gain also where they are sampled."""

    values: Floats  # (member, year)
    error: Floats  # (member,): the standard error of the present value; 0 where exact
    tried: dict[Group, float]  # the present value of each group that was looked at


def shapley_values(gain: Callable[[Group], Floats], members: int, discount: Floats) -> Division:
    """Divide what all gain together. `gain` gives a group's by year, and `discount` weighs years.

    Beyond `MOST_EXACT` members, orders are drawn in pairs, of which one is the other reversed
    (Castro et al. 2009, with antithetic samples). The draws are the same in every call.
    """
    tried: dict[Group, float] = {}

    @cache
    def worth(group: Group) -> Floats:
        if not group:
            return np.zeros(len(discount))
        tried[group] = float((found := gain(group)) @ discount)
        return found

    if members <= MOST_EXACT:
        return Division(_exact(worth, members), np.zeros(members), tried)
    rng, pairs = np.random.default_rng(0), max(_GROUPS_SAMPLED // (2 * members), _FEWEST_PAIRS)
    orders = [rng.permutation(members).tolist() for _ in range(pairs)]
    samples = np.array([_added(worth, each) + _added(worth, each[::-1]) for each in orders]) / 2
    error = (samples @ discount).std(axis=0, ddof=1) / math.sqrt(pairs)
    return Division(samples.mean(axis=0), error, tried)


def _exact(worth: Callable[[Group], Floats], members: int) -> Floats:
    values = np.zeros((members, len(worth(Group()))))
    for member in range(members):
        others = [each for each in range(members) if each != member]
        for size in range(members):
            for before in map(Group, combinations(others, size)):
                added = worth(before | {member}) - worth(before)
                values[member] += added / (members * math.comb(members - 1, size))
    return values


def _added(worth: Callable[[Group], Floats], order: list[int]) -> Floats:
    """What each member adds when they join in this order."""
    so_far = [worth(Group(order[:size])) for size in range(len(order) + 1)]
    return np.diff(so_far, axis=0)[np.argsort(order)]
