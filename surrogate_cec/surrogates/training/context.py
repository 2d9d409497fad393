"""What is known of a design without simulating it, from the problem and from a coarse model."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from surrogate_cec.problem import Choice, Problem
from surrogate_cec.problem.space import Array
from surrogate_cec.surrogates.training.tables import Rows


class CoarseSurrogate(Protocol):
    """A surrogate of the problem's coarse model, with the same outputs."""

    @property
    def rows(self) -> Rows: ...

    def predict_values(self, values: Array) -> Array: ...


@dataclass(frozen=True)
class Context:
    """Adds what is known to a design's values, and puts formulas in place of their predictions."""

    problem: Problem
    coarse: CoarseSurrogate | None = None

    def extended(self, values: Array) -> Array:
        """(n, variables) values with inactive ones reset, and further columns to learn from.

        Those are ordered choices as numbers, whether each conditional variable is active, the
        formulas that need no simulation, and last the coarse surrogate's predictions.
        """
        space, variables = self.problem.space, self.problem.variables
        values = space.canonical(values)
        columns = [values]
        for i, each in enumerate(variables):
            if isinstance(each, Choice) and each.ordered:
                columns.append(magnitudes(each)[np.rint(values[:, i]).astype(int)])
        if conditional := [i for i, each in enumerate(variables) if each.when]:
            columns.append(space.active(values)[:, conditional].astype(float))
        if self.problem.formulas:
            exact = space.exact(values).values()
            columns += [np.nan_to_num(each, posinf=0, neginf=0) for each in exact]
        if self.coarse:
            columns.append(self.coarse.predict_values(values))
        return np.column_stack(columns)

    def coarse_part(self, extended: Array) -> Array | None:
        """The (n, outputs) predictions of the coarse surrogate among those columns."""
        return extended[:, -len(self.problem.output_names) :] if self.coarse else None

    def with_formulas(self, extended: Array, y: Array) -> Array:
        """(n, outputs) `y`, with each formula that can be computed from it and the variables."""
        if not self.problem.formulas:
            return y
        found, y = self._formulas(extended, y), y.copy()
        for i, name in enumerate(self.problem.output_names):
            if name in found:
                # A prediction may divide by zero where no simulation did.
                keep = np.isfinite(found[name]) | (name in self.problem.exact_names)
                y[:, i] = np.where(keep, found[name], y[:, i])
        return y

    @property
    def computed(self) -> list[str]:
        """The outputs that `with_formulas` computes."""
        names = self.problem.output_names
        found = self._formulas(self.problem.space.low[None], np.ones((1, len(names))))
        return [name for name in names if name in found]

    def _formulas(self, extended: Array, y: Array) -> dict[str, Array]:
        problem = self.problem
        known = dict(zip(problem.output_names, y.T, strict=True))
        known = {name: each for name, each in known.items() if name not in problem.formulas}
        return problem.derive(problem.space.columns(extended[:, : problem.space.dim]) | known)


def magnitudes(choice: Choice) -> Array:
    """An ordered choice's entries as numbers: themselves, or else their ranks."""
    numeric = not any(isinstance(each, str) for each in choice.choices)
    return np.array(choice.choices if numeric else choice.ranks, dtype=float)
