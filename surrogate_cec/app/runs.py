"""Stored studies as the browser sees them: their progress, their shortlist and their files."""

import math
import threading
import time
from collections.abc import Mapping
from functools import lru_cache
from pathlib import Path
from typing import Any

from surrogate_cec.analysis.units import Glossary
from surrogate_cec.api.corrected import with_corrections
from surrogate_cec.api.picking import pick
from surrogate_cec.api.refining import chosen_trial
from surrogate_cec.api.studies import write_report
from surrogate_cec.app.documents import objection
from surrogate_cec.app.jobs import as_command
from surrogate_cec.app.workspace import Workspace
from surrogate_cec.errors import UsageError, unknown_name
from surrogate_cec.reports.charts import COLOURS
from surrogate_cec.reports.page import render
from surrogate_cec.reports.study import evidence
from surrogate_cec.reports.study.explorer import explorer_data
from surrogate_cec.reports.study.figures import front_figure, main_axes
from surrogate_cec.reports.study.report import write_study_report
from surrogate_cec.study.results.result import Result, stored_result, write_tables
from surrogate_cec.study.results.timing import duration
from surrogate_cec.study.storage import folder as files
from surrogate_cec.study.storage.store import FILE_NAME

_LEAST_WATCHED_S = 3
_WRITING = threading.Lock()


def changed_at(folder: Path) -> int:
    """When the study was last written to, in nanoseconds; 0 if there is none yet."""
    stamps = [0]
    for name in (FILE_NAME, f"{FILE_NAME}-wal"):
        try:
            status = (folder / name).stat()
        except OSError:
            continue
        stamps.append(status.st_mtime_ns if status.st_size else 0)  # a reader leaves an empty log
    return max(stamps)


def open_run(space: Workspace, name: str) -> Result:
    folder = space.folder(name)
    return _result(space, folder, changed_at(folder))


@lru_cache(maxsize=4)
def _result(space: Workspace, folder: Path, _changed: int) -> Result:
    """Looking for corrections reads the site's files, so they must lie in the app's folder."""
    result = stored_result(folder)
    options = result.problem.source.get("options", {})
    outside = objection(space, {"simulator": {"options": options}}, space.root)
    return result if outside else with_corrections(result, folder)


def summary(space: Workspace, name: str) -> dict[str, Any]:
    """What a list of studies says of one."""
    try:
        folder = space.folder(name)
        return {"name": name} | _summary(folder, changed_at(folder))
    except UsageError as error:
        return {"name": name, "error": str(error)}


@lru_cache(maxsize=256)
def _summary(folder: Path, changed: int) -> dict[str, Any]:
    result = stored_result(folder)
    spent = evidence.spent(result)
    return {
        "problem": result.problem.name,
        "budget": result.settings["budget"],
        "strategy": result.settings["strategy"],
        "done": int(spent.max() + 1e-9) if len(spent) else 0,
        "front": len(result.front),
        "failed": evidence.tally(result)["failed"],
        "stopped": result.stopped,
        "changed": changed / 1e9,
    }


def progress(
    space: Workspace, job: Mapping[str, Any], x: str | None, y: str | None
) -> dict[str, Any]:
    """How far a study is, the time that it still needs, and its front so far."""
    found: dict[str, Any] = summary(space, job["out"]) | {"job": job}
    if "error" in found:
        return found
    budget = found["budget"] = job.get("budget") if job["state"] == "running" else found["budget"]
    if job["state"] == "running" and budget:
        found["left"] = _time_left(_sightings(job["out"], job["started"]), found["done"], budget)
    selection = pick(open_run(space, job["out"]))
    if job.get("refines") and job["state"] == "done":
        found["changes"] = _changes(space, job["refines"], selection.result)
    if len(selection.finished):
        names = dict.fromkeys([*(each.name for each in selection.objectives), *selection.columns])
        x, y = (given or own for given, own in zip((x, y), main_axes(selection), strict=True))
        found |= {"figure": front_figure(selection, x, y), "axes": [x, y]}
        found["columns"] = [(name, selection.glossary.title(name)) for name in names]
    return found


def _changes(space: Workspace, asked: Mapping[str, Any], refined: Result) -> list[list[str]] | None:
    """What a refinement changed: each label, with the value before and after."""
    try:
        before = chosen_trial(open_run(space, asked["run"]), asked["trial"])
    except UsageError:  # the first study is gone
        return None
    glossary, after = Glossary(refined.problem), refined.front.head(1).to_dict("records")
    names = [*(each.name for each in refined.objectives), *refined.problem.variable_names]
    return [
        [glossary.label(name), *(glossary.quantity(name, each[name]) for each in (before, row))]
        for row in after
        for name in names
        if before[name] != row[name]
    ]


@lru_cache(maxsize=32)
def _sightings(_out: str, _started: float) -> dict[int, float]:
    """For one job, when each count of simulations was first seen."""
    return {}


def _time_left(seen: dict[int, float], done: int, budget: int) -> str:
    """At the pace of the later half of what was seen: starting up and sampling have their own."""
    now = time.monotonic()
    seen.setdefault(done, now)
    counts = sorted(count for count in list(seen) if 0 < count < done)
    if not counts or done >= budget or now - seen[counts[0]] < _LEAST_WATCHED_S:
        return ""
    since = counts[(len(counts) - 1) // 2]
    left_s = (now - seen[since]) / (done - since) * (budget - done)
    step_s = 5 if left_s < 120 else 60 if left_s < 5400 else 1800
    return f"about {duration(step_s * math.ceil(left_s / step_s))} left"


def explorer(result: Result) -> dict[str, Any]:
    """The report's explorer: its markup, and the designs in it."""
    selection = pick(result, limits=[])
    designs = explorer_data(selection)
    if designs is None:
        raise UsageError("No simulation of this search has given a result yet.")
    context = {"designs": designs, "selection": selection, "objectives": selection.objectives}
    html = render("study/explorer.html", problem=result.problem, in_app=True, **context)
    own = [[each.name, each.sign, each.value] for each in pick(result).limits]
    return {"html": html, "designs": designs, "limits": own}


def shortlist(
    result: Result, name: str, limits: list[str], weights: dict[str, float] | None
) -> dict[str, Any]:
    """The report's cards for these limits and weights."""
    selection = pick(result, limits=limits, weights=weights)
    context = {"selection": selection, "problem": result.problem, "colours": COLOURS}
    flags = [f"--limit={each}" for each in limits]
    flags += [f"--weight={key}={weight:g}" for key, weight in (weights or {}).items()]
    return {
        "html": render("study/cards.html", in_app=True, **context),
        "trials": [entry.trial for entry in selection.entries],
        "first": selection.shortlist[result.problem.variable_names].head(1).to_dict("records"),
        "command": as_command(["pick", name, *flags]),
    }


def current_file(space: Workspace, name: str, file: str) -> Path:
    """The report or a table of a study, written again if the study has gone on since."""
    known = (files.REPORT, files.TRIALS, files.FRONT)
    if file not in known:
        raise unknown_name("file of a study:", file, known)
    folder = space.folder(name)
    path = folder / file
    with _WRITING:
        if not path.exists() or path.stat().st_mtime_ns < changed_at(folder):
            write = write_report if file == files.REPORT else write_tables
            write(open_run(space, name), folder)
    return path


def chosen_report(
    space: Workspace, name: str, limits: list[str], weights: dict[str, float] | None
) -> Path:
    """The report with the shortlist for these limits and weights."""
    result = open_run(space, name)
    if not (limits or weights or result.settings.get("limits")):
        return current_file(space, name, files.REPORT)
    path = space.path(f"{name}/{files.CHOICE}")
    with _WRITING:
        write_study_report(result, path, limits=limits, weights=weights)
    return path
