"""A trained surrogate: tables of designs in, tables of predictions out."""

import os
import warnings
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field, fields, replace
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple, cast

import numpy as np
import pandas as pd

from surrogate_cec.errors import UsageError, unknown_name
from surrogate_cec.problem import Design, Problem
from surrogate_cec.problem.space import Array, Mask
from surrogate_cec.surrogates import coverage, storage
from surrogate_cec.surrogates.curves import Basis
from surrogate_cec.surrogates.explanation import sentences
from surrogate_cec.surrogates.models.protocol import Regressor
from surrogate_cec.surrogates.training.calibration import (
    LEVEL,
    HeldOutAnswers,
    HeldOutScores,
    conformal_factor,
)
from surrogate_cec.surrogates.training.fitting import Fit, TrainingSettings
from surrogate_cec.surrogates.training.tables import Rows, as_table, design_values

_ROWS_AT_ONCE = 4096
_FLAGS = {
    "outside_training_bounds": (
        "lie outside the training bounds (in {}). Their predictions are extrapolated, and their "
        "intervals do not hold."
    ),
    "outside_training_range": (
        "are predicted outside the range of the training results (in {}). Simulate them before "
        "you rely on that."
    ),
    "likely_to_fail": "lie where the simulator is likely to fail, and may have no result at all.",
}


@dataclass(frozen=True, eq=False, repr=False)
class Surrogate:
    """Predicts a problem's outputs, with intervals. `train` and `load_surrogate` give one.

    Attributes
    ----------
    problem
        The variables and outputs that it learned, without the simulator.
    settings
        The options that it was trained with.
    rows
        The training rows, as arrays.
    fit
        The fitted models, with the scaling of their inputs and outputs.
    shares
        The weights of the stack as an array: (models, outputs).
    stacked
        The stack's errors on held-out rows.
    records
        Each candidate's errors on them.
    answers
        The predictions for them; None in a model of format 1, or after `using`.
    facts
        Rows dropped, CPU seconds spent, and the release that trained it.
    curves
        The outputs that are series, by name.
    failures
        A classifier of where simulations fail; None if the training rows show no such region.
    """

    problem: Problem
    settings: TrainingSettings
    rows: Rows
    fit: Fit
    shares: Array
    stacked: HeldOutScores
    records: Mapping[str, HeldOutScores]
    answers: HeldOutAnswers | None
    facts: Mapping[str, Any]
    curves: Mapping[str, "Curve"] = field(default_factory=dict)
    failures: Regressor | None = None

    def __repr__(self) -> str:
        return f"<Surrogate of {self.problem.name} from {len(self.rows):,} rows: {self.chosen}>"

    @property
    def weights(self) -> pd.DataFrame:
        """How much each model counts for each output.

        Returns
        -------
        DataFrame
            A row for each output, which adds up to 1, and a column for each candidate model.
        """
        index = pd.Index(self.problem.output_names, name="output")
        return pd.DataFrame(self.shares.T, index=index, columns=list(self.records))

    @cached_property
    def chosen(self) -> dict[str, str]:
        """The model that counts most for each output.

        Returns
        -------
        dict
            A model's name by output.
        """
        return self.weights.idxmax(axis=1).to_dict()

    @property
    def r2(self) -> pd.Series:
        """R² of the surrogate's predictions on rows held out from training.

        Returns
        -------
        Series
            By output.
        """
        return pd.Series(self.stacked.r2, index=self.weights.index, name="r2")

    @property
    def coarse(self) -> "Surrogate | None":
        """The surrogate of the coarse model, which this one corrects.

        Returns
        -------
        Surrogate or None
            None if it learned from full simulations alone.
        """
        return cast("Surrogate | None", self.fit.context.coarse)

    def explain(self) -> dict[str, str]:
        """Say what was learned: how well each output is predicted, and what moves it most.

        Returns
        -------
        dict
            A line of text for each output and curve.
        """
        pairs = self.answers.pairs(self.rows) if self.answers else None
        lines = sentences(self.fit.context, self.rows, self.predict_values, self.r2, pairs)
        return lines | {name: each.basis.sentence() for name, each in self.curves.items()}

    @property
    def held_out(self) -> pd.DataFrame:
        """R² of each candidate alone on rows held out from training.

        Returns
        -------
        DataFrame
            A row for each output, and a column for each candidate model.
        """
        scores = {name: record.r2 for name, record in self.records.items()}
        return pd.DataFrame(scores, index=pd.Index(self.problem.output_names, name="output"))

    def predict(self, designs: Any) -> pd.DataFrame:
        """Predict the outputs, with a warning for designs that `flags` marks.

        Parameters
        ----------
        designs
            A DataFrame, one design, a list of designs or a dict of columns, by variable name.

        Returns
        -------
        DataFrame
            A column for each output, in the user's units and signs, with the designs' index.
            A curve has one for each step: `soh[0]`, `soh[1]` and so on.
        """
        table, values, predicted = self._read(designs)
        return self._table([predicted, *self._curves(values).values()], table)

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
        table, values, _ = self._read(designs)
        lower, upper = self.interval_values(values, level)
        bands = [self.curve_values(name, values, level) for name in self.curves]
        return (
            self._table([lower, *(each[1] for each in bands)], table),
            self._table([upper, *(each[2] for each in bands)], table),
        )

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
        beyond = self.beyond_bounds(design_values(table, self.problem))
        return pd.Series(beyond.any(axis=1), index=table.index, name="outside_training_bounds")

    def flags(self, designs: Any) -> pd.DataFrame:
        """The reasons to doubt each design's prediction.

        Parameters
        ----------
        designs
            A DataFrame, one design, a list of designs or a dict of columns, by variable name.

        Returns
        -------
        DataFrame
            True or False in three columns. `outside_training_bounds`: a variable lies beyond the
            training rows. `outside_training_range`: a predicted output does. `likely_to_fail`:
            most simulations of similar designs failed.
        """
        table = as_table(designs)
        values = design_values(table, self.problem)
        doubts = self._doubts(values, self.predict_values(values))
        columns = (each.any(axis=1) for each in doubts)
        return pd.DataFrame(dict(zip(_FLAGS, columns, strict=True)), index=table.index)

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
        shares = np.zeros_like(self.shares)
        shares[list(self.records).index(model)] = 1
        curves = {k: Curve(each.basis, each.scores.using(model)) for k, each in self.curves.items()}
        return replace(
            self, shares=shares, stacked=self.records[model], answers=None, curves=curves
        )

    def as_problem(self) -> Problem:
        """The problem with this surrogate as its simulator.

        Returns
        -------
        Problem
            It keeps the rules and formulas. A study of it is labelled as predicted throughout.
        """
        source = {"surrogate": self.fingerprint, "of": dict(self.problem.source)}
        # A formula that reads an output which was not learned is predicted instead.
        computed = {*self.fit.context.computed, *self.problem.exact_names}
        known = self.problem.derive(dict.fromkeys(self.problem.output_names, 1.0) | self._example())
        formulas = {
            name: text
            for name, text in self.problem.formulas.items()
            if name in computed or (name in known and name not in self.problem.output_names)
        }
        return replace(
            self.problem,
            formulas=formulas,
            noisy=False,
            simulate=self._simulate,
            predicted=True,
            source=source,
        )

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
        return self._stacked(values, spread=False)[0]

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
        factors = conformal_factor(self.stacked.scores, level)
        predicted, spread = self._stacked(values, spread=True)
        ends = self.fit.outputs.interval(predicted, spread * factors)
        exact = np.isin(self.problem.output_names, self.problem.exact_names)
        lower, upper = np.where(exact, predicted, ends)
        return lower, upper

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
        space, rows = self.problem.space, self.rows
        coarse = self.coarse.rows.values if self.coarse else rows.values[:0]
        beyond = coverage.beyond_inputs(space, np.vstack([rows.values, coarse]), values)
        # An output that some rows lack is covered only as far as its own rows go.
        for has in ~np.isnan(rows.outputs.T[rows.counts < len(rows)]):
            known = np.vstack([rows.values[has], coarse])
            beyond |= coverage.beyond_inputs(space, known, values, lenient=True)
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
        return storage.checksum(_timeless(description), arrays)[:16]

    def curve_values(self, name: str, values: Array, level: float) -> Array:
        """One curve and its band, for an array of values.

        Parameters
        ----------
        name
            One of `curves`.
        values
            (n, variables) values in the user's units, with a choice as its position.
        level
            The share of all steps of all designs that the band should hold.

        Returns
        -------
        ndarray
            (3, n, steps): the predictions, the lower ends and the upper ends.
        """
        basis, scores = self.curves[name]
        answers = scores.predict_values(values), *scores.interval_values(values, LEVEL)
        return basis.with_band(np.array(answers), level)

    def _example(self) -> Design:
        return self.problem.space.designs(self.rows.values[:1])[0]

    def _curves(self, values: Array) -> dict[str, Array]:
        return {
            name: basis.curves(scores.predict_values(values))
            for name, (basis, scores) in self.curves.items()
        }

    def _stacked(self, values: Array, *, spread: bool) -> Array:
        answers = np.empty((2, len(values), self.shares.shape[1]))
        for start in range(0, len(values), _ROWS_AT_ONCE):
            rows = slice(start, start + _ROWS_AT_ONCE)
            extended = self.fit.context.extended(values[rows])
            answers[:, rows] = self.fit.stacked(self.shares, extended, spread=spread)
        return answers

    def _doubts(self, values: Array, predicted: Array) -> list[Mask]:
        """For each of `_FLAGS`: by variable, by output, and in one column."""
        known = self.rows + self.coarse.rows if self.coarse else self.rows
        exact = np.isin(self.problem.output_names, self.problem.exact_names)
        return [
            self.beyond_bounds(values),
            coverage.beyond_outputs(known.outputs, predicted) & ~exact,
            coverage.failure_chance(self.fit, self.failures, values)[:, None] > coverage.LIKELY,
        ]

    def _read(self, designs: Any) -> tuple[pd.DataFrame, Array, Array]:
        """The designs as a table, their values and their predictions. It warns of any doubt."""
        table = as_table(designs)
        values = design_values(table, self.problem)
        predicted = self.predict_values(values)
        bounds, outputs, failing = self._doubts(values, predicted)
        outputs &= ~bounds.any(axis=1, keepdims=True)  # one reason is enough
        columns = self.problem.variable_names, self.problem.output_names, [""]
        doubts = zip(_FLAGS.values(), (bounds, outputs, failing), columns, strict=True)
        for text, found, names in doubts:
            if count := found.any(axis=1).sum():
                named = np.array(names)[found.any(axis=0)]
                said = text.format(", ".join(named[:8]) + ", …" * (len(named) > 8))
                warnings.warn(f"{count:,} of {len(values):,} designs {said}", stacklevel=3)
        return table, values, predicted

    def _table(self, parts: list[Array], designs: pd.DataFrame) -> pd.DataFrame:
        steps = [f"{k}[{i}]" for k, each in self.curves.items() for i in range(each.basis.steps)]
        columns = [*self.problem.output_names, *steps]
        return pd.DataFrame(np.hstack(parts), index=designs.index, columns=columns)

    def _simulate(self, design: Design) -> dict[str, Any]:
        checked = self.problem.check(design, bounds=False)
        values = self.problem.space.table_values({name: [v] for name, v in checked.items()})
        outputs = zip(
            self.problem.output_names, self.predict_values(values)[0].tolist(), strict=True
        )
        further = {name: each[0].tolist() for name, each in self._curves(values).items()}
        if self.failures:
            further["failure_chance"] = coverage.failure_chance(self.fit, self.failures, values)[0]
        return further | dict(outputs)

    def _contents(self) -> tuple[dict[str, Any], storage.Arrays]:
        fit = self.fit
        description: dict[str, Any] = {
            "problem": self.problem.to_dict(),
            "settings": asdict(self.settings),
            "chosen": dict(self.chosen),
            "facts": dict(self.facts),
        }
        groups = {"rows": self.rows, "inputs": fit.inputs, "outputs": fit.outputs}
        groups |= {"unwarped": fit.unwarped, "stack": self.stacked, "answers": self.answers}
        groups |= {f"held_out.{name}": record for name, record in self.records.items()}
        inner = {"coarse": self.coarse} if self.coarse else {}
        for i, (basis, scores) in enumerate(self.curves.values()):
            groups[f"basis{i}"], inner[f"curve{i}"] = basis, scores
        arrays = {"shares": self.shares} | {
            f"{group}.{each.name}": getattr(part, each.name)
            for group, part in groups.items()
            if part is not None
            for each in fields(part)  # type: ignore[arg-type]
        }
        own = {name: regressor.arrays() for name, regressor in fit.regressors.items()}
        if self.failures:
            own["failures"] = self.failures.arrays()
        for name, surrogate in inner.items():
            description[name], own[name] = surrogate._contents()  # type: ignore[assignment]
        arrays |= {f"{name}.{key}": each for name in own for key, each in own[name].items()}
        return description | {"curves": list(self.curves)}, arrays


class Curve(NamedTuple):
    """A curve's principal components, and the surrogate of their scores."""

    basis: Basis
    scores: Surrogate


def _timeless(description: Mapping[str, Any]) -> dict[str, Any]:
    """Without the facts, which tell how long training took."""
    return {
        key: _timeless(each) if isinstance(each, dict) and "facts" in each else each
        for key, each in description.items()
        if key != "facts"
    }


def require_surrogate(model: Any) -> Surrogate:
    if not isinstance(model, Surrogate):
        raise UsageError(
            f"Give a surrogate from sc.train or sc.load_surrogate, not {type(model).__name__}."
        )
    return model
