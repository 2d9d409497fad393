"""Which variables drive each objective: Sobol indices on a quick surrogate of a study's trials."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from surrogate_cec.analysis.fronts import minimised
from surrogate_cec.analysis.sensitivity import total_indices
from surrogate_cec.problem import Objective
from surrogate_cec.problem.space import Array, Index, Space
from surrogate_cec.surrogates.models.gp import matern
from surrogate_cec.surrogates.models.gp.exact import ExactGp
from surrogate_cec.surrogates.training.fitting import r_squared

LEAST_R2 = 0.8
LEAST_TRIALS = 40
MOST_FEATURES = 120
MOST_OBJECTIVES = 20
_MOST_TRIALS = 400
_LEAST_SPREAD_ROWS = 8
_MOST_POINTS = 2**15  # at which the surrogate is evaluated


@dataclass(frozen=True)
class Drivers:
    """Total indices, by objective and variable, and each objective's R² on held-out trials."""

    indices: pd.DataFrame  # only the objectives whose surrogate validates
    r2: pd.Series
    held_out: int = 0
    missing: str = ""  # why there are none

    @property
    def left_out(self) -> list[str]:
        """The objectives without indices, each with its reason."""
        return [
            f"{name} ({'constant' if np.isnan(r2) else 'R² below 0' if r2 < 0 else f'R² {r2:.2f}'})"
            for name, r2 in self.r2.drop(self.indices.index).items()
        ]

    def largest(self, objective: str, count: int) -> pd.Series:
        """The variables with the largest indices, without those that hardly matter."""
        found = self.indices.loc[objective].nlargest(count)
        return found[(found >= 0.02) | (found == found.max())]


def find_drivers(trials: pd.DataFrame, space: Space, objectives: list[Objective]) -> Drivers:
    """Fit on three quarters of `trials`, test on the rest, and keep the objectives that pass."""
    variables = [each.name for each in space.variables]
    trials = trials.drop_duplicates(variables)  # a twin would leak into the test
    trials = trials.iloc[_spread_first(trials)[:_MOST_TRIALS]]
    x = space.features(space.encode(trials[variables].to_dict("records")))
    if missing := _obstacle(len(x), x.shape[1], len(objectives)):
        return Drivers(pd.DataFrame(columns=variables), pd.Series(dtype=float), missing=missing)
    y = minimised(trials, objectives)
    y = (y - y.mean(axis=0)) / np.where(y.std(axis=0) > 0, y.std(axis=0), 1)
    test = np.arange(len(x)) % 4 == 3
    names = np.array([each.name for each in objectives], dtype=object)
    with threadpool_limits(1):  # the matrices are too small to gain from threads
        model = ExactGp(quick=True)
        # Starting from the prior spares the import of torch.
        model.theta = np.tile(matern.prior(x.shape[1])[0], (y.shape[1], 1))
        model.fit(x[~test], y[~test])
        r2 = _held_out_r2(y[test], model.predict(x[test]), trials["stage"][test])
        r2[np.ptp(y, axis=0) == 0] = np.nan  # nothing drives a constant
        valid = r2 >= LEAST_R2
        indices = _indices(model, np.flatnonzero(valid), space)
    table = pd.DataFrame(indices, index=names[valid], columns=variables)
    return Drivers(table, pd.Series(r2, index=names), int(test.sum()))


def _spread_first(trials: pd.DataFrame) -> Index:
    """A fixed shuffle of the rows, with those that cover the whole space first."""
    order = np.random.default_rng(0).permutation(len(trials))
    return order[np.argsort((trials["stage"] == "search").to_numpy()[order], kind="stable")]


def _obstacle(rows: int, features: int, objectives: int) -> str:
    if features > MOST_FEATURES or objectives > MOST_OBJECTIVES:
        return f"it is limited to {MOST_FEATURES} inputs and {MOST_OBJECTIVES} objectives"
    if rows < (least := max(LEAST_TRIALS, 2 * features)):
        return f"it takes at least {least} different designs, and this study has {rows}"
    return ""


def _held_out_r2(true: Array, predicted: Array, stages: pd.Series) -> Array:
    """The indices are about the whole space, so a good fit near the front alone is not enough."""
    r2 = r_squared(true, predicted)
    spread = (stages != "search").to_numpy()
    if spread.sum() >= _LEAST_SPREAD_ROWS:
        r2 = np.minimum(r2, r_squared(true[spread], predicted[spread]))
    return r2


def _indices(model: ExactGp, outputs: Index, space: Space) -> Array:
    if len(outputs) == 0:
        return np.empty((0, space.dim))
    assert model.theta is not None
    model.condition(model.x, model.y[:, outputs], model.theta[outputs])
    samples = 2 ** int(np.log2(min(_MOST_POINTS / (space.dim + 2), 1024)))
    return total_indices(
        lambda x: model.predict(space.features(space.snap(x))), space.dim, samples=samples
    )
