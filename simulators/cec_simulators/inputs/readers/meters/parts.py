"""Registers that are parts of one load: its tariffs, or its phases."""

import re
from collections.abc import Callable

import pandas as pd

from cec_simulators.inputs.readers.meters.registers import Register
from cec_simulators.inputs.readers.notices import Reading, listed
from cec_simulators.inputs.readers.tables.layout import words

_TARIFF = (
    r"\b(?:(?:t|f|tarif+[ae]?|tarief|rate|fascia) ?(?:\d|i{1,3})|ht|nt|vt|hp|hc|day|night|dag|nacht"
    r"|(?:hoch|nieder)tarif|tag|jour|nuit|(?:super )?(?:off ?|on |mid ?)?peak|shoulder|high|low"
    r"|normal|hoog|laag|dal|piek|normaal|pleines|creuses|punta|llano|valle|ponta|cheias?|vazio)\b"
    r"|(?<=\b[12]\.8)\.[1-9]\b|(?<=\b[12] 8) [1-9]\b|(?<=\b[12]8)[12]\b"
)
_PHASE = (
    r"\b(?:l ?[123]|(?:phase|fase|fas|faza|ph) ?(?:l?[123]|[abcrst]))\b"
    r"|^[abc](?= (?:total )?act)|\b[246](?=[12]\.[78]\.0\b)"
)
# A bare number is more often a house than a tariff, so it needs such a word and the values' proof.
_DIRECTION = (
    r"deliver|return|receiv|import|export|consum|usage|used|produc|bezug|einspeis|verbr[au]|lever"
    r"|afname|inject|register|stand|index|reading|electricity"
)
_LETTERS = ("abc", "rst", "uvw", "bry")
_ELECTRICAL = (
    r"energ|power|\bact|leistung|\bwirk|vermogen|puissance|poten[cz]|effe[ck]t|phase|\bfa[sz]"
    r"|^[pe] |\bem\b"
)
_OWNER = (
    r"house|home|flat|apart|building|block|site|plant|unit|meter|member|shop|tenant|customer|zone"
    r"|floor|room|haus|wohn|gebäude|zähler|woning|scenario|case|inverter|string|machine|circuit"
)
_MOST_OVERLAP = 0.15  # a tariff may change within a step, twice a day


def are_tariffs(parts: list[Register]) -> bool:
    """Whether the parts of a load may take turns, which phases never do."""
    names = [_spaced(part.name) for part in parts]
    in_turn = (re.search(rf"{_TARIFF}|\d", name) for name in names)
    return any(in_turn) and not all(re.search(_PHASE, name) for name in names)


def by_direction(
    registers: list[Register], numbers: Callable[[Register], pd.Series]
) -> list[list[Register]]:
    """Groups that may be added up, because their names differ only in the tariff or the phase."""
    names = [_spaced(register.name) for register in registers]
    more_than_phases = any(re.search(r"\b(l|phase) ?([04-9]|\d\d)\b", name) for name in names)
    groups: dict[tuple[str, str], list[Register]] = {}
    for register, name in zip(registers, names, strict=True):
        rest, tariffs = re.subn(_TARIFF, "", name)
        rest, phases = (rest, 0) if more_than_phases else re.subn(_PHASE, "", rest)
        how = "named" if tariffs or phases else ""
        if not how and re.search(_DIRECTION, name):
            rest, count = re.subn(r"(?<![\d.])[1-4](?![\d.])", "", name)
            how = "numbered" if count == 1 else ""
        key = " ".join(rest.split()) if how else register.name
        groups.setdefault((key, how), []).append(register)
    found = []
    for (_, how), group in groups.items():
        apart = how == "numbered" and len(group) > 1 and not _take_turns(group, numbers)
        found += [[register] for register in group] if apart else [group]
    return sorted(found, key=lambda group: registers.index(group[0]))


def with_lettered_phases(
    groups: list[list[Register]], reading: Reading, *, chosen: bool
) -> list[list[Register]]:
    """The groups, with three series whose names differ only in a letter as one.

    A, B and C may also be neighbours, so they must be `chosen` together or be named like phases.
    """
    lettered: dict[str, dict[str, Register]] = {}
    for (register,) in (group for group in groups if len(group) == 1):
        name = re.sub(r"^([pe])([a-z])\b", r"\1 \2", _spaced(register.name))
        for letter in () if re.search(_OWNER, name) else re.finditer(r"\b[a-z]\b", name):
            rest = f"{name[: letter.start()]}*{name[letter.end() :]}"
            lettered.setdefault(rest, {})[letter[0]] = register
    for rest, phases in lettered.items():
        letters, whole = "".join(sorted(phases)), list(phases.values())
        if letters in _LETTERS and (chosen or letters != "abc" or re.search(_ELECTRICAL, rest)):
            groups = [whole if g == whole[:1] else g for g in groups if g[0] not in whole[1:]]
            reading.note(f"{listed(part.name for part in whole)} were added, as three phases.")
    return groups


def without_own_total(
    groups: list[list[Register]], numbers: Callable[[Register], pd.Series], reading: Reading
) -> list[list[Register]]:
    """Tariffs or phases beside a column with their sum are one load, not two."""
    if len(groups) != 2 or sorted(len(group) > 1 for group in groups) != [False, True]:
        return groups
    (total,), parts = sorted(groups, key=len)
    stated, added = numbers(total), pd.concat(map(numbers, parts)).groupby(level=0).sum()
    if (
        not stated.index.equals(added.index)
        or not (stated - added).abs().sum() < 0.005 * (stated - stated.min()).sum()
    ):
        return groups
    reading.note(f"{total.name!r} is the sum of {listed(p.name for p in parts)}, and was read.")
    return [[total]]


def _spaced(name: str) -> str:
    return words(
        re.sub(
            r"(?<=[a-z]{3})(?=[A-CR-V](?![A-Za-z]))|(?<=[a-z])(?=[LT]\d)|(?<=[LT]\d)(?=[A-Za-z])",
            " ",
            name,
        )
    )


def _take_turns(group: list[Register], numbers: Callable[[Register], pd.Series]) -> bool:
    """Whether only one register counts at a time, as tariffs do and neighbours do not."""
    counting = []
    for register in group:
        values = numbers(register).reset_index(drop=True)
        changes = values.dropna().diff()
        counts_up = (changes < 0).mean() < 0.01 or (changes > 0).mean() < 0.01
        counting.append(changes.abs() > 0 if counts_up else values.abs() > 0)
    at_once = pd.concat(counting, axis=1).eq(True).sum(axis=1)
    return bool((at_once > 1).sum() <= _MOST_OVERLAP * (at_once > 0).sum())
