"""The ends of the Pareto front: a search for the best value of each goal on its own.

Hypervolume in many objectives hardly rewards them, yet a planner looks at them first.
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from scipy.special import ndtr

from surrogate_cec.problem.space import Array, Index, keys
from surrogate_cec.search.hybrid.archive import Archive
from surrogate_cec.search.hybrid.coordinates import Coordinates
from surrogate_cec.search.hybrid.evolution import Judge
from surrogate_cec.search.hybrid.models.bands import Belief
from surrogate_cec.search.protocol import Task

_FIRST_STEP, _LEAST_STEP = 0.2, 0.004  # of the goal's scale
_GROW, _SHRINK = 1.5, 0.65
_WORTHWHILE = 0.02  # the urgency below which a goal gets no design
_DOUBT = 0.75  # what a turn without progress leaves of a goal's urgency
_CHARGED = 0.1  # of the device charge, in a front of many goals
_NEGLIGIBLE = 1e-4  # an expected improvement, against the yardstick
_POWER = 3
_KEPT_PROMISE = 0.95  # of a design's expected improvement, when it loses devices
_HOPELESS = 1e-12  # of the step asked for


def capped_improvement(gain: Array, deviation: Array, cap: float) -> Array:
    """Expected improvement (Jones et al. 1998) in which no more than `cap` counts.

    A small cap asks for the surest step, and a large one for the boldest, like a trust region.
    """
    deviation = np.maximum(deviation, 1e-3 * cap)

    def beyond(level: float) -> Array:
        z = np.clip((gain - level) / deviation, -30, 1e6)
        return deviation * (z * ndtr(z) + np.exp(-z * z / 2) / np.sqrt(2 * np.pi))

    return np.maximum(beyond(0) - beyond(cap), 0)


def _drops(
    design: Array, devices: Index, judge: Judge, coordinates: Coordinates, known: set[bytes]
) -> tuple[Array, Array]:
    """The design without each of `devices`, and its score: 0 unless it is new and buildable."""
    x = coordinates.without(design, devices)
    # A rule's repair may put a device back, or leave a sliver.
    fewer = coordinates.built(x).sum(axis=1) < coordinates.built(design).sum()
    sound = fewer & ~coordinates.slivers(x).any(axis=1) & [key not in known for key in keys(x)]
    return x, judge.score(x)[0] * sound


def pruned(design: Array, judge: Judge, coordinates: Coordinates, known: set[bytes]) -> Array:
    """The design without the devices that add little to its promise (backward elimination).

    A search on surrogates adds whatever they know least of, and that mostly earns nothing.
    """
    least = _KEPT_PROMISE * judge.score(design[None])[0][0]
    while len(devices := np.flatnonzero(coordinates.built(design))):
        x, scores = _drops(design, devices, judge, coordinates, known)
        if scores.max() <= least:
            break
        design = x[scores.argmax()]
    return design


@dataclass
class _End:
    """How the search for one goal stands.

    As in TuRBO (Eriksson et al. 2019), the step grows after a success, shrinks after a failure,
    and starts anew when it has become tiny.
    """

    step: float = _FIRST_STEP
    promise: float = 1.0  # the last design's expected improvement, against the yardstick
    waited: int = 0  # rounds
    failures: int = 0  # in a row
    before: float | None = None  # the best value when the last round chose a design
    model: dict[str, Any] = field(default_factory=dict)
    dropped: list[int] = field(default_factory=list)  # the devices that it was tried without

    def advance(self, best: float, scale: float) -> None:
        if self.before is not None:
            gained = (self.before - best) / scale
            step = self.step * (_GROW if gained > 0.2 * self.step else _SHRINK)
            self.step = min(step, _FIRST_STEP) if step > _LEAST_STEP else _FIRST_STEP / 2
            self.failures = 0 if gained > 1e-3 else self.failures + 1
        self.before, self.waited = None, self.waited + 1

    @property
    def urgency(self) -> float:
        return self.promise * _DOUBT**self.failures * self.waited**2


class Ends:
    """Decides whose turn it is, and judges designs for that goal. `state` is plain data."""

    def __init__(
        self,
        task: Task,
        archive: Archive,
        models: Belief,
        succeeds: Callable[[Array], Array],
        state: dict[str, Any],
    ) -> None:
        self._task, self._archive, self._models, self._succeeds = task, archive, models, succeeds
        self._charged = _CHARGED if task.goal_count > 1 else 1.0
        self._values = archive.goals(archive.x, archive.y, self._charged)
        self._best = self._values[archive.feasible].min(axis=0, initial=np.inf)
        self._target = self._best
        # A saving counts against the best value too: 5,000 off 50,000 is much, whatever the range.
        self._yardstick = np.clip(np.abs(self._best), 0.1 * archive.scale, archive.scale)
        self._ends = [_End(**state.get(str(goal), {})) for goal in range(task.goal_count)]
        for end, best, scale in zip(self._ends, self._best, archive.scale, strict=True):
            end.advance(float(best), float(scale))

    @property
    def state(self) -> dict[str, Any]:
        return {str(goal): dict(vars(end)) for goal, end in enumerate(self._ends)}

    def expect(self, goals: Array) -> None:
        """Pending designs are believed to reach these (n, goals), so only more is a gain."""
        self._target = np.minimum(self._best, goals.min(axis=0, initial=np.inf))

    def due(self, most: int) -> list[int]:
        """Up to `most` goals that may still improve, those first that promise most or waited."""
        archive = self._archive
        if not archive.feasible.any():
            return []
        plain = archive.goals(archive.x, archive.y, 0)[archive.feasible]
        # Several designs at the best value mark a bound, such as no import at all.
        settled = (plain <= plain.min(axis=0) + 1e-6 * archive.scale).sum(axis=0) >= 3
        urgency = np.where(settled, 0, [end.urgency for end in self._ends])
        order = np.argsort(-urgency, kind="stable")[:most]
        return order[urgency[order] > _WORTHWHILE].tolist()

    def elite(self, goal: int, count: int) -> Index:
        """The best feasible rows for a goal, and some better ones that are nearly feasible."""
        archive, values = self._archive, self._values[:, goal]
        near = np.flatnonzero(~archive.feasible & (values < self._best[goal]))
        near = near[np.argsort(archive.violations[near], kind="stable")][: count // 4]
        return np.r_[np.lexsort((values, archive.violations))[:count], near]

    def judge(self, goal: int, steps: float) -> Judge:
        """Constrained expected improvement of one goal, capped at so many of its steps."""
        task, archive, end = self._task, self._archive, self._ends[goal]
        cap = min(steps * end.step, 1) * float(archive.scale[goal])
        weights = np.eye(task.objectives)[goal] if task.weights is None else task.weights
        needed = np.isfinite(archive.upper)
        models = self._models
        if own := models.end_model(goal, end.model) if task.weights is None else None:
            end.model = own.state
        else:
            needed[: task.objectives] |= weights > 0
            if near := models.near(archive.x[self.elite(goal, 1)], needed, end.model):
                models, end.model = near, near.state

        def score(x: Array) -> list[Array]:
            bands = models.bands(x, wanted=needed, spread=needed)
            # A power, because the surrogates promise most where they are wrong.
            feasible = (self._succeeds(x) * bands.probability_within(archive.upper)) ** _POWER
            deviation = np.linalg.norm(bands.below[:, : task.objectives] * weights, axis=1)
            if own:
                bands.middle[:, goal], deviation = own.predict(x)
            gain = self._target[goal] - archive.goals(x, bands.middle, self._charged)[:, goal]
            return [capped_improvement(gain, deviation, cap) * feasible]

        return Judge(score, lambda scores, _: np.argsort(-scores[0], kind="stable"))

    def less_a_device(self, goal: int, coordinates: Coordinates, known: set[bytes]) -> Array:
        """A goal's best design without the untried device that it seems to need least, if any."""
        end, best = self._ends[goal], self._archive.x[self.elite(goal, 1)]
        devices = np.setdiff1d(np.flatnonzero(coordinates.built(best[0])), end.dropped)
        if not len(devices):
            return best[:0]
        x, scores = _drops(best[0], devices, self.judge(goal, 1), coordinates, known)
        if scores.max() <= _HOPELESS * end.step * self._archive.scale[goal]:
            return x[:0]
        end.dropped = [*end.dropped, int(devices[scores.argmax()])]
        return x[[scores.argmax()]]

    def note(self, goal: int, expected: float) -> bool:
        """A goal has had its turn, with that expected improvement. Is it worth a simulation?"""
        end = self._ends[goal]
        end.promise = max(float(expected / self._yardstick[goal]), _NEGLIGIBLE)
        end.waited, end.before = 0, float(self._best[goal])
        return end.promise > _NEGLIGIBLE
