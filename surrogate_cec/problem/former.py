"""Outputs that an earlier release of a built-in problem had as objectives."""

from dataclasses import replace

from surrogate_cec.problem.definition import Problem
from surrogate_cec.problem.outputs import Objective


def with_former_objectives(problem: Problem, *wishes: object) -> Problem:
    """The problem with each former objective that the wishes name, such as weights or targets."""
    former = problem.source.get("former_objectives", {}) if "builtin" in problem.source else {}
    named = [
        Objective(**stored)
        for name, stored in former.items()
        if name not in problem.output_names and name in repr(wishes)
    ]
    return replace(problem, objectives=[*problem.objectives, *named]) if named else problem
