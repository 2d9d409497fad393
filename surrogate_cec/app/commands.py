"""What the browser asks for, turned into the command that does it.

Values are joined to their flags and names start with a folder, so none can pass for a flag.
"""

import json
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any, Literal

from pydantic import BaseModel, ConfigDict, Field

from surrogate_cec.analysis.question import as_flags
from surrogate_cec.app import models, runs
from surrogate_cec.app.documents import StudyFile, objection
from surrogate_cec.app.jobs import Jobs, as_command
from surrogate_cec.app.workspace import DESIGNS, MODELS, RUNS, Forbidden, Workspace
from surrogate_cec.errors import UsageError, unknown_name
from surrogate_cec.problem import Problem
from surrogate_cec.problems.builtin import BUILTIN
from surrogate_cec.search import STRATEGIES
from surrogate_cec.study.storage.folder import REPORT

Job = dict[str, Any]
MOST_WORKERS = os.cpu_count() or 1
_MOST_BUDGET = 1_000_000


class Asked(BaseModel):
    model_config = ConfigDict(extra="forbid", allow_inf_nan=False)


class Search(Asked):
    """A new search of `file`, or with `run` more of an earlier one."""

    file: str | None = None
    run: str | None = None
    budget: int = Field(ge=1, le=_MOST_BUDGET)
    strategy: str = "hybrid"
    seed: int = Field(0, ge=0)
    workers: int = Field(1, ge=1, le=MOST_WORKERS)
    confirm: int | None = Field(None, ge=1)


class OneDesign(Asked):
    """The baseline of `file`, or a `trial` of `run`, with `values` changed."""

    file: str | None = None
    run: str | None = None
    trial: int | None = Field(None, ge=0)
    values: dict[str, bool | int | float | str] = {}


class Sweeping(OneDesign):
    options: list[str] = Field(min_length=1, max_length=100)
    percent: float = Field(20, gt=0, lt=100)


class Refinement(Asked):
    run: str
    trial: int = Field(ge=0)
    budget: int = Field(40, ge=1, le=_MOST_BUDGET)
    into: str | None = None  # to resume


class Training(Asked):
    run: str


class Validating(Asked):
    model: str
    on: Literal["rows", "simulations"] = "rows"
    samples: int = Field(100, ge=1, le=_MOST_BUDGET)


class Commands:
    """Starts the jobs."""

    def __init__(self, space: Workspace, jobs: Jobs) -> None:
        self._space, self._jobs = space, jobs

    def optimize(self, asked: Search) -> Job:
        if asked.strategy not in STRATEGIES:
            raise unknown_name("strategy", asked.strategy, STRATEGIES)
        settings: Mapping[str, Any] = {"strategy": asked.strategy, "seed": asked.seed}
        file = asked.file
        if asked.run is None:
            problem = self._file(file)
            out = self._fresh(RUNS, file or "")
        else:
            out, file = asked.run, self.file_of(asked.run)
            self._space.folder(out)
            earlier = self._jobs.status(out)
            if "error" not in runs.summary(self._space, out):
                result = runs.open_run(self._space, out)
                settings = result.settings
                problem = self._file(file) if file else self._builtin(result.problem)
            else:  # it was stopped before it had stored anything
                problem, settings = self._file(file), earlier.get("asked", settings)
        flags = {"budget": asked.budget, "out": out, "confirm": asked.confirm}
        flags["workers"] = asked.workers if asked.workers > 1 else None
        arguments = ["optimize", *problem, *_flags(flags), *_settings(settings)]
        notes = {"file": file, "budget": asked.budget}
        return self._jobs.start(out, arguments, notes | {"asked": asked.model_dump()})

    def simulate(self, asked: OneDesign) -> Job:
        design, stem = self._design(asked)
        out = f"{DESIGNS}/{stem}"
        self._space.folder(out)
        arguments, earlier = ["simulate", *design, f"--out={out}"], self._jobs.status(out)
        # A stored trial's report needs no second simulation.
        stamp = asked.run and runs.changed_at(self._space.folder(asked.run))
        same = (earlier.get("command"), earlier.get("stamp")) == (as_command(arguments), stamp)
        kept = earlier["state"] == "done" and self._space.path(f"{out}/{REPORT}").is_file()
        if same and kept and asked.trial is not None:
            return earlier
        return self._jobs.start(out, arguments, {"stamp": stamp})

    def sweep(self, asked: Sweeping) -> Job:
        design, stem = self._design(asked)
        out = f"{DESIGNS}/{stem}-sweep"
        self._space.folder(out)
        for key in asked.options:
            if "=" in key:  # a value could be a file's name
                raise UsageError(f"{key!r} is not the name of an option.")
        varied = [f"--vary={key}={asked.percent:g}%" for key in asked.options]
        return self._jobs.start(out, ["sweep", *design, *varied, f"--out={out}"], {})

    def _design(self, asked: OneDesign) -> tuple[list[str], str]:
        """The arguments that name a design, and a name for its folder."""
        changes = _pairs("set", asked.values)
        if asked.run is None or asked.trial is None:
            stem = f"{Path(asked.file or '').stem}-{'design' if changes else 'today'}"
            return [*self._file(asked.file), *changes], stem
        stem = f"{Path(asked.run).name}-trial-{asked.trial}{'-changed' if changes else ''}"
        return [*self._simulator_of(asked.run), f"--trial={asked.trial}", *changes], stem

    def refine(self, asked: Refinement) -> Job:
        simulator = self._simulator_of(asked.run)
        out = asked.into or self._fresh(RUNS, f"{Path(asked.run).name}-refined")
        self._space.folder(out)
        flags = _flags({"trial": asked.trial, "budget": asked.budget, "out": out})
        notes = {
            "file": self.file_of(asked.run),
            "refines": asked.model_dump(),
            "budget": asked.budget,
        }
        return self._jobs.start(out, ["refine", *simulator, *flags], notes)

    def train(self, asked: Training) -> Job:
        runs.open_run(self._space, asked.run)
        out = f"{MODELS}/{Path(asked.run).name}"
        self._space.folder(out)
        notes = {"file": self.file_of(asked.run), "run": asked.run}
        return self._jobs.start(out, ["train", _named(asked.run), f"--out={out}"], notes)

    def validate(self, asked: Validating) -> Job:
        learned = models.open_model(self._space, asked.model).problem
        out = f"{asked.model}/validation"
        self._space.folder(out)
        arguments = ["validate", _named(asked.model), f"--out={out}"]
        if asked.on == "simulations":
            file = self._jobs.status(asked.model).get("file")
            name, *options = self._file(file) if file else self._builtin(learned)
            arguments += [f"--problem={name}", *options, f"--samples={asked.samples}"]
        else:
            arguments.append("--cross-validate")
        return self._jobs.start(out, arguments, {})

    def file_of(self, run: str) -> str | None:
        """The study file that a search came from, as far as that is known."""
        if file := self._jobs.status(run).get("file"):
            return str(file) if self._space.path(file).exists() else None
        name = runs.summary(self._space, run).get("problem")
        named = [each for each in self._space.contents().toml if Path(each).stem == name]
        return named[0] if len(named) == 1 else None

    def _fresh(self, parent: str, name: str) -> str:
        self._jobs.check_room()
        stem = Path(name).name.removesuffix(".toml")
        return self._space.name(self._space.fresh(parent, stem, numbered=True))

    def _file(self, name: str | None) -> list[str]:
        if name is None:
            raise UsageError("Say which study file this is for.")
        StudyFile(self._space, name).load()  # a mistake shows at once, and leaves no folder
        return [_named(name)]

    def _simulator_of(self, run: str) -> list[str]:
        """A built-in problem as the study stored it, so that later edits of its file do no harm."""
        problem, file = runs.open_run(self._space, run).problem, self.file_of(run)
        options = problem.source.get("options", {})
        if file and (not problem.source.get("builtin") or self._objection(options)):
            return [*self._file(file), f"--study={run}"]
        self._builtin(problem)
        return [_named(run)]

    def _builtin(self, stored: Problem) -> list[str]:
        name, options = stored.source.get("builtin"), stored.source.get("options", {})
        if name not in BUILTIN:
            raise UsageError(f"The study file of {stored.name} is not in the app's folder.")
        if reason := self._objection(options):
            raise Forbidden(f"This study {reason}, so use the commands for it.")
        return [name, *_pairs("option", options)]

    def _objection(self, options: Mapping[str, Any]) -> str:
        return objection(self._space, {"simulator": {"options": options}}, self._space.root)


def _named(name: str) -> str:
    return f"./{name}" if name.startswith("-") or name in BUILTIN else name


def _flags(values: Mapping[str, Any]) -> list[str]:
    return [f"--{key}={value}" for key, value in values.items() if value is not None]


def _pairs(flag: str, values: Mapping[str, Any] | None) -> list[str]:
    texts = {key: json.dumps(value, ensure_ascii=False) for key, value in (values or {}).items()}
    return [f"--{flag}={key}={text}" for key, text in texts.items()]


def _settings(settings: Mapping[str, Any]) -> list[str]:
    """The flags that give a study's settings again, without those that are the default."""
    usual = {"strategy": "hybrid", "seed": 0, "surrogate": "auto", "batch_size": None}
    own = {k.replace("_", "-"): settings[k] for k in usual if settings.get(k, usual[k]) != usual[k]}
    worst = isinstance(limits := settings.get("limits"), Mapping)
    return [
        *_flags(own),
        *(f"--objective={name}" for name in settings.get("objectives") or ()),
        *_pairs("weight", settings.get("weights")),
        *(_pairs("limit", limits) if worst else as_flags(settings)),
        *_pairs("strategy-option", settings.get("strategy_options")),
    ]
