"""The compiled loop that starts an outage at each of many steps."""

from cec_simulators.arrays import Floats, Positions
from cec_simulators.compiled import kernel
from cec_simulators.dispatch.kernels.loop import run_steps
from cec_simulators.dispatch.kernels.simplex import Simplex
from cec_simulators.dispatch.kernels.tables import Log, Network, Span, State

_ROUNDING_KWH = 1e-6


@kernel
def survive(
    net: Network,
    state: State,
    series: Floats,
    lp: Simplex,
    log: Log,
    starts: Positions,
    levels_kwh: Floats,
    at_most: Positions,
    survived: Positions,
) -> None:
    """Raise each of `survived` to the steps before the log's kept readings leave zero."""
    for k in range(len(starts)):
        if survived[k] >= at_most[k]:
            continue
        for s in range(state.stores.size):
            state.stores[s].level = levels_kwh[k, s]
        for stock in state.stocks:
            stock.left = stock.full
        for device in state.devices:
            device.warm_h = 0.0
        span = Span(starts[k], starts[k] + at_most[k], 1.0, 0, False, True, False, _ROUNDING_KWH)
        steps = run_steps(net, state, series, lp, log, span)
        survived[k] = max(survived[k], steps if steps >= 0 else -1 - steps)
