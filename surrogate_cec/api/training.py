"""Training a surrogate, validating it, and opening a saved one."""

import hashlib
import json
import os
import sys
import warnings
from collections.abc import Sequence
from contextlib import closing
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from surrogate_cec.api.datasets import open_data, recorded_problem, run
from surrogate_cec.errors import UsageError, whole_number
from surrogate_cec.problem import RESERVED, Objective, Problem
from surrogate_cec.study.executors import open_executor
from surrogate_cec.study.results.tables import trials_table
from surrogate_cec.study.runner.journal import Journal, mean_seconds
from surrogate_cec.study.runner.samples import sample_points
from surrogate_cec.study.settings import to_json
from surrogate_cec.study.storage.differences import listed, simulator_differences
from surrogate_cec.surrogates.loading import read_surrogate
from surrogate_cec.surrogates.surrogate import Surrogate, require_surrogate
from surrogate_cec.surrogates.trainer import notes, retrained, train_surrogate
from surrogate_cec.surrogates.training.fitting import Progress, TrainingSettings, silent
from surrogate_cec.surrogates.training.own_tables import (
    Note,
    own_name,
    split_outputs,
    unused_columns,
    variables_of,
    with_outputs,
)
from surrogate_cec.surrogates.training.tables import (
    is_bookkeeping,
    left_out_text,
    require_columns,
)
from surrogate_cec.surrogates.validation.assessment import (
    LEAST_TEST_ROWS,
    Validation,
    cross_validation,
    validate_surrogate,
)
from surrogate_cec.surrogates.validation.exploit import favourites

Names = str | Sequence[str] | None

_VALIDATION_STREAM = 1  # so that the same seed does not draw the training designs again
_MOST_SEARCHED = 200


def train(
    data: Any,
    *,
    problem: Problem | None = None,
    model: str = "auto",
    seed: int = 0,
    outputs: Names = None,
    inputs: Names = None,
    maximize: Names = None,
    scaling: str = "minmax",
    transform: bool = True,
    outlier_cut: float | None = None,
    progress: bool = False,
) -> Surrogate:
    """Train a surrogate on simulated designs.

    Parameters
    ----------
    data
        A DataFrame, a study's result, or the path of a dataset, a study's folder or any table.
        With a list of those, their rows are joined. Coarse rows are learned first, then corrected.
    problem
        The problem of a plain table. Datasets and studies know theirs.
    model
        `mlr`, `nn`, `dnn`, `gp`, `ngp`, `trees`, or `auto`, which stacks them all.
    seed
        The same rows and seed give the same surrogate.
    outputs
        The columns to predict: by default the problem's objectives and constraints. A curve goes by
        its name: `soh` for the columns `soh[0]`, `soh[1]` and so on.
    inputs
        A plain table's variables, unless they are all its other columns.
    maximize
        The outputs of a plain table for which more is better.
    scaling
        Of the inputs: `minmax`, `standard`, or `common` (Fracas 2022, eq. 3.3 to 3.5).
    transform
        Whether skewed outputs are learned on a warped scale.
    outlier_cut
        Leave out rows with an output this many interquartile ranges beyond the quartiles.
    progress
        Whether to name each step on standard error.

    Returns
    -------
    Surrogate
        Warnings name every row and column that was left out.

    Examples
    --------
    >>> import pandas as pd
    >>> import surrogate_cec as sc
    >>> table = pd.DataFrame({"pv_kw": [2.5 * i for i in range(20)]})
    >>> table["capex_eur"] = 900 * table["pv_kw"]
    >>> model = sc.train(table, outputs="capex_eur", model="mlr")
    >>> round(model.predict({"pv_kw": 11})["capex_eur"].item())
    9900
    """
    settings = TrainingSettings(
        model=model, seed=seed, scaling=scaling, transform=transform, outlier_cut=outlier_cut
    )
    check_problem(problem)
    names = names_of(outputs), names_of(inputs), names_of(maximize)
    table, found = _joined(data, problem, [*names[0], *names[1]]), list[str]()
    learned, curves = _problem_to_learn(table, problem, *names, found.append)
    try:
        surrogate = train_surrogate(table, learned, settings, reporter(progress), curves=curves)
        found += notes(surrogate)
    finally:  # how the columns were taken may explain a refusal
        for note in found:
            warnings.warn(note, stacklevel=2)
    return surrogate


def _joined(data: Any, problem: Problem | None, columns: list[str]) -> pd.DataFrame:
    """One table, from one source or from several of the same problem."""
    sources = data if isinstance(data, list | tuple) and data else [data]
    tables = [open_data(each, problem, columns=columns) for each in sources]
    if len(tables) == 1:
        return tables[0]
    recorded = [each for each in map(recorded_problem, tables) if each]
    for other in recorded[1:]:
        if found := simulator_differences(recorded[0], other):
            raise UsageError(f"The tables come from different simulators: {listed(found)}.")
    table = pd.concat(tables, ignore_index=True)
    # A full run's duration is the one that a prediction saves.
    described = sorted(tables, key=lambda t: (not t.attrs, t.attrs.get("fidelity") == "coarse"))
    table.attrs = described[0].attrs
    if any(map(_is_predicted, tables)):
        table["predicted"] = True
    return table


def check_problem(problem: Any) -> None:
    if problem is not None and not isinstance(problem, Problem):
        raise UsageError(f"problem must be a Problem, as from sc.load_problem, not {problem!r}.")


def names_of(given: Names) -> list[str]:
    return [given] if isinstance(given, str) else [] if given is None else list(given)


def reporter(wanted: bool | None) -> Progress:
    return (lambda text: print(f"{text} …", file=sys.stderr)) if wanted else silent


def _problem_to_learn(
    table: pd.DataFrame,
    problem: Problem | None,
    outputs: list[str],
    inputs: list[str],
    maximize: list[str],
    note: Note,
) -> tuple[Problem, list[str]]:
    """The problem with the outputs to learn, and the curves to learn."""
    recorded = recorded_problem(table)
    if problem and recorded and (found := simulator_differences(recorded, problem)):
        warnings.warn(f"The data come from another simulator: {listed(found)}.", stacklevel=3)
        # The surrogate stands for the simulator whose results it learns.
        problem = replace(problem, source=recorded.source, revision=recorded.revision)
    scalars, curves = split_outputs(table, outputs)
    scalars, maximize = [*map(own_name, scalars)], [*map(own_name, maximize)]
    if known := problem or recorded:
        if inputs:
            raise UsageError(f"The inputs are the variables of {known.name}, so do not name any.")
        known = with_outputs(known, scalars or known.output_names, maximize)
        is_own = not (recorded or is_bookkeeping(table, "stage"))
        if is_own and not outputs and (unused := unused_columns(table, known, curves)):
            note(f"Not learned, as {known.name} does not have them: {', '.join(unused[:60])}.")
    elif outputs:
        require_columns(table, [name for name in outputs if name not in curves])
        variables = variables_of(table, outputs, inputs, note)
        known = Problem(name="table", variables=variables, objectives=[*map(Objective, scalars)])
        known = with_outputs(known, scalars, maximize)
    else:
        raise UsageError(
            "The table does not say which columns are outputs. Name them (--outputs, or outputs= "
            f"in Python), or give its problem. It has: {', '.join(map(str, table.columns[:60]))}."
        )
    for name in RESERVED:
        if name in table and own_name(name) in (*known.variable_names, *known.output_names):
            note(f"The column {name!r} is learned as {own_name(name)!r}, as its name is reserved.")
    return replace(known, predicted=_is_predicted(table)), curves


def _is_predicted(table: pd.DataFrame) -> bool:
    marks = table.get("predicted")
    return marks is not None and marks.dtype == bool and bool(marks.any())


def load_surrogate(folder: str | os.PathLike[str], /) -> Surrogate:
    """Open a saved surrogate. Nothing in its folder is ever run.

    Parameters
    ----------
    folder
        What `Surrogate.save` or `surrogate-cec train` wrote, in this or an earlier release.

    Returns
    -------
    Surrogate
        It predicts what it did before it was saved.
    """
    return read_surrogate(Path(folder).expanduser())


def validate(
    model: Surrogate,
    data: Any = None,
    *,
    problem: Problem | None = None,
    samples: int = 500,
    seed: int = 0,
    learning_curve: bool = True,
    out: str | os.PathLike[str] | None = None,
    workers: int = 1,
    scheduler: Any = None,
    progress: bool | None = None,
) -> Validation:
    """Score a surrogate on simulated designs that it has not seen.

    Parameters
    ----------
    model
        The surrogate.
    data
        Simulated designs, in any form that `train` takes. Training rows among them do not count.
    problem
        Instead of `data`, simulate fresh designs of this problem.
    samples
        How many fresh designs to draw. A fifth as many again come from a search on the surrogate.
    seed
        Of the fresh designs.
    learning_curve
        Whether to train again on fewer rows, to show what more would bring.
    out
        A folder for validation.html and validation.json, or the page's own name.
    workers
        Simulations to run at once on this machine.
    scheduler
        A Dask scheduler's address, or a client, to simulate on.
    progress
        Whether to show progress. By default, simulations show it on a terminal.

    Returns
    -------
    Validation
        The figures and a verdict for each output.

    Examples
    --------
    >>> import surrogate_cec as sc
    >>> problem = sc.Problem(
    ...     variables=[sc.Real("pv_kw", 0, 100)],
    ...     objectives=[sc.Objective("capex_eur")],
    ...     simulate=lambda design: {"capex_eur": 900 * design["pv_kw"]},
    ... )
    >>> model = sc.train(sc.make_dataset(problem, samples=20), model="mlr")
    >>> sc.validate(model, problem=problem, samples=20).metrics.loc["capex_eur", "verdict"]
    'replace'
    """
    require_surrogate(model)
    if isinstance(data, Problem) and problem is None:
        data, problem = None, data
    check_problem(problem)
    page = None if out is None else report_page(Path(out).expanduser().absolute())
    searched, simulation_s = None, None
    if data is not None:
        table = open_data(data, model.problem)
        _check_reference(model, recorded_problem(table), _is_predicted(table))
        simulation_s = table.attrs.get("simulation_s")
    elif problem is not None:
        _check_reference(model, problem, problem.predicted)
        designs, count = _fresh_designs(model, problem, samples, seed)
        with (
            closing(open_executor(problem, workers=workers, scheduler=scheduler)) as executor,
            Journal(problem, page.with_name(_journal_name(problem)) if page else None) as journal,
        ):
            trials = run(journal, designs, executor, {}, progress)
        table, searched = (trials_table(problem, each) for each in (trials[:count], trials[count:]))
        simulation_s = mean_seconds(trials)
    else:
        raise UsageError("Give simulated designs (--data) or a problem (--problem) to validate on.")
    validation = validate_surrogate(
        model,
        table,
        searched=searched,
        simulation_s=simulation_s,
        learning_curve=learning_curve,
        progress=reporter(progress),
    )
    if dropped := left_out_text(validation.counts["dropped"], len(table)):
        warnings.warn(dropped, stacklevel=2)
    if page:
        _write(validation, page)
    return validation


def cross_validate(
    data: Any,
    *,
    learning_curve: bool = True,
    out: str | os.PathLike[str] | None = None,
    progress: bool = False,
    **options: Any,
) -> Validation:
    """Validate without a further simulation: each row is predicted by models that never saw it.

    Parameters
    ----------
    data
        A surrogate, or anything that `train` takes, such as a table or a study.
    learning_curve
        Whether to train again on fewer rows, to tell how many more each verdict would need.
    out
        A folder for validation.html and validation.json, or the page's own name.
    progress
        Whether to name each step on standard error.
    **options
        As for `train`, unless `data` is a surrogate.

    Returns
    -------
    Validation
        Its `surrogate` has learned all the rows.

    Examples
    --------
    >>> import pandas as pd
    >>> import surrogate_cec as sc
    >>> table = pd.DataFrame({"pv_kw": [2.5 * i for i in range(20)]})
    >>> table["capex_eur"] = 900 * table["pv_kw"]
    >>> sc.cross_validate(table, outputs="capex_eur", model="mlr").metrics["verdict"].item()
    'replace'
    """
    page = None if out is None else report_page(Path(out).expanduser().absolute())
    if isinstance(data, Surrogate) and options:
        raise UsageError(f"The surrogate is trained already, so {min(options)} does not apply.")
    model = data if isinstance(data, Surrogate) else train(data, progress=progress, **options)
    _check_reference(model, None, model.problem.predicted)
    if model.answers is None:
        model = retrained(model, reporter(progress))
    validation = cross_validation(model, learning_curve=learning_curve, progress=reporter(progress))
    if page:
        _write(validation, page)
    return validation


def report_page(out: Path) -> Path:
    """The HTML file that `out` stands for, or an error if the report would overwrite others."""
    if out.suffix.lower() in (".html", ".json") and not out.is_dir():
        page = out.with_suffix(".html")
    elif out.exists() and not out.is_dir():
        raise UsageError(f"{out} is a file. Give a folder, or a name that ends in .html.")
    else:
        page = out / "validation.html"
    figures = page.with_suffix(".json")
    if figures.exists() and b"surrogate-cec validation" not in figures.read_bytes()[:100]:
        raise UsageError(f"{figures} would be overwritten. Choose another name for the report.")
    return page


def _write(validation: Validation, page: Path) -> None:
    from surrogate_cec.reports.validation.report import write_validation_report

    write_validation_report(validation, page)
    text = json.dumps(validation.to_dict(), indent=2, ensure_ascii=False, allow_nan=False)
    page.with_suffix(".json").write_text(f"{text}\n", encoding="utf-8")


def _check_reference(model: Surrogate, reference: Problem | None, predicted: bool) -> None:
    if predicted:
        raise UsageError("These are a surrogate's predictions. Validate on simulated results.")
    learned = model.problem
    if reference is None:
        return
    if unknown := set(reference.variable_names) ^ set(learned.variable_names):
        raise UsageError(
            f"The surrogate is of {learned.name}, and this is {reference.name}: only one of them "
            f"has the variable {min(unknown)!r}. Validate it on the problem that it learned."
        )
    if learned.source and (found := simulator_differences(learned, reference)):
        warnings.warn(f"The surrogate learned another simulator: {listed(found)}.", stacklevel=3)


def _fresh_designs(
    model: Surrogate, problem: Problem, samples: int, seed: int
) -> tuple[list[dict[str, Any]], int]:
    """A sample drawn as the training rows were, then a search's designs; and the sample's size."""
    samples = whole_number("samples", samples, least=LEAST_TEST_ROWS)
    seed = whole_number("seed", seed, least=0)
    space, own = problem.space, model.problem.space
    points = sample_points(
        space,
        samples,
        sampling="sobol",
        small_sizes=model.facts["small_sizes"] is not False,
        seed=seed,
        stream=_VALIDATION_STREAM,
    )
    found = favourites(model, min(samples // 5, _MOST_SEARCHED), np.random.default_rng(seed))
    designs = space.decode(points)
    for design in own.decode(found):
        # The problem may allow less than the one that the surrogate learned.
        try:
            checked = problem.check(design)
        except UsageError:
            continue
        if checked not in designs:
            designs.append(checked)
    return designs, len(points)


def _journal_name(problem: Problem) -> str:
    """A name of its own for each simulator, so that results of one never pass for another's."""
    return f"simulations-{hashlib.sha256(to_json(problem.to_dict()).encode()).hexdigest()[:8]}"
