"""The driver of years: which are simulated, how worn the devices are then, and their lives.

A simulated year is a run. With fewer runs than years, each year is a blend of runs.
"""

import math
from collections.abc import Callable, Sequence
from functools import lru_cache
from itertools import accumulate, pairwise
from typing import Any, Literal, NamedTuple

import numpy as np

from cec_simulators.arrays import Floats
from cec_simulators.dispatch.kernels.wear import wear
from cec_simulators.dispatch.operation import Operator
from cec_simulators.finance.renewals import renewals

_YEARS_BETWEEN_RUNS = 6  # at most, while demand grows


class Run(NamedTuple):
    """One simulated year."""

    year: int  # of the project, from 0. It picks the series, and says how far demand has grown
    worn: float | Literal["mean"] | None = None  # the share of life gone. None: as it stands
    tested: bool = False  # whether outages measure the autonomy in it


class Schedule(NamedTuple):
    """The runs of a project. With `ageing` they are all its years, and devices wear day by day."""

    runs: Sequence[Run]
    blend: Floats  # (project year, run): rows add up to 1
    ageing: bool = False


class Lives(NamedTuple):
    """Each is (year from 0, device), at the end of the year."""

    used: Floats
    health: Floats  # of the device then in place


def every_year(years: int, tested: Sequence[int]) -> Schedule:
    """A run for each year. Autonomy is measured in the `tested` ones."""
    return Schedule([Run(y, tested=y in tested) for y in range(years)], np.eye(years), ageing=True)


@lru_cache(maxsize=64)
def few_years(
    years: int,
    worn: tuple[float | None, float | Literal["mean"] | None],
    *,
    first_apart: bool,
    cycle: int = 1,
    growth: float = 0.0,
) -> Schedule:
    """As few runs as will do. `worn` is the wear in the first year, and in the later ones.

    Series that repeat every `cycle` years need a run each. Where demand grows, each gets several,
    and the years between them are interpolated so that their demand comes out exactly.
    """
    apart = first_apart or bool(growth)
    columns, level = {0: np.eye(years)[0]} if apart else {}, (1 + growth) ** np.arange(years)
    for first in range(apart, min(apart + cycle, years)):
        alike = np.arange(first, years, cycle)
        count = 1 + math.ceil((alike[-1] - first) / _YEARS_BETWEEN_RUNS) * bool(growth)
        knots = np.unique(alike[np.linspace(0, len(alike) - 1, count).round().astype(int)])
        rising = math.copysign(1, growth) * level
        for knot in knots.tolist():
            columns[knot] = np.zeros(years)
            columns[knot][alike] = np.interp(rising[alike], rising[knots], knots == knot)
    order = sorted(columns)
    runs = [Run(y, worn[y > 0], k == len(order) // 2) for k, y in enumerate(order)]
    blend = np.column_stack([columns[y] for y in order])
    blend.flags.writeable = False  # all who ask get the same
    return Schedule(runs, blend)


def run_years(
    schedule: Schedule, operators: Sequence[Operator], operate: Callable[[int, Run], None]
) -> list[Lives]:
    """Let `operate` take all operators through each run, by its number. Gives each one's lives."""
    fleet, years, shares = _Fleet(operators), len(schedule.blend), list[Floats]()
    lived = [fleet.lives_now()] if schedule.ageing else []
    for number, run in enumerate(schedule.runs):
        if run.worn == "mean":
            health = fleet.projected(np.ones((years, 1)), shares[:1]).health[1:].mean(axis=0)
            fleet.renew((1 - health) / fleet.usable_health)
        elif run.worn is not None:
            fleet.renew(np.full_like(fleet.usable_health, run.worn))
        operate(number, run)
        shares.append(fleet.life_shares())
        lived += [fleet.lives_now()] if schedule.ageing else []
    # New devices and empty stores make the first year a poor guide to the pace of wear.
    use = schedule.blend[np.maximum(np.arange(years), min(1, years - 1))]
    lives = zip(*lived, strict=True) if lived else fleet.projected(use, shares)
    return [Lives(*own) for own in zip(*map(fleet.split, lives), strict=True)]


class _Fleet:
    """The devices of all operators, side by side."""

    def __init__(self, operators: Sequence[Operator]) -> None:
        self._operators = operators
        self._ends = [0, *accumulate(len(each.state.devices) for each in operators)]
        self.usable_health = np.concatenate([each.assembly.usable_health for each in operators])
        self._stressed = self._field("stressed")

    def split(self, values: Any) -> list[Floats]:
        whole = np.asarray(values)
        return [whole[..., start:stop] for start, stop in pairwise(self._ends)]

    def renew(self, worn: Floats) -> None:
        """Begin a run with that share of each life gone, and no use counted."""
        for operator, own in zip(self._operators, self.split(worn), strict=True):
            operator.wear_to(own)
            operator.forget_use()

    def life_shares(self) -> Floats:
        return np.hstack([each.life_shares() for each in self._operators])

    def lives_now(self) -> Lives:
        shares = self.life_shares()
        used = np.minimum(shares.max(axis=0), 1.0)
        return Lives(self._field("replaced") + used, self._health(used, shares[0]))

    def projected(self, blend: Floats, shares: Sequence[Floats]) -> Lives:
        """The lives if each year is that blend of runs, whose use is given as `life_shares`."""
        elapsed, by_run = np.vstack([0 * blend[0], blend.cumsum(axis=0)]), np.array(shares)
        used = np.einsum("yr,rcd->ycd", elapsed, by_run).max(axis=1)
        in_use = used - renewals(used).replaced.cumsum(axis=0)
        usual = np.einsum("r,rcd->cd", blend.mean(axis=0), by_run)
        a_year = usual.max(axis=0)
        calendar = np.maximum(in_use, 0.0) * usual[0] / np.where(a_year > 0, a_year, 1.0)
        return Lives(used, self._health(in_use, calendar))

    def _health(self, used: Floats, calendar: Floats) -> Floats:
        return 1 - wear(used, calendar, self._stressed) * self.usable_health

    def _field(self, name: str) -> Floats:
        return np.concatenate([each.state.devices[name] for each in self._operators])
