"""The search's belief about every objective and constraint of a design."""

from typing import Any

import numpy as np
from scipy.spatial.distance import cdist

from surrogate_cec.analysis.fronts import non_dominated, spread_of
from surrogate_cec.problem.space import Array, Mask
from surrogate_cec.search.hybrid.coordinates import Coordinates
from surrogate_cec.search.hybrid.models.bands import EndModel, Inputs, OutputBands
from surrogate_cec.search.hybrid.models.end_model import fit_end_model
from surrogate_cec.search.hybrid.models.known import KnownOutputs
from surrogate_cec.search.hybrid.models.processes import OutputGps
from surrogate_cec.search.hybrid.models.regressors import ChosenModel, OutputNetwork
from surrogate_cec.search.hybrid.models.set_points import SetPointModel, find_set_point
from surrogate_cec.search.hybrid.models.track_record import TrackRecord, agreement
from surrogate_cec.search.hybrid.models.transforms import (
    Shortfalls,
    lower_bounds,
    saturated,
    with_margins,
)
from surrogate_cec.search.protocol import Task

_MOST_GP_ROWS, _MOST_ROWS = 400, 1500
_NEAR_ROWS, _NEAR_STEPS = 150, 10
_BEYOND = 0.3  # how far below its least value an objective is believed to go, in ranges


class OutputModels:
    """Learns (n, objectives + constraints) `y`. Where there are too many rows, the first count.

    With a `record`, the objectives' joint distance from their best values is learned too.
    """

    def __init__(
        self,
        task: Task,
        coordinates: Coordinates,
        rows: tuple[Array, Array],
        state: dict[str, Any],
        *,
        record: TrackRecord | None = None,
        network: bool = False,
    ) -> None:
        self._task, self._coordinates, count = task, coordinates, task.objectives
        by_gp = task.surrogate in ("auto", "gp") and not network
        x, y = (
            each[: None if network else _MOST_GP_ROWS if by_gp else _MOST_ROWS] for each in rows
        )
        self._known = known = KnownOutputs(task, coordinates, x, y)
        self.exact = known.exact
        self._last: tuple[Array, tuple[Inputs, Array]] | None = None
        self._x, self._y, self._zero, self._unit = x, y, y.min(axis=0), spread_of(y)
        self.least: Array = np.where(known.exact, -np.inf, lower_bounds(y))
        self.floor: Array = np.maximum(self.least, self._zero - _BEYOND * self._unit)
        # A probability needs the model's own value.
        self.floor[known.exact] = self.floor[count:] = -np.inf

        self._given = given = self._inputs(x)[0]
        f, g = np.hsplit(y, [count])
        self._shortfalls = Shortfalls(g * (known.learned & ~known.copied)[count:])
        held = f[(g <= 0).all(axis=1)]
        if len(held) and not task.noisy:
            # What levels off below a limit would seem to keep it.
            limits = np.where(np.isfinite(task.upper), task.upper, -np.inf)[:count]
            knee = np.maximum(held[non_dominated(held)].max(axis=0), limits)
            f = np.where(known.copied[:count], f, saturated(f, np.minimum(knee, f.max(axis=0))))
        targets = np.hstack([f, self._shortfalls.learned(with_margins(given.features, g))])
        self._targets = targets = targets[:, known.learned]

        self._model: OutputGps | ChosenModel | OutputNetwork | None = None
        self._distance_share = 0.0
        if targets.size and by_gp:
            joint = record and count > 1 and known.learned[:count].all() and not task.noisy
            self._model = OutputGps(given, targets, count if joint else 0, state, noisy=task.noisy)
            if record and joint:
                self._distance_share = record.distance_share(self._model.form)
        elif targets.size and network:
            self._model = OutputNetwork(given, targets, state, task.seed % 2**32)
        elif targets.size:
            self._model = ChosenModel(task, given, targets)
        self.state = self._model.state if self._model else {}
        self._set_points = self._fit_set_points(state) if by_gp and not task.noisy else {}
        if self._set_points:
            states = {str(i): each.state for i, each in self._set_points.items()}
            self.state = self.state | {"set_points": states}

    def _fit_set_points(self, state: dict[str, Any]) -> dict[int, SetPointModel]:
        values, models, steps = self._task.space.placed(self._x), {}, state.get("steps", 0)
        for i in np.flatnonzero(self._known.learned[: self._task.objectives]).tolist():
            if law := find_set_point(values, ~self._coordinates.is_size, y := self._y[:, i]):
                last = state.get("set_points", {}).get(str(i), {}) | {"steps": steps}
                models[i] = SetPointModel(law, self._given, values, y, last)
        return models

    def _inputs(self, x: Array) -> tuple[Inputs, Array]:
        """What the models are given, and the exact outputs. Others often depend on those."""
        if self._last is None or self._last[0] is not x:  # an end model asks for the same designs
            self._last = x, self._new_inputs(x)
        return self._last[1]

    def _new_inputs(self, x: Array) -> tuple[Inputs, Array]:
        exact, telling = self._known.values(x), self._known.exact.copy()
        telling[-1] &= self._task.space.confinement is None  # a user's limit explains no output
        shares = (exact[:, telling] - self._zero[telling]) / self._unit[telling]
        coordinates = self._coordinates
        features = np.hstack([coordinates.features(x), np.arcsinh(10 * shares) / 3])
        sizes = coordinates.stretch(x)[:, coordinates.is_size]  # for diminishing returns
        return Inputs(features, np.hstack([self._task.space.features(x), shares, sizes])), exact

    def near(self, design: Array, wanted: Mask, state: dict[str, Any]) -> "OutputModels | None":
        """Processes of the `wanted` outputs on the rows nearest to a (1, dim) design.

        A network that spans the whole front is too blunt to improve one of its ends.
        """
        if not isinstance(self._model, OutputNetwork):
            return None
        apart = cdist(self._inputs(design)[0].features, self._given.features)[0]
        rows = np.argsort(apart, kind="stable")[:_NEAR_ROWS]
        y = self._y[rows] * (wanted | self._known.exact)  # nothing is fitted to a constant
        state = state | {"steps": _NEAR_STEPS}
        return OutputModels(self._task, self._coordinates, (self._x[rows], y), state)

    def end_model(
        self, objective: int, state: dict[str, Any], worst: float | None = None
    ) -> EndModel | None:
        """A model of one objective that attends to its best values. A set point needs none.

        For a question, which can afford to compare more forms, values up to `worst` matter too.
        """
        task = self._task
        learned = isinstance(self._model, OutputGps) and self._known.learned[objective]
        alone = task.objectives == 1 and worst is None
        if not learned or task.noisy or alone or objective in self._set_points:
            return None

        def inputs(x: Array) -> tuple[Inputs, Array]:
            given, values = self._inputs(x)
            return given, values[:, np.flatnonzero(self._known.exact[: task.objectives])]

        if worst is None:
            return fit_end_model(inputs, self._x, self._y[:, objective], state)
        y = self._y[:, objective]
        return fit_end_model(inputs, self._x, y, state, worst=worst, smooth=self._smooth_inputs)

    def _smooth_inputs(self, x: Array) -> Inputs:
        """With sizes on a linear scale, and a trend that may bend."""
        (features, trend), ordered = self._inputs(x)[0], ~self._task.space.is_choice
        features, sizes = features.copy(), self._coordinates.is_size
        features[:, np.flatnonzero(sizes[ordered])] = x[:, sizes]
        return Inputs(features, np.hstack([trend, (2 * x[:, ordered] - 1) ** 2 / 2]))

    def predicted(self, x: Array, distance_share: float | None = None) -> Array:
        """(n, outputs) in the terms of f and g."""
        return self.values(self.bands(x, distance_share=distance_share).middle)

    def values(self, learned: Array) -> Array:
        """(n, outputs) on the scales of `bands`, in the terms of f and g."""
        f, g = np.hsplit(learned, [self._task.objectives])
        return np.maximum(np.hstack([f, self._shortfalls.values(g)]), self.least)

    def if_missed(self, x: Array, sure: float) -> Array:
        """(n, outputs) the values beyond set points whose chance is below `sure`; else −inf."""
        missed, given = np.full((len(x), len(self.least)), -np.inf), self._inputs(x)[0]
        for i, set_point in self._set_points.items():
            holds, _ = set_point.predict(given, self._task.space.placed(x))
            missed[holds < sure, i] = set_point.typically_missed
        return missed

    def left_out_ranks(self) -> Array:
        """(outputs,) rank correlations of the rows with what is predicted for each without it."""
        ranks, known = np.ones(len(self.least)), self._known
        if isinstance(self._model, OutputGps):
            ranks[known.learned] = agreement(self._model.left_out, self._targets)
        return ranks[known.source]

    def bands(
        self,
        x: Array,
        *,
        wanted: Mask | bool = True,
        spread: Mask | bool = False,
        residual: bool = False,
        distance_share: float | None = None,
    ) -> OutputBands:
        """Of the `wanted` outputs; `spread` marks those whose standard deviations are needed."""
        known, model, needed = self._known, self._model, self._known.needs(wanted)
        given, exact = self._inputs(x)
        levels, residuals = np.array([exact] * 3), np.zeros_like(exact)
        if model:
            found = model.predict(given, needed, known.needs(spread), residual=residual)
            levels[..., known.learned], residuals[:, known.learned] = found.levels, found.residual
            if isinstance(model, OutputGps) and found.distance.size and not model.polar:
                share = self._distance_share if distance_share is None else distance_share
                form, f = model.form, levels[..., : self._task.objectives]
                least = np.maximum(self.floor[: len(form.origin)], form.origin - 0.05 * form.unit)
                held = np.maximum(f[1], least)
                f += held - f[1] + share * (form.at_distance(held, found.distance) - held)
        chance = np.ones(len(x))
        for i in self._set_points.keys() & np.flatnonzero(known.learned)[needed].tolist():
            set_point = self._set_points[i]
            holds, value = set_point.predict(given, self._task.space.placed(x))
            missed = np.maximum(levels[..., i], np.maximum(value, set_point.least_missed))
            levels[..., i], residuals[:, i] = np.where(holds > 0.5, value, missed), 0
            chance *= np.where(holds > 0.5, holds, 1)
        first, middle, last = levels[..., known.source] * known.sign + known.shift
        below, above = middle - np.minimum(first, last), np.maximum(first, last) - middle
        return OutputBands(np.maximum(middle, self.floor), below, above, residuals, chance)
