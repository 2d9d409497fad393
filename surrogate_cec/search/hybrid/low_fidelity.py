"""Multi-fidelity: search on a problem's coarse model for as long as it ranks like the full one."""

from typing import Any

import numpy as np

from surrogate_cec.problem.space import Array, Index, keys
from surrogate_cec.search.hybrid.archive import Archive
from surrogate_cec.search.hybrid.models.correction import Correction
from surrogate_cec.search.hybrid.models.outputs import OutputModels
from surrogate_cec.search.hybrid.models.track_record import agreement, design_names
from surrogate_cec.search.hybrid.rounds import Round
from surrogate_cec.search.hybrid.start import sample
from surrogate_cec.search.protocol import Proposal

MOST_COST = 0.15  # of a full run, for a coarse model to be worth running
PROBES = 20
_PROBE_EVERY = 100  # verified designs, while the coarse model is out of use
_LEAST_MEAN, _LEAST_WORST = 0.8, 0.4  # rank correlations over the outputs
_FEWEST_SAID, _MOST_SAID = 10, 40
_SURPRISING = 0.05  # what the mean rank correlation lacks of 1
_FEWEST_EACH, _MOST_EACH = 3, 100  # coarse runs for each full one
_MOST_AT_ONCE = 500
_MOST_TWINS = 200
_LATEST, _OLDER = 2000, 1000  # coarse rows that a round works with, beside the best
_NETWORK_ROWS = 1000
_TRUST = 0.75


class LowFidelity:
    """Proposes coarse runs, and then the best of them for the full simulator."""

    def __init__(self, round_: Round) -> None:
        self._round, history = round_, round_.history
        self._memory: dict[str, Any] = round_.memory.get("coarse", {})
        rows = np.flatnonzero(history.coarse)
        self._run = dict(zip(keys(history.x[rows]), rows.tolist(), strict=True))
        self._verified = np.flatnonzero(history.verified)
        found = [self._run.get(key, -1) for key in keys(history.x[self._verified])]
        self._twins = np.array(found, dtype=np.intp)
        both = (self._twins >= 0) & history.ok[self._twins]
        self._full, self._coarse = self._verified[both], self._twins[both]

    def probes(self) -> Array:
        """Verified designs to run on the coarse model, if the two were not compared of late."""
        due = (self._twins[-_PROBE_EVERY:] < 0).all()
        return self._round.history.x[self._verified[-PROBES:] if due else self._verified[:0]]

    def runs_per_design(self) -> float:
        """How many coarse runs are worth buying for each full one; 0 if the two rank differently.

        It is the allocation of multi-fidelity Monte Carlo (Peherstorfer et al. 2016), but never
        more than half of the budget, and less as the surrogates foretell the coarse results.
        """
        if len(self._full) < 4:
            return 0.0
        y, latest, cost = self._round.y, slice(-3 * PROBES, None), self._round.task.coarse_cost or 1
        alike = agreement(y[self._full[latest]], y[self._coarse[latest]])
        if alike.mean() < _LEAST_MEAN or alike.min() < _LEAST_WORST:
            return 0.0
        shared = min(float(np.median(alike)), 0.999) ** 2
        most = min(float(np.sqrt(shared / (1 - shared) / cost)), 1 / cost, _MOST_EACH)
        return max(most * self._surprise(), _FEWEST_EACH)

    def _surprise(self) -> float:
        """From 0 to 1: how much the last coarse runs told that the surrogates had not."""
        said = self._memory.get("said", {})
        history = self._round.history
        rows = np.flatnonzero(history.coarse & history.ok)[-_MOST_AT_ONCE:]
        named = zip(design_names(history.x[rows]), rows, strict=True)
        found = {row: said[name] for name, row in named if name in said}
        if len(found) < _FEWEST_SAID:  # then a first sample, of so many for each variable
            return min(self._round.task.space.dim / 30, 1)
        alike = agreement(np.array(list(found.values())), self._round.y[list(found)])
        return float(np.clip((1 - alike.mean()) / _SURPRISING, 0, 1))

    def coarse_batch(self, owed: int) -> tuple[Proposal, dict[str, Any]]:
        """The next of `owed` coarse runs. Their corrected results count as if they were true."""
        own, (rows, correction) = self._round, self._corrected()
        task, count = own.task, -(-owed // -(-owed // _MOST_AT_ONCE))
        memory: dict[str, Any] = {"correction": correction.state, "owed": owed - count}
        memory = self._memory | memory
        if not len(rows):
            x = sample(own.coordinates, own.rng.random((count, task.space.dim)), own.rng)
            return Proposal(x, coarse=True), {"coarse": memory}
        x = np.vstack([own.archive.x, own.history.x[rows]])
        y = np.vstack([own.archive.y, correction.estimates])
        order, best = Archive(task, own.coordinates, x, y).most_telling(own.rng)
        state, network = memory.get("models", {}), len(x) > _NETWORK_ROWS
        models = OutputModels(task, own.coordinates, (x[order], y[order]), state, network=network)
        order = order[:best]
        archive = Archive(task, own.coordinates, x[order], y[order])
        selector = own.selector(archive, models, _TRUST, also_known=set(self._run))
        chosen, kept = selector.plan(count, own.spent, memory)
        kept["best"] = rows[order[order >= len(own.archive.x)] - len(own.archive.x)].tolist()
        if len(some := chosen[:_MOST_SAID]):
            kept["said"] = dict(
                zip(design_names(some), models.predicted(some).tolist(), strict=True)
            )
        kept["models"] = models.state | {"steps": 8}
        return Proposal(chosen, coarse=True), {"coarse": memory | kept}

    def verification(self, count: int) -> tuple[Proposal, dict[str, Any]]:
        """The designs that promise most among those that ran only coarsely."""
        own, (rows, correction) = self._round, self._corrected()
        pool = own.history.x[rows]
        if not len(pool):
            return Proposal(pool), {}
        selector = own.selector(own.archive, correction, _TRUST, pool=pool)
        chosen, kept = selector.plan(count, own.spent, own.memory)
        kept["coarse"] = self._memory | {"correction": correction.state}
        return Proposal(chosen, predicted=correction.predicted(chosen)), kept

    def _corrected(self) -> tuple[Index, Correction]:
        """The coarse rows to work with, and the belief about those."""
        own, history = self._round, self._round.history
        run = self._run.items()
        only = np.array([row for key, row in run if key not in own.known], dtype=np.intp)
        only = only[history.ok[only]]
        best = np.intersect1d(only, self._memory.get("best", [])).astype(np.intp)
        older = own.rng.permutation(only[:-_LATEST])[:_OLDER]
        rows = np.unique(np.r_[best, older, only[-_LATEST:]])
        full, coarse = self._full[-_MOST_TWINS:], self._coarse[-_MOST_TWINS:]
        twins = (history.x[full], own.y[coarse], own.y[full])
        given, state = (history.x[rows], own.y[rows]), self._memory.get("correction", {})
        return rows, Correction(own.task, own.coordinates, twins, given, state)
