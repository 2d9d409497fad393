"""What a built-in simulator's corrections mean for results that were stored before them.

A problem's `source["corrections"]` names every correction that its release knows. Each has None if
it does not touch the problem, and else its text and the outputs it changed: none stands for all.
"""

import re
from collections.abc import Mapping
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
    judged = {*old.output_names, *new.output_names}
    judged.update(re.findall(r"\w+", " ".join([*old.formulas.values(), *new.formulas.values()])))
    return [text for text, outputs in _missed(old, new) if not outputs or judged & set(outputs)]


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
