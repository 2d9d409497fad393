"""Validating a surrogate: on further designs, or by cross-validation."""

import hashlib
import json
import os
import warnings
from contextlib import closing
from pathlib import Path
from typing import Any

import numpy as np

from surrogate_cec.api.datasets import open_data, recorded_problem, run
from surrogate_cec.api.training import check_problem, is_predicted, reporter, train
from surrogate_cec.errors import UsageError, whole_number, writing
from surrogate_cec.problem import Problem
from surrogate_cec.study.executors import open_executor
from surrogate_cec.study.results.tables import trials_table
from surrogate_cec.study.runner.journal import Journal, mean_seconds
from surrogate_cec.study.runner.samples import sample_points
from surrogate_cec.study.settings import to_json
from surrogate_cec.study.storage.differences import listed, simulator_differences
from surrogate_cec.surrogates.surrogate import Surrogate, require_surrogate
from surrogate_cec.surrogates.trainer import retrained
from surrogate_cec.surrogates.training.tables import (
    left_out_text,
)
from surrogate_cec.surrogates.validation.assessment import (
    LEAST_TEST_ROWS,
    Validation,
    cross_validation,
    validate_surrogate,
)
from surrogate_cec.surrogates.validation.exploit import favourites

_VALIDATION_STREAM = 1  # so that the same seed does not draw the training designs again
_MOST_SEARCHED = 200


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
        Where to simulate: a `Queue` or ``"slurm"``, a Dask scheduler's address or client, or
        ``"local"``. By default the study file's queue, or else this machine.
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
        _check_reference(model, recorded_problem(table), is_predicted(table))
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
    with writing(figures := page.with_suffix(".json")):
        figures.write_text(f"{text}\n", encoding="utf-8")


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
