"""The surrogates' view of a question, in tables and in words. Nothing in it was simulated."""

from dataclasses import dataclass, field
from typing import Any

import pandas as pd

_FEWEST = 20  # simulations, below which any front is plainly short


@dataclass(frozen=True, kw_only=True)
class Outlook:
    """`designs` is empty where the surrogates cannot be trusted, and `note` then says why."""

    note: str  # one line on whether more simulations are worth it
    worthwhile: bool = False  # whether it clearly beats the best simulated design
    designs: pd.DataFrame = field(default_factory=pd.DataFrame)
    outputs: list[str] = field(default_factory=list)  # those predicted, the question's goal first
    limit_costs: pd.DataFrame = field(default_factory=pd.DataFrame)
    costs: list[str] = field(default_factory=list)  # a sentence for each limit that binds


def is_sample(result: Any) -> bool:
    """Whether most of a broad study's designs are non-dominated, so that its front says little."""
    trials = result.trials
    count = ((trials["status"] == "ok") & (trials["fidelity"] == "full")).sum()
    asked = result.refinement is not None or result.fitness is not None
    asked |= bool((result.question or {}).get("kind"))
    whole = count >= result.problem.space.count
    return bool(count >= _FEWEST and 2 * len(result.front) > count and not (asked or whole))
