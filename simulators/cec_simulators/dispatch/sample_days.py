"""The days that stand for a year in the coarse model."""

from typing import NamedTuple

import numpy as np

from cec_simulators.arrays import Floats, Positions

_DAYS_A_MONTH = 5
_SUPPLY_OVER_LOAD = (0.5, 1.0, 2.0, 4.0)  # over the year, since the sizes are not known yet


class SampleDays(NamedTuple):
    """Steps of the year, month by month."""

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


def sample_days(months: Positions, load: Floats, supply: Floats, day: int) -> SampleDays:
    """Sort each month's days by load less supply, cut them into parts, and take a day of each.

    Of all such choices it is the one that best keeps how much of the load the sources could cover.
    """
    load, supply = (each.reshape(-1, day) / (each.mean() or 1.0) for each in (load, supply))
    need, traits = (load - supply).sum(axis=1), _traits(load, supply)
    month_of_day, chosen, parts = months[::day], list[int](), list[Positions]()
    for month in np.unique(month_of_day):
        days = np.flatnonzero(month_of_day == month)
        # Like days follow each other, or stores would carry too much from bright days to dull ones.
        ordered = days[np.argsort(need[days] * (-1) ** month, kind="stable")]
        own = np.array_split(ordered, min(_DAYS_A_MONTH, len(days)))
        errors = -traits[days].sum(axis=0)
        for part in own:  # each adds an axis
            errors = errors[..., None, :] + len(part) * traits[part]
        best = np.unravel_index((errors**2).sum(axis=-1).argmin(), errors.shape[:-1])
        chosen += [part[k] for part, k in zip(own, best, strict=True)]
        parts += own
    counts, position = np.array([*map(len, parts)]), np.empty(len(need), dtype=int)
    position[np.concatenate(parts)] = np.repeat(np.arange(len(parts)), counts)
    steps, standing = (
        (day * np.array(each)[:, None] + np.arange(day)).ravel() for each in (chosen, position)
    )
    return SampleDays(steps, np.repeat(counts, day).astype(float), months[steps], standing)


def _traits(load: Floats, supply: Floats) -> Floats:
    """(day, trait): what sources of several sizes cover at once and with a store, and the means."""
    scaled = np.multiply.outer(_SUPPLY_OVER_LOAD, supply)
    at_once = np.minimum(load, scaled).mean(axis=-1)
    stored = np.minimum(load.mean(axis=-1), scaled.mean(axis=-1))
    return np.vstack([at_once, stored, load.mean(axis=-1), supply.mean(axis=-1) / 2]).T
