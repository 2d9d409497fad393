"""Values are raised for what no plan foresees: a forecast's errors, peaks and outages.

They are (step, piece, [level at which the piece ends, value of a kWh]), as in `State.values`.
"""

import numpy as np

from cec_simulators.arrays import Flags, Floats

_CHANCE_OF_USE, _CHANCE_OF_EMERGENCY = 0.15, 0.04  # of a kWh that a forecast has no need for


def hedge(values: Floats, import_price: float | None = None) -> None:
    """Raise all values. With the usual `import_price`, emergencies are left to a reserve."""
    worth, first, in_use = values[..., 1], values[:, 0, 1].copy(), _in_use(values)
    usual = float(np.median(first))
    # Rare emergencies, such as a shortage, lift the mean far above the median.
    premium = _CHANCE_OF_EMERGENCY * max(first.mean() - 2 * abs(usual), 0.0)
    if import_price is not None:
        usual, premium = min(usual, import_price), 0.0
    worth[in_use] += _CHANCE_OF_USE * np.maximum(usual - worth[in_use], 0.0) + premium


def keep_reserve(values: Floats, reserve_kwh: float, worth: float) -> None:
    """Make the content up to `reserve_kwh` worth at least so much, by splitting a piece there."""
    values[~_in_use(values)] = np.inf, 0.0
    piece, split = np.arange(values.shape[1]), (values[..., :1] <= reserve_kwh).sum(axis=1)
    values[:] = np.take_along_axis(values, (piece - (piece > split))[..., None], axis=1)
    values[piece == split, 0] = reserve_kwh
    values[:, -1, 0] = np.inf
    values[piece <= split, 1] = np.maximum(values[piece <= split, 1], worth)


def put_under(values: Floats, backup_kwh: float, worth: float) -> None:
    """Lift values that were found for a smaller store, by a backup of at least that worth."""
    values[~_in_use(values)] = np.inf, 0.0
    values[:, 1:] = values[:, :-1] + np.array([backup_kwh, 0.0])
    values[:, 0, 0], values[:, -1, 0] = backup_kwh, np.inf
    values[:, 0, 1] = np.maximum(values[:, 0, 1], worth)


def _in_use(values: Floats) -> Flags:
    in_use = np.ones(values.shape[:2], dtype=bool)
    in_use[:, 1:] = ~np.logical_or.accumulate(values[:, :-1, 0] == np.inf, axis=1)
    return in_use
