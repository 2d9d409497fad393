"""Choosing among the designs of a study."""

import os
from collections.abc import Mapping

from surrogate_cec.analysis.limits import Limits
from surrogate_cec.analysis.picking.selection import Selection
from surrogate_cec.api.studies import load_result
from surrogate_cec.errors import UsageError
from surrogate_cec.study.results.result import Result
from surrogate_cec.study.results.selecting import select


def pick(
    study: Result | str | os.PathLike[str],
    /,
    *,
    limits: Limits | None = None,
    by: str | None = None,
    weights: Mapping[str, float] | None = None,
    target: Mapping[str, float] | None = None,
    count: int = 5,
    scaled_weights: Mapping[str, float] | None = None,
    outlook: bool = False,
) -> Selection:
    """Filter a study's Pareto front, rank it, and shortlist designs that clearly differ.

    Nothing is simulated. Give at most one of `by`, `weights` and `target`. Where limits or a
    ranking are not given, the study's own limits and weights apply. Designs that the study
    confirmed over fresh scenarios come first, and count with their means.

    Parameters
    ----------
    study
        A `Result`, or a study's folder.
    limits
        Texts such as `"capex_eur < 400000"`, or a dict of worst acceptable values and
        (low, high) pairs. They may name any variable or output, in its own unit.
    by
        `"ideal"` (the default) ranks by distance to the ideal point, `"knee"` by how far the
        front bulges towards it, and `"origin"` by the unscaled distance to 0 (Ahmadi et al. 2022).
    weights
        By objective, its weight in a sum of objectives that are each scaled from 0 to 1.
    target
        By objective, the value to aim for, in the objective's unit.
    count
        The most designs on the shortlist.
    scaled_weights
        The same as `weights`, under the name that `refine` and `optimize` know too.
    outlook
        Also search the surrogates for better designs than the simulated ones, and for what each
        limit costs. These are predictions, which `refine` verifies.

    Returns
    -------
    Selection
        The shortlist, the whole ranking, and a note on each shortlisted design.

    Examples
    --------
    >>> import surrogate_cec as sc
    >>> problem = sc.Problem(
    ...     variables=[sc.Integer("panels", 0, 9)],
    ...     objectives=[sc.Objective("cost"), sc.Objective("output", maximize=True)],
    ...     simulate=lambda d: {"cost": 100 * d["panels"], "output": d["panels"] ** 0.5},
    ... )
    >>> result = sc.optimize(problem, budget=10, strategy="sobol")
    >>> picked = sc.pick(result, limits=["cost <= 400"], weights={"output": 1}, count=1)
    >>> picked.shortlist["panels"].tolist()
    [4]
    """
    result = load_result(study) if isinstance(study, str | os.PathLike) else study
    if not isinstance(result, Result):
        raise UsageError(f"pick takes a result or a study's folder, not a {type(study).__name__}.")
    ranking = {"by": by, "weights": weights, "scaled_weights": scaled_weights, "target": target}
    return select(result, limits=limits, count=count, outlook=outlook, **ranking)
