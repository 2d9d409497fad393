"""One step as a linear programme (Fracas 2022, eq. 2.46-2.69). `now` is a row of the series."""

import numpy as np

from cec_simulators.arrays import Floats
from cec_simulators.compiled import part
from cec_simulators.dispatch.kernels.simplex import Simplex, set_coefficient, solve
from cec_simulators.dispatch.kernels.tables import (
    IDLE,
    IMPORTING,
    OFF,
    ON,
    PLANNED,
    RECENT_PRICE,
    RELAXED,
    Network,
    Row,
    State,
)

_TINY = 1e-9
# A recent price up to this times the backstop's is no shortage. It allows for a link's loss.
_NO_SHORTAGE = 1.05
_MOST_TRIES = 200  # programmes in one step. Six choices never need more
_MOST_PIECES = 12  # of a store's value, that one step may cross


@part
def pose_capacities(net: Network, state: State) -> None:
    """Work out the limits and costs that hold until a capacity changes."""
    for j in range(state.posed.shape[1]):
        flow = net.flows[j]
        state.posed[0, j] = min(flow.share * state.devices[flow.device].capacity, state.ample_kw)
        state.posed[1, j] = flow.cost


@part
def pose_flows(net: Network, state: State, now: Floats, lp: Simplex, outage: bool) -> None:
    """Set the costs, limits and loads that do not depend on the stores."""
    chosen, kw, down = lp.matrix.shape[1], state.readings, now[net.down] > 0.0
    for row in range(lp.rhs.size):
        lp.rhs[row] = 0.0
    for j in range(chosen):
        lp.upper[j], lp.cost[j], kw[j] = state.posed[0, j], state.posed[1, j], 0.0
    for k in net.varying:
        flow = net.flows[k]
        share = flow.share * now[_limit(flow, outage, down)]
        lp.upper[k] = min(share * state.devices[flow.device].capacity, state.ample_kw)
        lp.cost[k] += flow.price_weight * now[flow.price]
    for j in range(chosen, net.flows.size):
        flow = net.flows[j]
        kw[j] = flow.share * state.devices[flow.device].capacity * now[_limit(flow, outage, down)]
        if flow.behind >= 0:
            kw[j] = min(kw[j], state.devices[flow.behind].capacity)
        lp.rhs[flow.bus] -= flow.sign * kw[j]
    for k in net.special:
        flow = net.flows[k]
        if flow.draws >= 0:
            set_coefficient(lp, flow.bus, k, -now[flow.draws])
        if flow.surplus_only:
            lp.upper[k] = max(-lp.rhs[flow.bus], 0.0)
        if flow.behind >= 0:
            taken_kw = kw[flow.beside] if flow.beside >= 0 else 0.0
            lp.upper[k] = min(lp.upper[k], state.devices[flow.behind].capacity - taken_kw)


@part
def _limit(flow: Row, outage: bool, down: bool) -> int:
    """The series that limits a flow in a test of autonomy, in an outage of the year, or else."""
    column: int = flow.outage_series if outage else flow.down_series if down else flow.series
    return column


@part
def commit(lp: Simplex, kw: Floats, flow: int, amount_kw: float) -> None:
    """Settle a part of a flow, so that the programme only chooses what comes on top."""
    kw[flow] += amount_kw
    for row in range(lp.rhs.size):
        lp.rhs[row] -= lp.matrix[row, flow] * amount_kw


@part
def dispatch(net: Network, state: State, now: Floats, step: int, lp: Simplex, outage: bool) -> bool:
    """Put the cheapest flows into `state.readings`. False if the buses cannot be balanced.

    A linear programme would run an engine below its lowest load, or import in order to export.
    Branch and bound (Land and Doig 1960) tries each such choice both ways, depth first.
    """
    status, search = state.status, state.search
    for k in range(status.size):
        status[k] = RELAXED
    depth, tries, least, final = 0, 0, np.inf, status.size == 0
    while True:
        cost = _settle(net, state, now, step, lp, outage)
        if final:
            return cost < np.inf
        tries += 1
        is_best = cost <= least and cost < np.inf
        choice = _undecided(net, state) if is_best else -1
        if choice >= 0:
            search[0, depth], status[choice] = choice, OFF
            depth += 1
            continue
        if is_best:
            least = cost
            for k in range(status.size):
                search[1, k] = status[k]
        while depth > 0 and status[search[0, depth - 1]] == ON:
            depth -= 1
            status[search[0, depth]] = RELAXED
        if depth > 0 and (tries < _MOST_TRIES or least == np.inf):
            status[search[0, depth - 1]] = ON
        elif is_best or least == np.inf:
            return is_best
        else:
            final = True
            for k in range(status.size):
                status[k] = search[1, k]


@part
def _undecided(net: Network, state: State) -> int:
    """The first meter that both imports and exports, else the first engine at part load, or −1."""
    kw, engines = state.readings, net.committed.size
    for k in range(net.meters.size):
        meter = net.meters[k]
        imported_kw = exported_kw = 0.0
        for piece in range(meter.pieces):
            imported_kw += kw[meter.imports + piece]
            exported_kw += kw[meter.exports + piece]
        if state.status[engines + k] == RELAXED and imported_kw > 0.0 and exported_kw > 0.0:
            return engines + k
    for k in range(engines):
        full_kw = state.devices[net.flows[net.committed[k]].device].capacity
        if state.status[k] == RELAXED and 0.0 < kw[net.committed[k]] < full_kw - _TINY:
            return k
    return -1


@part
def face(net: Network, lp: Simplex, meter: Row, direction: int) -> bool:
    """Keep the prices of one direction, and worsen the other's until no round trip pays.

    The meter's cost is then convex, true in that direction, and too high in the other. Gives
    whether any price had to change.
    """
    kept = meter.imports if direction == IMPORTING else meter.exports
    other = meter.exports if direction == IMPORTING else meter.imports
    cheapest, changed = np.inf, False
    for piece in range(meter.pieces):
        if lp.upper[kept + piece] > 0.0:
            cheapest = min(cheapest, lp.cost[kept + piece])
    for piece in range(meter.pieces):
        if lp.upper[other + piece] > 0.0 and lp.cost[other + piece] + cheapest < net.friction / 2:
            lp.cost[other + piece], changed = net.friction - cheapest, True
    return changed


@part
def _settle(net: Network, state: State, now: Floats, step: int, lp: Simplex, outage: bool) -> float:
    """The least cost with the engines as `state.status` has them, or infinity."""
    pose_flows(net, state, now, lp, outage)
    for ratchet in net.ratchets:
        paid_kw = state.peaks[int(now[ratchet.window])]
        lp.upper[ratchet.under] = max(lp.upper[ratchet.under], paid_kw)
    for k in net.special:
        if state.devices[net.flows[k].device].warm_h < 1.0 - _TINY:
            lp.upper[k] *= net.flows[k].start_share
    for k in range(net.meters.size):
        if state.status[net.committed.size + k] != RELAXED:
            face(net, lp, net.meters[k], state.status[net.committed.size + k])
    for s in range(state.stores.size):
        _pose_store(net, state, s, now, step, lp)
    if outage or now[net.down] > 0.0:
        _pose_stocks(net, state, lp)
    cost, planned = _pose_engines(net, state, lp), state.values.size > 0
    for attempt in range(_MOST_PIECES):
        if not solve(lp):
            return np.inf
        opened = False
        for s in range(state.stores.size if planned and attempt < _MOST_PIECES - 1 else 0):
            if state.stores[s].valuation == PLANNED:
                further, paid = _open_next_piece(net, state, s, step, lp)
                opened, cost = opened or further, cost + paid
        if not opened:
            break
    for j in range(lp.matrix.shape[1]):
        state.readings[j] += lp.x[j]
    if state.status.size > 0:
        for j in range(lp.matrix.shape[1]):
            cost += lp.cost[j] * lp.x[j]
    return cost


@part
def _pose_stocks(net: Network, state: State, lp: Simplex) -> None:
    """No fuel is delivered in an outage. What engines burn for idling is set aside first."""
    for stock in state.stocks:
        left_kw = stock.left / net.step_h
        for k in range(net.committed.size):
            flow = net.flows[net.committed[k]]
            if flow.stock == stock.flow and state.status[k] != OFF:
                idling_kw = flow.idle_fuel * state.devices[flow.device].rating
                if idling_kw > left_kw:
                    lp.upper[net.committed[k]] = 0.0
                elif lp.upper[net.committed[k]] > 0.0:
                    left_kw -= idling_kw
        lp.upper[stock.flow] = min(left_kw, state.ample_kw)


@part
def _pose_engines(net: Network, state: State, lp: Simplex) -> float:
    """The cost of the idling and the lowest load of those that are on."""
    cost = 0.0
    for k in range(net.committed.size):
        j = net.committed[k]
        if state.status[k] == OFF:
            lp.upper[j] = 0.0
        elif state.status[k] == ON:
            lowest_kw = net.flows[j].min_load * lp.upper[j]
            lp.cost[j] -= net.flows[j].idle_cost
            cost += net.flows[j].idle_cost * lp.upper[j] + lp.cost[j] * lowest_kw
            lp.upper[j] -= lowest_kw
            commit(lp, state.readings, j, lowest_kw)
    return cost


@part
def _pose_store(net: Network, state: State, s: int, now: Floats, step: int, lp: Simplex) -> None:
    """What a store holds, has room for and is worth."""
    store = state.stores[s]
    capacity_kwh = store.share * state.devices[store.device].capacity
    if store.valuation == IDLE or capacity_kwh == 0.0:
        lp.upper[store.charge] = lp.upper[store.discharge] = 0.0
        return
    left_kwh = store.level * store.kept
    lp.upper[store.discharge] = min(lp.upper[store.discharge], left_kwh * store.drain_kw)
    if store.fill_kw == 0.0:
        return
    room_kwh = max(capacity_kwh * now[store.reach] - left_kwh, 0.0)
    lp.upper[store.charge] = min(lp.upper[store.charge], room_kwh * store.fill_kw)
    gain = loss = store.value
    if store.valuation == RECENT_PRICE:
        # The premium falls as the store fills. Taking the fill halfway through a full step keeps
        # a store from swinging while the price is steady.
        when_empty = store.recent_price * (1.0 + net.fill_premium)
        slope = 2.0 * net.fill_premium * store.recent_price / capacity_kwh
        fuller_kwh = left_kwh + lp.upper[store.charge] * net.step_h / 2.0
        emptier_kwh = left_kwh - lp.upper[store.discharge] * net.step_h / 2.0
        gain = max(when_empty - slope * fuller_kwh, store.value)
        loss = max(when_empty - slope * emptier_kwh, store.value)
        if store.recent_price < _NO_SHORTAGE * store.backstop:
            # Energy that is held back saves no more fuel later, and leaves the sun less room.
            saving = store.backstop - lp.cost[store.discharge] - net.friction
            gain = min(gain, max(saving * store.discharge_efficiency, store.value))
            loss = min(loss, max(saving * store.discharge_efficiency, store.value))
    elif store.valuation == PLANNED:
        above = 0
        while state.values[s, step, above, 0] <= left_kwh + _TINY:
            above += 1
        below = above
        while below > 0 and state.values[s, step, below - 1, 0] >= left_kwh - _TINY:
            below -= 1
        store.above, store.below = above, below
        gain, loss = state.values[s, step, above, 1], state.values[s, step, below, 1]
        floor_kwh = state.values[s, step, below - 1, 0] if below > 0 else 0.0
        up_kw = (state.values[s, step, above, 0] - left_kwh) * store.fill_kw
        store.charge_left = _open(lp, store.charge, lp.upper[store.charge], up_kw)
        down_kw = (left_kwh - floor_kwh) * store.drain_kw
        store.discharge_left = _open(lp, store.discharge, lp.upper[store.discharge], down_kw)
    lp.cost[store.charge] -= gain * store.charge_efficiency
    lp.cost[store.discharge] += loss * store.drawn


@part
def _open(lp: Simplex, flow: int, left_kw: float, piece_kw: float) -> float:
    """Let a flow cross one piece of its store's value, and give the power that is left then."""
    lp.upper[flow] = min(left_kw, piece_kw)
    return left_kw - lp.upper[flow]


@part
def _open_next_piece(
    net: Network, state: State, s: int, step: int, lp: Simplex
) -> tuple[bool, float]:
    """Whether a store has used up a piece of its value and the next pays too; that piece's cost."""
    store: Row = state.stores[s]
    charging = lp.x[store.charge] > 0.0
    flow = store.charge if charging else store.discharge
    left_kw = store.charge_left if charging else store.discharge_left
    if lp.x[flow] == 0.0 or lp.x[flow] < lp.upper[flow] or left_kw <= _TINY:
        return False, 0.0
    last = store.above if charging else store.below
    piece = last + 1 if charging else last - 1
    per_kw = store.charge_efficiency if charging else store.drawn
    dearer = abs(state.values[s, step, piece, 1] - state.values[s, step, last, 1]) * per_kw
    if lp.reduced[flow] + dearer >= 0.0:
        return False, 0.0
    paid = lp.cost[flow] * lp.x[flow]
    commit(lp, state.readings, flow, lp.x[flow])
    floor_kwh = state.values[s, step, piece - 1, 0] if piece > 0 else 0.0
    piece_kw = (state.values[s, step, piece, 0] - floor_kwh) / (per_kw * net.step_h)
    lp.upper[store.charge] = lp.upper[store.discharge] = 0.0
    lp.cost[flow] += dearer
    store.charge_left = store.discharge_left = _open(lp, flow, left_kw, piece_kw)
    store.above = store.below = piece
    return True, paid
