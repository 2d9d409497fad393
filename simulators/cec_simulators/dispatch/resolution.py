"""The step at which devices are operated: no shorter than that at which their inputs change.

Many plans cost the same. In shorter steps the dispatch would pick one with other peaks and more
starts, although nothing about the site had changed.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any, TypeVar

import numpy as np

from cec_simulators.arrays import Positions
from cec_simulators.components.fuels import FUELS
from cec_simulators.components.wiring import Conditions, Wiring
from cec_simulators.dispatch.premises import Premises, Year
from cec_simulators.local_time import Calendar

T = TypeVar("T")


def steady_steps(years: Sequence[Year], others: Any, ageing: bool) -> int:
    """How many steps in a row, up to an hour, are alike for all loads, prices and devices.

    `others` holds any further series.
    """
    steps, per_hour = len(years[0].conditions.index), round(1 / years[0].conditions.step_h)
    for count in (n for n in range(per_hour, 1, -1) if per_hour % n == 0):
        first = np.arange(steps) // count * count
        given = _series([[year.members for year in years], others], steps)
        if all(_alike(each * 1.0, each[..., first]) for each in given) and all(
            _alike(recipe(at), recipe(at._replace(sky=at_steps(at.sky, steps, first))))
            for at, members in years
            for recipe in _recipes(members, ageing)
        ):
            return count
    return 1


def thinned(conditions: Conditions, count: int) -> Conditions:
    """The conditions in steps that are `count` times as long."""
    rows, calendar = slice(None, None, count), conditions.calendar
    if calendar is not None:
        holidays = set(calendar.local[calendar.holiday].date)
        calendar = Calendar(conditions.index[rows], calendar.zone, holidays)
    return conditions._replace(
        sky=at_steps(conditions.sky, len(conditions.index), rows),
        index=conditions.index[rows],
        step_h=count * conditions.step_h,
        calendar=calendar,
    )


def at_steps(value: T, steps: int, rows: Positions | slice) -> T:
    """Nested tuples, lists and dicts, with each series of so many `steps` cut down to `rows`."""
    found: Any = value
    if isinstance(value, np.ndarray) and value.shape[-1:] == (steps,):
        found = np.ascontiguousarray(value[..., rows])
    elif isinstance(value, Mapping):
        found = {key: at_steps(each, steps, rows) for key, each in value.items()}
    elif isinstance(value, list | tuple):
        make = getattr(value, "_make", type(value))
        found = make(at_steps(each, steps, rows) for each in value)
    return found


def _series(value: Any, steps: int) -> Iterator[Any]:
    if isinstance(value, np.ndarray) and value.shape[-1:] == (steps,):
        yield value
    elif isinstance(value, Mapping | list | tuple):
        for each in value.values() if isinstance(value, Mapping) else value:
            yield from _series(each, steps)


def _recipes(members: Sequence[Premises], ageing: bool) -> list[Callable[[Conditions], Any]]:
    wiring = Wiring(FUELS, ageing=ageing)
    for member in members:
        for name, device in member.devices.items():
            wiring.plug(member.name, name, device)
    return [key for key in wiring.series if callable(key)]


def _alike(one: Any, other: Any) -> bool:
    """Resampling leaves rounding errors, which grow with the sum over the year."""
    return bool(np.allclose(one, other, rtol=0, atol=1e-8 * np.abs(one).max()))
