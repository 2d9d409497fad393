"""The box in which hypervolume is sought. Arrays are (designs, goals), and smaller is better."""

from typing import NamedTuple

import numpy as np

from surrogate_cec.analysis.fronts import non_dominated, spread_of
from surrogate_cec.problem.space import Array

_LEAST_SHARE = 0.1  # of the whole front's extent, so that pruning cannot collapse the box
_SAMPLE = 50


class ReferenceBox(NamedTuple):
    """From the best values seen to the reference point."""

    ideal: Array
    reference: Array

    def scaled(self, goals: Array) -> Array:
        return (goals - self.ideal) / (self.reference - self.ideal)


def reference_box(
    front: Array, seen: Array, *, trade_off: float, limits: Array | None
) -> ReferenceBox:
    """A reference box for `front`, without the designs that give up much to gain very little.

    Such a design is dominated once each goal counts a share `trade_off` of the others
    (α-dominance, Ikeda et al. 2001). `seen` holds all designs, the initial sample first. With no
    `trade_off`, the box reaches to most of that sample, so that a short front can grow.
    """
    count, goals = front.shape
    ideal = front.min(axis=0)
    extent = np.maximum(front.max(axis=0) - ideal, 1e-3 * spread_of(seen))
    if count <= goals:  # too few to show where the front ends
        reach = np.maximum(extent, np.median(np.abs(seen - ideal), axis=0))
    else:
        scaled = (front - ideal) / extent
        others = scaled.sum(axis=1, keepdims=True) - scaled
        proper = scaled[non_dominated(scaled + trade_off * others)]
        reach = extent * np.maximum(proper.max(axis=0), _LEAST_SHARE)
    if not trade_off and goals > 1:
        reach = np.maximum(reach, np.quantile(seen[:_SAMPLE], 0.75, axis=0) - ideal)
    # With many goals a far reference point would draw every design to the front's edges.
    reference = ideal + reach * (1 + max(0.1, 1 / goals))
    if limits is not None:
        reference = np.minimum(reference, limits)
        ideal = np.minimum(ideal, reference - 0.1 * extent)
    return ReferenceBox(ideal, reference)
