"""Which variables drive each objective, and how: from a stack of quick models of a study."""

from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy.stats import qmc
from threadpoolctl import threadpool_limits

from surrogate_cec.analysis.correlation import spearman, varies
from surrogate_cec.analysis.sensitivity import total_indices
from surrogate_cec.errors import UsageError
from surrogate_cec.problem import Choice, Objective, Problem
from surrogate_cec.problem.space import Array, Index, Mask, Space, keys
from surrogate_cec.surrogates.surrogate import Surrogate
from surrogate_cec.surrogates.trainer import train_surrogate
from surrogate_cec.surrogates.training.fitting import TrainingSettings

LEAST_RANK = 0.7  # correlation, on held-out trials
# The indices are about the whole space, so a good fit near the Pareto front alone is not enough.
# But a dozen trials show only whether there is a correlation, not how strong it is.
LEAST_INITIAL_RANK = 0.5  # on the held-out trials of the initial sample
LEAST_TRIALS = 40
MOST_FEATURES = 120
MOST_OBJECTIVES = 20
MAIN = 3  # drivers of each objective, whose effects are given
_SETTINGS = TrainingSettings(among=("mlr", "gp", "ngp"), quick=True)
_MOST_TRIALS = 400
_LEAST_SPREAD_ROWS = 8
_MOST_POINTS = 2**13  # at which the surrogate is evaluated for the indices
_STEPS, _BACKGROUNDS = 11, 32  # of an effect, and the designs that each step is averaged over


class Effect(NamedTuple):
    """An objective against one variable, averaged over the others (its partial dependence)."""

    values: list[Any]  # of the variable
    mean: Array  # predicted, in the objective's unit and sign
    lower: Array  # the quartiles over the other variables
    upper: Array
    is_choice: bool
    log: bool


@dataclass(frozen=True)
class Drivers:
    """Total Sobol indices, by objective and variable, and how far the surrogate can be trusted."""

    indices: pd.DataFrame  # only the objectives that the surrogate ranks well
    r2: pd.Series = field(default_factory=lambda: pd.Series(dtype=float))
    rank: pd.Series = field(default_factory=lambda: pd.Series(dtype=float))
    initial_rank: pd.Series = field(default_factory=lambda: pd.Series(dtype=float))
    held_out: int = 0
    missing: str = ""  # why there are none
    effects: dict[str, dict[str, Effect]] = field(default_factory=dict)

    @property
    def left_out(self) -> list[str]:
        """The objectives without indices, each with its reason."""
        return [
            f"{name} ({self._reason(name)})" for name in self.rank.index.drop(self.indices.index)
        ]

    def _reason(self, name: str) -> str:
        if self.rank[name] >= LEAST_RANK:
            return f"rank correlation {self.initial_rank[name]:.2f} on the initial sample"
        return (
            "constant" if np.isnan(self.rank[name]) else f"rank correlation {self.rank[name]:.2f}"
        )

    def largest(self, objective: str, count: int) -> pd.Series:
        """The variables with the largest indices, without those that hardly matter."""
        found = self.indices.loc[objective].nlargest(count)
        return found[(found >= 0.02) | (found == found.max())]


def find_drivers(trials: pd.DataFrame, problem: Problem, objectives: list[Objective]) -> Drivers:
    """Learn `trials` but for some, test on those, and keep the objectives that pass."""
    space, variables = problem.space, problem.variable_names
    nothing = Drivers(pd.DataFrame(columns=variables))
    trials = trials.iloc[_spread_first(trials)]
    trials = trials.drop_duplicates(variables)[:_MOST_TRIALS]
    features = space.features(np.zeros((1, space.dim))).shape[1]
    if missing := _obstacle(len(trials), features, len(objectives)):
        return replace(nothing, missing=missing)
    names = [each.name for each in objectives]
    problem = replace(problem, objectives=objectives, constraints=())
    with threadpool_limits(1):  # the matrices are too small to gain from threads
        try:
            model = train_surrogate(trials, problem, _SETTINGS)
        except UsageError:
            return replace(nothing, missing="too many trials have penalties in place of results")
        rank, far = _held_out_ranks(model, trials[trials["stage"] == "initial"])
        valid = (rank >= LEAST_RANK) & ~(far < LEAST_INITIAL_RANK)
        # Only the objectives that pass are predicted.
        model = replace(model, shares=model.shares * (valid | bool(problem.formulas)))
        indices = pd.DataFrame(_indices(model, valid), np.array(names, object)[valid], variables)
        ranks = pd.Series(rank, index=names), pd.Series(far, index=names)
        found = Drivers(indices, model.r2, *ranks, held_out=len(model.stacked.scores))
        main = {name: found.largest(name, MAIN).index for name in indices.index}
        return replace(found, effects=_effects(model, main))


def _spread_first(trials: pd.DataFrame) -> Index:
    """A fixed shuffle of the rows, with those that cover the whole space first."""
    order = np.random.default_rng(0).permutation(len(trials))
    return order[np.argsort((trials["stage"] != "initial").to_numpy()[order], kind="stable")]


def _obstacle(rows: int, features: int, objectives: int) -> str:
    if features > MOST_FEATURES or objectives > MOST_OBJECTIVES:
        return f"it is limited to {MOST_FEATURES} inputs and {MOST_OBJECTIVES} objectives"
    if rows < (least := max(LEAST_TRIALS, 2 * features)):
        return f"it takes at least {least} different designs, and this study has {rows}"
    return ""


def _held_out_ranks(model: Surrogate, spread: pd.DataFrame) -> tuple[Array, Array]:
    """On all held-out trials, and on those among the `spread` ones, if they are enough."""
    assert model.answers is not None
    space, (simulated, predicted) = model.problem.space, model.answers.pairs(model.rows)
    rank = np.where(varies(model.rows.outputs), spearman(simulated, predicted), np.nan)
    known = set(keys(space.points(space.table_values(spread))))
    far = np.array([k in known for k in keys(space.points(model.rows.values[model.answers.rows]))])
    if far.sum() < _LEAST_SPREAD_ROWS:
        return rank, np.full(len(rank), np.nan)
    return rank, np.where(varies(simulated[far]), spearman(simulated[far], predicted[far]), np.nan)


def _designs(space: Space, u: Array) -> Array:
    """Even points to values. Sizes are often small or absent, as in the sample that was learned."""
    small = (np.maximum(u - 0.2, 0) / 0.8) ** 2
    return space.values(space.sample(np.where(space.is_size & ~space.is_log, small, u)))


def _indices(model: Surrogate, valid: Mask) -> Array:
    space = model.problem.space
    if not valid.any():
        return np.empty((0, space.dim))
    samples = 2 ** int(np.log2(np.clip(_MOST_POINTS / (space.dim + 2), 256, 1024)))

    def predict(u: Array) -> Array:
        return np.nan_to_num(model.predict_values(_designs(space, u))[:, valid], posinf=0, neginf=0)

    return total_indices(predict, space.dim, samples=samples)


def _effects(model: Surrogate, main: dict[str, pd.Index]) -> dict[str, dict[str, Effect]]:
    space, names = model.problem.space, model.problem.output_names
    background = qmc.Sobol(space.dim, rng=0).random(_BACKGROUNDS)
    sweeps = {
        variable: _sweep(model, space.column[variable], background)
        for variable in dict.fromkeys(name for each in main.values() for name in each)
    }

    def effect(variable: str, output: int) -> Effect:
        values, predicted = sweeps[variable]
        i, own = space.column[variable], predicted[:, :, output]
        lower, upper = np.quantile(own, [0.25, 0.75], axis=1)
        listed, log = bool(space.is_listed[i]), bool(space.is_log[i] and space.low[i] > 0)
        return Effect(values, own.mean(axis=1), lower, upper, listed, log)

    return {name: {v: effect(v, names.index(name)) for v in each} for name, each in main.items()}


def _sweep(model: Surrogate, column: int, background: Array) -> tuple[list[Any], Array]:
    """A variable's steps, and the (steps, backgrounds, outputs) predictions at them."""
    space = model.problem.space
    variable, levels = space.variables[column], space.levels[column]
    steps = np.linspace(0, 1, _STEPS)
    if isinstance(variable, Choice):
        steps = (np.arange(levels) + 0.5) / levels
    u = np.tile(background, (len(steps), 1, 1))
    u[:, :, column] = steps[:, None]
    values = _designs(space, u.reshape(-1, space.dim))
    predicted = model.predict_values(values).reshape(*u.shape[:2], -1)
    # A rule may move the variable, and where it is inactive its value says nothing.
    own, active = (each[:, column].reshape(u.shape[:2]) for each in (values, space.active(values)))
    typical = [
        np.quantile(each[on] if on.any() else each, 0.5, method="lower")
        for each, on in zip(own, active, strict=True)
    ]
    first = np.unique(typical, return_index=True)[1]
    if isinstance(variable, Choice):
        first = np.sort(first)
        return [variable.choices[int(typical[i])] for i in first], predicted[first]
    return [float(typical[i]) for i in first], predicted[first]
