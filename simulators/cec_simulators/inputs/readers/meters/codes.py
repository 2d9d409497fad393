"""Numbers that stand for a missing value."""

import re

import numpy as np
import pandas as pd

_CODE = re.compile(
    r"-?9{2,}(\.9+)?|-?(8888+(\.8+)?|7777+|32767|32768|65535|2147483647|2147483648|4294967295)"
)
# The digits of a code that was converted along with the values, as from W to kW.
_DIGITS = re.compile(r"9{4,}|32767|32768|65535|2147484|4294967")
_FILL_VALUE = 1e15  # from here on lie the fill values of NetCDF and of 32-bit floats


def looks_like_code(values: pd.Series, declared: list[float]) -> pd.Series:
    """Which values are codes: those that the file declares, and usual ones that stand out."""
    certain = is_declared(values, declared) | (values.abs() >= _FILL_VALUE)
    distinct = values[(values.abs() > 0) & ~certain].unique()
    # Only a value that starts like a code is worth spelling out.
    leading = np.abs(distinct) / 10 ** np.floor(np.log10(np.abs(distinct)))
    starts = np.array([9.9, 9.99, 10, 1, 8.888, 7.777, 3.277, 6.554, 2.147, 4.295])
    near = distinct[np.abs(leading[:, None] - starts).min(axis=1, initial=1) < 0.0015]
    suspect = values.isin([value for value in near if _is_code(value)])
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


def _is_code(value: float) -> bool:
    """Single precision keeps seven digits, so -999.99 comes back as -999.989990234375."""
    digits = f"{abs(value):.6e}".partition("e")[0].replace(".", "").rstrip("0")
    nines = digits == "1" and abs(value) >= 1e8  # 99999999 is rounded up
    spellings = (f"{value:.12g}", f"{value:.7g}")
    return any(map(_CODE.fullmatch, spellings)) or bool(_DIGITS.fullmatch(digits) or nines)


def is_declared(values: pd.Series, declared: list[float]) -> pd.Series:
    """Which values are among the file's own codes, to single precision."""
    found = np.isclose(values.to_numpy()[:, None], declared, rtol=1e-7, atol=0).any(axis=1)
    return pd.Series(found, index=values.index)


def is_plain_code(codes: pd.Series, declared: list[float]) -> bool:
    """Whether all the codes are spelled in full. Earlier releases missed the others."""
    return all(
        code in declared or abs(code) >= _FILL_VALUE or _CODE.fullmatch(f"{code:.12g}")
        for code in codes.unique()
    )
