"""Sizes that can be ordered: designs whose real variables have few digits."""

from collections.abc import Callable

import numpy as np

from surrogate_cec.problem.space import Array, Space

NEGLIGIBLE = 0.001  # of a goal's scale: what rounding may cost
RISK = 0.1  # by how much it may lower the logarithm of the chance to keep the limits
_MOST_DIGITS = 6
_KEPT_DIGITS = 12  # of a float, beyond which decoding a point leaves noise


def short_values(space: Space, x: Array) -> Array:
    """The values of the designs at `x`, without the noise that makes 37.50000000000001 of 37.5."""
    values, span = space.values(x), space.last - space.first
    short = np.vectorize(lambda value: float(f"{value:.{_KEPT_DIGITS}g}"), otypes=[float])(values)
    short[~space.is_log & (np.abs(values) < 10.0**-_KEPT_DIGITS * span)] = 0
    short = np.where(space.is_real & (np.abs(short - values) <= 1e-11 * span), short, values)
    return np.where(space.allows(short)[:, None], short, values)


def rounded(space: Space, design: Array, loss: Callable[[Array], Array]) -> Array:
    """The (dim,) point with as few digits as keep its `loss` at 1 or less.

    `loss` takes (n, dim) points. Variables are rounded one at a time, up or down: first to one
    digit, where that is cheapest, then the others to two, and so on. The early steps may use only
    part of the loss, so that some is left for the later ones.
    """
    values = space.values(design[None])[0]
    span = space.last - space.first
    left = space.is_real & (span > 0) & space.active(values[None])[0]
    left &= (values != space.first) & (values != space.last) & (values != space.present)
    # Digits count from a size's own magnitude, and from the range of a setting such as 20 to 22 °C.
    relative = space.is_size | space.is_log | space.has_gap
    size = np.where(relative, np.minimum(np.abs(values), span), span)
    first = np.floor(np.log10(np.where(left & (size > 0), size, 1)))
    for digits in range(_MOST_DIGITS):
        unit, allowed = 10.0 ** (first - digits), min(0.4 + 0.3 * digits, 1)
        while left.any():
            columns = np.flatnonzero(left).repeat(2)
            rows, tried = np.arange(len(columns)), np.tile(values, (len(columns), 1))
            steps = values[columns] / unit[columns]
            steps = np.where(rows % 2, np.ceil(steps - 1e-9), np.floor(steps + 1e-9))
            tried[rows, columns] = steps * unit[columns]
            x = space.points(tried)
            # A bound, a least size or a rule may undo the step.
            kept = (np.abs(space.snap(x) - x) < 1e-12).all(axis=1)
            moved = np.abs(tried - values)[rows, columns] / span[columns]
            losses = np.where(kept, loss(x.clip(0, 1)), np.inf)
            if not (losses <= allowed).any():
                break
            best = np.where(losses <= allowed, losses + 1e-3 * moved, np.inf).argmin()
            values, left[columns[best]] = tried[best], False
    return space.snap(space.points(values[None]))[0]
