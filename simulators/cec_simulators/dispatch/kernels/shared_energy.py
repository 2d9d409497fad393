"""How much of a member's imports or exports is shared, as a few pieces of a concave curve.

Together with its rivals' E kW, a member's x kW make a pool of P = E + x. Each member j on the
other side accepts min(need_j, share_j P) of it, and x / P of all that is this member's.
"""

import math

from cec_simulators.arrays import Floats
from cec_simulators.compiled import kernel, part

PIECES = 4  # the last has no end
_FLAT = 10.0  # the curve counts as straight once its slope is below one over this


@kernel
def cut_curve(
    rivals_kw: Floats,
    needs_kw: Floats,
    shares: Floats,
    idle_kw: Floats,
    swing_kw: float,
    ends_kw: Floats,
    slopes: Floats,
) -> None:
    """Fill in where each piece ends, (piece but the last, step), and its slope, (piece, step).

    `needs_kw` is (step, j). The pieces are finest within `swing_kw` of `idle_kw`.
    """
    for step in range(len(rivals_kw)):
        rivals, needs = rivals_kw[step], needs_kw[step]
        first, last, total = math.inf, 0.0, 0.0  # the pools that fill the first and the last need
        for j in range(len(shares)):
            if needs[j] > 0.0 and shares[j] > 0.0:
                filled = needs[j] / shares[j]
                first, last, total = min(first, filled), max(last, filled), total + needs[j]
        if total == 0.0:
            continue
        most = rivals + max(idle_kw[step] + swing_kw, 0.0)
        low = max(first, rivals + max(idle_kw[step] - swing_kw, 0.0))
        high = max(min(max(last, math.sqrt(_FLAT * total * rivals)), most), low)
        if low == rivals:
            low *= (high / low) ** (1 / 3)
        before, shared = rivals, 0.0
        for piece, pool in enumerate((low, math.sqrt(low * high), high, max(most, 1.01 * high))):
            if pool > before * (1 + 1e-9):
                reached = _accepted(pool, needs, shares) * (pool - rivals) / pool
                slopes[piece, step] = (reached - shared) / (pool - before)
                before, shared = pool, reached
            if piece < PIECES - 1:
                ends_kw[piece, step] = before - rivals


@part
def _accepted(pool_kw: float, needs_kw: Floats, shares: Floats) -> float:
    total_kw = 0.0
    for j in range(len(shares)):
        total_kw += min(needs_kw[j], shares[j] * pool_kw)
    return total_kw
