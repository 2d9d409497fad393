"""Making datasets, and opening anything that can serve as one."""

import json
import math
import os
import stat
import warnings
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import closing, suppress
from pathlib import Path
from typing import Any

import pandas as pd

from surrogate_cec.api.corrected import with_corrections
from surrogate_cec.api.study_inputs import steering
from surrogate_cec.errors import UsageError, unknown_name, whole_number
from surrogate_cec.problem import RESERVED, Design, Problem
from surrogate_cec.problems import dataset_files as files
from surrogate_cec.problems.external.run_folder import remove
from surrogate_cec.study.executors import open_executor
from surrogate_cec.study.executors.protocol import Executor
from surrogate_cec.study.results.result import Result, stored_result
from surrogate_cec.study.results.tables import trials_table
from surrogate_cec.study.runner.importing import earlier_trials
from surrogate_cec.study.runner.interrupts import stoppable
from surrogate_cec.study.runner.journal import Journal, mean_seconds
from surrogate_cec.study.runner.outages import Outage, checked_wait
from surrogate_cec.study.runner.progress import show_progress
from surrogate_cec.study.runner.samples import Sample
from surrogate_cec.study.settings import MAX_SAMPLES, bounded, to_json
from surrogate_cec.study.storage.differences import (
    listed,
    question_differences,
    simulator_differences,
)
from surrogate_cec.study.storage.folder import FRONT, TRIALS, as_begun
from surrogate_cec.study.storage.store import FILE_NAME
from surrogate_cec.study.trial import SIMULATIONS, Trial
from surrogate_cec.version import __version__

MAX_VALUES = 200_000_000  # samples times columns: the table is held in memory
_RECIPE = ("sampling", "small_sizes", "seed", "fidelity")


def make_dataset(
    problem: Problem,
    *,
    samples: int,
    seed: int = 0,
    sampling: str = "sobol",
    small_sizes: bool = True,
    out: str | os.PathLike[str] | None = None,
    workers: int = 1,
    scheduler: Any = None,
    progress: bool | None = None,
    fidelity: str = "full",
    retry_failed: bool = False,
    outage_wait_s: float | None = None,
) -> pd.DataFrame:
    """Simulate a space-filling sample of designs, as training data.

    Parameters
    ----------
    problem
        The simulator with its variables and outputs.
    samples
        How many different designs to simulate.
    seed
        The same seed gives the same designs.
    sampling
        ``"sobol"``, or ``"lhs"`` for a Latin hypercube.
    small_sizes
        Also cover small and absent devices, where variables are marked as sizes.
    out
        A ``.parquet`` or ``.csv`` file. The same call resumes it, and more samples extend a Sobol
        dataset.
    workers
        Local processes that simulate at once.
    scheduler
        Where to simulate: a `Queue` or ``"slurm"``, a Dask scheduler's address or client, or
        ``"local"``. By default the study file's queue, or else this machine.
    progress
        Whether to show progress on standard error: by default in a terminal or notebook.
    fidelity
        ``"full"``, or ``"coarse"`` to run the problem's coarse model.
    retry_failed
        Simulate once more the designs that are stored as failed.
    outage_wait_s
        Seconds to wait for a simulator that has stopped working, as in `optimize`.

    Returns
    -------
    pandas.DataFrame
        A row per design, with the columns of `Result.trials`. `attrs` describes the dataset.

    Examples
    --------
    >>> import surrogate_cec as sc
    >>> problem = sc.Problem(
    ...     variables=[sc.Real("pv_kw", 0, 100)],
    ...     objectives=[sc.Objective("capex_eur")],
    ...     simulate=lambda design: {"capex_eur": 900 * design["pv_kw"]},
    ... )
    >>> sc.make_dataset(problem, samples=8)[["pv_kw", "capex_eur"]].shape
    (8, 2)
    """
    if not isinstance(problem, Problem):
        raise UsageError(f"make_dataset takes a Problem, as from sc.load_problem, not {problem!r}.")
    samples = bounded("samples", samples, most=MAX_SAMPLES)
    seed = whole_number("seed", seed, least=0)
    if fidelity not in ("full", "coarse"):
        raise unknown_name("fidelity", fidelity, ("full", "coarse"))
    if fidelity == "coarse" and problem.coarse is None:
        raise UsageError(f"{problem.name} has no coarse model. Leave out fidelity.")
    recipe: dict[str, Any] = {"sampling": sampling, "small_sizes": bool(small_sizes), "seed": seed}
    # Now, since a simulator may change the working directory.
    path = None if out is None else Path(out).expanduser().absolute()
    if path is not None and path.is_file() and (stored := files.read_description(path)):
        problem = problem.continuing(Problem.from_dict(stored["problem"]))
    elif path is not None:
        problem = as_begun(problem, unfinished_folder(path))
    designs = Sample(problem.space, samples, **recipe)
    columns = len(problem.variables) + len(problem.output_names)
    if len(designs) * columns > MAX_VALUES:
        raise UsageError(
            f"{len(designs):,} samples of {columns:,} columns would not fit in memory. "
            f"Ask for at most {MAX_VALUES // columns:,}."
        )
    description = _describe(problem, **recipe, fidelity=fidelity, samples=len(designs))
    wait_s = checked_wait(steering(problem, outage_wait_s=outage_wait_s)["outage_wait_s"])
    with closing(open_executor(problem, workers=workers, scheduler=scheduler)) as executor:

        def simulate(journal: Journal) -> pd.DataFrame:
            notes = {"dataset": description}
            options = {"fidelity": fidelity, "retry_failed": retry_failed}
            trials = run(journal, designs, executor, notes, progress, **options)
            if len(trials) < samples:
                warnings.warn(
                    f"The problem has only {len(trials):,} different designs.", stacklevel=4
                )
            return _table(problem, trials, description)

        journal = Journal(problem, path and unfinished_folder(path), outage_wait_s=wait_s)
        try:
            if path is None:
                return simulate(journal)
            return _make_file(path, journal, designs, description, simulate, retry_failed)
        except Outage as outage:
            if path is not None:
                resume = "The others are safe. Put that right, and run it again to resume."
                raise Outage(f"{outage} {resume}") from None
            # Nothing is on disk, so raising would lose every simulation.
            warnings.warn(f"{outage} The table holds the rows so far.", stacklevel=2)
            return _table(problem, journal.trials, description)


def run(
    journal: Journal,
    designs: Sequence[Design] | Sample,
    executor: Executor,
    notes: Mapping[str, Any],
    progress: bool | None,
    **options: Any,
) -> list[Trial]:
    """Simulate what the journal lacks, with a progress bar. `options` go to `Journal.simulate`."""
    with stoppable(), show_progress(len(designs), progress, executor.capacity) as update:
        return journal.simulate(designs, executor, notes, update, **options)


def _describe(problem: Problem, **facts: Any) -> dict[str, Any]:
    head = {"format": files.FORMAT, "format_version": files.VERSION}
    tail = {"release": __version__, "problem": problem.to_dict()}
    return json.loads(to_json(head | facts | tail))


def _table(problem: Problem, trials: list[Trial], description: dict[str, Any]) -> pd.DataFrame:
    table = trials_table(problem, trials)
    if problem.predicted:
        table["predicted"] = True
    table.attrs = description | {
        "simulation_s": mean_seconds(trials) or description.get("simulation_s")
    }
    return table


def unfinished_folder(path: Path) -> Path:
    return path.with_name(f"{path.name}.unfinished")


def _make_file(
    path: Path,
    journal: Journal,
    designs: Sample,
    description: dict[str, Any],
    simulate: Callable[[Journal], pd.DataFrame],
    retry_failed: bool,
) -> pd.DataFrame:
    files.check_suffix(path)
    earlier = _earlier_dataset(path, description)
    folder = unfinished_folder(path)
    whole = earlier is not None and earlier.attrs["samples"] >= len(designs)
    if earlier is not None and whole and not folder.exists() and not retry_failed:
        return earlier.head(len(designs))
    if earlier is not None and earlier.attrs["samples"] > len(designs) and retry_failed:
        raise UsageError(
            f"To retry the failures in {path}, ask for all its {len(earlier):,} samples."
        )
    with journal:
        if started := journal.notes.get("dataset"):
            _check_same(folder, started, description)
        if earlier is not None:
            journal.learn(_trials_of(earlier, journal.problem))
            description["simulation_s"] = earlier.attrs.get("simulation_s")
        if strangers := journal.strangers(designs, description["fidelity"]):
            raise UsageError(
                f"{path} has {strangers:,} simulated designs that are not among these, and they "
                "would be lost. Ask for as many samples as before, or choose another file."
            )
        table = simulate(journal)
        files.write_table(table, path, table.attrs)
    _clear(folder)
    return table


def _clear(folder: Path) -> None:
    """Remove the journal. The files of an external command's failed runs explain them, and stay."""
    if any((folder / SIMULATIONS).glob("*")):
        kept = folder.with_suffix(f".{SIMULATIONS}")
        kept.mkdir(exist_ok=True)
        for run in (folder / SIMULATIONS).iterdir():
            remove(kept / run.name)
            run.chmod(run.stat().st_mode | stat.S_IWUSR)  # or it could not be moved
            run.replace(kept / run.name)
    with suppress(OSError):
        remove(folder)


def _earlier_dataset(path: Path, description: Mapping[str, Any]) -> pd.DataFrame | None:
    if not path.exists():
        if files.beside(path).exists() and files.read_description(path) is None:
            raise UsageError(f"{files.beside(path)} would be overwritten. Choose another file.")
        return None
    if path.is_dir() or (stored := files.read_description(path)) is None:
        raise UsageError(f"{path} is no dataset, and would be overwritten. Choose another file.")
    _check_same(path, stored, description)
    return load_dataset(path)


def _check_same(path: Path, old: Mapping[str, Any], new: Mapping[str, Any]) -> None:
    before, after = (Problem.from_dict(each["problem"]) for each in (old, new))
    found = simulator_differences(before, after) or question_differences(before, after)
    old = {"fidelity": "full", **old}
    found += [f"{k} was {old.get(k)} and is now {new[k]}" for k in _RECIPE if old.get(k) != new[k]]
    if new["sampling"] == "lhs" and not found and old["samples"] != new["samples"]:
        found = [f"it is a Latin hypercube of {old['samples']:,} designs, whose size is fixed"]
    if found:
        raise UsageError(f"{path} holds another dataset: {listed(found)}. Choose another file.")


def _trials_of(table: pd.DataFrame, problem: Problem) -> Iterable[Trial]:
    names = problem.variable_names
    outputs = [name for name in table.select_dtypes("number") if name not in (*RESERVED, *names)]
    for number, row in enumerate(table.to_dict("records")):
        yield Trial(
            number=number,
            design={name: row.get(name) for name in names},
            status=row.get("status", "ok"),
            stage="initial",
            fidelity=row.get("fidelity", "full"),
            error=row.get("error", ""),
            outputs={name: row[name] for name in outputs if not math.isnan(row[name])},
        )


def load_dataset(path: str | os.PathLike[str], /, *, decimal: str | None = None) -> pd.DataFrame:
    """Read a dataset, a study's trials, or a table of your own.

    Parameters
    ----------
    path
        A CSV, xlsx or Parquet file, or a study's folder.
    decimal
        The table's decimal mark, ``"."`` or ``","``, where it is unclear.

    Returns
    -------
    pandas.DataFrame
        The rows. `attrs` has what the file records, with the problem as ``attrs["problem"]``.
    """
    return open_data(path, decimal=decimal)


def open_data(
    data: Any,
    problem: Problem | None = None,
    *,
    columns: Iterable[str] = (),
    decimal: str | None = None,
) -> pd.DataFrame:
    """A DataFrame, a result or a path as a table. `problem` and `columns` say what to expect."""
    if isinstance(data, pd.DataFrame):
        return data
    if isinstance(data, Result):
        return _study_table(data.trials, data)
    if not isinstance(data, str | os.PathLike):
        raise UsageError(
            f"Give the data as a DataFrame, a study's result or a path, not {type(data).__name__}."
        )
    path = Path(data).expanduser()
    if path.is_dir() or path.name == FILE_NAME:
        result = with_corrections(stored_result(path), path)
        return _study_table(result.trials, result)
    if not path.exists() and unfinished_folder(path).is_dir():
        raise UsageError(f"The dataset {path} is not finished. Run its command again to resume.")
    if path.name in (TRIALS, FRONT) and path.with_name(FILE_NAME).is_file():
        result = with_corrections(stored_result(path.parent), path.parent)
        return _study_table(files.read_rows(path, result.problem, decimal=decimal), result)
    description = files.read_description(path) or {}
    problem = Problem.from_dict(description["problem"]) if description else problem
    table = files.read_rows(path, problem, columns=columns, decimal=decimal)
    table.attrs = description
    return table


def _study_table(trials: pd.DataFrame, result: Result) -> pd.DataFrame:
    table = trials.copy()
    table.attrs = _describe(result.problem, simulation_s=result.timing.mean_simulation_s)
    return table


def recorded_problem(table: pd.DataFrame) -> Problem | None:
    """The problem that a dataset came from, without its simulator."""
    if table.attrs.get("format") != files.FORMAT:
        return None
    return Problem.from_dict(table.attrs["problem"])


def read_start(start_from: Any, problem: Problem, start_values: Any = None) -> list[Trial]:
    """The option `start_from`, which may name a dataset's file."""
    if isinstance(start_from, str | os.PathLike):
        start_from = path = Path(start_from).expanduser()
        if path.name == FILE_NAME:
            start_from = path.parent
        elif not path.is_dir() and (path.suffix or path.exists()):
            start_from = open_data(path, problem)
    return earlier_trials(problem, start_from, start_values)
