"""A trained surrogate: tables of designs in, tables of predictions out."""

import math
import os
import re
import time
import warnings
from collections.abc import Mapping
from dataclasses import asdict, dataclass, fields, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import ndtri

from surrogate_cec.errors import UsageError, unknown_name
from surrogate_cec.problem import Design, Problem
from surrogate_cec.problem.space import Array, Mask, Space
from surrogate_cec.surrogates import storage
from surrogate_cec.surrogates.models import regressor_class
from surrogate_cec.surrogates.training.fitting import (
    LEAST_ROWS,
    Fit,
    HeldOutScores,
    Progress,
    TrainingSettings,
    fit_and_calibrate,
    silent,
)
from surrogate_cec.surrogates.training.preparation import Inputs, Outputs
from surrogate_cec.surrogates.training.tables import (
    Rows,
    as_table,
    design_values,
    left_out_text,
    usable_rows,
)
from surrogate_cec.version import __version__

_ROWS_AT_ONCE = 4096
_NEAR_BOUND = 0.1  # share of a range: training rows that come this close cover it to its end


@dataclass(frozen=True, eq=False, repr=False)
class Surrogate:
    """Predicts a problem's outputs, with intervals. `train` and `load_surrogate` give one.

    Attributes
    ----------
    problem
        The variables and outputs that it learned, without the simulator.
    chosen
        The name of the model that answers for each output.
    settings
        The options that it was trained with.
    rows
        The training rows, as arrays.
    fit
        The fitted models, with the scaling of their inputs and outputs.
    records
        Each candidate's errors on held-out rows.
    facts
        Rows dropped, CPU seconds spent, and the release that trained it.
    """

    problem: Problem
    chosen: Mapping[str, str]
    settings: TrainingSettings
    rows: Rows
    fit: Fit
    records: Mapping[str, HeldOutScores]
    facts: Mapping[str, Any]

    def __repr__(self) -> str:
        return f"<Surrogate of {self.problem.name} from {len(self.rows):,} rows: {self.chosen}>"

    @property
    def held_out(self) -> pd.DataFrame:
        """R² on rows held out from training.

        Returns
        -------
        DataFrame
            A row for each output, and a column for each candidate model.
        """
        scores = {name: record.r2 for name, record in self.records.items()}
        return pd.DataFrame(scores, index=pd.Index(self.problem.output_names, name="output"))

    def predict(self, designs: Any) -> pd.DataFrame:
        """Predict the outputs, with a warning for designs outside the training bounds.

        Parameters
        ----------
        designs
            A DataFrame, one design, a list of designs or a dict of columns, by variable name.

        Returns
        -------
        DataFrame
            A column for each output, in the user's units and signs, with the designs' index.
        """
        table, values = self._read(designs)
        return self._table(self.predict_values(values), table)

    def predict_interval(
        self, designs: Any, *, level: float = 0.9
    ) -> tuple[pd.DataFrame, pd.DataFrame]:
        """Prediction intervals, calibrated on held-out rows (split conformal prediction).

        Parameters
        ----------
        designs
            A DataFrame, one design, a list of designs or a dict of columns, by variable name.
        level
            The share of designs like the training rows that the interval should hold.

        Returns
        -------
        tuple of DataFrame
            The lower and the upper ends, each shaped like the result of `predict`.
        """
        table, values = self._read(designs)
        lower, upper = self.interval_values(values, level)
        return self._table(lower, table), self._table(upper, table)

    def outside(self, designs: Any) -> pd.Series:
        """Which designs lie outside the training bounds, where nothing is known about the error.

        Parameters
        ----------
        designs
            A DataFrame, one design, a list of designs or a dict of columns, by variable name.

        Returns
        -------
        Series
            True for each design that is extrapolated.
        """
        table = as_table(designs)
        beyond = self.beyond_bounds(design_values(table, self.problem.variables))
        return pd.Series(beyond.any(axis=1), index=table.index, name="outside_training_bounds")

    def using(self, model: str) -> "Surrogate":
        """The same surrogate with one of its candidates answering for every output.

        Parameters
        ----------
        model
            A column of `held_out`, such as `dnn`.

        Returns
        -------
        Surrogate
            A view that shares the fitted models.
        """
        if model not in self.records:
            raise unknown_name("model of this surrogate:", model, self.records)
        return replace(self, chosen=dict.fromkeys(self.chosen, model))

    def as_problem(self) -> Problem:
        """The problem with this surrogate as its simulator.

        Returns
        -------
        Problem
            A study of it is labelled as predicted throughout.
        """
        source = {"surrogate": self.fingerprint, "of": dict(self.problem.source)}
        return replace(self.problem, simulate=self._simulate, predicted=True, source=source)

    def save(self, folder: str | os.PathLike[str]) -> None:
        """Write the model, and the rows that it learned, to a folder.

        Parameters
        ----------
        folder
            It is made if need be. An earlier model in it is replaced, and nothing else.
        """
        storage.write_folder(Path(folder), *self._contents())

    def predict_values(self, values: Array) -> Array:
        """`predict` for an array, without checks or warnings.

        Parameters
        ----------
        values
            (n, variables) values in the user's units, with a choice as its position.

        Returns
        -------
        ndarray
            (n, outputs) predictions.
        """
        return self.fit.outputs.values(self._ask("predict", values))

    def interval_values(self, values: Array, level: float) -> tuple[Array, Array]:
        """`predict_interval` for an array of values.

        Parameters
        ----------
        values
            (n, variables) values in the user's units, with a choice as its position.
        level
            The share of designs like the training rows that the interval should hold.

        Returns
        -------
        tuple of ndarray
            (n, outputs) lower and upper ends.
        """
        factors = [self._factor(name, i, level) for i, name in enumerate(self.chosen.values())]
        outputs = self.fit.outputs
        predicted = self.predict_values(values)
        centre, half = outputs.targets(predicted), self._ask("spread", values) * factors
        lower, upper = outputs.values(centre - half), outputs.values(centre + half)
        return np.minimum(lower, predicted), np.maximum(upper, predicted)

    def beyond_bounds(self, values: Array) -> Mask:
        """Which values lie outside what the training rows cover.

        Parameters
        ----------
        values
            (n, variables) values in the user's units, with a choice as its position.

        Returns
        -------
        ndarray
            (n, variables) flags.
        """
        space, known = Space(self.problem.variables), self.rows.values
        slack = _NEAR_BOUND * (space.high - space.low)
        least, most = known.min(axis=0), known.max(axis=0)
        low = np.where(least <= space.low + slack, np.minimum(least, space.low), least)
        high = np.where(most >= space.high - slack, np.maximum(most, space.high), most)
        beyond = (values < low) | (values > high)
        for i in np.flatnonzero(space.is_choice):
            beyond[:, i] = ~np.isin(values[:, i], known[:, i])
        return beyond

    @cached_property
    def fingerprint(self) -> str:
        """Equal for surrogates that predict the same, however long their training took.

        Returns
        -------
        str
            16 hexadecimal digits.
        """
        description, arrays = self._contents()
        return storage.checksum(description | {"facts": None}, arrays)[:16]

    def _factor(self, model: str, output: int, level: float) -> float:
        """The multiple of the spread that split conformal prediction asks for."""
        if isinstance(level, bool) or not isinstance(level, int | float) or not 0 < level < 1:
            raise UsageError(f"level must lie between 0 and 1, such as 0.9, not {level!r}.")
        scores = self.records[model].scores[:, output]
        rank = math.ceil((len(scores) + 1) * level)
        if rank <= len(scores):
            return float(scores[rank - 1])
        # Too few held-out rows for this level: go on from the largest as a normal tail would.
        reached = len(scores) / (len(scores) + 1)
        return float(scores[-1] * ndtri((1 + level) / 2) / ndtri((1 + reached) / 2))

    @cached_property
    def _parts(self) -> list[tuple[Any, list[int], list[int] | slice]]:
        """Each model in use, the outputs that it answers for, and where it has them."""
        parts: list[tuple[Any, list[int], list[int] | slice]] = []
        for name, regressor in self.fit.regressors.items():
            if own := [i for i, chosen in enumerate(self.chosen.values()) if chosen == name]:
                if hasattr(regressor, "only"):
                    parts.append((regressor.only(own), own, slice(None)))
                else:
                    parts.append((regressor, own, own))
        return parts

    def _ask(self, method: str, values: Array) -> Array:
        answers = np.empty((len(values), len(self.chosen)))
        for start in range(0, len(values), _ROWS_AT_ONCE):
            rows = slice(start, start + _ROWS_AT_ONCE)
            x = self.fit.inputs.features(values[rows])
            for regressor, own, columns in self._parts:
                answers[rows, own] = getattr(regressor, method)(x)[:, columns]
        return answers

    def _read(self, designs: Any) -> tuple[pd.DataFrame, Array]:
        table = as_table(designs)
        values = design_values(table, self.problem.variables)
        if (beyond := self.beyond_bounds(values)).any():
            names = np.array(self.problem.variable_names)[beyond.any(axis=0)]
            warnings.warn(
                f"{beyond.any(axis=1).sum():,} of {len(values):,} designs lie outside the training "
                f"bounds (in {', '.join(names[:8])}{', …' * (len(names) > 8)}). Their predictions "
                "are extrapolated, and their intervals do not hold.",
                stacklevel=3,
            )
        return table, values

    def _table(self, outputs: Array, designs: pd.DataFrame) -> pd.DataFrame:
        return pd.DataFrame(outputs, index=designs.index, columns=self.problem.output_names)

    def _simulate(self, design: Design) -> dict[str, float]:
        checked = self.problem.check(design, bounds=False)
        values = [
            v.choices.index(checked[v.name]) if hasattr(v, "choices") else checked[v.name]
            for v in self.problem.variables
        ]
        predicted = self.predict_values(np.array([values], dtype=float))[0]
        return dict(zip(self.problem.output_names, predicted.tolist(), strict=True))

    def _contents(self) -> tuple[dict[str, Any], storage.Arrays]:
        description = {
            "problem": self.problem.to_dict(),
            "settings": asdict(self.settings),
            "chosen": dict(self.chosen),
            "facts": dict(self.facts),
        }
        groups = {"rows": self.rows, "inputs": self.fit.inputs, "outputs": self.fit.outputs}
        groups |= {f"held_out.{name}": record for name, record in self.records.items()}
        arrays = {
            f"{group}.{field.name}": getattr(part, field.name)
            for group, part in groups.items()
            for field in fields(part)  # type: ignore[arg-type]
        }
        for name, regressor in self.fit.regressors.items():
            arrays |= {f"{name}.{key}": each for key, each in regressor.arrays().items()}
        return description, arrays


def require_surrogate(model: Any) -> Surrogate:
    if not isinstance(model, Surrogate):
        raise UsageError(
            f"Give a surrogate from sc.train or sc.load_surrogate, not {type(model).__name__}."
        )
    return model


def train_surrogate(
    table: pd.DataFrame, problem: Problem, settings: TrainingSettings, progress: Progress = silent
) -> Surrogate:
    """Train on a table's usable rows. `notes(surrogate)` says what the user should know of it."""
    started = time.process_time()
    rows, left_out = usable_rows(table, problem)
    if len(rows) < (least := max(LEAST_ROWS, len(problem.variables) + 2)):
        dropped = f" {left_out_text(left_out, len(table))}".rstrip()
        raise UsageError(
            f"Too few rows: training needs at least {least} different designs with results, and "
            f"there are {len(rows)}.{dropped} Simulate more."
        )
    fit, records = fit_and_calibrate(rows, problem, settings, progress)
    # Of models that are equally good, the earliest is the simplest.
    rounding = 1e-7 * rows.outputs.std(axis=0)
    best = np.argmin([np.maximum(record.loss, rounding) for record in records.values()], axis=0)
    chosen = dict(zip(problem.output_names, (list(records)[i] for i in best), strict=True))
    facts = {
        "rows_given": len(table),
        "rows_dropped": left_out,
        "outliers_cut": fit.outliers,
        "simulation_s": table.attrs.get("simulation_s"),
        "small_sizes": table.attrs.get("small_sizes"),
        "training_s": time.process_time() - started,
        "release": __version__,
    }
    described = problem.to_dict() | {"coarse_cost": None, "stochastic": False}
    return Surrogate(Problem.from_dict(described), chosen, settings, rows, fit, records, facts)


def notes(surrogate: Surrogate) -> list[str]:
    """What was dropped in training, and what else deserves a warning."""
    facts, rows, problem = surrogate.facts, surrogate.rows, surrogate.problem
    found = [left_out_text(facts["rows_dropped"], facts["rows_given"])]
    if facts["outliers_cut"]:
        found.append(f"Cut {facts['outliers_cut']:,} of the training rows as outliers.")
    for name, column in zip(problem.output_names, rows.outputs.T, strict=True):
        if np.ptp(column) == 0:
            found.append(f"The output {name!r} is constant, and is predicted as {column[0]:g}.")
    if problem.predicted:
        found.append("These rows are a surrogate's predictions, not simulated results.")
    return [each for each in found if each]


def read_surrogate(folder: Path) -> Surrogate:
    """The surrogate that `save` wrote. The folder names models, never code to import or run."""
    description, arrays = storage.read_folder(folder)

    def group(name: str) -> dict[str, Any]:
        start = f"{name}."
        return {key.removeprefix(start): arrays[key] for key in arrays if key.startswith(start)}

    try:
        settings = TrainingSettings(**description["settings"])
        # `auto` stood for the candidates of the release that trained it.
        names = [key.split(".")[1] for key in arrays if re.fullmatch(r"held_out\.\w+\.r2", key)]
        regressors = {name: regressor_class(name).from_arrays(group(name)) for name in names}
        problem = Problem.from_dict(description["problem"])
        return Surrogate(
            problem=problem,
            chosen={name: description["chosen"][name] for name in problem.output_names},
            settings=settings,
            rows=Rows(**group("rows")),
            fit=Fit(Inputs(**group("inputs")), Outputs(**group("outputs")), regressors),
            records={name: HeldOutScores(**group(f"held_out.{name}")) for name in names},
            facts=description["facts"],
        )
    except (KeyError, TypeError, ValueError, IndexError) as error:
        raise storage.damaged(folder, f"its parts do not fit together ({error})") from None
