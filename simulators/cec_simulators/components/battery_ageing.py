"""Calendar and cycle ageing of a lithium battery (Fracas 2022, eq. 2.35 and 2.73-2.77).

The rated life holds at 20 °C, around half charge and in full cycles. Stresses scale how fast
it is used up.
"""

from cec_simulators.compiled import part


@part
def charge_stress(state_of_charge: float, soc_stress: float) -> float:
    """The factor by which a fuller battery ages faster."""
    return 1.0 + soc_stress * (state_of_charge - 0.5)


@part
def deepen_cycle(swing: float, step: float, depth_exponent: float) -> tuple[float, float]:
    """The new swing after a step, and the full cycles' worth of wear that the step adds.

    A swing is the signed change in charge since the last reversal, as a share of the usable
    capacity. One of depth d wears as much as d ** depth_exponent / 2 full cycles.
    """
    if step == 0.0:
        return swing, 0.0
    if swing * step <= 0.0:
        return step, abs(step) ** depth_exponent / 2
    return swing + step, (abs(swing + step) ** depth_exponent - abs(swing) ** depth_exponent) / 2
