"""What the browser needs to know of a study file: its form, and the problem that it describes."""

from contextlib import suppress
from typing import Any

import numpy as np

from cec_simulators.errors import InputError
from cec_simulators.inputs.own_data import OwnDataForTwo
from surrogate_cec.analysis.units import Glossary, label_of
from surrogate_cec.api.simulating import first_design
from surrogate_cec.app.documents import StudyFile
from surrogate_cec.app.forms import Node, form_of, spoken
from surrogate_cec.app.site_form import site_form, title_of
from surrogate_cec.errors import UsageError
from surrogate_cec.problem import FRACTION, Choice, Integer, Objective, Problem
from surrogate_cec.problems import builtin
from surrogate_cec.problems.builtin import site_examples

_SITES = {
    "house": "Solar panels, a battery or a heat pump for one home",
    "business": "Prices by time of use, and a charge on each month's peak",
    "island": "Off the grid: sun, wind and storage against diesel",
    "community": "Neighbours who share energy, each with a bill of their own",
}
_PAPERS = {name: about for name, about in builtin.BUILTIN.items() if name != "site"}
_MOST_MAIN = 12  # options of a paper's system that are not folded away
_PAPER_FILE = """# {about}.

[simulator]
builtin = "{name}"

# `surrogate-cec problems {name}` lists the options.
[simulator.options]
"""


def examples() -> list[dict[str, Any]]:
    sites = {name: _SITES.get(name, "") for name in site_examples.EXAMPLES}
    return [
        {"name": name, "title": spoken(name), "about": about, "site": True}
        for name, about in sites.items()
    ] + [
        {"name": f"{name}-paper", "title": spoken(name), "about": about, "site": False}
        for name, about in _PAPERS.items()
    ]


def example_text(example: str) -> str:
    if (name := example.removesuffix("-paper")) != example and name in _PAPERS:
        return _PAPER_FILE.format(name=name, about=_PAPERS[name])
    return site_examples.starter_text(example)


def as_written(file: StudyFile) -> dict[str, Any]:
    """The file's text and tables, and the form to edit them in, where there is one."""
    found: dict[str, Any] = {
        "text": file.text,
        "locked": file.locked,
        "document": {},
        "kind": "",
        "form": None,
    }
    with suppress(UsageError):  # it is no valid TOML, and can be mended as text
        document = found["document"] = file.document
        simulator = document.get("simulator")
        name = simulator.get("builtin") if isinstance(simulator, dict) else None
        if "site" in document:
            found |= {"kind": "site", "form": site_form()}
        elif isinstance(name, str) and name in _PAPERS:
            options = {} if found["locked"] else document["simulator"].get("options")
            found |= {"kind": "paper", "form": _paper_form(name, options)}
    return found


def _paper_form(name: str, options: Any) -> Node:
    model = builtin.builtin_module(name).Options
    # A preset moves other defaults.
    given = options if isinstance(options, dict) else {}
    presets = {key: given[key] for key in ("preset", "costs") if key in given}
    try:
        form = form_of(model, model(**presets))
    except InputError:
        form = form_of(model)
    unused = tuple(getattr(model, "unused_files", ()))
    form["fields"] = [each for each in form["fields"] if not each["key"].startswith(unused)]
    # Files and the ways to read them are set under Data.
    reading = OwnDataForTwo.model_fields
    own = [each for each in form["fields"] if each["key"] not in reading]
    plain = [each for each in own if each["kind"] != "group"]
    for each in own:
        each["main"] = each not in plain[_MOST_MAIN:]
    form["fields"].sort(key=lambda each: (each["key"] in reading, each["kind"] == "group"))
    return form


def as_understood(file: StudyFile) -> dict[str, Any]:
    """The file's variables, objectives and constraints, or the `error` in it."""
    try:
        problem, notes = file.load()
    except UsageError as error:
        return {"error": str(error)}
    offered = {each.name: each for each in (*_offered(file, problem), *problem.objectives)}
    return {
        "notes": notes,
        "variables": variables_of(problem),
        "baseline": problem.baseline,
        "stochastic": problem.stochastic,
        "objectives": [_output(each) for each in problem.objectives],
        "offered": [_output(each) for each in offered.values()],
        "constraints": [vars(each) for each in problem.constraints],
    }


def _offered(file: StudyFile, problem: Problem) -> list[Objective]:
    """Every output that could be an objective."""
    name, options = problem.source.get("builtin"), problem.source.get("options", {})
    if name == "site":
        return list(builtin.builtin_module(name).outputs(builtin.builtin_options(name, options)))
    if name and "objectives" in file.document:
        return list(builtin.builtin_problem(name, options).objectives)
    return []


def _output(objective: Objective) -> dict[str, Any]:
    in_percent = objective.unit == FRACTION
    return {
        "name": objective.name,
        "label": label_of(objective),
        "maximize": objective.maximize,
        "unit": "%" if in_percent else objective.unit,
        "scale": 100 if in_percent else 1,
    }


def variables_of(problem: Problem) -> list[dict[str, Any]]:
    """What a control needs of each variable. It starts at the baseline, or else in the middle."""
    glossary, space = Glossary(problem), problem.space
    start = first_design(problem) or space.decode(np.full((1, space.dim), 0.5))[0]
    described = []
    for each in problem.variables:
        if isinstance(each, Choice):
            own: dict[str, Any] = {"choices": each.choices}
        else:
            own = {"low": each.low, "high": each.high, "log": each.log, "min_size": each.min_size}
            own["step"] = each.step or int(isinstance(each, Integer))
        own |= {"name": each.name, "label": glossary.label(each.name), "start": start[each.name]}
        shown = {"unit": glossary.shown_unit(each.name), "scale": glossary.shown(each.name, 1)}
        described.append(own | shown)
    return described


def sweepable(stored: Problem) -> list[dict[str, Any]]:
    """The options that a share can move. The `usual` ones are those of a plain `sweep`."""
    usual, values = builtin.key_options(stored), builtin.option_values(stored)
    return [
        {"key": key, "title": _path_in_words(key), "value": value, "usual": key in usual}
        for key, (value, *_) in values.items()
        if type(value) in (int, float) and value and ".size." not in key
    ]


def _path_in_words(key: str) -> str:
    plain = ("site", "members", "devices", "tariffs", "fuels")
    *groups, name = (part for part in key.split(".") if part not in plain)
    return ": ".join([*map(spoken, groups), title_of(name)])
