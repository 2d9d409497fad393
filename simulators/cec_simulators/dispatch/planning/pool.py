"""The sharing as one member meets it, while the others keep to their imports and exports."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from cec_simulators.arrays import Floats
from cec_simulators.dispatch.kernels.shared_energy import PIECES, cut_curve

_WHOLE = np.ones(1)
_ROUNDING_KW = 1e-9


class SharedPieces(NamedTuple):
    """Of a member's imports and of its exports: each is (way, piece, step)."""

    ends_kw: Floats  # the last piece has none
    slopes: Floats  # the part of each kW that is shared

    def shared_kw(self, kw: Floats) -> Floats:
        """The shared part of imports and exports, (way, step)."""
        filled_kw = np.minimum(self.ends_kw, kw[:, None])
        return (np.diff(filled_kw, axis=1, prepend=0.0, append=kw[:, None]) * self.slopes).sum(1)


class Pool:
    """What each member is expected to import and export. Without `shares` the key is proportional.

    `finance.sharing` bills by the same keys.
    """

    def __init__(self, members: int, steps: int, shares: Floats | None) -> None:
        self._shares = shares
        self._kw = np.zeros((2, members, steps))
        self._total_kw = np.zeros((2, steps))
        self._needs_kw = np.zeros((steps, members * (shares is not None)))

    def expect(self, member: int, net_kw: Floats | float) -> None:
        """Replace a member's imports less exports."""
        kw = self._kw[:, member]
        self._total_kw -= kw
        kw[0], kw[1] = np.maximum(net_kw, 0.0), np.maximum(-net_kw, 0.0)
        self._total_kw += kw
        if self._shares is not None:
            self._needs_kw[:, member] = kw[0]

    def pieces(
        self, member: int, apart: Sequence[int], idle_kw: Floats, swing_kw: float
    ) -> SharedPieces:
        """How the shared energy follows a member's flows. Those `apart` trade nothing with it."""
        others_kw = self._total_kw - self._kw[:, apart].sum(axis=1)
        imports_kw, exports_kw = np.where(others_kw > _ROUNDING_KW, others_kw, 0.0)
        if self._shares is None:
            taking = (imports_kw, exports_kw[:, None], _WHOLE)
            giving = (exports_kw, imports_kw[:, None], _WHOLE)
        else:
            takers = self._shares.copy()
            takers[apart] = 0.0
            taking = (0 * imports_kw, self._shares[member] * exports_kw[:, None], _WHOLE)
            giving = (exports_kw, self._needs_kw, takers)
        found = SharedPieces(*(np.zeros((2, n, len(idle_kw))) for n in (PIECES - 1, PIECES)))
        for way, (rivals_kw, needs_kw, shares) in enumerate((taking, giving)):
            needs_kw, into = np.ascontiguousarray(needs_kw), [each[way] for each in found]
            cut_curve(rivals_kw, needs_kw, shares, (1 - 2 * way) * idle_kw, swing_kw, *into)
        return found
