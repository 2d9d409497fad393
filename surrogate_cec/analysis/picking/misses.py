"""Which limit would have to move, and how far, where no design keeps them all."""

from collections.abc import Sequence
from typing import Any

import pandas as pd

from surrogate_cec.analysis.limits import Limit, nearest_misses, within
from surrogate_cec.analysis.units import Glossary, difference, in_sentence


def way_out(rows: pd.DataFrame, limits: Sequence[Limit], glossary: Glossary) -> str:
    """Each limit whose move alone would admit one of the rows; else the nearest row's moves."""
    alone = []
    for limit in limits:
        others = rows[within(rows, [each for each in limits if each is not limit])]
        for row in nearest_misses(others, [limit], 1).to_dict("records"):
            if not pd.isna(row.get(limit.name)):
                alone.append(f"{_move(limit, row, glossary)} (trial {row['trial']})")
    if alone:
        return f"One design would do if you moved {'; or '.join(alone)}."
    nearest = nearest_misses(rows, limits, 1)
    row, missed = nearest.to_dict("records")[0], [e for e in limits if not e.holds(nearest)[0]]
    if lacking := [each.name for each in missed if pd.isna(row.get(each.name))]:
        return f"The nearest design has no value of {lacking[0]}."
    moves = " and ".join(_move(each, row, glossary) for each in missed)
    return f"No single limit is to blame. For trial {row['trial']}, move {moves}."


def _move(limit: Limit, row: dict[Any, Any], glossary: Glossary) -> str:
    name, value = limit.name, row[limit.name]
    moved = f"the limit on {in_sentence(glossary.label(name))}"
    if limit.sign[0] in "<>" and not glossary.special(name, value):
        moved += f" by {difference(abs(value - limit.value), glossary.unit(name))},"
    return f"{moved} to {glossary.quantity(name, value)}"
