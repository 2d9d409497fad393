"""Corrections that changed a simulator's results since a release, and which ones touch a system.

Code that gives another result than it once did calls `touched` while a system is built. A study
records those names, so that one which was simulated without them is never mixed with new results.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import NamedTuple


class Correction(NamedTuple):
    """What holds now, as a sentence. With `outputs`, nothing but those outputs changed."""

    text: str
    outputs: tuple[str, ...] = ()


# Studies store these names: add to them, and remove none.
CORRECTIONS = {
    "payback": Correction(
        "Payback ends when the investment is first recovered, without salvage or a loan.",
        ("payback_years", "pays_back"),
    ),
    "billing_months": Correction("Billing months begin at midnight by the tariff's own clock."),
    "heat_clock": Correction("Standard heat profiles follow the local clock, also in summer."),
    "cars": Correction("Cars come and go by the local clock, and take all of their yearly energy."),
    "house_profile": Correction("The profile `house` has the same hourly means at every step."),
    "no_outlay": Correction("A design that gains without an outlay is not ranked as a loss."),
    "files": Correction("A file is read differently."),
    "region_clock": Correction("A region's time zone follows the borders."),
    "undated_year": Correction("`year` sets the weekdays of values that have no dates."),
    "autonomy": Correction("Autonomy is the same at every length of step.", ("autonomy_h",)),
    "steady_steps": Correction("Devices keep their output for as long as no input changes."),
    "slow_start": Correction("A fuel cell's `start_share` holds for an hour, whatever the step."),
    "engines": Correction("Engines run only where that pays, with their lowest load and idling."),
    "dear_exports": Correction("Devices are run for the true price where exports earn the more."),
    "joint_operation": Correction("Members who share are operated for their lowest joint cost."),
}

_found: ContextVar[dict[str, str] | None] = ContextVar("corrections", default=None)


def touched(name: str, where: object = True) -> None:
    """Note that a correction changes the results of the system being built, if `where` holds.

    A text in `where` says more than the correction's own.
    """
    assert name in CORRECTIONS
    if where and (found := _found.get()) is not None:
        found.setdefault(name, where if isinstance(where, str) else CORRECTIONS[name].text)


@contextmanager
def collecting() -> Iterator[dict[str, str]]:
    """The text of each correction, by name, that touch what is built in this block."""
    token = _found.set(found := dict[str, str]())
    try:
        yield found
    finally:
        _found.reset(token)
