"""Labels and units for the names in a design's outputs and tables."""

import re
from collections.abc import Mapping
from typing import Any

import pandas as pd

from surrogate_cec.analysis.numbers import readable
from surrogate_cec.analysis.units import Glossary
from surrogate_cec.problem import FRACTION, Problem

_ENDINGS = {
    "eur_per_kwh": "€/kWh",
    **{"eur": "€", "usd": "USD", "kwh": "kWh", "kw": "kW", "kg": "kg", "t": "t"},
    **{"h": "h", "years": "years", "m3": "m³"},
}
_SPELLED = {"upkeep": "O&M", "om": "O&M", "co2": "CO₂"}
_CAPITALS = ("pv", "chp", "irr", "npv", "lcoe", "opex", "capex", "tco", "res", "soc", "cop")
_WHERE_NONE = {"irr": "no return", "payback_years": "never", "discounted_payback_years": "never"}


class Words(Glossary):
    """The problem's labels, then those of a table `glossary` among the design's details.

    Any other name of a built-in problem is spelled out. Users' own names stay as they are.
    """

    def __init__(self, problem: Problem, tables: Mapping[str, pd.DataFrame]) -> None:
        super().__init__(problem)
        glossary = tables.get("glossary", pd.DataFrame())
        self.listed: dict[str, tuple[str, str]] = {}
        if {"name", "label", "unit"} <= set(glossary):
            self.listed = {row.name: (row.label, row.unit) for row in glossary.itertuples()}
        self._spells = "builtin" in problem.source

    def label(self, name: str) -> str:
        return self._entry(name)[0] if (own := super().label(name)) == name else own

    def unit(self, name: str) -> str:
        return super().unit(name) or self._entry(name)[1]

    def special(self, name: str, value: Any) -> str | None:
        """A glossary lists a special value under a name such as "irr = -1.0"."""
        return super().special(name, value) or self.listed.get(f"{name} = {value}", [None])[0]

    def brief(self, name: str, value: Any) -> str:
        return self.special(name, value) or super().brief(name, value)

    def _entry(self, name: str) -> tuple[str, str]:
        if name in self.listed or not self._spells:
            return self.listed.get(name, (name, ""))
        label, unit = spelled(name)
        return label[:1].upper() + label[1:], unit

    def table(self, table: pd.DataFrame) -> tuple[list[str], list[list[str]], list[int]]:
        """The header, the rows as text, and the columns that hold numbers."""
        several = table["irr_count"] > 1 if {"irr", "irr_count"} <= set(table) else None
        header: list[str] = []
        columns, right = [], []
        for name, values in table.items():
            unsaid = name == "negative_again_year" and values.isna().all()
            if unsaid or (name in ("irr_count", "has_outlay") and several is not None):
                continue
            cells = [self._cell(str(name), each) for each in values]
            if name == "irr" and several is not None:
                flags = zip(cells, several, strict=True)
                cells = [cell + " (several rates)" * bool(flag) for cell, flag in flags]
            if name == "irr" and "has_outlay" in table:
                free = zip(cells, ~table["has_outlay"], strict=True)
                cells = ["no outlay" if flag else cell for cell, flag in free]
            right += [len(header)] * (values.dtype.kind in "iuf")
            header.append(self.title(str(name)))
            columns.append(cells)
        return header, [list(row) for row in zip(*columns, strict=True)], right

    def _cell(self, name: str, value: Any) -> str:
        if not isinstance(value, float):
            return readable(value)
        if value != value:
            return _WHERE_NONE.get(name, "–")
        value = self.shown(name, value)
        if not self._spells:
            return readable(value)
        is_money = self.money(".+", [name]) is not None
        return readable(round(value) if is_money or abs(value) >= 100 else float(f"{value:.3g}"))


def spelled(name: str) -> tuple[str, str]:
    """The words of an identifier, and the unit that it ends in."""
    stem, unit = name, FRACTION if name == "irr" else ""
    if ending := re.fullmatch(f"(.+?)_({'|'.join(_ENDINGS)})", name):
        stem, unit = ending[1], _ENDINGS[ending[2]]
    words = (word.upper() if word in _CAPITALS else word for word in stem.split("_"))
    return " ".join(_SPELLED.get(word, word) for word in words), unit
