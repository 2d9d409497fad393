"""What `pick` finds: filter a Pareto front by limits, rank it, and keep designs that differ."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from surrogate_cec.analysis import limits as limiting
from surrogate_cec.analysis.correlation import correlation_matrix
from surrogate_cec.analysis.fronts import feasible, minimised
from surrogate_cec.analysis.picking import order, shortlist
from surrogate_cec.analysis.ranking import scaled
from surrogate_cec.analysis.units import quantity
from surrogate_cec.errors import UsageError, whole_number
from surrogate_cec.problem import RESERVED, Objective
from surrogate_cec.problem.space import Mask, Space


@dataclass(frozen=True)
class Entry:
    """A design of the shortlist, or one of the nearest misses."""

    trial: int
    title: str
    gains: list[shortlist.Change]
    losses: list[shortlist.Change]
    misses: list[str]

    @property
    def sentences(self) -> list[str]:
        parts = [f"{self.title}."]
        for verb, items in (("Gains", self.gains[:3]), ("Gives up", self.losses[:3])):
            if items:
                parts.append(f"{verb} {', '.join(map(str, items))}.")
        return parts + [f"{miss}." for miss in self.misses]


class Selection:
    """What `pick` found. Its tables are rows of `result.trials`.

    Attributes
    ----------
    shortlist
        Clearly different designs that keep the limits, best first.
    ranked
        Every Pareto-optimal design that keeps the limits, best first.
    nearest_misses
        If no design keeps the limits, those that come nearest; else empty.
    ranked_by
        The ranking in words, such as "nearness to the ideal".
    limits
        The limits that were applied.
    objectives
        The objectives that the study searched.
    result
        The study's `Result`.
    """

    def __init__(
        self,
        result: Any,  # a `Result`, which a higher layer defines
        finished: pd.DataFrame,
        find_drivers: Callable[[pd.DataFrame, Space, list[Objective]], Any],
        *,
        limits: limiting.Limits | None = None,
        by: str | None = None,
        weights: Mapping[str, Any] | None = None,
        target: Mapping[str, Any] | None = None,
        count: int = 5,
    ) -> None:
        count = whole_number("count", count, least=1)
        self.result, self.finished, self._find_drivers = result, finished, find_drivers
        self.objectives: list[Objective] = list(result.objectives)
        named = result.problem.variable_names + result.problem.output_names
        further = result.trials.drop(columns=[*RESERVED, *named]).select_dtypes("number")
        self.columns = [*named, *further.columns]
        self.baseline = {**(result.problem.baseline or {}), **(result.baseline or {})}
        self.pool = result.front
        if len(self.objectives) == 1:  # the front is one design, so offer the runners-up too
            self.pool = self.finished[feasible(self.finished, result.problem.constraints)]
        given = (result.settings.get("limits") or {}) if limits is None else limits
        self.limits = limiting.read_limits(given, result.problem, self.columns)

        kept = self.pool[limiting.within(self.pool, self.limits)]
        scores, self.ranked_by, first = self._order(kept, by, weights, target)
        self.ranked = kept.iloc[np.argsort(scores, kind="stable")]
        self.shortlist = self._different(count)
        self.nearest_misses = self.ranked.iloc[:0]
        if len(kept):
            self.entries = self._described(first)
        else:
            self.nearest_misses, self.entries = self._missed(count)

    def __repr__(self) -> str:
        lines = [f"Trial {trial}: {note}" for trial, note in self.notes.items()]
        return "\n".join([self.headline, *lines])

    @property
    def notes(self) -> dict[int, str]:
        """By trial, a line on what it gains and gives up, or on the limits that it misses."""
        return {entry.trial: " ".join(entry.sentences) for entry in self.entries}

    @property
    def headline(self) -> str:
        """What was found, and how, in a sentence or two."""
        kind = "predicted design" if self.result.problem.predicted else "design"
        limits = "; ".join(map(str, self.limits))
        if self.finished.empty:
            return "No simulation has given a result yet."
        if self.pool.empty:
            return f"No {kind} keeps the constraints. These come nearest."
        if self.ranked.empty:
            return f"No {kind} keeps the limits ({limits}). These come nearest."
        scope = f" that keep the limits ({limits})" if limits else ""
        if len(self.ranked) == 1:
            scope = scope.replace("keep", "keeps", 1) or " that no other beats"
            found = f"The only {kind}{scope}."
        else:
            found = f"{len(self.shortlist)} of {len(self.ranked):,} {kind}s{scope}, "
            found += f"ranked by {self.ranked_by}, without look-alikes."
        against = "the baseline" if self.result.baseline else "the median of the candidates"
        return f"{found} Changes are against {against}."

    @cached_property
    def conflicts(self) -> pd.DataFrame:
        """Rank correlations of the objectives on the Pareto front: −1 conflict, 1 agreement."""
        names = [each.name for each in self.objectives]
        found = correlation_matrix(minimised(self.result.front, self.objectives))
        return pd.DataFrame(found, index=names, columns=names)

    @cached_property
    def sensitivity(self) -> Any:
        """`drivers` with their surrogate's held-out R², or the reason why there are none."""
        space = Space(self.result.problem.variables)
        return self._find_drivers(self.finished, space, self.objectives)

    @property
    def drivers(self) -> pd.DataFrame:
        """Total Sobol indices: a row per objective whose surrogate validates, by variable."""
        return self.sensitivity.indices

    def _order(self, kept: pd.DataFrame, by: Any, weights: Any, target: Any) -> order.Order:
        if sum(each is not None for each in (by, weights, target)) > 1:
            raise UsageError("Rank in one way only: give one of by, weights and target.")
        if weights is not None:
            return order.by_weights(kept, self.result.problem.objectives, weights)
        if target is not None:
            return order.by_target(kept, self.result.problem.objectives, target)
        if by is None and self.result.fitness is not None and len(self.objectives) > 1:
            scores = self.result.fitness.loc[kept["trial"]].to_numpy(dtype=float)
            return scores, "the study's weighted fitness", "Best fitness"
        return order.by_method(kept, self.objectives, "ideal" if by is None else by)

    def _different(self, count: int) -> pd.DataFrame:
        # Every design is compared with the baseline, so that needs a place only if it is the best.
        offered = ~self._is_baseline(self.ranked)
        offered[:1] = True
        rows = self.ranked[offered]
        if len(self.objectives) > 1:
            points = scaled(minimised(self.ranked, self.objectives))[offered]
            return rows.iloc[shortlist.distinct(points, count, shortlist.trade_off)]
        # With one objective, what is worth seeing is other ways to a good result.
        good = rows.iloc[: max(count, len(rows) // 4)]
        points = Space(self.result.problem.variables).encode(good.to_dict("records"))
        return good.iloc[shortlist.distinct(points, count, shortlist.rms_difference)]

    def _is_baseline(self, rows: pd.DataFrame) -> Mask:
        problem = self.result.problem
        designs = rows[problem.variable_names].to_dict("records")
        return np.array([design == problem.baseline for design in designs], dtype=bool)

    def _described(self, first: str) -> list[Entry]:
        names = [each.name for each in self.objectives]
        before = self.result.baseline or self.pool[names].median().to_dict()
        ranges = (self.pool[names].max() - self.pool[names].min()).tolist()
        leads = shortlist.strengths(minimised(self.shortlist, self.objectives))
        if self._is_baseline(self.shortlist)[0]:
            first += ": the baseline itself"
        entries = []
        for i, row in enumerate(self.shortlist.to_dict("records")):
            lead = None if (index := leads[i]) is None or i == 0 else self.objectives[index]
            gains, losses = shortlist.gains_and_losses(row, before, self.objectives, ranges)
            gains.sort(key=lambda change: change.objective != lead)  # what the title names
            title = self._title(lead) if i else first
            entries.append(Entry(row["trial"], title, gains, losses, []))
        return entries

    def _title(self, lead: Objective | None) -> str:
        if lead is None:
            return "A different design" if len(self.objectives) == 1 else "In between"
        return f"{'Highest' if lead.maximize else 'Lowest'} {lead.name} of these"

    def _missed(self, count: int) -> tuple[pd.DataFrame, list[Entry]]:
        limits, pool = self.limits, self.pool
        if pool.empty:
            limits, pool = limiting.constraint_limits(self.result.problem) + limits, self.finished
        rows = limiting.nearest_misses(pool, limits, count)
        entries = []
        for i, trial in enumerate(rows["trial"]):
            row = rows.iloc[[i]]
            misses = [self._miss(limit, row) for limit in limits if not limit.holds(row)[0]]
            entries.append(Entry(trial, "Near miss" if i else "Nearest miss", [], [], misses))
        return rows, entries

    def _miss(self, limit: limiting.Limit, row: pd.DataFrame) -> str:
        labels = {each.name: each.labels for each in self.result.problem.objectives}
        value = quantity(row[limit.name].tolist()[0], limit.unit, labels.get(limit.name))
        return f"{limit.name} is {value}, not {limit.wanted}"
