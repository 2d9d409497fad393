"""The series that a meter or price table holds, and choosing among them by name."""

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd

from cec_simulators.arrays import Flags, Positions
from cec_simulators.errors import InputError
from cec_simulators.inputs.readers.meters.units import load_unit, price_unit
from cec_simulators.inputs.readers.notices import Reading
from cec_simulators.inputs.readers.tables.layout import MISSING, column_kind, words
from cec_simulators.inputs.readers.tables.symbols import other_unit
from cec_simulators.inputs.readers.tables.title import UNIT_WORD
from cec_simulators.inputs.readers.time.stamps import Stamps

_IDENTIFIER = (
    r"\b(id|ean|mpan|mprn|nmi|pod|cups|serial|index nr|nr|no|number|\w*nummer|zählpunkt|"
    r"status|quality|flag|row|zeile)\b|^(meter|zähler|index|unnamed 0|tarif+|tarief|phase)$"
)
_REGISTER = r"register|obis|direction|richt|channel|kanal|read type"
_IN_CELL = r"(?i)^[€$£]\s*|\s*(?:[€$£]|(?:[€$£]|[a-zöø]{1,4})\s?/\s?[km]wh|[km]?wh?|m[3³])$"
_IDLE = "geen verbruik|no consumption|kein verbrauch|pas de consommation"
_MAX_REGISTERS = 1000


@dataclass(frozen=True, eq=False)
class Register:
    """One series: a column, or those of its rows that carry one label."""

    name: str
    text: pd.Series
    at: Positions
    heading: str
    label: str
    in_cells: str  # the unit that stands beside each number
    in_unit_column: str


def find_registers(text: pd.DataFrame, stamps: Stamps) -> tuple[list[Register], Positions, Flags]:
    """The table's series, a number for each row's register, and which rows hold any value."""
    kinds = {name: column_kind(text[name]) for name in text if name not in stamps.columns}
    numeric = [name for name, kind in kinds.items() if kind == "number"]
    valued = [name for name in numeric if not _is_identifier(text[name])] or numeric
    if not valued:
        raise InputError(f"no column holds numbers. The columns are {_listed(list(text))}.")
    others = [name for name, kind in kinds.items() if name not in valued and kind != "empty"]
    unit_columns = [name for name in others if _holds_units(text[name])]
    label_columns = _label_columns(text[others], stamps)
    codes, labels = np.zeros(len(text), dtype=np.intp), [""]
    if label_columns:
        first, *more = (_as_label(text[name]) for name in label_columns)
        joined = first.str.cat(more, sep=" ") if more else first
        codes, labels = joined.str.strip().factorize()
    idle = text[others].apply(lambda column: column.str.lower().str.contains(_IDLE)).any(axis=1)

    registers, filled = [], np.zeros(len(text), dtype=bool)
    for name in valued:
        column = text[name].mask(idle & (text[name] == ""), "0")
        filled |= ~column.str.fullmatch(MISSING).to_numpy(bool)
        for code, label in enumerate(labels):
            at = np.flatnonzero(codes == code)
            values, in_cells = _without_units(column.iloc[at])
            stated = [_one_unit(text[unit].iloc[at]) for unit in _beside(name, unit_columns, text)]
            full_name = f"{label} {name}" if label and len(valued) > 1 else label or name
            registers.append(
                Register(full_name, values, at, name, label, in_cells, "".join(stated))
            )
    return registers, codes, filled


def _is_identifier(column: pd.Series) -> bool:
    """A meter's number or a row counter, which are numbers but not values."""
    head = column.head(50)
    if not head.str.fullmatch(r'(=")?\d+"?').all() or re.search(r"(?i)wh?\b", str(column.name)):
        return False
    counts = list(head) in ([str(n + start) for n in range(len(head))] for start in (0, 1))
    named = re.search(f"{_IDENTIFIER}|{_REGISTER}", words(str(column.name)))
    return counts or bool(named) or head.str.len().min() > 11


def _holds_units(column: pd.Series) -> bool:
    """By its heading or, in any language, by its cells. A "unit" may also be a flat."""
    cells = [cell for cell in column.head(200).unique()[:10] if not re.fullmatch(MISSING, cell)]
    known = [len(c) < 12 and bool(load_unit(c) or price_unit(c) or other_unit(c)) for c in cells]
    if re.search(rf"\b({UNIT_WORD})\b", words(str(column.name))):
        return not cells or not all(re.fullmatch(r"[^\W\d]{3,} \d+\w?", cell) for cell in cells)
    return bool(known) and all(known) and not any(re.search(r"\s[^/]|\d\d", c) for c in cells)


def _label_columns(others: pd.DataFrame, stamps: Stamps) -> list[str]:
    """The columns that tell apart rows of the same time."""
    few = [name for name in others if others[name].nunique() <= _MAX_REGISTERS]
    chosen = [name for name in few if re.search(_REGISTER, words(name))][:1]
    keys = others[few].assign(**{"": stamps.local_s})

    def repeats(names: list[str]) -> int:
        return int(keys.duplicated(["", *names]).sum())

    while (left := repeats(chosen)) > len(keys) / 10:
        best = min(few, key=lambda n: (repeats([*chosen, n]), others[n].nunique()), default=None)
        if best is None or repeats([*chosen, best]) > 0.9 * left:
            break
        chosen.append(best)
    return chosen


def _as_label(column: pd.Series) -> pd.Series:
    """The number of a tariff or a phase says little without its heading."""
    if not re.fullmatch(r"tarif+|tarief|phase", words(str(column.name))):
        return column
    return column.str.replace(r"^(\d)$", rf"{words(str(column.name))} \1", regex=True)


def _beside(name: str, unit_columns: list[str], text: pd.DataFrame) -> list[str]:
    """The unit column that belongs to a column of values: the nearest, on a tie the next."""
    place = list(text.columns).index
    return sorted(unit_columns, key=lambda unit: abs(place(unit) - place(name) - 0.1))[:1]


def _without_units(column: pd.Series) -> tuple[pd.Series, str]:
    if not column.str.contains("[€$£wWm]").any():
        return column, ""
    marked = column[column.str.contains(_IN_CELL)]
    units = marked.str.replace(r"[-−+\d.,\s]*[\d.,]\s*", "", regex=True).str.replace(
        "m$", "m3", regex=True
    )
    return column.str.replace(_IN_CELL, "", regex=True), _one_unit(units)


def _one_unit(column: pd.Series) -> str:
    stated = column[~column.str.fullmatch(MISSING)].str.rstrip(".")
    if stated.nunique() > 1:
        stated = stated.str.normalize("NFKC")
    if stated.empty:
        return ""
    if (other := stated.str.lower() != stated.iloc[0].lower()).any():
        raise InputError(
            f"row {other.idxmax()}: the unit changes from {stated.iloc[0]!r} to "
            f"{stated.iloc[other.argmax()]!r}. Convert the values to one unit."
        )
    return str(stated.iloc[0])


def matching(registers: list[Register], column: str, reading: Reading) -> list[Register]:
    """Those named `column`, or else with it as whole words, or else as any part of the name."""
    wanted = words(column)
    tests = (
        lambda name: name == column,
        lambda name: words(name) == wanted,
        lambda name: f" {wanted} " in f" {words(name)} ",
        lambda name: column.casefold() in name.casefold() or wanted in words(name),
    )
    for test in tests if wanted else tests[:1]:
        if found := [register for register in registers if test(register.name)]:
            return found
    reading.choices = tuple(register.name for register in registers)
    raise InputError(
        f"no column or register matches {column!r}. Set {reading.option('column')} to one of "
        f"{_listed([register.name for register in registers])}."
    )


def only_one(groups: list[list[Register]], column: str | None, reading: Reading) -> list[Register]:
    """The single group, or an error that lists the choice."""
    if len(groups) == 1:
        return groups[0]
    reading.choices = tuple(register.name for group in groups for register in group)
    names = _listed(list(reading.choices))
    cause = f"{column!r} matches several series" if column else "the file holds several series"
    raise InputError(
        f"{cause}: {names}. Set {reading.option('column')} to the name of one, or to a part of it."
    )


def _listed(names: list[str]) -> str:
    more = f" and {len(names) - 30} more" if len(names) > 30 else ""
    return ", ".join(map(repr, names[:30])) + more
