"""Tables in Parquet, and a stored table as rows of text."""

import io
from collections.abc import Iterator

import pandas as pd

from cec_simulators.errors import InputError
from cec_simulators.inputs.readers.tables.layout import Row
from cec_simulators.inputs.readers.tables.text import check_spread

PARQUET = b"PAR1"


def read_parquet(content: bytes) -> pd.DataFrame:
    """A Parquet table, with a stored index of times or names as its first column."""
    import pyarrow.parquet

    try:
        stated = pyarrow.parquet.read_metadata(io.BytesIO(content))
        check_spread(stated.num_rows * stated.num_columns, len(content), "the Parquet table")
        frame = pd.read_parquet(io.BytesIO(content))
    except InputError:
        raise
    except (pyarrow.ArrowException, OSError, ValueError) as error:
        raise InputError(f"the Parquet file cannot be read ({error}).") from None
    meaningful = any(frame.index.names) or isinstance(frame.index, pd.DatetimeIndex)
    return frame.reset_index(drop=not meaningful, allow_duplicates=True)


def frame_rows(frame: pd.DataFrame) -> Iterator[Row]:
    """The header and the rows, as text."""
    yield [str(name) for name in frame.columns]
    yield from frame.astype(str).fillna("").to_numpy().tolist()
