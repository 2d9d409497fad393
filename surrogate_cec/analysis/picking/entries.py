"""What is said of each design on a shortlist: what to build, its money, and its trade-offs."""

import math
from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from surrogate_cec.analysis.numbers import counted, percent, significant
from surrogate_cec.analysis.picking.confirmed import Confirmed
from surrogate_cec.analysis.picking.shortlist import Change, gains_and_losses
from surrogate_cec.analysis.units import Glossary, brief
from surrogate_cec.problem import Objective, Problem, Real

Row = Mapping[str, Any]
MOST_LISTED = 7  # devices; more are also totalled by their kind


@dataclass(frozen=True)
class Repeated:
    """How often a noisy simulator repeated a design, and half of each mean's 95 % interval."""

    count: int
    margins: Mapping[str, float]

    def worded(self, row: Row, glossary: Glossary) -> list[tuple[str, str]]:
        """Each objective's label, and its mean with the interval."""
        lines = []
        for name, margin in self.margins.items():
            half = brief(significant(margin, 2), glossary.unit(name))
            lines.append((glossary.label(name), f"{glossary.brief(name, row[name])} ± {half}"))
        return lines


@dataclass(frozen=True, kw_only=True)
class Entry:
    """A design of the shortlist, or one of the nearest misses."""

    trial: int
    title: str
    equipment: list[tuple[str, str]]  # label and size
    totals: list[tuple[str, str]]
    settings: list[tuple[str, str]]  # the other variables that matter in this design
    money: dict[str, str]  # those of Investment, Yearly saving, Payback and NPV that are known
    confirmed: Confirmed | None
    repeats: int = 0
    means: list[tuple[str, str]] = field(default_factory=list)  # over those repeats
    gains: list[Change] = field(default_factory=list)
    losses: list[Change] = field(default_factory=list)
    concessions: list[tuple[Change, int]] = field(default_factory=list)  # with the better trial
    misses: list[str] = field(default_factory=list)
    decides: bool = False  # whether the settings are decisions, as a site's tariff is

    @property
    def sentences(self) -> list[str]:
        parts = [self.title]
        if self.equipment:
            parts.append("Build " + "; ".join(map(" ".join, self.equipment)))
        if self.settings and self.decides:
            parts.append("Choose " + "; ".join(map(" ".join, self.settings)))
        if self.money:
            parts.append(", ".join(map(" ".join, self.money.items())))
        for verb, items in (("Gains", self.gains[:3]), ("Gives up", self.losses[:3])):
            if items:
                parts.append(f"{verb} {', '.join(map(str, items))}")
        if self.repeats:
            parts.append(
                f"Means of {self.repeats} repeats: " + ", ".join(map(" ".join, self.means))
            )
        if self.confirmed:
            parts.append(f"Means of {counted(self.confirmed.scenarios, 'fresh scenario')}")
            if self.confirmed.feasible < 1:
                parts[-1] += f", feasible in {percent(self.confirmed.feasible)} of them"
        return [f"{part}." for part in (*parts, *self.misses)]


def inactive_in(row: Row, problem: Problem) -> list[str]:
    """The variables that the design in a table's row does not use."""
    return problem.inactive({name: row[name] for name in problem.variable_names})


def parts_of(row: Row, problem: Problem, glossary: Glossary) -> dict[str, Any]:
    """The `equipment`, `settings` and `money` of a design's entry."""
    unused = inactive_in(row, problem)
    values = {name: row[name] for name in problem.variable_names if name not in unused}
    sizes = [each for each in problem.variables if isinstance(each, Real) and each.size]
    absent = {each.name: each.low for each in sizes}
    # A site lists its devices itself, as some have a fixed size and so are no variables.
    listed = problem.source.get("equipment") or [(glossary.label(n), n, "") for n in absent]
    with_fixed = all(values.pop(name, 1) for name in problem.source.get("start", ()))
    equipment, kinds = [], defaultdict(list)
    for label, size, unit, *kind in listed:
        if not isinstance(size, str) and with_fixed:
            equipment.append((label, brief(float(size), unit)))
        elif size in values and values.pop(size) > absent.get(size, 0):
            equipment.append((label, glossary.brief(size, row[size])))
            size, unit = row[size], glossary.unit(size)
        else:
            continue
        kinds[kind[0] if kind else label.rpartition(": ")[2], unit].append(size)
    totals = [
        (f"{kind} ({len(own)})" if len(own) > 1 else kind, brief(float(sum(own)), unit))
        for (kind, unit), own in sorted(kinds.items())
    ]
    owners = {label.rpartition(": ")[0] for label, *_ in listed}
    if len(owners) == 1 and owners != {""}:  # one member needs no naming
        equipment = [(_capital(label.rpartition(": ")[2]), size) for label, size in equipment]
    worthwhile = len(equipment) > MOST_LISTED and len(totals) < len(equipment)
    return {
        "equipment": equipment,
        "totals": [(_capital(kind), size) for kind, size in totals] if worthwhile else [],
        "settings": [(glossary.label(name), glossary.brief(name, row[name])) for name in values],
        "decides": "equipment" in problem.source,
        "money": _money(row, glossary),
    }


def _capital(text: str) -> str:
    return text[:1].upper() + text[1:]


def npv_of_saving(names: Collection[str], glossary: Glossary) -> str | None:
    """The output that says whether a design is worth more than doing nothing, if there is one."""
    saves = glossary.money("saving", names)
    return saves and (glossary.money("saving_npv", names) or glossary.money("npv", names))


def _money(row: Row, glossary: Glossary) -> dict[str, str]:
    found = {}
    for title, stem in (("Investment", "capex"), ("Yearly saving", "saving")):
        if name := glossary.money(stem, row):
            found[title] = glossary.brief(name, row[name]).removesuffix("/year")
    # Where a system has both, its plain payback is an operator's and not that of the saving.
    name = next((each for each in ("saving_payback_years", "payback_years") if each in row), None)
    capex = glossary.money("capex", row)
    whose = " of the saving" * (glossary.money("saving_npv", row) is not None)
    known = name and (name.startswith("saving") or not math.isnan(row.get("pays_back", 0)))
    if name and known and (capex is None or row[capex] > 0):
        pays = (
            math.isfinite(row[name]) and row.get(name.replace("payback_years", "pays_back"), 1) == 1
        )
        found["Payback" + whose] = glossary.special(name, row[name]) or (
            f"{row[name]:.1f} years" if pays else "never"
        )
    if npv := npv_of_saving(row, glossary):
        found["NPV" + whose] = glossary.brief(npv, row[npv])
    revenue, response = (glossary.money(stem, row) for stem in ("revenue", "demand_response"))
    if revenue and response:
        found[glossary.label(revenue)] = glossary.brief(revenue, row[revenue])
        found["of it demand response"] = glossary.brief(response, row[response])
    return found


def concessions(
    row: Row, others: Sequence[Row], objectives: Sequence[Objective], ranges: Sequence[float]
) -> list[tuple[Change, int]]:
    """Where `row` falls behind the best of the `others`, largest first, with that one's trial."""
    best = {
        each.name: min(others, key=lambda other: each.sign * other[each.name], default=row)
        for each in objectives
    }
    values = {name: other[name] for name, other in best.items()}
    _, losses = gains_and_losses(row, values, objectives, ranges)
    return [(change, best[change.objective.name]["trial"]) for change in losses]
