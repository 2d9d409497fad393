"""One round of the search: fit the surrogates to the study as it stands, and select with them."""

from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

import numpy as np

from surrogate_cec.problem.space import Array, keys
from surrogate_cec.search.hybrid import noise
from surrogate_cec.search.hybrid.archive import Archive
from surrogate_cec.search.hybrid.batch import BatchSelector
from surrogate_cec.search.hybrid.coordinates import Coordinates
from surrogate_cec.search.hybrid.models.bands import Belief
from surrogate_cec.search.hybrid.models.failures import certain, probability_of_success
from surrogate_cec.search.hybrid.models.outputs import OutputModels
from surrogate_cec.search.hybrid.models.track_record import TrackRecord, noted
from surrogate_cec.search.hybrid.models.transforms import outputs_of
from surrogate_cec.search.hybrid.options import HybridOptions
from surrogate_cec.search.operators.rounding import NEGLIGIBLE, RISK, rounded
from surrogate_cec.search.protocol import History, Proposal, Task

_STEPS = 10  # on the hyperparameters, from their last values
_RETUNE_SHARE = 0.08  # of the rows must be new for that


@dataclass(frozen=True, kw_only=True)
class Round:
    """`known` are the keys of the designs that the full simulator has had."""

    task: Task
    options: HybridOptions
    coordinates: Coordinates
    history: History
    memory: dict[str, Any]
    known: set[bytes]
    spent: float

    @cached_property
    def rng(self) -> np.random.Generator:
        return self.task.rng(2, len(self.history))

    @cached_property
    def y(self) -> Array:
        """The outputs of every row of the history."""
        return outputs_of(self.history)

    @cached_property
    def archive(self) -> Archive:
        rows = self.history.verified
        return Archive(self.task, self.coordinates, self.history.x[rows], self.y[rows])

    @property
    def pending(self) -> Array:
        return self.history.x[self.history.pending & ~self.history.coarse]

    def plan(self, count: int) -> tuple[Proposal, dict[str, Any]]:
        """Up to `count` designs, and what to remember of this round."""
        task, options, memory, archive = self.task, self.options, self.memory, self.archive
        record = TrackRecord(memory.get("record", {}), self.history)
        models, fitted = self._fit(record if options.distance else None)
        again = archive.x[:0]
        if task.noisy:
            archive, runs = noise.smoothed(task, self.coordinates, archive.x, models)
            again = noise.repeats(archive, runs, count, self.spent / task.budget, self.rng)
        selector = self.selector(archive, models, record.trust() if options.trust else 0.75)
        x, kept = selector.plan(count - len(again), self.spent, memory)
        if task.refining:
            x = self._rounded(x, archive, models)
        if not len(x := np.vstack([x, again])):
            return Proposal(x), {}
        said = (models.predicted(x, distance_share) for distance_share in (0, 1))
        kept |= {"gp": models.state, "fitted": fitted}
        kept["record"] = noted(memory.get("record", {}), x, *said)
        return Proposal(x, predicted=models.predicted(x)), kept

    def _rounded(self, x: Array, archive: Archive, models: OutputModels) -> Array:
        """The designs with as few digits as cost next to nothing, and risk no limit."""

        def judged(x: Array) -> tuple[Array, Array]:
            bands = models.bands(x, spread=np.isfinite(archive.upper))
            chance = np.log(np.maximum(bands.probability_within(archive.upper), 1e-100))
            return archive.goals(x, bands.middle) / archive.scale, chance

        def loss(before: tuple[Array, Array], tried: Array) -> Array:
            goals, chance = judged(tried)
            cost = np.abs(goals - before[0]).max(axis=1) / (2 * NEGLIGIBLE)
            return np.maximum(cost, (before[1] - chance) / RISK)

        found, known = x.copy(), set(self.known)
        for row, design in enumerate(x):
            short = rounded(self.task.space, design, partial(loss, judged(design[None])))
            found[row] = short if keys(short[None])[0] not in known else design
            known.update(keys(found[[row]]))
        return found

    def _fit(self, record: TrackRecord | None) -> tuple[OutputModels, int]:
        """The surrogates, and the number of rows at which their hyperparameters were last tuned."""
        archive, outside = self.archive, self.history.outside
        order, _ = archive.most_telling(self.rng)
        x, y = archive.x[order], archive.y[order]
        if outside:
            x, y = np.vstack([x, outside.x]), np.vstack([y, outputs_of(outside)])
        state, fitted = self.memory.get("gp", {}), self.memory.get("fitted", 0)
        due = not 0 <= len(archive.x) - fitted < _RETUNE_SHARE * min(len(archive.x), 400)
        state = state | {"steps": _STEPS * due}
        models = OutputModels(self.task, self.coordinates, (x, y), state, record=record)
        return models, len(archive.x) if due else fitted

    def selector(
        self,
        archive: Archive,
        models: Belief,
        trust: float,
        *,
        also_known: set[bytes] | None = None,
        pool: Array | None = None,
    ) -> BatchSelector:
        """What picks designs with these surrogates."""
        avoid = self.options.avoid_failures
        return BatchSelector(
            task=self.task,
            options=self.options,
            coordinates=self.coordinates,
            archive=archive,
            models=models,
            succeeds=probability_of_success(self.coordinates, self.history) if avoid else certain,
            trust=trust,
            known=self.known | (also_known or set()),
            pending=self.pending,
            pool=pool,
            rng=self.rng,
        )
