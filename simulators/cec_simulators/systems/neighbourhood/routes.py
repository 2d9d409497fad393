"""Constraints that rule out no plan, but make the search for the best one far shorter.

Left alone, the relaxed programme buys a twentieth of a large CHP or pipe for a twentieth of its
fixed cost. So each house's daily demand is traced back to its sources, and a device or pipe that
carries a share of it must be bought to at least that share.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from cec_simulators.arrays import Floats
from cec_simulators.systems.neighbourhood.programme import Linear, Programme, linear


class Pipe(NamedTuple):
    """A pipe that could be laid, from one house to another."""

    bus: str
    source: int
    target: int
    length_m: float
    kept: float
    laid: Linear
    sent_kw: Linear  # (season, step)


class RouteSource(NamedTuple):
    """One kind of device in all houses."""

    installed: Linear  # (house, 1, 1)
    output_kw: Linear  # (house, season, step)
    feeds_pipes: bool


def trace_demand(
    programme: Programme, demand_kw: Floats, sources: Sequence[RouteSource], pipes: Sequence[Pipe]
) -> None:
    """Add the constraints for one bus. Shares have the shape (house served, house, season, 1)."""
    houses, seasons, _ = demand_kw.shape
    shape = (houses, houses, seasons, 1)
    daily_kw = demand_kw.sum(axis=-1, keepdims=True)[:, None]
    itself = np.eye(houses)[:, :, None, None]
    arriving = Linear()
    for source in sources:
        share = linear(programme.variables(shape, 1.0 if source.feeds_pipes else itself))
        programme.require(shape, share - source.installed, at_most=0)
        programme.require(shape[1:], daily_kw * share - source.output_kw.daily(), at_most=0)
        arriving += share
    for pipe in pipes:
        share = linear(programme.variables((houses, 1, seasons, 1), 1.0))
        programme.require((houses, 1, seasons, 1), share - pipe.laid, at_most=0)
        programme.require(shape[2:], daily_kw * share - pipe.sent_kw.daily(), at_most=0)
        arriving += (itself[pipe.target] - itself[pipe.source]) * share
    needed = itself * (daily_kw > 0)
    programme.require(shape, arriving, at_least=needed, at_most=needed)
