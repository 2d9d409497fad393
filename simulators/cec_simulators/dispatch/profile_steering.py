"""Profile steering: batteries take turns to flatten a shared power profile.

In its turn a battery replaces its plan by the one that brings the profile closest to zero in the
Euclidean norm, given the plans of all others. The cost is smooth and convex, and no constraint
joins two batteries, so the turns converge to the joint optimum.

Batteries are lossless and start and end half full. Positive power charges.
"""

import numpy as np
from numba import njit

from cec_simulators.arrays import Floats
from cec_simulators.compiled import cached

# Planning takes time in proportion to capacity / power. Capacity that would take longer than
# this to fill is left idle, which bounds that time.
LONGEST_FILL_H = 48.0
_NEGLIGIBLE = 1e-6
_TOLERANCE = 1e-4
_PRICE, _BEND = 0, 1


def steer(net_load_kw: Floats, capacity_kwh: Floats, power_kw: Floats, step_h: float) -> Floats:
    """Charging power (batteries, steps) that flattens one shared net load (steps,).

    Stops when a round of turns lowers the norm by less than `_TOLERANCE` of what it was.
    """
    plans_kw = np.zeros((len(capacity_kwh), len(net_load_kw)))
    profile_kw = np.array(net_load_kw, dtype=float)
    # Slow batteries go first and take the broad swings, which leaves the peaks to the fast ones.
    order = np.argsort(-capacity_kwh / np.maximum(power_kw, _NEGLIGIBLE), kind="stable")
    norm_kw = np.linalg.norm(profile_kw)
    while True:
        for battery in order:
            profile_kw -= plans_kw[battery]
            plans_kw[battery] = plan_battery(
                profile_kw, capacity_kwh[battery], power_kw[battery], step_h
            )
            profile_kw += plans_kw[battery]
        before_kw, norm_kw = norm_kw, np.linalg.norm(profile_kw)
        if not norm_kw < (1 - _TOLERANCE) * before_kw:
            return plans_kw


def used_capacity_kwh(capacity_kwh: float, power_kw: float) -> float:
    """The part of a battery that its plan uses."""
    return min(capacity_kwh, power_kw * LONGEST_FILL_H)


def plan_battery(
    net_load_kw: Floats, capacity_kwh: float, power_kw: float, step_h: float
) -> Floats:
    """Charging power (steps,) of one battery that minimises the norm of net load plus charging."""
    capacity_kwh = used_capacity_kwh(capacity_kwh, power_kw)
    if min(capacity_kwh, power_kw) < _NEGLIGIBLE:
        return np.zeros(len(net_load_kw))
    return _plan(
        np.ascontiguousarray(net_load_kw, dtype=float),
        float(capacity_kwh / step_h),
        float(power_kw),
    )


@cached()
def _plan(load: Floats, capacity: float, power: float) -> Floats:
    """Solve the battery's quadratic programme exactly, by dynamic programming.

    At the optimum the battery fills the load up to a `price`, the marginal value of stored energy,
    as far as its power allows. The price changes only when the battery is empty or full. The level
    after each step is a rising, piecewise linear function of the price:

        charging[t] = clip(price - load[t], -power, power)
        level[t] = clip(level[t - 1] + charging[t], 0, capacity)

    The forward pass keeps that function as sorted knots (price, change of slope) in
    `knots[first : last + 1]`, and notes the prices at which it is clipped. The backward pass reads
    the prices off. Energy is in kW times steps.
    """
    steps = len(load)
    knots = np.empty((4 * steps + 4, 2))
    first, last = 2 * steps + 2, 2 * steps + 1
    empty_at, full_at = np.full(steps, -np.inf), np.full(steps, np.inf)
    lowest = highest = capacity / 2
    for t in range(steps):
        first = _insert(knots, first, last + 1, 1, load[t] - power, 1.0)
        last = _insert(knots, last, first - 1, -1, load[t] + power, -1.0)
        lowest, highest = lowest - power, highest + power
        if lowest < 0:
            first = _cut(knots, first, last, 1, -lowest)
            empty_at[t], lowest = knots[first, _PRICE], 0.0
        if highest > capacity:
            last = _cut(knots, last, first, -1, highest - capacity)
            full_at[t], highest = knots[last, _PRICE], capacity

    price = knots[_cut(knots, first, last, 1, capacity / 2 - lowest), _PRICE]
    charging = np.empty(steps)
    for t in range(steps - 1, -1, -1):
        price = min(max(price, empty_at[t]), full_at[t])
        charging[t] = min(max(price - load[t], -power), power)
    return charging


@njit(inline="always")
def _insert(knots: Floats, end: int, stop: int, inward: int, price: float, bend: float) -> int:
    """Sort a knot in from one end of the list, and return where that end now is."""
    at = end
    # Unsigned rows spare the check for negative ones, in the loop where the time goes.
    while at != stop and inward * (price - knots[np.uintp(at), _PRICE]) > 0:
        for column in range(2):
            knots[np.uintp(at - inward), column] = knots[np.uintp(at), column]
        at += inward
    knots[at - inward, _PRICE] = price
    knots[at - inward, _BEND] = bend
    return end - inward


@njit(inline="always")
def _cut(knots: Floats, end: int, other_end: int, inward: int, height: float) -> int:
    """Flatten the function over `height` from one end, and return where that end now is."""
    slope = inward * knots[end, _BEND]
    while end + inward != other_end:
        rise = slope * inward * (knots[end + inward, _PRICE] - knots[end, _PRICE])
        if rise >= height:
            break
        height -= rise
        end += inward
        slope += inward * knots[end, _BEND]
    knots[end, _PRICE] += inward * height / slope
    knots[end, _BEND] = inward * slope
    return end
