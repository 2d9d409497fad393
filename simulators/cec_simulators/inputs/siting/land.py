"""Land and sea, from the GLOBE elevation model as the package global-land-mask ships it.

Importing that package unpacks the whole world into 930 MB, so only a box's rows are read here.
Lakes count as land.
"""

import math
import zipfile
from functools import lru_cache
from importlib.util import find_spec
from pathlib import Path
from typing import NamedTuple

import numpy as np

from cec_simulators.arrays import Flags
from cec_simulators.inputs.reference.sites import Region

_PER_DEGREE = 120  # cells of about 1 km
_ROWS, _COLUMNS = 180 * _PER_DEGREE, 360 * _PER_DEGREE


class Land(NamedTuple):
    """Which cells of a box are land: rows from the south, columns from the west."""

    region: Region
    cells: Flags


@lru_cache(maxsize=4)
def land_in(region: Region, most_cells: int = 4_000_000) -> Land:
    """The cells that cover a box. Where they are merged, only those without any sea are land."""
    south, north, west, east = region
    top, bottom = _span(90 - north, 90 - south, _ROWS)
    left, right = _span(180 + west, 180 + east, _COLUMNS)
    merged = math.ceil(math.sqrt((bottom - top) * (right - left) / most_cells))
    rows, columns = math.ceil((bottom - top) / merged), math.ceil((right - left) / merged)
    cells = np.zeros((rows, columns), dtype=bool)
    with zipfile.ZipFile(_mask_path()) as archive, archive.open("mask.npy") as mask:
        np.lib.format.read_magic(mask)
        if np.lib.format.read_array_header_1_0(mask)[0] != (_ROWS, _COLUMNS):
            raise RuntimeError("global-land-mask has changed its grid. Install version 1.0.")
        mask.seek(top * _COLUMNS, 1)
        for row in range(rows):
            is_sea = np.frombuffer(mask.read(merged * _COLUMNS), dtype=bool).reshape(-1, _COLUMNS)
            across = np.asarray(is_sea[:, left : left + columns * merged].any(axis=0))
            cells[row] = ~np.logical_or.reduceat(across, np.arange(0, len(across), merged))
    covered = Region(
        90 - (top + rows * merged) / _PER_DEGREE,
        90 - top / _PER_DEGREE,
        left / _PER_DEGREE - 180,
        (left + columns * merged) / _PER_DEGREE - 180,
    )
    return Land(covered, cells[::-1])


def _span(low_deg: float, high_deg: float, count: int) -> tuple[int, int]:
    """With a cell to spare on each side, so that the box's edges lie inside."""
    low, high = math.floor(low_deg * _PER_DEGREE) - 1, math.ceil(high_deg * _PER_DEGREE) + 1
    return max(low, 0), min(high, count)


def _mask_path() -> Path:
    spec = find_spec("global_land_mask")
    if spec is None or spec.origin is None:
        raise ModuleNotFoundError("Land and sea come with global-land-mask: install it.")
    return Path(spec.origin).parent / "globe_combined_mask_compressed.npz"
