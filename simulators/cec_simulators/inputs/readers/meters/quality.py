"""Columns that say whether each value was measured, estimated or missing."""

import re

import pandas as pd

from cec_simulators.inputs.readers.notices import Reading, and_more
from cec_simulators.inputs.readers.tables.layout import words

IDLE = "geen verbruik|no consumption|kein verbrauch|pas de consommation"
_VALID = r"valid\w*|gültig\w*|geldig\w*|\bok\b"
_NOT_VALID = (
    r"inv[aá]lid\w*|(?:not|non|no) v[aá]lid\w*|ung(?:ü|ue)ltig\w*|ongeldig|ogiltig\w*|ugyldig\w*"
    r"|virheellinen|missing|fehlt|fehlend\w*|ontbre\w+|manquante?|mancante|faltante|saknas|mangler"
    r"|puuttu\w+|brak|bad|corrupt\w*|gestört\w*|unavailable|nicht (?:verfügbar|vorhanden|gültig)"
    r"|not (?:available|measured|received|read)"
)
_DATA = (
    r"data|values?|readings?|read|daten|(?:mess)?werte?|gegevens|waarde|données|dat[io]s?|danych"
)
_INVALID = (
    rf"(?:(?:{_DATA}|is) )?(?:{_NOT_VALID})(?: (?:{_DATA}))?"
    rf"|(?:no|keine?|geen|pas de|sin) (?:{_DATA})"
)
_STATUS = (
    r"status|statut|stato|estado|qualit|kwalit|kvalit|calidad|laatu|\b(flag|qc|tila)\b"
    rf"|^(\w+ )?({_VALID}|{_NOT_VALID}|estimated)$"
)
_DOUBTFUL = r"estim|substit|ersatz|geschat|geschätzt|interpol|question|forecast|edited|error|fault"
_YES, _NO = "true|yes|y|1|ja|wahr|x", "false|no|n|0|nein|nee|falsch"
_MOST_MARKS = 12


def is_status(heading: str) -> bool:
    """Whether a heading is that of a column of quality marks."""
    return re.search(_STATUS, words(heading)) is not None


def marks_by_column(valued: list[str], others: list[str], order: list[str]) -> dict[str, list[str]]:
    """For each column of values, the `others` that may judge it.

    A mark belongs to the columns that share most words with it. Otherwise one of several status
    columns belongs to the values before it, and any other column to all.
    """
    named = {value: set(words(value).split()) for value in valued}
    several = sum(map(is_status, others)) > 1
    marks: dict[str, list[str]] = {value: [] for value in valued}
    for mark in others:
        shared = {value: len(named[value] & set(words(mark).split())) for value in valued}
        most = max(shared.values(), default=0)
        owners = [value for value in valued if shared[value] == most]
        if not most and several and is_status(mark):
            owners = [name for name in order[: order.index(mark)] if name in named][-1:] or owners
        for value in owners:
            marks[value].append(mark)
    return marks


def without_invalid(values: pd.Series, marks: pd.DataFrame, reading: Reading) -> pd.Series:
    """Values that are marked as invalid become gaps. Other marks that matter get a notice."""
    for heading in marks:
        column = marks[heading].set_axis(values.index)
        counts = column[values.notna().to_numpy()].value_counts()
        if len(counts) > _MOST_MARKS:
            continue
        invalid = [mark for mark in counts.index if _means_invalid(heading, mark)]
        wrong = column.isin(invalid) & values.notna()
        # In another column, such as one of temperatures, "missing" may speak of that column alone.
        if invalid and (
            is_status(heading) or values[wrong.to_numpy()].nunique() == 1 < wrong.sum()
        ):
            reading.correct(
                f"row {wrong.idxmax()}{and_more(wrong.sum() - 1)}: the value is marked "
                f"{invalid[0]!r} in column {heading!r}, so it was treated as a gap."
            )
            values, counts = values.mask(wrong.to_numpy()), counts.drop(invalid)
        counts = counts[[not re.search(IDLE, mark.lower()) for mark in counts.index]]
        doubtful = [mark for mark in counts.index if re.search(_DOUBTFUL, mark.lower())]
        if not doubtful and is_status(heading):
            doubtful = list(counts.index[1:])
        # In any language, a mark that goes with all the zeros and nothing else explains them.
        zeros = values == 0
        if len(counts) > 1 and (of_zeros := column[zeros.to_numpy()].value_counts()).size:
            mark, count = of_zeros.index[0], of_zeros.iloc[0]
            if count == counts.get(mark) and count > 0.9 * zeros.sum():
                doubtful = list(dict.fromkeys([*doubtful, mark]))
        if doubtful:
            marked = " and ".join(f"{counts[mark]:,} as {mark!r}" for mark in doubtful)
            reading.note(
                f"of the values in {values.name!r}, column {heading!r} marks {marked}. They were "
                "used as they are. Empty those that were not measured, to make them gaps."
            )
    return values


def _means_invalid(heading: str, mark: str) -> bool:
    heading, mark = words(heading), words(mark)
    if re.search(rf"\b(?:{_NOT_VALID})$", heading):
        return re.fullmatch(_YES, mark) is not None
    is_denied = re.search(r"\b(valid|gültig|geldig|ok)$", heading) and re.fullmatch(_NO, mark)
    return bool(is_denied or re.fullmatch(_INVALID, mark))
