"""The trials as the arrays that a strategy reads, kept up to date row by row."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from surrogate_cec.analysis.limit_checks import confined_space
from surrogate_cec.problem import Problem
from surrogate_cec.search.protocol import History
from surrogate_cec.study.settings import StudySettings
from surrogate_cec.study.trial import Trial

_FURTHEST = 1.0  # box widths beyond the bounds, from where a row says little about the box
_MISSING = 1e100  # by how much an output that is no number breaks its limit


class HistoryLog:
    """Holds the trials of scenario 0, with those imported ones apart that are not allowed today.

    The first `earlier` trials count as imported: the study had other preferences then.
    """

    def __init__(self, problem: Problem, settings: StudySettings, earlier: int = 0) -> None:
        self._problem, self._earlier = problem, earlier
        self._space = confined_space(settings.asked(problem).limits, problem)
        self._outside: list[Trial] = []
        self._outside_view: History | None = None
        self._terms, self._count = settings.terms(problem), len(settings.objectives)
        self._rows: dict[int, int] = {}
        self.numbers: list[int] = []  # the trial in each row
        widths = {"x": self._space.dim, "f": self._count, "g": len(self._terms) - self._count}
        self._arrays: dict[str, Any] = {key: np.empty((0, width)) for key, width in widths.items()}
        for key in ("ok", "pending", "coarse", "imported"):
            self._arrays[key] = np.empty(0, dtype=bool)

    def add(self, trials: Sequence[Trial]) -> None:
        """Append new trials."""
        kept, known = [], len(self._outside)
        for trial in trials:
            given = trial.stage == "imported" or trial.design == self._problem.baseline
            if given and not self._problem.allows(trial.design):
                told = (trial.stage, trial.status, trial.fidelity, trial.scenario)
                self._outside += [trial] * (told == ("imported", "ok", "full", 0))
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
        self._arrays["imported"][rows] = [
            t.stage == "imported" or t.number < self._earlier for t in kept
        ]
        for trial in kept:
            self._rows[trial.number] = len(self.numbers)
            self.numbers.append(trial.number)
            self.update(trial)

    def update(self, trial: Trial) -> None:
        """Take in a trial's status and outputs."""
        if (row := self._rows.get(trial.number)) is None:
            return
        arrays = self._arrays
        arrays["pending"][row] = trial.status == "pending"
        arrays["ok"][row] = trial.status == "ok"
        if trial.status == "ok":
            arrays["f"][row], arrays["g"][row] = self._f_and_g(trial)

    def _f_and_g(self, trial: Trial) -> tuple[list[float], list[float]]:
        known: dict[Any, float] = {**trial.outputs}
        if confinement := self._space.confinement:
            known[None] = confinement.overstep(self._space.encode([trial.design]))[0]
        y = [each.of(known.get(each.name, math.nan)) for each in self._terms]
        y = [each if math.isfinite(each) else -_MISSING if each < 0 else _MISSING for each in y]
        return y[: self._count], y[self._count :]

    def _view_outside(self) -> History | None:
        with np.errstate(all="ignore"):  # a log scale has no place for 0
            x = self._space.encode(trial.design for trial in self._outside)
        near = np.flatnonzero((np.abs(x - 0.5) <= 0.5 + _FURTHEST).all(axis=1))
        if not len(near):
            return None
        f, g = zip(*(self._f_and_g(self._outside[row]) for row in near), strict=True)
        yes = np.ones(len(near), dtype=bool)
        flags = {"ok": yes, "imported": yes, "pending": ~yes, "coarse": ~yes}
        return History(x=x[near], f=np.array(f), g=np.array(g), outside=None, **flags)

    def view(self) -> History:
        """The history as it stands, without copying."""
        arrays = {key: array[: len(self.numbers)] for key, array in self._arrays.items()}
        return History(**arrays, outside=self._outside_view)

    def named(self, predicted: Sequence[float]) -> dict[str, float] | None:
        """A row of `Proposal.predicted` in the user's names and signs."""
        values: dict[str, float] = {}
        for (name, sign, bound), each in zip(self._terms, predicted, strict=False):
            if name is not None and sign:
                values.setdefault(name, bound + sign * each)
        return {name: value for name, value in values.items() if np.isfinite(value)} or None
