"""What a member's imports cost the community, and its exports earn it, as a few pieces each.

With imports I and exports E that are worth B and S at the suppliers' prices, the proportional key
shares P = min(I, E), and a step costs the community B (1 − P / I) − S (1 − P / E) + fee × P.
`sums` holds the other members' ([kW, worth], [import, export], step).
"""

import math

from cec_simulators.arrays import Floats
from cec_simulators.compiled import kernel, part

PIECES = 4  # under the key of fixed shares; the last has no end
_ROUNDING_KW = 1e-9


@kernel
def replace_flow(
    sums: Floats, net_kw: Floats, worth: Floats, new_kw: Floats, prices: Floats
) -> None:
    """Take a member's flow and its worth out of the sums, and put in a new one."""
    for step in range(len(net_kw)):
        way = int(net_kw[step] < 0.0)
        sums[0, way, step] -= abs(net_kw[step])
        sums[1, way, step] -= worth[step]
        if sums[0, way, step] < _ROUNDING_KW:
            sums[0, way, step] = sums[1, way, step] = 0.0
        way = int(new_kw[step] < 0.0)
        net_kw[step], worth[step] = new_kw[step], abs(new_kw[step]) * prices[way, step]
        sums[0, way, step] += abs(new_kw[step])
        sums[1, way, step] += worth[step]


@kernel
def by_imports(
    sums: Floats, fee: float, own: Floats, net_kw: Floats, ends_kw: Floats, prices: Floats
) -> None:
    """Two pieces each way: until the community's balance turns, and beyond that."""
    for way in range(2):
        sign = 1.0 - 2.0 * way
        for step in range(len(net_kw)):
            rivals_kw, partners_kw = sums[0, way, step], sums[0, 1 - way, step]
            end_kw, kw = max(partners_kw - rivals_kw, 0.0), sign * net_kw[step]
            first = beyond = own[way, step]
            if partners_kw > 0.0:
                first = sums[1, 1 - way, step] / partners_kw + sign * fee
                # Beyond the turn it takes the shared energy from rivals, whose prices may differ.
                gap = sums[1, way, step] - own[way, step] * rivals_kw
                beyond += partners_kw * gap / ((rivals_kw + end_kw) * (rivals_kw + max(kw, end_kw)))
            if sign * first > sign * beyond:  # a programme would take the better piece first
                first = beyond = first if kw < end_kw and end_kw > 0.0 else beyond
            ends_kw[way, 0, step], prices[way, 0, step], prices[way, 1, step] = (
                end_kw,
                first,
                beyond,
            )


@kernel
def by_shares(
    sums: Floats,
    fee: float,
    own: Floats,
    net_kw: Floats,
    swing_kw: float,
    own_share: float,
    shares: Floats,
    needs: Floats,
    ends_kw: Floats,
    prices: Floats,
) -> None:
    """Imports are shared up to the member's share of the pool. Exports fill one need after another.

    `needs` is (step, member, [import, its price]). The pieces of the exports are chords.
    """
    for step in range(len(net_kw)):
        rivals_kw, worth, need = sums[0, 1, step], sums[1, 1, step], needs[step]
        first = worth / rivals_kw + fee if rivals_kw > 0.0 else own[0, step]
        beyond = own[0, step]
        if first > beyond:
            first = beyond = first if net_kw[step] < own_share * rivals_kw else beyond
        low, high = math.inf, 0.0  # the pools that fill the first and the last need
        for j in range(len(shares)):
            if need[j, 0] > 0.0 and shares[j] > 0.0:
                low, high = min(low, need[j, 0] / shares[j]), max(high, need[j, 0] / shares[j])
        most = rivals_kw + max(swing_kw - net_kw[step], 0.0)
        high = max(min(high, most), rivals_kw)
        low = min(max(low, rivals_kw + max(-net_kw[step] - swing_kw, 0.0)), high)
        if 0.0 < low == rivals_kw:
            low *= (high / low) ** (1 / 3)
        before, price = rivals_kw, math.inf
        earned = _earnings(before, worth, fee, need, shares)
        for piece, pool in enumerate((low, math.sqrt(low * high), high, max(most, 1.01 * high))):
            prices[0, piece, step] = first if piece == 0 else beyond
            if pool > before * (1 + 1e-9):
                more = _earnings(pool, worth + own[1, step] * (pool - rivals_kw), fee, need, shares)
                price = min(price, (more - earned) / (pool - before))
                before, earned = pool, more
            prices[1, piece, step] = price if price < math.inf else own[1, step]
            if piece < PIECES - 1:
                ends_kw[0, piece, step] = own_share * rivals_kw
                ends_kw[1, piece, step] = before - rivals_kw


@part
def _earnings(pool_kw: float, worth: float, fee: float, need: Floats, shares: Floats) -> float:
    """What a pool saves its takers, and what the rest of it earns."""
    taken_kw = saved = 0.0
    for j in range(len(shares)):
        kw = min(need[j, 0], shares[j] * pool_kw)
        taken_kw, saved = taken_kw + kw, saved + kw * (need[j, 1] - fee)
    return saved + worth * (1.0 - taken_kw / pool_kw) if pool_kw > 0.0 else 0.0
