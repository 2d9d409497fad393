"""Which of a table's headings a user means by a name."""

import re
import unicodedata
from collections.abc import Sequence


def called(name: str, headings: Sequence[str]) -> list[int]:
    """The positions of the headings that fit best: as written, or without case, unit or prefix."""
    for spelling in (str, _folded, bare, _short, lambda each: _short(bare(each))):
        wanted = name if spelling is str else _folded(name)
        if found := [at for at, each in enumerate(headings) if spelling(each) == wanted]:
            return found
    return []


def bare(heading: str) -> str:
    """Without the unit and the remarks at its end. In v(out), the brackets are part of the name."""
    return _folded(re.sub(r"(?:\s*\[[^\]]*\]|(?<=[\s\]])\s*\([^)]*\))+$", "", heading[:500]))


def _folded(heading: str) -> str:
    return re.sub(r"[\s_]+", "_", unicodedata.normalize("NFKC", heading).strip()).casefold()


def _short(heading: str) -> str:
    """Facility [W] for EnergyPlus's Electricity:Facility [W](Hourly)."""
    return _folded(re.sub(r"(?<=\])\s*\([^)]*\)\s*$", "", heading).rpartition(":")[2])
