"""Fits and figures that are kept between runs, so that an interrupted benchmark resumes."""

import json
import multiprocessing
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any

import pandas as pd

import surrogate_cec as sc
from surrogate_benchmark import data


def results(problem: str = "microgrid") -> Path:
    return data.folder(problem) / "results"


def remembered(name: str, measure: Callable[[], Any], problem: str = "microgrid") -> Any:
    path = results(problem) / f"{name}.json"
    if not path.exists():
        text = json.dumps(measure())
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text, encoding="utf-8")
    return json.loads(path.read_bytes())


def trained(name: str, table: pd.DataFrame, **options: Any) -> dict[str, Any]:
    """Train in a process of its own, whose time and peak memory then are the training's."""

    def measure() -> dict[str, Any]:
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
            return pool.submit(_train, table, results() / name, options).result()

    return remembered(f"{name}-training", measure)


def _train(table: pd.DataFrame, folder: Path, options: dict[str, Any]) -> dict[str, Any]:
    started = time.process_time()
    model = sc.train(table, progress=True, **options)
    cpu_s, memory_gb = time.process_time() - started, _peak_memory_gb()
    model.save(folder)
    designs = table.head(500)
    before, after = (
        pd.concat([each.predict(designs), *each.predict_interval(designs)])
        for each in (model, sc.load_surrogate(folder))
    )
    return {"cpu_s": cpu_s, "memory_gb": memory_gb, "reloads_the_same": before.equals(after)}


def _peak_memory_gb() -> float:
    # Linux only. `getrusage` would report the parent's peak, if that is higher.
    lines = Path("/proc/self/status").read_text(encoding="utf-8").splitlines()
    return next(int(line.split()[1]) * 1024 / 1e9 for line in lines if line.startswith("VmHWM"))
