"""A study's question in words, and its answer beside the best design from before it was asked."""

import os
import shlex
from dataclasses import dataclass
from itertools import count
from pathlib import Path
from typing import Any

import pandas as pd

from surrogate_cec.analysis.fronts import feasible, minimised, non_dominated
from surrogate_cec.analysis.limits import within
from surrogate_cec.analysis.numbers import counted, percent
from surrogate_cec.analysis.picking.entries import inactive_in
from surrogate_cec.analysis.picking.selection import Selection
from surrogate_cec.analysis.question import as_flags
from surrogate_cec.analysis.units import in_sentence
from surrogate_cec.study.results.means import interval_columns
from surrogate_cec.study.results.result import Result
from surrogate_cec.study.results.tables import verified


@dataclass(frozen=True, kw_only=True)
class Answer:
    """`before` and `after` are rows of the trials, and None where no design keeps the limits."""

    question: str
    finding: str
    before: dict[str, Any] | None
    after: dict[str, Any] | None
    outputs: list[list[str]]  # label, before, after, and the limit on it
    asked: int  # how many of the outputs the question names: they come first
    variables: list[list[str]]  # label, before and after, of those that either design uses
    curve: list[str]  # the axes of a trade-off curve
    earlier: pd.DataFrame  # the front within the limits before the question


def answer_of(selection: Selection) -> Answer | None:
    """None unless the study was asked for one design or a curve."""
    result: Result = selection.result
    question, words, record = selection.question, selection.glossary, result.refinement
    if record is None and not (result.question and question.kind):
        return None
    trials, record = result.trials, record or {}
    old = (trials["stage"] == "imported") | (
        trials["trial"] < result._record.notes.get("asked_at", 0)
    )
    earlier = _front(selection, selection.finished["trial"].isin(trials["trial"][old]))
    start = earlier
    if "trial" in record:
        start = pd.concat([selection.finished, verified(trials)])
        # By its design, as its number changes if a trial before it could not be imported.
        for name, value in record["design"].items():
            start = start[start[name] == value]
    before, after = (
        next(iter(rows[:1].to_dict("records")), None) for rows in (start, selection.ranked)
    )

    def cells(name: str) -> list[str]:
        return [words.label(name), *(_cell(selection, row, name) for row in (before, after))]

    problem, goal = result.problem, question.goal(selection.objectives)
    ranked = [] if question.kind == "fitness" else [goal.name] if goal else question.values or []
    asked = [
        n for n in [*ranked, *(e.name for e in question.limits)] if n not in problem.variable_names
    ]
    wanted = {
        e.name: ", ".join(o.wanted for o in question.limits if o.name == e.name)
        for e in question.limits
    }
    names = dict.fromkeys([*asked, *(each.name for each in selection.objectives)])
    used = {name for row in (before, after) if row for name in _used(row, result)}
    curve = record.get("curve", [])
    new = int((~old & (trials["status"] != "pending") & (trials["fidelity"] == "full")).sum())
    return Answer(
        question=_in_words(selection, record),
        finding=_finding(selection, before, after, new, len(earlier) if curve else None),
        before=before,
        after=after,
        outputs=[[*cells(name), wanted.get(name, "")] for name in names if name in trials],
        asked=len(set(asked)),
        variables=[cells(name) for name in problem.variable_names if name in used],
        curve=curve,
        earlier=earlier,
    )


def outlook_rows(selection: Selection) -> list[list[str]]:
    """The predicted designs side by side: a row for each output, the chance, and each variable."""
    assert selection.foreseen is not None
    words, result = selection.glossary, selection.result
    designs, rows = selection.foreseen.designs.to_dict("records"), []
    for name in selection.foreseen.outputs:
        rows.append([words.label(name)])
        for each in designs:
            low, high = (each[end] for end in interval_columns(result.trials, name))
            value, interval = words.estimate(name, low, each[name], high)
            rows[-1].append(f"{value} ({interval})" if interval else value)
    if selection.limits or result.problem.constraints:
        chances = (percent(min(each["chance_within_limits"], 0.99)) for each in designs)
        rows.append(["Chance to keep the limits", *chances])
    used = {name for each in designs for name in _used(each, result)}
    names = (name for name in result.problem.variable_names if name in used)
    return rows + [[words.label(n), *(_cell(selection, d, n) for d in designs)] for n in names]


def refine_command(selection: Selection, folder: Path) -> str:
    """The command that verifies the outlook of the study in `folder`, as this system types it."""
    folder = folder.parent if folder.is_file() else folder
    study = [] if selection.result.problem.source.get("builtin") else ["FILE.toml", "--study"]
    stem = f"{folder.resolve().name.partition('-answer')[0]}-answer"
    names = (stem + f"-{n}" * (n > 1) for n in count(1))
    parent = folder.parent if folder.name not in ("", "..") else folder / ".."
    out = next(parent / name for name in names if not (parent / name).exists())
    flags = [
        part for flag in as_flags(selection.question.as_options()) for part in flag.split("=", 1)
    ]
    words = [
        "surrogate-cec",
        "refine",
        *study,
        str(folder),
        *flags,
        "--budget",
        "20",
        "--out",
        str(out),
    ]
    if os.name == "nt":
        return " ".join(f'"{w}"' if set(w) & set(" &()^;,<>|") else w for w in words)
    return shlex.join(words)


def _cell(selection: Selection, row: dict[str, Any] | None, name: str) -> str:
    if row is None:
        return ""
    unused = name in selection.result.problem.variable_names and name not in _used(
        row, selection.result
    )
    return "–" if unused else selection.glossary.quantity(name, row[name])


def _front(selection: Selection, among: pd.Series) -> pd.DataFrame:
    """What `pick` would have ranked, had the study only had these rows."""
    rows, objectives = selection.finished[among], selection.objectives
    rows = rows[
        feasible(rows, selection.result.problem.constraints) & within(rows, selection.limits)
    ]
    rows = rows[non_dominated(minimised(rows, objectives))]
    return selection.question.ranked(rows, objectives)


def _used(row: dict[str, Any], result: Result) -> list[str]:
    """The variables that are neither inactive nor an absent device."""
    inactive = inactive_in(row, result.problem)
    sizes = (each for each in result.problem.variables if getattr(each, "size", False))
    absent = [each.name for each in sizes if not row[each.name]]
    return [name for name in result.problem.variable_names if name not in (*inactive, *absent)]


def _in_words(selection: Selection, record: dict[str, Any]) -> str:
    question, words = selection.question, selection.glossary
    limits = f", with {question.limits_in_words(words)}" * bool(question.limits)
    if "curve" in record:
        *first, last = (in_sentence(words.label(name)) for name in record["curve"])
        return f"What is the trade-off between {', '.join(first)} and {last}{limits}?"
    if "trial" in record and question.kind == "fitness":
        return f"How far can trial {record['trial']} be improved{limits}?"
    near = f", and no worse than trial {record['trial']}" if "trial" in record else ""
    return f"What is {question.in_words(words, selection.objectives)}{near}?"


def _finding(
    selection: Selection,
    before: dict[str, Any] | None,
    after: dict[str, Any] | None,
    new: int,
    points: int | None,
) -> str:
    words, predicted = selection.glossary, selection.result.problem.predicted
    spent = counted(new, "prediction" if predicted else "simulation")
    how = "predicted" if predicted else "simulated"
    if after is None:
        return selection.headline
    if points is not None:
        size = len(selection.result.front)
        return f"After {spent}, the curve has {size:,} {how} designs. Before, it had {points:,}."
    if before and before["trial"] == after["trial"]:
        return f"Trial {after['trial']} is still the best: {spent} found no better design."
    if not (goal := selection.question.goal(selection.objectives)):
        return f"The answer is trial {after['trial']}, which was {how}."
    found = f"{words.quantity(goal.name, after[goal.name])}, {how} in trial {after['trial']}."
    if before is None:
        return found
    was = words.quantity(goal.name, before[goal.name])
    return f"{found} Before the last {spent}, it was {was}."
