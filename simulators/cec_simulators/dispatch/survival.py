"""How long all critical demand is served, in an outage that starts at any hour of the year.

Each outage finds the stores as the year's operation has left them. Nobody knows how long it will
last, so the stores follow a rule, and not their plan.
"""

import numpy as np

from cec_simulators.arrays import Floats, Positions
from cec_simulators.components.wiring import FRICTION
from cec_simulators.dispatch.kernels.outages import survive
from cec_simulators.dispatch.kernels.tables import FIXED, PLANNED, Log, Numbers
from cec_simulators.dispatch.operation import Operator

# The value of a kWh that is kept for the worst hour, in multiples of `Wiring.urgent`. Engines and
# boilers fill the stores at these values. No store fills another, and none leaves demand unserved.
_KEPT = {"power": 5.0, "hydrogen": 3.0, "heat": 0.2}


def survived_steps(
    operator: Operator,
    series: Floats,
    unserved: Numbers,
    starts: Positions,
    levels_kwh: Floats,
    at_most: Positions,
) -> Positions:
    """For each start, the steps before any is `unserved`. `levels_kwh` is (start, store).

    Engines keep the stores full. Where fuel is short, using the stores first is tried as well.
    """
    assembly, state = operator.assembly, operator.copy_of_state()
    buses, planned = [bus for _, bus in assembly.wiring.buses], state.stores["valuation"] == PLANNED
    kept = np.array([_KEPT.get(buses[row], 0.0) for row in state.stores["discharge_bus"]])
    state.stores["valuation"][planned] = FIXED
    survived, steps = np.zeros_like(starts), np.zeros((at_most.max(), len(unserved)))
    log = Log(np.zeros(0), unserved, steps, np.zeros(0))
    for worth in (assembly.wiring.urgent, 10 * FRICTION)[
        : 1 + bool(len(state.stocks) and planned.any())
    ]:
        state.stores["value"][planned] = worth * kept[planned]
        survive(
            assembly.net, state, series, operator.lp, log, starts, levels_kwh, at_most, survived
        )
    return survived
