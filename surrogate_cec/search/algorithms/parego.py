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
from surrogate_cec.problem.space import Array, Space
from surrogate_cec.search.algorithms.kriging import Kriging, KrigingModel
from surrogate_cec.search.operators.population import Novelty, excess_with_limits
from surrogate_cec.search.operators.variation import latin_hypercube
from surrogate_cec.search.protocol import Proposal, Task

# As in BoTorch's tutorial on many objectives.
_DRAWS = 128
_RAW_SAMPLES = 512
_RESTARTS = 10
_STEPS = 200
_AT_ONCE = 32  # candidates, to bound the memory


class Parego(Kriging):
    """Picks a batch one design at a time, each under new weights and given those pending.

    The first sample has 2 × (variables + 1) designs.
    """

    def __init__(self, task: Task, *, initial: int | None = None) -> None:
        super().__init__(task, 2 * (task.space.dim + 1) if initial is None else initial)

    def propose(self, count: int, rng: np.random.Generator) -> Proposal:
        history, space = self.history, self.task.space
        done = ~history.pending & ~history.coarse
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

        gains, _ = linear(lambda f, g: -task.goals(f))
        slopes, offsets = linear(partial(excess_with_limits, task))
        holds = [lambda z, i=i: z @ slopes[:, i] + offsets[i] for i in range(len(offsets))]
        shared = {
            "X_baseline": torch.tensor(models.gp.x),
            "X_pending": torch.tensor(task.space.features(pending)) if len(pending) else None,
            "sampler": SobolQMCNormalSampler(torch.Size([_DRAWS])),
            "constraints": holds or None,
            "prune_baseline": True,
        }
        if task.goal_count == 1:
            gain = GenericMCObjective(lambda z, X=None: z @ gains[:, 0])
            return qLogNoisyExpectedImprovement(model, objective=gain, **shared)
        return qLogNParEGO(
            model,
            objective=GenericMCMultiOutputObjective(lambda z, X=None: z @ gains),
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
            return x[np.argsort(-values, kind="stable")]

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
        found = np.vstack([_nearest_designs(space, ends[:, 0].detach().numpy()), starts])
        return ranked(found[novelty.unseen(found)])[:1]


def _nearest_designs(space: Space, features: Array) -> Array:
    """Undo `Space.features`: of a choice's columns, the largest wins."""
    x = np.empty((len(features), space.dim))
    column = int((~space.is_choice).sum())
    x[:, ~space.is_choice] = features[:, :column]
    for i in np.flatnonzero(space.is_choice):
        count = int(space.levels[i])
        x[:, i] = (features[:, column : column + count].argmax(axis=1) + 0.5) / count
        column += count
    return space.snap(x)
