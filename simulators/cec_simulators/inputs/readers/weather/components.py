"""Components of radiation that a file fills with placeholders, since its program ignores them."""

import numpy as np
import pandas as pd

from cec_simulators.arrays import Floats
from cec_simulators.inputs.readers.notices import Reading, and_more
from cec_simulators.inputs.readers.weather import checks
from cec_simulators.inputs.sun_clock import cos_zenith

_BRIGHT_W_PER_M2 = 50
_CLOSURE = 1.25  # sound files are within a few percent of ghi = dhi + dni cos(zenith)
_NIGHT, _LOW_SUN = -0.2, 0.065  # cos(zenith)
_MOST_DNI_W_PER_M2 = 1100


def without_placeholders(table: pd.DataFrame, reading: Reading) -> pd.DataFrame:
    """The table without components that are zero throughout, while the others show daylight."""
    peaks = {name: table[name][checks.is_possible(table[name])].max() for name in table}
    zeros = [name for name in checks.RADIATION if peaks.get(name, np.nan) == 0]
    bright = {name for name in checks.RADIATION if peaks.get(name, 0) > _BRIGHT_W_PER_M2}
    overcast = bright == {"ghi", "dhi"} and np.allclose(table["ghi"], table["dhi"], atol=2)
    if not zeros or overcast or not ("ghi" in bright or bright == {"dni", "dhi"}):
        return table
    reading.correct(f"{' and '.join(zeros)} held only zeros, which were not used.")
    return table.drop(columns=zeros)


def completed_by_closure(
    table: pd.DataFrame, middles_s: Floats, place: tuple[float, float], reading: Reading
) -> pd.DataFrame:
    """Each row's one missing component from its other two. Direct and diffuse count first."""
    if not set(checks.RADIATION) <= set(table):
        return table
    ghi, dni, dhi = (table[n].where(checks.is_possible(table[n])) for n in checks.RADIATION)
    if (
        not (dni.max() > _BRIGHT_W_PER_M2 or dhi.max() > _BRIGHT_W_PER_M2)
        or dni.isna().all()
        or dhi.isna().all()
    ):
        return table
    lag_s = checks.lag_behind_sun_s(dhi.to_numpy(), middles_s, place[1])
    height = cos_zenith(middles_s + lag_s, *place)
    is_dark = (ghi == 0) & ~(dhi > 0) | (height < _NIGHT)
    closed = dhi + dni * height.clip(min=0)
    ghi = ghi.mask((ghi == 0) & (closed > _BRIGHT_W_PER_M2))
    stated, implied = ghi[closed.notna()].sum(), closed[ghi.notna()].sum()
    if implied > 0 and not 1 / _CLOSURE < stated / implied < _CLOSURE:
        reading.correct(
            f"ghi is {stated / implied:.0%} of what dni and dhi add up to, so it was not used."
        )
        table, ghi = table.drop(columns="ghi"), ghi * np.nan
    derived = (
        (ghi, closed),
        (dni, ((ghi - dhi) / height.clip(min=_LOW_SUN)).clip(0, _MOST_DNI_W_PER_M2)),
        (dhi, (ghi - dni * height.clip(min=0)).clip(lower=0)),
    )
    for given, values in derived:
        values = values.mask(is_dark, 0.0)
        if given.notna().any() and (missing := given.isna() & values.notna()).any():
            reading.correct(
                f"row {missing.idxmax()}{and_more(missing.sum() - 1)}: {given.name} is missing, "
                "and was derived from the other components."
            )
            table = table.assign(**{str(given.name): table[given.name].mask(missing, values)})
    return table
