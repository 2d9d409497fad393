"""Numbers that stand for a missing value."""

import re

import numpy as np
import pandas as pd

_CODE = re.compile(
    r"-?9{2,}(\.9+)?|-?(8888+(\.8+)?|7777+|32767|32768|65535|2147483647|2147483648|4294967295)"
)
_FILL_VALUE = 1e15  # from here on lie the fill values of NetCDF and of 32-bit floats


def looks_like_code(values: pd.Series, declared: list[float]) -> pd.Series:
    """Which values are codes: those that the file declares, and usual ones that stand out."""
    large = values[values.abs().between(99, 1e12)].unique()
    whole = large[np.isin(np.round(np.abs(large) % 1, 3), (0, 0.8, 0.9, 0.99, 0.999, 1))]
    suspect = values.isin([value for value in whole if _CODE.fullmatch(f"{value:.12g}")])
    certain = values.isin(declared) | (values.abs() >= _FILL_VALUE)
    if not suspect.any():
        return certain
    rest = values.mask(suspect | certain)
    if rest.isna().all():
        return certain | (suspect & (values.abs() >= 999))
    # 9999 may be a true reading among others of its size, and 99 is more often one than not.
    size, is_long = values.abs(), values.abs() >= 999
    outlying = size > np.where(is_long, 3, 10) * rest.abs().max()
    # Among true extremes, a code still jumps out from the values on both its sides.
    sides = pd.concat([rest.ffill(), rest.bfill()], axis=1)
    below = (values < 0) & (values < 1.5 * sides.min(axis=1))
    again = values.duplicated(keep=False) & (values > rest.max()) & (size > 3 * sides.max(axis=1))
    return certain | (suspect & (outlying | (is_long & (below | again))))
