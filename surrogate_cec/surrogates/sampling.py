"""Which designs to simulate next, so that a surrogate learns most."""

import numpy as np
from scipy.linalg import blas
from scipy.spatial import KDTree
from threadpoolctl import threadpool_limits

from surrogate_cec.problem.space import Array, Index
from surrogate_cec.surrogates.models.gp.model import GaussianProcess
from surrogate_cec.surrogates.training.context import Context
from surrogate_cec.surrogates.training.fitting import TrainingSettings, fit_rows, silent
from surrogate_cec.surrogates.training.tables import Rows

POOL = 1024  # candidates
MOST_CHOSEN = POOL // 4
_MOST_OUTPUTS = 16


def most_informative(
    rows: Rows, context: Context, pool: Array, count: int, emphasis: Array, seed: int
) -> Index:
    """The `count` of the (n, variables) `pool` whose results would leave the least doubt in it.

    Each one lowers the pool's posterior variance most, given those before it (Cohn 1996); taking
    the most uncertain designs instead would spend the budget on corners. An output counts by its
    `emphasis`, and by the share of its variance that is unexplained.
    """
    settings = TrainingSettings(model="ngp", seed=seed)
    fit = fit_rows(Rows(context.extended(rows.values), rows.outputs), context, settings, silent)
    model = fit.regressors["ngp"]
    assert isinstance(model, GaussianProcess)
    x = fit.inputs.features(context.extended(pool))
    weights = emphasis * fit.unwarped.residual**2
    with threadpool_limits(1):
        outputs = np.argsort(-weights * (model.spread(x) ** 2).mean(axis=0))[:_MOST_OUTPUTS]
        processes, columns = [model.processes[i] for i in outputs], model.columns(x)
        covariances = np.array(
            [each.posterior.covariance(each.points(*columns)) for each in processes], np.float32
        )
        noise = np.array([[each.kernel.noise + 1e-5] for each in processes])
        chosen: list[int] = []
        for _ in range(min(count, len(pool))):
            variances = np.maximum(np.einsum("oii->oi", covariances), 0) + noise
            gains = weights[outputs] @ (
                np.einsum("oij,oij->oi", covariances, covariances) / variances
            )
            gains[chosen] = -np.inf
            chosen.append(best := int(gains.argmax()))
            for covariance, variance in zip(covariances, variances[:, best], strict=True):
                row = covariance[best].copy()
                blas.sger(-1 / variance, row, row, a=covariance.T, overwrite_a=True)
    return np.array(chosen, dtype=np.intp)


def likely_to_work(pool: Array, worked: Array, failed: Array) -> Array:
    """The points of `pool` that lie nearer to a design that worked than to one that failed.

    A region of failures stays uncertain for ever, and would draw every simulation.
    """
    if not len(failed) or not len(pool):
        return pool
    return pool[KDTree(worked).query(pool)[0] <= KDTree(failed).query(pool)[0]]
