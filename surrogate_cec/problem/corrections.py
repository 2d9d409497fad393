"""What a built-in simulator's corrections mean for results that were stored before them.

A problem's `source["corrections"]` names every correction that its release knows. Each has None if
it does not touch the problem, and else its text and the outputs it changed: none stands for all.
"""

import re
from collections.abc import Iterable, Mapping
from typing import Any, Protocol


class _Judged(Protocol):
    @property
    def source(self) -> Mapping[str, Any]: ...
    @property
    def formulas(self) -> Mapping[str, str]: ...
    @property
    def output_names(self) -> list[str]: ...


def _missed(old: _Judged, new: _Judged) -> list[tuple[str, list[str]]]:
    if "builtin" not in new.source:
        return []
    known, now = (each.source.get("corrections", {}) for each in (old, new))
    return [tuple(entry) for name, entry in now.items() if entry and name not in known]


def corrected_since(old: _Judged, new: _Judged) -> list[str]:
    """The corrections that `old` lacks, and that change an output by which either is judged."""
    return [text for text, outputs in _missed(old, new) if not outputs or judges(outputs, old, new)]


def judges(outputs: Iterable[str], *problems: _Judged) -> bool:
    """Whether any of the outputs is an objective or a constraint, or part of a formula."""
    formulas = " ".join(text for each in problems for text in each.formulas.values())
    named = {name for each in problems for name in each.output_names}
    return not named.union(re.findall(r"\w+", formulas)).isdisjoint(outputs)


def redefined_since(old: _Judged, new: _Judged) -> dict[str, str]:
    """The outputs that mean something else in `new`, each with its correction."""
    return {name: text for text, outputs in _missed(old, new) for name in outputs}


def simulate_again(study: object) -> str:
    """The way on, for a study that corrections touch."""
    return (
        "Its results stay as they were stored, and are not mixed with new ones. To simulate its "
        f"best designs again, run optimize with --try-first {study} (try_first= in Python) and a "
        "new --out folder."
    )
