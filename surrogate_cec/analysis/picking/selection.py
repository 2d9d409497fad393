"""What `pick` finds: filter a Pareto front by limits, rank it, and keep designs that differ."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from surrogate_cec.analysis import limits as limiting
from surrogate_cec.analysis.correlation import correlation_matrix
from surrogate_cec.analysis.fronts import feasible, minimised, non_dominated
from surrogate_cec.analysis.picking import shortlist
from surrogate_cec.analysis.picking.confirmed import LEAST_FEASIBLE, confirmed_designs, with_means
from surrogate_cec.analysis.picking.entries import (
    Entry,
    Repeated,
    concessions,
    npv_of_saving,
    parts_of,
)
from surrogate_cec.analysis.picking.misses import way_out
from surrogate_cec.analysis.picking.outlook import Outlook, is_sample
from surrogate_cec.analysis.question import Question, read_question
from surrogate_cec.analysis.ranking import scaled
from surrogate_cec.analysis.units import Glossary, in_sentence, label_of
from surrogate_cec.errors import whole_number
from surrogate_cec.problem import RESERVED, Objective, Problem
from surrogate_cec.problem.space import Mask


def columns_of(problem: Problem, trials: pd.DataFrame) -> list[str]:
    """What a limit may name: the variables, the objectives and constraints, and further outputs."""
    named = problem.variable_names + problem.output_names
    return [*named, *trials.drop(columns=[*RESERVED, *named]).select_dtypes("number").columns]


def question_for(result: Any, **wish: Any) -> Question:
    """What the options of `pick` ask of a study's `Result`, whose own preferences fill the gaps.

    A refinement's limits belong to its question, so they do not hold for another ranking.
    """
    own = result._record.settings.asked(result.problem)
    if result.refinement is not None and any(each is not None for each in wish.values()):
        own = replace(own, limits=())
    columns = columns_of(result.problem, result.trials)
    return read_question(result.problem, columns, otherwise=own, **wish)


class Selection:
    """What `pick` found. Its tables are rows of `result.trials`.

    The outputs of a confirmed design are its means over the fresh scenarios.

    Attributes
    ----------
    shortlist
        Clearly different designs that keep the limits, best first.
    ranked
        Every Pareto-optimal design that keeps the limits, best first.
    nearest_misses
        If no design keeps the limits, those that come nearest; else empty.
    confirmed
        By trial, the number of fresh `scenarios` and the share of them that was `feasible`.
    ranked_by
        The ranking in words, such as "nearness to the ideal".
    limits
        The limits that were applied.
    objectives
        The objectives that the study searched.
    result
        The study's `Result`.
    outlook
        With `outlook=True`, the predicted best designs, best first; else None. Each output of the
        question has `NAME_low` and `NAME_high`, its 80 % interval. None of them was simulated.
    outlook_note
        One line on whether more simulations are worth it, or on why there is no outlook.
    limit_costs
        With `outlook=True`, a row for each limit that binds: the predicted `change` of an `output`
        if the `limit` were `relaxed_by` so much.
    """

    def __init__(
        self,
        result: Any,  # a `Result`, which a higher layer defines
        finished: pd.DataFrame,
        repeated: Mapping[int, Repeated],
        find_drivers: Callable[[], Any],
        *,
        limits: limiting.Limits | None = None,
        by: str | None = None,
        weights: Mapping[str, Any] | None = None,
        target: Mapping[str, Any] | None = None,
        count: int = 5,
        scaled_weights: Mapping[str, Any] | None = None,
    ) -> None:
        count = whole_number("count", count, least=1)
        problem = result.problem
        self.result = result
        self.foreseen: Outlook | None = None  # set by whoever searches the surrogates
        self._repeated, self._find_drivers = repeated, find_drivers
        self.objectives: list[Objective] = list(result.objectives)
        self.glossary = Glossary(problem)
        self.columns = columns_of(problem, result.trials)
        ranking = {"by": by, "weights": weights, "scaled_weights": scaled_weights, "target": target}
        self.question = question = question_for(result, limits=limits, **ranking)
        self.limits = list(question.limits)
        self.ranked_in = question.objectives(problem, self.objectives)
        self._npv = npv_of_saving(self.columns, self.glossary)
        self.confirmed = confirmed_designs(result.confirmation)
        self.finished = with_means(finished, list(self.confirmed), result.trials, problem)
        self.baseline = self._baseline()

        offered = feasible(finished, problem.constraints)
        # With one objective the front is one design, so the runners-up are offered too.
        if len(self.objectives) > 1:
            f = np.where(offered[:, None], minimised(finished, self.ranked_in), np.nan)
            # A design that breaks a limit must not hide one that keeps them.
            inside = np.where(limiting.within(self.finished, self.limits)[:, None], f, np.nan)
            offered = non_dominated(f) | non_dominated(inside)
        self._offered = self.finished[offered]
        shaky = [trial for trial, each in self.confirmed.items() if each.feasible < LEAST_FEASIBLE]
        holds = feasible(self._offered, problem.constraints) & ~self._offered["trial"].isin(shaky)
        self.pool = self._offered[holds]

        kept = self.pool[limiting.within(self.pool, self.limits)]
        scores, overall = question.scores(kept, self.ranked_in)
        self.ranked_by, first = question.ranked_by(self.ranked_in)
        # A mean does not compare with one scenario's figure. Of equal scores, the better wins.
        unconfirmed = ~kept["trial"].isin(list(self.confirmed)).to_numpy()
        self.ranked = kept.iloc[np.lexsort([overall, scores, unconfirmed])]
        self._best_scored = kept["trial"].iloc[np.lexsort([unconfirmed, scores])[:1]].tolist()
        self.shortlist = self._different(count)
        self.nearest_misses = self.ranked.iloc[:0]
        if len(kept):
            self.entries = self._described(first)
        else:
            self.nearest_misses, self.entries = self._missed(count)

    def __repr__(self) -> str:
        lines = [f"Trial {trial}: {note}" for trial, note in self.notes.items()]
        if foreseen := self.foreseen:
            options = "".join(f"{k}={v!r}, " for k, v in self.question.as_options().items())
            call = f"sc.refine(problem, result, {options}budget=20)"
            lines += [foreseen.note, *foreseen.costs] + [f"To verify: {call}"] * foreseen.worthwhile
        return "\n".join([self.headline, *lines])

    @property
    def outlook(self) -> pd.DataFrame | None:
        """The predicted best designs, if they were asked for."""
        return self.foreseen and self.foreseen.designs

    @property
    def outlook_note(self) -> str:
        """Whether more simulations are worth it; empty if no outlook was asked for."""
        return self.foreseen.note if self.foreseen else ""

    @property
    def limit_costs(self) -> pd.DataFrame | None:
        """What relaxing each binding limit is predicted to gain, if an outlook was asked for."""
        return self.foreseen and self.foreseen.limit_costs

    @property
    def notes(self) -> dict[int, str]:
        """By trial, a line on what it gains and gives up, or on the limits that it misses."""
        return {entry.trial: " ".join(entry.sentences) for entry in self.entries}

    @property
    def headline(self) -> str:
        """What was found and how, with its `caveats`."""
        return " ".join([self.finding, *self.caveats])

    @property
    def finding(self) -> str:
        """What was found, and how, in a sentence or two."""
        kind = "predicted design" if self.result.problem.predicted else "design"
        limits = "; ".join(f"{self.glossary.label(v.name)} {v.wanted}" for v in self.limits)
        if self.finished.empty:
            if self.result.problem.noisy:
                return "The simulator is noisy, and no design has been repeated enough for a mean."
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

    @property
    def caveats(self) -> list[str]:
        """What a reader must know besides: that nothing pays, or what a confirmation changed."""
        if self.ranked.empty:
            held = self.finished[feasible(self.finished, self.result.problem.constraints)]
            return [] if self.pool.empty else [way_out(held, self.limits, self.glossary)]
        said = []
        if self.foreseen and self.foreseen.worthwhile:
            said.append(
                "These are only a sample of the front: the outlook predicts clearly better."
            )
        elif not self.foreseen and is_sample(self.result):
            said.append("These are only a sample of the front: the outlook may predict better.")
        if self._npv and not (self.ranked[self._npv] > 0).any():
            said.append("None of these designs has a net present value above 0.")
        if not self.confirmed:
            return said
        said.append("Confirmed designs come first, with their means; the rest is of scenario 0.")
        if (best := self._best_scored[0]) != self.ranked["trial"].iloc[0]:
            said.append(f"Trial {best} scores better, but is not confirmed.")
        if lost := sorted(set(self._offered["trial"]) - set(self.pool["trial"])):
            trials = ", ".join(map(str, lost))
            said.append(f"Left out, as not feasible in the fresh scenarios: trial {trials}.")
        return said

    @cached_property
    def conflicts(self) -> pd.DataFrame:
        """Rank correlations of the objectives on the Pareto front: −1 conflict, 1 agreement."""
        names = [each.name for each in self.objectives]
        found = correlation_matrix(minimised(self.result.front, self.objectives))
        return pd.DataFrame(found, index=names, columns=names)

    @cached_property
    def sensitivity(self) -> Any:
        """`drivers` with their effects and their surrogate's scores, or why there are none."""
        return self._find_drivers()

    @property
    def drivers(self) -> pd.DataFrame:
        """Total Sobol indices: a row per objective whose surrogate validates, by variable."""
        return self.sensitivity.indices

    def _baseline(self) -> dict[str, Any]:
        known = {**(self.result.problem.baseline or {}), **(self.result.baseline or {})}
        rows = self.finished[self.finished["trial"].isin(list(self.confirmed))]
        means = rows.loc[self._is_baseline(rows), self.columns].to_dict("records")
        return means[0] if means else known

    def _different(self, count: int) -> pd.DataFrame:
        # Every design is compared with the baseline, so that needs a place only if it is the best.
        offered = ~self._is_baseline(self.ranked)
        offered[:1] = True
        rows = self.ranked[offered]
        if len(self.objectives) > 1:
            points = scaled(minimised(self.ranked, self.objectives))[offered]
            # Whatever else counts, people want to see the design that pays best.
            pays = self._npv and len(rows) and rows[self._npv].max() > 0
            wanted = int(rows[self._npv].argmax()) if pays else None
            return rows.iloc[shortlist.distinct(points, count, shortlist.trade_off, wanted)]
        # With one objective, what is worth seeing is other ways to a good result.
        good = rows.iloc[: max(count, len(rows) // 4)]
        points = self.result.problem.space.encode(good.to_dict("records"))
        return good.iloc[shortlist.distinct(points, count, shortlist.rms_difference)]

    def _is_baseline(self, rows: pd.DataFrame) -> Mask:
        problem = self.result.problem
        designs = rows[problem.variable_names].to_dict("records")
        return np.array([design == problem.baseline for design in designs], dtype=bool)

    def _entry(self, row: Mapping[str, Any], title: str, **said: Any) -> Entry:
        parts = parts_of(row, self.result.problem, self.glossary)
        confirmed = self.confirmed.get(row["trial"])
        if not confirmed and (repeated := self._repeated.get(row["trial"])):
            parts |= {"repeats": repeated.count, "means": repeated.worded(row, self.glossary)}
        return Entry(trial=row["trial"], title=title, confirmed=confirmed, **parts, **said)

    def _described(self, first: str) -> list[Entry]:
        names = [each.name for each in self.objectives]
        before = self.baseline if self.result.baseline else self.pool[names].median().to_dict()
        ranges = (self.pool[names].max() - self.pool[names].min()).tolist()
        leads = shortlist.strengths(minimised(self.shortlist, self.objectives))
        if self._is_baseline(self.shortlist)[0]:
            first += ": the baseline itself"
        entries, rows = [], self.shortlist.to_dict("records")
        for i, row in enumerate(rows):
            lead = None if (index := leads[i]) is None or i == 0 else self.objectives[index]
            if i and self._npv and row[self._npv] == self.shortlist[self._npv].max():
                lead = next((each for each in self.objectives if each.name == self._npv), lead)
            gains, losses = shortlist.gains_and_losses(row, before, self.objectives, ranges)
            # First what the title names, and last what repeats the money or has nothing to go by.
            gains.sort(
                key=lambda c: c.objective.name == self._npv or c.before in c.objective.labels
            )
            gains.sort(key=lambda change: change.objective != lead)
            behind = concessions(row, rows[:i] + rows[i + 1 :], self.objectives, ranges)
            title = self._title(lead) if i else first
            entries.append(self._entry(row, title, gains=gains, losses=losses, concessions=behind))
        return entries

    def _title(self, lead: Objective | None) -> str:
        if lead is None:
            return "A different design" if len(self.objectives) == 1 else "In between"
        return f"{'Highest' if lead.maximize else 'Lowest'} {in_sentence(label_of(lead))} of these"

    def _missed(self, count: int) -> tuple[pd.DataFrame, list[Entry]]:
        limits, pool = self.limits, self.pool
        if pool.empty:
            limits = limiting.constraint_limits(self.result.problem) + limits
            pool = self.finished if self._offered.empty else self._offered
        rows = limiting.nearest_misses(pool, limits, count)
        entries = []
        for i, row in enumerate(rows.to_dict("records")):
            misses = [self._miss(each, row) for each in limits if not each.holds(rows)[i]]
            entries.append(self._entry(row, "Near miss" if i else "Nearest miss", misses=misses))
        return rows, entries

    def _miss(self, limit: limiting.Limit, row: Mapping[str, Any]) -> str:
        value = self.glossary.quantity(limit.name, row[limit.name])
        return f"{self.glossary.label(limit.name)} is {value}, not {limit.wanted}"
