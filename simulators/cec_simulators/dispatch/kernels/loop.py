"""The compiled loop that takes a design through time."""

from cec_simulators.arrays import Floats
from cec_simulators.compiled import kernel, part
from cec_simulators.dispatch.kernels.simplex import Simplex, shadow_price
from cec_simulators.dispatch.kernels.step import dispatch, pose_capacities
from cec_simulators.dispatch.kernels.tables import Log, Network, Span, State
from cec_simulators.dispatch.kernels.wear import count_use, inspect, note_running


@kernel
def run_steps(net: Network, state: State, series: Floats, lp: Simplex, log: Log, span: Span) -> int:
    """Dispatch each step at the least cost. Gives how many steps were run in full.

    If a step has no solution, it gives −1 less those before it.
    """
    day = round(24 / net.step_h)
    step, of_day, kept_kwh = span.start % len(series), span.start % day, 0.0
    for row in range(span.stop - span.start):
        now = series[step]
        if span.ageing and of_day == 0:
            inspect(state)
        if row == 0 or (span.ageing and of_day == 0):
            pose_capacities(net, state)
        if not dispatch(net, state, now, step, lp, span.outage):
            return -1 - row
        _move_stores(net, state, lp, of_day == day - 1 and not span.outage)
        _draw_stocks(net, state, span.outage or now[net.down] > 0.0)
        weight = span.weight * now[span.weights]
        _write(net, state, now, log, row, weight)
        if not span.outage:
            count_use(net, state, now, weight)
        else:
            note_running(net, state)
            for k in range(log.kept.size):
                kept_kwh += log.steps[row, k] * net.step_h
            if kept_kwh > span.enough_kwh:
                return row
        if span.ratchet:
            for ratchet in net.ratchets:
                period = int(now[ratchet.window])
                imported_kw = state.readings[ratchet.under] + state.readings[ratchet.over]
                state.peaks[period] = max(state.peaks[period], imported_kw)
        step = step + 1 if step + 1 < len(series) else 0
        of_day = of_day + 1 if of_day + 1 < day else 0
    return span.stop - span.start


@part
def _move_stores(net: Network, state: State, lp: Simplex, deliveries: bool) -> None:
    kw, first, count = state.readings, net.flows.size, state.stores.size
    forgotten = net.step_h / net.memory_h
    for s in range(count):
        store = state.stores[s]
        stored_kw = kw[store.charge] * store.charge_efficiency
        stored_kw -= kw[store.discharge] * store.drawn
        store.level = max(store.level * store.kept + stored_kw * net.step_h, 0.0)
        delivered_kw = 0.0
        if deliveries and store.refill:
            full_kwh = store.share * state.devices[store.device].capacity
            delivered_kw, store.level = (full_kwh - store.level) / net.step_h, full_kwh
        kw[first + s], kw[first + count + s] = store.level, delivered_kw
        if net.max_price > 0.0:
            price = min(max(shadow_price(lp, store.discharge_bus), 0.0), net.max_price)
            store.recent_price += (price - store.recent_price) * forgotten


@part
def _draw_stocks(net: Network, state: State, down: bool) -> None:
    """A stock of fuel is filled up as soon as the grid is back."""
    for stock in state.stocks:
        burnt_kw = state.readings[stock.flow]
        for k in net.committed:
            if net.flows[k].stock == stock.flow and state.readings[k] > 0.0:
                burnt_kw += net.flows[k].idle_fuel * state.devices[net.flows[k].device].rating
        stock.left = max(stock.left - burnt_kw * net.step_h, 0.0) if down else stock.full


@part
def _write(net: Network, state: State, now: Floats, log: Log, row: int, weight: float) -> None:
    hours = weight * net.step_h
    for j in range(log.totals.size):
        log.totals[j] += hours * state.readings[j]
    for k in range(log.kept.size):
        log.steps[row, k] = state.readings[log.kept[k]]
    if log.cost.size > 0:
        cost = 0.0
        for j in range(net.flows.size):
            flow = net.flows[j]
            cost += state.readings[j] * (flow.cost + flow.price_weight * now[flow.price])
        for k in net.committed:  # `cost` has the idling only of the part that is loaded
            if state.readings[k] > 0.0:
                unloaded_kw = state.devices[net.flows[k].device].capacity - state.readings[k]
                cost += net.flows[k].idle_cost * unloaded_kw
        log.cost[row] = cost * hours
