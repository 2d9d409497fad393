"""The series that a meter or price table holds, and choosing among them by name."""

import re
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from cec_simulators.arrays import Flags, Positions
from cec_simulators.errors import InputError
from cec_simulators.inputs.readers.meters.labels import (
    REGISTER,
    label_columns,
    labels_of,
    note_changes,
)
from cec_simulators.inputs.readers.meters.quality import IDLE, is_status, marks_by_column
from cec_simulators.inputs.readers.meters.units import load_unit, price_unit
from cec_simulators.inputs.readers.notices import Reading, listed
from cec_simulators.inputs.readers.tables.cells import Cells
from cec_simulators.inputs.readers.tables.layout import DATA_TYPE, MISSING, column_kind, words
from cec_simulators.inputs.readers.tables.symbols import other_unit
from cec_simulators.inputs.readers.tables.title import UNIT_WORD
from cec_simulators.inputs.readers.time.parts import parts_of_time
from cec_simulators.inputs.readers.time.stamps import Stamps

_IDENTIFIER = (
    r"\b(id|ean|mpan|mprn|nmi|pod|cups|serial|index nr|nr|no|number|\w*nummer|zählpunkt|"
    r"status|quality|flag|row|zeile)\b|^(meter|zähler|index|unnamed 0|tarif+|tarief|phase)$"
)
FACTOR = r"fa[ck]t(or|eur)|multipl|coeffic|\b(ratio|scal(e|ar|ing))\b"
_IN_CELL = r"(?i)^[€$£]\s*|\s*(?:[€$£]|(?:[€$£]|[a-zöø]{1,4})\s?/\s?[km]wh|[km]?wh?|m[3³])$"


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
    above: str  # the cells above its heading
    marks: list[str]  # the columns that may say how good each value is
    is_series: bool  # False for a column that repeats the time, or one number such as the meter's


def find_registers(
    cells: Cells, stamps: Stamps, column: str | None, reading: Reading
) -> tuple[list[Register], Positions, Flags]:
    """The table's series, a number for each row's register, and which rows hold any value."""
    text = cells.text
    kinds = {name: column_kind(text[name]) for name in text if name not in stamps.columns}
    numeric = [name for name, kind in kinds.items() if kind == "number"]
    valued = [name for name in numeric if not _is_identifier(text[name])] or numeric
    if not valued:
        raise InputError(f"no column holds numbers. The columns are {listed(text)}.")
    others = [name for name in kinds if name not in valued and (text[name] != "").any()]
    filled_others = [name for name in others if kinds[name] != "empty"]
    unit_columns = [name for name in filled_others if _holds_units(text[name])]
    # German exports mark a true value with W, for "wahrer Wert".
    for name in filter(is_status, list(unit_columns)):
        unit_columns.remove(name)
        reading.correct(f"{name!r} holds marks of quality, and no unit.", quietly=True)
    by = label_columns(text[filled_others], text[valued], stamps)
    by = by or _named_by_user(column, text, valued, filled_others)
    if not by:
        note_changes(text[[name for name in others if name not in unit_columns]], reading)
    codes, labels = labels_of(text, by, valued).factorize()
    valued = [name for name in valued if name not in by]
    idle = text[others].apply(lambda column: column.str.lower().str.contains(IDLE)).any(axis=1)
    bare = [name for name in valued if not (load_unit(name) or price_unit(name))]
    times = parts_of_time(text[bare], stamps.local_s) if len(valued) > 1 else set()
    shown = _shown_names(valued, cells.above)
    marks = marks_by_column(valued, [name for name in others if name not in by], list(text))

    registers, filled = [], np.zeros(len(text), dtype=bool)
    for name in valued:
        whole = text[name].mask(idle & (text[name] == ""), "0")
        filled |= ~whole.str.fullmatch(MISSING).to_numpy(bool)
        for code, label in enumerate(labels):
            at = np.flatnonzero(codes == code)
            values, in_cells = _without_units(whole.iloc[at])
            stated = [_one_unit(text[unit].iloc[at]) for unit in _beside(name, unit_columns, text)]
            full_name = f"{label} {shown[name]}" if len(valued) > 1 else label or shown[name]
            registers.append(
                Register(
                    name=full_name.strip(),
                    text=values,
                    at=at,
                    heading=name,
                    label=label,
                    in_cells=in_cells,
                    in_unit_column="".join(stated),
                    above="\t".join(cells.above.get(name, ())),
                    marks=marks[name],
                    is_series=name not in times
                    and not (name in bare and _is_constant(values, name)),
                )
            )
    return registers, codes, filled


def _is_constant(column: pd.Series, heading: str) -> bool:
    """One number in every row. Zeros and fractions may be a true load, unless they are a factor."""
    cells = column.unique()
    is_whole = re.fullmatch(r"\d*[1-9]\d*", cells[0])
    return len(cells) == 1 < len(column) and bool(is_whole or re.search(FACTOR, words(heading)))


def _named_by_user(
    column: str | None, text: pd.DataFrame, valued: list[str], others: list[str]
) -> list[str]:
    """The column with a cell that the user's choice names, where it names no heading."""
    wanted = f" {words(column or '')} "
    if not column or any(
        wanted.strip() in words(name) or column.casefold() in name.casefold() for name in valued
    ):
        return []
    few = (name for name in others if text[name].nunique() < 100)
    return [n for n in few if any(f" {words(cell)} " in wanted for cell in text[n].unique())][:1]


def _shown_names(valued: list[str], above: dict[str, tuple[str, ...]]) -> dict[str, str]:
    """Headings that repeat or only give a data type, with the cells above that tell them apart."""
    names = {name: re.sub(r" \(\d+\)$", "", name) for name in valued}
    types = {name: re.sub(rf"^{DATA_TYPE}(?= \[|$)", "", names[name]).strip() for name in valued}
    is_typed = all(types[name] != names[name] for name in valued)
    names = types if is_typed else names

    def distinct(names: dict[str, str]) -> int:
        return len({re.sub(r"\s*\[.*", "", name) for name in names.values()} - {""})

    for row in reversed(list(zip(*(above.get(name, ()) for name in valued), strict=True))):
        longer = {n: f"{cell} {names[n]}".strip() for n, cell in zip(valued, row, strict=True)}
        if distinct(longer) > distinct(names):
            names = longer
    is_clear = len(set(names.values()) - {""}) == len(valued) and distinct(names) > 0
    has_above = any(any(above.get(name, ())) for name in valued)
    return names if is_clear and has_above else {name: name for name in valued}


def _is_identifier(column: pd.Series) -> bool:
    """A meter's number or a row counter, which are numbers but not values."""
    head = column.head(50)
    has_unit = re.search(r"(?i)(?<!o)wh?\b", str(column.name))
    if has_unit or not head.str.fullmatch(r'(=")?\d+"?').all():
        return False
    counts = list(head) in ([str(n + start) for n in range(len(head))] for start in (0, 1))
    named = re.search(f"{_IDENTIFIER}|{REGISTER}", words(str(column.name)))
    is_flag = head.isin(["0", "1"]).all() and is_status(str(column.name))
    return counts or is_flag or bool(named) or head.str.len().min() > 11


def _holds_units(column: pd.Series) -> bool:
    """By its heading or, in any language, by its cells. A "unit" may also be a flat."""
    cells = [cell for cell in column.head(200).unique()[:10] if not re.fullmatch(MISSING, cell)]
    known = [len(c) < 12 and bool(load_unit(c) or price_unit(c) or other_unit(c)) for c in cells]
    if re.search(rf"\b({UNIT_WORD})\b", words(str(column.name))):
        return not cells or not all(re.fullmatch(r"[^\W\d]{3,} \d+\w?", cell) for cell in cells)
    return bool(known) and all(known) and not any(re.search(r"\s[^/]|\d\d", c) for c in cells)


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
    tests: tuple[Callable[[str], bool], ...] = (
        lambda name: name == column,
        lambda name: words(name) == wanted,
        lambda name: f" {wanted} " in f" {words(name)} ",
        lambda name: column.casefold() in name.casefold() or wanted in words(name),
    )
    for at, test in enumerate(tests if wanted else tests[:1]):
        # A heading as the file spells it counts too, where the name has more.
        found = [r for r in registers if test(r.name) or (at < 2 and test(_spelled(r)))]
        if found:
            return found
    around = {r: set(words(f"{r.above} {_spelled(r)}").split()) for r in registers}
    if wanted and (found := [r for r in registers if set(wanted.split()) <= around[r]]):
        return found
    reading.choices = tuple(register.name for register in registers)
    raise InputError(
        f"no column or register matches {column!r}. Set {reading.option('column')} to one of "
        f"{listed(reading.choices)}."
    )


def only_one(groups: list[list[Register]], column: str | None, reading: Reading) -> list[Register]:
    """The single group, or an error that lists the choice."""
    if len(groups) == 1:
        return groups[0]
    reading.choices = tuple(register.name for group in groups for register in group)
    names = listed(reading.choices)
    cause = f"{column!r} matches several series" if column else "the file holds several series"
    raise InputError(
        f"{cause}: {names}. Set {reading.option('column')} to the name of one, or to a part of it."
    )


def _spelled(register: Register) -> str:
    return f"{register.label} {register.heading}".strip()
