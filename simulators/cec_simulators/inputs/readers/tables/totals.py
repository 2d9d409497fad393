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
    ends = (-1, 0) if len(text) > 3 else ()
    return next((int(text.index[at]) for at in ends if _is_total(text, at, layout)), None)


def _is_total(text: pd.DataFrame, at: int, layout: TableLayout) -> bool:
    """The less a row differs from the others in form, the more its numbers must prove."""
    has_label = any(cell_kind(text[column].iloc[at]) == "text" for column in layout.value_columns)
    is_short = len(text) <= _FEWEST_ROWS
    if not (has_label or is_short):
        sample = pd.concat([text.iloc[[at]], text.iloc[1 : -1 : len(text) // 50 + 1]])
        if not _stands_out(_numbers(sample, layout), 0).any():
            return False  # without reading every number
    numbers = _numbers(text, layout)
    stated = numbers.iloc[at].to_numpy()
    fits = _equal(stated, numbers.drop(text.index[at]).sum().to_numpy())
    filled = np.count_nonzero(np.nan_to_num(stated))
    if is_short and not has_label:
        has_name = 0 not in layout.value_columns and not layout.time_columns
        return has_name and bool(fits.sum() == filled > 1)
    if not has_label:
        fits &= _stands_out(numbers, at)
    return bool(fits.any() and (layout.time_columns or 2 * fits.sum() >= filled))


def _stands_out(numbers: pd.DataFrame, at: int) -> Flags:
    sizes = numbers.abs()
    return np.asarray(sizes.iloc[at] > 3 * sizes.drop(sizes.index[at]).max(), dtype=bool)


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
    cells = pd.Series(text[columns].to_numpy().ravel(), dtype="str")
    plain = cells.str.replace(",", ".").str.replace(_AROUND_DIGITS, "", regex=True)

    def matches(pattern: str) -> Flags:
        return plain.str.fullmatch(pattern).to_numpy(bool).reshape(len(text), len(columns))

    # In a column with 987 and 1.012, the point groups thousands.
    is_whole = matches(r"\d{1,3}|[1-9]\d{0,2}(\.\d{3})+|").all(axis=0) & matches(r"\d{3}").any(
        axis=0
    )
    plain = plain.mask(np.tile(is_whole, len(text)), plain.str.replace(".", ""))
    plain = plain.str.replace(r"\.(\d{3})\.(?:(\d{3})\.)?", r"\1\2.", regex=True)
    numbers = pd.to_numeric(plain.str.replace("−", "-"), errors="coerce").to_numpy(float)
    return pd.DataFrame(numbers.reshape(len(text), len(columns)), text.index, columns)
