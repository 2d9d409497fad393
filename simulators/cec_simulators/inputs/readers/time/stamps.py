"""The times of a table's rows, as the table states them."""

from dataclasses import dataclass

from cec_simulators.arrays import Floats
from cec_simulators.inputs.readers.options import Marks


@dataclass(frozen=True)
class Stamps:
    """In seconds since 1970 on the table's own clock."""

    local_s: Floats
    columns: tuple[str, ...] = ()  # all that tell the time, so that none is taken for a value
    offset_s: Floats | None = None  # from UTC, where each row states it
    marks: Marks | None = None
    dated: bool = True  # False for bare values, whose weekdays are unknown
    counts_from: Floats | None = None  # the time on the clock from which a numbered period counts
    zone: str | None = None  # the words in which the table names its zone
