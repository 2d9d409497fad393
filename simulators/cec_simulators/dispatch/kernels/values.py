"""What a store's content will be worth, by dynamic programming backwards through time.

A step's cost is convex and piecewise linear in what a store takes or gives: a few offers, each an
amount at a price. So the value of its content is concave and piecewise linear, a list of amounts
at falling prices. Going back a step merges that step's offers into the list, and cuts both ends.
For one store this is exact, until the list must be shortened to `PIECES`.
"""

from typing import NamedTuple

import numpy as np

from cec_simulators.arrays import Floats
from cec_simulators.compiled import kernel, part
from cec_simulators.dispatch.kernels.simplex import Simplex, solve, trace_price
from cec_simulators.dispatch.kernels.step import commit, face, pose_capacities, pose_flows
from cec_simulators.dispatch.kernels.tables import EXPORTING, IMPORTING, Network, State

PIECES = 16
_OFFERS = 12  # each way
_TINY = 1e-9


class Lists(NamedTuple):
    """Each is (piece, [kWh, price]), by falling price."""

    worth: Floats  # of the content; its first piece that holds nothing ends it
    merged: Floats
    offers: Floats  # to fill the store, up to the middle, and then to drain it
    traced: Floats


def worthless(capacity_kwh: float) -> Lists:
    """The lists of a store whose content has no use after the last step."""
    sizes = (PIECES + 1, PIECES + 2 * _OFFERS, 2 * _OFFERS, _OFFERS)
    lists = Lists(*(np.zeros((size, 2)) for size in sizes))
    lists.worth[0, 0] = capacity_kwh
    return lists


@kernel
def value_store(
    net: Network,
    state: State,
    series: Floats,
    lp: Simplex,
    others_kw: Floats,
    lists: Lists,
    s: int,
    start: int,
    stop: int,
) -> None:
    """Fill in store `s` of `state.values`, going back from `lists.worth` at the end of the span.

    The other stores keep to `others_kw`, (step, each store's charge and discharge), or stay idle
    if that is empty.
    """
    store = state.stores[s]
    capacity_kwh = store.share * state.devices[store.device].capacity
    pose_capacities(net, state)
    for step in range(stop - 1, start - 1, -1):
        count, level_kwh = 0, 0.0
        while lists.worth[count, 0] > 0.0:
            level_kwh += lists.worth[count, 0]
            state.values[s, step, count, 0] = level_kwh
            state.values[s, step, count, 1] = lists.worth[count, 1]
            count += 1
        state.values[s, step, count - 1, 0] = np.inf
        pose_flows(net, state, series[step], lp, False)
        first, last, filling_kwh = _find_offers(
            net, state, series[step], lp, others_kw, lists, s, step
        )
        count = _merge(lists, first, last, filling_kwh, capacity_kwh * store.kept)
        count = _shorten(lists.merged, count)
        for k in range(count):
            lists.worth[k, 0] = lists.merged[k, 0] / store.kept
            lists.worth[k, 1] = lists.merged[k, 1] * store.kept
        lists.worth[count, 0] = 0.0


@part
def _find_offers(
    net: Network,
    state: State,
    now: Floats,
    lp: Simplex,
    others_kw: Floats,
    lists: Lists,
    s: int,
    step: int,
) -> tuple[int, int, float]:
    """Where the step's offers begin and end in their list, and how much they could fill."""
    store = state.stores[s]
    capacity_kw = store.share * state.devices[store.device].capacity / net.step_h
    charge_kw = min(lp.upper[store.charge], capacity_kw / store.charge_efficiency)
    discharge_kw = min(lp.upper[store.discharge], capacity_kw * store.discharge_efficiency)
    _hold_stores(net, state, lp, others_kw, s, step)
    _face_meters(net, lp, now)
    first = last = _OFFERS
    filling_kwh, moved = 0.0, True
    for way in (1.0, -1.0):
        most_kw, flow = (charge_kw, store.charge) if way > 0 else (discharge_kw, store.discharge)
        if most_kw <= _TINY or (moved and not solve(lp)):
            continue
        bus = store.charge_bus if way > 0 else store.discharge_bus
        count, moved = trace_price(lp, bus, way, most_kw, lists.traced)
        per_kw = store.charge_efficiency if way > 0 else store.drawn
        # A little more than it costs in the step itself, so that of two equal times the first wins.
        own_cost = lp.cost[flow] + net.friction / 2
        for k in range(count):
            kwh = lists.traced[k, 0] * per_kw * net.step_h
            if way > 0:
                first, filling_kwh = first - 1, filling_kwh + kwh
            else:
                last += 1
            place = first if way > 0 else last - 1
            lists.offers[place, 0] = kwh
            lists.offers[place, 1] = (lists.traced[k, 1] + way * own_cost) / per_kw
    return first, last, filling_kwh


@part
def _face_meters(net: Network, lp: Simplex, now: Floats) -> None:
    """Price each meter in the direction that it has while the store rests.

    That makes the step's cost convex, and never too low. So a plan that seems to save does save.
    """
    changed = False
    for meter in net.meters:
        changed = face(net, lp, meter, IMPORTING) or changed
    if not changed or not solve(lp):
        return
    for meter in net.meters:
        exported_kw = 0.0
        for piece in range(meter.pieces):
            exported_kw += lp.x[meter.exports + piece]
        if exported_kw > 0.0:
            for piece in range(meter.pieces):
                flow = net.flows[meter.exports + piece]
                lp.cost[meter.exports + piece] = flow.price_weight * now[flow.price]
            face(net, lp, meter, EXPORTING)


@part
def _hold_stores(
    net: Network, state: State, lp: Simplex, others_kw: Floats, s: int, step: int
) -> None:
    for other in range(state.stores.size):
        store = state.stores[other]
        if store.charge_efficiency == 0.0:  # a fuel tank
            full_kw = state.devices[store.device].capacity * store.discharge_efficiency / net.step_h
            lp.upper[store.discharge] = min(lp.upper[store.discharge], full_kw)
            continue
        if store.refill:  # as good as a supply without end
            lp.cost[store.charge] -= store.value
            lp.cost[store.discharge] += store.value
            continue
        lp.upper[store.charge] = lp.upper[store.discharge] = 0.0
        if other != s and others_kw.size > 0:
            commit(lp, state.readings, store.charge, others_kw[step, 2 * other])
            commit(lp, state.readings, store.discharge, others_kw[step, 2 * other + 1])
    for k in net.special:
        if net.flows[k].slack:  # what the others take may have come from this store
            lp.upper[k] = state.ample_kw


@part
def _merge(lists: Lists, first: int, last: int, skipped_kwh: float, room_kwh: float) -> int:
    """Merge the offers into the worth, and keep `room_kwh` of it after the first `skipped_kwh`."""
    count = piece = 0
    sliver_kwh = _TINY * room_kwh  # what rounding leaves of a piece
    while room_kwh > sliver_kwh:
        more = lists.worth[piece, 0] > 0.0
        if first < last and (not more or lists.offers[first, 1] > lists.worth[piece, 1]):
            kwh, price = lists.offers[first, 0], lists.offers[first, 1]
            first += 1
        elif more:
            kwh, price = lists.worth[piece, 0], lists.worth[piece, 1]
            piece += 1
        else:
            break
        kwh, skipped_kwh = min(kwh - skipped_kwh, room_kwh), max(skipped_kwh - kwh, 0.0)
        if kwh <= sliver_kwh:
            continue
        room_kwh -= kwh
        if count > 0 and lists.merged[count - 1, 1] - price <= _TINY:
            lists.merged[count - 1, 0] += kwh
        else:
            lists.merged[count, 0], lists.merged[count, 1] = kwh, price
            count += 1
    return count


@part
def _shorten(pieces: Floats, count: int) -> int:
    """Join the neighbours whose difference is worth least, until few enough are left."""
    while count > PIECES:
        joined, least = 0, np.inf
        for k in range(count - 1):
            error = min(pieces[k, 0], pieces[k + 1, 0]) * (pieces[k, 1] - pieces[k + 1, 1])
            if error < least:
                joined, least = k, error
        kwh = pieces[joined, 0] + pieces[joined + 1, 0]
        gap = pieces[joined, 1] - pieces[joined + 1, 1]
        pieces[joined, 0], pieces[joined, 1] = (
            kwh,
            pieces[joined, 1] - gap * pieces[joined + 1, 0] / kwh,
        )
        count -= 1
        for k in range(joined + 1, count):
            pieces[k, 0], pieces[k, 1] = pieces[k + 1, 0], pieces[k + 1, 1]
    return count
