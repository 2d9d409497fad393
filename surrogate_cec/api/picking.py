"""Choosing among the designs of a study."""

import os
from collections.abc import Mapping

from surrogate_cec.analysis.limits import Limits
from surrogate_cec.api.studies import load_result
from surrogate_cec.errors import UsageError
from surrogate_cec.reports.selection import Selection
from surrogate_cec.study.results.result import Result


def pick(
    study: Result | str | os.PathLike[str],
    /,
    *,
    limits: Limits | None = None,
    by: str | None = None,
    weights: Mapping[str, float] | None = None,
    target: Mapping[str, float] | None = None,
    count: int = 5,
) -> Selection:
    """Filter the front of a result or a study folder, rank it, and shortlist `count` designs.

    `limits` are texts such as `"capex_eur < 400000"`, or a dict of worst acceptable values and
    (low, high) pairs. Rank in one of three ways: `by` "ideal" or "knee", by `weights`, or by
    nearness to a `target`. Where they are not given, the study's own limits and weights apply.
    """
    result = load_result(study) if isinstance(study, str | os.PathLike) else study
    if not isinstance(result, Result):
        raise UsageError(f"pick takes a result or a study's folder, not a {type(study).__name__}.")
    return Selection(result, limits=limits, by=by, weights=weights, target=target, count=count)
