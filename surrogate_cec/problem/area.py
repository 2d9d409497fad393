"""A part of the plane of two variables, such as the land on a map, that designs keep to."""

import base64
import zlib
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any, Self

from surrogate_cec.errors import UsageError

if TYPE_CHECKING:
    from surrogate_cec.problem.box import Array, Mask

MAX_CELLS = 16_000_000
_EDGE = 1e-6  # of a cell: a point this near to its neighbour must be allowed in both


@dataclass(frozen=True)
class Area:
    """A raster of the cells in which two real variables may lie. `from_cells` makes one.

    Attributes
    ----------
    name
        What a design outside it fails to be, such as "on land".
    x, y
        The names of the variables.
    extent
        The raster's least and greatest x, then its least and greatest y.
    shape
        Its rows and columns.
    packed
        The cells as compressed text, in which they are stored.
    """

    name: str
    x: str
    y: str
    extent: tuple[float, float, float, float]
    shape: tuple[int, int]
    packed: str = field(repr=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "extent", tuple(map(float, self.extent)))
        object.__setattr__(self, "shape", tuple(map(int, self.shape)))
        (rows, columns), (left, right, bottom, top) = self.shape, self.extent
        if not (0 < rows <= MAX_CELLS / max(columns, 1) and left < right and bottom < top):
            raise UsageError(f"An area needs a rising extent and 1 to {MAX_CELLS:,} cells.")

    def __getstate__(self) -> dict[str, Any]:
        return {key: value for key, value in self.__dict__.items() if key != "cells"}

    @classmethod
    def from_cells(
        cls, name: str, x: str, y: str, extent: tuple[float, float, float, float], cells: "Mask"
    ) -> Self:
        """The area of a raster.

        Parameters
        ----------
        name, x, y, extent
            As in the attributes.
        cells
            Booleans of shape (rows, columns), from the least y and x; True is allowed.

        Returns
        -------
        The area.
        """
        import numpy as np

        packed = base64.b64encode(zlib.compress(np.packbits(cells).tobytes())).decode()
        return cls(name, x, y, extent, (cells.shape[0], cells.shape[1]), packed)

    @cached_property
    def cells(self) -> "Mask":
        """Booleans of shape (rows, columns), from the least y and x; True is allowed."""
        import numpy as np

        count = self.shape[0] * self.shape[1]
        bits = zlib.decompressobj().decompress(base64.b64decode(self.packed), count // 8 + 1)
        return np.unpackbits(np.frombuffer(bits, np.uint8), count=count).reshape(self.shape) > 0

    def holds(self, x: "Array", y: "Array") -> "Mask":
        """Which points lie in allowed cells.

        Parameters
        ----------
        x, y
            (n,) values of the two variables.

        Returns
        -------
        (n,) booleans. Points beyond the raster take the cell at its edge.
        """
        import numpy as np

        (rows, columns), (left, right, bottom, top) = self.shape, self.extent
        across = np.nan_to_num((x - left) / (right - left) * columns)
        up = np.nan_to_num((y - bottom) / (top - bottom) * rows)
        corners = [
            self.cells[
                (up + dy).clip(0, rows - 1).astype(int),
                (across + dx).clip(0, columns - 1).astype(int),
            ]
            for dx in (-_EDGE, _EDGE)
            for dy in (-_EDGE, _EDGE)
        ]
        return np.asarray(np.all(corners, axis=0))
