"""Training a surrogate, and opening a saved one."""

import os
import sys
import warnings
from collections.abc import Sequence
from dataclasses import replace
from itertools import permutations
from pathlib import Path
from typing import Any

import pandas as pd

from surrogate_cec.api.datasets import open_data, recorded_problem
from surrogate_cec.errors import UsageError
from surrogate_cec.problem import RESERVED, Objective, Problem
from surrogate_cec.problem.corrections import redefined_since
from surrogate_cec.study.storage.differences import listed, simulator_differences
from surrogate_cec.surrogates.loading import read_surrogate
from surrogate_cec.surrogates.surrogate import Surrogate
from surrogate_cec.surrogates.trainer import notes, train_surrogate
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
    require_columns,
)

Names = str | Sequence[str] | None


def train(
    data: Any,
    *,
    problem: Problem | None = None,
    model: str = "auto",
    seed: int = 0,
    outputs: Names = None,
    inputs: Names = None,
    maximize: Names = None,
    sizes: Names = None,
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
        `mlr`, `nn`, `dnn`, `gp`, `ngp`, `trees`, `powerlaw`, or `auto`, which stacks them all.
    seed
        The same rows and seed give the same surrogate.
    outputs
        The columns to predict: by default the problem's objectives and constraints. A curve goes by
        its name: `soh` for the columns `soh[0]`, `soh[1]` and so on.
    inputs
        A plain table's variables, unless they are all its other columns.
    maximize
        The outputs of a plain table for which more is better.
    sizes
        The inputs of a plain table that are sizes of devices, which may be small or absent.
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
    names = names_of(outputs), names_of(inputs), names_of(maximize), names_of(sizes)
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
    # An output whose meaning differs between the tables cannot be learned from them together.
    mixed = [name for pair in permutations(recorded, 2) for name in redefined_since(*pair)]
    if asked := [name for name in columns if name in mixed]:
        raise UsageError(f"{asked[0]} was corrected between these tables. Train on the later ones.")
    table = pd.concat(tables, ignore_index=True).drop(columns=mixed, errors="ignore")
    # A full run's duration is the one that a prediction saves.
    described = sorted(tables, key=lambda t: (not t.attrs, t.attrs.get("fidelity") == "coarse"))
    table.attrs = described[0].attrs
    if any(map(is_predicted, tables)):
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
    sizes: list[str],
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
        if inputs or sizes:
            raise UsageError(f"The inputs are the variables of {known.name}, so do not name any.")
        known = with_outputs(known, scalars or known.output_names, maximize)
        is_own = not (recorded or is_bookkeeping(table, "stage"))
        if is_own and not outputs and (unused := unused_columns(table, known, curves)):
            note(f"Not learned, as {known.name} does not have them: {', '.join(unused[:60])}.")
    elif outputs:
        require_columns(table, [name for name in outputs if name not in curves])
        variables = variables_of(table, outputs, inputs, sizes, note)
        known = Problem(name="table", variables=variables, objectives=[*map(Objective, scalars)])
        known = with_outputs(known, scalars, maximize)
    else:
        raise UsageError(
            "The table does not say which columns are outputs. Name them (--outputs a,b,c, or "
            "outputs= in Python), or give its problem. "
            f"It has: {', '.join(map(str, table.columns[:60]))}."
        )
    for name in RESERVED:
        if name in table and own_name(name) in (*known.variable_names, *known.output_names):
            note(f"The column {name!r} is learned as {own_name(name)!r}, as its name is reserved.")
    return replace(known, predicted=is_predicted(table)), curves


def is_predicted(table: pd.DataFrame) -> bool:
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
