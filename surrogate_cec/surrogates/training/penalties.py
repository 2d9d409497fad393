"""Values such as 1e30 or −9999, which stand for "no result" and would ruin a fit."""

import re

import numpy as np

from surrogate_cec.problem.space import Array, Mask

TOO_LARGE = 1e100  # squares and their sums overflow not far beyond
_CODE = re.compile(r"(1|9\.9{2,}8?)e\+0*[1-9]\d*")  # 999, 9999.9, 1e6
_LEAST_CODE, _LEAST_OTHER = 999, 1e5
# How far a stand-in lies from the real values at least, in widths of their range.
_CODE_GAP, _OTHER_GAP = 15, 1e3


def penalties(column: Array) -> Mask:
    """Which finite values stand in for a missing result, at either end of the others.

    They lie far beyond the rest, and close to each other or beyond any physical quantity.
    """
    finite = np.isfinite(column)
    found = finite & (np.abs(column) >= TOO_LARGE)
    for _ in range(2):  # one end's stand-ins widen the range that the other's are judged by
        for sign in (1, -1):
            values = np.unique(sign * column[finite & ~found])
            found |= finite & (sign * column >= _first_stand_in(values))
    return found


def _first_stand_in(values: Array) -> float:
    """The least of the sorted, different `values` that is a stand-in; or infinity."""
    # Stand-ins at the lower end must not count towards the range.
    bottom = len(values) // 20 + (len(values) >= 10)
    for i in range(max(5, len(values) // 2), len(values)):
        gap, extent = values[i] - values[i - 1], values[i - 1] - values[bottom]
        if gap <= _CODE_GAP * extent or values[i] < _LEAST_CODE:
            continue
        alike = values[-1] - values[i] < 0.1 * gap
        if all(_CODE.fullmatch(np.format_float_scientific(v, trim="-")) for v in values[i:]):
            return values[i]
        if values[i] >= _LEAST_OTHER and gap > _OTHER_GAP * extent * (1 if alike else 1e3):
            return values[i]
    return np.inf
