"""The price of shared energy: what one member's kWh costs the whole community.

While the community has a surplus, a kWh that a member takes costs the fee and the export that its
giver loses. During a shortage, a kWh that a member gives saves a taker's import, less the fee. What
the members pay each other cancels. The pool keeps the sums that give these prices, so that a
member's turn takes the same time however many others there are.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from cec_simulators.arrays import Floats, Positions
from cec_simulators.dispatch.kernels.shared_energy import (
    PIECES,
    by_imports,
    by_shares,
    replace_flow,
)


class Others(NamedTuple):
    """The other members' flows. `finance.sharing` bills by the same keys."""

    sums: Floats  # ([kW, its worth at the suppliers' prices], [import, export], step)
    fee: float
    expected_kw: Floats  # of the member itself
    own_share: float = 0.0  # the rest is for the key of fixed shares
    shares: Floats | None = None
    needs: Floats | None = None  # (step, member, [import, its price])

    def at(self, steps: Positions) -> "Others":
        """As they were in other steps."""
        needs = None if self.needs is None else self.needs[steps]
        sums = np.ascontiguousarray(self.sums[..., steps])
        return self._replace(sums=sums, expected_kw=self.expected_kw[steps], needs=needs)

    def pieces(self, own: Floats, swing_kw: float) -> tuple[Floats, Floats]:
        """Where the pieces of a member's flows end, and their prices: (way, piece, step).

        `own` has its supplier's prices. The pieces are truest around its expected flow.
        """
        count, net_kw = 2 if self.shares is None else PIECES, self.expected_kw
        ends_kw, prices = np.empty((2, count - 1, len(net_kw))), np.empty((2, count, len(net_kw)))
        if self.shares is None or self.needs is None:
            by_imports(self.sums, self.fee, own, net_kw, ends_kw, prices)
        else:
            terms = self.own_share, self.shares, self.needs
            by_shares(self.sums, self.fee, own, net_kw, swing_kw, *terms, ends_kw, prices)
        return ends_kw, prices

    def settle(self, kw: Floats) -> tuple[Floats, Floats]:
        """The shared part of a member's flows, (way, step), and their cost to the others.

        That cost is per hour. It has the whole fee, less what the others save at their suppliers.
        """
        total_kw = np.maximum(self.sums[0] + kw, 1e-300)
        if self.shares is None or self.needs is None:
            shared_kw = total_kw.min(axis=0)
            taken_kw, saved = np.array([kw[0], self.sums[1, 0]]) * shared_kw / total_kw[0]
        else:
            accepted_kw = np.minimum(self.needs[..., 0], np.outer(total_kw[1], self.shares))
            taken_kw = np.minimum(kw[0], self.own_share * total_kw[1])
            shared_kw = accepted_kw.sum(axis=1) + taken_kw
            saved = (accepted_kw * self.needs[..., 1]).sum(axis=1)
        given_kw, lost = np.array([kw[1], self.sums[1, 1]]) * shared_kw / total_kw[1]
        return np.array([taken_kw, given_kw]), self.fee * shared_kw + lost - saved


class Pool:
    """What each member is expected to import and export. `shares` are those of a fixed key."""

    def __init__(self, members: int, steps: int, fee: float, shares: Floats | None) -> None:
        self._fee, self._shares = fee, shares
        self._net_kw = np.zeros((members, steps))
        self._worth = np.zeros((members, steps))
        self._sums, self._nothing = np.zeros((2, 2, steps)), np.zeros((2, steps))
        self._needs = None if shares is None else np.zeros((steps, members, 2))

    def expect(self, member: int, net_kw: Floats, prices: Floats) -> None:
        """Replace a member's imports less exports. `prices` are its supplier's, (way, step)."""
        replace_flow(self._sums, self._net_kw[member], self._worth[member], net_kw, prices)
        if self._needs is not None:
            self._needs[:, member, 0], self._needs[:, member, 1] = np.maximum(net_kw, 0), prices[0]

    def others(self, member: int, apart: Sequence[int]) -> Others:
        """The pool as a member meets it. Those `apart`, and itself, trade nothing with it."""
        sums, nothing = self._sums.copy(), self._nothing
        for each in apart:
            own = self._net_kw[each].copy(), self._worth[each].copy()
            replace_flow(sums, *own, nothing[0], nothing)
        if self._shares is None:
            return Others(sums, self._fee, self._net_kw[member])
        takers = self._shares.copy()
        takers[apart] = 0.0
        return Others(
            sums, self._fee, self._net_kw[member], self._shares[member], takers, self._needs
        )
