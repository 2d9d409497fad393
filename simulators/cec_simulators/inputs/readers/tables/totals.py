"""Rows that hold the sum of other rows, told by their numbers, whatever they are called."""

import numpy as np
import pandas as pd

from cec_simulators.arrays import Flags, Floats
from cec_simulators.inputs.readers.tables.layout import TableLayout, cell_kind

_ROUNDING = 0.005  # how far a stated total may be from the sum
_AROUND_DIGITS = "[ \xa0\u202f'’€$£]|[A-Za-z]+[3³]?$"  # spaces between thousands, and units
_FEWEST_ROWS = 10  # with fewer, an ordinary row may equal the sum of the others by chance
# The total of a power is often an energy, and that of Wh is often in kWh.
_SCALES = [hours * prefix for hours in (1, 1 / 2, 1 / 4, 1 / 6, 1 / 12) for prefix in (1, 1e-3)]


def outer_total(text: pd.DataFrame, layout: TableLayout) -> int | None:
    """The number of the last or the first row, if it holds the sums of all the others."""
    for at in (-1, 0) if len(text) > 2 else ():
        row = text.iloc[[at]]
        kinds = [cell_kind(row[column].iloc[0]) for column in layout.value_columns]
        stated = _numbers(row, layout).to_numpy()[0]
        has_label = "text" in kinds
        # Without a label a total must stand out, which a sample of the rows shows cheaply.
        sample = _numbers(text.iloc[1 : -1 : max(1, len(text) // 50)], layout)
        large = np.abs(stated) > (0 if has_label else 3 * sample.abs().max().to_numpy())
        if not large.any() or (len(text) <= _FEWEST_ROWS and not has_label):
            continue
        numbers = _numbers(text, layout)
        stated, others = numbers.iloc[at].to_numpy(), numbers.drop(row.index)
        large &= has_label | (np.abs(stated) > 3 * others.abs().max().to_numpy())
        fits = large & _equal(stated, others.sum().to_numpy())
        needed = 1 if layout.time_columns else np.count_nonzero(np.nan_to_num(stated)) / 2
        if fits.sum() >= needed:
            return int(row.index[0])
    return None


def totals_among(
    text: pd.DataFrame, timeless: pd.Series, filler: list[int], layout: TableLayout
) -> list[int]:
    """Of the rows without a time, those that sum up a block beside them or the whole table."""
    if not timeless.any():
        return []
    numbers = _numbers(text, layout)
    breaks = timeless | text.index.isin(filler)
    data, stated, block = numbers[~breaks], numbers[timeless].to_numpy(), breaks.cumsum()
    rows = text.index[timeless]
    blocks = data.groupby(block[~breaks])
    fits = np.zeros(stated.shape, dtype=bool)
    for beside in (block[timeless] - 1, block[timeless]):
        is_long = blocks.size().reindex(beside).to_numpy() > 3
        fits |= _equal(stated, blocks.sum().reindex(beside).to_numpy()) & is_long[:, None]
    fits |= _equal(stated, data.sum().to_numpy())
    found = fits.any(axis=1)
    has_label = (text.loc[rows, list(layout.time_columns)] != "").any(axis=1).to_numpy()
    # Above and below the data there may also be means, extremes, a register's rise, or other units.
    figures = data.mean(), data.max(), data.min(), data.max() - data.min()
    means = (_equal(stated, each.to_numpy()) for each in figures)
    mean, *extremes = (each.any(axis=1) for each in means)
    scaled = [_equal(stated, scale * data.sum().to_numpy()).any(axis=1) for scale in _SCALES]
    sums_up = found | mean | (has_label & np.any([*extremes, *scaled], axis=0))
    set_apart = (rows > data.index.max()) & (~has_label | (data.index.max() + 1 not in text.index))
    set_apart &= ~(rows - 1).isin(data.index)
    for outside in (rows < data.index.min(), rows > data.index.max()):
        found |= outside & (sums_up | (has_label & sums_up[outside].any()))
    return list(rows[found | set_apart])


def _equal(stated: Floats, totals: Floats) -> Flags:
    return np.isclose(stated, totals, rtol=_ROUNDING, atol=0) & (stated != 0)


def _numbers(text: pd.DataFrame, layout: TableLayout) -> pd.DataFrame:
    """Close enough to compare: of several marks in a number, the last is taken as its point."""
    columns = [column for column in layout.value_columns if column not in layout.time_columns]

    def numbers(cells: pd.Series) -> pd.Series:
        plain = cells.str.replace(",", ".").str.replace(_AROUND_DIGITS, "", regex=True)
        is_whole = plain.str.fullmatch(r"\d{1,3}|[1-9]\d{0,2}(\.\d{3})+|").all()
        if is_whole and plain.str.fullmatch(r"\d{3}").any():  # as in 987 and 1.012
            plain = plain.str.replace(".", "")
        plain = plain.str.replace(r"\.(\d{3})\.(?:(\d{3})\.)?", r"\1\2.", regex=True)
        return pd.to_numeric(plain.str.replace("−", "-"), errors="coerce").astype(float)

    return pd.DataFrame(
        {column: numbers(text[column]) for column in columns}, index=text.index, dtype=float
    )
