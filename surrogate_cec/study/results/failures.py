"""A study's failed trials, grouped by their cause, and where among the designs each group lies."""

import re
from collections import defaultdict
from dataclasses import dataclass
from pathlib import Path, PurePath

import pandas as pd

from surrogate_cec.analysis.numbers import counted
from surrogate_cec.analysis.regions import Region, regions
from surrogate_cec.problem import Problem
from surrogate_cec.study.results.result import Result
from surrogate_cec.study.results.tables import failed
from surrogate_cec.study.trial import SIMULATIONS

MOST_LOCATED = 10  # groups, whose regions are sought
_ENOUGH = 8  # failed and successful trials each, to say that they have no region
_NUMBER = re.compile(r"(?<!exit status )(?<![\d.])[-+]?\d+\.?\d*(?:[eEdD][-+]?\d+)?")


@dataclass(frozen=True)
class Failure:
    """Trials that failed for the same reason, but for the numbers in the message."""

    trials: list[int]
    example: int  # the trial whose `message` and `folder` these are
    message: str
    folder: PurePath | None  # of a program's files, within the study's folder
    where: str  # a sentence on their region, or nothing

    @property
    def cause(self) -> str:
        return cause_of(self.message)


def cause_of(message: str) -> str:
    """The line of a message that gives the cause. After a colon, that is a program's last line."""
    first, *rest = message.strip().splitlines() or [""]
    return (f"{first} {rest[-1].strip()}" if rest and first.endswith(":") else first)[:300]


def same_cause(one: str, other: str) -> bool:
    return _kind(one) == _kind(other)


def _kind(message: str) -> str:
    return " ".join(_NUMBER.sub("", cause_of(message)).split())


def failures(result: Result) -> list[Failure]:
    """The reasons for which trials failed, most frequent first."""
    trials = result.trials
    rows = failed(trials)
    messages = rows["error"].fillna("").str.strip().replace("", None).fillna(rows["status"])
    groups = defaultdict(list)
    for row, message in messages.items():
        groups[_kind(message)].append(row)
    found: list[Failure] = []
    for group in sorted(groups.values(), key=len, reverse=True):
        own = rows.loc[group]
        ran_here = own.index[own["stage"] != "imported"]
        first = ran_here[0] if len(ran_here) else group[0]
        number = int(rows["trial"][first])
        has_files = len(ran_here) and "command" in result.problem.source
        found.append(
            Failure(
                trials=own["trial"].tolist(),
                example=number,
                message=messages[first],
                folder=PurePath(SIMULATIONS, f"{number:06}") if has_files else None,
                where=_where(result.problem, own, trials) if len(found) < MOST_LOCATED else "",
            )
        )
    return found


def failure_lines(result: Result, folder: Path | None, most: int = 3) -> list[str]:
    """The most frequent causes, for the terminal. `folder` is the study's."""
    groups = failures(result)
    if not groups:
        return []
    lines = [f"{counted(sum(len(each.trials) for each in groups), 'trial')} failed:"]
    for each in groups[:most]:
        # A program's escape sequences must not reach the terminal.
        cause = "".join(c if c.isprintable() else " " for c in each.cause)
        lines.append(f"  {len(each.trials):,} with: {cause}")
        lines += [f"    {each.where}"] * bool(each.where)
        if folder and each.folder and (files := folder / each.folder).is_dir():
            lines.append(f"    The files of trial {each.example} are in {files}")
    if rest := groups[most:]:
        count = sum(len(each.trials) for each in rest)
        lines.append(f"  {count:,} for {counted(len(rest), 'other reason')}")
    return [*lines, ""]


def _where(problem: Problem, own: pd.DataFrame, trials: pd.DataFrame) -> str:
    """The designs that failed in this way, set against those that have a result."""
    names = problem.variable_names
    good = trials[(trials["status"] == "ok") & trials["fidelity"].isin(own["fidelity"])]
    # Repeats and scenarios of one design say no more about the region than one run.
    bad, good = (each[names].drop_duplicates() for each in (own, good))
    designs = pd.concat([bad, good], ignore_index=True)
    marked = designs.index < len(bad)
    if not (found := regions(problem.variables, designs, marked)):
        if min(len(bad), len(good)) >= _ENOUGH:
            return "No range of one variable sets them apart from the designs that worked."
        for each in regions(problem.variables, designs, marked, chance=1)[:1]:
            if (len(each.bounds), each.marked, each.others) == (1, len(bad), 0):
                where = f"{_share(each, len(bad), False)} where {_worded(each)}"
                return f"{where}, though with so few trials that may be chance."
        return "There are too few trials to show a region." * (len(bad) > 1 and len(good) > 0)
    return " ".join(
        f"{_share(each, len(bad), i > 0)} where {_worded(each)}. "
        f"There, {each.others:,} of {each.marked + each.others:,} designs worked."
        if each.others
        else f"{_share(each, len(bad), i > 0)} where {_worded(each)}. No design there worked."
        for i, each in enumerate(found)
    )


def _share(region: Region, count: int, is_further: bool) -> str:
    verb = "lies" if region.marked == 1 else "lie"
    if is_further:
        return f"{region.marked:,} more {verb}"
    if region.marked == count:
        return "It lies" if count == 1 else "They all lie"
    return f"{region.marked:,} of these {count:,} designs {verb}"


def _worded(region: Region) -> str:
    return " and ".join(
        f"{variable.name} {sign} {f'{value:.7g}' if isinstance(value, float) else value}"
        + f" {variable.unit}" * (variable.unit not in ("", "fraction"))
        for variable, sign, value in region.bounds
    )
