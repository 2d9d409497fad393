"""An archive that keeps one design in each non-dominated box of a grid (ε-box dominance)."""

from typing import NamedTuple

import numpy as np

from surrogate_cec.problem.space import Array

NO_OPERATOR = -1


class ArchiveMember(NamedTuple):
    """A simulated design."""

    x: Array
    goals: Array
    violation: float  # 0 if feasible, infinite if the simulation failed
    operator: int = NO_OPERATOR  # which one made it


class EpsilonArchive:
    """Holds feasible designs once there are any, and until then those of least violation."""

    def __init__(self, epsilons: Array) -> None:
        self.epsilons = epsilons
        self.members: list[ArchiveMember] = []
        self.progress = 0  # how often a design has reached a box that none held before
        self._boxes = np.empty((0, len(epsilons)))
        self._violation = np.inf

    def __len__(self) -> int:
        return len(self.members)

    def add(self, new: ArchiveMember) -> None:
        """Take a design in, if it earns a place, and drop the members that it beats."""
        if new.violation > self._violation or new.violation == np.inf:
            return
        if new.violation < self._violation:
            self.members, self._boxes, self._violation = [], self._boxes[:0], new.violation
        box = np.floor(new.goals / self.epsilons)
        no_worse = (self._boxes <= box).all(axis=1)
        if no_worse.any():
            rival = int(no_worse.argmax())
            if (self._boxes[rival] == box).all():
                self.members[rival] = min(self.members[rival], new, key=self._from_corner)
            return
        stays = (self._boxes < box).any(axis=1)
        self.members = [*(self.members[row] for row in np.flatnonzero(stays)), new]
        self._boxes = np.vstack([self._boxes[stays], box])
        self.progress += 1

    def _from_corner(self, member: ArchiveMember) -> float:
        return float(np.square(member.goals / self.epsilons % 1).sum())
