"""From a study's front to a shortlist: filter by limits, rank, and keep designs that differ."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from surrogate_cec.analysis import ranking
from surrogate_cec.analysis.correlation import correlation_matrix
from surrogate_cec.analysis.fronts import feasible, minimised
from surrogate_cec.analysis.limits import (
    Limit,
    Limits,
    constraint_limits,
    nearest_misses,
    read_limits,
    read_number,
    within,
)
from surrogate_cec.analysis.shortlist import (
    Change,
    distinct,
    gains_and_losses,
    rms_difference,
    strengths,
    trade_off,
)
from surrogate_cec.analysis.units import quantity
from surrogate_cec.errors import UsageError, unknown_name, whole_number
from surrogate_cec.problem import RESERVED, Objective
from surrogate_cec.problem.space import Array, Mask, Space
from surrogate_cec.study.results.result import Result
from surrogate_cec.study.results.tables import eligible
from surrogate_cec.surrogates.drivers import Drivers, find_drivers

_METHODS = {
    "ideal": (ranking.ideal_distance, "nearness to the ideal", "Best balance"),
    "knee": (ranking.knee_score, "how far they bulge towards the ideal", "The knee"),
}


@dataclass(frozen=True)
class Entry:
    """A design of the shortlist, or one of the nearest misses."""

    trial: int
    title: str
    gains: list[Change]
    losses: list[Change]
    misses: list[str]

    @property
    def sentences(self) -> list[str]:
        parts = [f"{self.title}."]
        for verb, items in (("Gains", self.gains[:3]), ("Gives up", self.losses[:3])):
            if items:
                parts.append(f"{verb} {', '.join(map(str, items))}.")
        return parts + [f"{miss}." for miss in self.misses]


@dataclass(frozen=True)
class _Order:
    scores: Array
    method: str  # completes "ranked by"
    first: str  # the title of the best design


def value_columns(result: Result) -> list[str]:
    """The variables, then every output that is a number."""
    named = result.problem.variable_names + result.problem.output_names
    further = result.trials.drop(columns=[*RESERVED, *named]).select_dtypes("number")
    return [*named, *further.columns]


class Selection:
    """What `pick` found. Its tables are rows of `result.trials`.

    `shortlist` holds clearly different designs, and `ranked` all that keep the limits, best first.
    If none does, `nearest_misses` is filled. `notes` has a line on each of those trials.
    """

    def __init__(
        self,
        result: Result,
        *,
        limits: Limits | None = None,
        by: str | None = None,
        weights: Mapping[str, Any] | None = None,
        target: Mapping[str, Any] | None = None,
        count: int = 5,
    ) -> None:
        count = whole_number("count", count, least=1)
        self.result = result
        self.objectives = list(result.objectives)
        self.finished = eligible(result.problem, result.trials)
        self.pool = result.front
        if len(self.objectives) == 1:  # the front is one design, so offer the runners-up too
            self.pool = self.finished[feasible(self.finished, result.problem.constraints)]
        given = (result.settings.get("limits") or {}) if limits is None else limits
        self.limits = read_limits(given, result.problem, value_columns(result))

        kept = self.pool[within(self.pool, self.limits)]
        order = self._order(kept, by, weights, target)
        self.ranked_by = order.method
        self.ranked = kept.iloc[np.argsort(order.scores, kind="stable")]
        self.shortlist = self._different(count)
        self.nearest_misses = self.ranked.iloc[:0]
        if len(kept):
            self.entries = self._described(order.first)
        else:
            self.nearest_misses, self.entries = self._missed(count)

    def __repr__(self) -> str:
        lines = [f"Trial {trial}: {note}" for trial, note in self.notes.items()]
        return "\n".join([self.headline, *lines])

    @property
    def notes(self) -> dict[int, str]:
        return {entry.trial: " ".join(entry.sentences) for entry in self.entries}

    @property
    def compared_with(self) -> str:
        return "the baseline" if self.result.baseline else "the median of the candidates"

    @property
    def headline(self) -> str:
        """What was found, and how."""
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
        return f"{found} Changes are against {self.compared_with}."

    @cached_property
    def conflicts(self) -> pd.DataFrame:
        """Rank correlations of the objectives on the front: −1 is a conflict, 1 is agreement."""
        names = [each.name for each in self.objectives]
        found = correlation_matrix(minimised(self.result.front, self.objectives))
        return pd.DataFrame(found, index=names, columns=names)

    @cached_property
    def sensitivity(self) -> Drivers:
        return find_drivers(self.finished, Space(self.result.problem.variables), self.objectives)

    @property
    def drivers(self) -> pd.DataFrame:
        """Total Sobol indices: a row per objective whose surrogate validates, by variable."""
        return self.sensitivity.indices

    def _order(self, kept: pd.DataFrame, by: Any, weights: Any, target: Any) -> _Order:
        if sum(each is not None for each in (by, weights, target)) > 1:
            raise UsageError("Rank in one way only: give one of by, weights and target.")
        if weights is not None:
            named, values = self._numbers("weight", weights)
            if (values < 0).any() or not values.any():
                raise UsageError("Weights must be 0 or more, and one of them above 0.")
            scores = ranking.weighted_score(minimised(kept, named), values)
            return _Order(scores, "your weights", "Best by your weights")
        if target is not None:
            named, values = self._numbers("target", target)
            goal = values * [each.sign for each in named]
            scores = ranking.target_distance(minimised(kept, named), goal)
            return _Order(scores, "nearness to your target", "Nearest to your target")
        if by not in (None, *_METHODS):
            raise unknown_name("ranking", by, _METHODS)
        f = minimised(kept, self.objectives)
        if len(self.objectives) == 1:
            return _Order(f[:, 0], self.objectives[0].name, "Best found")
        if by is None and self.result.fitness is not None:
            scores = self.result.fitness.loc[kept["trial"]].to_numpy(dtype=float)
            return _Order(scores, "the study's weighted fitness", "Best fitness")
        score, method, first = _METHODS[by or "ideal"]
        return _Order(score(f), method, first)

    def _numbers(self, kind: str, given: Any) -> tuple[list[Objective], Array]:
        if not isinstance(given, Mapping) or not given:
            raise UsageError(f"Give each {kind} by the name of its objective, not as {given!r}.")
        known = {each.name: each for each in self.result.problem.objectives}
        values = []
        for name, value in given.items():
            if name not in known:
                raise unknown_name("objective", name, known)
            unit = known[name].unit if kind == "target" else ""
            values.append(read_number(f"The {kind} of {name}", value, unit))
        return [known[name] for name in given], np.array(values)

    def _different(self, count: int) -> pd.DataFrame:
        # Every design is compared with the baseline, so that needs a place only if it is the best.
        offered = ~self._is_baseline(self.ranked)
        offered[:1] = True
        rows = self.ranked[offered]
        if len(self.objectives) > 1:
            scaled = ranking.scaled(minimised(self.ranked, self.objectives))
            return rows.iloc[distinct(scaled[offered], count, trade_off)]
        # With one objective, what is worth seeing is other ways to a good result.
        good = rows.iloc[: max(count, len(rows) // 4)]
        designs = good[self.result.problem.variable_names].to_dict("records")
        points = Space(self.result.problem.variables).encode(designs)
        return good.iloc[distinct(points, count, rms_difference)]

    def _is_baseline(self, rows: pd.DataFrame) -> Mask:
        problem = self.result.problem
        designs = rows[problem.variable_names].to_dict("records")
        return np.array([design == problem.baseline for design in designs], dtype=bool)

    def _described(self, first: str) -> list[Entry]:
        names = [each.name for each in self.objectives]
        before = self.result.baseline or self.pool[names].median().to_dict()
        ranges = (self.pool[names].max() - self.pool[names].min()).tolist()
        leads = strengths(minimised(self.shortlist, self.objectives))
        if self._is_baseline(self.shortlist)[0]:
            first += ": the baseline itself"
        entries = []
        for i, row in enumerate(self.shortlist.to_dict("records")):
            lead = None if (index := leads[i]) is None or i == 0 else self.objectives[index]
            gains, losses = gains_and_losses(row, before, self.objectives, ranges)
            gains.sort(key=lambda change: change.objective != lead)  # what the title names
            entries.append(
                Entry(row["trial"], self._title(lead) if i else first, gains, losses, [])
            )
        return entries

    def _title(self, lead: Objective | None) -> str:
        if lead is None:
            return "A different design" if len(self.objectives) == 1 else "In between"
        return f"{'Highest' if lead.maximize else 'Lowest'} {lead.name} of these"

    def _missed(self, count: int) -> tuple[pd.DataFrame, list[Entry]]:
        limits, pool = self.limits, self.pool
        if pool.empty:
            limits, pool = constraint_limits(self.result.problem) + limits, self.finished
        rows = nearest_misses(pool, limits, count)
        entries = []
        for i, trial in enumerate(rows["trial"]):
            row = rows.iloc[[i]]
            misses = [self._miss(limit, row) for limit in limits if not limit.holds(row)[0]]
            entries.append(Entry(trial, "Near miss" if i else "Nearest miss", [], [], misses))
        return rows, entries

    def _miss(self, limit: Limit, row: pd.DataFrame) -> str:
        labels = {each.name: each.labels for each in self.result.problem.objectives}
        value = quantity(row[limit.name].tolist()[0], limit.unit, labels.get(limit.name))
        return f"{limit.name} is {value}, not {limit.wanted}"
