"""The trials as the arrays that a strategy reads, kept up to date row by row."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from surrogate_cec.problem import Objective, Problem
from surrogate_cec.search.protocol import History
from surrogate_cec.study.trial import Trial

_FURTHEST = 1.0  # box widths beyond the bounds, from where a row says little about the box


class HistoryLog:
    """Holds the trials of scenario 0, with those imported ones apart that are not allowed today."""

    def __init__(self, problem: Problem, objectives: Sequence[Objective]) -> None:
        self._problem = problem
        self._space = problem.space
        self._outside: list[Trial] = []
        self._outside_view: History | None = None
        self._objectives = [(each.name, each.sign) for each in objectives]
        self._sides = [(each.name, *side) for each in problem.constraints for side in each.sides]
        self._rows: dict[int, int] = {}
        self.numbers: list[int] = []  # the trial in each row
        widths = {"x": self._space.dim, "f": len(objectives), "g": len(self._sides)}
        self._arrays: dict[str, Any] = {key: np.empty((0, width)) for key, width in widths.items()}
        for key in ("ok", "pending", "coarse", "imported"):
            self._arrays[key] = np.empty(0, dtype=bool)

    def add(self, trials: Sequence[Trial]) -> None:
        """Append new trials."""
        kept, known = [], len(self._outside)
        for trial in trials:
            given = trial.stage == "imported" or trial.design == self._problem.baseline
            if given and not self._problem.allows(trial.design):
                self._outside += [trial] * (trial.stage == "imported")
            elif trial.scenario == 0:
                kept.append(trial)
        if len(self._outside) > known:
            self._outside_view = self._view_outside()
        rows = slice(len(self.numbers), len(self.numbers) + len(kept))
        if rows.stop > len(self._arrays["x"]):
            for key, array in self._arrays.items():
                self._arrays[key] = np.empty((2 * rows.stop, *array.shape[1:]), array.dtype)
                self._arrays[key][: rows.start] = array[: rows.start]
        self._arrays["x"][rows] = self._space.encode(trial.design for trial in kept)
        self._arrays["f"][rows] = self._arrays["g"][rows] = np.nan
        self._arrays["coarse"][rows] = [trial.fidelity == "coarse" for trial in kept]
        self._arrays["imported"][rows] = [trial.stage == "imported" for trial in kept]
        for trial in kept:
            self._rows[trial.number] = len(self.numbers)
            self.numbers.append(trial.number)
            self.update(trial)

    def update(self, trial: Trial) -> None:
        """Take in a trial's status and outputs."""
        if (row := self._rows.get(trial.number)) is None:
            return
        arrays, outputs = self._arrays, trial.outputs
        arrays["pending"][row] = trial.status == "pending"
        arrays["ok"][row] = trial.status == "ok"
        if trial.status == "ok":
            arrays["f"][row], arrays["g"][row] = self._f_and_g(outputs)

    def _f_and_g(self, outputs: Mapping[str, float]) -> tuple[list[float], list[float]]:
        f = [sign * outputs[name] for name, sign in self._objectives]
        return f, [sign * (outputs[name] - at) for name, sign, at in self._sides]

    def _view_outside(self) -> History | None:
        with np.errstate(all="ignore"):  # a log scale has no place for 0
            x = self._space.encode(trial.design for trial in self._outside)
        near = np.flatnonzero((np.abs(x - 0.5) <= 0.5 + _FURTHEST).all(axis=1))
        if not len(near):
            return None
        f, g = zip(*(self._f_and_g(self._outside[row].outputs) for row in near), strict=True)
        yes = np.ones(len(near), dtype=bool)
        flags = {"ok": yes, "imported": yes, "pending": ~yes, "coarse": ~yes}
        return History(x=x[near], f=np.array(f), g=np.array(g), outside=None, **flags)

    def view(self) -> History:
        """The history as it stands, without copying."""
        arrays = {key: array[: len(self.numbers)] for key, array in self._arrays.items()}
        return History(**arrays, outside=self._outside_view)

    def named(self, predicted: Sequence[float]) -> dict[str, float] | None:
        """A row of `Proposal.predicted` in the user's names and signs."""
        f, g = predicted[: len(self._objectives)], predicted[len(self._objectives) :]
        values = {name: sign * each for (name, sign), each in zip(self._objectives, f, strict=True)}
        for (name, sign, bound), each in zip(self._sides, g, strict=False):
            values.setdefault(name, bound + sign * each)
        return {name: value for name, value in values.items() if np.isfinite(value)} or None
