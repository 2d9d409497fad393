"""Numbers from text, with either decimal mark and any grouping of thousands."""

import numpy as np
import pandas as pd
import pyarrow as pa

from cec_simulators.errors import InputError
from cec_simulators.inputs.readers.notices import Reading
from cec_simulators.inputs.readers.tables.cells import Cells
from cec_simulators.inputs.readers.tables.layout import MISSING

# Digits are spelled [0-9], since \d would let in other scripts' digits, which do not convert.
_PLAIN = r"-?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?"
_GROUPED = r"-?[1-9][0-9]{0,2}[.,][0-9]{3}"  # one thousand and something, or one point something
_WRITTEN_WITH = {
    mark: rf"-?(?:(?:[1-9][0-9]{{0,2}}(?:[{other}][0-9]{{3}})+|[0-9]+)(?:[{mark}][0-9]*)?"
    rf"|[{mark}][0-9]+)(?:[eE][-+]?[0-9]+)?|(?i:-?inf(?:inity)?)"
    for mark, other in (".,", ",.")
}
# Full-width characters and every kind of space. NFKC would also make 102 of "10²".
TO_ASCII = {code + 0xFEE0: code for code in range(0x21, 0x7F)} | dict.fromkeys(
    (0xA0, *range(0x2000, 0x200B), 0x202F, 0x205F, 0x3000), 0x20
)
_RESPELLINGS = (
    (r'^="(.*)"$', r"\1"),
    (r"^(?:'?\+|')", ""),
    ("^[−–](.)", r"-\1"),
    (r"^\(([0-9.,]+)\)$", r"-\1"),
    (r"^([0-9.,]+)-$", r"-\1"),
    *[("([0-9])[ '’]([0-9]{3})", r"\1\2")] * 2,
)


class NumberReader:
    """Converts the columns of one table. What one column leaves open, the others may settle."""

    def __init__(self, cells: Cells, reading: Reading, decimal: str | None = None) -> None:
        if decimal not in (None, ".", ","):
            raise InputError(f"{reading.option('decimal')} must be '.' or ',', not {decimal!r}.")
        self._cells = cells
        self._reading = reading
        self._decimal = decimal

    def floats(self, text: pd.Series) -> pd.Series:
        """The column's values, NaN where empty. Anything else is named with its row."""
        plain = self.respell(text)
        if (wrong := plain.isna()).any():
            row = wrong.argmax()
            raise InputError(
                f"row {text.index[row]}: {text.iloc[row]!r} in column {text.name!r} is not a "
                "number. Correct it, or empty the cell."
            )
        return to_floats(plain)

    def respell(self, text: pd.Series) -> pd.Series:
        """Numbers as Python spells them, "" where there is no value, and NaN for other text."""
        simple = text.str.fullmatch(_PLAIN) | (text == "")
        if simple.all() and self._cells.separator == ",":
            return text
        tidy = text if simple.all() else _tidy(text)
        fits = {mark: tidy.str.fullmatch(pattern) for mark, pattern in _WRITTEN_WITH.items()}
        mark = self._mark(tidy, fits)
        plain = tidy.str.replace("," if mark == "." else ".", "").str.replace(",", ".")
        return plain.where(fits[mark]).mask(text.str.fullmatch(MISSING), "")

    def _mark(self, tidy: pd.Series, fits: dict[str, pd.Series]) -> str:
        only = {".": fits["."] & ~fits[","], ",": fits[","] & ~fits["."]}
        if only["."].any() and only[","].any():
            rare, usual = sorted(only.values(), key=lambda rows: rows.sum())
            raise InputError(
                f"column {tidy.name!r} mixes decimal marks: {tidy.iloc[rare.argmax()]!r} in row "
                f"{rare.idxmax()}, but {tidy.iloc[usual.argmax()]!r} in row {usual.idxmax()}. "
                "Use one mark throughout."
            )
        for mark, rows in only.items():
            if rows.any():
                return mark
        doubtful = tidy[tidy.str.fullmatch(_GROUPED)]
        if doubtful.empty:
            return "."
        if self._decimal:
            return self._decimal
        separator, has_point = self._cells.separator, "." in doubtful.iloc[0]
        if has_point and separator == ",":
            return "."
        marks = self._marks_of_table()
        if has_point and separator is None:
            # A stored number has a point, but beside decimal commas this may be text too.
            marks = "" if "," in marks else "."
        if len(marks) == 1:
            return marks
        raise InputError(
            f"row {doubtful.index[0]}: the mark in {doubtful.iloc[0]!r} (column {tidy.name!r}) "
            f"may be a decimal mark or group thousands. Set {self._reading.option('decimal')} to "
            "'.' or ',', or save the numbers with another count of decimals."
        )

    def _marks_of_table(self) -> str:
        """The decimal marks that the table's other numbers prove."""
        sample = _tidy(pd.Series(self._cells.text.head(2000).to_numpy().ravel(), dtype="str"))
        dot, comma = (sample.str.fullmatch(_WRITTEN_WITH[mark]) for mark in ".,")
        return "." * bool((dot & ~comma).any()) + "," * bool((comma & ~dot).any())


def _tidy(text: pd.Series) -> pd.Series:
    if not text.str.contains(r"[^0-9.,-]|[0-9]-$").any():
        return text
    if not text.str.isascii().all():
        text = text.str.translate(TO_ASCII)
    for pattern, replacement in _RESPELLINGS:
        text = text.str.replace(pattern, replacement, regex=True)
    return text


def to_floats(plain: pd.Series) -> pd.Series:
    """The nearest float to each number, so that a written float comes back bit for bit."""
    values = pa.array(plain.mask(plain == "")).cast(pa.float64()).to_numpy(zero_copy_only=False)
    return pd.Series(np.array(values), index=plain.index, name=plain.name)
