"""What each member gains by sharing, and who would do better without the others."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from surrogate_cec.reports.design.words import Words

_MOST_GROUPS = 5
_LEAST_MONEY = 0.5  # less is shown as 0


def fairness_view(tables: Mapping[str, pd.DataFrame], words: Words) -> dict[str, Any] | None:
    """From a site's tables `gains` and `groups`. The groups come with the least content first."""
    gains, groups = tables.get("gains"), tables.get("groups")
    if gains is None or groups is None:
        return None
    gain, error = (words.money(stem, map(str, gains)) for stem in ("gain", "shapley_error"))
    within, apart = (words.money(stem, map(str, groups)) for stem in ("gain_within", "gain_apart"))
    if not (gain and within and apart):
        return None
    sampled = bool(error and gains[error].any())
    leaving = groups[groups[apart] - groups[within] >= _LEAST_MONEY]
    return {
        "gains": words.table(
            gains.drop(columns=[error] if error and not sampled else []).reset_index()
        ),
        "losers": gains.index[gains[gain] <= -_LEAST_MONEY].tolist(),
        "has_shapley": error is not None,
        "sampled": sampled,
        "tried": len(groups),
        "leaving": len(leaving),
        "groups": words.table(leaving.head(_MOST_GROUPS)),
    }
