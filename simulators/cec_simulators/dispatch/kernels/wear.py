"""Wear, lost capacity and replacements (Fracas 2022, eq. 2.70-2.77)."""

from typing import Any

import numpy as np

from cec_simulators.arrays import Floats
from cec_simulators.compiled import part
from cec_simulators.components.battery_ageing import charge_stress, deepen_cycle
from cec_simulators.dispatch.kernels.tables import Network, State

_NOISE_KW = 1e-7  # the solver's rounding must not count as a running hour or a start


@part
def wear(life_used: Any, calendar_life_used: Any, stressed: Any) -> Any:
    """One less the health. The film on a battery's anode grows with the root of time (eq. 2.73)."""
    return np.minimum(np.maximum(life_used, stressed * np.sqrt(calendar_life_used)), 1.0)


@part
def count_use(net: Network, state: State, now: Floats, weight: float) -> None:
    """Add a step, which stands for `weight` steps, to every device's counters."""
    hours = weight * net.step_h
    for use in net.uses:
        state.devices[use.device].next_use += use.factor * state.readings[use.flow]
    for device in state.devices:
        if device.next_use < _NOISE_KW:
            device.next_use = 0.0
        else:
            device.running_h += hours
            device.hours_run += hours
            device.starts += weight if device.use == 0.0 else 0.0
            device.throughput += hours * device.throughput_share * device.next_use
        device.age_h += 0.0 if device.stressed else hours
        device.warm_h = device.warm_h + net.step_h if device.next_use > 0.0 else 0.0
        device.use, device.next_use = device.next_use, 0.0
    for store in state.stores:
        device = state.devices[store.device]
        if store.stress >= 0 and device.capacity > 0.0:
            # A battery's age and cycles count for more when it is warm, full or cycled deeply.
            soc = store.min_soc + (store.max_soc - store.min_soc) * store.level / device.capacity
            stress = now[store.stress] * weight * charge_stress(soc, store.soc_stress)
            stored_kw = state.readings[store.charge] * store.charge_efficiency
            stored_kw -= state.readings[store.discharge] * store.drawn
            share = stored_kw * net.step_h / device.capacity
            store.swing, cycles = deepen_cycle(store.swing, share, store.depth_exponent)
            device.age_h += stress * net.step_h
            device.throughput += stress * cycles * device.rating


@part
def note_running(net: Network, state: State) -> None:
    """All of `count_use` that the next step depends on: how long a slow starter has run."""
    for k in net.special:
        if net.flows[k].start_share < 1.0:
            device, running = state.devices[net.flows[k].device], state.readings[k] >= _NOISE_KW
            device.warm_h = device.warm_h + net.step_h if running else 0.0


@part
def inspect(state: State) -> None:
    """Each morning: replace what is worn out, and shrink each capacity to its health."""
    for device in state.devices:
        calendar = device.age_h / device.most_age_h
        used = max(calendar, device.running_h / device.most_running_h)
        used = max(used, device.throughput / device.most_throughput)
        worn = wear(max(used, device.starts / device.most_starts), calendar, device.stressed)
        if worn >= 1.0:
            device.replaced += 1.0
            worn = device.age_h = device.running_h = device.throughput = device.starts = 0.0
        device.capacity = device.rating * (1.0 - device.fade * worn)
    for store in state.stores:
        store.level = min(store.level, store.share * state.devices[store.device].capacity)
