"""The days that stand for a year in the coarse model."""

from typing import NamedTuple

import numpy as np

from cec_simulators.arrays import Floats, Positions

_DAYS_A_MONTH = 3


class SampleDays(NamedTuple):
    """Steps of the year, in the order of the calendar."""

    steps: Positions
    weights: Floats  # how many steps of the year each stands for
    months: Positions
    stand_in: Positions  # for each step of the year, which of them stands for it

    def condense(self, series: Floats, energies: list[int]) -> Floats:
        """The rows of (step, series), with the `energies` scaled to keep each month's total."""
        rows = series[self.steps]
        for month in np.unique(self.months):
            sampled = np.ix_(self.months == month, energies)
            total = series[self.months[self.stand_in] == month][:, energies].sum(axis=0)
            found = self.weights[self.months == month] @ rows[sampled]
            rows[sampled] *= np.divide(total, found, out=np.ones_like(total), where=found > 0)
        return rows


def sample_days(months: Positions, need: Floats, day: int) -> SampleDays:
    """Sort each month's days by their `need`, cut them into parts, and take each middle one."""
    daily, month_of_day = need.reshape(-1, day).sum(axis=1), months[::day]
    stand_in = np.arange(len(daily))
    for month in np.unique(month_of_day):
        days = np.flatnonzero(month_of_day == month)
        ordered = days[np.argsort(daily[days], kind="stable")]
        for part in np.array_split(ordered, min(_DAYS_A_MONTH, len(days))):
            stand_in[part] = part[len(part) // 2]
    chosen, position, counts = np.unique(stand_in, return_inverse=True, return_counts=True)
    steps, standing = (
        (day * each[:, None] + np.arange(day)).ravel() for each in (chosen, position)
    )
    return SampleDays(steps, np.repeat(counts, day).astype(float), months[steps], standing)
