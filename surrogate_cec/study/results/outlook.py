"""The outlook: searches a study's surrogates for a question's answer, and words what they say."""

import math
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from surrogate_cec.analysis.limit_checks import confined_space
from surrogate_cec.analysis.limits import Limit
from surrogate_cec.analysis.numbers import percent, significant
from surrogate_cec.analysis.picking.outlook import Outlook
from surrogate_cec.analysis.picking.selection import Selection
from surrogate_cec.analysis.units import difference, in_sentence
from surrogate_cec.errors import UsageError
from surrogate_cec.problem import Choice
from surrogate_cec.problem.space import Array, keys
from surrogate_cec.search.hybrid.coordinates import Coordinates
from surrogate_cec.search.hybrid.question import outlook as search
from surrogate_cec.search.hybrid.question.forecast import Forecast
from surrogate_cec.search.operators.rounding import short_values
from surrogate_cec.study.history import HistoryLog
from surrogate_cec.study.isolation import isolated
from surrogate_cec.study.results.means import interval_columns
from surrogate_cec.study.settings import SearchPlan, StudySettings, make_task, with_question
from surrogate_cec.study.trial import Trial
from surrogate_cec.surrogates.drivers import LEAST_RANK

_FEWEST = 10  # simulations, beyond one for each variable
_SHOWN = 3
_LITTLE = "More simulations promise little."
_CLEAR = 0.02  # of the yardstick: a gain that is worth more simulations
_NEGLIGIBLE = 0.0005  # of the yardstick: the gain below which a limit does not bind
_NEAR = 0.1  # of an output's range: further from its limit, it is not asked what that costs


def find_outlook(selection: Selection, trials: list[Trial]) -> Outlook:
    """Of the `selection`'s question, from its study's `trials`."""
    with isolated():
        try:
            return _Search(selection, trials).outlook()
        except (FloatingPointError, np.linalg.LinAlgError) as error:
            return Outlook(
                note=f"There is no outlook: the surrogates could not be fitted ({error})."
            )


class _Search:
    def __init__(self, selection: Selection, trials: list[Trial]) -> None:
        self._selection, self._words = selection, selection.glossary
        self._problem = problem = selection.result.problem
        self._question = replace(selection.question, kind=selection.question.kind or "ideal")
        self._objectives = selection.ranked_in
        self._settings, self._task = self._task_of(self._question.limits)
        log = HistoryLog(problem, self._settings)
        log.add(trials)
        self._history = log.view()
        self._rng = self._task.rng(2, len(self._history))

    def _task_of(self, limits: tuple[Limit, ...]) -> tuple[StudySettings, Any]:
        """As `refine` would have it, so that its first design is the outlook's."""
        settings = StudySettings(objectives=[o.name for o in self._objectives], refinement={})
        settings = with_question(settings, replace(self._question, limits=limits), self._problem)
        plan = SearchPlan(budget=1, batch_size=1, coarse_cost=None)
        return settings, make_task(self._problem, settings, plan)

    def outlook(self) -> Outlook:
        task, history = self._task, self._history
        if (count := int(history.verified.sum())) < (least := task.space.dim + _FEWEST):
            return Outlook(note=f"An outlook needs {least} simulations, and the study has {count}.")
        self._forecast = forecast = Forecast(task, Coordinates(task.space), history, {})
        terms = self._settings.terms(self._problem)
        self._terms = [terms[i] for i in forecast.columns]
        if doubt := self._doubt():
            return Outlook(note=doubt)
        known = set(keys(history.x[~history.coarse]))
        if not len(found := search.best_predicted(forecast, known, self._rng)):
            return Outlook(note="Every design has been simulated, so there is nothing to predict.")
        x = search.shown(forecast, found, known, _SHOWN)
        designs, outputs = self._table(x)
        note, worthwhile = self._verdict(x[:1], designs.iloc[0])
        costs = self._costs(found[0]) if forecast.keeps_limits(x[:1]) else []
        columns = ["limit", "relaxed_by", "output", "change"]
        table = pd.DataFrame([row for rows, _ in costs for row in rows], columns=columns)
        return Outlook(
            note=note,
            worthwhile=worthwhile,
            designs=designs,
            outputs=outputs,
            limit_costs=table.assign(predicted=True),
            costs=[sentence for _, sentence in costs],
        )

    def _doubt(self) -> str:
        """Why the surrogates cannot be trusted for the outputs in question, if so."""
        forecast, named = self._forecast, [each.name for each in self._question.limits]
        ranks, broken = forecast.models.left_out_ranks(), (forecast.y > forecast.upper).mean(axis=0)
        poor = {
            in_sentence(self._words.label(term.name)): rank
            for term, rank, ranked, share in zip(
                self._terms, ranks, forecast.ranked, broken, strict=True
            )
            if term.name and rank < LEAST_RANK and (ranked or (term.name in named and share > 0.05))
        }
        # One weak objective among many hardly moves a ranking of them all.
        if not poor or (forecast.ranked.sum() > 3 and 3 * len(poor) < forecast.ranked.sum()):
            return ""
        listed = " and ".join(
            f"{label} (rank correlation {rank:.2f})" for label, rank in poor.items()
        )
        return (
            f"There is no outlook: the surrogates cannot be trusted for {listed} on trials that "
            f"they have not seen, where {LEAST_RANK} is needed. Only more simulations can tell."
        )

    def _table(self, x: Array) -> tuple[pd.DataFrame, list[str]]:
        forecast, space, trials = self._forecast, self._task.space, self._selection.result.trials
        designs = space.designs(short_values(space, x))
        columns: dict[str, Any] = {}
        outputs: list[str] = []
        levels = search.intervals(forecast, x)
        for i in np.argsort(~forecast.ranked, kind="stable"):
            name, sign, bound = self._terms[i]
            if name is None or not sign or name in outputs:
                continue
            values = np.sort(bound + sign * levels[..., i], axis=0)
            if name in self._problem.exact_names:
                values[:] = [self._problem.derive(each)[name] for each in designs]
            low, high = interval_columns(trials, name)
            columns |= {name: values[1], low: values[0], high: values[2]}
            outputs.append(name)
        said = forecast(x, forecast.upper)
        chance = np.exp(said.log_chance) * (said.violation == 0)
        said_of = pd.DataFrame(columns | {"chance_within_limits": chance, "predicted": True})
        return pd.concat([pd.DataFrame(designs), said_of], axis=1), outputs

    def _verdict(self, design: Array, row: pd.Series) -> tuple[str, bool]:
        """The outlook's one line, and whether more simulations are worth it."""
        forecast, ranked = self._forecast, self._selection.ranked
        if not forecast.keeps_limits(design):
            also = "either" if ranked.empty else "that is new"
            return f"The surrogates predict no design within the limits {also}.", False
        middle = search.intervals(forecast, design)[1]
        gain = forecast.score_of(forecast.y[forecast.order[:1]]) - forecast.score_of(middle)
        worthwhile = ranked.empty or bool(gain[0] > _CLEAR * forecast.yardstick)
        names = self._leading(middle[0] - forecast.y[forecast.order[0]])
        predicted = " and ".join(self._predicted(name, row) for name in names)
        if ranked.empty:
            simulated = "no simulated design keeps the limits"
        else:
            best = " and ".join(self._words.quantity(name, ranked[name].iloc[0]) for name in names)
            simulated = f"the best simulated design has {best}"
            if gain[0] <= 0:
                return f"The surrogates predict nothing better. {_LITTLE}", False
        advice = "More simulations are worth it." if worthwhile else _LITTLE
        return f"Predicted: {predicted} may be possible; {simulated}. {advice}", worthwhile

    def _leading(self, change: Array) -> list[str]:
        """The goal, or the two ranked objectives that gain most by this (columns,) `change`."""
        columns = np.flatnonzero(self._forecast.ranked)
        columns = columns[np.argsort((change / self._forecast.span)[columns], kind="stable")]
        return [str(self._terms[i].name) for i in columns[:2]]

    def _predicted(self, name: str, row: pd.Series) -> str:
        words = self._words
        low, high = (row[each] for each in interval_columns(self._selection.result.trials, name))
        value, interval = words.estimate(name, low, row[name], high)
        text = f"{in_sentence(words.label(name))} of about {value}"
        if interval:
            return f"{text} ({interval})"
        chance = row["chance_within_limits"]
        return text + f" (a chance of {percent(chance)} to keep the limits)" * bool(chance < 0.95)

    def _costs(self, design: Array) -> list[tuple[list[tuple[Any, ...]], str]]:
        """For each limit that binds: its rows of `limit_costs`, and a sentence."""
        forecast, words, limits, found = self._forecast, self._words, self._question.limits, []
        columns = {term.name: i for i, term in enumerate(self._terms) if forecast.ranked[i]}
        for limit in limits:
            if not (step := self._relaxation(limit, design)):
                continue
            moved = replace(limit, value=limit.value + (step if limit.sign[0] == "<" else -step))
            others = tuple(moved if each is limit else each for each in limits)
            try:
                upper, space = self._upper(limit, step), confined_space(others, self._problem)
            except UsageError:
                continue
            change = search.gain_of_relaxing(
                forecast, design, search.Relaxed(upper, space), self._rng
            )
            before = forecast.predicted(design[None])
            gain = (forecast.score_of(before) - forecast.score_of(before + change))[0]
            if gain <= _NEGLIGIBLE * forecast.yardstick:
                continue
            changes = {
                n: self._terms[columns[n]].sign * change[columns[n]] for n in self._leading(change)
            }
            effects = " and ".join(
                f"{'raise' if value > 0 else 'lower'} {in_sentence(words.label(name))} by about "
                f"{difference(significant(abs(value), 2), words.unit(name))}"
                for name, value in changes.items()
            )
            sentence = (
                f"Predicted: allowing {difference(step, limit.unit)} "
                f"{'more' if limit.sign[0] == '<' else 'less'} "
                f"{in_sentence(words.label(limit.name))} would {effects}."
            )
            found.append(([(limit.text, step, *each) for each in changes.items()], sentence))
        return found

    def _relaxation(self, limit: Limit, design: Array) -> float:
        """A round amount by which to move a limit; 0 if it has no side, or is far from binding."""
        space, forecast = self._task.space, self._forecast
        if limit.sign[0] not in "<>":
            return 0.0
        if (i := space.column.get(limit.name)) is not None:
            if isinstance(variable := space.variables[i], Choice):
                return 0.0
            span, least = space.last[i] - space.first[i], variable.grid.step
            value = space.values(design[None])[0, i]
        else:
            i = next(
                i for i, each in enumerate(self._terms) if each.name == limit.name and each.sign
            )
            span, least, (_, sign, bound) = forecast.span[i], 0.0, self._terms[i]
            value = bound + sign * forecast.predicted(design[None])[0, i]
        if abs(value - limit.value) > max(_NEAR * span, least) or not math.isfinite(span):
            return 0.0
        step = significant(float(np.clip(0.025 * abs(limit.value), 0.005 * span, 0.05 * span)), 1)
        return math.ceil(step / least) * least if least else step

    def _upper(self, limit: Limit, step: float) -> Array:
        """The forecast's limits, with one moved by `step`."""
        upper, side = self._forecast.upper.copy(), 1 if limit.sign[0] == "<" else -1
        own = len(self._task.upper) - self._task.constraints
        own += sum(len(each.sides) for each in self._problem.constraints)
        for i, (column, term) in enumerate(zip(self._forecast.columns, self._terms, strict=True)):
            if term.name is None:  # the confined space sees to the variables
                upper[i] = np.inf
            elif (term.name, term.sign) == (limit.name, side):
                upper[i] += step * (not self._task.objectives <= column < own)
        return upper
