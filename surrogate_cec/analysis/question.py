"""What a user asks of a study: limits to keep, and a ranking of the designs that keep them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from surrogate_cec.analysis.fronts import minimised
from surrogate_cec.analysis.limits import Limit, Limits, read_limits, read_number
from surrogate_cec.analysis.ranking import Ranking, scaled
from surrogate_cec.analysis.units import Glossary, in_sentence, label_of
from surrogate_cec.errors import UsageError, unknown_name
from surrogate_cec.problem import Objective, Problem
from surrogate_cec.problem.space import Array

if TYPE_CHECKING:
    import pandas as pd

METHODS = ("ideal", "knee", "origin")
# By the kind of ranking: what completes "ranked by", and the best design's title.
_WORDS = {
    "ideal": ("nearness to the ideal", "Best balance"),
    "knee": ("how far they bulge towards the ideal", "The knee"),
    "origin": ("nearness to the origin", "Nearest to the origin"),
    "weights": ("your weights", "Best by your weights"),
    "target": ("nearness to your target", "Nearest to your target"),
    "fitness": ("the study's weighted fitness", "Best fitness"),
}


@dataclass(frozen=True, kw_only=True)
class Question:
    """`pick`, `refine` and `optimize` all read their preferences into this.

    `kind` is one of `METHODS`, "weights" (of scaled objectives), "target", "fitness" (weights of
    the values as they are), or None if no ranking was asked for. `values` go with the last three.
    """

    limits: tuple[Limit, ...] = ()
    kind: str | None = None
    values: Mapping[str, float] | None = None

    def to_dict(self) -> dict[str, Any]:
        """In JSON terms."""
        limits = [
            [e.name, e.sign, list(e.value) if e.sign == "in" else e.value] for e in self.limits
        ]
        return {"limits": limits, "kind": self.kind, "values": self.values and dict(self.values)}

    @classmethod
    def from_dict(cls, stored: Mapping[str, Any], problem: Problem) -> "Question":
        unit = Glossary(problem).unit
        limits = (
            Limit(name, sign, tuple(value) if sign == "in" else value, unit(name))
            for name, sign, value in stored["limits"]
        )
        return cls(limits=tuple(limits), kind=stored["kind"], values=stored["values"])

    def objectives(self, problem: Problem, searched: Sequence[Objective]) -> list[Objective]:
        """Those that a study `searched`, and any other that the ranking names."""
        names = {each.name for each in searched} | set(self.values or ())
        return [each for each in problem.objectives if each.name in names]

    def ranking(self, objectives: Sequence[Objective]) -> Ranking:
        """For arrays with a minimised column for each of `objectives`."""
        named = self.values or dict.fromkeys((each.name for each in objectives), 1.0)
        columns = [i for i, each in enumerate(objectives) if named.get(each.name) is not None]
        own = [objectives[i] for i in columns]
        values = np.array([named[o.name] * (o.sign if self.kind == "target" else 1) for o in own])
        if self.kind == "origin" and len(own) > 1:
            _check_origin(own, np.zeros((1, len(own))))
        used = values != 0 if self.kind in ("weights", "fitness") else slice(None)
        kind = "weights" if len(own) == 1 else self.kind or "ideal"
        return Ranking(kind, np.array(columns)[used], np.ones(1) if len(own) == 1 else values[used])

    def scores(self, rows: "pd.DataFrame", objectives: Sequence[Objective]) -> tuple[Array, Array]:
        """Each row's score among these rows, and what breaks a tie. Smaller is better."""
        f = minimised(rows, objectives)
        if self.kind == "origin" and len(objectives) > 1:
            _check_origin(objectives, f)
        return self.ranking(objectives).scores(f, f), scaled(f).sum(axis=1)

    def ranked(self, rows: "pd.DataFrame", objectives: Sequence[Objective]) -> "pd.DataFrame":
        """The rows, best first."""
        scores, ties = self.scores(rows, objectives)
        return rows.iloc[np.lexsort([ties, scores])]

    def goal(self, objectives: Sequence[Objective]) -> Objective | None:
        """The one objective that decides the ranking, if one does."""
        columns = self.ranking(objectives).columns
        return objectives[columns[0]] if len(columns) == 1 else None

    def ranked_by(self, objectives: Sequence[Objective]) -> tuple[str, str]:
        """What completes "ranked by", and the best design's title."""
        if len(objectives) == 1 and self.kind not in ("weights", "target"):
            return label_of(objectives[0]), "Best found"
        return _WORDS[self.kind or "ideal"]

    def in_words(self, glossary: Glossary, objectives: Sequence[Objective]) -> str:
        """Such as "the highest net present value, with investment at most 400,000 €"."""
        if goal := self.goal(objectives):
            wanted = f"the {'highest' if goal.maximize else 'lowest'} {in_sentence(label_of(goal))}"
        else:
            say = glossary.quantity if self.kind == "target" else lambda _, value: f"× {value:g}"
            values = (self.values or {}) if self.kind != "fitness" else {}
            parts = ", ".join(f"{glossary.label(n)} {say(n, v)}" for n, v in values.items())
            wanted = f"the best design by {self.ranked_by(objectives)[0]}"
            wanted += f" ({parts})" * bool(parts)
        return f"{wanted}, with {self.limits_in_words(glossary)}" if self.limits else wanted

    def as_options(self) -> dict[str, Any]:
        """As keyword arguments. Raw weights are the study's own, and need none."""
        given: dict[str, Any] = {"limits": [each.text for each in self.limits]}
        if key := {"weights": "scaled_weights", "target": "target"}.get(self.kind or ""):
            given[key] = dict(self.values or {})
        elif self.kind in METHODS:
            given["by"] = self.kind
        return {key: value for key, value in given.items() if value}

    def limits_in_words(self, glossary: Glossary) -> str:
        return " and ".join(
            f"{in_sentence(glossary.label(e.name))} {e.wanted}" for e in self.limits
        )


def read_question(
    problem: Problem,
    columns: Sequence[str],
    *,
    limits: Limits | None = None,
    by: Any = None,
    weights: Any = None,
    scaled_weights: Any = None,
    target: Any = None,
    otherwise: Question = Question(),
) -> Question:
    """The question that these options ask. `otherwise` gives what they leave out."""
    if sum(each is not None for each in (by, weights, scaled_weights, target)) > 1:
        raise UsageError("Rank in one way only: give one of by, weights and target.")
    question = otherwise
    if limits is not None:
        question = replace(question, limits=tuple(read_limits(limits, problem, columns)))
    if (weights := scaled_weights if weights is None else weights) is not None:
        values = _numbers("weight", weights, problem.objectives)
        if min(values.values()) < 0 or not any(values.values()):
            raise UsageError("Weights must be 0 or more, and one of them above 0.")
        return replace(question, kind="weights", values=values)
    if target is not None:
        values = _numbers("target", target, problem.objectives)
        return replace(question, kind="target", values=values)
    if by is not None and (not isinstance(by, str) or by not in METHODS):
        raise unknown_name("ranking", by, METHODS)
    return question if by is None else replace(question, kind=by, values=None)


def _check_origin(objectives: Sequence[Objective], f: Array) -> None:
    for each, column in zip(objectives, f.T, strict=True):
        if each.maximize or (column < 0).any():
            raise UsageError(
                "Nearness to the origin needs objectives that are best at 0, and "
                f"{each.name} is not. Rank by 'ideal' instead."
            )


def _numbers(kind: str, given: Any, objectives: Sequence[Objective]) -> dict[str, float]:
    if not isinstance(given, Mapping) or not given:
        raise UsageError(f"Give each {kind} by the name of its objective, not as {given!r}.")
    known, values = {each.name: each for each in objectives}, {}
    for name, value in given.items():
        if name not in known:
            raise unknown_name("objective", name, known)
        unit = known[name].unit if kind == "target" else ""
        values[name] = read_number(f"The {kind} of {name}", value, unit)
    return values


def as_flags(options: Mapping[str, Any]) -> list[str]:
    """The command line's flags for what `Question.as_options` gives, each as `--flag=value`."""
    flags = [f"--by={options['by']}"] if options.get("by") else []
    for key, flag in (("scaled_weights", "scaled-weight"), ("target", "target")):
        values = options.get(key) or {}
        flags += [f"--{flag}={n}={repr(v).removesuffix('.0')}" for n, v in values.items()]
    return flags + [f"--limit={text}" for text in options.get("limits") or ()]
