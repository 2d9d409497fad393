"""Learns where simulations fail."""

from collections.abc import Callable

import numpy as np

from surrogate_cec.problem.space import Array
from surrogate_cec.search.hybrid.coordinates import Coordinates
from surrogate_cec.search.protocol import History
from surrogate_cec.surrogates.models.gp import matern
from surrogate_cec.surrogates.models.gp import warped as warped_gp

_MOST_ROWS = 200  # of the latest successes, and as many failures


def certain(x: Array) -> Array:
    """The chances of (n, dim) designs where nothing fails."""
    return np.ones(len(x))


def probability_of_success(coordinates: Coordinates, history: History) -> Callable[[Array], Array]:
    """A function from (n, dim) designs to a number from 0 to 1.

    It is a Gaussian process on the outcomes. Failures that strike anywhere become its noise, and
    so steer nothing.
    """
    failed = np.flatnonzero(~(history.ok | history.pending | history.coarse))[-_MOST_ROWS:]
    if not len(failed):
        return certain
    rows = np.r_[failed, np.flatnonzero(history.verified)[-_MOST_ROWS:]]
    parts = warped_gp.pieces(coordinates.features(history.x[rows]))
    outcome = np.where(history.ok[rows], 1.0, -1.0)
    theta, _ = matern.prior(len(parts))
    theta[-1] = -2  # from little noise, the fit would explain chance failures by short lengths
    theta = warped_gp.refine(warped_gp.unwarped(theta), parts, outcome, 20)
    model = warped_gp.WarpedGp(theta, parts, outcome)

    def chance(x: Array) -> Array:
        mean, _ = model.predict(warped_gp.pieces(coordinates.features(x)), spread=False)
        # A steep power, because the surrogates promise most where they were never contradicted.
        return np.clip((mean + 1) / 2, 0, 1) ** 6

    best = max(chance(history.x[rows[len(failed) :]]).mean(), 1e-9)
    return lambda x: np.minimum(chance(x) / best, 1)
