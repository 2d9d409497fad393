"""Hypervolumes of runs, kept in a file so that peers are paid for once."""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
from filelock import FileLock

from search_benchmark.cases import load_case
from search_benchmark.noise import under_noise
from search_benchmark.peers import FOLDER
from search_benchmark.runs import Evaluated, Run
from surrogate_cec.analysis.fronts import non_dominated
from surrogate_cec.analysis.indicators import hypervolume
from surrogate_cec.problem.space import Array

KEPT = Path(__file__).with_name("scores.json")


def kept() -> dict[str, Any]:
    """Everything measured so far, by the run's key."""
    return json.loads(KEPT.read_text()) if KEPT.exists() else {}


@contextmanager
def _editing() -> Iterator[dict[str, Any]]:
    FOLDER.mkdir(parents=True, exist_ok=True)
    with FileLock(FOLDER / "scores.lock"):
        entries = kept()
        yield entries
        lines = [f"{json.dumps(key)}: {json.dumps(entries[key])}" for key in sorted(entries)]
        draft = KEPT.with_suffix(".draft")
        draft.write_text("{\n" + ",\n".join(lines) + "\n}\n")
        draft.replace(KEPT)


def keep(key: str, value: Any) -> None:
    with _editing() as entries:
        entries[key] = value


def forget(runs: list[Run]) -> None:
    with _editing() as entries:
        for run in runs:
            entries.pop(run.key, None)
            run.path.unlink(missing_ok=True)


def _feasible(record: Evaluated, count: int | None = None) -> Array:
    f, g = record.f[:count], record.g[:count]
    return f[(g <= 0).all(axis=1) & np.isfinite(f).all(axis=1)]


@cache
def scale(case: str) -> tuple[Array, Array]:
    """The front's ideal and nadir: from theory, or else from NSGA-III and the optima."""
    if (known := load_case(case).scale) is not None:
        return scale(known) if isinstance(known, str) else known
    key = f"{case}_scale"
    if key not in kept():
        f = _feasible(Run(case, "nsga3", 20_000, 1000, (("population", 200),)).record())
        front = f[non_dominated(f)]
        keep(key, [front.min(axis=0).tolist(), front.max(axis=0).tolist()])
    ideal, nadir = np.array(kept()[key])
    optima, objectives = kept().get(f"{case}_optima", {}), load_case(case).problem.objectives
    return np.minimum(ideal, [optima.get(each.name, np.inf) for each in objectives]), nadir


def volume(case: str, record: Evaluated, count: int | None = None) -> float:
    """Hypervolume of the feasible ones among the first `count` designs of a run."""
    return hypervolume(_feasible(record, count), *scale(case), samples=2**17)


def _answers(record: Evaluated) -> dict[str, Any]:
    """The front's ends, and the devices of its median design. A sliver is below its least size."""
    rows = np.flatnonzero((record.g <= 0).all(axis=1))
    rows = rows[non_dominated(record.f[rows])]
    if not len(rows) or not record.sizes.size:
        return {}
    sizes = record.sizes[rows]
    return {
        "ends": [float(f"{each:.5g}") for each in record.f[rows].min(axis=0)],
        "devices": float(np.median((sizes > 0).sum(axis=1))),
        "slivers": int(((sizes > 0) & (sizes < 1 - 1e-9)).sum()),
        "full_runs": len(record.f),
    }


def score(run: Run) -> dict[str, Any]:
    """A run's hypervolume after each of its stages, its answers, and its own CPU time."""
    if run.key not in kept() and run.method == "refine":
        keep(run.key, run.refined())
    elif run.key not in kept() and run.method == "noise":
        keep(run.key, under_noise(run, *scale(run.case)))
    elif run.key not in kept():
        record = run.record()
        counts = {stage: stage if stage < run.budget else None for stage in run.stages}
        volumes = {str(at): round(volume(run.case, record, n), 6) for at, n in counts.items()}
        found = {"hypervolume": volumes, "own_cpu_s": round(record.own_cpu_s, 1)}
        keep(run.key, found | _answers(record))
    return kept()[run.key]
