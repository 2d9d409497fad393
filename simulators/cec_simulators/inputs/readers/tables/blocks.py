"""What stands between the rows of a time series: rules, titles of blocks, totals, other tables."""

import operator
import re
from dataclasses import replace
from functools import reduce

import pandas as pd

from cec_simulators.errors import InputError
from cec_simulators.inputs.readers.notices import Reading, and_more
from cec_simulators.inputs.readers.tables.layout import SUMMARY, TableLayout, cell_kind
from cec_simulators.inputs.readers.tables.totals import totals_among

_TIME_WORD = r"(?i)time|date|datum|zeit|year|month"
_MOST_FILLER = 20_000  # rows; with more, the first column is not what it seemed


def join_blocks(
    text: pd.DataFrame, layout: TableLayout, reading: Reading
) -> tuple[pd.DataFrame, pd.Series | None]:
    """The rows of values, and each one's heading where blocks of different things alternate.

    A row that holds a number is left out only if it is labelled as a total or adds up to one.
    """
    if not layout.time_columns:
        is_numbered = 0 in layout.value_columns and re.search(
            _TIME_WORD, (layout.header or [""])[0]
        )
        if not is_numbered or len(layout.value_columns) < 2:
            return text, None
        layout = replace(layout, time_columns=(0,))
    times = text[list(layout.time_columns)]
    odd = text[~times.iloc[:, 0].str.match(r"\d")]
    first = odd[layout.time_columns[0]]
    is_time = (first.map(cell_kind) == "time") & ~first.str.match(SUMMARY)
    odd = odd[~is_time & ~((first == "") & (times.loc[odd.index] != "").any(axis=1))]
    if len(odd) > _MOST_FILLER:
        return text, None
    filler, headings = [], {}
    for number, *row in odd.itertuples():
        if _is_header(row, layout):
            if not _is_same_table(row, layout):
                if (
                    text.loc[number:]
                    .iloc[1:4, layout.time_columns[0]]
                    .str.contains(r"\d:\d\d")
                    .any()
                ):
                    raise InputError(
                        f"row {number}: the headings change to {_shown(row)}. Make them the same "
                        "as the first, or save each table as a file of its own."
                    )
                reading.note(f"another table from row {number} on ({_shown(row)}) was left out.")
                text = text.loc[: number - 1]
                break
            headings[number] = row[layout.time_columns[0]]
        elif _is_filler(row, layout):
            filler.append(number)
    timeless = pd.Series(text.index.isin(odd.index.difference([*filler, *headings])), text.index)
    filler += totals_among(text, timeless, [*filler, *headings], layout)
    filler = sorted(filler + _sums_of_days(text, [*filler, *headings], layout))
    if filler:
        shown = _shown(list(text.loc[filler[0]]))
        more = and_more(len(filler) - 1)
        reading.note(f"left out as titles or totals: row {filler[0]} ({shown}){more}.")
    labels = None
    if layout.header and headings:
        own = layout.header[layout.time_columns[0]]
        headings = {n: own if own.startswith(name) else name for n, name in headings.items()}
        if set(headings.values()) != {own}:
            labels = pd.Series(headings, dtype="str").reindex(text.index).ffill().fillna(own)
    return text.drop([*filler, *headings]), labels


def _sums_of_days(text: pd.DataFrame, filler: list[int], layout: TableLayout) -> list[int]:
    """Totals that carry a date without a time of day. Some files write midnight that way too."""
    clocks = (text[column].str.contains(r"\d:\d\d") for column in layout.time_columns)
    dated = ~reduce(operator.or_, clocks) & ~text.index.isin(filler)
    found = totals_among(text, dated, filler, layout) if dated.mean() < 0.2 else []
    return found if len(found) > 0.7 * dated.sum() else []


def _shown(row: list[str]) -> str:
    return repr(" ".join(filter(None, row))[:40])


def _is_header(row: list[str], layout: TableLayout) -> bool:
    if layout.header and _is_same_table(row, layout) and row[layout.time_columns[0]]:
        return True
    named = [cell_kind(row[column]) == "text" for column in layout.value_columns]
    has_number = any(cell_kind(cell) in ("number", "time") for cell in row)
    is_title = any(cell.endswith(":") for cell in row) or re.match(SUMMARY, row[0])
    return (
        sum(named) > 1
        and all(named[:2])
        and len(set(row) - {""}) > 1
        and not has_number
        and not is_title
    )


def _is_same_table(row: list[str], layout: TableLayout) -> bool:
    """Whether a header differs at most in the time's heading, as Delivered and Received do."""
    names = [
        (at, name) for at, name in enumerate(layout.header or ()) if at not in layout.time_columns
    ]
    # A header of two rows has the second in brackets, which the repeated first row lacks.
    same = (f"{name} [".startswith(" ".join([*row[at].split(), "["])) for at, name in names if name)
    return all(same)


def _is_filler(row: list[str], layout: TableLayout) -> bool:
    label = next(filter(None, row), "")
    if re.match(SUMMARY, label) or label.endswith(":"):
        return True
    numbers = (row[column] for column in layout.value_columns if column not in layout.time_columns)
    return not any(cell_kind(cell) == "number" for cell in numbers)
