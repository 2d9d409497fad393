"""BoTorch's qLogNParEGO: noisy expected improvement of random Chebyshev scalarisations."""

import warnings
from functools import partial
from typing import Any

import numpy as np
import torch
from botorch.acquisition.logei import qLogNoisyExpectedImprovement
from botorch.acquisition.multi_objective.objective import GenericMCMultiOutputObjective
from botorch.acquisition.multi_objective.parego import qLogNParEGO
from botorch.acquisition.objective import GenericMCObjective
from botorch.optim import optimize_acqf
from botorch.sampling import SobolQMCNormalSampler

from surrogate_cec.analysis.fronts import spread_of
from surrogate_cec.problem.space import Array, Index, Space
from surrogate_cec.search.algorithms.kriging import Kriging, KrigingModel
from surrogate_cec.search.generational import Generation
from surrogate_cec.search.operators.population import Novelty, Population, excess_with_limits
from surrogate_cec.search.operators.variation import latin_hypercube
from surrogate_cec.search.protocol import Proposal, Task

# As in BoTorch's tutorial on many objectives.
_DRAWS = 128
_RAW_SAMPLES = 512
_RESTARTS = 10
_STEPS = 200
_AT_ONCE = 32  # candidates, to bound the memory
_BEST_ROWS, _LATEST_ROWS, _MOST_ROWS = 150, 50, 300  # that the models learn from


class Parego(Kriging):
    """Picks a batch one design at a time, each under new weights and given those pending.

    The first sample has 2 × (variables + 1) designs.
    """

    def __init__(self, task: Task, *, initial: int | None = None) -> None:
        super().__init__(task, 2 * (task.space.dim + 1) if initial is None else initial)

    def propose(self, count: int, rng: np.random.Generator) -> Proposal:
        history, space = self.history, self.task.space
        done = self._training_rows()
        y = np.hstack([history.f, history.g])[done]
        # A failed design stands in with the worst of every output, so that the search leaves it.
        y[~history.ok[done]] = y[history.ok[done]].max(axis=0)
        models = self.fit(history.x[done], y)
        novelty = Novelty(space, history.x)
        x = history.x[history.pending]
        waiting = len(x)
        with torch.random.fork_rng(), warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about jitter and restarts, on which nobody can act
            torch.manual_seed(int(rng.integers(2**31)))
            model = models.gp.to_botorch()
            for _ in range(int(min(count, space.count - len(novelty.seen)))):
                acquisition = self._acquisition(model, models, y, x, rng)
                best = self._best_new(acquisition, novelty, rng)
                novelty.add(best)
                x = np.vstack([x, best])
        return Proposal(x[waiting:], predicted=models.predict(x[waiting:]))

    def _training_rows(self) -> Index:
        """The finished rows. Of too many, the best, the latest and a sample of the others."""
        history = self.history
        rows = np.flatnonzero(~history.pending & ~history.coarse)
        if len(rows) <= _MOST_ROWS:
            return rows
        outcome = Generation(history.f[rows], history.g[rows], history.ok[rows])
        best = Population.of(self.task, history.x[rows], outcome).best_rows(_BEST_ROWS)
        wanted = np.r_[rows[best], rows[-_LATEST_ROWS:], self.task.rng(2).permutation(rows)]
        return np.array(sorted(list(dict.fromkeys(wanted.tolist()))[:_MOST_ROWS]))

    def _acquisition(
        self, model: Any, models: KrigingModel, y: Array, pending: Array, rng: np.random.Generator
    ) -> Any:
        task = self.task

        def linear(function: Any) -> tuple[Any, Any]:
            """A linear function of f and g as matrix and offset on the models' outputs."""
            at = np.vstack([np.zeros(y.shape[1]), np.eye(y.shape[1])])
            values = function(*np.hsplit(models.standard.undo(at), [task.objectives]))
            values = values / spread_of(function(*np.hsplit(y, [task.objectives])))
            return torch.tensor(values[1:] - values[0]), torch.tensor(values[0])

        def exact(z: Any, X: Any) -> Any:
            """Formulas replace their draws wherever designs are scored, not climbed."""
            if task.exact is None or X is None or X.requires_grad:
                return z
            x = _points(task.space, X.reshape(-1, X.shape[-1]).numpy())
            known = task.with_exact(x, np.full((len(x), y.shape[1]), np.nan))
            values = torch.tensor(models.standard.apply(known)).reshape(*X.shape[:-1], -1)
            return torch.where(values.isnan(), z, values)

        gains, _ = linear(lambda f, g: -task.goals(f))
        slopes, offsets = linear(partial(excess_with_limits, task))
        holds = [lambda z, i=i: z @ slopes[:, i] + offsets[i] for i in range(len(offsets))]
        shared = {
            "X_baseline": torch.tensor(models.gp.x[: len(y)]),
            "X_pending": torch.tensor(task.space.features(pending)) if len(pending) else None,
            "sampler": SobolQMCNormalSampler(torch.Size([_DRAWS])),
            "constraints": holds or None,
            "prune_baseline": True,
        }
        if task.goal_count == 1:
            gain = GenericMCObjective(lambda z, X=None: exact(z, X) @ gains[:, 0])
            return qLogNoisyExpectedImprovement(model, objective=gain, **shared)
        return qLogNParEGO(
            model,
            objective=GenericMCMultiOutputObjective(lambda z, X=None: exact(z, X) @ gains),
            scalarization_weights=torch.tensor(rng.dirichlet(np.ones(task.goal_count))),
            **shared,
        )

    def _best_new(self, acquisition: Any, novelty: Novelty, rng: np.random.Generator) -> Array:
        """The best new design among random ones and the ends of gradient ascents from the best."""
        space = self.task.space

        def ranked(x: Array) -> Array:
            with torch.no_grad():
                parts = torch.tensor(space.features(x))[:, None].split(_AT_ONCE)
                values = torch.cat([acquisition(part) for part in parts]).numpy()
            return x[np.lexsort((-values, self._known_violation(x)))]

        raw = latin_hypercube(space, _RAW_SAMPLES, rng)
        raw = raw[novelty.unseen(raw)]
        if len(raw) == 0:
            return raw
        starts = ranked(raw)[:_RESTARTS]
        features = torch.tensor(space.features(starts))
        ends, _ = optimize_acqf(
            acquisition,
            bounds=torch.stack([torch.zeros_like(features[0]), torch.ones_like(features[0])]),
            q=1,
            num_restarts=len(starts),
            batch_initial_conditions=features[:, None],
            options={"maxiter": _STEPS},
            return_best_only=False,
            retry_on_optimization_warning=False,
        )
        found = np.vstack([space.snap(_points(space, ends[:, 0].detach().numpy())), starts])
        return ranked(found[novelty.unseen(found)])[:1]

    def _known_violation(self, x: Array) -> Array:
        """How far the designs break constraints and limits that formulas give."""
        task = self.task
        known = task.with_exact(x, np.full((len(x), task.objectives + task.constraints), -np.inf))
        excess = excess_with_limits(task, *np.hsplit(known, [task.objectives]))
        return np.maximum(excess, 0).sum(axis=1)


def _points(space: Space, features: Array) -> Array:
    """Undo `Space.features`: of a choice's columns, the largest wins."""
    x = np.empty((len(features), space.dim))
    column = int((~space.is_choice).sum())
    x[:, ~space.is_choice] = features[:, :column]
    for i in np.flatnonzero(space.is_choice):
        count = int(space.levels[i])
        x[:, i] = (features[:, column : column + count].argmax(axis=1) + 0.5) / count
        column += count
    return x
